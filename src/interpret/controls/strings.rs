//! The text of titles and addresses, which reaches the driver with troff's escapes still in it.

use unicode_normalization::UnicodeNormalization;

use crate::font::names;
use crate::text::{decode, from_utf16};

/// Resolves special characters, drops changes of font, size and colour, and reads
/// PostScript's own escapes as well.
pub fn plain(text: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some((before, after)) = rest.split_once('\\') {
        bytes.extend(before.bytes());
        rest = after;
        let octal = rest.bytes().take(3).take_while(|byte| (b'0'..=b'7').contains(byte)).count();
        match u8::from_str_radix(&rest[..octal], 8) {
            Ok(byte) if octal == 3 => {
                bytes.push(byte);
                rest = &rest[octal..];
            }
            _ => bytes.extend(escape(&mut rest).bytes()),
        }
    }
    bytes.extend(rest.bytes());
    match bytes.strip_prefix(b"\xFE\xFF") {
        Some(units) => from_utf16(units, u16::from_be_bytes),
        None => decode(&bytes).nfc().collect(),
    }
}

/// The name of a file, in which preconv may have spelt characters as escapes.
pub fn file_name(name: &str) -> String {
    match name.strip_prefix(ENCODED).and_then(|rest| rest.split_once(':')) {
        Some((encoded, _)) => crate::text::percent_decode(encoded.as_bytes()),
        None if name.contains('\\') => plain(name),
        None => name.to_owned(),
    }
}

const ENCODED: &str = "tympan:";

/// A file's name as one word that any macro can pass on, with an ending that is not part of it.
pub fn encoded_file_name(name: &str, ending: &str) -> String {
    format!("{ENCODED}{}:{ending}", crate::text::percent_encode(name))
}

/// Takes up to `count` characters off the front.
fn take<'a>(rest: &mut &'a str, count: usize) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.char_indices().nth(count).map_or(rest.len(), |(at, _)| at));
    taken
}

/// Takes everything up to `close`, which goes too.
fn until<'a>(rest: &mut &'a str, close: &str) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_once(close).unwrap_or((rest, ""));
    taken
}

/// Takes a name in any of its three forms: `x`, `(xx`, `[name]`.
fn name<'a>(rest: &mut &'a str) -> &'a str {
    match take(rest, 1) {
        "(" => take(rest, 2),
        "[" => until(rest, "]"),
        letter => letter,
    }
}

fn delimited<'a>(rest: &mut &'a str) -> &'a str {
    let delimiter = take(rest, 1);
    until(rest, delimiter)
}

/// The text of a special character, which may be a letter and its accents: `e aa`.
fn special(name: &str) -> Option<String> {
    const ACCENTS: [(&str, char); 13] = [
        ("ga", '\u{300}'),
        ("aa", '\u{301}'),
        ("a^", '\u{302}'),
        ("a~", '\u{303}'),
        ("a-", '\u{304}'),
        ("ab", '\u{306}'),
        ("a.", '\u{307}'),
        ("ad", '\u{308}'),
        ("ao", '\u{30A}'),
        ("a\"", '\u{30B}'),
        ("ah", '\u{30C}'),
        ("ac", '\u{327}'),
        ("ho", '\u{328}'),
    ];
    let mut parts = name.split(' ');
    let base = match parts.next()? {
        "-" | "\\-" => "-".to_owned(),
        base => names::searchable(&names::from_groff(base)?),
    };
    parts.try_fold(base, |text, part| {
        let accent =
            ACCENTS.iter().find(|accent| accent.0 == part).map(|accent| accent.1.to_string());
        Some(text + &accent.or_else(|| names::from_groff(part))?)
    })
}

/// The text for the escape whose backslash has just been taken.
fn escape(rest: &mut &str) -> String {
    let letter = take(rest, 1);
    match letter {
        // `\(em` is troff's dash, but `\(emphasis\)` is PostScript's parenthesis.
        "(" => match special(take(&mut { *rest }, 2))
            .filter(|_| rest.find("\\)").is_none_or(|close| rest[..close].contains("\\(")))
        {
            Some(text) if rest.chars().nth(1).is_some() => {
                take(rest, 2);
                return text;
            }
            _ => letter,
        },
        "[" => {
            return special(until(rest, "]")).unwrap_or_else(|| char::REPLACEMENT_CHARACTER.into());
        }
        "C" => return special(delimited(rest)).unwrap_or_default(),
        "N" => {
            return delimited(rest)
                .parse::<u8>()
                .map(|code| char::from(code).into())
                .unwrap_or_default();
        }
        "f" | "F" | "m" | "M" | "k" | "*" => {
            name(rest);
            ""
        }
        "s" => {
            *rest = rest.trim_start_matches(['+', '-']);
            match rest.as_bytes() {
                [b'\'', ..] => delimited(rest),
                [b'(', b'+' | b'-', ..] => take(rest, 4),
                [b'1'..=b'3', b'0'..=b'9', ..] => take(rest, 2),
                _ => name(rest),
            };
            ""
        }
        "h" | "v" | "H" | "S" | "x" | "X" | "D" | "l" | "L" | "R" if rest.starts_with('\'') => {
            delimited(rest);
            ""
        }
        "&" | "%" | ":" | "|" | "^" | "c" | "/" | "," | "u" | "d" | "z" | "\n" => "",
        " " | "~" | "0" => " ",
        "e" | "E" => "\\",
        "n" | "r" => "\n",
        "t" => "\t",
        "'" => "´",
        other => other,
    }
    .to_owned()
}

#[cfg(test)]
mod tests {
    use super::plain;

    #[test]
    fn special_characters_become_unicode() {
        assert_eq!(plain(r"Caf\['e] \(em \[u041C]\[u0438_0306] \[e aa] a\-b"), "Café — Мй é a-b");
    }

    #[test]
    fn formatting_is_dropped() {
        assert_eq!(
            plain(r"\fBbold\fP \f(CWc\f[] \s-1SMALL\s0 \s[12]x\m[red]\&y\h'1i'"),
            "bold c SMALL xy"
        );
    }

    #[test]
    fn postscript_escapes_are_read_too() {
        assert_eq!(plain(r"a \(emphasis\) \351 \\"), r"a (emphasis) é \");
        assert_eq!(plain(r"\376\377\004\034"), "М");
    }
}
