//! Page makeup for documents whose own macro package makes the pages.
//!
//! The package's adapter marks what each thing is. From one run of troff, `frames` and `gather`
//! make a [`Proof`], `ties` says where its pages may not end, and `cast` turns it into a galley
//! for the usual methods. The [`Guide`] turns their breaks into [`Orders`], which the formatter
//! gives to the next run, and learns from whatever that does differently. The driver reads the
//! last run as a [`Marked`] stream, to level and judge it.

mod cast;
mod frames;
mod gather;
mod guide;
mod lessons;
mod level;
mod orders;
mod proof;
mod review;
mod settings;
mod shape;
mod ties;
mod verify;

pub use frames::Frames;
pub use guide::Guide;
pub use orders::Orders;
pub use proof::Proof;

use super::slug::Recorder;
use super::{Options, Outcome};
use crate::error::{Result, Warnings};
use crate::reader::{Command, Sink};
use crate::text::decode;
use shape::Shape;

/// How the controls start with which the formatter says what it has done.
pub const NOTICE: &str = "tympan: makeup ";

/// A run of troff that the formatter has steered, or wants judged. It is held until its end.
#[derive(Default)]
pub struct Marked {
    held: Recorder,
    frames: Frames,
    /// Whether the pages are to be levelled, and whether some were to be long or short.
    steered: bool,
    spreads: bool,
}

impl Marked {
    pub fn new(line: u64) -> Self {
        let mut marked = Self::default();
        marked.held.start(line);
        marked
    }

    #[inline]
    pub fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        self.held.push(command, line);
        self.frames.command(command, line)
    }

    /// Takes in what follows [`NOTICE`].
    pub fn notice(&mut self, text: &[u8], warnings: &Warnings, outcome: &mut Outcome) {
        let text = decode(text);
        match text.split_once(' ').unwrap_or((&text, "")) {
            ("resolution", units) => self.frames.per_inch = units.parse().unwrap_or(0),
            ("steered", how) => (self.steered, self.spreads) = (true, how == "spreads"),
            ("trace", line) => outcome.trace.push(line.to_owned()),
            ("warning", cause) => warnings.warn(None, cause),
            _ => {}
        }
    }

    /// Sends the pages on.
    pub fn finish(
        self,
        sink: &mut impl Sink,
        options: &Options,
        warnings: &Warnings,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let proof = Proof::new(self.frames);
        let shape = Shape::of(&proof, self.spreads);
        let short = Some(warnings).filter(|_| options.warn_short);
        let shifts = if self.steered { level::shifts(&proof, &shape, short) } else { Vec::new() };
        if self.steered || options.steer {
            proof.complain(warnings);
        }
        proof.review(&shape, options, outcome)?;
        level::play(&self.held.into_recording(), &shifts, sink)
    }
}
