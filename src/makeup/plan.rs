//! What a method decides: which part of the galley goes in each column of each page.

use std::sync::Arc;

use super::Method;
use super::galley::{Cursor, FIGURES, Galley, LISTS, Layout, Row, STREAM};
use super::glue::Len;

/// The material between two places in the galley.
#[derive(Clone, Debug, Default)]
pub struct Column {
    pub from: Cursor,
    pub to: Cursor,
    /// Whether it ends at a break that lets it be short.
    pub ragged: bool,
    /// What TeX's topskip adds above the first line.
    pub top: Len,
    /// How far TeX's maxdepth and scaled insertions let it hang below its foot.
    pub hang: Len,
    pub trace: Vec<String>,
}

impl Column {
    pub fn empty(at: Cursor) -> Self {
        Self { from: at, to: at, ..Self::default() }
    }

    pub fn text<'g>(&self, galley: &'g Galley) -> &'g [Row] {
        galley.stream().slice(self.from[STREAM]..self.to[STREAM])
    }
}

/// Columns side by side, or one alone: the paper's chunk.
#[derive(Clone, Debug)]
pub struct Band {
    /// The last may be missing.
    pub columns: Vec<Column>,
    pub count: usize,
    pub offset: Len,
    /// The height that each column was allowed.
    pub room: Len,
    /// Whether it goes on to the next page, and so takes all its room.
    pub full: bool,
}

impl Band {
    pub fn new(layout: &Layout, room: Len) -> Self {
        Self { columns: Vec::new(), count: layout.columns, offset: layout.offset, room, full: true }
    }

    pub fn end(&self) -> Option<Cursor> {
        self.columns.last().map(|column| column.to)
    }
}

/// Bands, one below another. Floats that span a band's columns belong to the page as a whole.
#[derive(Clone, Debug)]
pub struct Page {
    pub bands: Vec<Band>,
    pub layout: Arc<Layout>,
    /// How many lines it runs long; negative if it runs short.
    pub spread: i8,
    /// The method whose rules of spacing it follows.
    pub method: Method,
}

impl Page {
    pub fn new(layout: &Arc<Layout>, method: Method) -> Self {
        Self { bands: Vec::new(), layout: layout.clone(), spread: 0, method }
    }

    pub fn height(&self) -> Len {
        self.layout.height() + Len::from(self.spread) * self.layout.line()
    }

    pub fn columns(&self) -> impl DoubleEndedIterator<Item = &Column> {
        self.bands.iter().flat_map(|band| &band.columns)
    }

    pub fn start(&self) -> Cursor {
        self.columns().next().map_or_else(Cursor::default, |column| column.from)
    }

    pub fn end(&self) -> Cursor {
        self.columns().next_back().map_or_else(Cursor::default, |column| column.to)
    }

    /// The page as it is printed: `PARM MF` and `PARM WARN` hold for the page that they fall on.
    pub fn with_latest_parameters(&self, galley: &Galley) -> Self {
        let Layout { min_full, warn_short, .. } =
            **galley.layout_at(self.end()[STREAM].saturating_sub(1));
        Self {
            layout: Arc::new(Layout { min_full, warn_short, ..(*self.layout).clone() }),
            ..self.clone()
        }
    }

    pub fn has_text(&self) -> bool {
        self.start()[STREAM] < self.end()[STREAM]
    }
}

/// A column that is to be filled.
#[derive(Clone, Copy)]
pub struct Frame<'g> {
    pub galley: &'g Galley,
    /// The layout of the page.
    pub layout: &'g Layout,
    pub method: Method,
    /// The band whose rows it takes, and how many columns that has.
    pub band: u32,
    pub count: usize,
    pub room: Len,
    /// Nothing from here on may be taken.
    pub stop: Cursor,
    /// The page has made room for the spanning floats before this.
    pub spanned: Cursor,
    /// Whether no column could have more room, so that what does not fit here never will.
    pub fresh: bool,
    /// Whether text stands before it on the page.
    pub follows_text: bool,
    pub trace: bool,
}

impl<'g> Frame<'g> {
    /// A row of the stream, if this column may take it.
    pub fn row(&self, index: usize) -> Option<&'g Row> {
        let row = self.galley.stream().get(index).filter(|_| index < self.stop[STREAM]);
        row.filter(|row| row.layout.band == self.band)
    }

    /// The first row of a queue, if the stream has come to it.
    pub fn due(&self, at: Cursor, list: usize) -> Option<&'g Row> {
        let row = self.galley.lists[list].get(at[list]).filter(|_| at[list] < self.stop[list])?;
        let after = row.float.as_ref()?.after;
        (after <= self.galley.serial(at[STREAM]) || at[STREAM] == self.stop[STREAM]).then_some(row)
    }

    pub fn any_due(&self, at: Cursor) -> bool {
        (FIGURES..LISTS).any(|list| self.due(at, list).is_some())
    }

    pub fn spans(&self, row: &Row) -> bool {
        row.float.as_ref().is_some_and(|float| float.spans(self.count))
    }
}
