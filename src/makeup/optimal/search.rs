//! The search: one sweep down the galley with a list of active breaks.
//!
//! This is Plass's algorithm with Mittelbach's demerits, spreads and variants. Breaks that leave
//! the same future are collapsed into the cheapest, so the list is no longer at the end of a book
//! than at the start. Infeasible columns are kept too, if they are as full as they can be or
//! nearly so, at a cost that outweighs all demerits; so there is always an answer, and it is a
//! feasible one whenever any is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::floats::{Figures, Notes, Taken};
use crate::makeup::Weights;
use crate::makeup::compose::FIGURES_ALONE;
use crate::makeup::galley::{FORCED, Layout};
use crate::makeup::glue::{INFINITELY_BAD, Len, Total};

/// How many lines short a column may be left without being forced to.
const NEARLY: Len = 2;
/// A way to reach a break is dropped if it has this many more faults than another.
const BEAM: i64 = 4;
/// The most ways to reach one break that are kept beside those with the fewest faults.
const MOST_FAULTY: usize = 12;
/// The faults of a column that is too tall.
const OVERFULL: i64 = 1000;
pub const NONE: u32 = u32::MAX;

/// Faults count the rules that are broken, and the lines by which infeasible columns are short.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    pub faults: i64,
    pub demerits: i64,
}

/// All about a break that bears on what follows it. The order is one in which a column with no
/// text always leads to a later state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BreakState {
    pub figure: u32,
    pub note: u32,
    /// Whether the next column starts a page, and if not, which it is and how high.
    pub new_page: bool,
    pub column: u8,
    pub room: Len,
    pub odd: bool,
    /// The lines that its spread runs long, once that is settled.
    pub spread: Option<i8>,
}

/// A chosen break, with the column that it ends.
#[derive(Clone, Copy)]
pub struct Node {
    pub previous: u32,
    /// The row that follows: an index in the stream, and an offset in the setting that starts there.
    pub at: (u32, u32),
    pub figure: u32,
    pub note: u32,
    pub room: Len,
    pub spread: i8,
    pub starts_page: bool,
    pub ragged: bool,
}

/// The best way so far to some state.
#[derive(Clone, Copy)]
pub struct Path {
    pub cost: Cost,
    pub node: u32,
    /// The last variant taken, and the setting of the paragraph that the sweep is in.
    pub picks: u32,
    pub setting: u8,
}

/// A break from which a column is being tried.
#[derive(Clone, Copy)]
pub struct Active {
    /// The running total at the top of the column.
    start: Total,
    state: BreakState,
    /// Whether spanning figures stand at its top.
    spanned: bool,
    /// Whether no legal break has come since.
    untried: bool,
    /// How many figures must be out when it ends.
    owed: u32,
    pub path: Path,
}

/// A legal break.
pub struct Break<'g> {
    pub at: (u32, u32),
    pub penalty: i32,
    pub ragged: bool,
    pub eject: bool,
    /// Whether all the floats before it are wanted out before any more text.
    pub flush: bool,
    /// Whether no text follows it in this band.
    pub last: bool,
    /// What a column that starts here loses at its top, less what it gains.
    pub discarded: Total,
    /// The height from here to the next legal break.
    pub reach: Len,
    /// The least text that a column which ends here may have.
    pub least: Len,
    pub layout: &'g Layout,
}

pub struct Search<'a, 'g> {
    pub weights: &'a Weights,
    pub spreads: bool,
    pub columns: usize,
    pub figures: &'a mut Figures,
    pub notes: &'a Notes<'g>,
    /// The running total of the stream.
    pub total: Total,
    /// The end of the footnotes that are due.
    pub due: usize,
    /// At a break here, at least `needed` figures must be out, and at most `allowed` may be.
    pub needed: usize,
    pub allowed: usize,
    pub active: Vec<Active>,
    pub nodes: Vec<Node>,
    /// The ways found to the current break, and the nodes that they would make.
    pub found: FxHashMap<BreakState, (Path, Option<Node>)>,
    /// Their states, the earliest first.
    pub order: BinaryHeap<Reverse<BreakState>>,
    /// The ways to the last break.
    pub ends: Vec<(BreakState, Path)>,
    pub seen: FxHashMap<(Total, BreakState, bool, bool), usize>,
}

impl Search<'_, '_> {
    /// Tries to end a column from each active break here, then makes this one active.
    pub fn visit(&mut self, here: &Break<'_>) {
        let forced = here.penalty <= FORCED;
        let (mut list, mut kept) = (std::mem::take(&mut self.active), 0);
        // A column that stretches by more than this many times its stretch is past the tolerance.
        let tolerance = Len::from(self.weights.tolerance);
        let ratio = (1..=5).find(|ratio| 100 * ratio * ratio * ratio > tolerance + 30);
        let ratio =
            ratio.filter(|_| tolerance < INFINITELY_BAD && !(forced || here.ragged || here.flush));
        for index in 0..list.len() {
            let active = &list[index];
            let text = self.total - active.start;
            let fits = text.least() <= active.state.room;
            let hopeless =
                ratio.is_some_and(|ratio| self.far_from_full(active.state, text, ratio, here));
            if !hopeless && (fits || active.untried) {
                self.end_column(active, Some(text), here);
            }
            if fits && !forced {
                list[index].untried = false;
                if kept < index {
                    list[kept] = list[index];
                }
                kept += 1;
            }
        }
        list.truncate(kept);
        self.active = list;
        self.activate(here);
    }

    /// Whether the column is too short or too tall to end here, whatever figures it takes.
    /// Nearly all are, so this is where the search spends its time.
    #[inline]
    fn far_from_full(&self, state: BreakState, text: Total, ratio: Len, here: &Break<'_>) -> bool {
        let near = here.reach.max(NEARLY * here.layout.line());
        let (first, has_notes) = (state.figure as usize, (state.note as usize) < self.due);
        let text =
            if has_notes { text + self.notes.total(state.note as usize, self.due) } else { text };
        for figure in first..=self.figures.earliest.min(self.allowed).max(first) {
            let total = text + self.figures.total(first, figure);
            if total.least() > state.room {
                // Footnotes can be split, and a first chunk has to go somewhere.
                return !has_notes && figure > first;
            }
            let lacking = state.room - total.height;
            if lacking <= near || lacking <= total.stretch * ratio || total.fils > 0 {
                return false;
            }
        }
        true
    }

    /// Records each way to end the column here. `text` is none if it is to hold only floats.
    fn end_column(&mut self, active: &Active, text: Option<Total>, here: &Break<'_>) {
        let (BreakState { room, .. }, first) = (active.state, active.state.figure as usize);
        let (note, line) = (active.state.note as usize, here.layout.line());
        let base = text.unwrap_or_default();
        let mut last = first;
        while last < self.allowed.min(self.figures.earliest)
            && self.figures.list[last].columns >= self.columns
        {
            let trimmed =
                if text.is_none() { self.figures.list[last].trimmed } else { Total::default() };
            // A figure that is too tall for any column gets one to itself.
            let alone = text.is_none() && last == first && room >= here.layout.height();
            if (base + self.figures.total(first, last + 1) - trimmed).least() > room && !alone {
                break;
            }
            last += 1;
        }
        let needed = if text.is_some() { self.needed } else { 0 };
        for figure in first.max(needed).max(active.owed as usize)..=last {
            let mut total = base + self.figures.total(first, figure);
            let mut notes = self.notes.take(note, self.due, room - total.least());
            if text.is_none() && notes.to == note {
                if figure > first {
                    total = total - self.figures.list[figure - 1].trimmed;
                } else if note < self.due && room >= here.layout.height() {
                    notes = self.notes.force(note, self.due, room);
                } else {
                    continue;
                }
            }
            total = total + notes.total;
            let waiting = figure < self.allowed || notes.to < self.due;
            let ragged = here.ragged && (text.is_some() || here.eject || here.last)
                || here.flush && (waiting || text.is_none());
            // A package sets its floats at the top, and cannot spread them over the page.
            if text.is_none() && notes.to == note && !here.layout.steered {
                total.stretch += room / FIGURES_ALONE;
            }
            let badness = Total { fils: total.fils + Len::from(ragged), ..total }.badness(room);
            let lacking = room - total.height;
            let late =
                i64::from(notes.late) * if here.layout.notes_cannot_wait() { OVERFULL } else { 1 };
            let mut faults = late + i64::from(text.is_some() && base.height < here.least);
            let mut willing = 0;
            match badness {
                Some(badness) if badness <= self.weights.tolerance.into() => {}
                None => faults += OVERFULL,
                Some(_) => {
                    let fullest = match text {
                        Some(_) => {
                            lacking < here.reach || here.penalty <= FORCED || notes.to < self.due
                        }
                        None => figure == last,
                    };
                    if !fullest && lacking > NEARLY * line {
                        continue;
                    }
                    faults += 1 + lacking / line;
                    // Of two equal faults, the one that is beside its cause is easier to mend.
                    willing = i64::from(!fullest);
                }
            }
            let cost =
                Cost { faults, demerits: badness.unwrap_or(INFINITELY_BAD).pow(2) + willing };
            let ends_page = here.eject && text.is_some();
            self.record(
                active,
                here,
                (figure, notes),
                cost,
                Ending { ragged, ends_page, text: text.is_some() },
            );
        }
    }

    /// Adds what a break costs beside its column's badness, and keeps it if it is the best so far.
    fn record(
        &mut self,
        active: &Active,
        here: &Break<'_>,
        (figure, notes): (usize, Taken),
        mut cost: Cost,
        ending: Ending,
    ) {
        let (from, weights) = (active.state, self.weights);
        let spread = from.spread.unwrap_or(0);
        let ends_page = ending.ends_page || usize::from(from.column) + 1 == self.columns;
        let dangling = self.figures.dangling(figure);
        let boundary = match (ends_page, from.odd) {
            (false, _) => 0,
            (true, false) => weights.gutter,
            (true, true) => weights.turn,
        };
        let penalty =
            i64::from(if ending.text && here.penalty > FORCED { here.penalty } else { 0 });
        cost.faults += active.path.cost.faults + i64::from(dangling > weights.dangling.into());
        // A steered page can stretch so little that it is often a line short. That is no reason
        // to part a float from its citation.
        cost.faults += if here.layout.steered && dangling > 0 { NEARLY + 1 } else { 0 };
        cost.demerits = (cost.demerits + i64::from(weights.column))
            .saturating_add(penalty * penalty.abs() + i64::from(notes.penalty).pow(2))
            .saturating_add(if spread == 0 { 0 } else { weights.spread.into() })
            .saturating_add(dangling.saturating_mul(boundary.into()))
            .saturating_add(active.path.cost.demerits);
        let (figure, note) = (figure as u32, notes.to as u32);
        let state = if ends_page {
            // Where nothing tells a left page from a right one, the two collapse.
            let sided = self.spreads || !self.figures.list.is_empty();
            let spread = from.spread.filter(|_| !from.odd && sided);
            BreakState {
                figure,
                note,
                new_page: true,
                column: 0,
                room: 0,
                odd: sided && !from.odd,
                spread,
            }
        } else {
            BreakState { figure, note, new_page: false, column: from.column + 1, ..from }
        };
        if self.found.get(&state).is_none_or(|(best, _)| cost < best.cost) {
            let node = Node {
                previous: active.path.node,
                at: here.at,
                figure,
                note,
                room: from.room,
                spread,
                starts_page: from.new_page,
                ragged: ending.ragged,
            };
            if self.found.insert(state, (Path { cost, ..active.path }, Some(node))).is_none() {
                self.order.push(Reverse(state));
            }
        }
    }

    /// Makes the ways found to this break active, and follows each through columns of floats.
    pub fn activate(&mut self, here: &Break<'_>) {
        let Some(fewest) = self.found.values().map(|(path, _)| path.cost.faults).min() else {
            return;
        };
        if self.found.len() > MOST_FAULTY {
            let mut costs: Vec<Cost> = self
                .found
                .values()
                .map(|(path, _)| path.cost)
                .filter(|cost| cost.faults > fewest)
                .collect();
            if costs.len() > MOST_FAULTY {
                let (_, &mut limit, _) = costs.select_nth_unstable(MOST_FAULTY);
                self.found.retain(|_, (path, _)| path.cost < limit);
            }
        }
        self.found.retain(|_, (path, _)| path.cost.faults <= fewest + BEAM);
        while let Some(Reverse(state)) = self.order.pop() {
            let Some((mut path, node)) = self.found.remove(&state) else { continue };
            // Otherwise every break would be followed through all the figures of the book.
            if path.cost.faults > fewest + BEAM && !here.last && !here.flush {
                continue;
            }
            if let Some(node) = node {
                path.node = self.nodes.len() as u32;
                self.nodes.push(node);
            }
            if here.last {
                self.ends.push((state, path));
            }
            let start = self.total + here.discarded;
            if !state.new_page {
                self.start_column(
                    Active { start, state, spanned: false, untried: true, owed: 0, path },
                    here,
                );
                continue;
            }
            let spreads = match state.spread {
                Some(spread) => spread..=spread,
                None if self.spreads => -1..=1,
                None => 0..=0,
            };
            for spread in spreads {
                let room = here.layout.height() + Len::from(spread) * here.layout.line();
                let state = BreakState { room, spread: Some(spread), ..state };
                self.start_page(
                    Active { start, state, spanned: false, untried: true, owed: 0, path },
                    here,
                );
            }
        }
    }

    /// Starts a page with each number of spanning figures that it could open with.
    fn start_page(&mut self, mut active: Active, here: &Break<'_>) {
        loop {
            self.start_column(active, here);
            let next = active.state.figure as usize;
            let Some(figure) = self.figures.list[..self.allowed]
                .get(next)
                .filter(|figure| figure.columns < self.columns)
            else {
                return;
            };
            active.state.room -= self.figures.total(next, next + 1).height;
            let alone = !active.spanned && active.state.spread >= Some(0);
            if active.state.room + figure.trimmed.height < 0 && !alone
                || next >= self.figures.earliest
            {
                return;
            }
            (active.state.figure, active.spanned) = (active.state.figure + 1, true);
        }
    }

    fn start_column(&mut self, mut active: Active, here: &Break<'_>) {
        let BreakState { figure, note, room, new_page, .. } = active.state;
        let (figure, note) = (figure as usize, note as usize);
        if here.layout.steered {
            // A package that makes its own pages opens each with all the waiting floats that fit.
            let fits = |&end: &usize| self.figures.total(figure, end).height < room;
            let waiting = figure + 1..=self.figures.earliest.min(self.allowed);
            active.owed = waiting.take_while(fits).last().unwrap_or(0) as u32;
        }
        if figure < self.allowed || note < self.due {
            self.end_column(&active, None, here);
        }
        // A page may end with empty columns if spanning figures fill it, or wait for the next.
        let cramped = room < here.reach.max(NEARLY * here.layout.line());
        let blocked = figure < self.allowed && self.figures.list[figure].columns < self.columns;
        let pressed = here.flush || here.last;
        if active.spanned && (cramped || pressed) || !new_page && pressed && blocked {
            let notes = Taken { to: note, ..Taken::default() };
            self.record(
                &active,
                here,
                (figure, notes),
                Cost::default(),
                Ending { ragged: true, ends_page: true, text: false },
            );
        }
        if !here.last && room > 0 {
            self.active.push(active);
        }
    }

    /// Adds `others` to the active list, as if they had come to the running total by the same
    /// setting. Of those with the same future only the cheapest stays.
    pub fn merge(&mut self, others: &[Active], their_total: Total) {
        let shift = self.total - their_total;
        for other in others {
            let other = Active { start: other.start + shift, ..*other };
            let key = (other.start, other.state, other.spanned, other.untried);
            let at = *self.seen.entry(key).or_insert(self.active.len());
            match self.active.get_mut(at) {
                Some(rival) if rival.path.cost <= other.path.cost => {}
                Some(rival) => *rival = other,
                None => self.active.push(other),
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Ending {
    ragged: bool,
    ends_page: bool,
    text: bool,
}
