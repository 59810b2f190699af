//! PostScript's syntax, as loosely as troff's macros write it.

use std::rc::Rc;

use super::memory::Object;
use crate::ascii85;
use crate::interpret::controls::strings;
use crate::text::{decode, from_hex, from_utf16};

/// The deepest nesting of procedures, arrays and dictionaries.
pub const DEEPEST: usize = 32;

/// A string. In a pdfmark it is text that may hold troff's escapes, and anywhere else it is bytes.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// As it was written between parentheses.
    Written(Rc<str>),
    Bytes(Rc<[u8]>),
}

impl Literal {
    /// At least as many bytes as it has.
    pub fn size(&self) -> usize {
        match self {
            Self::Written(text) => text.len(),
            Self::Bytes(bytes) => bytes.len(),
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Written(text) => strings::plain(text),
            Self::Bytes(bytes) => match bytes.strip_prefix(b"\xFE\xFF") {
                Some(units) => from_utf16(units, u16::from_be_bytes),
                None => decode(bytes).into_owned(),
            },
        }
    }

    pub fn bytes(&self) -> Rc<[u8]> {
        let mut rest = match self {
            Self::Written(text) => text.as_bytes(),
            Self::Bytes(bytes) => return bytes.clone(),
        };
        let mut bytes = Vec::new();
        while let Some(&byte) = rest.split_off_first() {
            if byte != b'\\' {
                bytes.push(byte);
                continue;
            }
            let octal =
                rest.iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
            match rest.split_off(..octal.max(1)).unwrap_or_default() {
                digits if octal > 0 => {
                    bytes.push(digits.iter().fold(0, |value, digit| value << 3 | (digit - b'0')));
                }
                b"\n" => {}
                b"n" => bytes.push(b'\n'),
                b"r" => bytes.push(b'\r'),
                b"t" => bytes.push(b'\t'),
                other => bytes.extend(other),
            }
        }
        bytes.into()
    }
}

fn number(word: &str) -> Option<f32> {
    match word.split_once('#') {
        Some((radix, digits)) => {
            let radix = radix.parse().ok().filter(|radix| (2..=36).contains(radix))?;
            Some(u32::from_str_radix(digits, radix).ok()? as f32)
        }
        None => word.parse::<f32>().ok().filter(|number| number.is_finite()),
    }
}

fn is_delimiter(c: char) -> bool {
    c.is_whitespace() || "()<>[]{}/%".contains(c)
}

/// Reads a program. The error is the text at which that failed.
pub fn scan(code: &str) -> Result<Vec<Object>, String> {
    // The macros put titles and names into pdfmarks with no escaping at all.
    let loose = code.trim_end().ends_with("pdfmark");
    let (mut outer, mut objects) = (Vec::new(), Vec::new());
    let mut rest = code.trim_start();
    while let Some(first) = rest.chars().next() {
        let (object, length) = match first {
            '%' => (None, rest.find('\n').unwrap_or(rest.len())),
            '{' if outer.len() < DEEPEST => {
                outer.push(std::mem::take(&mut objects));
                (None, 1)
            }
            '}' => (
                Some(Object::Procedure(
                    std::mem::replace(&mut objects, outer.pop().ok_or("}")?).into(),
                )),
                1,
            ),
            '(' => {
                let end = string_end(rest, loose).ok_or("(")?;
                (Some(Object::String(Literal::Written(rest[1..end].into()))), end + 1)
            }
            '<' | '>' if rest[1..].starts_with(first) => (Some(Object::Word(rest[..2].into())), 2),
            '<' => {
                let is_85 = rest.starts_with("<~");
                let end = if is_85 { rest.find("~>").map(|at| at + 1) } else { rest.find('>') };
                let inside = &rest.as_bytes()[1..end.ok_or("<")?];
                if !is_85
                    && !inside
                        .iter()
                        .all(|byte| byte.is_ascii_hexdigit() || byte.is_ascii_whitespace())
                {
                    return Err("<".to_owned());
                }
                let bytes = if is_85 { ascii85::read(&inside[1..]) } else { from_hex(inside) };
                (Some(Object::String(Literal::Bytes(bytes.into()))), inside.len() + 2)
            }
            // A name that is to be looked up at once means the same when it is looked up later.
            '/' if rest.starts_with("//") => (None, 2),
            '[' | ']' => (Some(Object::Word(rest[..1].into())), 1),
            '/' => {
                let names_anchor =
                    loose && matches!(objects.last(), Some(Object::Name(key)) if &**key == "Dest");
                let end = match names_anchor {
                    true => anchor_end(rest),
                    false => rest[1..].find(is_delimiter).map_or(rest.len(), |at| at + 1),
                };
                let end = ["/View[", "/Title(", "/Border["]
                    .iter()
                    .filter_map(|key| rest[1..end].find(key))
                    .min()
                    .map_or(end, |at| at + 1);
                (Some(Object::Name(strings::plain(&rest[1..end]).into())), end)
            }
            _ if is_delimiter(first) => return Err(first.into()),
            _ => {
                let word = rest.split(is_delimiter).next().unwrap_or(rest);
                (
                    Some(number(word).map_or_else(|| Object::Word(word.into()), Object::Number)),
                    word.len(),
                )
            }
        };
        objects.extend(object);
        rest = rest[length..].trim_start();
    }
    if outer.is_empty() { Ok(objects) } else { Err("{".to_owned()) }
}

/// Where the name of an anchor ends. Macros write it as the document gave it, blanks and all, so
/// it runs up to what can follow it in a pdfmark.
fn anchor_end(text: &str) -> usize {
    let is_next = |rest: &str| {
        let is_key = rest.strip_prefix('/').is_some_and(|it| it.starts_with(char::is_uppercase));
        is_key || rest.is_empty() || rest.starts_with(">>") || rest.starts_with("pdfmark")
    };
    let mut blanks = text.match_indices(char::is_whitespace).map(|(at, _)| at);
    blanks.find(|&at| is_next(text[at..].trim_start())).unwrap_or(text.len())
}

/// Where the string that opens `text` closes.
///
/// In a loose string the parentheses may not balance, so it closes only before the next key
/// or the end of a dictionary: at the first such place if they balance there, else the last.
fn string_end(text: &str, loose: bool) -> Option<usize> {
    let (mut depth, mut escaped, mut unbalanced) = (0, false, None);
    for (at, c) in text.char_indices() {
        match c {
            _ if std::mem::take(&mut escaped) => {}
            '\\' => escaped = true,
            '(' => depth += 1,
            ')' => {
                depth -= 1;
                let after = text[at + 1..].trim_start();
                let is_key =
                    after.strip_prefix('/').is_some_and(|key| key.starts_with(char::is_uppercase));
                match !loose || is_key || after.starts_with(">>") || after.starts_with(']') {
                    true if depth <= 0 => return Some(at),
                    true => unbalanced = Some(at),
                    false => {}
                }
            }
            _ => {}
        }
    }
    unbalanced.filter(|_| loose)
}
