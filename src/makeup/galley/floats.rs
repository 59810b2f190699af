//! Puts each float in its queue, tied to the line that cites it.

use std::mem::take;
use std::sync::Arc;

use super::build::Builder;
use super::groups::keep;
use super::{FIGURES, Float, NOTES, Row, TIED, Tag, VBox, part};
use crate::error::Place;
use crate::makeup::Method;
use crate::makeup::glue::Gap;

/// A float that has no place in the stream yet.
pub struct Unplaced {
    pub float: Float,
    pub rows: Vec<Row>,
    /// Whether the line that cites it is still to come, if the macros have said.
    pub waits: Option<bool>,
    pub class: Option<usize>,
}

impl Unplaced {
    pub fn new(float: Float) -> Self {
        Self { float, rows: Vec::new(), waits: None, class: None }
    }
}

impl Builder {
    pub(super) fn end_float(&mut self, mut open: Unplaced, place: &Place) {
        let Some(first) = open.rows.first_mut() else { return };
        (first.penalty, first.source) = (0, place.clone());
        if !open.float.breakable {
            keep(&mut open.rows);
        }
        // Only a footnote that says it is one gets out of a keep, and nothing gets out of a float.
        if self.aside() || !(self.groups.is_empty() || open.float.note) {
            return self.leave_in_place(open);
        }
        open.float.above = take(&mut open.rows[0].gap);
        if open.float.stays() {
            // It has the space that troff gave it, and any that the text left just before it.
            let (float, pending) = (&mut open.float, &mut self.stack.pending);
            float.lead = (pending.gap.height() - pending.led).max(0);
            pending.led += float.lead;
            float.above = Gap::rigid(float.lead + float.above.height());
            float.below = Gap::rigid(float.below.height());
            float.runs_on = open.waits == Some(true);
        }
        let bottom = self.galley.layout.bottom;
        open.float.note |=
            open.float.breakable && open.float.goals.iter().all(|&goal| goal >= bottom);
        if self.stack.pending.eject && self.groups.is_empty() {
            // It belongs after the forced break, which needs a row to stand above.
            self.push(VBox { top: self.low, ..VBox::default() }, false);
            (self.stack.held_open, open.float.lead) = (!open.float.stays(), 0);
        }
        let cites = |row: &&Row| {
            let is_label = |tag: &Tag| matches!(tag, Tag::Cite { label, .. } if Some(label) == open.float.label.as_ref());
            row.vbox.tags.iter().any(is_label)
        };
        let cited = self.stack.rows.iter().rev().take(1000).find(cites).filter(|_| open.float.note);
        // A mark that is only a character may be on the last line, or on the one being filled.
        let unlabelled = open.float.note && open.float.label.is_none() && open.waits == Some(true);
        if unlabelled && self.galley.layout.bound && self.stack.lines > 0 {
            self.stack.pending.penalty.get_or_insert(TIED);
        }
        // troff writes a footnote while the line that cites it is still being filled.
        match cited.map(|row| row.serial) {
            Some(serial) if self.unplaced.is_empty() => self.enqueue(open, serial),
            None if !open.waits.unwrap_or(open.float.note) && self.unplaced.is_empty() => {
                self.enqueue(open, self.last_serial());
            }
            _ => self.unplaced.push(open),
        }
    }

    fn leave_in_place(&mut self, mut open: Unplaced) {
        self.stack.end_lines();
        let pending = &mut self.stack.pending;
        open.rows[0].gap = open.rows[0].gap.join(pending.gap);
        pending.gap = open.float.below;
        self.stack.rows.append(&mut open.rows);
        self.restart(self.low);
    }

    fn last_serial(&self) -> u64 {
        let settled = || self.galley.serial(self.galley.stream().end());
        self.stack.rows.last().map_or_else(settled, |row| row.serial)
    }

    /// Ties the floats that were waiting to the stream's last row.
    pub(super) fn anchor_floats(&mut self) {
        if !self.unplaced.is_empty() && !self.aside() {
            for open in take(&mut self.unplaced) {
                self.enqueue(open, self.last_serial());
            }
        }
    }

    fn enqueue(&mut self, Unplaced { mut float, mut rows, class, .. }: Unplaced, after: u64) {
        let usual = if float.breakable { NOTES } else { FIGURES };
        let list = class.filter(|_| self.method == Method::Tex).map_or(usual, |class| class + 1);
        let earlier = self.galley.lists[list].rows.last().and_then(|row| row.float.as_ref());
        float.after = after.max(earlier.map_or(0, |earlier| earlier.after));
        float.separator = self.separator.clone().filter(|_| float.note);
        let layout = self.galley.layout.clone();
        // An unbreakable float that is taller than a page becomes page-sized pieces.
        while !rows.is_empty() {
            let count = if float.breakable { rows.len() } else { part(&rows, layout.height()) };
            if count < rows.len() {
                float.goals = vec![layout.top];
                (rows[count].penalty, rows[count].gap) = (0, Gap::default());
                let cause = "a float is taller than the page, and is broken into pieces";
                self.warnings.warn(Some(rows[0].source.clone()), cause);
            }
            self.floats += 1;
            let shared = Arc::new(Float { id: self.floats, ..float.clone() });
            let piece = rows.drain(..count).map(|row| Row { float: Some(shared.clone()), ..row });
            self.galley.lists[list].rows.extend(piece);
        }
    }
}
