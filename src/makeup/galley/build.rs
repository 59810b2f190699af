//! Reads a run of troff into the galley.

use std::mem::take;
use std::sync::Arc;

use super::floats::Unplaced;
use super::groups::Group;
use super::stack::{Stack, add_penalty};
use super::{FORCED, Galley, Layout, Row, STREAM, TIED, Tag, Titles, VBox};
use crate::error::{Error, Place, Result, Warnings, quoted};
use crate::makeup::glue::{Gap, Glue, Len};
use crate::makeup::protocol::{self, Directive, Rerun};
use crate::makeup::slug::Cutter;
use crate::makeup::{Method, Options};
use crate::reader::Command;
use crate::text::decode;

/// Turns commands into rows.
pub struct Builder {
    pub galley: Galley,
    pub cutter: Cutter,
    /// The top titles and the bottom titles.
    pub titles: [Titles; 2],
    pub rerun: Rerun,
    /// Whether troff's first page has begun.
    pub paged: bool,
    /// Whether a `pm:at` has come, from macros that mean to title every page.
    pub synced: bool,
    /// Whether any paragraph has variants.
    pub varied: bool,
    /// The height of the vboxes in the galley's stream, from its start.
    pub settled: Len,
    /// The most columns that any of them is set in.
    pub most_columns: usize,
    /// The list that lines go to; the groups hold the ones that it interrupts.
    pub(super) stack: Stack,
    pub(super) groups: Vec<Group>,
    pub(super) unplaced: Vec<Unplaced>,
    pub(super) separator: Option<Arc<[Row]>>,
    /// How many rows the stream may hold before some are handed on.
    settle_at: usize,
    pub(super) serial: u64,
    pub(super) floats: u64,
    /// The lowest point of the galley's page that is accounted for, and the last baseline.
    pub(super) low: Len,
    pub(super) previous: Len,
    /// Whether the space that comes next belongs to a picture above it.
    pub(super) picture_above: bool,
    pub(super) hyphenated: bool,
    /// Commands from within the current line, which take effect after it.
    pub(super) deferred: Vec<Vec<u8>>,
    /// Whether the current line is there only to carry commands.
    pub(super) carrier: bool,
    /// Whether the last command opened a float, so that another adds goals to it.
    pub(super) adding_goals: bool,
    new_band: bool,
    stream_columns: (usize, Len),
    /// Which of NP, FO and PL have come; only the first of each counts.
    margins: [bool; 3],
    pub(super) method: Method,
    fixed: (Option<u8>, Option<u8>),
    pub(super) file: Arc<str>,
    pub(super) line: u64,
    pub(super) source: Option<Place>,
    pub(super) warnings: Warnings,
}

impl Builder {
    pub fn new(file: &Arc<str>, per_inch: Len, options: &Options, warnings: &Warnings) -> Self {
        let usual = Layout::new(per_inch);
        let layout = Layout {
            min_full: options.min_full.map_or(usual.min_full, Len::from),
            left_share: options.left_share.map(Len::from),
            warn_short: options.warn_short,
            ..usual
        };
        Self {
            galley: Galley { lists: Default::default(), layout: Arc::new(layout) },
            cutter: Cutter::default(),
            titles: Default::default(),
            rerun: Rerun::No,
            paged: false,
            synced: false,
            varied: false,
            settled: 0,
            most_columns: 1,
            stack: Stack::default(),
            groups: Vec::new(),
            unplaced: Vec::new(),
            separator: None,
            settle_at: 0,
            serial: 0,
            floats: 0,
            low: 0,
            previous: 0,
            picture_above: false,
            hyphenated: false,
            deferred: Vec::new(),
            carrier: false,
            adding_goals: false,
            new_band: false,
            stream_columns: (1, 0),
            margins: [false; 3],
            method: options.method,
            fixed: (options.min_full, options.left_share),
            file: file.clone(),
            line: 0,
            source: None,
            warnings: warnings.clone(),
        }
    }

    /// Takes a command from between `x init` and `x trailer`.
    pub fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        self.line = line;
        match command {
            Command::Control(control) if protocol::is_directive(control) => self.control(control),
            Command::Page(_) => {
                self.end_line()?;
                self.cutter.page();
                self.paged = true;
                self.restart(0);
                Ok(())
            }
            _ => match self.cutter.command(command, line)? {
                Some(cut) => self.cut(cut),
                None => Ok(()),
            },
        }
    }

    /// Closes whatever is open, and puts all that is left into the galley.
    pub fn finish(&mut self) -> Result<()> {
        self.end_line()?;
        while let Some(group) = self.groups.last() {
            self.warnings.warn(Some(group.place.clone()), "a group that starts here has no END");
            self.end_group()?;
        }
        self.end_paragraph();
        self.attach_leftovers();
        self.settle(self.stack.rows.len());
        Ok(())
    }

    pub(super) fn place(&self) -> Place {
        self.source.clone().unwrap_or_else(|| Place::new(self.file.clone(), self.line))
    }

    pub(super) fn warn(&self, message: impl Into<String>) {
        self.warnings.warn(Some(self.place()), message);
    }

    fn end_line(&mut self) -> Result<()> {
        self.cutter.finish(self.line).map_or(Ok(()), |cut| self.cut(cut))
    }

    /// Measures from `v` on, with no regard for what lies above it.
    pub(super) fn restart(&mut self, v: Len) {
        (self.low, self.previous, self.picture_above) = (v, v, false);
        self.stack.floor = self.stack.rows.len();
    }

    pub(super) fn control(&mut self, control: &[u8]) -> Result<()> {
        let directive = Directive::parse(control)?;
        let tag = match directive {
            Directive::Message(text) => Some(Tag::Message(text.into())),
            Directive::Coord(text) => Some(Tag::Coord(text.into())),
            Directive::Mark(text) => Some(Tag::Mark(text.into())),
            Directive::Cite { label, weights } => Some(Tag::Cite { label: label.into(), weights }),
            Directive::Sync(number, v) => Some(Tag::Sync(number, v)),
            _ => None,
        };
        self.synced |= matches!(tag, Some(Tag::Sync(..)));
        self.carrier |= self.cutter.in_line() && !self.cutter.unmarked;
        if tag.is_none() && self.cutter.inked() {
            if !self.cutter.unmarked {
                self.deferred.push(control.to_vec());
                return Ok(());
            }
            self.end_line()?;
        }
        if let Some((line, file)) = protocol::source(control) {
            let known = self.source.take().map(|place| place.file);
            let same = known.filter(|name| name.as_bytes() == file);
            self.source = Some(Place::new(same.unwrap_or_else(|| decode(file).into()), line));
        }
        match tag {
            Some(tag) => self.stack.pending.tags.push(tag),
            None => self.directive(directive, control)?,
        }
        Ok(())
    }

    fn directive(&mut self, directive: Directive<'_>, control: &[u8]) -> Result<()> {
        let adding_goals = take(&mut self.adding_goals);
        let outermost = self.groups.is_empty();
        match directive {
            Directive::Space { glue, given } => self.space(glue, given),
            Directive::Stream(stream) => {
                self.end_paragraph();
                self.stack.stream = Some(stream).filter(|_| !self.in_table());
            }
            Directive::Give { v, glue } if !self.in_title() => {
                self.reach(v);
                self.stack.pending.give(glue);
            }
            Directive::Split => self.stack.split(),
            Directive::Bound => Arc::make_mut(&mut self.galley.layout).bound = true,
            Directive::Shift(shift) if !self.in_title() => {
                Arc::make_mut(&mut self.galley.layout).shift = shift;
            }
            Directive::Warning(text) => self.warn(decode(text.trim_ascii())),
            Directive::Need { height, next } if outermost => {
                let need = height.clamp(0, self.galley.layout.height());
                // The end of a paragraph is not what the author wants room for.
                if next && self.stack.lines > 0 {
                    self.stack.next_need = self.stack.next_need.max(need);
                } else {
                    self.stack.ask_room(need);
                }
            }
            Directive::Penalty(penalty) if penalty > FORCED || outermost => {
                if penalty == FORCED {
                    self.stack.floor = self.stack.rows.len();
                }
                let pending = &mut self.stack.pending;
                // Infinite stretch above a penalty stays on the page if the break is taken.
                pending.ragged |= pending.gap.glue.order > 0;
                pending.penalty = Some(match pending.penalty {
                    Some(other) if other.max(penalty) == TIED && other.min(penalty) > FORCED => {
                        TIED
                    }
                    other => other.map_or(penalty, |other| other.min(penalty)),
                });
            }
            Directive::Break if outermost => {
                self.end_paragraph();
                if self.stack.pending.flush && self.stack.begun && !self.stack.pending.eject {
                    // The floats come out before the break, above a row that waits for them.
                    self.stack.pending.gap = Gap::default();
                    self.push(VBox { top: self.low, ..VBox::default() }, false);
                }
                if !self.stack.pending.eject {
                    self.stack.attach_leftovers();
                }
                self.stack.floor = self.stack.rows.len();
                let pending = &mut self.stack.pending;
                (pending.penalty, pending.gap) = (Some(FORCED), Gap::default());
                (pending.eject, pending.ragged) = (true, true);
            }
            Directive::Flush if outermost => {
                self.end_paragraph();
                self.stack.floor = self.stack.rows.len();
                self.stack.pending.flush = true;
            }
            Directive::FreezeColumns if outermost => self.new_band = self.stream_columns.0 > 1,
            Directive::Columns { count, offset } => {
                let layout = Arc::make_mut(&mut self.galley.layout);
                (layout.columns, layout.offset) = (count, if count > 1 { offset } else { 0 });
            }
            Directive::Parameter(name, value) => self.parameter(name, value, control)?,
            Directive::Block { top, bottom, paper } => {
                let layout = Arc::make_mut(&mut self.galley.layout);
                (layout.top, layout.bottom, layout.paper) = (top, bottom, Some(paper));
                self.margins = [true; 3];
                self.check_margins()?;
            }
            Directive::Class(number, class) => {
                Arc::make_mut(&mut self.galley.layout).classes[number] = class;
            }
            Directive::Origin(v) => self.restart(v),
            Directive::Depth(v) if !self.in_title() => self.reach(v),
            Directive::Lid => self.stack.rows.last_mut().into_iter().for_each(|row| row.lid = true),
            Directive::Rerun(rerun) => self.rerun = self.rerun.max(rerun),
            Directive::Break | Directive::Penalty(_) => {
                self.warn("a forced break inside a keep, table or float has no effect");
            }
            Directive::Unknown => self.unknown(control),
            other => return self.group_directive(other, adding_goals),
        }
        Ok(())
    }

    fn unknown(&self, control: &[u8]) {
        self.warn(format!("page makeup has no command {}; see tympan-galley(5)", quoted(control)));
    }

    fn parameter(&mut self, name: &[u8], value: Len, control: &[u8]) -> Result<()> {
        if let Some(which) = [b"NP", b"FO", b"PL"].iter().position(|&margin| margin == name)
            && std::mem::replace(&mut self.margins[which], true)
        {
            return Ok(());
        }
        let layout = Arc::make_mut(&mut self.galley.layout);
        match name {
            b"NP" => layout.top = value,
            b"FO" => layout.bottom = value,
            b"PL" => layout.paper = Some(value),
            b"MF" => layout.min_full = self.fixed.0.map_or(value.clamp(0, 100), Len::from),
            b"CT" => layout.left_share = Some(self.fixed.1.map_or(value.clamp(0, 100), Len::from)),
            b"WARN" => layout.warn_short |= value != 0,
            b"TS" => layout.top_skip = value.max(0),
            b"MD" => layout.max_depth = value.max(0),
            b"VS" => layout.line = value.max(0),
            b"DBG" => {}
            _ => self.unknown(control),
        }
        if self.margins[0] && self.margins[1] { self.check_margins() } else { Ok(()) }
    }

    fn check_margins(&self) -> Result<()> {
        let Layout { top, bottom, .. } = *self.galley.layout;
        if top < bottom {
            return Ok(());
        }
        let cause = format!(
            "the text block has no height: its top is at {top} and its bottom at {bottom}; \
             check the page length and the margins"
        );
        Err(Error::input(cause).at(self.place()))
    }

    fn space(&mut self, glue: Glue, given: bool) {
        self.end_paragraph();
        let pending = &mut self.stack.pending;
        (pending.gap.glue, pending.asked) = (pending.gap.glue.taller(glue), true);
        if given {
            (self.low, self.previous) = (self.low + glue.natural, self.previous + glue.natural);
        } else {
            self.stack.floor = self.stack.rows.len();
        }
    }

    /// Ends a run of lines: no more of its text can come, to cite a float that is waiting.
    pub(super) fn end_paragraph(&mut self) {
        self.stack.end_lines();
        self.hyphenated = false;
        self.anchor_floats();
    }

    pub(super) fn push(&mut self, vbox: VBox, counts: bool) {
        let columns = (self.galley.layout.columns, self.galley.layout.offset);
        if !self.aside() && (take(&mut self.new_band) || columns != self.stream_columns) {
            self.stack.end_lines();
            self.stack.floor = self.stack.rows.len();
            self.stream_columns = columns;
            Arc::make_mut(&mut self.galley.layout).band += 1;
        }
        self.serial += 1;
        let (place, broken) = (self.place(), take(&mut self.hyphenated));
        self.stack.push(vbox, counts, &self.galley.layout, &place, self.serial);
        if let Some(row) = self.stack.rows.last_mut().filter(|_| broken) {
            // TeX's \brokenpenalty: a page had better not end in a hyphen.
            add_penalty(row, 100);
        }
    }

    pub(super) fn attach_leftovers(&mut self) {
        if !self.stack.attach_leftovers() {
            (self.stack.pending.gap, self.stack.pending.penalty) = (Gap::default(), None);
            self.stack.pending.eject = false;
            self.push(VBox { top: self.low, ..VBox::default() }, false);
        }
    }

    /// Hands on the rows that nothing to come can change: those over a page above the last,
    /// and above the lines that the end of the paragraph will tie.
    pub(super) fn settle_some(&mut self) {
        if !self.groups.is_empty() || self.stack.rows.len() < self.settle_at {
            return;
        }
        let (page, mut height) = (self.galley.layout.height(), 0);
        let near = self.stack.rows.iter().rev().take_while(|row| {
            height += row.vbox.height;
            height <= page
        });
        let k = self.stack.stream.map_or(0, |stream| stream.k);
        // A variant may yet follow, and needs its whole paragraph.
        let paragraph =
            if self.method == Method::Optimal { self.stack.lines } else { k.min(self.stack.lines) };
        let held = (near.count().max(paragraph) + 1).min(self.stack.rows.len());
        self.settle(self.stack.rows.len() - held);
        self.settle_at = 2 * held;
    }

    fn settle(&mut self, count: usize) {
        self.stack.floor = self.stack.floor.saturating_sub(count);
        for row in self.stack.rows.drain(..count) {
            self.settled += row.vbox.height;
            self.most_columns = self.most_columns.max(row.layout.columns);
            self.galley.lists[STREAM].rows.push(row);
        }
    }
}
