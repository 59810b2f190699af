//! What the search needs to know of figures, footnotes and citations, tabulated.

use rustc_hash::FxHashMap;

use crate::makeup::Weights;
use crate::makeup::compose::{float_space, last_gap, separator_space};
use crate::makeup::galley::{Cursor, FIGURES, Galley, List, NOTES, STREAM, Tag, natural, part};
use crate::makeup::glue::{Len, Total};

/// For how many figures the dangling weight is kept at hand.
const NEAR: usize = 32;

/// One entry of Plass's figure list.
pub struct Figure {
    /// Its first row.
    pub row: usize,
    pub after: u64,
    pub columns: usize,
    /// The space that it does without if it is the last thing in a column with no text.
    pub trimmed: Total,
}

/// Sums of the first n of some weights that change: a Fenwick tree.
struct Sums(Vec<i64>);

impl Sums {
    fn add(&mut self, index: usize, weight: i64) {
        let mut at = index + 1;
        while at < self.0.len() {
            self.0[at] += weight;
            at += at & at.wrapping_neg();
        }
    }

    fn before(&self, mut count: usize) -> i64 {
        let mut sum = 0;
        while count > 0 {
            sum += self.0[count];
            count &= count - 1;
        }
        sum
    }
}

struct Citation {
    serial: u64,
    figure: usize,
    forward: i64,
    backward: i64,
}

/// The figures, and the references to them.
pub struct Figures {
    pub list: Vec<Figure>,
    end: usize,
    /// The running total of their heights, with their spaces.
    totals: Vec<Total>,
    /// The citations that the search has not passed, the nearest last.
    ahead: Vec<Citation>,
    /// By figure: the forward weight of citations passed, and the backward weight of the rest.
    forward: Sums,
    backward: Sums,
    /// The most figures that can be out by now without too much weight pointing back at them.
    pub earliest: usize,
    limit: i64,
    /// The dangling weight with that many out, and with each few fewer.
    near: Vec<i64>,
}

impl Figures {
    pub fn new(galley: &Galley, from: Cursor, stop: Cursor, weights: &Weights) -> Self {
        let queue = &galley.lists[FIGURES];
        let (mut list, mut totals) = (Vec::new(), vec![Total::default()]);
        let mut labels = FxHashMap::<&[u8], Vec<usize>>::default();
        let mut row = from[FIGURES];
        while let Some(float) = queue.float(row).filter(|_| row < stop[FIGURES]) {
            let end = queue.float_end(row).min(stop[FIGURES]);
            let rows = queue.slice(row..end);
            let space = float_space(float, &rows[0].layout);
            let whole = rows[1..]
                .iter()
                .fold(space + Total::rigid(rows[0].vbox.height), |sum, row| sum + row.total());
            if let Some(label) = &float.label {
                labels.entry(label).or_default().push(list.len());
            }
            totals.push(totals[list.len()] + whole);
            list.push(Figure {
                row,
                after: float.after,
                columns: float.columns,
                trimmed: last_gap(float).into(),
            });
            row = end;
        }
        let usual = (weights.forward.into(), weights.backward.into());
        let (mut ahead, mut cited) = (Vec::new(), vec![false; list.len()]);
        for row in galley.stream().slice(from[STREAM]..stop[STREAM]) {
            for tag in &row.vbox.tags {
                let Tag::Cite { label, weights } = tag else { continue };
                let (forward, backward) = weights.unwrap_or(usual);
                for &figure in labels.get(&**label).into_iter().flatten() {
                    cited[figure] = true;
                    ahead.push(Citation { serial: row.serial, figure, forward, backward });
                }
            }
        }
        // A figure that nothing cites is cited where it stands.
        for (figure, entry) in list.iter().enumerate().filter(|(figure, _)| !cited[*figure]) {
            ahead.push(Citation {
                serial: entry.after,
                figure,
                forward: usual.0,
                backward: usual.1,
            });
        }
        ahead.sort_by_key(|citation| std::cmp::Reverse(citation.serial));
        let (forward, mut backward) =
            (Sums(vec![0; list.len() + 1]), Sums(vec![0; list.len() + 1]));
        ahead.iter().for_each(|citation| backward.add(citation.figure, citation.backward));
        Self {
            list,
            end: stop[FIGURES],
            totals,
            ahead,
            forward,
            backward,
            earliest: 0,
            limit: weights.dangling.into(),
            near: Vec::new(),
        }
    }

    /// Moves on to just after the stream's row `serial`.
    pub fn pass(&mut self, serial: u64) {
        let mut moved = self.near.is_empty();
        while let Some(citation) = self.ahead.pop_if(|citation| citation.serial <= serial) {
            self.forward.add(citation.figure, citation.forward);
            self.backward.add(citation.figure, -citation.backward);
            moved = true;
        }
        if moved {
            while self.earliest < self.list.len()
                && self.backward.before(self.earliest + 1) <= self.limit
            {
                self.earliest += 1;
            }
            self.near =
                (0..=self.earliest).rev().take(NEAR).map(|placed| self.sum(placed)).collect();
        }
    }

    /// Whether a citation that has not been passed comes before the row `serial`.
    pub fn cited_before(&self, serial: u64) -> bool {
        self.ahead.last().is_some_and(|citation| citation.serial < serial)
    }

    /// The weight of the references that cross a break here with `placed` figures before it.
    #[inline]
    pub fn dangling(&self, placed: usize) -> i64 {
        let known = self.earliest.checked_sub(placed).and_then(|back| self.near.get(back));
        known.copied().unwrap_or_else(|| self.sum(placed))
    }

    fn sum(&self, placed: usize) -> i64 {
        self.forward.before(self.list.len()) - self.forward.before(placed)
            + self.backward.before(placed)
    }

    /// How many stand before the stream's row `serial`.
    pub fn before(&self, serial: u64) -> usize {
        self.list.partition_point(|figure| figure.after < serial)
    }

    #[inline]
    pub fn total(&self, from: usize, to: usize) -> Total {
        self.totals[to] - self.totals[from]
    }

    /// The row of the galley at which a figure starts.
    pub fn row(&self, figure: usize) -> usize {
        self.list.get(figure).map_or(self.end, |figure| figure.row)
    }
}

/// The footnotes of one column.
#[derive(Clone, Copy, Default)]
pub struct Taken {
    pub to: usize,
    pub total: Total,
    /// The cost of splitting the last.
    pub penalty: i32,
    /// Whether one that is cited could not start.
    pub late: bool,
}

/// The queue of breakable floats.
pub struct Notes<'g> {
    pub queue: &'g List,
    start: usize,
    pub end: usize,
    /// The running total of the rows, with each float's space before its first.
    totals: Vec<Total>,
    /// For each row, one past the first row of the last footnote that starts there or before.
    begun: Vec<usize>,
    /// For each row, what it adds by opening a column's share, and its separator.
    extras: Vec<(Total, Total)>,
}

impl<'g> Notes<'g> {
    pub fn new(galley: &'g Galley, from: usize, end: usize) -> Self {
        let queue = &galley.lists[NOTES];
        let (mut totals, mut begun) = (vec![Total::default()], vec![0]);
        let mut extras = Vec::new();
        for (at, row) in (from..).zip(queue.slice(from..end)) {
            extras.push(row.float.as_ref().map_or_else(Default::default, |float| {
                let resumed = float_space(float, &row.layout) + Total::rigid(natural(row.head()))
                    - row.gap.into();
                (
                    if queue.starts_float(at) { Total::default() } else { resumed },
                    separator_space(float),
                )
            }));
            let starting = row.float.as_ref().filter(|_| queue.starts_float(at));
            let space = starting.map_or(Total::default(), |float| float_space(float, &row.layout));
            totals.push(totals[at - from] + space + row.total());
            begun.push(if starting.is_some_and(|float| float.note) {
                at + 1
            } else {
                begun[at - from]
            });
        }
        Self { queue, start: from, end, totals, begun, extras }
    }

    /// The end of those that are due by the stream's row `serial`.
    pub fn due(&self, serial: u64) -> usize {
        self.queue.first_after(self.start, serial).min(self.end)
    }

    /// The room for the rows of one column, of which there must be some.
    #[inline]
    pub fn total(&self, from: usize, to: usize) -> Total {
        let last_note = self.begun[to - self.start].saturating_sub(1).max(from);
        self.totals[to - self.start] - self.totals[from - self.start]
            + self.extras[from - self.start].0
            + self.extras[last_note - self.start].1
    }

    /// As much from `from` up to `due` as fits in `room`.
    pub fn take(&self, from: usize, due: usize, room: Len) -> Taken {
        if from >= due {
            return Taken { to: from, ..Taken::default() };
        }
        let whole = self.total(from, due);
        if whole.least() <= room {
            return Taken { to: due, total: whole, ..Taken::default() };
        }
        let (mut low, mut high) = (from, due);
        while low < high {
            let middle = high - (high - low) / 2;
            if self.total(from, middle).least() <= room { low = middle } else { high = middle - 1 }
        }
        let legal =
            |&to: &usize| to == due || self.queue.get(to).is_some_and(|row| row.may_break());
        self.up_to(from, (from + 1..=low).rev().find(legal).unwrap_or(from), due)
    }

    /// Some of a run of rows that has no legal break and is too tall for a whole column.
    pub fn force(&self, from: usize, due: usize, room: Len) -> Taken {
        let overhead = self.total(from, from + 1).height - self.queue.slice(from..due)[0].opening();
        self.up_to(from, from + part(self.queue.slice(from..due), room - overhead), due)
    }

    fn up_to(&self, from: usize, to: usize, due: usize) -> Taken {
        let split = self.queue.get(to).filter(|_| to < due && to > from);
        Taken {
            to,
            total: if to > from { self.total(from, to) } else { Total::default() },
            penalty: split.map_or(0, |row| row.penalty.clamp(0, 5000) + 100),
            late: to < self.begun[due - self.start] || to == from,
        }
    }
}
