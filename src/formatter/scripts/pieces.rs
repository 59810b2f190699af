//! Cutting text into the pieces that troff sets as one glyph each, and writing it out again.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::lines::{Line, Role};
use super::tokens::{Kind, Token};
use crate::device::{self, FontTable};
use crate::font::describe::troff_names;
use crate::font::names;
use crate::font::piece::{self, Piece};
use crate::font::script::{self, JOINER, Script, is_invisible, is_mark, script_of};

/// A word that passes this many characters ends its piece with the grapheme in hand.
const LONGEST: usize = piece::LONGEST / 2;

/// Whether a letter of the Latin, Greek or Cyrillic alphabets is one that the standard faces lack.
fn is_rare_letter(c: char) -> bool {
    static TIMES: LazyLock<Option<FontTable>> =
        LazyLock::new(|| device::built_in("pdf")?.font("TR"));
    let is_known =
        |table: &FontTable| troff_names(c).iter().any(|name| table.by_name(name).is_some());
    c > 'ſ'
        && c.is_alphabetic()
        && script_of(c) != Script::Common
        && !TIMES.as_ref().is_some_and(is_known)
}

/// Whether a character is a piece whatever stands beside it. troff would draw some of these as
/// rules, which are not as wide as the letters of a diagram, and groff 1.22 mixes up ≪ and ≫.
fn stands_alone(c: char) -> bool {
    script::space(c).is_some()
        || script::is_direction_control(c)
        || matches!(c, '\u{2011}' | '‾' | '≪' | '≫' | '\u{2500}'..='\u{259F}')
}

/// How troff spells a character that has no glyph.
fn spelling(c: char) -> Option<&'static str> {
    match c {
        '\u{A0}' => Some("\\~"),
        '\u{AD}' => Some("\\%"),
        '\u{200B}' => Some("\\:"),
        '\u{85}' | '\u{2028}' | '\u{2029}' => Some("\\E*[tympan-break]\\&"),
        _ => (is_invisible(c) && !script::is_direction_control(c)).then_some("\\&"),
    }
}

/// Whether a text has any character that troff cannot be left to set.
pub fn is_needed(text: &[u8]) -> bool {
    let is_special = |c: char| {
        !script::is_plain(script_of(c))
            || is_mark(c)
            || stands_alone(c)
            || spelling(c).is_some()
            || is_rare_letter(c)
            || script::is_emoji([c].into_iter())
            || script::upsets_order(c)
    };
    let mut seen = FxHashSet::default();
    memchr::memmem::find_iter(text, b"\\[u").any(|start| {
        let rest = &text[start + 3..];
        let codes =
            &rest[..rest.iter().take_while(|it| it.is_ascii_hexdigit() || **it == b'_').count()];
        seen.insert(codes)
            && str::from_utf8(codes)
                .ok()
                .and_then(names::from_values)
                .is_some_and(|it| it.chars().any(is_special))
    })
}

/// The length of the word or the character that a text starts with, and whether that is a piece.
fn cut(text: &[char]) -> (usize, bool) {
    let first = text[0];
    let grapheme = script::grapheme_length(text);
    let is_joined =
        first == JOINER && text.get(1).is_some_and(|&c| !script::is_plain(script_of(c)));
    let base = text[usize::from(is_joined)];
    let script = script_of(base);
    let has_marks = |text: &[char]| text.iter().any(|&c| is_mark(c) && !is_invisible(c));
    if stands_alone(first) || spelling(base).is_some() {
        return (1, stands_alone(first));
    }
    if script == Script::Han || script::is_emoji(text.iter().copied()) {
        return (grapheme, true);
    }
    if script == Script::Common {
        return (grapheme, has_marks(&text[..grapheme]) || script::upsets_order(first));
    }
    // A piece has one direction, and digits run from left to right in every script.
    let kind = |c: char| (script_of(c), script::is_right_to_left(c), c.is_numeric());
    let mut length = grapheme;
    while length < text.len().min(LONGEST)
        && kind(text[length]) == kind(base)
        && spelling(text[length]).is_none()
    {
        length += script::grapheme_length(&text[length..]);
    }
    let word = &text[..length];
    let is_rare = length > 1 && word.iter().any(|&c| is_rare_letter(c));
    (length, !script::is_plain(script) || has_marks(word) || is_rare)
}

/// The letter that a piece may join across a change of font, given the tokens on that side.
fn neighbour<'t, 'a: 't>(
    script: Script,
    mut tokens: impl Iterator<Item = &'t Token<'a>>,
) -> Option<char> {
    let is_passed = |it: &&Token<'_>| {
        it.kind == Kind::Style && it.raw != b"\\&" || it.char().is_some_and(is_mark)
    };
    let c = tokens.find(|token| !is_passed(token))?.char()?;
    let joins =
        script == Script::Mongolian || script != Script::Hebrew && script::is_right_to_left(c);
    (joins && script_of(c) == script).then_some(c)
}

pub struct Cutter<'a> {
    /// The characters that are never part of a piece.
    defined: &'a BTreeSet<char>,
}

impl<'a> Cutter<'a> {
    pub fn new(defined: &'a BTreeSet<char>) -> Self {
        Self { defined }
    }

    pub fn write(&self, line: &Line<'_>, out: &mut Vec<u8>) {
        match line.is_tight {
            true => out.extend(format!(".tympan-tight {}", line.name).bytes()),
            false => out.extend(line.head),
        }
        let free = |token: &Token<'_>| {
            token.char().filter(|c| {
                !self.defined.contains(c) && !matches!(line.role, Role::Literal | Role::Silent)
            })
        };
        let is_last = |token: &Token<'_>| !token.mark.is_empty() || !token.breaks.is_empty();
        let mut at = 0;
        for run in
            line.tokens.chunk_by(|a, b| free(a).is_some() && free(b).is_some() && !is_last(a))
        {
            let (start, chars) = (at, Vec::from_iter(run.iter().filter_map(free)));
            if chars.iter().all(char::is_ascii) {
                run.iter().for_each(|token| out.extend(token.raw));
                at += run.len();
            }
            while at < start + run.len() {
                let (length, is_piece) = cut(&chars[at - start..]);
                match is_piece {
                    true => write_piece(line, at..at + length, out),
                    false => line.tokens[at..at + length]
                        .iter()
                        .for_each(|token| write_plain(line, token, out)),
                }
                at += length;
            }
            let last = &run[run.len() - 1];
            out.extend(last.mark.bytes().chain(last.breaks.bytes()));
        }
    }
}

fn write_plain(line: &Line<'_>, token: &Token<'_>, out: &mut Vec<u8>) {
    out.extend(match token.char().and_then(spelling) {
        // A request or an escape cannot go on over a new line.
        Some(spelt) if spelt.contains("break") && (line.role != Role::Text || token.is_nested) => {
            b"\\~"
        }
        Some(spelt) => spelt.as_bytes(),
        None => token.raw,
    });
}

fn write_piece(line: &Line<'_>, range: std::ops::Range<usize>, out: &mut Vec<u8>) {
    let tokens = &line.tokens;
    let text: String = tokens[range.clone()].iter().filter_map(Token::char).collect();
    let first = text.chars().find(|&c| c != JOINER).unwrap_or(JOINER);
    let script = script_of(first);
    let context = [
        neighbour(script, tokens[..range.start].iter().rev()),
        neighbour(script, tokens[range.end..].iter()),
    ];
    let piece = Piece {
        text,
        language: line.language,
        context: context
            .map(|c| c.filter(|_| script::is_right_to_left(first) || first.is_alphabetic())),
    };
    out.extend(format!("\\[{}]", piece.name()).bytes());
    let is_breakable = script::space(first).is_some() && !matches!(first, '\u{2007}' | '\u{202F}');
    if is_breakable && !tokens[range.start].is_nested && tokens[range.start].breaks.is_empty() {
        out.extend(b"\\:");
    }
}
