//! Which line of the source troff had reached at every glyph.
//!
//! The marks of [`locate`](super::locate) are turned into colours. Page makeup, the interpreter and
//! the arranger all keep a glyph's colour with it, so none of them need know of source lines.

use std::io::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Formatter;
use super::locate::{self, Line, Lines};
use super::pass::Pass;
use crate::error::{Place, Result};
use crate::page;
use crate::reader::{Colour, Command, Sink, Writer, read};

/// The blue of every colour that is a number.
const SIGN: u16 = 0x7A31;

/// The source in the order in which troff read it.
#[derive(Default)]
pub struct Trace {
    /// Each line once, as the user wrote it.
    pub lines: Vec<(Place, String)>,
    stops: Vec<Stop>,
}

/// How far troff had come when it wrote something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stop {
    /// How many of the lines it had read, and which of them it was at.
    pub read: usize,
    pub at: usize,
}

impl Trace {
    /// What the colour of some text in the traced pages stands for.
    pub fn stop(&self, colour: page::Colour) -> Option<Stop> {
        let page::Colour::Rgb(shares) = colour else { return None };
        let [high, low, sign] = shares.map(|it| (it * f32::from(Colour::FULL)).round() as usize);
        self.stops.get(high << 16 | low).copied().filter(|_| sign == usize::from(SIGN))
    }

    /// Runs a pass again, and writes its output in colours.
    pub(super) fn add(
        &mut self,
        formatter: &Formatter,
        pass: &Pass,
        out: &mut Writer<impl Write>,
    ) -> Result<()> {
        let (inputs, run) = locate::marked_run(&formatter.troff, pass)?;
        let written = formatter.source.written_lines();
        let mut tracer = Tracer {
            places: inputs.iter().map(|lines| true_places(lines, &written)).collect(),
            passed: vec![0; inputs.len()],
            files: FxHashMap::default(),
            trace: self,
            formatter,
            inputs: &inputs,
            written: &written,
            out,
        };
        read(run.stream.input(), &mut tracer)
    }
}

type Written<'a> = FxHashMap<(&'a str, u64), &'a str>;

/// troff counts the lines that a preprocessor made up as if they were the source's. Here they all
/// stand for the last place that the preprocessor named.
fn true_places<'a>(lines: &'a Lines, written: &Written<'_>) -> Vec<Option<&'a Place>> {
    let (mut known, mut is_source) = (None, false);
    let place = |Line { text, place, is_named }: &'a Line| {
        let Some(original) = written.get(&(&*place.file, place.line)) else { return known };
        // What is not ASCII has been escaped for troff.
        let plain = original.split(|c: char| !c.is_ascii()).next().unwrap_or("");
        // A short request may be the same by chance.
        is_source = text.starts_with(plain) && (is_source || *is_named || original.len() > 6);
        if is_source || *is_named {
            known = Some(place);
        }
        known
    };
    lines.iter().map(place).collect()
}

struct Tracer<'a, W> {
    trace: &'a mut Trace,
    formatter: &'a Formatter,
    inputs: &'a [Lines],
    places: Vec<Vec<Option<&'a Place>>>,
    written: &'a Written<'a>,
    /// How many lines of each input have been taken in.
    passed: Vec<usize>,
    /// For each file, the user's name for it, and where each of its lines is in the trace.
    files: FxHashMap<&'a str, (Arc<str>, FxHashMap<u64, usize>)>,
    out: &'a mut Writer<W>,
}

impl<'a, W> Tracer<'a, W> {
    /// The input that a line includes.
    fn included_by(&self, line: &str) -> Option<usize> {
        let name = line.rsplit_once("so ")?.1;
        self.formatter.troff.inputs().iter().position(|input| name.starts_with(input))
    }

    /// Takes in an input up to a line. troff sends no marks before its first page, so a file that
    /// was included on the way may not have been heard of.
    fn advance(&mut self, input: usize, to: usize) {
        while self.passed[input] <= to {
            let line = self.passed[input];
            self.passed[input] += 1;
            if let Some(place) = self.places[input][line] {
                self.enter(place);
            }
            if let Some(other) = self.included_by(&self.inputs[input][line].text)
                && line < to
                && self.passed[other] == 0
                && let Some(last) = self.inputs[other].len().checked_sub(1)
            {
                self.advance(other, last);
            }
        }
    }

    /// Adds a line, after those before it that only a preprocessor saw. Returns its number.
    fn enter(&mut self, place: &'a Place) -> usize {
        let restored = || self.formatter.source.names.restore(&place.file).into();
        let (name, entered) =
            self.files.entry(&place.file).or_insert_with(|| (restored(), FxHashMap::default()));
        let text = |line| self.written.get(&(&*place.file, line));
        let unseen = (0..=place.line).rev().take_while(|line| !entered.contains_key(line));
        let unseen: Vec<_> = unseen.map_while(|line| Some((line, text(line)?))).collect();
        for (line, text) in unseen.into_iter().rev() {
            entered.insert(line, self.trace.lines.len());
            self.trace.lines.push((Place::new(name.clone(), line), (*text).to_owned()));
        }
        entered.get(&place.line).copied().unwrap_or(0)
    }

    fn reach(&mut self, input: usize, line: usize) -> Option<Colour> {
        let place = (*self.places.get(input)?.get(line)?)?;
        if input > 0 && self.passed[0] == 0 {
            let includes = |line: &Line| self.included_by(&line.text) == Some(input);
            self.advance(0, self.inputs[0].iter().position(includes).unwrap_or(0));
        }
        self.advance(input, line);
        let at = self.enter(place);
        let stop = Stop { read: self.trace.lines.len(), at };
        if self.trace.stops.last() == Some(&stop) {
            return None;
        }
        let number = self.trace.stops.len();
        self.trace.stops.push(stop);
        Some(Colour::Rgb([(number >> 16) as u16, number as u16, SIGN]))
    }
}

impl<W: Write> Sink for Tracer<'_, W> {
    fn file(&mut self, _name: &Arc<str>) {}

    fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        let command = match command {
            Command::Stroke(_) => None,
            Command::Control(text) => match locate::reached(text) {
                Some((input, at)) => self.reach(input, at).map(Command::Stroke),
                None => Some(command),
            },
            _ => Some(command),
        };
        command.map_or(Ok(()), |command| self.out.command(command, line))
    }
}
