//! Measures each slug against the one above it: the space between them, or their overlap.

use std::mem::take;
use std::sync::Arc;

use super::build::Builder;
use super::{TIED, VBox};
use crate::error::Result;
use crate::makeup::glue::{Gap, Len};
use crate::makeup::slug::{Finished, PictureSide};

impl Builder {
    /// Accounts for the space that troff left down to `v`.
    pub(super) fn reach(&mut self, v: Len) {
        let space = v - self.low;
        if take(&mut self.picture_above)
            && space > 0
            && let Some(row) = self.stack.rows.last_mut()
        {
            Arc::make_mut(&mut row.vbox).height += space;
            if self.stack.need > 0 {
                self.stack.need = (self.stack.need - space).max(0);
            }
        } else if space > 0 {
            // Space that the author put at the top of a page, or reserved in a group or by a need, must
            // not vanish there.
            let kept = self.galley.layout.bound && !self.aside() && !self.in_table();
            let at_top =
                (self.groups.is_empty() || kept) && (self.stack.pending.eject || !self.stack.begun);
            let inch = self.galley.layout.per_inch;
            let needed = self.galley.layout.bound && self.stack.need < 0 && space > inch;
            let reserved = needed || !self.groups.is_empty() && space > inch / 3;
            if at_top || reserved {
                let carried =
                    (take(&mut self.stack.pending.riders), take(&mut self.stack.pending.tags));
                self.push(VBox { top: self.low, height: space, ..VBox::default() }, false);
                (self.stack.pending.riders, self.stack.pending.tags) = carried;
                self.stack.pending.riders.iter_mut().for_each(|rider| rider.origin += space);
                self.stack.pending.penalty = at_top.then_some(TIED);
            } else {
                self.stack.pending.gap.kern += space;
            }
        }
        (self.low, self.previous) = (self.low.max(v), v);
    }

    pub(super) fn cut(&mut self, mut cut: Finished) -> Result<()> {
        self.adding_goals = false;
        if self.in_title() {
            if !cut.blank {
                self.stack.pending.riders.push(cut.slug);
            }
        } else if cut.slug.rider {
            cut.slug.origin = self.low;
            self.stack.pending.riders.push(cut.slug);
        } else if self.carrier && cut.blank {
            self.reach(cut.extent.exit - cut.extent.before);
            self.restart(cut.extent.exit);
        } else {
            self.line_of_text(cut);
        }
        self.carrier = false;
        let deferred = take(&mut self.deferred);
        deferred.iter().try_for_each(|control| self.control(control))
    }

    fn line_of_text(&mut self, Finished { mut slug, mut extent, rule, .. }: Finished) {
        let layout = &self.galley.layout;
        let page = layout.height();
        if extent.before == 0 && self.cutter.unmarked {
            let step = extent.main - self.previous;
            extent.before =
                if (1..2 * layout.line()).contains(&step) { step } else { layout.line() };
        }
        let slack = (extent.before / 3).max(layout.per_inch / 18);
        if let (Some((h, state)), Some(ink), Some(start)) = (rule, extent.drawn, self.table_start())
            && ink.from < self.low
            && self.stack.overlapped(ink.from).max(start) < self.stack.rows.len()
        {
            let first = self.stack.overlapped(ink.from).max(start);
            // A cell may end in space, which only the rule beside it shows.
            if let Some(row) = self.stack.rows.last_mut().filter(|_| ink.to > self.low + slack) {
                let vbox = Arc::make_mut(&mut row.vbox);
                let more = ink.to - slack - (vbox.top + vbox.height);
                (vbox.height, vbox.depth) = (vbox.height + more, vbox.depth + more);
                (self.low, self.stack.pending.gap) = (ink.to - slack, Gap::default());
            }
            self.floats += 1;
            return self.stack.share_rule(first, self.floats, h, ink, &state);
        }
        let mut bounds = extent.bounds(self.previous, slack);
        if extent.picture == Some(PictureSide::Above) {
            bounds.top = bounds.top.min(self.low);
        }
        let mut merge_from = None;
        if bounds.top >= self.low - slack {
            self.reach(bounds.top);
        } else if let Some(bottom) = self.stack.bottom() {
            let first = self.stack.overlapped(bounds.top + slack);
            match self.stack.rows.get(first) {
                // It only eats into the space above it.
                None => {
                    self.low = bounds.top.max(bottom);
                    self.stack.pending.gap = Gap::rigid(self.low - bottom);
                }
                Some(row) if bounds.bottom.max(bottom) - row.vbox.top <= page => {
                    (merge_from, self.low) = (Some(first), bottom);
                    if self.galley.layout.bound {
                        self.stack.raise(first, bounds.top);
                    }
                }
                Some(_) if self.galley.layout.bound => self.warn(
                    "lines overlap for more than a page, and may be parted; to keep troff's own \
                     pages, use '--makeup optimal -ms' and not -mpm",
                ),
                Some(_) => self.warn("lines overlap for more than a page, and may be parted"),
            }
        }
        slug.origin = self.low;
        let height = (bounds.bottom - self.low).max(0);
        let vbox = VBox {
            height,
            depth: (bounds.bottom - bounds.baseline).min(height),
            top: self.low,
            across: extent.across,
            slugs: vec![slug],
            drawn: extent.drawn.is_some(),
            bold: extent.text.is_some() && !extent.light,
            flat: extent.text.is_none() && extent.drawn.is_some() && height <= slack,
            ..VBox::default()
        };
        (self.low, self.previous) = (self.low + height, bounds.baseline + extent.after);
        match merge_from {
            Some(first) => {
                self.serial += 1;
                self.stack.merge(first, vbox, self.serial);
            }
            None => {
                if self.galley.layout.line == 0 && self.groups.is_empty() && self.stack.lines > 0 {
                    Arc::make_mut(&mut self.galley.layout).line = extent.before;
                }
                let counts = height > 0 && !vbox.flat;
                self.push(vbox, counts);
            }
        }
        self.picture_above = extent.picture == Some(PictureSide::Below);
        self.hyphenated = extent.hyphenated;
        self.anchor_floats();
        self.settle_some();
    }
}
