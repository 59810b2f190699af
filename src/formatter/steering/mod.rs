//! The further passes that give good page breaks to a package which knows nothing of page makeup.
//!
//! The first pass has marks and no orders. Each later one is told where to end its pages, and is
//! checked against the plan and against the text of the first. The best of them is printed, unless
//! troff's own pages are as good.

mod macros;

use std::io::{self, BufRead, BufReader, Write};

use super::pass::{Pass, Purpose, Run};
use super::stream::Stream;
use super::troff::Troff;
use crate::error::Result;
use crate::makeup::marked::{Frames, Guide, NOTICE, Orders, Proof};
use crate::makeup::{Method, Options};

/// The most passes that are given orders.
const MOST_STEERED: usize = 6;

/// What the next pass is for.
enum Stage {
    /// To see the lines.
    Measure,
    /// To get the planned pages.
    Steer(Box<Course>),
    /// To see troff's own pages, with marks; and the best of ours, if they are to be compared.
    Compare(Option<Candidate>),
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
    trace: Vec<String>,
    spreads: bool,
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

    fn marked(&self, purpose: Purpose, more: Option<String>) -> Pass {
        let variants = self.options.variants.then(|| "-rtympan:variants=1".to_owned());
        let arguments = ["-mtympan-steer".to_owned()].into_iter().chain(variants).chain(more);
        Pass::new(purpose, arguments.collect())
    }

    /// Takes in that pass. Returns the run to print, unless another pass is needed.
    pub fn learn(&mut self, run: Run, troff: &Troff) -> Result<Option<Run>> {
        let frames = || Frames::read(run.stream.input()).ok().filter(|_| run.status.success());
        match std::mem::replace(&mut self.stage, Stage::Leave(String::new())) {
            Stage::Leave(cause) if cause.is_empty() || frames().is_none() => Ok(Some(run)),
            Stage::Leave(cause) => {
                self.print(run, &[format!("warning the pages are troff's own, because {cause}")])
            }
            Stage::Steer(course) => {
                // A run that troff gave up still shows where.
                let proof = Frames::read(run.stream.input()).ok().map(Proof::new);
                self.check(*course, run, proof)
            }
            Stage::Measure => match self.usable(frames(), troff) {
                Some(first) => self.start(run, first, troff),
                None => Ok(None),
            },
            Stage::Compare(ours) => {
                let Some(own) = self.usable(frames(), troff) else { return Ok(None) };
                match ours {
                    Some(ours) if ours.score <= score(&own) => self.print_ours(ours),
                    _ => self.print(run, &[]),
                }
            }
        }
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
        if self.options.variants && self.options.method == Method::Optimal && first.frames.len() > 1
        {
            guide.vary(&first, |spaces, take| {
                let trial =
                    |space| self.marked(Purpose::Trial, Some(format!("-rtympan:trial={space}")));
                let runs = troff.run_all(&spaces.iter().map(trial).collect::<Vec<_>>())?;
                for (&space, run) in spaces.iter().zip(runs).filter(|(_, run)| run.status.success())
                {
                    take(space, Proof::new(Frames::read(run.stream.input())?));
                }
                Ok(())
            })?;
        }
        let orders = guide.plan(&first, 0);
        if guide.is_met_by(&first) && orders.spaces.is_empty() {
            let best = self.candidate(run, &first, &guide);
            return self.conclude(Some(best), &first);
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
        Candidate {
            run,
            score: score(proof),
            trace: guide.trace.clone(),
            spreads: guide.has_spreads(),
        }
    }

    fn check(&mut self, mut course: Course, run: Run, proof: Option<Proof>) -> Result<Option<Run>> {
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
        Ok(None)
    }

    /// The first run differs from troff's own only in a few hyphens, so one that is plainly better
    /// than that needs no comparison.
    fn conclude(&mut self, best: Option<Candidate>, first: &Proof) -> Result<Option<Run>> {
        let first = (score(first), first.whole_words);
        let is_better = |ours: Score| match first {
            (first, false) => ours <= first,
            (first, true) => ours.0 == 0 && (ours.1 == 0 && ours <= first || first.0 > 1),
        };
        match best {
            Some(best) if is_better(best.score) => self.print_ours(best),
            _ => {
                self.stage = Stage::Compare(best);
                Ok(None)
            }
        }
    }

    fn print_ours(&self, ours: Candidate) -> Result<Option<Run>> {
        let mut notices = vec![if ours.spreads { "steered spreads" } else { "steered" }.to_owned()];
        if self.options.spreads && !ours.spreads {
            notices.push("warning --spreads has no effect on pages that have columns".to_owned());
        }
        notices.extend(ours.trace.iter().map(|line| format!("trace {line}")));
        self.print(ours.run, &notices)
    }

    /// Tells the driver, at the start of a run's output, what has been done.
    fn print(&self, mut run: Run, notices: &[String]) -> Result<Option<Run>> {
        let stream = Stream::written(run.stream.name(), |out| {
            let (mut rest, mut opening) = (BufReader::new(run.stream.bytes()), Vec::new());
            while !opening.ends_with(b"x init\n") && rest.read_until(b'\n', &mut opening)? > 0 {}
            out.0.write_all(&opening)?;
            for notice in [format!("resolution {}", self.per_inch)].iter().chain(notices) {
                writeln!(out.0, "x X {NOTICE}{}", notice.replace('\n', " "))?;
            }
            Ok(io::copy(&mut rest, &mut out.0).map(drop)?)
        });
        run.stream = stream?;
        Ok(Some(run))
    }
}
