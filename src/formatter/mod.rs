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
pub use early::Early;
pub use galley::typeset;
pub use job::{Formatted, Job};
pub use overlay::{DRIVERS, WRAPPER, has_macros, lay_out, stand_in};
pub use programs::real_groff;
pub use trace::{Stop, Trace};
pub use wrapper::wrap;

use crate::error::{Place, Result, Warnings};
use crate::options::Options;
use early::{Follower, Tee};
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
    options: Options,
    warnings: Warnings,
}

impl Formatter {
    /// Runs troff until a pass teaches nothing new, and returns that pass.
    fn format(&mut self, follower: Option<&Follower>) -> Result<Run> {
        let mut followed = None;
        let run = self.settle(follower, &mut followed)?;
        followed.into_iter().for_each(|tee| tee.conclude(&run));
        Ok(run)
    }

    /// The same, with the pass that a follower is reading left in `followed`.
    fn settle(&mut self, follower: Option<&Follower>, followed: &mut Option<Tee>) -> Result<Run> {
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
            // A steered pass is never printed as it stands.
            let follower =
                follower.filter(|_| pass.purpose == Purpose::Document && steering.is_none());
            *followed = follower.map(|follower| follower.announce(self)).transpose()?;
            let mut run = self.troff.run_into(&pass, followed.as_mut())?;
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
                match steering.learn(run, &self.troff)? {
                    Some(run) => return Ok(run),
                    None => continue,
                }
            }
            // If troff failed, its own messages say why, and its output is not worth making up.
            let Some(galley) = galley.as_mut().filter(|_| run.status.success()) else {
                return Ok(run);
            };
            let mut try_all = |trials: &[Pass]| {
                Ok(self.troff.run_all(trials)?.into_iter().map(|run| run.stream).collect())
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
