//! A line of troff's input as characters and escapes.

use crate::font::names;
use crate::font::script::{Script, is_mark, script_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A character, however it is spelt.
    Char(char),
    /// A blank or a tab.
    Blank,
    /// A change of font, size or colour, or anything else that a word goes on through.
    Style,
    /// A special character, a string or something else that may print.
    Glyph,
    /// A motion, a quotation mark round an argument, or the like.
    Other,
    /// The comment or the newline that ends a line.
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    /// How it is spelt.
    pub raw: &'a [u8],
    /// Whether it is within an escape's argument, where nothing may be added.
    pub is_nested: bool,
    /// What is to be written after it: the driver's mark, and then a place to break.
    pub mark: &'static str,
    pub breaks: &'static str,
}

impl<'a> Token<'a> {
    pub fn new(kind: Kind, raw: &'a [u8]) -> Self {
        Self { kind, raw, is_nested: false, mark: "", breaks: "" }
    }

    pub fn char(&self) -> Option<char> {
        if let Kind::Char(c) = self.kind { Some(c) } else { None }
    }

    pub fn prints(&self) -> bool {
        matches!(self.kind, Kind::Char(_) | Kind::Glyph) && !self.is_nested
    }
}

/// Escapes nest no deeper than this in any real document.
const DEEPEST: usize = 32;

struct Scanner<'a> {
    text: &'a [u8],
    at: usize,
    /// Whether troff will read the text twice, so that `\\` too starts an escape.
    is_copied: bool,
    depth: usize,
    tokens: Vec<Token<'a>>,
}

/// The tokens of a line, which together spell it.
pub fn scan(text: &[u8], is_copied: bool) -> Vec<Token<'_>> {
    let mut scanner = Scanner { text, at: 0, is_copied, depth: 0, tokens: Vec::new() };
    while scanner.at < text.len() {
        scanner.token();
    }
    scanner.tokens
}

impl Scanner<'_> {
    fn peek(&self) -> Option<u8> {
        self.text.get(self.at).copied().filter(|&byte| byte != b'\n')
    }

    fn skip(&mut self, count: usize) {
        (0..count).for_each(|_| self.at += usize::from(self.peek().is_some()));
    }

    fn push(&mut self, kind: Kind, start: usize) {
        let token = Token::new(kind, &self.text[start..self.at]);
        self.tokens.push(Token { is_nested: self.depth > 0, ..token });
    }

    fn token(&mut self) {
        let start = self.at;
        self.at += 1;
        match self.text[start] {
            b'\\' => self.escape(start),
            b'\n' => self.push(Kind::End, start),
            b' ' | b'\t' => self.push(Kind::Blank, start),
            byte if byte < b' ' => self.push(Kind::Other, start),
            byte => self.push(Kind::Char(byte.into()), start),
        }
    }

    fn escape(&mut self, start: usize) {
        while self.peek() == Some(b'\\') {
            self.at += 1;
            // Here the last backslash starts a character of its own.
            if !self.is_copied
                || self.text[self.at..].starts_with(b"\\[u") && (self.at - start).is_multiple_of(2)
            {
                return self.push(Kind::Glyph, start);
            }
        }
        self.skip(usize::from(self.peek() == Some(b'E')));
        let Some(&letter) = self.text.get(self.at) else { return self.push(Kind::Other, start) };
        self.at += 1;
        let kind = match letter {
            b'"' | b'#' => {
                self.at = self.text.len();
                Kind::End
            }
            b'(' | b'[' => {
                self.at -= 1;
                return self.special(start);
            }
            b'*' if self.peek() == Some(b'[') => return self.string(start),
            b'*' | b'$' | b'g' | b'V' => self.name(Kind::Glyph),
            b'n' => {
                self.skip(usize::from(matches!(self.peek(), Some(b'+' | b'-'))));
                self.name(Kind::Glyph)
            }
            b'f' | b'F' | b'm' | b'M' | b'k' | b'Y' | b'O' => self.name(Kind::Style),
            b's' => self.size(),
            b'w' | b'Z' | b'h' | b'v' | b'D' | b'R' | b'x' | b'H' | b'S' | b'l' | b'L' => {
                return self.delimited(start);
            }
            b'X' | b'C' | b'N' | b'o' | b'b' | b'A' | b'B' => {
                let first = self.tokens.len();
                self.delimited(start);
                self.tokens.truncate(first);
                if letter == b'X' { Kind::Style } else { Kind::Glyph }
            }
            b'&' | b')' | b'%' | b'/' | b',' | b'{' | b'}' | b'\n' => Kind::Style,
            b'-' | b'e' | b'.' | b'\'' | b'`' | b'_' => Kind::Glyph,
            _ => Kind::Other,
        };
        self.push(kind, start);
    }

    /// Passes a name in any of its three forms.
    fn name(&mut self, kind: Kind) -> Kind {
        match self.peek() {
            Some(b'(') => self.skip(3),
            Some(b'[') => {
                let mut open = 0;
                while let Some(byte) = self.peek() {
                    self.at += 1;
                    open += i32::from(byte == b'[') - i32::from(byte == b']');
                    if open == 0 {
                        break;
                    }
                }
            }
            // The name is itself an escape.
            Some(b'\\') => {}
            _ => self.skip(1),
        }
        kind
    }

    fn size(&mut self) -> Kind {
        let is_signed = matches!(self.peek(), Some(b'+' | b'-'));
        self.skip(usize::from(is_signed));
        match self.text[self.at..] {
            [b'(', b'+' | b'-', ..] => self.skip(4),
            [b'1'..=b'3', b'0'..=b'9', ..] if !is_signed => self.skip(2),
            [b'\'', ..] => {
                let length = self.text[self.at + 1..].iter().position(|&byte| byte == b'\'');
                self.skip(length.map_or(1, |length| length + 2));
            }
            _ => return self.name(Kind::Style),
        }
        Kind::Style
    }

    fn special(&mut self, start: usize) {
        let from = self.at + 1;
        self.name(Kind::Glyph);
        let name = str::from_utf8(&self.text[from..self.at]).unwrap_or_default();
        let name = if self.text[from - 1] == b'[' { name.trim_end_matches(']') } else { name };
        let is_typed = name.len() > 4 && name.starts_with('u') && !name.contains("_FD");
        // Of the classic names only the letters count. The others are the document's own choice.
        let is_letter = |c: char| c.is_alphabetic() && c < 'ƀ' && script_of(c) == Script::Latin;
        let text = names::from_groff(name).filter(|text| match is_typed {
            true => text.chars().skip(1).all(is_mark) && !text.is_ascii(),
            false => name.len() > 1 && text.chars().all(is_letter),
        });
        let Some(text) = text else { return self.push(Kind::Glyph, start) };
        for (number, c) in text.chars().enumerate() {
            self.push(Kind::Char(c), if number == 0 { start } else { self.at });
        }
    }

    /// `\*[name]`, which may have arguments.
    fn string(&mut self, start: usize) {
        let from = self.at;
        self.name(Kind::Glyph);
        let blank = self.text[from..self.at].iter().position(|&byte| byte == b' ');
        let Some(blank) = blank.filter(|_| self.depth < DEEPEST) else {
            return self.push(Kind::Glyph, start);
        };
        self.at = from + blank;
        self.push(Kind::Other, start);
        self.nested(b"]", Kind::Glyph);
    }

    /// An escape whose argument lies between two of any one token.
    fn delimited(&mut self, start: usize) {
        let (text, from) = (self.text, self.at);
        match self.text[from..] {
            [b'\\', b'(' | b'[', ..] => {
                self.at += 1;
                self.name(Kind::Other);
            }
            _ => self.skip(1),
        }
        self.push(Kind::Other, start);
        if self.depth < DEEPEST {
            self.nested(&text[from..self.at], Kind::Other);
        }
    }

    fn nested(&mut self, close: &[u8], kind: Kind) {
        self.depth += 1;
        while self.peek().is_some() && !self.text[self.at..].starts_with(close) {
            self.token();
        }
        self.depth -= 1;
        if self.peek().is_some() {
            self.at += close.len();
            self.push(kind, self.at - close.len());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_outside_escapes_is_text() {
        let line = b"\\s-2a\\f(CWb\\s12\\*[x\\n[y]]\\h'\\w'z'u'c\\*[S d e]\\n+(xx\\[u00E9]\\(:a\\(em\\\" f\n";
        let tokens = scan(line, false);
        let text = tokens.iter().filter(|token| token.prints()).filter_map(Token::char);
        assert_eq!(String::from_iter(text), "abcéä");
        assert_eq!(tokens.iter().map(|token| token.raw).collect::<Vec<_>>().concat(), line);
    }

    #[test]
    fn a_line_that_is_cut_anywhere_is_still_spelt_whole() {
        let line = b"\\\\\\[u05D0]\\E*[a b\\w\\[tbl]x\\[tbl]]\\s'1'\\s(+12\\X'\\(em'\\n+[a]\\\n\\";
        for (length, is_copied) in (0..=line.len()).flat_map(|it| [(it, false), (it, true)]) {
            let spelt: Vec<_> = scan(&line[..length], is_copied).iter().map(|it| it.raw).collect();
            assert_eq!(spelt.concat(), &line[..length]);
        }
    }
}
