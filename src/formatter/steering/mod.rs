//! The further passes that give good page breaks to a package which knows nothing of page makeup.
//!
//! The first pass has marks and no orders. Each later one is told where to end its pages, and is
//! checked against the plan and against the text of the first. The best of them is printed, unless
//! troff's own pages are as good.

mod macros;

use super::pass::{Pass, Purpose, Run};
use super::stream::Stream;
use super::troff::Troff;
use crate::error::Result;
use crate::makeup::marked::{Frames, Guide, NOTICE, Orders, Proof};
use crate::makeup::{FIRST_SPACE, Method, Options};

/// The most passes that are given orders.
const MOST_STEERED: usize = 6;

/// What the next pass is for.
enum Stage {
    /// To see the lines.
    Measure,
    /// To get the planned pages.
    Steer(Box<Course>),
    /// To see troff's own pages, with marks; and the best of ours, if they are to be compared.
    Compare(Option<Box<Candidate>>),
    /// To print troff's own pages with no marks, for this reason if the user is to be told one.
    Leave(String),
}

/// What is known while orders are being given.
struct Course {
    first: Proof,
    /// The last run that lost no text, unless that was the first.
    latest: Option<Proof>,
    guide: Guide,
    orders: Orders,
    passes: usize,
    best: Option<Candidate>,
}

/// A run that could be printed.
struct Candidate {
    run: Run,
    score: Score,
    notices: Vec<String>,
}

/// The grave faults of a run, its slight ones, and its pages. Less is better.
type Score = (usize, usize, usize);

fn score(proof: &Proof) -> Score {
    let faults = proof.faults();
    let slight = faults.iter().filter(|fault| fault.slight).count();
    (faults.len() - slight, slight, proof.frames.len())
}

/// Leads a document through its passes.
pub struct Steering<'a> {
    options: &'a Options,
    stage: Stage,
    per_inch: i64,
}

impl<'a> Steering<'a> {
    /// None unless page makeup or a report has been asked for.
    pub fn new(options: &'a Options) -> Option<Self> {
        let stage = match options {
            Options { method: Method::Off, .. } => return None,
            Options { steer: true, .. } => Stage::Measure,
            Options { report: true, .. } => Stage::Compare(None),
            _ => return None,
        };
        Some(Self { options, stage, per_inch: 0 })
    }

    /// The pass that comes next.
    pub fn pass(&self) -> Pass {
        match &self.stage {
            Stage::Measure => self.marked(Purpose::Document, None),
            Stage::Steer(course) => Pass {
                macros: macros::of(&course.orders),
                ..self.marked(Purpose::Document, Some("-rtympan:steered=1".to_owned()))
            },
            Stage::Compare(_) => {
                self.marked(Purpose::Document, Some("-rtympan:as-troff=1".to_owned()))
            }
            Stage::Leave(_) => Pass::default(),
        }
    }

    /// The trial that is likely to follow that pass.
    pub fn first_trial(&self) -> Option<Pass> {
        let is_next = matches!(self.stage, Stage::Measure) && self.options.tries_variants();
        is_next.then(|| self.trial(FIRST_SPACE))
    }

    /// The pass that sets the text with a word space, in twelfths.
    fn trial(&self, space: i64) -> Pass {
        self.marked(Purpose::Trial, Some(format!("-rtympan:trial={space}")))
    }

    fn marked(&self, purpose: Purpose, more: Option<String>) -> Pass {
        let variants = self.options.variants.then(|| "-rtympan:variants=1".to_owned());
        let arguments = ["-mtympan-steer".to_owned()].into_iter().chain(variants).chain(more);
        Pass::new(purpose, arguments.collect())
    }

    /// That pass's output as it would be printed, if it is likely to be.
    pub fn as_printed(&self, output: &Stream) -> Option<Stream> {
        let Stage::Steer(course) = &self.stage else { return None };
        Some(self.with_notices(output.clone(), &self.notices(&course.guide)))
    }

    /// Takes in that pass, and its frames if it has any. Returns the run to print, unless another
    /// pass is needed.
    pub fn learn(
        &mut self,
        run: Run,
        frames: Option<Frames>,
        troff: &Troff,
    ) -> Result<Option<Run>> {
        let has_succeeded = run.status.success();
        let whole = |frames: Option<Frames>| frames.filter(|_| has_succeeded);
        Ok(match std::mem::replace(&mut self.stage, Stage::Leave(String::new())) {
            Stage::Leave(cause) if cause.is_empty() || !has_succeeded || frames.is_none() => {
                Some(run)
            }
            Stage::Leave(cause) => {
                self.print(run, &[format!("warning the pages are troff's own, because {cause}")])
            }
            // A run that troff gave up still shows where.
            Stage::Steer(course) => self.check(*course, run, frames.map(Proof::new)),
            Stage::Measure => match self.usable(whole(frames), troff) {
                Some(first) => self.start(run, first, troff)?,
                None => None,
            },
            Stage::Compare(ours) => {
                let Some(own) = self.usable(whole(frames), troff) else { return Ok(None) };
                match ours {
                    Some(ours) if ours.score <= score(&own) => self.print(ours.run, &ours.notices),
                    _ => self.print(run, &[]),
                }
            }
        })
    }

    /// The proof of a run with no orders. If there can be none, the next pass is a plain one.
    fn usable(&mut self, frames: Option<Frames>, troff: &Troff) -> Option<Proof> {
        // If a plain run fails too, or is no stream of pages either, the marks are not to blame.
        let Some(frames) = frames else {
            self.stage = Stage::Leave("troff fails on this document when it has marks".to_owned());
            return None;
        };
        if frames.galley {
            return None;
        }
        self.per_inch = frames.per_inch;
        let cause = match &frames.unfit {
            _ if troff.has_option('o') => "-o hides some of them; use --pages".to_owned(),
            Some(mark) => {
                let place =
                    mark.source.as_ref().map_or("the document".to_owned(), ToString::to_string);
                format!("{place} changes the control character")
            }
            None => return Some(Proof::new(frames)),
        };
        self.stage = Stage::Leave(cause);
        None
    }

    fn start(&mut self, run: Run, first: Proof, troff: &Troff) -> Result<Option<Run>> {
        let mut guide = Guide::new(&first, self.options);
        if self.options.tries_variants() && first.frames.len() > 1 {
            guide.vary(&first, |spaces, read| {
                let trials = Vec::from_iter(spaces.iter().map(|&space| self.trial(space)));
                troff.run_all(&trials, |number, run| {
                    if !run.status.success() {
                        return Ok(Default::default());
                    }
                    Ok(read(spaces[number], Proof::new(Frames::read(run.stream.input())?)))
                })
            })?;
        }
        let orders = guide.plan(&first, 0);
        if guide.is_met_by(&first) && orders.spaces.is_empty() {
            let best = self.candidate(run, &first, &guide);
            return Ok(self.conclude(Some(best), &first));
        }
        self.stage = Stage::Steer(Box::new(Course {
            first,
            latest: None,
            guide,
            orders,
            passes: 0,
            best: None,
        }));
        Ok(None)
    }

    fn candidate(&self, run: Run, proof: &Proof, guide: &Guide) -> Candidate {
        Candidate { run, score: score(proof), notices: self.notices(guide) }
    }

    fn check(&mut self, mut course: Course, run: Run, proof: Option<Proof>) -> Option<Run> {
        course.passes += 1;
        let Some(proof) = proof else { return self.conclude(course.best, &course.first) };
        let mut departure = course.guide.check(&proof);
        let failure = (!run.status.success()).then(|| proof.frames.len().saturating_sub(1));
        if let Some(frame) = course.first.first_difference(&proof).or(failure) {
            course.guide.blame(&proof, frame);
            departure = Some(0);
        } else {
            let candidate = self.candidate(run, &proof, &course.guide);
            if course.best.as_ref().is_none_or(|best| {
                (candidate.score.0, candidate.score.1) <= (best.score.0, best.score.1)
            }) {
                course.best = Some(candidate);
            }
            course.latest = Some(proof);
        }
        // Pages with no fault are not worth many more runs, unless they are to be level too.
        let is_faultless =
            course.best.as_ref().is_some_and(|best| best.score.0 + best.score.1 == 0);
        let is_enough = is_faultless && course.passes > 1 && !self.options.spreads;
        let Some(kept) = departure.filter(|_| course.passes < MOST_STEERED && !is_enough) else {
            return self.conclude(course.best, &course.first);
        };
        let orders = course.guide.plan(course.latest.as_ref().unwrap_or(&course.first), kept);
        if orders == course.orders {
            return self.conclude(course.best, &course.first);
        }
        self.stage = Stage::Steer(Box::new(Course { orders, ..course }));
        None
    }

    /// The first run differs from troff's own only in a few hyphens, so one that is plainly better
    /// than that needs no comparison.
    fn conclude(&mut self, best: Option<Candidate>, first: &Proof) -> Option<Run> {
        let first = (score(first), first.whole_words);
        let is_better = |ours: Score| match first {
            (first, false) => ours <= first,
            (first, true) => ours.0 == 0 && (ours.1 == 0 && ours <= first || first.0 > 1),
        };
        match best {
            Some(best) if is_better(best.score) => self.print(best.run, &best.notices),
            _ => {
                self.stage = Stage::Compare(best.map(Box::new));
                None
            }
        }
    }

    /// What the driver is told of a run that has the guide's last plan.
    fn notices(&self, guide: &Guide) -> Vec<String> {
        let spreads = guide.has_spreads();
        let mut notices = vec![if spreads { "steered spreads" } else { "steered" }.to_owned()];
        if self.options.spreads && !spreads {
            notices.push("warning --spreads has no effect on pages that have columns".to_owned());
        }
        notices.extend(guide.trace.iter().map(|line| format!("trace {line}")));
        notices
    }

    fn print(&self, run: Run, notices: &[String]) -> Option<Run> {
        Some(Run { stream: self.with_notices(run.stream, notices), ..run })
    }

    /// Tells the driver, at the start of a run's output, what has been done.
    fn with_notices(&self, output: Stream, notices: &[String]) -> Stream {
        let resolution = format!("resolution {}", self.per_inch);
        let controls = [&resolution].into_iter().chain(notices).map(|it| format!("{NOTICE}{it}"));
        output.with_controls(&Vec::from_iter(controls))
    }
}
