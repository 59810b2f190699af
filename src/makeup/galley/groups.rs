//! Groups: what `END` closes.

use std::mem::take;
use std::sync::Arc;

use super::build::Builder;
use super::floats::Unplaced;
use super::stack::Stack;
use super::{Choice, FORCED, Float, Layout, Row, Setting, TIED, Table, Tag, Title, natural};
use crate::error::{Error, Place, Result};
use crate::makeup::glue::{Gap, Len};
use crate::makeup::protocol::{Directive, Stream};
use crate::makeup::slug::SlugWriter;
use crate::reader::{Command, Writer};

const DEEPEST: usize = 100;
/// The rows of a table that stay together at each end.
const TABLE_ROWS: usize = 2;
/// The most settings of one paragraph.
const MOST_SETTINGS: usize = 16;

/// An open group.
pub struct Group {
    kind: Kind,
    pub place: Place,
    /// The list that it interrupts, if its lines go to one of their own.
    outer: Option<Outer>,
    /// The last serial number before it.
    after: u64,
    stream: Option<Stream>,
}

struct Outer {
    stack: Stack,
    link: Option<Arc<[u8]>>,
    source: Option<Place>,
    /// The builder's `low` and `previous`, if troff goes back to them after the group.
    resume: Option<(Len, Len)>,
}

/// The last serial numbers before the end of a table's heading, and before each of its rows.
#[derive(Default)]
struct Ruling {
    head: Option<u64>,
    rows: Vec<u64>,
}

enum Kind {
    Keep,
    Table(Ruling),
    Float(Unplaced),
    Title {
        top: bool,
        title: Title,
    },
    Separator,
    /// Its cost; none once it has turned out to hold a float.
    Variant(Option<Len>),
}

impl Builder {
    /// Whether lines are going anywhere but to the stream.
    pub(super) fn aside(&self) -> bool {
        self.groups.iter().any(|group| group.outer.is_some())
    }

    pub(super) fn in_title(&self) -> bool {
        self.groups.iter().any(|group| matches!(group.kind, Kind::Title { .. }))
    }

    pub(super) fn in_table(&self) -> bool {
        self.table_start().is_some()
    }

    /// The first row of the table that is being read.
    pub(super) fn table_start(&self) -> Option<usize> {
        let mut inner = self.groups.iter().rev().take_while(|group| group.outer.is_none());
        inner
            .find(|group| matches!(group.kind, Kind::Table(_)))
            .map(|group| self.first_row(group.after))
    }

    fn first_row(&self, after: u64) -> usize {
        self.stack.rows.partition_point(|row| row.serial <= after)
    }

    /// The float that was opened last, unless it only stays in place inside another group.
    fn open_float(&mut self) -> Option<&mut Unplaced> {
        match &mut self.groups.last_mut()?.kind {
            Kind::Float(float) => Some(float),
            _ => None,
        }
    }

    pub(super) fn group_directive(
        &mut self,
        directive: Directive<'_>,
        adding_goals: bool,
    ) -> Result<()> {
        match directive {
            Directive::End => return self.end_group(),
            Directive::Float { breakable, goals } => {
                self.adding_goals = true;
                match self.open_float() {
                    Some(open) if adding_goals && open.float.breakable == breakable => {
                        open.float.goals.extend(goals);
                    }
                    _ => {
                        let columns = self.galley.layout.columns;
                        let float = Float { goals, breakable, columns, ..Float::default() };
                        return self.open(Kind::Float(Unplaced::new(float)));
                    }
                }
            }
            Directive::Keep => return self.open(Kind::Keep),
            Directive::Table => return self.open(Kind::Table(Ruling::default())),
            Directive::Separator => return self.open(Kind::Separator),
            Directive::Title { top, number } => {
                let title = Title { number, line: self.line, ..Title::default() };
                return self.open(Kind::Title { top, title });
            }
            Directive::Variant(cost) => return self.open(Kind::Variant(Some(cost))),
            Directive::Aside(v) => {
                if let Some(outer) = self.groups.last_mut().and_then(|group| group.outer.as_mut()) {
                    outer.resume.get_or_insert((self.low, self.previous));
                    self.restart(v);
                }
            }
            _ => self.describe_group(directive),
        }
        Ok(())
    }

    /// Takes the commands that say more about the group that they are in.
    fn describe_group(&mut self, directive: Directive<'_>) {
        let Some(group) = self.groups.last_mut() else { return };
        match (directive, &mut group.kind) {
            (Directive::Head, Kind::Table(table)) => table.head = Some(self.serial),
            (Directive::Row, Kind::Table(table)) => table.rows.push(self.serial),
            (Directive::Shift(shift), Kind::Title { title, .. }) => title.shift = shift,
            (Directive::Label(label), Kind::Float(open)) => open.float.label = Some(label.into()),
            (Directive::Note, Kind::Float(open)) => open.float.note = true,
            (Directive::Anchor { next }, Kind::Float(open)) => open.waits = Some(next),
            (Directive::Insert(class), Kind::Float(open)) => open.class = Some(class),
            _ => {}
        }
    }

    fn open(&mut self, kind: Kind) -> Result<()> {
        if self.groups.len() == DEEPEST {
            return Err(Error::limit(format!("groups nest deeper than the limit of {DEEPEST}")));
        }
        // Grouping means nothing inside a title.
        let kind = if self.in_title() { Kind::Keep } else { kind };
        let (mut outer, mut stream) = (None, self.stack.stream);
        if matches!(kind, Kind::Keep | Kind::Table(_)) {
            self.end_paragraph();
            stream = self.stack.stream.take();
        } else {
            let (stack, link) = (take(&mut self.stack), self.cutter.link.take());
            outer = Some(Outer { stack, link, source: self.source.clone(), resume: None });
            self.stack.stream = stream.filter(|_| matches!(kind, Kind::Variant(_)));
        }
        self.groups.push(Group { kind, place: self.place(), outer, after: self.serial, stream });
        Ok(())
    }

    pub(super) fn end_group(&mut self) -> Result<()> {
        self.stack.end_lines();
        if self.groups.last().is_some_and(|group| group.outer.is_some()) && !self.in_title() {
            self.attach_leftovers();
        }
        let Some(Group { kind, place, outer, after, stream }) = self.groups.pop() else {
            self.warn("END has no group to close");
            return Ok(());
        };
        let Some(outer) = outer else {
            self.anchor_floats();
            self.stack.stream = stream;
            let first = self.first_row(after);
            match kind {
                Kind::Table(table) => self.end_table(first, table),
                _ => keep(&mut self.stack.rows[first..]),
            }
            self.settle_some();
            return Ok(());
        };
        let inner = std::mem::replace(&mut self.stack, outer.stack);
        (self.cutter.link, self.source) = (outer.link, outer.source);
        match outer.resume {
            Some(resume) => (self.low, self.previous) = resume,
            None if matches!(kind, Kind::Title { .. }) => {}
            None => self.restart(self.low),
        }
        match kind {
            Kind::Title { top, title } => return self.end_title(top, title, inner),
            Kind::Float(mut open) => {
                open.rows.splice(..0, inner.rows);
                open.float.below = inner.pending.gap;
                match self
                    .groups
                    .iter_mut()
                    .rev()
                    .find(|group| group.outer.is_some())
                    .map(|group| &mut group.kind)
                {
                    // A footnote to a float goes at the float's own foot.
                    Some(Kind::Float(outer)) if open.float.note => {
                        outer.rows.append(&mut open.rows)
                    }
                    Some(Kind::Variant(cost)) => *cost = None,
                    _ => self.end_float(open, &place),
                }
            }
            Kind::Variant(Some(cost)) => self.end_variant(cost, inner.rows),
            Kind::Variant(None) => self.warn("a variant that holds a float is not used"),
            _ => self.separator = Some(inner.rows.into()),
        }
        Ok(())
    }

    fn end_title(&mut self, top: bool, mut title: Title, inner: Stack) -> Result<()> {
        let titles = &mut self.titles[usize::from(!top)];
        let mut writer = Writer(&mut title.commands);
        let mut writer = SlugWriter::new(&mut writer, &self.file, titles.count + 1, title.line);
        for slug in &inner.pending.riders {
            writer.slug(slug, 0, 0)?;
        }
        for tag in &inner.pending.tags {
            if let Tag::Message(text) = tag {
                writer.send(Command::Control(&[b"TM ", &**text].concat()))?;
            }
        }
        writer.rest()?;
        titles.push(&title)
    }

    fn end_table(&mut self, first: usize, Ruling { head, rows: marked }: Ruling) {
        let mut lines: Vec<usize> =
            marked.into_iter().map(|serial| self.first_row(serial)).collect();
        let page = self.galley.layout.height();
        let mut body = head.map_or(first, |serial| self.first_row(serial)).max(first);
        let rows = &mut self.stack.rows;
        // A rule under the heading may come after the mark that ends it.
        body += rows[body..].iter().take_while(|row| body > first && row.vbox.flat).count();
        if lines.is_empty() {
            lines.extend(body..rows.len());
        }
        lines.retain(|&at| at >= body && rows.get(at).is_some_and(|row| !row.vbox.flat));
        lines.dedup();
        let free =
            lines.get(TABLE_ROWS..(lines.len() + 1).saturating_sub(TABLE_ROWS)).unwrap_or_default();
        let framed = rows[first..].first().zip(rows.last()).is_some_and(|(top, bottom)| {
            let edges = bottom.vbox.across.iter().flat_map(|across| [across.from, across.to]);
            let upright = || rows[first..].iter().flat_map(|row| &row.vbox.rules);
            let met = edges.filter(|&h| upright().any(|rule| rule.h == h));
            top.vbox.flat && bottom.vbox.flat && met.count() == 2
        });
        let whole = if framed && head.is_none() { page } else { page / 4 };
        if natural(&rows[first..]) <= whole || natural(&rows[first..body]) > page / 2 {
            return keep(&mut rows[first..]);
        }
        // A frame's top is repeated even if there is no heading.
        let repeated = first..body.max(first + usize::from(framed));
        let rigid = |row: &Row| Row { gap: Gap::rigid(row.gap.height()), ..row.clone() };
        let table = Arc::new(Table { head: rows[repeated].iter().map(rigid).collect(), framed });
        for (at, row) in rows.iter_mut().enumerate().skip(first + 1) {
            if free.binary_search(&at).is_err() {
                Stack::forbid(row);
            }
            row.table = (at >= body).then(|| table.clone());
        }
    }

    /// Makes `rows` another setting of the paragraph that has just been read.
    fn end_variant(&mut self, cost: Len, mut rows: Vec<Row>) {
        let (all, lines) = (self.stack.rows.len(), self.stack.lines);
        if self.aside() || !self.groups.is_empty() || lines == 0 || rows.is_empty() {
            return self.warn("pm:or must follow the lines of a paragraph in the running text");
        }
        if lines > all || self.method != crate::makeup::Method::Optimal {
            return;
        }
        // The ties at the paragraph's end are wanted now, but another variant may follow.
        let mut ended = Stack::default();
        (ended.rows, ended.lines, ended.stream) =
            (self.stack.rows[all - lines..].to_vec(), lines, self.stack.stream);
        ended.end_lines();
        let mut own = ended.rows;
        let choice = own[0].choice.take();
        // What is tagged further down could not be told where to go.
        if own[1..].iter().any(|row| !row.vbox.tags.is_empty() || row.penalty == FORCED) {
            return;
        }
        let (first, last) = (own[0].clone(), &own[lines - 1]);
        Arc::make_mut(&mut rows[0].vbox).tags.clone_from(&first.vbox.tags);
        // A need that reaches into the paragraph holds however it is set.
        let tied = own[1..].iter().take_while(|row| !row.may_break()).count();
        let tied = if tied + 1 == lines { 0 } else { tied };
        // The variant is set at the margin of the paragraph's last line.
        let layout = match last.layout.shift {
            shift if shift == first.layout.shift => first.layout.clone(),
            shift => Arc::new(Layout { shift, ..(*first.layout).clone() }),
        };
        let (count, down) = (rows.len(), first.vbox.top - rows[0].vbox.top);
        for (at, row) in rows.iter_mut().enumerate() {
            row.serial = if at + 1 == count { last.serial } else { first.serial };
            (row.layout, row.source) = (layout.clone(), first.source.clone());
            Arc::make_mut(&mut row.vbox).top += down;
            row.lid = last.lid && at + 1 == count;
            if at <= tied {
                Stack::forbid(row);
            }
        }
        let mut settings = match choice {
            Some(choice) => choice.settings.to_vec(),
            None => vec![Setting { cost: 0, rows: own }],
        };
        if settings.len() == MOST_SETTINGS {
            return self.warn(format!("a paragraph has at most {MOST_SETTINGS} settings"));
        }
        settings.push(Setting { cost, rows });
        self.stack.rows[all - lines].choice = Some(Choice { settings: settings.into(), taken: 0 });
        self.varied = true;
    }
}

/// Forbids every break among the rows, one step more firmly than it was.
pub fn keep(rows: &mut [Row]) {
    for row in rows.iter_mut().skip(1) {
        row.penalty = row.penalty.max(TIED - 1) + 1;
    }
}
