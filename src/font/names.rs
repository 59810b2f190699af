//! What glyph names mean, in Unicode.

use std::sync::LazyLock;

use read_fonts::ps::{Sid, agl};
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

/// The lines of a table in font/: a character and its names.
fn lines(table: &'static str) -> impl Iterator<Item = (char, &'static str)> {
    let entries = table.lines().filter_map(|line| {
        let (hex, names) = line.split_once(' ')?;
        Some((from_hex(hex)?, names))
    });
    entries.flat_map(|(c, names)| names.split(' ').map(move |name| (c, name)))
}

pub const LIGATURES: [(&str, char); 5] =
    [("ff", 'ﬀ'), ("fi", 'ﬁ'), ("fl", 'ﬂ'), ("ffi", 'ﬃ'), ("ffl", 'ﬄ')];

type Names = LazyLock<FxHashMap<&'static str, char>>;

const GLYPHS: &str = include_str!("../../font/glyphs");
static GROFF: Names = LazyLock::new(|| lines(GLYPHS).map(|(c, name)| (name, c)).collect());
static ATT: Names = LazyLock::new(|| {
    lines(include_str!("../../font/glyphs-att")).map(|(c, name)| (name, c)).collect()
});

/// groff's names that begin with a slash, and so look like PostScript names in the table.
fn is_postscript(name: &str) -> bool {
    name.starts_with('/') && !matches!(name, "/O" | "/o" | "/L" | "/l" | "/_")
}

pub fn from_hex(hex: &str) -> Option<char> {
    let is_hex = (4..=6).contains(&hex.len())
        && hex.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'A'..=b'F'));
    u32::from_str_radix(hex, 16).ok().filter(|_| is_hex).and_then(char::from_u32)
}

/// Values in hexadecimal joined by `_`, as one composed character where Unicode has it.
/// What the name of a piece adds to its text is left out.
pub fn from_values(values: &str) -> Option<String> {
    let chars: Vec<char> = values.split('_').map(from_hex).collect::<Option<_>>()?;
    let text: String = chars.into_iter().take_while(|&c| !super::piece::is_tag(c)).collect();
    Some(if values.contains('_') { text.nfc().collect() } else { text })
}

pub fn only_char(text: &str) -> Option<char> {
    let mut chars = text.chars();
    chars.next().filter(|_| chars.next().is_none())
}

/// The character for a text that is one, or is one of the ligatures that fonts have.
pub fn one_glyph(text: &str) -> Option<char> {
    only_char(text)
        .or_else(|| LIGATURES.iter().find(|ligature| ligature.0 == text).map(|ligature| ligature.1))
}

/// The character that a groff name prints: `a`, `em`, `u0041_0328`, `char233`.
pub fn from_groff(name: &str) -> Option<String> {
    let one = match name {
        "'" => Some('’'),
        "`" => Some('‘'),
        "space" => Some(' '),
        _ => only_char(name).or_else(|| GROFF.get(name).copied().filter(|_| !is_postscript(name))),
    };
    let latin1 = || name.strip_prefix("char")?.parse::<u8>().ok().map(char::from);
    one.or_else(latin1).map(String::from).or_else(|| from_values(name.strip_prefix('u')?))
}

/// The character that a name prints in the troffs that descend from AT&T's.
pub fn from_att(name: &str) -> Option<String> {
    ATT.get(name).map(char::to_string).or_else(|| from_groff(name))
}

/// The characters that a PostScript glyph name stands for.
pub fn from_postscript(name: &str) -> Option<String> {
    let own =
        GROFF.get(format!("/{name}").as_str()).filter(|_| name.len() > 1).map(char::to_string);
    own.or_else(|| {
        Some(agl::name_to_chars(name).collect::<String>()).filter(|text| !text.is_empty())
    })
}

pub fn is_private(text: &str) -> bool {
    text.contains(|c| matches!(c, '\u{E000}'..='\u{F8FF}' | '\u{F0000}'..))
}

/// The text that a glyph of this PostScript name copies as. The Adobe Glyph List puts small
/// capitals and other variants in the private use area, where no search would find them.
pub fn text_of(name: &str) -> Option<String> {
    const VARIANTS: &str = "small oldstyle fitted superior inferior swash alternate alttwo alt \
        titling TallCap sans serif";
    let name = name.split('.').next().unwrap_or(name);
    if let Some(text) = from_postscript(name).filter(|text| !is_private(text)) {
        return Some(text);
    }
    if name.contains('_') {
        return name.split('_').map(text_of).collect();
    }
    VARIANTS.split(' ').filter(|_| name.len() < 64).find_map(|ending| {
        let text = text_of(name.strip_suffix(ending)?)?;
        Some(if ending == "small" { text.to_lowercase() } else { text })
    })
}

/// The character at a code past ASCII in PostScript's Latin-1 encoding, which has accents at 144.
pub fn latin1(code: u8) -> Option<char> {
    match code {
        144..160 => "ı`´ˆ˜¯˘˙¨ ˚¸ ˝˛ˇ".chars().nth(usize::from(code - 144)),
        _ => Some(code.into()).filter(|_| code >= 160),
    }
}

/// The characters that a font may have a glyph of this PostScript name for.
pub fn postscript_meanings(name: &str) -> impl Iterator<Item = char> {
    [from_postscript(name).as_deref().and_then(only_char), agl::name_to_char(name)]
        .into_iter()
        .flatten()
}

/// A character's name among the standard strings of CFF, which are those of the Latin fonts.
pub fn standard_name(c: char) -> Option<&'static str> {
    static NAMES: LazyLock<FxHashMap<char, &str>> = LazyLock::new(|| {
        let names =
            (1..=228).filter_map(|sid| str::from_utf8(Sid::new(sid).resolve_standard().ok()?).ok());
        names.filter_map(|name| Some((agl::name_to_char(name)?, name))).collect()
    });
    NAMES.get(&c).copied()
}

/// groff's names for a character, less the one-letter name and the `u` name.
pub fn to_groff(c: char) -> &'static [&'static str] {
    static NAMES: LazyLock<FxHashMap<char, Vec<&str>>> = LazyLock::new(|| {
        let mut names = FxHashMap::<_, Vec<_>>::default();
        lines(GLYPHS)
            .filter(|entry| !is_postscript(entry.1))
            .for_each(|(c, name)| names.entry(c).or_default().push(name));
        names
    });
    NAMES.get(&c).map_or(&[], Vec::as_slice)
}

/// groff's `u` name for a character, which spells accents out.
pub fn unicode_name(c: char) -> String {
    // groff's table has no Hangul syllables, which Unicode decomposes by rule.
    let parts: Vec<char> =
        if ('\u{AC00}'..='\u{D7A3}').contains(&c) { vec![c] } else { c.nfd().collect() };
    format!(
        "u{}",
        parts.iter().map(|&part| format!("{:04X}", u32::from(part))).collect::<Vec<_>>().join("_")
    )
}

/// Text as a reader would search for it: ligatures and Arabic's shaped forms become letters.
pub fn searchable(text: &str) -> String {
    let plain = |c: char| -> String {
        let letters: String = c.nfkc().filter(|&c| c != ' ').collect();
        match c {
            '\u{FB00}'..='\u{FB17}' | '\u{FB50}'..='\u{FDFF}' | '\u{FE70}'..='\u{FEFC}' => letters,
            _ => c.into(),
        }
    };
    text.chars().map(plain).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accents_are_recomposed() {
        assert_eq!(from_groff("u0041_0328").unwrap(), "Ą");
        assert_eq!(from_groff("u0438_0306").unwrap(), "й");
        assert_eq!(from_groff("'e").unwrap(), "é");
        assert_eq!(unicode_name('ά'), "u03B1_0301");
        assert_eq!(unicode_name('한'), "uD55C");
    }

    #[test]
    fn one_name_can_mean_two_things() {
        assert_eq!(from_groff("ps").unwrap(), "¶");
        assert_eq!(from_att("ps").unwrap(), "£");
        assert_eq!(from_groff("/o").unwrap(), "ø");
        assert_eq!(from_postscript("o").unwrap(), "o");
        assert_eq!(from_groff("/mu"), None);
    }

    #[test]
    fn postscript_names_avoid_private_use() {
        assert_eq!(from_postscript("parenlefttp").unwrap(), "⎛");
        assert_eq!(from_postscript("a12").unwrap(), "☞");
        assert_eq!(from_postscript("f_f_i").unwrap(), "ffi");
        let variants = ["m.sc", "Aacutesmall", "oneoldstyle", "T_h.alt", "Qalttitling", "uniE05D"];
        assert_eq!(
            variants.map(|name| text_of(name).unwrap_or_default()),
            ["m", "á", "1", "Th", "Q", ""]
        );
        assert_eq!(searchable("ﬃ"), "ffi");
    }
}
