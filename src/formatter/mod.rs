//! The only code that knows that troff is a program.
//!
//! A [`Job`] is read as a `Source`, and goes once through the preprocessors. A *pass* is one run of
//! troff over the result. It yields *facts*: the characters that the fonts lack, the pictures that
//! need measuring, labels, the pages on which things fell. [`Formatter::format`] gives each pass
//! the facts of those before it, until one teaches nothing new.

mod arguments;
mod cells;
mod characters;
mod early;
mod euro;
mod facts;
mod fonts;
mod formulas;
mod galley;
mod job;
mod locate;
mod lookup;
mod marks;
mod messages;
mod names;
mod overlay;
mod paper;
mod pass;
mod pictures;
mod preprocess;
mod programs;
mod references;
mod scripts;
mod setup;
mod source;
mod steering;
mod stream;
mod tables;
mod trace;
mod troff;
mod wrapper;

pub use arguments::Arguments;
pub use galley::typeset;
pub use job::{Formatted, Job, Premade};
pub use overlay::{DRIVERS, WRAPPER, has_macros, lay_out, stand_in};
pub use programs::real_groff;
pub use trace::{Stop, Trace};
pub use wrapper::wrap;

use crate::error::{Place, Result, Warnings};
use crate::makeup::ReadTrial;
use crate::makeup::marked::Frames;
use crate::options::Options;
use early::{Follower, Live};
use facts::Facts;
use galley::Galley;
use pass::{Pass, Purpose, Run};
use source::Source;
use steering::Steering;
use troff::Troff;

/// How often troff is run again for new facts. A pass can uncover more only through conditions
/// on the last one's, which no real document keeps up for long.
const MOST_RERUNS: usize = 8;

/// A document on its way through troff.
struct Formatter {
    troff: Troff,
    source: Source,
    facts: Facts,
    is_figure: bool,
    /// What the driver must be told that troff does not pass on.
    controls: Vec<String>,
    options: Options,
    warnings: Warnings,
}

impl Formatter {
    /// Runs troff until a pass teaches nothing new, and returns that pass.
    fn format(&mut self, follower: Option<&Follower>) -> Result<Run> {
        let mut followed = None;
        let mut run = self.settle(follower, &mut followed)?;
        run.stream = run.stream.with_controls(&self.controls);
        if let Some(live) = followed.filter(|_| run.status.success()) {
            live.conclude(&run.stream);
        }
        Ok(run)
    }

    /// The same, with the pass that a follower is reading left in `followed`.
    fn settle(&mut self, follower: Option<&Follower>, followed: &mut Option<Live>) -> Result<Run> {
        // With -a, troff writes a sketch of the text, and no commands.
        let makeup = Some(&self.options.makeup).filter(|_| !self.troff.has_option('a'));
        let mut galley = makeup.filter(|_| self.troff.loads("pm")).map(Galley::new);
        let mut steering = makeup.filter(|_| galley.is_none()).and_then(Steering::new);
        let mut reruns = 0;
        loop {
            self.facts.publish(&self.troff, &self.options)?;
            let pass = (self.facts.references.pass())
                .or_else(|| galley.as_ref().map(Galley::pass))
                .or_else(|| steering.as_ref().map(Steering::pass));
            let pass = pass.unwrap_or_default();
            let output = self.troff.output()?;
            let printed = match (&galley, &steering) {
                _ if pass.purpose != Purpose::Document => None,
                // Variants are put into a galley after its pass.
                (Some(_), _) if self.options.makeup.tries_variants() => None,
                (_, Some(steering)) => steering.as_printed(&output.stream),
                _ => Some(output.stream.clone()),
            };
            *followed = follower.zip(printed).map(|(follower, stream)| {
                let live = Live::new(stream.with_controls(&self.controls));
                // A follower that has lost interest is no reason to stop.
                drop(follower.send(live.early(job::driver_options(&[self]))));
                live
            });
            let is_document = pass.purpose == Purpose::Document;
            let trial = (galley.as_ref().and_then(Galley::first_trial))
                .or_else(|| steering.as_ref()?.first_trial())
                // With -U, the two might write the same files.
                .filter(|_| is_document && !self.troff.has_option('U'));
            let troff = &self.troff;
            let (mut run, frames) =
                troff.foreseeing(trial, || match steering.is_some() && is_document {
                    true => troff.run_reading(&pass, output, |input| Frames::read(input).ok()),
                    false => troff.run_into(&pass, output).map(|run| (run, None)),
                })?;
            followed.iter().for_each(Live::end);
            // An untagged document is better than none, and if it fails too, the messages are its own.
            if !run.status.success() && self.troff.drop_marks() {
                continue;
            }
            if self.facts.learn(&run, &mut self.source, &mut self.troff)? {
                reruns += 1;
                if reruns <= MOST_RERUNS {
                    continue;
                }
                self.warn("each run of troff asks for other files, so some may be wrong");
            }
            if self.facts.references.learn(&run.said) {
                if self.facts.references.fixes_pages() && steering.take().is_some() {
                    self.warn(
                        "the pages are troff's own, because pdfmark.tmac fixes where its links are; \
                         format with -Tpdf",
                    );
                }
                continue;
            }
            if self.facts.references.is_unsettled {
                self.warn(
                    "the references change the text that they refer to, so some may be wrong",
                );
            }
            if !run.said.missing.is_empty() && crate::font::index::is_blind() {
                self.warn("this sandbox hides the system's fonts; run tympan install to list them");
            }
            if let Some(steering) = &mut steering {
                match steering.learn(run, frames, &self.troff)? {
                    Some(run) => return Ok(run),
                    None => continue,
                }
            }
            // If troff failed, its own messages say why, and its output is not worth making up.
            let Some(galley) = galley.as_mut().filter(|_| run.status.success()) else {
                return Ok(run);
            };
            let mut try_all = |trials: &[Pass], read: &ReadTrial<'_>| {
                self.troff.run_all(trials, |_, run| read(run.stream.input()))
            };
            if let Some(settled) = galley.learn(run.stream, &mut try_all)? {
                run.stream = settled;
                return Ok(run);
            }
        }
    }

    fn warn(&self, cause: &str) {
        self.warnings.warn(Some(Place::new(self.source.name(), 0)), cause);
    }
}
