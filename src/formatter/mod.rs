//! The only code that knows that troff is a program.
//!
//! A *pass* is one run of troff over the source. It yields *facts*: the characters that the fonts
//! lack, the pictures that need measuring, the pages on which things fell. [`Formatter::format`]
//! gives each pass the facts of those before it, until one teaches nothing new.

mod arguments;
mod characters;
mod facts;
mod galley;
mod messages;
mod overlay;
mod pass;
mod pictures;
mod source;
mod steering;
mod stream;
mod troff;
mod wrapper;

pub use arguments::Arguments;
pub use galley::typeset;
pub use overlay::{DRIVERS, WRAPPER, lay_out};
pub use wrapper::wrap;

use crate::error::Result;
use crate::options::Options;
use facts::Facts;
use galley::Galley;
use pass::{Pass, Run};
use steering::Steering;
use troff::Troff;

/// How often troff is run again for new facts. A pass can uncover more only through conditions
/// on the last one's, which no real document keeps up for long.
const MOST_RERUNS: usize = 3;

/// A document on its way through troff.
struct Formatter<'a> {
    troff: Troff,
    facts: Facts,
    options: &'a Options,
}

impl Formatter<'_> {
    /// Runs troff until a pass teaches nothing new, and returns that pass.
    fn format(&mut self) -> Result<Run> {
        let mut galley = self.troff.loads("pm").then(|| Galley::new(&self.options.makeup));
        let mut steering = Steering::new(&self.options.makeup).filter(|_| galley.is_none());
        let mut reruns = 0;
        loop {
            self.facts.publish(&self.troff, self.options)?;
            let pass = galley.as_ref().map_or_else(Pass::default, Galley::pass);
            let pass = steering.as_ref().map_or(pass, Steering::pass);
            let mut run = self.troff.run(&pass)?;
            if self.facts.learn(&run) && reruns < MOST_RERUNS {
                reruns += 1;
                continue;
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
}
