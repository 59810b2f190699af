//! Leads the search through one band of the stream, and through each setting of its paragraphs.

use std::ops::Range;

use super::search::{Break, NONE, Search};
use crate::makeup::galley::{Choice, FORCED, Galley, Row, TIED, natural};
use crate::makeup::glue::{Len, Total};

/// A variant that a path has taken.
#[derive(Clone, Copy)]
pub struct Pick {
    pub previous: u32,
    pub row: u32,
    pub setting: u8,
}

pub struct Sweep<'s, 'a, 'g> {
    pub search: &'s mut Search<'a, 'g>,
    pub galley: &'g Galley,
    pub band: Range<usize>,
    pub picks: Vec<Pick>,
}

/// The penalty of the break above each row. Material that may not be broken and is taller than a
/// page may be broken after all, at a cost that rises with the number of rules that it breaks.
fn penalties(rows: &[Row]) -> Vec<i32> {
    let mut penalties = Vec::with_capacity(rows.len());
    for run in rows.chunk_by(|_, next| !next.may_break() && !next.flush) {
        let too_tall = natural(run[0].head()) + natural(run) > run[0].layout.height();
        penalties.push(if run[0].may_break() { run[0].penalty } else { 0 });
        penalties.extend(run[1..].iter().map(|row| match too_tall {
            true => ((row.penalty - TIED + 1) * 1000).min(TIED - 1),
            false => TIED,
        }));
    }
    penalties
}

impl<'g> Sweep<'_, '_, 'g> {
    /// Runs from the start of the band, whose ways in the search has already, to its end.
    pub fn run(&mut self, ragged_end: bool) {
        let rows = self.galley.stream().slice(self.band.clone());
        let penalties = penalties(rows);
        let (mut at, mut barrier) = (0, 0);
        while at < rows.len() {
            let row = &rows[at];
            let index = self.band.start + at;
            self.pass(self.galley.serial(index));
            if penalties[at] < TIED {
                let here = self.break_above(rows, at, &|at| penalties[at], (index, 0));
                if at == 0 { self.search.activate(&here) } else { self.search.visit(&here) }
            }
            if at == barrier {
                // A figure may come before its citation, but not before a chapter's start.
                let stops = |next: &usize| rows[*next].eject || rows[*next].flush;
                barrier = (at + 1..rows.len()).find(stops).unwrap_or(rows.len());
                self.search.needed =
                    if row.flush { self.search.allowed } else { self.search.needed };
                self.search.allowed = self.search.figures.before(rows[barrier - 1].serial + 1);
            }
            match self.free_choice(rows, at, &penalties) {
                Some(choice) => at += self.choose(choice, row, index),
                None => {
                    self.search.total = self.search.total + row.total();
                    at += 1;
                }
            }
        }
        self.pass(self.galley.serial(self.band.end));
        let end = Break {
            at: (self.band.end as u32, 0),
            penalty: FORCED,
            ragged: ragged_end || rows.is_empty(),
            eject: false,
            flush: false,
            last: true,
            discarded: Total::default(),
            reach: 0,
            least: 0,
            layout: self.galley.layout_at(self.band.end.saturating_sub(1)),
        };
        if rows.is_empty() { self.search.activate(&end) } else { self.search.visit(&end) }
    }

    fn pass(&mut self, serial: u64) {
        self.search.figures.pass(serial);
        self.search.due = self.search.notes.due(serial);
    }

    fn break_above(
        &self,
        rows: &'g [Row],
        at: usize,
        penalty: &dyn Fn(usize) -> i32,
        place: (usize, usize),
    ) -> Break<'g> {
        let row = &rows[at];
        let next = (at + 1..rows.len()).find(|&next| penalty(next) < TIED).unwrap_or(rows.len());
        // Where notes cannot wait, text does not fit unless those that it cites do.
        let (notes, due) = (self.search.notes, self.search.due);
        let cited =
            if row.layout.notes_cannot_wait() { notes.due(rows[next - 1].serial) } else { due };
        let cited = if cited > due { notes.total(due, cited).height } else { 0 };
        let inside = at > 0 && !row.opens && row.may_break();
        Break {
            at: (place.0 as u32, place.1 as u32),
            penalty: penalty(at),
            ragged: row.ragged,
            eject: row.eject,
            flush: row.flush,
            last: false,
            discarded: Total::from(row.gap) - Total::rigid(natural(row.head())),
            reach: cited + rows[at..next].iter().map(|row| row.total().height).sum::<Len>(),
            least: if inside { natural(&rows[at.saturating_sub(row.least)..at]) } else { 0 },
            layout: &row.layout,
        }
    }

    /// The settings of the paragraph that starts here, if nothing depends on how it is set.
    fn free_choice(&self, rows: &'g [Row], at: usize, penalties: &[i32]) -> Option<&'g Choice> {
        let choice = rows[at].choice.as_ref()?;
        let own = rows.get(at..at + choice.lines())?;
        let last = own.last()?.serial;
        let loosened =
            (1..own.len()).any(|offset| !own[offset].may_break() && penalties[at + offset] < TIED);
        let search = &self.search;
        let notes = search.notes.due(last.saturating_sub(1)) > search.due;
        (!loosened && !notes && !search.figures.cited_before(last)).then_some(choice)
    }

    /// Takes the search through each setting, and says how many rows of the stream that was.
    fn choose(&mut self, choice: &'g Choice, first: &Row, index: usize) -> usize {
        let (before, top) = (std::mem::take(&mut self.search.active), self.search.total);
        let mut ends = Vec::with_capacity(choice.settings.len());
        for (number, setting) in choice.settings.iter().enumerate() {
            let cost = setting.cost * Len::from(self.search.weights.variant) / 100;
            self.search.active.clone_from(&before);
            for active in &mut self.search.active {
                active.path.cost.demerits = active.path.cost.demerits.saturating_add(cost);
                active.path.setting = number as u8;
            }
            let rows = &setting.rows[..];
            self.search.total = top + first.gap.into() + Total::rigid(rows[0].vbox.height);
            for (offset, row) in rows.iter().enumerate().skip(1) {
                if row.may_break() {
                    let here =
                        self.break_above(rows, offset, &|at| rows[at].penalty, (index, offset));
                    self.search.visit(&here);
                }
                self.search.total = self.search.total + row.total();
            }
            ends.push((std::mem::take(&mut self.search.active), self.search.total));
        }
        self.search.seen.clear();
        ends.iter().for_each(|(active, total)| self.search.merge(active, *total));
        for active in &mut self.search.active {
            let path = &mut active.path;
            if usize::from(path.setting) != choice.taken {
                self.picks.push(Pick {
                    previous: path.picks,
                    row: index as u32,
                    setting: path.setting,
                });
                path.picks = self.picks.len() as u32 - 1;
            }
        }
        choice.lines()
    }

    /// The variants of a path, in the order of the text.
    pub fn taken(&self, mut last: u32) -> Vec<Pick> {
        let mut taken = Vec::new();
        while last != NONE {
            taken.push(self.picks[last as usize]);
            last = self.picks[last as usize].previous;
        }
        taken.reverse();
        taken
    }
}
