//! Figures in PNG, JPEG, JPEG 2000, PDF, SVG and EPS, as marks that any back end can make.
//!
//! A file is a picture only if its contents say so. A back end that can carry PDF or PostScript
//! gets such a figure as it is; for any other, EPS becomes PDF, PDF becomes SVG, and SVG paths.

mod bitmap;
mod eps;
mod ghostscript;
mod limits;
mod pdf;
mod svg;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

pub(crate) use bitmap::item as bitmap_item;
pub(crate) use bitmap::read as read_bitmap;
pub(crate) use eps::{FontAsked, fonts_asked};
pub(crate) use ghostscript::Ghostscript;

use crate::error::{Error, Result};
use crate::files::Files;
use crate::page::{
    Accepts, Foreign, ForeignFormat, Item, NeededFont, Pixels, Rect, Size, Transform,
};

/// A figure that is ready to be placed.
#[derive(Clone)]
pub(crate) struct LoadedPicture {
    /// Its natural size.
    pub size: Size,
    /// The mark that fills the unit square with it.
    item: Item,
    /// The length of its file.
    pub bytes: usize,
    /// What is amiss with it, in words that can follow its name.
    pub notes: Vec<String>,
}

impl LoadedPicture {
    fn new(size: Size, item: Item, bytes: usize) -> Self {
        Self { size, item, bytes, notes: Vec::new() }
    }

    fn foreign(foreign: Foreign, bytes: usize) -> Self {
        Self::new(
            foreign.bounds.size(),
            Item::Foreign(Arc::new(foreign), Transform::IDENTITY),
            bytes,
        )
    }

    /// The pixels of all its images.
    pub fn pixels(&self) -> u64 {
        let mut pixels = 0;
        self.item.visit(&mut |item| {
            pixels += if let Item::Bitmap(it, _) = item { it.area() } else { 0 }
        });
        pixels
    }

    /// About how many bytes it takes.
    pub fn memory(&self) -> usize {
        let mut bytes = self.bytes;
        self.item.visit(&mut |item| {
            bytes += match item {
                Item::Shape(shape) => 128 + size_of_val(&shape.path.0[..]),
                Item::Bitmap(it, _) if matches!(it.pixels, Pixels::Samples(_)) => {
                    it.area() as usize * it.channels
                }
                _ => 128,
            }
        });
        bytes
    }

    /// Whether the back end is given it as PostScript.
    pub fn is_postscript(&self) -> bool {
        matches!(&self.item, Item::Foreign(it, _) if it.format() == ForeignFormat::PostScript)
    }

    /// The mark that puts the picture where `place` takes the unit square.
    pub fn item(&self, place: Transform) -> Item {
        let mut item = self.item.clone();
        match &mut item {
            Item::Bitmap(_, own) | Item::Foreign(_, own) => *own = own.then(place),
            Item::Group(group) => group.transform = group.transform.then(place),
            _ => {}
        }
        item
    }
}

pub(crate) struct Request<'a> {
    /// Which page of a PDF or PostScript file, from 1.
    pub page: usize,
    /// For PostScript, the part to show, if not the file's own bounding box.
    pub bounds: Option<Rect>,
    pub accepts: Accepts,
    pub files: &'a Files,
    pub system_fonts: bool,
    /// For PostScript, the fonts that it asks for.
    pub fonts: &'a [NeededFont],
}

/// Whether a file would be read as PostScript.
pub(crate) fn is_postscript(bytes: &[u8]) -> bool {
    kind(bytes) == Some(Kind::PostScript)
}

#[derive(PartialEq)]
enum Kind {
    Bitmap,
    PostScript,
    Pdf,
    Svg,
}

fn kind(bytes: &[u8]) -> Option<Kind> {
    let head = &bytes[..bytes.len().min(4096)];
    let has = |text: &[u8]| memchr::memmem::find(head, text).is_some();
    if bitmap::is_bitmap(head) {
        Some(Kind::Bitmap)
    } else if eps::is_postscript(head) {
        Some(Kind::PostScript)
    } else if has(b"%PDF-") {
        Some(Kind::Pdf)
    } else if has(b"<svg") || head.starts_with(b"<?xml") {
        Some(Kind::Svg)
    } else {
        eps::draws(bytes).then_some(Kind::PostScript)
    }
}

/// Reads a picture whose own references are sought in `folder`.
pub(crate) fn load(
    bytes: &[u8],
    folder: Option<&Path>,
    request: &Request<'_>,
    ghostscript: &mut Ghostscript,
) -> Result<LoadedPicture> {
    let read = || match kind(bytes) {
        Some(Kind::Bitmap) => bitmap::read(bytes, request.accepts),
        Some(Kind::PostScript) => eps::read(bytes, request, ghostscript),
        Some(Kind::Pdf) => pdf::read(bytes.to_vec(), request),
        Some(Kind::Svg) => svg::read(bytes, folder, request),
        None => Err(Error::input("it is not PNG, JPEG, PDF, SVG or EPS")),
    };
    // The libraries that read these formats may give up on a damaged file by panicking.
    let picture = catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(Error::input("it is damaged")))?;
    let has_area =
        [picture.size.width, picture.size.height].iter().all(|side| (1e-3..1e7).contains(side));
    if has_area { Ok(picture) } else { Err(Error::input("it has no size")) }
}

/// The natural size of a picture, found in the cheapest way.
pub(crate) fn measure(path: &Path, files: &Files) -> Result<Size> {
    let accepts = Accepts { postscript: true, pdf: true, packed: true };
    let request =
        Request { page: 1, bounds: None, accepts, files, system_fonts: false, fonts: &[] };
    let bytes = crate::files::read(path)?;
    Ok(load(&bytes, path.parent(), &request, &mut Ghostscript::default())?.size)
}
