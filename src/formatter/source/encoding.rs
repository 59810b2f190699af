//! From a file as it was saved to text, and from text to what troff can read.

use std::io::Write;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::error::{Error, Place, Result, Warnings, quoted};
use crate::formatter::{Arguments, programs};
use crate::text::{BOM, decode_file, utf16_order};

/// Windows-1252's characters from 0x80, where Latin-1 has only controls that troff refuses.
const WINDOWS: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
];

/// The packages that give bytes another meaning than Latin-1's.
const CODE_PAGES: [&str; 7] = ["latin2", "latin5", "latin9", "koi8-r", "cs", "pl", "ru"];

/// What the command line says about encodings.
#[derive(Clone, Default)]
pub struct Decoder {
    /// `-K`: the encoding of every file that has no byte-order mark.
    named: Option<String>,
    /// `-D`: the encoding of a file that is not UTF-8, and does not say what it is.
    fallback: Option<String>,
    /// `-k`: preconv may guess.
    may_guess: bool,
    /// A package will translate single bytes.
    has_code_page: bool,
    /// `-C`: troff will not read a name in brackets.
    is_compatible: bool,
}

/// A file's text: composed, and with `\n` after every line.
pub struct Decoded {
    pub text: String,
    /// Whether the characters up to U+00FF go to troff as single bytes. A file of single bytes
    /// stays one, since the document may load a package that says what they mean.
    pub single_bytes: bool,
}

impl Decoder {
    pub fn new(arguments: &Arguments) -> Self {
        let last = |letter| arguments.values(letter).next_back().map(str::to_owned);
        let variable = std::env::var("GROFF_ENCODING").ok();
        Self {
            may_guess: arguments.has('k') || variable.is_some(),
            named: last('K').or(variable).filter(|name| !name.is_empty()),
            fallback: last('D'),
            has_code_page: arguments.values('m').any(|package| CODE_PAGES.contains(&package)),
            is_compatible: arguments.has('C'),
        }
    }

    pub fn decode(&self, bytes: &[u8], name: &str, warnings: &Warnings) -> Result<Decoded> {
        let (text, single_bytes) = self.characters(bytes, name, warnings)?;
        if let Some(at) = text.find('\0') {
            let cause = "this is not text: it has a zero byte in it";
            return Err(Error::input(cause).at(Place::new(name, line_at(text.as_bytes(), at))));
        }
        let mut text = tidy_lines(text);
        if !text.is_ascii() && !is_nfc(&text) {
            text = text.nfc().collect();
        }
        Ok(Decoded { text, single_bytes: single_bytes || self.is_compatible })
    }

    fn characters(&self, bytes: &[u8], name: &str, warnings: &Warnings) -> Result<(String, bool)> {
        if let Some(text) = from_utf32(bytes) {
            return Ok((text, false));
        }
        if bytes.starts_with(BOM) || utf16_order(bytes).is_some() {
            return Ok((decode_file(bytes).into_owned(), false));
        }
        let declared = self.named.clone().or_else(|| coding_tag(bytes));
        let fault = match str::from_utf8(bytes) {
            Ok(text) if text.is_ascii() || declared.is_none() => return Ok((text.into(), false)),
            valid => valid.err().map(|fault| fault.valid_up_to()),
        };
        let warn = |at, cause: &str| {
            let place = Place::new(name, line_at(bytes, at));
            warnings.warn(Some(place), format!("{name} {cause}; name its encoding with -K"));
        };
        let Some(encoding) = declared.or_else(|| self.fallback.clone()) else {
            if is_mostly_utf8(bytes) {
                return Ok((mixed(bytes), false));
            }
            let text = western(bytes);
            let loads = |package: &&str| text.contains(&format!("mso {package}.tmac"));
            match unlike_latin1(bytes) {
                _ if self.has_code_page || CODE_PAGES.iter().any(loads) => {}
                Some(_) if self.may_guess => return Ok((preconv(bytes, None, name)?, false)),
                Some(at) => {
                    warn(at, "is not UTF-8, and looks wrong as Latin-1, which it is read as")
                }
                None => {}
            }
            return Ok((text, true));
        };
        let plain = encoding.to_ascii_lowercase().replace(['-', '_'], "");
        let text = match plain.as_str() {
            "utf8" | "muleutf8" | "ascii" | "usascii" => {
                if let Some(at) = fault {
                    warn(at, "is not valid UTF-8, so the bytes at fault are read as Latin-1");
                }
                mixed(bytes)
            }
            "latin1" | "isolatin1" | "iso88591" | "cp1252" | "windows1252" => western(bytes),
            _ => preconv(bytes, Some(&encoding), name)?,
        };
        Ok((text, false))
    }
}

fn line_at(bytes: &[u8], at: usize) -> u64 {
    memchr::memchr_iter(b'\n', &bytes[..at]).count() as u64 + 1
}

fn tidy_lines(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Files that were joined keep their byte-order marks, and DOS ends one with a control.
    if !text.is_ascii() {
        text.retain(|c| c != '\u{FEFF}');
    }
    text.truncate(text.trim_end_matches('\x1A').len());
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    text
}

fn from_utf32(bytes: &[u8]) -> Option<String> {
    let order = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => u32::from_le_bytes,
        [0, 0, 0xFE, 0xFF, ..] => u32::from_be_bytes,
        _ => return None,
    };
    let character = |&unit| char::from_u32(order(unit)).unwrap_or(char::REPLACEMENT_CHARACTER);
    Some(bytes.as_chunks().0.iter().map(character).collect())
}

/// The encoding in Emacs's `-*- coding: NAME -*-`, in a comment on one of the first two lines.
fn coding_tag(bytes: &[u8]) -> Option<String> {
    bytes.split(|&byte| byte == b'\n').take(2).find_map(|line| {
        let line = String::from_utf8_lossy(line).to_ascii_lowercase();
        let (_, comment) = line.split_once("\\\"").or_else(|| line.split_once("\\#"))?;
        let (_, value) = comment.split("-*-").nth(1)?.split_once("coding:")?;
        let name = value.trim_start().split([';', ' ', '\t']).next()?;
        let ends = ["-dos", "-unix", "-mac", "-with-signature"];
        Some(ends.iter().fold(name, |name, end| name.trim_end_matches(end)).to_owned())
    })
}

fn western(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| western_character(byte)).collect()
}

fn western_character(byte: u8) -> char {
    WINDOWS.get(usize::from(byte).wrapping_sub(0x80)).copied().unwrap_or(byte.into())
}

/// UTF-8 into which some Latin-1 was pasted.
fn mixed(bytes: &[u8]) -> String {
    bytes.utf8_chunks().map(|chunk| chunk.valid().to_owned() + &western(chunk.invalid())).collect()
}

fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let lead = |chunk: std::str::Utf8Chunk<'_>| {
        let valid = chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        valid as i64 - chunk.invalid().len() as i64
    };
    bytes.utf8_chunks().map(lead).sum::<i64>() >= 0
}

/// A place where Latin-1 gives what no text in a Western language has.
fn unlike_latin1(bytes: &[u8]) -> Option<usize> {
    let is_odd = |byte| {
        let c = western_character(byte);
        !c.is_ascii() && !c.is_lowercase() && !"’´·–—…\u{A0}\u{AD}".contains(c)
    };
    let is_unused = |&byte: &u8| !byte.is_ascii() && western_character(byte).is_control();
    let is_strange = |three: &[u8]| match *three {
        // Two kana of Shift JIS.
        [first @ (0x82 | 0x83), 0x40..=0xFC, third] if first == third => true,
        // A sign or a capital among small letters.
        [b'a'..=b'z', middle, b'a'..=b'z'] => is_odd(middle),
        _ => false,
    };
    let in_word = bytes.windows(3).position(is_strange);
    (in_word.or_else(|| foreign_run(bytes)).or_else(|| bytes.iter().position(is_unused)))
        .or_else(|| stand_in(bytes))
}

/// The first letter that stands in for one of Latin-2 or Latin-5. Each is at home in some Western
/// language, but not among the other accents of this text.
fn stand_in(bytes: &[u8]) -> Option<usize> {
    // The stand-ins; the accents that must all be there; and those of which none may be.
    const LANGUAGES: [[&str; 3]; 4] = [
        ["õû", "áéö", "ãçè"],  // Hungarian's ő and ű
        ["ýþð", "ü", "áíóæ"],  // Turkish's ı, ş and ğ
        ["þº", "ãî", "çõé"],   // Romanian's ţ and ş
        ["øì", "áíý", "åæðò"], // Czech's ř and ě
    ];
    let mut has = [false; 256];
    bytes.iter().for_each(|&byte| has[usize::from(byte)] = true);
    let has = |letter: char| has[letter as usize];
    LANGUAGES.iter().find_map(|[stand_ins, all, none]| {
        let fits = all.chars().all(has) && !none.chars().any(has);
        fits.then(|| bytes.iter().position(|&byte| stand_ins.contains(char::from(byte))))?
    })
}

/// The first run of bytes beyond ASCII with four letters or signs, which is a word of another script.
/// Punctuation does not count, and a row of one sign is an ornament.
fn foreign_run(bytes: &[u8]) -> Option<usize> {
    let counts = |byte: &&u8| !"«»‹›‘’“”„¡¿·–—…\u{A0}\u{AD}".contains(western_character(**byte));
    let mut start = 0;
    for run in bytes.split(u8::is_ascii) {
        let signs = Vec::from_iter(run.iter().filter(counts));
        if signs.len() >= 4 && signs.iter().any(|sign| *sign != signs[0]) {
            return Some(start);
        }
        start += run.len() + 1;
    }
    None
}

/// groff's own converter knows every encoding that the system does.
fn preconv(bytes: &[u8], encoding: Option<&str>, name: &str) -> Result<String> {
    let mut command = programs::command(&programs::find("preconv")?);
    // It knows Emacs's names, such as latin-2, only from a tag.
    let emacs = |name: &str| name.replace("iso-latin-", "latin").replace("latin-", "latin");
    command.arg("-r").args(encoding.map(|encoding| format!("-e{}", emacs(encoding))));
    let (text, ended) = programs::filter(vec![command], bytes)?;
    if !ended.statuses[0].success() || !ended.errors.is_empty() {
        let encoding = encoding.map_or("its encoding".to_owned(), quoted);
        let cause = format!("preconv cannot read {encoding}; name the right one with -K");
        return Err(Error::input(cause).at(Place::new(name, 0)));
    }
    Ok(western(&text))
}

/// Adds text to troff's input, with an escape for each character that troff cannot read.
pub fn escape(text: &str, single_bytes: bool, out: &mut Vec<u8>) {
    if text.is_ascii() {
        return out.extend(text.as_bytes());
    }
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        let is_accent = |next: &char| c.is_alphabetic() && ('\u{300}'..='\u{36F}').contains(next);
        match c {
            '\u{A0}'..='\u{FF}' if single_bytes => out.push(c as u8),
            '\u{A0}' => out.extend(b"\\~"),
            '\u{AD}' => out.extend(b"\\%"),
            _ if characters.peek().is_some_and(is_accent) => {
                // A letter and the accents that have no composed form with it are one glyph.
                let accents = std::iter::from_fn(|| characters.next_if(is_accent));
                let codes =
                    [c].into_iter().nfd().chain(accents).map(|c| format!("{:04X}", c as u32));
                let _ = write!(out, "\\[u{}]", codes.collect::<Vec<_>>().join("_"));
            }
            ..='\x7F' => out.push(c as u8),
            _ => drop(write!(out, "\\[u{:04X}]", c as u32)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What troff is given for a file, and the warnings.
    fn read(bytes: &[u8], arguments: &[&str]) -> (Vec<u8>, usize) {
        let decoder = Decoder::new(&Arguments::parse(arguments.iter().map(Into::into)));
        let (warnings, mut out) = (Warnings::default(), Vec::new());
        let Decoded { text, single_bytes } = decoder.decode(bytes, "a", &warnings).unwrap();
        escape(&text, single_bytes, &mut out);
        (out, warnings.list().len())
    }

    #[test]
    fn every_way_of_saving_unicode_gives_the_same_input() {
        let wide = |order: fn(u16) -> [u8; 2], text: &str| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        for bytes in [
            "café\n".into(),
            "\u{FEFF}cafe\u{301}\r\n".into(),
            "café\r\x1A".into(),
            wide(u16::to_le_bytes, "\u{FEFF}café"),
            wide(u16::to_be_bytes, "café\r\n"),
            "\u{FEFF}café".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        ] {
            assert_eq!(read(&bytes, &[]), (b"caf\\[u00E9]\n".into(), 0), "{bytes:?}");
        }
    }

    #[test]
    fn single_bytes_stay_for_troff_but_windows_quotes_do_not() {
        assert_eq!(read(b"\x93caf\xE9", &[]), (b"\\[u201C]caf\xE9\n".into(), 0));
    }

    #[test]
    fn a_flag_or_a_tag_outranks_valid_utf8() {
        assert_eq!(read("é".as_bytes(), &["-Klatin1"]).0, b"\\[u00C3]\\[u00A9]\n");
        let tagged = read(".\\\" -*- coding: latin-1-unix; -*-\né".as_bytes(), &[]).0;
        assert!(tagged.ends_with(b"\\[u00C3]\\[u00A9]\n"));
    }

    #[test]
    fn another_code_page_is_not_taken_for_latin1_silently() {
        let polish = b"by\xB3o";
        assert_eq!([read(polish, &[]).1, read(b"\xF0\xD2\xC9\xD7\xC5\xD4", &[]).1], [1, 1]);
        assert_eq!(read(polish, &["-mlatin2"]), (b"by\xB3o\n".into(), 0));
    }

    #[test]
    fn nor_are_the_old_encodings_of_chinese_japanese_and_korean() {
        let texts: [&[u8]; 5] = [
            b"\xB0\xEF\xD6\xFA",         // GBK
            b"\xB5\xB5\xBF\xF2\xB8\xBB", // EUC-KR
            b"\xA4\xB3\xA4\xEC",         // EUC-JP
            b"\x83e\x83X\x83g",          // Shift JIS katakana
            b"\x95\x5C\x81\x42",         // and an ideograph with a full stop
        ];
        for text in texts {
            assert_eq!(read(text, &[]).1, 1, "{text:?}");
        }
    }

    #[test]
    fn nor_are_languages_whose_letters_all_look_like_western_ones() {
        let warnings = |text: &str| read(&Vec::from_iter(text.chars().map(|c| c as u8)), &[]).1;
        for misread in ["elsõ könyvtár és", "çýktý türü", "cãtre þarã în", "pøíklad má být"]
        {
            assert_eq!(warnings(misread), 1, "{misread}");
        }
        for western in [
            "opções já é não Gödel",
            "sûr à côté très Gödel Bogotá",
            "õhtu töö ära",
            "það er nýtt á Zürich",
            "nýggj føroysk á í við",
        ] {
            assert_eq!(warnings(western), 0, "{western}");
        }
    }

    #[test]
    fn western_punctuation_and_ornaments_draw_no_warning() {
        let text = b"\xAB\xA0\xC9t\xE9\x85\xA0\xBB \xB1\xBD\xB0 \xA4\xA4\xA4\xA4\xA4 \x82ja\x91";
        assert_eq!(read(text, &[]).1, 0);
    }

    #[test]
    fn an_accent_with_no_composed_form_stays_on_its_letter() {
        assert_eq!(read("x\u{301}\u{A0}".as_bytes(), &[]).0, b"\\[u0078_0301]\\~\n");
    }
}
