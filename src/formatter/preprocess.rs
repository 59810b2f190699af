//! groff's preprocessors: what each is for, and running those that were asked for.

use super::programs::{self, Ended};
use super::source::survey::Survey;
use super::source::{Origin, escape};
use super::{Arguments, cells, formulas};
use crate::error::{Error, Result, Warnings};
use crate::leftovers::Scratch;

pub struct Preprocessor {
    pub name: &'static str,
    /// groff's option for it, and the other options that groff hands on to it.
    pub letter: char,
    takes: &'static str,
    /// The macros round its input, and what a person would call that.
    pub start: &'static str,
    pub end: &'static str,
    subject: &'static str,
    /// Whether its input makes sense with no page round it.
    pub makes_figures: bool,
    /// Whether it writes pic.
    needs_pic: bool,
}

const fn preprocessor(
    name: &'static str,
    letter: char,
    takes: &'static str,
    [start, end, subject]: [&'static str; 3],
) -> Preprocessor {
    let (makes_figures, needs_pic) =
        (matches!(letter, 'G' | 'j' | 'p' | 'e'), matches!(letter, 'G' | 'j'));
    Preprocessor { name, letter, takes, start, end, subject, makes_figures, needs_pic }
}

/// In the order in which groff runs them.
pub static PREPROCESSORS: [Preprocessor; 7] = [
    preprocessor("refer", 'R', "C", ["[", "]", "citation"]),
    preprocessor("grap", 'G', "MC", ["G1", "G2", "graph"]),
    preprocessor("chem", 'j', "", ["cstart", "cend", "molecule"]),
    preprocessor("pic", 'p', "CU", ["PS", "PE", "picture"]),
    preprocessor("tbl", 't', "C", ["TS", "TE", "table"]),
    preprocessor("grn", 'g', "MCT", ["GS", "GE", "gremlin picture"]),
    preprocessor("eqn", 'e', "MCNT", ["EQ", "EN", "equation"]),
];

impl Preprocessor {
    pub fn opens(&self, name: &str, rest: &str) -> bool {
        name == self.start
            || self.name == "refer" && name == "R1"
            || self.name == "chem" && name == "begin" && rest.starts_with("chem")
    }

    pub fn closes(&self, name: &str) -> bool {
        match self.name {
            _ if name == self.end => true,
            "refer" => name.starts_with(']') || name == "R2",
            "pic" => name == "PF" || name == "PY",
            "chem" => name == "end",
            _ => false,
        }
    }

    /// Whether a line could be a statement that makes it draw something.
    pub fn might_draw(&self, line: &str) -> bool {
        let openers = match self.name {
            "pic" => {
                "arc arrow begin box circle copy define ellipse for if line move plot spline sprintf"
            }
            "grn" => "file",
            _ => return true,
        };
        // A statement may have a label, or be in brackets. In pic it may also be a string.
        line.split([';', ':', '[', '{']).map(str::trim_start).any(|statement| {
            let word = statement.split(|c: char| !c.is_alphanumeric() && c != '_').next();
            statement.starts_with('"') || openers.split(' ').any(|opener| Some(opener) == word)
        })
    }

    /// Whether a text is its output, which opens by making sure that its macros are defined.
    pub fn has_read(&self, text: &str) -> bool {
        let sign = format!("if !d{0} .ds {0}\n", self.start);
        memchr::memmem::find(text.as_bytes(), sign.as_bytes()).is_some()
    }

    fn is_asked_for(&self, arguments: &Arguments) -> bool {
        let feeds_pic = |other: &Self| other.needs_pic && arguments.has(other.letter);
        arguments.has(self.letter) || self.name == "pic" && PREPROCESSORS.iter().any(feeds_pic)
    }
}

/// Asks for the preprocessors that a source needs.
pub fn ask_for(survey: &Survey<'_>, has_includes: bool, arguments: &mut Arguments) {
    survey.needs.iter().rev().for_each(|need| arguments.set(need.preprocessor.letter));
    // An included file may have equations between delimiters, and no block at all.
    if has_includes && arguments.has('e')
        || survey.needs.iter().any(|need| need.origin == Origin::Included)
    {
        arguments.set('s');
    }
}

/// Warns of input for a preprocessor that will not see it.
pub fn warn_of_unseen(survey: &Survey<'_>, arguments: &Arguments, warnings: &Warnings) {
    for need in survey.needs.iter().filter(|need| need.is_sure) {
        let Preprocessor { name, letter, subject, .. } = need.preprocessor;
        let lacking = [
            (!need.preprocessor.is_asked_for(arguments)).then(|| format!("-{letter}")),
            (need.origin == Origin::Included && !arguments.has('s')).then(|| "-s".to_owned()),
        ];
        let lacking = lacking.into_iter().flatten().collect::<Vec<_>>().join(" and ");
        let cure = match need.origin {
            Origin::Late => {
                "include its file by a .so line with no condition and no string".to_owned()
            }
            _ if lacking.is_empty() => continue,
            _ => format!("add {lacking}"),
        };
        let cause = format!("this {subject} is set as plain text, since {name} never saw it");
        warnings.warn(Some(need.place.clone()), format!("{cause}; {cure}"));
    }
}

/// Puts the source through the preprocessors that the arguments name. Their messages are added to
/// `messages`, and it is an error if any of them fails. If the source `is_marked`, so are the
/// entries of its tables, and its equations.
pub fn run(
    source: Vec<u8>,
    arguments: &Arguments,
    is_marked: bool,
    scratch: &Scratch,
    messages: &mut Vec<u8>,
) -> Result<Vec<u8>> {
    let chosen: Vec<_> = PREPROCESSORS.iter().filter(|it| it.is_asked_for(arguments)).collect();
    if !is_marked {
        return pipe(source, &chosen, arguments, scratch, messages);
    }
    let (others, eqn) = chosen.split_at(chosen.partition_point(|it| it.name != "eqn"));
    let source = cells::mark(pipe(source, others, arguments, scratch, messages)?);
    let source = if eqn.is_empty() { source } else { formulas::mark(source) };
    pipe(source, eqn, arguments, scratch, messages)
}

fn pipe(
    source: Vec<u8>,
    chosen: &[&Preprocessor],
    arguments: &Arguments,
    scratch: &Scratch,
    messages: &mut Vec<u8>,
) -> Result<Vec<u8>> {
    if chosen.is_empty() {
        return Ok(source);
    }
    let mut commands = Vec::new();
    for preprocessor in chosen {
        let mut command = programs::command(&programs::find(preprocessor.name)?);
        let taken = arguments.options().filter(|(letter, _)| preprocessor.takes.contains(*letter));
        command.args(taken.map(|(letter, value)| format!("-{letter}{}", value.unwrap_or(""))));
        if preprocessor.name == "grn" {
            command.arg("-M").arg(scratch.path());
        }
        commands.push(command);
    }
    let (output, Ended { errors, statuses }) = programs::filter(commands, &source)?;
    messages.extend(errors);
    // When one stops early those before it lose their reader, so the last failure is the cause.
    if let Some((failed, _)) = chosen.iter().zip(statuses).rfind(|(_, status)| !status.success()) {
        return Err(Error::input(format!("{} failed, so nothing was written", failed.name)));
    }
    // What is not ASCII now came from a file that a preprocessor found for itself.
    match str::from_utf8(&output) {
        Ok(text) if !text.is_ascii() && source.is_ascii() => {
            let mut escaped = Vec::new();
            escape(text, false, &mut escaped);
            Ok(escaped)
        }
        _ => Ok(output),
    }
}
