//! troff's input as lines, each with what can be told of its part in the document.

use super::tokens::{Kind, Token, scan};
use crate::font::piece::Language;
use crate::formatter::source::syntax::words;

/// The requests that give characters a meaning.
const DEFINING: &str = "char fchar fschar schar tr trin trnt";
/// Other requests and macros whose arguments are not set as text.
const LITERAL: &str = "rchar rfschar cflags class composite hcode hw shc mc tc lc so soquiet mso \
    msoquiet cf trf nx tm tm1 tmc ab sy pi pso open opena write writec device output de de1 am am1 \
    rm rn als ig lf psbb PSPIC PDFPIC PDF_IMAGE pdfbookmark pdfinfo pdfmark pdfnote";
/// The requests that run another, or set text.
const CONDITIONS: &str = "if ie el while nop";
/// Those that keep their arguments to be set somewhere else.
const STORING: &str = "ds ds1 as as1 tl nr length TH Dt Os OH EH OF EF PH PF he fo oh eh of ef";
/// The macros that set their arguments as text in some font, and do nothing else.
const FONT_MACROS: &str = "B I R SB SM CW BI BR IB IR RB RI b i r bi";

/// The macros that open a preprocessor's output, each with those that close it.
const FIGURES: [(&str, &str); 4] =
    [("TS", "TE"), ("PS", "PE PF PY"), ("EQ", "EN"), ("GS", "GE GF")];

const EQN_TEXT: &[u8] = b".as 10 \"";
const EQN_EQUATION: &[u8] = b".as1 10 \\&";

pub fn is_among(name: &str, names: &str) -> bool {
    names.split_ascii_whitespace().any(|known| known == name)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Text,
    /// A macro or a request, whose arguments may be set.
    Call,
    /// A request whose arguments must stay as they are.
    Literal,
    /// A comment, or some other line that has no effect on the text.
    Silent,
    /// An equation within a line of text, and the other requests that eqn needs for it.
    Equation,
    Aside,
    Empty,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Region {
    Body,
    /// What a preprocessor wrote, which places each of its texts itself.
    Figure,
    /// A table's block of text.
    Cell,
}

pub struct Line<'a> {
    pub role: Role,
    /// A control line's start, up to the end of its name, and that name.
    pub head: &'a [u8],
    pub name: &'a str,
    pub tokens: Vec<Token<'a>>,
    pub region: Region,
    pub defines_characters: bool,
    /// Whether its text is kept in a string or a macro, and not set where it stands.
    pub is_stored: bool,
    /// Whether the macro before it takes it for a tag or a heading.
    pub is_tag: bool,
    /// Whether the space that ends this call's text is to have no width.
    pub is_tight: bool,
    pub language: Language,
}

impl Line<'_> {
    pub fn chars(&self) -> impl Iterator<Item = char> {
        self.tokens.iter().filter_map(Token::char)
    }

    pub fn is_font_macro(&self) -> bool {
        self.role == Role::Call && is_among(self.name, FONT_MACROS)
    }

    /// Whether it is sure to add its text to the line that troff is filling.
    pub fn is_running_text(&self) -> bool {
        self.role == Role::Text || self.is_font_macro() && self.tokens.iter().any(Token::prints)
    }
}

/// The length of the first line, with those that an escaped newline joins to it.
fn line_length(text: &[u8]) -> usize {
    let mut start = 0;
    for end in memchr::memchr_iter(b'\n', text) {
        let line = &text[start..end];
        let is_escaped = line.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
        // What follows the opening of a block is a line in its own right.
        if !is_escaped || line.ends_with(b"\\{\\") || memchr::memmem::find(line, b"\\\"").is_some()
        {
            return end + 1;
        }
        start = end + 1;
    }
    text.len()
}

/// The length of a control line's start, and the name there.
fn head(line: &[u8]) -> Option<(usize, &str)> {
    let word = |from: usize| {
        let start = from + line[from..].iter().take_while(|byte| b" \t".contains(byte)).count();
        let end =
            start + line[start..].iter().take_while(|byte| !b" \t\\\n".contains(byte)).count();
        (end, str::from_utf8(&line[start..end]).unwrap_or("?"))
    };
    let first = matches!(line.first(), Some(b'.' | b'\'')).then(|| word(1))?;
    Some(if first.1 == "do" { word(first.0) } else { first })
}

/// The name of the request that a condition runs, or else the line's own.
fn effective_name<'a>(name: &'a str, rest: &'a [u8]) -> &'a str {
    let starts = (1..rest.len()).filter(|&at| b" \t{".contains(&rest[at - 1]));
    let mut inner = starts.filter_map(|at| Some(head(&rest[at..])?.1));
    let is_known = |name: &&str| [DEFINING, LITERAL, STORING].iter().any(|it| is_among(name, it));
    is_among(name, CONDITIONS).then(|| inner.find(is_known)).flatten().unwrap_or(name)
}

/// Takes the quotation marks round a macro's arguments out of its text.
fn find_quotes(tokens: &mut [Token<'_>]) {
    let (mut is_open, mut starts_argument) = (false, true);
    for token in tokens.iter_mut().filter(|token| !token.is_nested) {
        if token.raw == b"\"" && (is_open || starts_argument) {
            (token.kind, is_open, starts_argument) = (Kind::Other, !is_open, true);
        } else {
            starts_argument = token.kind == Kind::Blank;
        }
    }
}

pub fn split(mut text: &[u8]) -> Vec<Line<'_>> {
    let (mut lines, mut region) = (Vec::new(), Region::Body);
    let (mut is_defining, mut is_manual, mut awaits_tag) = (false, false, false);
    // The macros that end the preprocessor's output in hand, and the end of a block that is ignored.
    let (mut closers, mut ignored_until) = ("", None::<String>);
    let mut is_gathering = false;
    while !text.is_empty() {
        let raw;
        (raw, text) = text.split_at(line_length(text));
        // eqn gathers a line with equations in a string, by turns its text and an equation.
        is_gathering =
            raw == b".ds 10\n" && region != Region::Figure || is_gathering && raw != b"\\*(10\n";
        let is_part = is_gathering && raw.starts_with(EQN_TEXT);
        let control = head(raw).filter(|_| !is_part);
        let (length, name) = control.unwrap_or((if is_part { EQN_TEXT.len() } else { 0 }, ""));
        let is_equation = is_gathering && raw.starts_with(EQN_EQUATION);
        let length = if is_equation { EQN_EQUATION.len() } else { length };
        let (head, rest) = raw.split_at(length);
        let mut tokens = scan(rest, is_defining || control.is_some());
        let is_bare = tokens.iter().all(|token| matches!(token.kind, Kind::Blank | Kind::End));
        let acting = effective_name(name, rest);
        let was_ignored = ignored_until.is_some();
        ignored_until = match ignored_until {
            None if name == "ig" => {
                Some(words(&String::from_utf8_lossy(rest)).next().unwrap_or(".").to_owned())
            }
            end => end.filter(|end| end != name),
        };
        let role = match control {
            _ if ignored_until.is_some() || was_ignored && name == "." => Role::Silent,
            _ if is_equation => Role::Equation,
            None if is_part => {
                if rest == b"\n" {
                    Role::Silent
                } else {
                    Role::Text
                }
            }
            _ if is_gathering || raw == b"\\*(10\n" && region != Region::Figure => Role::Aside,
            None if raw.starts_with(b"\\!") => Role::Literal,
            None if raw.starts_with(b"\\#") => Role::Silent,
            None if is_bare => Role::Empty,
            None => Role::Text,
            Some(_) if name == "lf" || name.is_empty() && is_bare => Role::Silent,
            Some(_) if is_among(acting, DEFINING) || is_among(acting, LITERAL) => Role::Literal,
            Some(_) => Role::Call,
        };
        if role == Role::Call {
            find_quotes(&mut tokens);
        }
        is_defining = is_defining && name != "."
            || is_among(acting, "de de1 am am1") && is_plain_definition(rest);
        is_manual |= name == "TH" && region == Region::Body;
        region = match (name, region) {
            _ if is_defining || role == Role::Silent => region,
            (_, Region::Body) => {
                closers =
                    FIGURES.iter().find(|figure| figure.0 == name).map_or("", |figure| figure.1);
                if closers.is_empty() { Region::Body } else { Region::Figure }
            }
            _ if is_among(name, closers) => Region::Body,
            // tbl gathers each block in a diversion of this name.
            ("di", Region::Figure) if rest.trim_ascii_start().starts_with(b"3tbd") => Region::Cell,
            ("di", Region::Cell) if is_bare => Region::Figure,
            _ => region,
        };
        // An empty string may stand before a control character.
        let is_disguised = matches!(&tokens[..], [string, next, ..] if string.raw.starts_with(b"\\*") && next.raw == b".");
        let mut line = Line {
            role,
            head,
            name,
            tokens,
            region,
            defines_characters: is_among(acting, DEFINING),
            is_stored: is_defining
                || is_disguised
                || !is_equation && is_among(acting, STORING)
                || is_among(name, CONDITIONS),
            is_tag: false,
            is_tight: false,
            language: Language::default(),
        };
        line.is_tag = line.is_running_text() && std::mem::take(&mut awaits_tag);
        awaits_tag |=
            is_among(name, "TP TQ itc") || is_manual && is_bare && is_among(name, "SH SS");
        lines.push(line);
    }
    lines
}

/// Whether a definition ends at `..`, and not at some name of its own.
fn is_plain_definition(rest: &[u8]) -> bool {
    let text = String::from_utf8_lossy(rest);
    let after = text.rsplit_once(".de").map_or(&*text, |(_, after)| after.trim_start_matches('1'));
    words(after).nth(1).is_none_or(|end| end == ".")
}
