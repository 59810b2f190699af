//! Saves the pages of one run, and keeps them in the next for as long as their text is the same.
//!
//! A saved page is found again by its text, wherever that has moved to. What lies between two
//! pages that are found is made up afresh.

mod file;
mod thaw;

use rustc_hash::FxHashMap;

pub use thaw::paginate;

use super::Method;
use super::galley::{Cursor, FORCED, Galley, LISTS, Row, STREAM};
use super::glue::Len;
use super::plan::{Band, Column, Page};
use super::slug::Fingerprint;

/// How many rows of new text may stand before a saved page. Further on, the same text is more
/// likely a second copy of it.
const REACH: usize = 5000;

/// The breaks of a document, as `--freeze` saves them. [`std::fmt::Display`] writes the file.
#[derive(Clone, Debug, Default)]
pub struct Freeze {
    /// For each paragraph that is not set as troff first had it: its print, and its lines.
    settings: Vec<(u64, usize)>,
    pages: Vec<Saved>,
}

#[derive(Clone, Debug)]
struct Saved {
    /// The prints of the stream's row at its start, and of all that it holds.
    first: u64,
    whole: u64,
    method: Method,
    spread: i8,
    /// For each queue, how many rows were due and not yet placed at its start.
    waiting: [Len; LISTS],
    /// Their cursors count from the start of the page.
    bands: Vec<Band>,
}

fn print_of(row: Option<&Row>) -> u64 {
    let mut print = Fingerprint::EMPTY;
    row.into_iter().for_each(|row| row.add_text(&mut print));
    print.0
}

/// The print of all that decides how a page looks, and whether it may end where it does.
fn print_between(galley: &Galley, from: Cursor, to: Cursor) -> u64 {
    let mut print = Fingerprint::EMPTY;
    let layout = galley.layout_at(from[STREAM]);
    let open = galley.stream().get(to[STREAM]).is_none_or(Row::may_break);
    print.add([layout.top, layout.bottom, open.into()].map(Len::to_le_bytes).as_flattened());
    for (at, list) in galley.lists.iter().enumerate() {
        for (nth, row) in list.slice(from[at]..to[at]).iter().enumerate() {
            row.add_text(&mut print);
            if layout.steered {
                print.add(&[row.vbox.doubted.into(), (nth > 0 && row.eject).into()]);
                continue;
            }
            let (gap, forced) =
                if nth == 0 { (0, false) } else { (row.gap.height(), row.penalty == FORCED) };
            let around =
                row.float.as_ref().map_or(0, |float| float.above.height() + float.below.height());
            let shape = [
                row.vbox.height,
                gap,
                around,
                forced.into(),
                row.layout.columns as Len,
                row.layout.offset,
            ];
            print.add(shape.map(Len::to_le_bytes).as_flattened());
        }
    }
    print.0
}

/// The end of the floats in each queue that are due before the stream's row `index`.
fn due_before(galley: &Galley, index: usize) -> Cursor {
    let mut due = galley.lists.each_ref().map(|list| list.first_after(0, galley.serial(index)));
    due[STREAM] = index;
    due
}

/// Each paragraph that has variants: its first row, and a print that tells it from its repeats.
fn varied(galley: &Galley) -> impl Iterator<Item = (usize, &Row, u64)> {
    let mut seen = FxHashMap::<u64, u64>::default();
    galley.stream().slice(0..galley.stream().end()).iter().enumerate().filter_map(
        move |(index, row)| {
            let mut print = Fingerprint::EMPTY;
            row.choice.as_ref()?.settings[0].rows.iter().for_each(|row| row.add_text(&mut print));
            let repeats = seen.entry(print.0).or_default();
            *repeats += 1;
            print.add(&repeats.to_le_bytes());
            Some((index, row, print.0))
        },
    )
}

fn shifted(bands: &[Band], shift: impl Fn(usize, usize) -> usize) -> Vec<Band> {
    let moved = |cursor: Cursor| std::array::from_fn(|list| shift(list, cursor[list]));
    let column = |column: &Column| Column {
        from: moved(column.from),
        to: moved(column.to),
        trace: Vec::new(),
        ..*column
    };
    bands
        .iter()
        .map(|band| Band { columns: band.columns.iter().map(column).collect(), ..*band })
        .collect()
}

impl Freeze {
    pub(super) fn add(&mut self, galley: &Galley, pages: &[Page]) {
        for (_, row, print) in varied(galley) {
            self.settings.extend(
                row.choice
                    .iter()
                    .filter(|choice| choice.taken != 0)
                    .map(|choice| (print, choice.lines())),
            );
        }
        for page in pages {
            let (start, end) = (page.start(), page.end());
            let due = due_before(galley, start[STREAM]);
            self.pages.push(Saved {
                first: print_of(galley.stream().get(start[STREAM])),
                whole: print_between(galley, start, end),
                method: page.method,
                spread: page.spread,
                waiting: std::array::from_fn(|list| due[list] as Len - start[list] as Len),
                bands: shifted(&page.bands, |list, row| row - start[list]),
            });
        }
    }

    fn restore_settings(&self, galley: &mut Galley) {
        let lines: FxHashMap<u64, usize> = self.settings.iter().copied().collect();
        let picks: Vec<_> = varied(galley)
            .filter_map(|(index, row, print)| {
                let (settings, lines) = (&row.choice.as_ref()?.settings, *lines.get(&print)?);
                Some((index, settings.iter().position(|setting| setting.rows.len() == lines)?))
            })
            .collect();
        galley.lists[STREAM].choose(&picks);
    }

    /// The saved pages that the galley still holds, in order, each with its old rank.
    fn find(&self, galley: &Galley) -> Vec<(usize, Page)> {
        let mut rows = FxHashMap::<u64, Vec<usize>>::default();
        for index in 0..=galley.stream().end() {
            rows.entry(print_of(galley.stream().get(index))).or_default().push(index);
        }
        let (mut found, mut at, mut reach) = (Vec::new(), Cursor::default(), REACH);
        for (ordinal, saved) in self.pages.iter().enumerate() {
            let starts = rows.get(&saved.first).map_or(&[][..], Vec::as_slice);
            let near = starts[starts.partition_point(|&index| index < at[STREAM])..].iter();
            let mut near = near.take_while(|&&index| index <= at[STREAM].saturating_add(reach));
            match near.find_map(|&index| saved.at(galley, index, at)) {
                Some(page) => {
                    (at, reach) = (page.end(), REACH);
                    found.push((ordinal, page));
                }
                None => {
                    reach = reach.saturating_add(
                        saved.bands.last().and_then(Band::end).map_or(0, |end| end[STREAM]),
                    )
                }
            }
        }
        found
    }
}

impl Saved {
    /// The page, if the galley has it at the stream's row `index`, and not before `at`.
    fn at(&self, galley: &Galley, index: usize, at: Cursor) -> Option<Page> {
        let mut start = due_before(galley, index);
        for (list, row) in start.iter_mut().enumerate() {
            *row = usize::try_from(*row as Len - self.waiting[list])
                .ok()
                .filter(|&row| row >= at[list])?;
        }
        let bands = shifted(&self.bands, |list, row| row + start[list]);
        let page =
            Page { bands, spread: self.spread, ..Page::new(galley.layout_at(index), self.method) };
        let end = page.columns().next_back()?.to;
        let inside = end != start && end.iter().zip(galley.end()).all(|(&row, last)| row <= last);
        (inside && print_between(galley, start, end) == self.whole).then_some(page)
    }
}
