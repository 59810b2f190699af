//! Pieces: runs of characters that troff sets as one glyph.
//!
//! troff knows nothing of shaping, so the formatter hands it a whole word as a special character,
//! described at its shaped width. The name says all that shaping needs, and the driver therefore
//! gets the same glyphs from troff's output alone. It is a composite name of groff's usual kind:
//! the characters, then one of Unicode's noncharacters for the language, and then the characters on
//! either side if the letters may join them.

use std::fmt::Write;

/// The noncharacters that stand for languages. From U+FDE8 they are the formatter's marks.
const FIRST_TAG: u32 = 0xFDD0;
const LAST_TAG: u32 = 0xFDEF;

/// The most characters in a piece.
pub const LONGEST: usize = 128;

/// The languages for which fonts have forms of their own. A name holds a place in this list, so
/// the list may only grow at its end.
const LANGUAGES: [&str; 19] = [
    "", "ja", "ko", "zh-Hans", "zh-Hant", "zh-HK", "fa", "ur", "sd", "ks", "ku", "mr", "ne", "sa",
    "as", "yi", "vi", "sr", "bg",
];

/// A language, as far as fonts tell it from others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Language(u8);

impl Language {
    pub const JAPANESE: Self = Self(1);
    pub const KOREAN: Self = Self(2);
    pub const SIMPLIFIED: Self = Self(3);
    pub const TRADITIONAL: Self = Self(4);
    pub const HONG_KONG: Self = Self(5);

    /// The language of a tag such as `fa`, `zh-Hant` or `zh_TW`.
    pub fn of(tag: &str) -> Self {
        let lower = tag.to_ascii_lowercase();
        let parts: Vec<&str> = lower.split(['-', '_', '.', '@']).collect();
        match parts[0] {
            "zh" if parts.contains(&"hk") || parts.contains(&"mo") => Self::HONG_KONG,
            "zh" if parts.contains(&"tw") || parts.contains(&"hant") => Self::TRADITIONAL,
            "zh" => Self::SIMPLIFIED,
            code => Self(LANGUAGES.iter().position(|&known| known == code).unwrap_or(0) as u8),
        }
    }

    /// Its tag, which is empty for the default.
    pub fn tag(self) -> &'static str {
        LANGUAGES[usize::from(self.0)]
    }

    pub fn has_ideographs(self) -> bool {
        (Self::JAPANESE.0..=Self::HONG_KONG.0).contains(&self.0)
    }
}

/// Text in one script and direction, which is shaped as a whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    pub text: String,
    pub language: Language,
    /// The letters before and after it, where a change of font has cut a word.
    pub context: [Option<char>; 2],
}

/// Whether a character in a glyph's name ends the text, and starts what is said about it.
pub fn is_tag(c: char) -> bool {
    (FIRST_TAG..=LAST_TAG).contains(&c.into())
}

impl Piece {
    /// Its name for troff.
    pub fn name(&self) -> String {
        let context = self.context.map(|c| u32::from(c.unwrap_or(' ')));
        let context = context.into_iter().filter(|_| self.context != [None; 2]);
        let tag = FIRST_TAG + u32::from(self.language.0);
        let mut name = String::new();
        for code in self.text.chars().map(u32::from).chain([tag]).chain(context) {
            let _ = write!(name, "{}{code:04X}", if name.is_empty() { 'u' } else { '_' });
        }
        name
    }

    /// The piece that a glyph's name stands for, if any.
    pub fn named(name: &str) -> Option<Self> {
        let codes = name.strip_prefix('u').filter(|codes| codes.contains("_FD"))?.split('_');
        let chars: Vec<char> = codes.map(super::names::from_hex).collect::<Option<_>>()?;
        let at = chars.iter().position(|&c| is_tag(c)).filter(|at| (1..=LONGEST).contains(at))?;
        let number = u32::from(chars[at]) - FIRST_TAG;
        Some(Self {
            text: chars[..at].iter().collect(),
            language: Language(if number < LANGUAGES.len() as u32 { number as u8 } else { 0 }),
            context: [1, 2].map(|side| chars.get(at + side).copied().filter(|&c| c != ' ')),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::font::names::from_groff;

    #[test]
    fn a_name_gives_the_piece_back_and_reads_as_its_text() {
        let piece = Piece {
            text: "کت".into(),
            language: Language::of("fa_IR"),
            context: [None, Some('ا')],
        };
        assert_eq!(piece.name(), "u06A9_062A_FDD6_0020_0627");
        assert_eq!(from_groff(&piece.name()).unwrap(), "کت");
        assert_eq!(Piece::named(&piece.name()), Some(piece));
        assert_eq!(Piece::named("u0041_0328"), None);
    }
}
