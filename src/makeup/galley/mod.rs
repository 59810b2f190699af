//! The galley: lists of vboxes, with the space and the penalty between each two.
//!
//! Groups are flattened as they are read. What PM says with nesting (this stays whole, these
//! k lines stay together, this needs room) becomes a forbidden break, so that all three methods
//! see one model: the stream and each queue of floats is a list, and a column is a range of each.

mod build;
mod floats;
mod groups;
mod lines;
mod stack;
mod titles;

use std::ops::Range;
use std::sync::Arc;

pub use build::Builder;
pub use titles::{Title, Titles};

use super::glue::{Gap, Len, Total};
use super::protocol::{CLASSES, Class};
use super::slug::{Fingerprint, Look, Slug, Span};
use crate::error::Place;

/// The list of stream material.
pub const STREAM: usize = 0;
/// The queue of unbreakable floats, which is insertion class 0.
pub const FIGURES: usize = 1;
/// The queue of breakable floats, which is insertion class 1.
pub const NOTES: usize = 2;
pub const LISTS: usize = 1 + CLASSES;

/// A place in the galley: how many rows of each list lie before it.
pub type Cursor = [usize; LISTS];

/// The penalty of a break that must be taken.
pub const FORCED: i32 = -10_000;
/// The least penalty that forbids a break. Each step above it is one more rule broken, which
/// decides where material that is taller than a page gives way.
pub const TIED: i32 = 10_000;

/// If pages are bound, the most that a space is padded, as a multiple of its stretch. It has the
/// badness that the optimal method tolerates by default.
pub const MOST_STRETCH: Len = 3;

/// Something that is reported when its vbox is placed.
#[derive(Clone, Debug)]
pub enum Tag {
    Message(Arc<[u8]>),
    Coord(Arc<[u8]>),
    Mark(Arc<[u8]>),
    Cite {
        label: Arc<[u8]>,
        weights: Option<(Len, Len)>,
    },
    /// A place that the macros know by number, and how far down the galley they then were.
    Sync(u32, Len),
}

/// The part of a table's upright rule that lies beside one vbox.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The same for all parts of one rule.
    pub id: u64,
    pub h: Len,
    /// Measured from the top of the vbox.
    pub span: Span,
    pub state: Arc<Look>,
}

/// One line, or several that overlap.
#[derive(Clone, Debug, Default)]
pub struct VBox {
    /// From top to bottom, with the depth.
    pub height: Len,
    /// How far the bottom is below the last baseline.
    pub depth: Len,
    /// Where troff had its top.
    pub top: Len,
    pub across: Option<Span>,
    pub slugs: Vec<Slug>,
    pub rules: Vec<Rule>,
    pub tags: Vec<Tag>,
    /// Whether it is no more than a level rule.
    pub flat: bool,
    /// Whether it has any drawing.
    pub drawn: bool,
    /// Whether troff has refused to end a page as it was told to here.
    pub doubted: bool,
    /// Whether it is text that is all in bold.
    pub bold: bool,
}

impl VBox {
    /// Whether it has no height, and nothing to print or to say.
    pub fn is_void(&self) -> bool {
        let silent = self.tags.iter().all(|tag| matches!(tag, Tag::Sync(..)));
        self.height == 0 && self.slugs.is_empty() && silent
    }
}

/// The shape of the page, as it stood when a row was read.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub per_inch: Len,
    pub top: Len,
    pub bottom: Len,
    pub paper: Option<Len>,
    /// Only a column fuller than this, in per cent, is padded.
    pub min_full: Len,
    pub left_share: Option<Len>,
    pub warn_short: bool,
    pub columns: usize,
    pub offset: Len,
    /// Counts the changes of columns: rows with the same number flow into each other.
    pub band: u32,
    pub top_skip: Len,
    pub max_depth: Len,
    /// The line space of the text, by which a spread runs long or short; 0 until it is known.
    pub line: Len,
    pub classes: [Class; CLASSES],
    /// Whether troff makes the pages, so that some spaces between the rows are only guessed.
    pub steered: bool,
    /// Whether pages are to stay close to a macro package's own, as `pm:bound` asks.
    pub bound: bool,
    /// How far right of the galley's margin troff has set the row.
    pub shift: Len,
}

impl Layout {
    pub fn new(per_inch: Len) -> Self {
        Self {
            per_inch,
            top: per_inch,
            bottom: 10 * per_inch,
            paper: None,
            min_full: 90,
            left_share: None,
            warn_short: false,
            columns: 1,
            offset: 0,
            band: 0,
            top_skip: 0,
            max_depth: 0,
            line: 0,
            classes: Default::default(),
            steered: false,
            bound: false,
            shift: 0,
        }
    }

    pub fn height(&self) -> Len {
        (self.bottom - self.top).max(1)
    }

    pub fn paper(&self) -> Len {
        self.paper.unwrap_or(self.top + self.bottom)
    }

    /// A macro package sets a footnote on the page of its mark, however short that leaves a page.
    pub fn notes_cannot_wait(&self) -> bool {
        self.steered || self.bound
    }

    /// The least space that padding must not make, if pages are bound.
    pub fn widest_gap(&self) -> Len {
        2 * self.line() - self.line() / 12
    }

    pub fn line(&self) -> Len {
        if self.line > 0 { self.line } else { (self.per_inch / 6).max(1) }
    }
}

/// What the rows of one floating group have in common.
#[derive(Clone, Debug, Default)]
pub struct Float {
    /// Its rank among all floats.
    pub id: u64,
    /// It is due once the stream's row with this serial number is placed.
    pub after: u64,
    /// Where its centre is wanted, from the top of the paper; if nowhere, it stays in place.
    pub goals: Vec<Len>,
    /// If it stays in place: how much of `above` the stream's next row has above it too.
    pub lead: Len,
    /// Whether the line that cites it was left unfinished, to let the text run on.
    pub runs_on: bool,
    pub above: Gap,
    pub below: Gap,
    pub breakable: bool,
    pub note: bool,
    pub label: Option<Arc<[u8]>>,
    /// The number of columns for which it was set.
    pub columns: usize,
    /// What stands above the first footnote of a column.
    pub separator: Option<Arc<[Row]>>,
}

impl Float {
    pub fn stays(&self) -> bool {
        self.goals.is_empty()
    }

    /// Whether it is too wide for one of so many columns.
    pub fn spans(&self, columns: usize) -> bool {
        self.columns < columns
    }
}

/// What the rows of one table have in common.
#[derive(Debug)]
pub struct Table {
    /// The rows that are repeated above each part but the first.
    pub head: Vec<Row>,
    /// Whether a frame runs round it, which each part must close.
    pub framed: bool,
}

/// One way to break a paragraph into lines.
#[derive(Clone, Debug)]
pub struct Setting {
    pub cost: Len,
    pub rows: Vec<Row>,
}

/// The settings of a paragraph, and which one the stream holds.
#[derive(Clone, Debug)]
pub struct Choice {
    pub settings: Arc<[Setting]>,
    pub taken: usize,
}

impl Choice {
    /// How many rows of the stream the paragraph has.
    pub fn lines(&self) -> usize {
        self.settings[self.taken].rows.len()
    }
}

/// A vbox, with the break and the space above it.
#[derive(Clone, Debug)]
pub struct Row {
    pub penalty: i32,
    /// Whether a column that ends at this break may be short.
    pub ragged: bool,
    /// Whether the break ends the page, and not only the column.
    pub eject: bool,
    /// Whether all earlier floats must be placed first.
    pub flush: bool,
    pub gap: Gap,
    pub vbox: Arc<VBox>,
    pub serial: u64,
    /// Whether it is the first line of its paragraph, and whether the last.
    pub opens: bool,
    pub closes: bool,
    /// The k of its paragraph.
    pub least: usize,
    /// Whether floats on its page stay below it.
    pub lid: bool,
    pub layout: Arc<Layout>,
    /// The source line of the last command before it.
    pub source: Place,
    pub float: Option<Arc<Float>>,
    /// Set on the rows of a table that may follow a break.
    pub table: Option<Arc<Table>>,
    /// Set on the first row of a paragraph that has variants.
    pub choice: Option<Choice>,
}

impl Row {
    pub fn may_break(&self) -> bool {
        self.penalty < TIED
    }

    /// Its height with the space above it.
    pub fn total(&self) -> Total {
        Total::from(self.gap) + Total::rigid(self.vbox.height)
    }

    /// The rows to repeat if this one opens a column.
    pub fn head(&self) -> &[Row] {
        self.table.as_ref().map_or(&[], |table| &table.head)
    }

    /// The room that it takes if it opens a column.
    pub fn opening(&self) -> Len {
        natural(self.head()) + self.vbox.height
    }

    /// About where its marks start and end.
    pub fn across(&self) -> Option<Span> {
        // An average letter is three eighths of the line space.
        let letter = self.vbox.height.min(self.layout.line()) * 3 / 8;
        let edges = self.vbox.slugs.iter().map(|slug| Span::at(slug.right_edge(letter)));
        let across = self.vbox.across?;
        Some(Span { from: across.from, ..edges.fold(across, Span::with) })
    }

    pub fn add_text(&self, print: &mut Fingerprint) {
        self.vbox.slugs.iter().for_each(|slug| print.add_text(slug));
    }
}

/// The height of some rows, without the space above the first.
pub fn natural(rows: &[Row]) -> Len {
    let gap = rows.first().map_or(0, |row| row.gap.height());
    rows.iter().map(|row| row.total().height).sum::<Len>() - gap
}

/// A list whose front can be dropped without renumbering the rest.
#[derive(Clone, Default)]
pub struct List {
    dropped: usize,
    rows: Vec<Row>,
}

impl List {
    pub fn end(&self) -> usize {
        self.dropped + self.rows.len()
    }

    pub fn push(&mut self, row: Row) {
        self.rows.push(row);
    }

    pub fn get(&self, index: usize) -> Option<&Row> {
        self.rows.get(index.checked_sub(self.dropped)?)
    }

    pub fn before(&self, index: usize) -> Option<&Row> {
        self.get(index.checked_sub(1)?)
    }

    pub fn slice(&self, range: Range<usize>) -> &[Row] {
        &self.rows[range.start - self.dropped..range.end - self.dropped]
    }

    pub fn float(&self, index: usize) -> Option<&Float> {
        self.get(index)?.float.as_deref()
    }

    /// Whether a row is the first of its float.
    pub fn starts_float(&self, index: usize) -> bool {
        let id = |row: Option<&Row>| row.and_then(|row| row.float.as_ref()).map(|float| float.id);
        id(self.get(index)) != id(self.before(index))
    }

    /// The first row from `index` on whose float is not due by the stream's row `serial`.
    pub fn first_after(&self, index: usize, serial: u64) -> usize {
        let due = |row: &Row| row.float.as_ref().is_some_and(|float| float.after <= serial);
        index + self.slice(index..self.end()).partition_point(due)
    }

    /// The end of the float that a row is in.
    pub fn float_end(&self, index: usize) -> usize {
        (index + 1..self.end()).find(|&next| self.starts_float(next)).unwrap_or(self.end())
    }

    /// Sets paragraphs another way: each by the index of its first row, in order, and the setting.
    pub fn choose(&mut self, picks: &[(usize, usize)]) {
        let Some(first) = picks.first() else { return };
        let (mut rows, mut at) = (Vec::new(), first.0);
        for &(index, taken) in picks {
            let Some((row, choice)) =
                self.get(index).and_then(|row| Some((row, row.choice.as_ref()?)))
            else {
                continue;
            };
            rows.extend_from_slice(self.slice(at..index));
            let new = &choice.settings[taken].rows;
            // The break above the paragraph is the same however it is set.
            let chosen = Some(Choice { settings: choice.settings.clone(), taken });
            rows.push(Row {
                vbox: new[0].vbox.clone(),
                closes: new[0].closes,
                serial: new[0].serial,
                layout: new[0].layout.clone(),
                choice: chosen,
                ..row.clone()
            });
            rows.extend_from_slice(&new[1..]);
            at = index + choice.lines();
            // Controls may have been hung on the last line after the variants were read.
            let (was, own) = (
                &self.slice(index..at)[at - index - 1].vbox,
                &choice.settings[choice.taken].rows[at - index - 1].vbox,
            );
            if let Some(last) = rows.last_mut().filter(|_| !Arc::ptr_eq(was, own)) {
                let vbox = Arc::make_mut(&mut last.vbox);
                vbox.slugs.extend(was.slugs.iter().skip(own.slugs.len()).cloned());
                vbox.tags.extend(was.tags.iter().skip(own.tags.len()).cloned());
            }
        }
        self.rows.splice(first.0 - self.dropped..at - self.dropped, rows);
    }
}

/// All the material that has been read and not yet placed.
#[derive(Clone)]
pub struct Galley {
    pub lists: [List; LISTS],
    /// The latest layout.
    pub layout: Arc<Layout>,
}

impl Galley {
    pub fn stream(&self) -> &List {
        &self.lists[STREAM]
    }

    pub fn end(&self) -> Cursor {
        std::array::from_fn(|list| self.lists[list].end())
    }

    /// The serial number of the stream's last row before `index`.
    pub fn serial(&self, index: usize) -> u64 {
        self.stream().before(index).map_or(0, |row| row.serial)
    }

    /// The layout of a page that starts at the stream's row `index`.
    pub fn layout_at(&self, index: usize) -> &Arc<Layout> {
        let row = self.stream().get(index).or_else(|| self.stream().before(index));
        row.map_or(&self.layout, |row| &row.layout)
    }

    /// Frees the rows before `at`, but for the last of each list, which the next page looks at.
    pub fn drop_before(&mut self, at: Cursor) {
        for (list, at) in self.lists.iter_mut().zip(at) {
            let count = at.saturating_sub(list.dropped + 1);
            list.rows.drain(..count);
            list.dropped += count;
        }
    }
}

/// Where to part rows that may not be parted and do not fit in `room`: after as many as fit,
/// at the least offensive kind of break, and after one at least.
pub fn part(rows: &[Row], room: Len) -> usize {
    let mut height = 0;
    let fit = rows.iter().enumerate().take_while(|(index, row)| {
        height += if *index == 0 { row.opening() } else { row.total().height };
        height <= room
    });
    let fit = fit.count();
    if fit == rows.len() {
        return fit;
    }
    // A mild break is no gain if it leaves the page nearly empty.
    let late = |&at: &usize| at * 2 > fit;
    (1..=fit).rev().take_while(late).min_by_key(|&at| rows[at].penalty.max(TIED - 1)).unwrap_or(1)
}
