//! The source's paragraphs, and the direction and the language of each.

use unicode_bidi::{Direction, get_base_direction};

use super::language::{self, DocumentLanguage};
use super::lines::{Line, Region, Role, is_among};
use super::tokens::{Kind, Token};
use crate::font::script;

/// The requests, and the macros of the usual packages, that a paragraph goes on through. Any other
/// is taken to end it. The driver overrules that unless troff too starts a line there.
const INLINE: &str = "ft ps fam gcolor fcolor nh hy na ad ne ss nr ds as rm rr if ie el nop ul cu \
    UL LG NL UR UE MT ME MR OP IX URL MTO pdfhref u q sm FT FONT \
    Ar Cm Dq Dv Em Er Ev Fa Fl Fn Ic Li Lk Mt Nm No Ns Op Pa Pq Ql Sq Sy Va Xr";
/// The macros whose argument is the tag of the paragraph that follows.
const TAGGING: &str = "IP ip LI It";

/// The macros all of whose arguments are one text.
const HEADINGS: &str = "SH SS Sh Ss Nd XN";

/// What follows a word, by whether its paragraph is right-to-left and whether it is the first.
/// Running text has strings, which can tell more. A macro's argument has characters, which are safer.
const IN_TEXT: [[&str; 2]; 2] = [
    ["\\E*[tympan-mark-l]", "\\E*[tympan-mark-lf]"],
    ["\\E*[tympan-mark-r]", "\\E*[tympan-mark-rf]"],
];
const IN_ARGUMENT: [[&str; 2]; 2] = [["\\[uFDE8]", "\\[uFDE9]"], ["\\[uFDEA]", "\\[uFDEB]"]];
/// The same in a table's block of text.
const IN_CELL: [[&str; 2]; 2] = [IN_TEXT[0], ["\\E*[tympan-mark-rc]", "\\E*[tympan-mark-rcf]"]];

/// The numbers of the lines of each paragraph.
fn paragraphs(lines: &[Line<'_>]) -> Vec<Vec<usize>> {
    let (mut all, mut open, mut interrupted) = (Vec::new(), Vec::new(), Vec::new());
    for (number, line) in lines.iter().enumerate() {
        let is_inline = line.is_font_macro() || is_among(line.name, INLINE);
        match line.role {
            Role::Silent | Role::Aside => {}
            Role::Equation => open.push(number),
            Role::Text | Role::Call if line.is_stored && !is_inline => all.push(vec![number]),
            Role::Text => open.push(number),
            _ if is_inline => open.push(number),
            _ if is_among(line.name, "FS (f") => interrupted = std::mem::take(&mut open),
            _ if is_among(line.name, "FE )f") => {
                all.push(std::mem::replace(&mut open, std::mem::take(&mut interrupted)))
            }
            _ if is_among(line.name, TAGGING) => {
                all.push(std::mem::replace(&mut open, vec![number]))
            }
            _ => all.extend([std::mem::take(&mut open), vec![number]]),
        }
        // A heading on a line of its own is no part of what follows.
        let caller =
            || lines[..number].iter().rfind(|it| it.role == Role::Call && !it.is_font_macro());
        if line.is_tag && caller().is_some_and(|it| is_among(it.name, "SH SS")) {
            all.push(std::mem::take(&mut open));
        }
    }
    all.extend([open, interrupted]);
    all
}

/// The part of a line that tells its direction. A macro may have keywords before its text.
fn wording<'l, 'a>(line: &'l Line<'a>) -> &'l [Token<'a>] {
    if line.is_running_text() || is_among(line.name, HEADINGS) {
        return &line.tokens;
    }
    let (mut start, mut is_quoted) = (0, false);
    for (number, token) in line.tokens.iter().enumerate() {
        match token.kind {
            Kind::Char(c) if script::upsets_order(c) => return &line.tokens[start..],
            Kind::Other if token.raw == b"\"" => is_quoted = !is_quoted,
            Kind::Blank if !is_quoted => start = number,
            _ => {}
        }
    }
    &[]
}

/// Gives each line its language, and marks the words of paragraphs that have right-to-left text.
pub fn mark(lines: &mut [Line<'_>], document: &DocumentLanguage, has_stored_direction: bool) {
    for paragraph in paragraphs(lines) {
        let own = || {
            paragraph.iter().map(|&number| &lines[number]).filter(|line| line.role != Role::Literal)
        };
        let language = language::of_paragraph(own().flat_map(Line::chars), document);
        let set = || {
            own().filter(|it| {
                !it.is_stored && it.region != Region::Figure && it.role != Role::Equation
            })
        };
        let has_string =
            || set().flat_map(|line| &line.tokens).any(|it| it.raw.starts_with(b"\\*"));
        let is_marked = set().flat_map(Line::chars).any(script::upsets_order)
            || has_stored_direction && has_string();
        let right_to_left = is_marked && {
            let text = |is_tag: bool| -> String {
                let lines = set().filter(|line| is_tag != (line.is_running_text() && !line.is_tag));
                lines
                    .flat_map(wording)
                    .filter(|it| it.prints())
                    .filter_map(|it| it.char())
                    .collect()
            };
            let text = text(false) + &text(true);
            let is_forced = text.starts_with(script::is_direction_control);
            get_base_direction(&*text) == Direction::Rtl
                || document.is_right_to_left()
                    && !is_forced
                    && text.contains(script::is_right_to_left)
        };
        let mut is_first = true;
        for &number in &paragraph {
            let line = &mut lines[number];
            line.language = language;
            if is_marked
                && !line.is_stored
                && line.region != Region::Figure
                && line.role != Role::Literal
            {
                mark_words(line, right_to_left, &mut is_first);
            }
        }
    }
}

/// Any word may be the only one on its line, so each is marked.
fn mark_words(line: &mut Line<'_>, right_to_left: bool, is_first: &mut bool) {
    if line.role == Role::Equation {
        // Mathematics runs from left to right, and has no say in the order of the words round it.
        let end = line
            .tokens
            .iter()
            .position(|token| token.kind == Kind::End)
            .unwrap_or(line.tokens.len());
        let mark = if line.region == Region::Cell { IN_CELL } else { IN_TEXT };
        let mark = mark[usize::from(right_to_left)][usize::from(std::mem::take(is_first))];
        line.tokens.insert(end, Token { mark, ..Token::new(Kind::Char('\u{2069}'), b"") });
        return line.tokens.insert(0, Token::new(Kind::Char('\u{2066}'), b""));
    }
    let is_running = line.is_running_text();
    let marks = match line.region {
        Region::Cell if is_running => IN_CELL,
        Region::Cell => return,
        _ if is_running => IN_TEXT,
        _ => IN_ARGUMENT,
    };
    for word in line.tokens.split_mut(|token| token.kind == Kind::Blank && !token.is_nested) {
        // Any other argument might be a number or a keyword.
        let is_text =
            is_running || word.iter().filter_map(|it| it.char()).any(script::is_right_to_left);
        if let Some(last) = word.iter_mut().rfind(|token| token.prints()).filter(|_| is_text) {
            last.mark = marks[usize::from(right_to_left)][usize::from(std::mem::take(is_first))];
        }
    }
}
