//! The cheapest breaks for a whole document, after Plass and Mittelbach.
//!
//! Each band of columns is searched in turn, from the room that the one before left on its last
//! page; a document in one set of columns is one search.

mod floats;
mod search;
mod sweep;

use std::sync::Arc;

use floats::{Figures, Notes};
use search::{BreakState, Cost, NONE, Node, Path, Search};
use sweep::{Pick, Sweep};

use super::galley::{Cursor, FIGURES, Galley, NOTES, STREAM};
use super::glue::Total;
use super::greedy::{balance, room_below};
use super::plan::{Band, Column, Frame, Page};
use super::{Method, Options};

/// How a stretch of pages has to fit among the others.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ends {
    /// Whether the first is a right-hand page.
    pub odd: bool,
    /// The spread of the page before, and of the page after, if there are such.
    pub before: Option<i8>,
    pub after: Option<i8>,
}

/// The pages from `from` to `stop`; none if the search cannot deal with the galley. The variants
/// that are chosen go into the galley, which moves `stop`.
pub fn paginate(
    galley: &mut Galley,
    from: Cursor,
    stop: &mut Cursor,
    ends: Ends,
    options: &Options,
) -> Option<Vec<Page>> {
    let (mut pages, mut at) = (Vec::<Page>::new(), from);
    let mut figures = Figures::new(galley, from, *stop, &options.weights);
    while at != *stop {
        let rows = galley.stream().slice(at[STREAM]..stop[STREAM]);
        let length = rows.iter().take_while(|row| row.layout.band == rows[0].layout.band).count();
        let open = pages.last().filter(|_| rows.first().is_some_and(|row| !row.eject));
        let odd = ends.odd == pages.len().is_multiple_of(2);
        let before = pages.last().map(|page| page.spread).or(ends.before);
        let section = Section {
            galley,
            at,
            end: at[STREAM] + length,
            stop: *stop,
            open,
            ends: Ends { odd, before, ..ends },
            options,
        };
        let (nodes, picks) = section.search(&mut figures)?;

        let (had, first) = (galley.stream().end(), pages.len().saturating_sub(1));
        let layout = galley.layout_at(at[STREAM].min(stop[STREAM].saturating_sub(1))).clone();
        let rows = take_variants(galley, &nodes, &picks);
        for (number, (node, row)) in nodes.iter().zip(rows).enumerate() {
            let mut to = at;
            (to[STREAM], to[FIGURES], to[NOTES]) =
                (row, figures.row(node.figure as usize), node.note as usize);
            if node.starts_page {
                let layout = galley.layout_at(at[STREAM]);
                pages.push(Page { spread: node.spread, ..Page::new(layout, Method::Optimal) });
            }
            let bands = &mut pages.last_mut()?.bands;
            if node.starts_page || number == 0 {
                bands.push(Band::new(&layout, node.room));
            }
            if to != at {
                bands.last_mut()?.columns.push(Column {
                    to,
                    ragged: node.ragged,
                    ..Column::empty(at)
                });
            }
            at = to;
        }
        stop[STREAM] = stop[STREAM] + galley.stream().end() - had;
        pages[first..].iter_mut().for_each(|page| end_band(galley, page, layout.band));
    }
    Some(pages)
}

/// Puts the variants into the stream, and says which row then follows each break.
fn take_variants(galley: &mut Galley, nodes: &[Node], picks: &[Pick]) -> Vec<usize> {
    let picks: Vec<(usize, usize)> =
        picks.iter().map(|pick| (pick.row as usize, pick.setting.into())).collect();
    let (mut earlier, mut added, mut removed) = (picks.iter().peekable(), 0, 0);
    let rows = nodes.iter().map(|node| {
        while let Some(&(row, setting)) = earlier.next_if(|pick| pick.0 < node.at.0 as usize) {
            if let Some(choice) = galley.stream().get(row).and_then(|row| row.choice.as_ref()) {
                (added, removed) =
                    (added + choice.settings[setting].rows.len(), removed + choice.lines());
            }
        }
        (node.at.0 + node.at.1) as usize + added - removed
    });
    let rows = rows.collect();
    galley.lists[STREAM].choose(&picks);
    rows
}

/// Balances the page's last band, if that is `number` and ends on this page.
fn end_band(galley: &Galley, page: &mut Page, number: u32) {
    let (layout, end) = (Arc::clone(&page.layout), page.end());
    let Some(band) = page.bands.last_mut().filter(|band| band.full) else { return };
    let frame = Frame {
        galley,
        layout: &layout,
        method: Method::Optimal,
        band: number,
        count: band.count,
        room: band.room,
        stop: galley.end(),
        spanned: end,
        fresh: false,
        follows_text: false,
        trace: false,
    };
    band.full = frame.row(end[STREAM]).is_some_and(|row| !row.eject);
    if !band.full {
        balance(frame, band);
    }
}

/// One band of the stream, and the page that it may start on.
struct Section<'a> {
    galley: &'a Galley,
    at: Cursor,
    end: usize,
    stop: Cursor,
    open: Option<&'a Page>,
    ends: Ends,
    options: &'a Options,
}

impl Section<'_> {
    /// The best breaks, and the variants that go with them.
    fn search(&self, figures: &mut Figures) -> Option<(Vec<Node>, Vec<Pick>)> {
        let Self { galley, at, stop, .. } = *self;
        let columns = galley.layout_at(at[STREAM].min(stop[STREAM].saturating_sub(1))).columns;
        let queue = &galley.lists[NOTES];
        let notes_end = queue.first_after(at[NOTES], galley.serial(self.end)).min(stop[NOTES]);
        let notes = Notes::new(galley, at[NOTES], notes_end);
        if (at[NOTES]..notes_end)
            .any(|row| queue.float(row).is_some_and(|float| float.spans(columns)))
        {
            return None;
        }
        let placed = figures.list.partition_point(|figure| figure.row < at[FIGURES]);
        let mut search = Search {
            weights: &self.options.weights,
            spreads: self.options.spreads,
            columns,
            needed: 0,
            allowed: figures.before(galley.serial(at[STREAM]) + 1).max(placed),
            figures,
            notes: &notes,
            total: Total::default(),
            due: at[NOTES],
            active: Vec::new(),
            nodes: Vec::new(),
            found: self.ways_in(placed).map(|(state, path)| (state, (path, None))).collect(),
            order: self.ways_in(placed).map(|(state, _)| std::cmp::Reverse(state)).collect(),
            ends: Vec::new(),
            seen: Default::default(),
        };
        let last = self.end == stop[STREAM];
        let mut sweep =
            Sweep { search: &mut search, galley, band: at[STREAM]..self.end, picks: Vec::new() };
        sweep.run(!last || galley.stream().get(self.end).is_none_or(|row| row.ragged));
        // Figures can wait for the next band, but footnotes may be too wide for its columns.
        let figures = if last { sweep.search.figures.list.len() } else { 0 };
        let ways = sweep.search.ends.iter();
        let ways = ways.filter(|(state, _)| {
            state.figure as usize >= figures && state.note as usize == notes_end
        });
        let (_, path) = ways.min_by_key(|(state, path)| {
            let clashes = self.ends.after.is_some_and(|after| {
                !state.new_page || state.spread.is_some_and(|spread| spread != after)
            });
            Cost { faults: path.cost.faults + i64::from(last && clashes), ..path.cost }
        })?;
        let node = |index: u32| sweep.search.nodes.get(index as usize).copied();
        let mut nodes: Vec<Node> =
            std::iter::successors(node(path.node), |last| node(last.previous)).collect();
        nodes.reverse();
        (!nodes.is_empty()).then(|| (nodes, sweep.taken(path.picks)))
    }

    /// The band can start on a new page, or on the open one.
    fn ways_in(&self, figure: usize) -> impl Iterator<Item = (BreakState, Path)> {
        let Ends { odd, before, .. } = self.ends;
        let path = Path { cost: Cost::default(), node: NONE, picks: NONE, setting: 0 };
        let (figure, note) = (figure as u32, self.at[NOTES] as u32);
        let spread = before.filter(|_| odd);
        let mut fresh =
            (BreakState { figure, note, new_page: true, column: 0, room: 0, odd, spread }, path);
        let open = self.open.map(|page| {
            let room = room_below(self.galley, page, self.at);
            // To leave the open page is a fault if that leaves it short, but never a hopeless one.
            fresh.1.cost.faults = (room / page.layout.line()).clamp(0, 3);
            (BreakState { new_page: false, room, odd: !odd, spread: before, ..fresh.0 }, path)
        });
        open.into_iter().chain([fresh])
    }
}
