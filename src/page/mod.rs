//! The one contract between the interpreter and the back ends.
//!
//! A [`Page`] is a size and a list of marks. Lengths are points, the origin is the top left
//! corner, and y grows downward. What belongs to no one page is in the [`Document`].

mod arrangement;
mod backend;
mod bitmap;
mod document;
mod foreign;
mod ink;
mod paint;
pub(crate) mod png;
mod profile;
mod select;
mod structure;

use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

pub use arrangement::{Arrangement, Imposition};
pub use backend::{Accepts, Backend};
pub use bitmap::{Bitmap, Pixels};
pub(crate) use bitmap::{ideal_inks, identify, jpeg_2000_samples, jpeg_decoder};
pub use document::{
    Anchor, Annotation, Bookmark, Document, Entries, Label, Leaf, Target, Value, View,
};
pub(crate) use foreign::{FIGURE_RUNNER, ForeignContent, Form, NeededFont, run_figure};
pub use foreign::{Foreign, ForeignFormat};
pub use paint::{Cap, Colour, Fill, Join, Stroke};
pub(crate) use profile::ToSrgb;
pub use select::{PageList, Selection};
pub use structure::{Child, Element, Ending, Role};

pub use crate::font::{Face, Glyph, GlyphId, Letters};
pub(crate) use crate::geometry::LETTER;
pub use crate::geometry::{Path, Point, Rect, Segment, Size, Transform, length};

/// One page, complete in itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Page {
    /// The size of the page as it is read.
    pub size: Size,
    /// The marks, bottom first.
    pub items: Vec<Item>,
    /// Links and notes.
    pub annotations: Vec<Annotation>,
    /// The number that troff gave the page.
    pub number: i32,
    /// What a viewer calls the page, if the document says.
    pub label: Option<Label>,
    /// Whether the page is printed sideways, on paper that is fed upright.
    pub landscape: bool,
    /// The effect that brings the page on in a slide show, as a PDF transition dictionary.
    pub transition: Entries,
    /// Printers' boxes, by their PDF names: `TrimBox`, `BleedBox`, `CropBox`.
    pub boxes: Vec<(&'static str, Rect)>,
    /// The PostScript definitions that the document has made so far.
    pub definitions: Arc<str>,
    /// The fonts that its PostScript and its PostScript figures ask for by name.
    pub(crate) needed_fonts: Vec<NeededFont>,
    /// Whether a landscape page is turned clockwise onto the paper, and not the usual way.
    pub(crate) clockwise: bool,
    /// How far the arranger is to move the marks down, besides its own offset.
    pub(crate) drop: f32,
}

impl Page {
    /// A blank page.
    pub fn new(size: Size) -> Self {
        Self {
            size,
            items: Vec::new(),
            annotations: Vec::new(),
            number: 1,
            label: None,
            landscape: false,
            transition: Vec::new(),
            boxes: Vec::new(),
            definitions: Arc::default(),
            needed_fonts: Vec::new(),
            clockwise: false,
            drop: 0.0,
        }
    }
}

/// A mark on a page.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Item {
    /// Glyphs on one baseline.
    Text(Text),
    /// A filled or stroked path.
    Shape(Box<Shape>),
    /// A sampled image. The transform takes the unit square, first row at the top, to the page.
    Bitmap(Arc<Bitmap>, Transform),
    /// A figure in the back end's own format, placed like a bitmap. Only a back end that
    /// [accepts](Accepts) that format is sent one.
    Foreign(Arc<Foreign>, Transform),
    /// Marks that are moved and clipped together.
    Group(Box<Group>),
    /// The document's own PostScript, to be run in page coordinates with the current point
    /// here. Only a back end that [accepts](Accepts) it is sent any.
    PostScript(Box<str>, Point),
    /// No mark: those after it, up to the next tag, are the [piece](Child::Piece) with this number.
    /// With none they are no part of the text, as running heads and rules are not, and neither is
    /// what comes before the first tag. Only the pages of a document with structure have tags.
    Tag(Option<u32>),
}

/// A run of glyphs in one face, size and colour.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Text {
    /// Where the outlines come from.
    pub face: Arc<Face>,
    /// The em, in points.
    pub size: f32,
    /// From the run's own space, whose baseline is y = 0, to the page.
    pub transform: Transform,
    /// The colour of the glyphs.
    pub colour: Colour,
    /// The glyphs in the order in which they were set, or from left to right in a line that has
    /// right-to-left text. There is at least one.
    pub glyphs: Glyphs,
    /// What follows the last of them.
    pub ending: Ending,
}

impl Text {
    /// From the outline of one of the glyphs to the page.
    pub fn place(&self, glyph: &Glyph) -> Transform {
        let scale = self.size / self.face.units_per_em();
        Transform([scale, 0.0, 0.0, -scale, glyph.x, self.y_of(glyph)]).then(self.transform)
    }

    /// The y of one of the glyphs' origins, in the run's own space.
    #[inline]
    pub fn y_of(&self, glyph: &Glyph) -> f32 {
        0.0 - f32::from(glyph.rise) * self.size / 1000.0
    }

    /// The clusters in the order in which they are read. The runs of a line are in that order too.
    pub fn clusters(&self) -> Vec<&[Glyph]> {
        let mut clusters = Vec::from_iter(self.glyphs.chunk_by(|_, next| next.continues));
        if self.glyphs[0].right_to_left {
            clusters.reverse();
        }
        clusters
    }

    /// Where the advance of one of the glyphs ends, along the baseline.
    pub fn end_of(&self, glyph: &Glyph) -> f32 {
        glyph.pen(self.size) + f32::from(glyph.shape.width) * self.size / 1000.0
    }
}

/// The glyphs of a run, as a slice. The runs of a page share one allocation.
#[derive(Clone, Debug)]
pub struct Glyphs {
    /// Filled when the page is sent.
    pub(crate) all: Arc<OnceLock<Vec<Glyph>>>,
    pub(crate) range: Range<usize>,
}

impl Deref for Glyphs {
    type Target = [Glyph];

    #[inline]
    fn deref(&self) -> &[Glyph] {
        self.all.get().map_or(&[], |all| &all[self.range.clone()])
    }
}

impl<'a> IntoIterator for &'a Glyphs {
    type Item = &'a Glyph;
    type IntoIter = std::slice::Iter<'a, Glyph>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// A path and its paint. The fill goes on first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shape {
    /// The outline.
    pub path: Path,
    /// The paint inside it.
    pub fill: Option<Fill>,
    /// The paint along it.
    pub stroke: Option<Stroke>,
}

/// Marks in a space of their own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// From the group's space to its parent's.
    pub transform: Transform,
    /// In the group's space, the outline outside which nothing shows, and whether its inside
    /// is found by the even-odd rule.
    pub clip: Option<(Path, bool)>,
    /// The marks.
    pub items: Arc<[Item]>,
}

impl Item {
    /// Visits this mark and all that are within it.
    pub(crate) fn visit(&self, see: &mut dyn FnMut(&Self)) {
        see(self);
        if let Self::Group(group) = self {
            group.items.iter().for_each(|item| item.visit(see));
        }
    }

    pub(crate) fn shape(path: Path, fill: Option<Fill>, stroke: Option<Stroke>) -> Self {
        Self::Shape(Box::new(Shape { path, fill, stroke }))
    }

    pub(crate) fn filled(path: Path, colour: Colour) -> Self {
        Self::shape(path, Some(Fill::new(colour)), None)
    }

    pub(crate) fn group(
        transform: Transform,
        clip: Option<(Path, bool)>,
        items: impl Into<Arc<[Item]>>,
    ) -> Self {
        Self::Group(Box::new(Group { transform, clip, items: items.into() }))
    }
}
