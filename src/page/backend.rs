//! The interface between what makes pages and what writes them.

use super::{Document, Page};
use crate::error::Result;

/// What takes a document's pages.
pub trait Backend: Send {
    /// What it can carry besides text, shapes, bitmaps and groups.
    fn accepts(&self) -> Accepts {
        Accepts::default()
    }

    /// Takes the next page. Pages may be moved later: see [`Document::leaves`].
    fn page(&mut self, page: Page) -> Result<()>;

    /// Ends the document. It is called once, after at least one page.
    fn finish(&mut self, document: Document) -> Result<()>;
}

impl Accepts {
    /// What every one of tympan's own back ends takes.
    pub(crate) const PACKED: Self = Self { postscript: false, pdf: false, packed: true };
}

/// The foreign matter that a back end takes as it is. The rest is converted for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Accepts {
    /// Raw PostScript, and EPS figures.
    pub postscript: bool,
    /// PDF figures.
    pub pdf: bool,
    /// Bitmaps that are still packed as [PNG](super::Pixels::Png), and with `pdf`, as
    /// [JPEG 2000](super::Pixels::Jpeg2000). Their colours may be those of a profile.
    pub packed: bool,
}
