//! PM's way to fill a column: Algorithms 2 and 3 of Kernighan and Van Wyk's paper.
//!
//! The paper's queues are the galley's lists. Its BSqueue and USqueue are both the next chunk of
//! the stream: the fewest rows that end at a legal break.

use super::compose::{Composer, separator_space};
use super::galley::{Cursor, FIGURES, FORCED, LISTS, NOTES, Row, STREAM, natural, part};
use super::glue::{Len, Total};
use super::plan::{Column, Frame};

/// Fills a column greedily, from `from` on.
pub fn fill(frame: Frame<'_>, from: Cursor) -> Column {
    let may_shrink = frame.layout.bound && frame.fresh;
    if !frame.layout.bound || frame.count > 1 {
        return fill_room(frame, from, may_shrink);
    }
    let ends = |at: Cursor| frame.galley.stream().get(at[STREAM]).is_none_or(|row| row.eject);
    // troff lets a last line cross the foot. So does a page that would spill onto one more.
    let margin = frame.layout.paper() - frame.layout.bottom;
    let room = frame.room + (frame.layout.line() - 1).min(margin / 2).max(0);
    let longer = fill_room(Frame { room, ..frame }, from, false);
    let composer = Composer { galley: frame.galley, layout: frame.layout, method: frame.method };
    let height = composer.column(&longer, 1, room).total().height;
    if ends(longer.to) && longer.to[STREAM] > from[STREAM] && height <= room {
        return Column { hang: (height - frame.room).max(0), ..longer };
    }
    fill_room(frame, from, may_shrink)
}

/// With `may_shrink`, spaces give way to one more line, so that a page holds what troff's would.
fn fill_room(frame: Frame<'_>, from: Cursor, may_shrink: bool) -> Column {
    let mut page = CurrPage {
        frame,
        from,
        at: from,
        raw: 0,
        blocked: [false; LISTS],
        ragged: false,
        may_shrink,
    };
    // The rest of a group that was too tall for a page goes ahead of any float.
    if frame.row(from[STREAM]).is_some_and(|row| !row.may_break()) && from[STREAM] > 0 {
        page.try_stream();
    }
    loop {
        // Who is willing to have a float broken wants some of it here, so those go first.
        (NOTES..LISTS).chain([FIGURES]).for_each(|list| page.try_floats(list));
        if !page.try_stream() {
            return Column { to: page.at, ragged: page.ragged, ..Column::empty(from) };
        }
    }
}

#[derive(Clone, Copy)]
struct CurrPage<'g> {
    frame: Frame<'g>,
    from: Cursor,
    at: Cursor,
    /// The height of what is on it, with no space trimmed.
    raw: Len,
    blocked: [bool; LISTS],
    ragged: bool,
    may_shrink: bool,
}

impl<'g> CurrPage<'g> {
    /// The next chunk of a list: at least `least` rows of a paragraph, then up to a legal break.
    /// It is cut off once it is plainly too tall.
    fn chunk(&self, list: usize, least: usize) -> &'g [Row] {
        let (rows, start) = (&self.frame.galley.lists[list], self.at[list]);
        let next = |index| match list {
            STREAM => self.frame.row(index),
            _ => rows.get(index).filter(|_| index < self.frame.stop[list]),
        };
        let (mut end, mut height) = (start, 0);
        while let Some(row) = next(end).filter(|_| height <= self.frame.room || end == start) {
            let held = end - start < least && !row.opens && row.penalty > FORCED;
            if end > start && row.may_break() && !held {
                break;
            }
            (end, height) = (end + 1, height + row.vbox.height);
        }
        rows.slice(start..end)
    }

    /// Algorithm 3 with the third shortcut: compose only if the untrimmed height is too great.
    fn try_to_add(&mut self, list: usize, rows: &[Row]) -> bool {
        let frame = self.frame;
        let mut extra = natural(rows[0].head());
        if let Some(float) = &rows[0].float {
            let skip = frame.layout.classes[list - 1].skip.natural;
            extra += separator_space(float).height
                + skip
                + 2 * (float.above.height() + float.below.height());
        }
        let raw = self.raw + extra + rows.iter().map(|row| row.total().height).sum::<Len>();
        let mut to = self.at;
        to[list] += rows.len();
        let composed = || {
            let composer =
                Composer { galley: frame.galley, layout: frame.layout, method: frame.method };
            composer
                .column(&Column { to, ..Column::empty(self.from) }, frame.count, frame.room)
                .total()
        };
        let height = |total: Total| if self.may_shrink { total.least() } else { total.height };
        if raw <= frame.room || height(composed()) <= frame.room {
            (self.at, self.raw) = (to, raw);
            return true;
        }
        self.blocked[list] = true;
        if !self.must_take_something() {
            return false;
        }
        let separator = rows[0]
            .float
            .as_ref()
            .filter(|float| float.note)
            .map_or(0, |float| separator_space(float).height + float.above.height());
        self.at[list] += part(rows, frame.room - separator);
        (self.raw, self.blocked) = (raw, [true; LISTS]);
        true
    }

    fn must_take_something(&self) -> bool {
        self.frame.fresh && self.at == self.from
    }

    fn try_floats(&mut self, list: usize) {
        while let Some(row) = self.frame.due(self.at, list).filter(|_| !self.blocked[list]) {
            if !self.frame.spans(row) {
                self.try_to_add(list, self.chunk(list, 1));
            } else if self.at[list] < self.frame.spanned[list] {
                self.at[list] += 1;
            } else {
                return;
            }
        }
    }

    fn try_stream(&mut self) -> bool {
        let frame = self.frame;
        let Some(row) = frame.row(self.at[STREAM]).filter(|_| !self.blocked[STREAM]) else {
            return false;
        };
        let first = self.at[STREAM] == self.from[STREAM];
        let forced = if first { row.eject && frame.follows_text } else { row.penalty == FORCED };
        if forced || row.flush && frame.any_due(self.at) {
            self.ragged = row.ragged || row.flush;
            return false;
        }
        let before = *self;
        if !self.try_to_add(STREAM, self.chunk(STREAM, if first { row.least } else { 1 })) {
            self.ragged = row.ragged;
            return false;
        }
        // A line waits for the next column if its footnote could not start in this one.
        if let Some(note) = self.first_note_after(frame.galley.serial(before.at[STREAM])) {
            self.try_floats(NOTES);
            // Unless no column could do better, that holds for each note that the chunk cites.
            let all = frame.layout.bound && !before.must_take_something();
            let note = if all { self.last_note_from(note) } else { note };
            let spanning = frame.due(self.at, NOTES).is_some_and(|row| frame.spans(row));
            if self.at[NOTES] <= note && !spanning {
                if before.must_take_something() {
                    self.part_for_note(before, note);
                } else {
                    *self = before;
                }
                self.blocked[STREAM] = true;
                return false;
            }
        }
        true
    }

    /// The column's first chunk has left no room for a footnote that it cites, so it gives way.
    fn part_for_note(&mut self, empty: Self, note: usize) {
        let Frame { galley, room, .. } = self.frame;
        let Some(float) = galley.lists[NOTES].float(note) else { return };
        let mut waiting = Self { at: self.from, ..empty };
        waiting.at[NOTES] = note;
        let start = natural(waiting.chunk(NOTES, 1));
        let room = room - start - separator_space(float).height - float.above.height();
        let rows = galley.stream().slice(self.from[STREAM]..self.at[STREAM]);
        *self = Self { raw: self.frame.room, ..empty };
        self.at[STREAM] += part(rows, room);
        self.try_floats(NOTES);
    }

    /// The first row of the last footnote that is due, of which `first` is one.
    fn last_note_from(&self, first: usize) -> usize {
        let notes = &self.frame.galley.lists[NOTES];
        let end = notes.first_after(first, self.frame.galley.serial(self.at[STREAM]));
        let starts_note =
            |&at: &usize| notes.starts_float(at) && notes.float(at).is_some_and(|float| float.note);
        (first..end.min(self.frame.stop[NOTES])).rfind(starts_note).unwrap_or(first)
    }

    /// The first row of the first footnote that has come due since the row `serial`.
    fn first_note_after(&self, serial: u64) -> Option<usize> {
        let (notes, now) =
            (&self.frame.galley.lists[NOTES], self.frame.galley.serial(self.at[STREAM]));
        let first = notes.first_after(self.at[NOTES], serial);
        notes
            .float(first)
            .filter(|float| float.note && float.after <= now && first < self.frame.stop[NOTES])?;
        Some(first)
    }
}
