//! Where lines may break in scripts that have no spaces between their words.

use icu_segmenter::LineSegmenter;
use icu_segmenter::options::LineBreakOptions;

use super::lines::{Line, Role, is_among};
use super::tokens::{Kind, Token};
use crate::font::script::{self, Script, is_hangul, script_of};

/// A place to break that widens when the line is justified, and one that does not. The first is a
/// node to troff, which a macro might not be able to pass on.
const GLUE: &str = "\\E*[tympan-glue]";
const BREAK: &str = "\\:";
/// What takes away the space of a newline, with a place to break and without.
const JOIN: [&str; 2] = ["\\E*[tympan-join]", "\\E*[tympan-glue]\\E*[tympan-join]"];

/// The macros of mdoc after which a word can be added with no space.
const MDOC_WORDS: &str = "Ar Cm Dv Em Er Ev Fa Fl Fn Ic Li Nm Pa Sy Va Xr";

fn is_ideographic(c: char) -> bool {
    c > '\u{10FF}' && script_of(c) == Script::Han
}

fn is_unspaced(c: char) -> bool {
    c > '\u{DFF}' && (is_ideographic(c) || script::needs_word_breaks(script_of(c)))
}

/// Whether a character is full-width punctuation, which has its own white space.
fn is_wide_punctuation(c: char) -> bool {
    is_ideographic(c) && !c.is_alphanumeric()
}

fn may_break(before: char, after: char) -> bool {
    let segmenter = LineSegmenter::new_for_non_complex_scripts(LineBreakOptions::default());
    segmenter.segment_str(&String::from_iter([before, after])).any(|at| at == before.len_utf8())
}

/// Whether a character is punctuation that must not start a line.
fn closes(c: char) -> bool {
    is_wide_punctuation(c) && !may_break('一', c) && script::space(c).is_none()
}

/// Adds the places where lines may break, and joins the lines that troff would part by a space.
pub fn find(lines: &mut [Line<'_>]) {
    let heard: Vec<usize> = (0..lines.len())
        .filter(|&at| !matches!(lines[at].role, Role::Silent | Role::Aside))
        .collect();
    let mut last = None;
    for &at in &heard {
        if let Some([before, line]) = last.and_then(|last| lines.get_disjoint_mut([last, at]).ok())
        {
            take_up_punctuation(before, line);
            if line.role == Role::Silent {
                continue;
            }
            join(before, line);
        }
        last = Some(at);
    }
    for line in lines.iter_mut().filter(|line| matches!(line.role, Role::Text | Role::Call)) {
        if line.chars().any(is_unspaced) {
            break_within(line);
        }
    }
}

fn break_within(line: &mut Line<'_>) {
    // An argument that looks like the name of a file is left whole.
    let is_running = line.is_running_text();
    let is_file = |word: &[Token<'_>]| {
        let is_ending = |pair: &[Token<'_>]| {
            pair[0].raw == b"." && pair[1].char().is_some_and(|c| c.is_ascii_alphabetic())
        };
        !is_running && word.windows(2).any(is_ending)
    };
    let segmenter = LineSegmenter::new_lstm(LineBreakOptions::default());
    for word in
        line.tokens.split_mut(|it| !it.is_nested && matches!(it.kind, Kind::Blank | Kind::Other))
    {
        if is_file(word) {
            continue;
        }
        // For each place in the text, the token that ends there.
        let (mut text, mut ends) = (String::new(), Vec::new());
        for (number, token) in word.iter().enumerate().filter(|(_, token)| token.prints()) {
            text.push(token.char().unwrap_or('x'));
            ends.push((text.len(), number));
        }
        for at in segmenter.segment_str(&text) {
            let (Some(before), Some(after)) =
                (text[..at].chars().next_back(), text[at..].chars().next())
            else {
                continue;
            };
            if is_unspaced(before) || is_unspaced(after) {
                // Korean has word spaces, and those are what widens.
                let stretches = is_running && !is_hangul(before) && !is_hangul(after);
                let number = ends[ends.partition_point(|end| end.0 < at)].1;
                word[number].breaks = if stretches { GLUE } else { BREAK };
            }
        }
    }
    // UAX 14 allows no break before closing punctuation, even after a space.
    let mut next = None;
    for token in
        line.tokens.iter_mut().skip_while(|it| !it.prints()).collect::<Vec<_>>().into_iter().rev()
    {
        match token.kind {
            Kind::Blank
                if line.role == Role::Text && token.raw == b" " && next.is_some_and(closes) =>
            {
                token.raw = b"\\~"
            }
            Kind::Style => {}
            _ => next = token.char(),
        }
    }
}

/// The first or the last token of a line that is part of its text, given the tokens from that end.
fn edge<'t, 'a: 't>(
    line: &Line<'_>,
    mut tokens: impl Iterator<Item = (usize, &'t Token<'a>)>,
) -> Option<(usize, char)> {
    let is_syntax = |token: &Token<'_>| {
        line.role == Role::Call && (token.kind == Kind::Blank || token.raw == b"\"")
    };
    let (at, token) =
        tokens.find(|(_, it)| !matches!(it.kind, Kind::Style | Kind::End) && !is_syntax(it))?;
    token.prints().then(|| (at, token.char().unwrap_or('x')))
}

fn first(line: &Line<'_>) -> Option<(usize, char)> {
    edge(line, line.tokens.iter().enumerate())
}

fn last(line: &Line<'_>) -> Option<(usize, char)> {
    // troff drops the blanks that end a line.
    let tokens = line.tokens.iter().enumerate().rev();
    edge(line, tokens.skip_while(|(_, it)| matches!(it.kind, Kind::Blank | Kind::End)))
}

/// The end of a line in the source is no space between ideographs, or beside their punctuation.
fn join(line: &mut Line<'_>, next: &Line<'_>) {
    let (Some((at, before)), Some((_, after))) = (last(line), first(next)) else { return };
    let is_ideograph = |c: char| is_ideographic(c) && !is_hangul(c);
    let joins = is_ideograph(before) && is_ideograph(after)
        || is_wide_punctuation(before)
        || is_wide_punctuation(after);
    let is_text = |line: &Line<'_>| line.is_running_text() || is_among(line.name, MDOC_WORDS);
    if !joins || line.is_tag || !is_text(line) || !is_text(next) {
        return;
    }
    // Whatever follows `\c` on its line is lost.
    let end = line.tokens.iter().rposition(|it| !matches!(it.kind, Kind::End | Kind::Blank));
    if !line.is_font_macro() {
        line.tokens[end.unwrap_or(at)].breaks = match line.role {
            Role::Text => JOIN[usize::from(may_break(before, after))],
            _ => " Ns",
        };
        return;
    }
    // A macro would keep its font after `\c`. Its space can be made narrow instead, if it sets no other.
    let start = first(line).map_or(0, |first| first.0);
    let is_quoted = line.tokens.iter().any(|token| token.raw == b"\"");
    let has_space = |token: &Token<'_>| match token.kind {
        Kind::Blank => is_quoted || !is_among(line.name, "BI BR IB IR RB RI"),
        kind => kind == Kind::Other && token.raw != b"\"",
    };
    line.is_tight = !line.tokens[start..at].iter().any(has_space);
}

/// Moves the closing punctuation that starts a line of text to the end of the macro call before it,
/// where no break can come between them.
fn take_up_punctuation<'a>(call: &mut Line<'a>, line: &mut Line<'a>) {
    let count = line.tokens.iter().take_while(|token| token.char().is_some_and(closes)).count();
    if count == 0
        || !line.head.is_empty()
        || line.role != Role::Text
        || call.role != Role::Call
        || call.is_tag
    {
        return;
    }
    let end = call
        .tokens
        .iter()
        .rposition(|it| !matches!(it.kind, Kind::End | Kind::Blank))
        .map_or(0, |at| at + 1);
    let (at, [before, after]): (usize, [&'static [u8]; 2]) = match last(call) {
        Some(_) if call.is_font_macro() => (
            end - usize::from(call.tokens[end - 1].kind == Kind::Other),
            [b"\\f[\\n[.f]]", b"\\fP"],
        ),
        _ if is_among(call.name, "UE ME") => (end, [if end == 0 { b" " } else { b"" }, b""]),
        _ if is_among(call.name, MDOC_WORDS) => (end, [b" Ns No ", b""]),
        _ => return,
    };
    let [before, after] = [before, after].map(|raw| [Token::new(Kind::Style, raw)]);
    call.tokens.splice(at..at, before.into_iter().chain(line.tokens.drain(..count)).chain(after));
    let blanks = line.tokens.iter().take_while(|token| token.kind == Kind::Blank).count();
    line.tokens.drain(..blanks);
    match line.tokens.first().map(|token| token.raw) {
        Some(b"." | b"'") => line.head = b"\\&",
        _ if line.tokens.iter().all(|token| token.kind == Kind::End) => {
            (line.head, line.role) = (b".", Role::Silent)
        }
        _ => {}
    }
}
