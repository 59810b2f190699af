//! Figures in PNG, JPEG, PDF, SVG and EPS, as marks that any back end can make.
//!
//! A file is a picture only if its contents say so. A back end that can carry PDF or PostScript
//! gets such a figure as it is; for any other, EPS becomes PDF, PDF becomes SVG, and SVG paths.

mod bitmap;
mod eps;
mod gradient;
mod pdf;
mod svg;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::files::Files;
use crate::page::{Accepts, Foreign, Item, Rect, Size, Transform};

/// A figure that is ready to be placed.
#[derive(Clone)]
pub(crate) struct LoadedPicture {
    /// Its natural size.
    pub size: Size,
    /// The mark that fills the unit square with it.
    item: Item,
    /// About how much memory it takes.
    pub bytes: usize,
    /// The files that it asked for and was not given.
    pub refused: Vec<String>,
}

impl LoadedPicture {
    fn new(size: Size, item: Item, bytes: usize) -> Self {
        Self { size, item, bytes, refused: Vec::new() }
    }

    fn foreign(foreign: Foreign, bytes: usize) -> Self {
        Self::new(
            foreign.bounds.size(),
            Item::Foreign(Arc::new(foreign), Transform::IDENTITY),
            bytes,
        )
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
}

pub(crate) fn load(path: &Path, request: &Request<'_>) -> Result<LoadedPicture> {
    let bytes = crate::files::read(path)?;
    let head = &bytes[..bytes.len().min(4096)];
    let has = |text: &[u8]| memchr::memmem::find(head, text).is_some();
    let read = || {
        if let Some(bitmap) = bitmap::read(&bytes) {
            bitmap
        } else if eps::is_postscript(head) {
            eps::read(&bytes, request)
        } else if has(b"%PDF-") {
            pdf::read(bytes.clone(), request)
        } else if has(b"<svg") || head.starts_with(b"<?xml") {
            svg::read(&bytes, path.parent(), request)
        } else {
            Err(Error::input("it is not PNG, JPEG, PDF, SVG or EPS"))
        }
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
    let accepts = Accepts { postscript: true, pdf: true };
    Ok(load(path, &Request { page: 1, bounds: None, accepts, files, system_fonts: false })?.size)
}
