//! Stacks lines into rows: a list while it is being read.

use std::mem::take;
use std::sync::Arc;

use super::{FORCED, Layout, MOST_STRETCH, Row, Rule, TIED, Tag, VBox};
use crate::error::Place;
use crate::makeup::glue::{Gap, Glue, Len};
use crate::makeup::protocol::Stream;
use crate::makeup::slug::{Look, Slug, Span};

/// The break and the space that the next row will have above it.
#[derive(Default)]
pub struct Pending {
    pub gap: Gap,
    /// Whether an `SP` is in the gap.
    pub asked: bool,
    /// How much of the gap comes before floats that may stay in it.
    pub led: Len,
    pub penalty: Option<i32>,
    pub ragged: bool,
    pub eject: bool,
    pub flush: bool,
    /// Controls that go with the next vbox.
    pub riders: Vec<Slug>,
    pub tags: Vec<Tag>,
}

impl Pending {
    /// Makes the last of troff's own space paddable. Such spaces add up, as they did for troff.
    pub fn give(&mut self, glue: Glue) {
        let natural = glue.natural.min(self.gap.kern);
        let glue = Glue { natural, shrink: glue.shrink.min(natural), ..glue };
        let given = Gap { glue, kern: -natural };
        self.gap = if self.asked { self.gap.join(given) } else { self.gap.then(given) };
    }
}

/// The stream, a float or a variant, so far.
#[derive(Default)]
pub struct Stack {
    pub rows: Vec<Row>,
    pub pending: Pending,
    /// The first row that a later line can overlap: nothing but troff's motions lies below it.
    pub floor: usize,
    /// The breakable stream in force.
    pub stream: Option<Stream>,
    /// How many of the last rows are its current run of lines, and how many of those
    /// come after the last blank line.
    pub lines: usize,
    since_blank: usize,
    /// What is left of a need. It is negative until the need's first row is in, because the
    /// break above that row stays legal.
    pub need: Len,
    /// A need that starts after the next row.
    pub next_need: Len,
    /// Whether the last row only holds a page open for a float that goes elsewhere on it.
    pub held_open: bool,
    /// Whether any row has come, even if it has been handed on.
    pub begun: bool,
}

impl Stack {
    pub fn forbid(row: &mut Row) {
        if row.penalty > FORCED {
            row.penalty = row.penalty.max(TIED);
        }
    }

    /// Adds a vbox below the pending space. `counts` says that it is a line of text.
    pub fn push(
        &mut self,
        mut vbox: VBox,
        counts: bool,
        layout: &Arc<Layout>,
        source: &Place,
        serial: u64,
    ) {
        let Pending { mut gap, asked, penalty, ragged, eject, flush, mut riders, tags, .. } =
            take(&mut self.pending);
        if take(&mut self.held_open) {
            gap = Gap::default();
        }
        if layout.bound && !asked {
            let room = (layout.widest_gap() - gap.height()).max(0);
            gap.glue.stretch = gap.glue.stretch.min(room / MOST_STRETCH);
        }
        if !riders.is_empty() {
            riders.append(&mut vbox.slugs);
            vbox.slugs = riders;
        }
        vbox.tags = tags;
        let (height, flat) = (vbox.height, vbox.flat);
        let mut row = Row {
            penalty: penalty.unwrap_or(0),
            ragged,
            eject,
            flush,
            gap,
            vbox: Arc::new(vbox),
            serial,
            opens: true,
            closes: true,
            least: 1,
            lid: false,
            layout: layout.clone(),
            source: source.clone(),
            float: None,
            table: None,
            choice: None,
        };
        if self.need > gap.height()
            || flat
            || height == 0 && !flush
            || layout.bound && self.ends_in_heading()
        {
            Self::forbid(&mut row);
        }
        self.need = (self.need.abs() - gap.height() - height).max(0);
        let next_need = take(&mut self.next_need);
        self.ask_room(next_need);
        if let Some(stream) = self.stream.filter(|_| counts || self.lines > 0) {
            if gap.kern >= height.max(1) / 2 && gap.kern > 0 {
                self.split();
            }
            if let Some(last) = self.rows.last_mut().filter(|_| self.lines > 0) {
                (last.closes, row.opens) = (false, false);
            }
            if (1..stream.first).contains(&self.lines)
                || (1..stream.first).contains(&self.since_blank)
            {
                Self::forbid(&mut row);
            } else if self.lines == stream.first {
                add_penalty(&mut row, stream.club);
            }
            row.least = stream.k;
            self.lines += 1;
            self.since_blank += 1;
        }
        self.rows.push(row);
        self.begun = true;
    }

    /// Ends a paragraph within the stream, as a blank line does.
    pub fn split(&mut self) {
        let lines = take(&mut self.since_blank);
        if let Some(stream) = self.stream {
            self.tie_end(lines, stream);
        }
    }

    pub fn ask_room(&mut self, need: Len) {
        self.need = if self.need > 0 { self.need.max(need) } else { self.need.min(-need) };
    }

    /// Whether the last row is a heading made by hand: a bold line with space above it.
    /// After two such lines they are more likely a list.
    fn ends_in_heading(&self) -> bool {
        let bold = self.rows.iter().rev().take(3).take_while(|row| row.vbox.bold).count();
        (1..3).contains(&bold)
            && self.rows.last().is_some_and(|row| row.opens || row.gap.height() > 0)
    }

    /// Ends the current run of lines, so that its last k stay together.
    pub fn end_lines(&mut self) {
        let lines = take(&mut self.lines);
        self.since_blank = 0;
        if let Some(stream) = self.stream {
            self.tie_end(lines, stream);
            if stream.heading && lines > 0 {
                self.stream = Some(Stream { heading: false, first: stream.k, ..stream });
                if lines <= stream.first && self.pending.penalty != Some(FORCED) {
                    self.pending.penalty = Some(TIED);
                }
            }
        }
    }

    fn tie_end(&mut self, lines: usize, stream: Stream) {
        let inner = self.rows.iter_mut().rev().take(lines.saturating_sub(1));
        for (below, row) in (1..=stream.k).zip(inner) {
            if below < stream.k { Self::forbid(row) } else { add_penalty(row, stream.widow) }
        }
    }

    /// The bottom of the last row, if a line can still overlap it.
    pub fn bottom(&self) -> Option<Len> {
        self.rows.get(self.floor..)?.last().map(|row| row.vbox.top + row.vbox.height)
    }

    /// The first row that a line with this top overlaps.
    pub fn overlapped(&self, top: Len) -> usize {
        let reached = |row: &&Row| row.vbox.top + row.vbox.height > top;
        self.rows.len() - self.rows[self.floor..].iter().rev().take_while(reached).count()
    }

    /// Takes the space above a row into its vbox, as far up as `top`: a frame reaches that high.
    pub fn raise(&mut self, index: usize, top: Len) {
        let row = &mut self.rows[index];
        let up = (row.vbox.top - top).clamp(0, row.gap.height());
        if up > 0 {
            let vbox = Arc::make_mut(&mut row.vbox);
            (row.gap, vbox.top, vbox.height) = (row.gap.less(up), vbox.top - up, vbox.height + up);
            vbox.slugs.iter_mut().for_each(|slug| slug.origin -= up);
            for Rule { span, .. } in &mut vbox.rules {
                *span = Span { from: span.from + up, to: span.to + up };
            }
        }
    }

    /// Makes one vbox of the rows from `first` on, the pending space and `last`.
    pub fn merge(&mut self, first: usize, mut last: VBox, serial: u64) {
        let merged = self.rows.split_off(first + 1);
        self.lines = self.lines.saturating_sub(merged.len());
        self.since_blank = self.since_blank.saturating_sub(merged.len());
        last.slugs.splice(..0, take(&mut self.pending.riders));
        last.tags = take(&mut self.pending.tags);
        self.pending.gap = Gap::default();
        let row = &mut self.rows[first];
        (row.serial, row.closes) = (serial, true);
        let whole = Arc::make_mut(&mut row.vbox);
        for part in merged.into_iter().map(|row| Arc::unwrap_or_clone(row.vbox)).chain([last]) {
            let down = part.top - whole.top;
            if down + part.height >= whole.height {
                (whole.height, whole.depth) = (down + part.height, part.depth);
            }
            whole.slugs.extend(part.slugs.into_iter().map(|mut slug| {
                slug.origin -= down;
                slug
            }));
            whole.rules.extend(part.rules.into_iter().map(|rule| Rule {
                span: Span { from: rule.span.from + down, to: rule.span.to + down },
                ..rule
            }));
            whole.tags.extend(part.tags);
            whole.flat &= part.flat;
            whole.drawn |= part.drawn;
            whole.bold &= part.bold;
            part.across.into_iter().for_each(|across| Span::grow(&mut whole.across, across));
        }
    }

    /// Shares an upright rule out among the rows that it passes, from `first` on, so that a
    /// table can still break between them. tbl hangs its rules a little below the baselines.
    pub fn share_rule(&mut self, first: usize, id: u64, h: Len, ink: Span, state: &Arc<Look>) {
        let (mut from, count) = (ink.from, self.rows.len());
        for (index, row) in self.rows.iter_mut().enumerate().skip(first) {
            let vbox = Arc::make_mut(&mut row.vbox);
            let hang = row.layout.per_inch / if vbox.flat { 29 } else { 16 };
            let to =
                if index + 1 == count { ink.to } else { ink.to.min(vbox.top + vbox.height + hang) };
            if to > from {
                let span = Span { from: from - vbox.top, to: to - vbox.top };
                vbox.rules.push(Rule { id, h, span, state: state.clone() });
                from = to;
            }
        }
    }

    /// Gives the last row the controls that no row follows; false if there is no row.
    pub fn attach_leftovers(&mut self) -> bool {
        let Pending { riders, tags, .. } = &mut self.pending;
        if riders.is_empty() && tags.is_empty() {
            return true;
        }
        let Some(row) = self.rows.last_mut() else { return false };
        let vbox = Arc::make_mut(&mut row.vbox);
        vbox.slugs.extend(riders.drain(..).map(|mut rider| {
            rider.origin -= vbox.height;
            rider
        }));
        vbox.tags.append(tags);
        true
    }
}

/// Adds to the cost of a break that is neither forced nor forbidden.
pub fn add_penalty(row: &mut Row, penalty: i32) {
    if row.may_break() && row.penalty > FORCED {
        row.penalty = (row.penalty + penalty).clamp(FORCED + 1, TIED);
    }
}
