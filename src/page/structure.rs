//! What the marks on the pages mean: a tree of elements, in reading order.
//!
//! A page says only which *piece* each of its marks and links is part of (see
//! [`Item::Tag`](super::Item::Tag)). The tree that orders the pieces comes with the
//! [`Document`](super::Document), so a paragraph can run over pages that have been sent.

use crate::error::Place;

/// One part of a document.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Element {
    /// What it is.
    pub role: Role,
    /// What it holds, in reading order.
    pub children: Vec<Child>,
    /// What to say in the place of a figure or formula.
    pub alternative: Option<Box<str>>,
    /// Where a figure or formula is in the source.
    pub source: Option<Place>,
}

/// What an element holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Child {
    /// Another element, by its place in [`Document::structure`](super::Document::structure).
    Element(u32),
    /// The marks or the annotation that a page gives this number.
    Piece(u32),
}

/// What an element is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names are the usual ones")]
pub enum Role {
    Document,
    /// Parts that are placed together, such as a figure and its caption.
    Division,
    Title,
    /// With its level, from 1. No level is skipped on the way down.
    Heading(u8),
    Paragraph,
    Code,
    List,
    Item,
    Label,
    ItemBody,
    Contents,
    ContentsEntry,
    Table,
    Row,
    /// With the numbers of rows and columns that it covers.
    Cell {
        is_header: bool,
        rows: u16,
        columns: u16,
    },
    Figure,
    Formula,
    Note,
    Link,
    /// Stands where the end of a line divides a word. The hyphen that is printed is no part of the
    /// text, and stays a plain hyphen for programs that read the page and not the structure.
    SoftHyphen,
    /// An annotation that is no link.
    Comment,
}

/// What follows a run of text. It is known only in a document that has structure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Whatever the next run's first glyph says.
    #[default]
    Open,
    /// The end of a line, which stands for a word space.
    Space,
    /// The rest of the word: the last glyph is a hyphen that is there only for the line's end.
    SoftHyphen,
}
