//! Finds the source line behind a line of troff's output.
//!
//! troff's output does not say where it came from, and saying so would slow every run. So only
//! when the driver has something to report, troff is run once more on a source with a mark before
//! each line. A mark shows which line troff had reached, which can be a little past the cause.

use std::collections::BTreeMap;
use std::io::{Read, Write};

use super::pass::{Pass, Purpose, Run};
use super::source::escape;
use super::source::syntax::{line_mark, placed_lines, request};
use super::troff::Troff;
use crate::error::{Place, Result};
use crate::text::decode;

const MARK: &str = "x X tympan: reached ";
/// Output before the first page would start one.
const MACROS: &str = ".do de1 tympan-reach\n\
    .if (\\\\n[nl] >= 0) .output x X tympan: reached \\\\n[.F] \\\\n[.c]\n..\n";
/// How far back from a mark the thing that a message quotes is looked for.
const LOOK_BACK: usize = 400;

/// A line of troff's output, in a form that other lines round it do not disturb.
pub struct Wanted<'a> {
    pub text: &'a [u8],
    /// How many lines with the same text come before it.
    pub earlier: usize,
    /// What is said about it.
    pub message: &'a str,
}

/// One of troff's inputs with its marks.
struct Marked {
    text: Vec<u8>,
    lines: Lines,
}

/// For each line of a marked input, the source line that it is or stands before.
pub type Lines = Vec<Line>;

#[derive(Clone)]
pub struct Line {
    pub text: String,
    pub place: Place,
    /// Whether an `lf` request gave the place, and it was not just counted.
    pub is_named: bool,
}

/// Runs a pass on marked inputs, and then puts the plain ones back.
pub fn marked_run(troff: &Troff, pass: &Pass) -> Result<(Vec<Lines>, Run)> {
    let (mut inputs, mut plain) = (Vec::new(), Vec::new());
    for (number, name) in troff.inputs().iter().enumerate() {
        plain.push(std::fs::read(troff.scratch().path().join(name))?);
        let marked = mark(&plain[number], number);
        troff.scratch().write(name, &marked.text)?;
        inputs.push(marked.lines);
    }
    let macros = format!("{}{MACROS}", pass.macros);
    let run = troff.run(&Pass { purpose: Purpose::Trial, macros, ..pass.clone() });
    for (name, text) in troff.inputs().iter().zip(plain) {
        troff.scratch().write(name, text)?;
    }
    Ok((inputs, run?))
}

/// The source's place for each wanted line of what `pass` wrote.
pub fn places(troff: &Troff, pass: &Pass, wanted: &[Wanted<'_>]) -> Result<Vec<Option<Place>>> {
    let ((inputs, run), mut output) = (marked_run(troff, pass)?, Vec::new());
    run.stream.bytes().read_to_end(&mut output)?;

    // For each text that is wanted, the mark before each line that has it.
    let mut seen: BTreeMap<&[u8], Vec<_>> = wanted.iter().map(|it| (it.text, Vec::new())).collect();
    let mut reached = None;
    for line in output.split(|&byte| byte == b'\n') {
        match line.strip_prefix(MARK.as_bytes()) {
            Some(mark) => reached = read_mark(&decode(mark)).or(reached),
            None => seen.get_mut(line).into_iter().for_each(|marks| marks.push(reached)),
        }
    }
    let place = |it: &Wanted<'_>| {
        let marks = &seen[it.text];
        let (input, line) = marks.get(it.earlier).or(marks.last())?.unwrap_or((0, 0));
        cause(inputs.get(input)?, line, it.message)
    };
    Ok(wanted.iter().map(place).collect())
}

/// The input and its line, if a device control is a mark.
pub fn reached(control: &[u8]) -> Option<(usize, usize)> {
    read_mark(&decode(control.strip_prefix(MARK.trim_start_matches("x X ").as_bytes())?))
}

fn read_mark(mark: &str) -> Option<(usize, usize)> {
    let (input, line) = mark.split_once(' ')?;
    Some((input.parse().ok()?, line.parse::<usize>().ok()?.checked_sub(1)?))
}

/// Marks an input, and makes troff call it by its number and count its lines as they are.
fn mark(input: &[u8], number: usize) -> Marked {
    let mut marked = Marked { text: format!(".lf 1 {number}\n").into(), lines: Vec::new() };
    let (text, mut may_mark, mut continued) = (decode(input), true, false);
    let mut is_named = false;
    let raw_lines = input.split_inclusive(|&byte| byte == b'\n');
    for ((line, (file, at)), raw) in placed_lines(&text, "").zip(raw_lines) {
        if line_mark(line).is_some() {
            is_named = true;
            continue;
        }
        let is_named = std::mem::take(&mut is_named);
        let entry = Line { text: line.to_owned(), place: Place::new(file, at), is_named };
        if may_mark && !continued {
            let _ = writeln!(marked.text, ".do tympan-reach");
            marked.lines.push(entry.clone());
        }
        marked.text.extend(raw);
        marked.lines.push(entry);
        continued = line.ends_with("\\\n") || line.contains("\\#");
        // With another control character a mark would be text.
        may_mark = match request(line) {
            Some(("cc", rest)) => rest.trim().is_empty(),
            _ => may_mark || line.get(1..) == Some("cc\n"),
        };
    }
    marked
}

/// The last line up to the one that was reached that has what the message quotes, or else that one.
fn cause(lines: &[Line], reached: usize, message: &str) -> Option<Place> {
    let mut quoted = Vec::new();
    let first = message.split(" '").nth(1).and_then(|rest| rest.split('\'').next());
    escape(first.unwrap_or("").trim_end_matches("..."), false, &mut quoted);
    let quoted = decode(&quoted);
    let before = lines.get(reached.saturating_sub(LOOK_BACK)..=reached)?;
    let found = before.iter().rfind(|line| line.text.contains(&*quoted));
    found.or(before.last()).map(|line| line.place.clone())
}
