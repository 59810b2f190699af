//! Makes one page at a time out of columns: section 5 of Kernighan and Van Wyk's paper, for any
//! number of columns, and for either way of filling one.

use super::compose::{Composer, float_space, separator_space};
use super::galley::{Cursor, FIGURES, Galley, LISTS, STREAM, natural};
use super::glue::{Len, share};
use super::plan::{Band, Column, Frame, Page};
use super::{Method, pm, tex};

/// How often a band is tried in less room when its spaces do not join as expected.
const RETRIES: usize = 4;

/// A greedy method, and the part of the galley that it may use.
#[derive(Clone, Copy)]
pub struct Greedy<'g> {
    pub galley: &'g Galley,
    pub stop: Cursor,
    pub method: Method,
    pub trace: bool,
}

impl<'g> Greedy<'g> {
    /// The page that starts at `from`, which must be short of the stop. It is never empty.
    pub fn page(self, from: Cursor) -> Page {
        let mut page = Page::new(self.galley.layout_at(from[STREAM]), self.method);
        let mut at = from;
        while let Some(band) = self.band(&page, at) {
            at = band.end().unwrap_or(at);
            let full = band.full;
            page.bands.push(band);
            if full
                || self.galley.stream().get(at[STREAM]).is_none_or(|row| row.eject)
                || at[STREAM] == self.stop[STREAM]
            {
                break;
            }
        }
        if page.bands.is_empty() {
            page.bands.push(self.floats_alone(&page, from));
        }
        page
    }

    fn frame<'p>(self, page: &'p Page, at: Cursor) -> Frame<'p>
    where
        'g: 'p,
    {
        // Floats that outlast the stream go in the columns of its end.
        let index = at[STREAM].min(self.stop[STREAM].saturating_sub(1));
        let layout = self.galley.layout_at(index);
        Frame {
            galley: self.galley,
            layout: &page.layout,
            method: page.method,
            band: layout.band,
            count: layout.columns,
            room: page.height(),
            stop: self.stop,
            spanned: at,
            fresh: page.bands.is_empty(),
            follows_text: page.has_text(),
            trace: self.trace,
        }
    }

    /// A page for a spanning float that leaves no room for columns.
    fn floats_alone(self, page: &Page, at: Cursor) -> Band {
        let frame = Frame { band: u32::MAX, count: 1, ..self.frame(page, at) };
        Band { columns: vec![pm::fill(frame, at)], count: 1, ..Band::new(&page.layout, frame.room) }
    }

    /// The next band of the page, if anything fits.
    fn band(self, page: &Page, at: Cursor) -> Option<Band> {
        let mut frame = self.frame(page, at);
        if frame.count > 1 && frame.fresh && self.overwhelming_float(frame, at) {
            return None;
        }
        frame.room = room_below(self.galley, page, at);
        let mut band = self.fitted(page, frame, at);
        // Each spanning float takes its height from all the columns, if its citation then stays.
        while let Some((list, end, height)) =
            next_spanning(frame, band.as_ref().and_then(Band::end).unwrap_or(at))
        {
            let mut trial = Frame { room: frame.room - height, fresh: false, ..frame };
            trial.spanned[list] = end;
            let holds = |band: &Band| {
                band.end()
                    .is_some_and(|to| (FIGURES..LISTS).all(|list| to[list] >= trial.spanned[list]))
            };
            match self.fitted(page, trial, at).filter(holds) {
                Some(better) => (frame, band) = (trial, Some(better)),
                None => break,
            }
        }
        band
    }

    /// Whether a spanning float is due that no page with columns could hold.
    fn overwhelming_float(self, frame: Frame<'_>, at: Cursor) -> bool {
        next_spanning(frame, at).is_some_and(|(_, _, height)| height > frame.room)
    }

    /// Fills and balances a band, and makes sure that the page then fits.
    fn fitted(self, page: &Page, mut frame: Frame<'_>, at: Cursor) -> Option<Band> {
        let fill = if self.method == Method::Tex { tex::fill } else { pm::fill };
        for _ in 0..RETRIES {
            let mut band = columns(frame, at, fill, frame.room);
            let end = band.end()?;
            band.full = frame.row(end[STREAM]).is_some_and(|row| !row.eject);
            if !band.full {
                balance(frame, &mut band);
            }
            if frame.fresh {
                return Some(band);
            }
            let mut trial = page.clone();
            trial.bands.push(band);
            match Composer::of(self.galley, &trial).page(&trial).total().least() - page.height() {
                ..=0 => return trial.bands.pop(),
                excess => frame.room -= excess,
            }
        }
        None
    }
}

/// The room that a page has left for a band that starts at `at`.
pub fn room_below(galley: &Galley, page: &Page, at: Cursor) -> Len {
    if page.bands.is_empty() {
        return page.height();
    }
    let gap = galley.stream().get(at[STREAM]).map_or(0, |row| row.gap.height());
    let composer = Composer::of(galley, page);
    // The greedy methods try a band and see, but the search has to be sure.
    let trimmed = if page.method == Method::Optimal { composer.trimmed(page) } else { 0 };
    page.height() - composer.page(page).total().height - gap - trimmed
}

/// The spanning float that holds up a queue at `at`: its list, its end, and the room it needs.
fn next_spanning(frame: Frame<'_>, at: Cursor) -> Option<(usize, usize, Len)> {
    (FIGURES..LISTS).rev().find_map(|list| {
        let row = frame
            .due(at, list)
            .filter(|row| frame.spans(row) && at[list] >= frame.spanned[list])?;
        let (float, queue) = (row.float.as_ref()?, &frame.galley.lists[list]);
        let end = queue.float_end(at[list]).min(frame.stop[list]);
        let space = float_space(float, frame.layout) + separator_space(float);
        Some((list, end, space.height + natural(row.head()) + natural(queue.slice(at[list]..end))))
    })
}

/// Fills the columns of a band in turn; the first has `first_room`.
fn columns(
    frame: Frame<'_>,
    from: Cursor,
    fill: fn(Frame<'_>, Cursor) -> Column,
    first_room: Len,
) -> Band {
    let index = from[STREAM].min(frame.stop[STREAM].saturating_sub(1));
    let mut band = Band::new(frame.galley.layout_at(index), frame.room);
    let mut at = from;
    while band.columns.len() < frame.count {
        let room = if band.columns.is_empty() { first_room } else { frame.room };
        let follows_text = frame.follows_text || at[STREAM] > from[STREAM];
        let column = fill(Frame { room, follows_text, ..frame }, at);
        if column.to == at {
            break;
        }
        at = column.to;
        band.columns.push(column);
    }
    band
}

/// Evens out a band that ends on its page, by finding the least height that holds it.
pub fn balance(frame: Frame<'_>, band: &mut Band) {
    let (Some(first), Some(end)) = (band.columns.first(), band.end()) else { return };
    if band.count == 1 {
        return;
    }
    let from = first.from;
    let frame = Frame { stop: end, spanned: end, fresh: false, room: band.room, ..frame };
    let mut best = None;
    if let Some(per_cent) = frame.galley.layout_at(from[STREAM]).left_share {
        let composer =
            Composer { galley: frame.galley, layout: frame.layout, method: frame.method };
        let whole =
            composer.column(&Column { to: end, ..Column::empty(from) }, band.count, band.room);
        best = holding(frame, from, share(whole.total().height, per_cent, 100).min(band.room));
    }
    let (mut low, mut high) = (0, if best.is_none() { band.room + 1 } else { 0 });
    while low < high {
        let room = low + (high - low) / 2;
        match holding(Frame { room, ..frame }, from, room) {
            Some(trial) => (high, best) = (room, Some(trial)),
            None => low = room + 1,
        }
    }
    if let Some(mut best) = best {
        best.columns[0].trace =
            band.columns.iter().flat_map(|column| column.trace.iter().cloned()).collect();
        band.columns = best.columns;
    }
}

/// The columns from `from` on, if they hold everything up to the frame's stop.
fn holding(frame: Frame<'_>, from: Cursor, first_room: Len) -> Option<Band> {
    let band = columns(frame, from, pm::fill, first_room);
    (band.end() == Some(frame.stop)).then_some(band)
}
