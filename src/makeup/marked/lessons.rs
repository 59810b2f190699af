//! What the runs so far have shown that no single one does.
//!
//! A page break hides the space that would have been there, so a first plan has to guess it. And
//! a package may turn something away for reasons of its own, which only trying reveals.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cast::{Measured, is_alone};
use super::orders::Forecast;
use super::proof::{Key, Line, Proof};
use super::shape::Shape;
use super::ties::{self, Tie};
use crate::makeup::glue::Len;
use crate::reader::mark::Part;

/// How many like places on each side a guess is made from.
const NEIGHBOURS: usize = 3;

#[derive(Default)]
pub struct Lessons {
    /// The space above each line within a page, and at the top of one.
    gaps: FxHashMap<Key, Len>,
    leads: FxHashMap<Key, Len>,
    /// The room that a line turned out to need below it, and a float beyond its height.
    pads: FxHashMap<Key, Len>,
    pub taller: FxHashMap<(Part, i32), Len>,
    /// The lines that could not be brought to the top of a page.
    shunned: FxHashSet<Key>,
    /// The first lines of pages whose plan has been spoilt by a wrong guess.
    excused: FxHashSet<Key>,
    /// The lines that have been told not to end in a hyphen.
    pub whole_words: FxHashSet<Key>,
}

impl Lessons {
    /// Notes the spaces of a run.
    pub fn observe(&mut self, proof: &Proof) {
        for line in proof.lines.iter().filter(|line| !line.blank) {
            match line.gap {
                Some(gap) => self.gaps.insert(line.key, gap),
                None => self.leads.insert(line.key, line.top - proof.frames[line.frame].top),
            };
        }
    }

    /// Learns from each page that started as it was planned to and did not end so. Returns the
    /// first frame that is not as planned.
    pub fn compare(
        &mut self,
        proof: &Proof,
        shape: &Shape,
        forecasts: &[Forecast],
    ) -> Option<usize> {
        let by_start: FxHashMap<Key, &Forecast> =
            forecasts.iter().map(|page| (page.lines[0].0, page)).collect();
        let (mut first_wrong, mut lost_floats) = (None, false);
        for (number, frame) in proof.frames.iter().enumerate() {
            let range = proof.lines_of(number);
            let lines = &proof.lines[range.clone()];
            let Some(first) = lines.first().filter(|first| !first.blank) else { continue };
            let next = proof.lines.get(range.end).filter(|next| !next.eject).map(|next| next.key);
            let Some(forecast) = by_start.get(&first.key) else {
                first_wrong.get_or_insert(number);
                continue;
            };
            let is_late =
                |id: &&(Part, i32)| proof.inserts.get(id).is_some_and(|float| float.frame > number);
            let late: Vec<_> = forecast.floats.iter().filter(is_late).collect();
            let goal = shape.goal(shape.foot_of(proof, number)) + frame.spread;
            let hangs =
                forecast.spread != 0 && next.is_some() && lines[lines.len() - 1].bottom > goal;
            if next == forecast.next && late.is_empty() && !hangs && frame.spread == forecast.spread
            {
                lost_floats = false;
                continue;
            }
            first_wrong.get_or_insert(number);
            // A wrong guess explains anything once, and has been put right already.
            let assumed = |(at, &(key, _, space)): (usize, &(Key, Len, Len))| {
                let known = if at == 0 {
                    self.leads.get(&key).filter(|_| first.table.is_none())
                } else {
                    self.gaps.get(&key)
                };
                known.is_none_or(|&known| (known - space).abs() <= proof.pitch / 8)
            };
            let is_excused =
                !forecast.lines.iter().enumerate().all(assumed) && self.excused.insert(first.key);
            if is_excused | std::mem::take(&mut lost_floats) {
                continue;
            }
            let turned_away = forecast.lines.iter().position(|line| Some(line.0) == next);
            if let Some(&&id) = late.first() {
                let slack = forecast.lines[forecast.lines.len() - 1].1.max(0);
                *self.taller.entry(id).or_default() += slack + 1;
                lost_floats = true;
            } else if let Some(at) = turned_away {
                for &(key, left, _) in &forecast.lines[at..] {
                    let pad = self.pads.entry(key).or_default();
                    *pad = (*pad).max(left + 1);
                }
            } else {
                self.shunned.extend(forecast.next);
            }
        }
        first_wrong
    }

    /// Gives up the breaks round a frame on which the package has gone wrong.
    pub fn blame(&mut self, proof: &Proof, frame: usize) {
        let range = proof.lines_of(frame);
        self.shunned.extend(
            [range.start, range.end].iter().filter_map(|&at| Some(proof.lines.get(at)?.key)),
        );
    }

    /// The lines of a proof with all that is known or can be guessed of them.
    pub fn measure(&self, proof: &Proof, shape: &Shape) -> Vec<Measured> {
        let mut seen = FxHashMap::<u64, Vec<(usize, Len)>>::default();
        for (at, line) in proof.lines.iter().enumerate() {
            seen.entry(line.signature).or_default().extend(line.gap.map(|gap| (at, gap)));
        }
        let mut lines: Vec<Measured> = proof.lines.iter().map(Measured::of).collect();
        let mut head = 0;
        for (at, measured) in lines.iter_mut().enumerate() {
            let line = &proof.lines[at];
            if let Some(above) = at.checked_sub(1).filter(|_| line.gap.is_none() && !line.eject) {
                let above = &proof.lines[above];
                let known = self.gaps.get(&line.key).copied().filter(|_| !line.blank);
                measured.gap = known.unwrap_or_else(|| {
                    guess(proof, at, above, &seen[&line.signature])
                        .max(line.top - proof.frames[line.frame].top)
                });
                measured.line.stretch = if proof.grid {
                    0
                } else {
                    ties::stretch(above, line, measured.gap - proof.leading, proof.pitch)
                };
            }
            measured.lead = match line.gap {
                None => line.top - proof.frames[line.frame].top,
                Some(_) => self.leads.get(&line.key).copied().unwrap_or(0),
            };
            match line.table {
                Some(row) if row.head => head += line.height(),
                Some(_) => measured.lead += head,
                None => head = 0,
            }
            if self.shunned.contains(&line.key) && !line.eject {
                ties::bind(&mut measured.line, Tie::Doubt);
                measured.doubted = true;
            }
        }
        self.pad(proof, shape, &mut lines);
        lines
    }

    /// A line fits if it starts above the foot, but the package sees to it that a keep ends there.
    fn pad(&self, proof: &Proof, shape: &Shape, lines: &mut [Measured]) {
        let (mut need, has_columns) = (0, proof.has_columns());
        for (at, measured) in lines.iter_mut().enumerate() {
            let line = &proof.lines[at];
            need = if line.eject { 0 } else { need - measured.gap }.max(line.firm_need)
                - line.height();
            if is_alone(proof, line.frame) {
                continue;
            }
            let foot = shape.foot_of(proof, line.frame);
            let clearance = line.clearance.max(Some(need).filter(|&need| need > 0));
            let is_last = proof.lines.get(at + 1).is_none_or(|next| next.eject);
            // If the last line filled its column, a request for a new page would then be ignored.
            let clearance = clearance.or(Some(0).filter(|_| is_last && has_columns));
            measured.pad = match clearance {
                Some(clearance) => clearance + shape.overhang(foot) + 1,
                // No page is added for the sake of a line that troff would let hang a little.
                None if is_last => (shape.goal(foot) - foot + 1 - line.height()).min(0),
                None => 0,
            };
            if let Some(&pad) = self.pads.get(&line.key).filter(|&&pad| pad > measured.pad) {
                (measured.pad, measured.doubted) = (pad, true);
            }
        }
    }
}

/// The space above a line that opens a frame, from those nearby that have the same marks above
/// them. Too much only leaves a page a little short, and too little spoils the plan.
fn guess(proof: &Proof, at: usize, above: &Line, alike: &[(usize, Len)]) -> Len {
    let (line, lost) = (&proof.lines[at], proof.frames[above.frame].lost_space);
    if line.table.zip(above.table).is_some() {
        return 0;
    }
    if !line.parted && !line.rigid && proof.leading == 0 {
        return 0;
    }
    let middle = alike.partition_point(|&(other, _)| other < at);
    let near = &alike[middle.saturating_sub(NEIGHBOURS)..(middle + NEIGHBOURS).min(alike.len())];
    let mut near: Vec<Len> = near.iter().map(|&(_, gap)| gap).collect();
    near.sort_unstable();
    match near[..] {
        [] => proof.pitch * 3 / 2 + lost,
        // One alone that stands out is a freak.
        [.., _, _, usual, _] => usual,
        [.., most] => most,
    }
}
