//! PostScript's syntax, as loosely as troff's macros write it.

use std::rc::Rc;

use crate::interpret::controls::strings;
use crate::page::Value;
use crate::text::{decode, from_utf16};

/// The deepest nesting of procedures, arrays and dictionaries.
pub const DEEPEST: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub enum Object {
    Data(Value),
    Operator(Rc<str>),
    Procedure(Rc<[Object]>),
    Mark,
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
                (Some(Object::Data(Value::Text(strings::plain(&rest[1..end])))), end + 1)
            }
            '<' | '>' if rest[1..].starts_with(first) => {
                (Some(Object::Operator(rest[..2].into())), 2)
            }
            '<' => {
                let end = rest.find('>').ok_or("<")?;
                (Some(Object::Data(Value::Text(hex_string(&rest[1..end]).ok_or("<")?))), end + 1)
            }
            '[' | ']' => (Some(Object::Operator(rest[..1].into())), 1),
            '/' => {
                let names_anchor =
                    loose && objects.last() == Some(&Object::Data(Value::name("Dest")));
                let end = rest[1..]
                    .find(|c: char| if names_anchor { c.is_whitespace() } else { is_delimiter(c) })
                    .map_or(rest.len(), |at| at + 1);
                let end = ["/View[", "/Title(", "/Border["]
                    .iter()
                    .filter_map(|key| rest[1..end].find(key))
                    .min()
                    .map_or(end, |at| at + 1);
                (Some(Object::Data(Value::Name(strings::plain(&rest[1..end])))), end)
            }
            _ if is_delimiter(first) => return Err(first.into()),
            _ => {
                let word = rest.split(is_delimiter).next().unwrap_or(rest);
                let number = word.parse::<f32>().ok().filter(|number| number.is_finite());
                (
                    Some(number.map_or_else(
                        || Object::Operator(word.into()),
                        |number| Object::Data(Value::Number(number)),
                    )),
                    word.len(),
                )
            }
        };
        objects.extend(object);
        rest = rest[length..].trim_start();
    }
    if outer.is_empty() { Ok(objects) } else { Err("{".to_owned()) }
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

fn hex_string(text: &str) -> Option<String> {
    let digits: Vec<u32> = text
        .chars()
        .filter(|c| !c.is_whitespace())
        .map(|c| c.to_digit(16))
        .collect::<Option<_>>()?;
    let bytes: Vec<u8> =
        digits.chunks(2).map(|pair| (pair[0] * 16 + pair.get(1).unwrap_or(&0)) as u8).collect();
    Some(
        bytes.strip_prefix(b"\xFE\xFF").map_or_else(
            || decode(&bytes).into_owned(),
            |units| from_utf16(units, u16::from_be_bytes),
        ),
    )
}
