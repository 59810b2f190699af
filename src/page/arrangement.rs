//! What can be asked of the arranger, which stands in front of every back end.

use super::Point;

/// What to do with the pages, in the order of the fields. The default is nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Arrangement {
    /// Stretch the marks across and down from the top left corner, on unchanged paper.
    pub magnify: Option<(f32, f32)>,
    /// Move the marks right and down.
    pub offset: Point,
    /// Trim each page to its ink, and leave this margin.
    pub crop: Option<f32>,
    /// Enlarge the page, paper and all, by this factor.
    pub scale: Option<f32>,
    /// Put several pages on a sheet. They wait in a temporary file until the last has come.
    pub imposition: Option<Imposition>,
    /// Put the last sheet first.
    pub reverse: bool,
}

/// How pages share a sheet, which is the size of the first page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Imposition {
    /// This many in reading order, row by row.
    Up(usize),
    /// Two side by side, ordered so that the folded sheets make a book.
    Booklet,
}
