//! Makes the lines of a proof from the slugs and marks of its frames.

use std::mem::take;
use std::sync::Arc;

use super::frames::{Frame, Item};
use super::proof::{Anchor, Cite, InTable, Key, Line, Proof, Rest, Role, commonest, hash_of};
use crate::error::Place;
use crate::makeup::galley::VBox;
use crate::makeup::glue::Len;
use crate::makeup::slug::{Finished, Span};
use crate::reader::mark::{Mark, Meaning, Part};

/// A heading whose end is not marked is taken to have no more lines than this.
const LONGEST_HEADING: usize = 3;

/// The parts that the next line is in.
#[derive(Default)]
struct Within {
    heading: usize,
    tag: bool,
    title: bool,
    /// How deep in keeps, equations and figures; in displays; and the line that starts each outermost.
    keeps: (usize, usize),
    displays: (usize, usize),
    /// Where a figure starts, and its first line.
    figure: Option<(Option<Len>, usize)>,
    /// The number of a table, its first line, and whether the next slug joins the last line.
    table: Option<(u32, usize)>,
    in_row: bool,
    has_rows: bool,
}

impl Within {
    /// Ends what cannot hold a part that starts. A document may replace the macro that would
    /// have marked the end.
    fn abandon(&mut self, part: Part) {
        if matches!(part, Part::Heading | Part::Paragraph | Part::Item) {
            self.title = false;
            self.keeps.0 = self.keeps.0.saturating_sub(usize::from(self.figure.take().is_some()));
        }
        if part == Part::Heading {
            self.table = None;
            self.displays.0 *= usize::from(self.keeps.0 > 0);
        }
    }
}

/// Reads frames in turn.
pub struct Gatherer {
    proof: Proof,
    frame: usize,
    within: Within,
    /// What the marks since the last line say of the next.
    next: Line,
    /// The needs among them: the frame, the position, the height, and whether it is firm.
    needs: Vec<(usize, Len, Len, bool)>,
    /// Marks that wait for lines which troff had not written.
    waiting: Vec<(Mark, u64)>,
    key: Key,
    source: Option<Place>,
    /// troff's position, and how far that is above the truth.
    v: Len,
    lift: Len,
    /// The height of the floats since the last line, or none if there is no last line in the frame.
    floated: Option<Len>,
    tables: u32,
}

impl Gatherer {
    pub fn new(mut proof: Proof, frames: &[Frame]) -> Self {
        let pitches = frames.iter().flat_map(|frame| &frame.items).filter_map(|item| match item {
            Item::Line(line, _) if line.extent.text.is_some() => {
                Some(line.extent.before + line.extent.after)
            }
            _ => None,
        });
        proof.pitch =
            commonest(pitches).filter(|&pitch| pitch > 0).unwrap_or((proof.per_inch / 6).max(1));
        let (within, next, needs, waiting, key, source) = Default::default();
        Self {
            proof,
            frame: 0,
            within,
            next,
            needs,
            waiting,
            key,
            source,
            v: 0,
            lift: 0,
            floated: None,
            tables: 0,
        }
    }

    pub fn gather(mut self, mut frames: Vec<Frame>) -> Proof {
        let last = frames.len().saturating_sub(1);
        let has_feet = frames.iter().any(|frame| frame.end.is_some());
        self.proof.lines.reserve(frames.iter().map(|frame| frame.items.len()).sum());
        for (number, frame) in frames.iter_mut().enumerate() {
            (self.frame, self.v, self.lift, self.floated) = (number, frame.top, 0, None);
            let before = self.proof.lines.len();
            for item in take(&mut frame.items) {
                match item {
                    Item::Line(line, end) => self.slug(*line, end),
                    Item::Mark(mark, stream) => {
                        // No page could meet such a need: it is a way to ask for a new one.
                        frame.forced |= matches!(mark.meaning, Meaning::Need(need, _) if Len::from(need) > frame.foot);
                        self.mark(mark, stream);
                    }
                    Item::Float(span) => self.float(span, frame),
                }
            }
            let bottom = self.proof.lines[before..].last().map_or(frame.top, |line| line.bottom);
            // A page that ends without the usual trap is meant to. If there never is a trap,
            // only its length tells.
            let is_short = frame.foot == 0 || bottom + 4 * self.proof.pitch < frame.foot;
            frame.forced |= frame.end.is_none() && (has_feet || is_short) || self.within.title;
            let has_inserts = || self.proof.inserts.values().any(|insert| insert.frame == number);
            if before == self.proof.lines.len() && frame.forced && number < last && !has_inserts() {
                // A blank page still decides which later pages face each other.
                let stream = (frame.end_line, frame.end_line);
                let (top, bottom) = (frame.top, frame.top);
                let blank = Line {
                    frame: number,
                    top,
                    bottom,
                    stream,
                    blank: true,
                    eject: true,
                    ..Line::default()
                };
                self.proof.lines.push(blank);
            }
            self.next.eject |= frame.forced;
        }
        for line in &mut self.proof.lines {
            let height = line.height();
            let vbox = Arc::make_mut(&mut line.vbox);
            (vbox.top, vbox.height) = (line.top, height);
        }
        let inner = self.proof.lines.iter().filter(|line| !line.parted && !line.rigid);
        let leading = commonest(inner.filter_map(|line| line.gap)).unwrap_or(0);
        Proof { frames, leading, pitch: self.proof.pitch + leading, ..self.proof }
    }

    fn float(&mut self, span: Span, frame: &mut Frame) {
        match &mut self.floated {
            Some(floated) => *floated += span.to - span.from,
            None => {
                frame.clear_top.get_or_insert(frame.top);
                frame.top += span.to - span.from;
            }
        }
        (self.v, self.next.parted) = (span.to + self.lift, true);
    }

    fn mark(&mut self, mark: Mark, stream: u64) {
        if let Meaning::Spread(amount) = mark.meaning {
            self.lift = Len::from(amount).max(0);
        }
        self.v = Len::from(mark.v) + self.lift;
        if let Some(name) = mark.name.clone() {
            let tight = mark.ahead > 0
                || matches!(
                    mark.meaning,
                    Meaning::Begin(Part::Paragraph | Part::Row, _)
                        | Meaning::End(Part::Heading | Part::Tag, ..)
                        | Meaning::Space(_)
                        | Meaning::Here
                );
            let rest = match mark.meaning {
                _ if mark.ahead > 0 => Rest::No,
                Meaning::Here => Rest::Done,
                Meaning::Placed => Rest::Placed,
                Meaning::End(..) => Rest::Soon,
                _ => Rest::No,
            };
            self.proof.anchors.push(Anchor {
                name,
                frame: self.frame,
                v: self.v,
                stream,
                tight,
                rest,
            });
        }
        match mark.meaning {
            Meaning::NewPage => self.next.eject |= self.floated.is_none() && mark.ahead == 0,
            Meaning::Need(need, true) => self.needs.push((self.frame, self.v, need.into(), true)),
            // A tag that shares its line is not left alone by a break after that.
            Meaning::End(Part::Tag, ..) if mark.ahead > 0 => self.within.tag = false,
            _ if mark.ahead > 0 || !self.waiting.is_empty() => self.waiting.push((mark, stream)),
            _ => self.apply(mark, stream),
        }
    }

    /// Applies the marks that have waited for the line which has just come.
    fn catch_up(&mut self) {
        for (mut mark, stream) in take(&mut self.waiting) {
            // Text that is too long for its line may still be one line, once its last space is gone.
            if mark.ahead > 1 && matches!(mark.meaning, Meaning::Cite(..)) {
                (mark.ahead, self.next.kept) = (1, true);
                self.waiting.push((mark, stream));
            } else {
                self.apply(mark, stream);
            }
        }
    }

    fn apply(&mut self, mark: Mark, stream: u64) {
        let count = self.proof.lines.len();
        let (within, next) = (&mut self.within, &mut self.next);
        self.source = mark.source.clone().or(self.source.take());
        let starts = matches!(mark.meaning, Meaning::Begin(..) | Meaning::Space(_));
        if starts || matches!(mark.meaning, Meaning::End(..)) {
            next.signature = match mark.meaning {
                // The space above a paragraph does not depend on its indent.
                Meaning::Begin(Part::Paragraph, _) => hash_of((next.signature, Part::Paragraph)),
                _ => hash_of((next.signature, &mark.meaning)),
            };
            next.parted = true;
        }
        if let Some(name) = mark.name.as_ref().filter(|_| starts) {
            self.key = Key(hash_of(name), 0);
        }
        match mark.meaning {
            Meaning::Begin(part, _) => {
                within.heading = if part == Part::Heading { LONGEST_HEADING } else { 0 };
                within.tag = part == Part::Tag;
                within.abandon(part);
                next.paragraph = mark.name.filter(|_| part == Part::Paragraph);
                match part {
                    Part::Title => within.title = true,
                    Part::Keep | Part::Equation => enter(&mut within.keeps, count),
                    Part::Display => enter(&mut within.displays, count),
                    Part::Figure => {
                        enter(&mut within.keeps, count);
                        within.figure = Some((Some(self.v).filter(|_| mark.ahead == 0), count));
                    }
                    Part::Table => {
                        self.tables += 1;
                        (within.table, within.in_row, within.has_rows) =
                            (Some((self.tables, count)), false, false);
                    }
                    // The rule above the first row belongs to it.
                    Part::Row => within.in_row &= !std::mem::replace(&mut within.has_rows, true),
                    _ => {}
                }
            }
            Meaning::End(part, ..) => self.end(part),
            Meaning::Space(_) => next.paragraph = None,
            Meaning::Cite(part, number) => {
                let (line, source) = (count.saturating_sub(1), mark.source);
                self.proof.cites.push(Cite { id: (part, number), line, stream, source });
            }
            Meaning::Need(need, _) => {
                self.needs.push((self.frame, mark.v.into(), need.into(), false))
            }
            Meaning::Varied(space) => next.varied = Some(space.into()),
            _ => {}
        }
    }

    fn end(&mut self, part: Part) {
        let (within, lines) = (&mut self.within, &mut self.proof.lines);
        let count = lines.len();
        let last = lines.last_mut().filter(|last| last.frame == self.frame);
        match part {
            Part::Heading => within.heading = 0,
            Part::Tag => within.tag = false,
            Part::Title => within.title = false,
            Part::Display => within.displays.0 = within.displays.0.saturating_sub(1),
            Part::Table => within.table = None,
            Part::TableHead => {
                let first = within.table.map_or(count, |table| table.1).min(count);
                lines[first..]
                    .iter_mut()
                    .flat_map(|line| &mut line.table)
                    .for_each(|row| row.head = true);
            }
            Part::Keep | Part::Equation | Part::Figure => {
                let figure = within.figure.take_if(|_| part == Part::Figure);
                if let Some(last) =
                    last.filter(|_| count > figure.map_or(within.keeps.1, |figure| figure.1))
                {
                    if figure.is_some() {
                        last.bottom = last.bottom.max(self.v);
                    }
                    last.clearance = Some((self.v - last.bottom).max(0));
                }
                within.keeps.0 = within.keeps.0.saturating_sub(1);
            }
            _ => {}
        }
    }

    fn slug(&mut self, Finished { slug, extent, .. }: Finished, end: u64) {
        // What strays by no more than a descender takes no room.
        let slack = (extent.before / 3).max(self.proof.per_inch / 18);
        let mut bounds = extent.bounds(self.v - self.lift, slack);
        let stray = bounds.baseline - (self.v - self.lift + extent.before);
        if stray < 0 && -stray <= slack && extent.drawn.is_none() {
            (bounds.top, bounds.baseline, bounds.bottom) =
                (bounds.top - stray, bounds.baseline - stray, bounds.bottom - stray);
        }
        self.v = bounds.baseline + extent.after + self.lift;
        let vbox = VBox { across: extent.across, drawn: extent.drawn.is_some(), ..VBox::default() };
        let mut line = Line {
            frame: self.frame,
            top: bounds.top + self.lift,
            bottom: bounds.bottom + self.lift,
            stream: (slug.recording.line, end),
            vbox: Arc::new(VBox { slugs: vec![slug], ..vbox }),
            blank: extent.text.is_none() && extent.drawn.is_none(),
            hyphenated: extent.hyphenated,
            ends_in_colon: extent.ends_in_colon,
            ..Line::default()
        };
        line.role = match self.within {
            _ if line.blank => Role::Text,
            Within { heading: 1.., .. } => Role::Heading,
            Within { tag: true, .. } => Role::Tag,
            _ => Role::Text,
        };
        // Packages open a page with an empty line for their own purposes, and it is not there
        // when the page ends elsewhere.
        if line.blank && self.floated.is_none() {
            return self.catch_up();
        }
        let pictured = extent.picture.is_some() && self.within.figure.is_none();
        line.kept = pictured;
        match self.joins(&line, slack) {
            Some(first) => self.merge(first, line),
            None => self.push(line, slack),
        }
        self.next.kept |= pictured;
        self.within.in_row = self.within.table.is_some();
        self.catch_up();
    }

    /// The first of the lines that a slug must be one with, if there are any.
    fn joins(&self, new: &Line, slack: Len) -> Option<usize> {
        let lines = &self.proof.lines;
        let last =
            lines.last().filter(|last| last.frame == self.frame && self.floated == Some(0))?;
        let (end, start) = (lines.len() - 1, self.proof.lines_of(self.frame).start);
        if let Some((_, first)) = self.within.table {
            let in_row =
                self.within.in_row && (self.within.has_rows || new.vbox.drawn || last.vbox.drawn);
            return (in_row && end >= first).then_some(end);
        }
        let overlapped =
            start + lines[start..].partition_point(|line| line.bottom <= new.top + slack);
        let in_figure = self.within.figure.is_some_and(|(_, first)| end >= first);
        (overlapped <= end || in_figure || last.blank || new.blank && !self.next.parted)
            .then_some(overlapped.min(end))
    }

    fn merge(&mut self, first: usize, new: Line) {
        let lines = &mut self.proof.lines;
        let others: Vec<Line> = lines.drain(first + 1..).chain([new]).collect();
        let in_table = self.within.table.is_some();
        for cite in self.proof.cites.iter_mut().rev().take_while(|cite| cite.line > first) {
            cite.line = first;
        }
        for other in others {
            // Text that spans rows is set with the last of them.
            if in_table && !other.vbox.drawn && other.top + self.proof.pitch / 3 < lines[first].top
            {
                let spanned = lines[..=first].iter_mut().rev();
                spanned
                    .take_while(|line| line.frame == other.frame && line.top > other.top)
                    .for_each(|line| line.kept = true);
            }
            let line = &mut lines[first];
            line.ends_blank = other.blank && (line.ends_blank || other.bottom > line.bottom);
            if !other.blank {
                if line.blank {
                    line.key = self.key;
                    self.key.1 += 1;
                } else {
                    line.clearance = Some(0);
                }
                (line.role, line.hyphenated, line.blank) = (other.role, other.hyphenated, false);
                line.ends_in_colon = other.ends_in_colon;
            }
            (line.bottom, line.stream.1) = (line.bottom.max(other.bottom), other.stream.1);
            let (vbox, other) = (Arc::make_mut(&mut line.vbox), Arc::unwrap_or_clone(other.vbox));
            vbox.slugs.extend(other.slugs);
            vbox.across = vbox.across.into_iter().chain(other.across).reduce(Span::with);
            vbox.drawn |= other.drawn;
        }
        // The marks between the slugs are inside the line now.
        self.next = Line::default();
        self.take_needs(first);
        self.floated = Some(0);
    }

    fn push(&mut self, mut new: Line, slack: Len) {
        let (within, lines) = (&mut self.within, &mut self.proof.lines);
        let (count, mut next) = (lines.len(), take(&mut self.next));
        if let Some((Some(top), _)) =
            within.figure.filter(|figure| figure.1 == count && self.floated.is_some())
        {
            new.top = new.top.min(top);
        }
        let last = lines.last();
        let goes_on = |(depth, first): (usize, usize)| depth > 0 && count > first;
        let table = within.table.map(|(table, _)| InTable { table, head: false });
        let in_table = within.table.is_some_and(|(_, first)| count > first);
        next.gap = last.zip(self.floated).map(|(last, floated)| new.top - last.bottom - floated);
        if let Some(gap) = next.gap.filter(|&gap| gap < 0 || in_table && gap <= slack) {
            (new.top, next.gap) = (new.top - gap, Some(0));
            new.bottom = new.bottom.max(new.top);
        }
        within.heading = within.heading.saturating_sub(usize::from(!new.blank));
        lines.push(Line {
            key: self.key,
            source: self.source.clone(),
            gap: next.gap,
            signature: hash_of((next.signature, last.map(|last| last.role))),
            eject: next.eject && count > 0,
            parted: next.parted || last.is_some_and(|last| last.ends_blank),
            paragraph: next.paragraph,
            varied: next.varied,
            table,
            kept: new.kept
                || next.kept && (!next.parted || last.is_some_and(|last| last.vbox.drawn))
                || goes_on(within.keeps),
            rigid: goes_on(within.keeps) || goes_on(within.displays) || in_table || within.title,
            clearance: table.map(|_| 0),
            ..new
        });
        self.key.1 += u32::from(!lines[count].blank);
        self.take_needs(count);
        self.floated = Some(0);
    }

    fn take_needs(&mut self, index: usize) {
        let line = &mut self.proof.lines[index];
        for (frame, v, need, firm) in take(&mut self.needs) {
            let need = if frame == line.frame { v + need - line.top } else { need };
            if !line.eject {
                line.need = line.need.max(need);
                line.firm_need = line.firm_need.max(if firm { need } else { 0 });
            }
        }
    }
}

/// Goes one deeper into parts of some kind, of which the outermost starts at the line `first`.
fn enter(nest: &mut (usize, usize), first: usize) {
    *nest = (nest.0 + 1, if nest.0 == 0 { first } else { nest.1 });
}
