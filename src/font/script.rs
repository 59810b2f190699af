//! What Unicode says of a character, as far as setting it needs that.

use unicode_bidi::{BidiClass, bidi_class};
pub use unicode_normalization::char::is_combining_mark as is_mark;
pub use unicode_script::Script;
use unicode_script::UnicodeScript;

pub const JOINER: char = '\u{200D}';
pub const NON_JOINER: char = '\u{200C}';
/// These ask for the character before them as text, and as an emoji.
const AS_TEXT: char = '\u{FE0E}';
const AS_EMOJI: char = '\u{FE0F}';

/// No real text needs more characters than this in one grapheme; see UAX 15.
const LONGEST_GRAPHEME: usize = 32;

/// The script whose fonts serve a character. Punctuation goes with the letters of its block, and
/// Chinese, Japanese and Korean count as one, since they share their fonts.
pub fn script_of(c: char) -> Script {
    match (c.script(), c) {
        (Script::Hiragana | Script::Katakana | Script::Bopomofo | Script::Hangul, _) => Script::Han,
        (Script::Common, '\u{600}'..='\u{6FF}' | '\u{FD3E}'..='\u{FD3F}') => Script::Arabic,
        (Script::Common, '\u{964}'..='\u{965}') => Script::Devanagari,
        (Script::Common, '\u{E3F}') => Script::Thai,
        (Script::Common, '\u{FF00}'..='\u{FFEF}') => Script::Han,
        (Script::Common, _) if is_wide(c) => Script::Han,
        (Script::Inherited | Script::Unknown, _) => Script::Common,
        (script, _) => script,
    }
}

/// Whether troff's own way, a glyph for each character from left to right, is right for a script.
pub fn is_plain(script: Script) -> bool {
    matches!(script, Script::Common | Script::Latin | Script::Greek | Script::Cyrillic)
}

/// Whether a script has no spaces between its words, though a line may end only there.
pub fn needs_word_breaks(script: Script) -> bool {
    matches!(
        script,
        Script::Thai | Script::Lao | Script::Khmer | Script::Myanmar | Script::Tibetan | Script::Yi
    )
}

/// Whether a character is of East Asia's full width.
pub fn is_wide(c: char) -> bool {
    matches!(c,
        '\u{1100}'..='\u{115F}' | '\u{2E80}'..='\u{303E}' | '\u{3041}'..='\u{4DBF}'
        | '\u{4E00}'..='\u{A4CF}' | '\u{A960}'..='\u{A97F}' | '\u{AC00}'..='\u{D7A3}'
        | '\u{F900}'..='\u{FAFF}' | '\u{FE10}'..='\u{FE19}' | '\u{FE30}'..='\u{FE6F}'
        | '\u{FF01}'..='\u{FF60}' | '\u{FFE0}'..='\u{FFE6}' | '\u{1AFF0}'..='\u{1B2FF}'
        | '\u{20000}'..='\u{3FFFD}')
}

pub fn is_hangul(c: char) -> bool {
    c.script() == Script::Hangul
}

pub fn is_kana(c: char) -> bool {
    matches!(c.script(), Script::Hiragana | Script::Katakana)
}

/// Whether a character has no glyph of its own, and only says something about its neighbours.
pub fn is_invisible(c: char) -> bool {
    matches!(c,
        '\u{AD}' | '\u{34F}' | '\u{61C}' | '\u{180B}'..='\u{180F}' | '\u{200B}'..='\u{200F}'
        | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}'
        | '\u{FFF9}'..='\u{FFFB}' | '\u{E0000}'..='\u{E0FFF}')
}

/// Whether a character is one of the marks, embeddings, overrides and isolates of UAX 9.
pub fn is_direction_control(c: char) -> bool {
    matches!(c,
        '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub fn is_right_to_left(c: char) -> bool {
    c >= '\u{590}' && matches!(bidi_class(c), BidiClass::R | BidiClass::AL)
}

/// Whether a line with this character may not simply run from left to right.
pub fn upsets_order(c: char) -> bool {
    c >= '\u{590}'
        && (is_right_to_left(c) || is_direction_control(c) || bidi_class(c) == BidiClass::AN)
}

/// The character that stands for this one in right-to-left text.
pub fn mirror(c: char) -> Option<char> {
    const PAIRS: &str =
        "()[]{}<>«»‹›≤≥≪≫≺≻⊂⊃⊆⊇∈∋∉∌⊢⊣⌈⌉⌊⌋⟨⟩⟦⟧⁽⁾₍₎⁅⁆〈〉《》「」『』【】〔〕（）［］｛｝＜＞";
    PAIRS.chars().nth(PAIRS.chars().position(|other| other == c)? ^ 1)
}

/// The width of one of Unicode's fixed spaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    Thousandths(i16),
    /// As wide as this character.
    Like(char),
}

pub fn space(c: char) -> Option<Space> {
    Some(Space::Thousandths(match c {
        '\u{2000}' | '\u{2002}' => 500,
        '\u{2001}' | '\u{2003}' | '\u{3000}' => 1000,
        '\u{2004}' => 333,
        '\u{2005}' => 250,
        '\u{2006}' => 167,
        '\u{2007}' => return Some(Space::Like('0')),
        '\u{2008}' => return Some(Space::Like('.')),
        '\u{2009}' | '\u{202F}' => 200,
        '\u{200A}' => 100,
        '\u{205F}' => 222,
        _ => return None,
    }))
}

fn is_flag_letter(c: char) -> bool {
    matches!(c, '\u{1F1E6}'..='\u{1F1FF}')
}

/// Whether a character is an emoji unless text is asked for: Unicode's `Emoji_Presentation`, with
/// the pictographs' blocks taken whole.
fn is_pictograph(c: char) -> bool {
    const OLDER: &str = "⌚⌛⏩⏪⏫⏬⏰⏳◽◾☔☕♿⚓⚡⚪⚫⚽⚾⛄⛅⛎⛔⛪⛲⛳⛵⛺⛽✅✊✋✨❌❎❓❔❕❗➕➖➗➰➿⬛⬜⭐⭕🀄🃏🆎";
    matches!(c,
        '♈'..='♓' | '\u{1F191}'..='\u{1F19A}' | '\u{1F1E6}'..='\u{1F64F}' | '\u{1F680}'..='\u{1F6FF}'
        | '\u{1F7E0}'..='\u{1F7F0}' | '\u{1F90C}'..='\u{1F9FF}' | '\u{1FA70}'..='\u{1FAFF}')
        || c >= '⌚' && OLDER.contains(c)
}

/// Whether a text opens with an emoji.
pub fn is_emoji(mut text: impl Iterator<Item = char>) -> bool {
    match (text.next(), text.next()) {
        (_, Some(AS_TEXT)) | (None, _) => false,
        (_, Some(AS_EMOJI | '\u{20E3}' | '\u{1F3FB}'..='\u{1F3FF}')) => true,
        (Some(first), _) => is_pictograph(first),
    }
}

/// How many characters at the start of a text a reader takes for one: a letter and its marks, or
/// an emoji with all that is joined to it.
pub fn grapheme_length(text: &[char]) -> usize {
    let is_emoji = is_emoji(text.iter().copied());
    let extends = |&at: &usize| match (text[at - 1], text[at]) {
        (_, JOINER | NON_JOINER | '\u{E0020}'..='\u{E007F}') => true,
        (_, '\u{1160}'..='\u{11FF}' | '\u{D7B0}'..='\u{D7FF}') => true,
        (JOINER, next) if is_emoji => next > '\u{2000}',
        (_, '\u{1F3FB}'..='\u{1F3FF}') => is_emoji,
        (first, next) if is_flag_letter(next) => at == 1 && is_flag_letter(first),
        (_, next) => is_mark(next),
    };
    text.len().min(1) + (1..text.len().min(LONGEST_GRAPHEME)).take_while(extends).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grapheme_takes_in_marks_and_joined_emoji() {
        let length = |text: &str| grapheme_length(&Vec::from_iter(text.chars()));
        assert_eq!(length("x\u{302}\u{301}y"), 3);
        assert_eq!(length("👩\u{1F3FD}\u{200D}🚀🚀"), 4);
        assert_eq!(length("🇯🇵🇫🇷"), 2);
        assert_eq!(length("1\u{FE0F}\u{20E3}2"), 3);
    }

    #[test]
    fn a_selector_decides_between_text_and_emoji() {
        let found = ["✅", "☺", "☺\u{FE0F}", "✅\u{FE0E}"].map(|text| is_emoji(text.chars()));
        assert_eq!(found, [true, false, true, false]);
    }
}
