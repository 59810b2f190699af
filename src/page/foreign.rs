//! Figures that reach a back end unconverted, because it [accepts](super::Accepts) their format.

use std::borrow::Cow;

use pdf_writer::{Chunk, Name, Pdf, Ref};

use super::{Rect, Transform};

/// A figure in a back end's own format.
///
/// To draw one, show the part of its [`file`](Self::file) that lies within its
/// [`bounds`](Self::bounds), through [`to_unit_square`](Self::to_unit_square) and then through
/// the transform of its [`Item::Foreign`](super::Item::Foreign).
#[derive(Debug)]
pub struct Foreign {
    pub(crate) id: u64,
    pub(crate) bounds: Rect,
    pub(crate) content: ForeignContent,
}

/// The language of a [`Foreign`] figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ForeignFormat {
    /// PostScript that draws one page, as EPS does.
    PostScript,
    /// A PDF file of one page.
    Pdf,
}

#[derive(Debug)]
pub(crate) enum ForeignContent {
    PostScript(Vec<u8>),
    /// The objects of a form, and the number of the form itself.
    Pdf(Box<Chunk>, Ref),
}

impl Foreign {
    /// The same for every use of one figure, and different for different ones.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The part of the figure that shows, in its own coordinates, y up.
    pub fn bounds(&self) -> Rect {
        self.bounds
    }

    /// From the figure's own coordinates to the unit square in which it is placed.
    pub fn to_unit_square(&self) -> Transform {
        Transform::between(self.bounds, Rect::UNIT).then(Transform::flip(1.0))
    }

    /// The language of its [`file`](Self::file).
    pub fn format(&self) -> ForeignFormat {
        match self.content {
            ForeignContent::PostScript(_) => ForeignFormat::PostScript,
            ForeignContent::Pdf(..) => ForeignFormat::Pdf,
        }
    }

    /// The figure as a file that stands alone. A PDF is made anew by each call, of the one page
    /// that the document asked for.
    pub fn file(&self) -> Cow<'_, [u8]> {
        match &self.content {
            ForeignContent::PostScript(code) => code.into(),
            ForeignContent::Pdf(objects, form) => one_page(objects, *form, self.bounds).into(),
        }
    }
}

/// A PDF whose only page shows a form.
fn one_page(objects: &Chunk, form: Ref, Rect { min, max }: Rect) -> Vec<u8> {
    let last = objects.refs().map(Ref::get).max().unwrap_or(0);
    let [catalogue, tree, page, content] = [1, 2, 3, 4].map(|n| Ref::new(last + n));
    let mut pdf = Pdf::new();
    pdf.extend(objects);
    pdf.catalog(catalogue).pages(tree);
    pdf.pages(tree).kids([page]).count(1);
    pdf.page(page)
        .parent(tree)
        .media_box(pdf_writer::Rect::new(min.x, min.y, max.x, max.y))
        .contents(content)
        .resources()
        .x_objects()
        .pair(Name(b"Figure"), form);
    pdf.stream(content, b"/Figure Do");
    pdf.finish()
}
