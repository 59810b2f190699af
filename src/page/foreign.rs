//! Figures that reach a back end unconverted, because it [accepts](super::Accepts) their format.

use std::borrow::Cow;
use std::sync::Arc;

use pdf_writer::{Chunk, Dict, Name, Pdf, Ref};

use super::{Rect, Transform};

/// PostScript that leaves on the stack a procedure to run a figure safely. The printer and
/// Ghostscript both use it, so a figure behaves alike in every format.
pub(crate) const FIGURE_RUNNER: &str = include_str!("figure.ps");

/// Writes a figure after `call`, which must lead to the procedure of [`FIGURE_RUNNER`].
pub(crate) fn run_figure(out: &mut Vec<u8>, call: &str, code: &[u8]) {
    // A figure within the figure has another sum, so its last line does not end this one.
    let end = format!("%TympanEnd {:08x}", crc32fast::hash(code));
    out.extend(format!("({end}){call}\n%%BeginDocument: figure\n").bytes());
    out.extend(code);
    out.extend(format!("\n%%EndDocument\n{end}\n").bytes());
}

/// A font that foreign PostScript asks for by name.
#[derive(Clone, Debug)]
pub(crate) struct NeededFont {
    pub name: String,
    /// The code that defines it, unless the printer is to have it.
    pub program: Option<Arc<[u8]>>,
}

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
    Pdf(Box<Form>),
}

/// A page of a PDF file, as a form.
#[derive(Debug)]
pub(crate) struct Form {
    pub objects: Chunk,
    /// The number of the form itself.
    pub root: Ref,
    /// Its optional content groups, and whether each shows.
    pub layers: Vec<(Ref, bool)>,
}

impl Form {
    /// Lists layers in a catalogue. A viewer shows a layer that is not listed there.
    pub fn list_layers(catalogue: &mut Dict<'_>, layers: &[(Ref, bool)]) {
        if !layers.is_empty() {
            let mut properties = catalogue.insert(Name(b"OCProperties")).dict();
            properties.insert(Name(b"OCGs")).array().items(layers.iter().map(|layer| layer.0));
            let hidden = layers.iter().filter(|layer| !layer.1).map(|layer| layer.0);
            properties.insert(Name(b"D")).dict().insert(Name(b"OFF")).array().items(hidden);
        }
    }

    /// A PDF whose only page shows the form.
    pub fn as_file(&self, Rect { min, max }: Rect) -> Vec<u8> {
        let last = self.objects.refs().map(Ref::get).max().unwrap_or(0);
        let [catalogue, tree, page, content] = [1, 2, 3, 4].map(|n| Ref::new(last + n));
        let mut pdf = Pdf::new();
        pdf.extend(&self.objects);
        Self::list_layers(pdf.catalog(catalogue).pages(tree), &self.layers);
        pdf.pages(tree).kids([page]).count(1);
        pdf.page(page)
            .parent(tree)
            .media_box(pdf_writer::Rect::new(min.x, min.y, max.x, max.y))
            .contents(content)
            .resources()
            .x_objects()
            .pair(Name(b"Figure"), self.root);
        pdf.stream(content, b"/Figure Do");
        pdf.finish()
    }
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
            ForeignContent::Pdf(form) => form.as_file(self.bounds).into(),
        }
    }
}
