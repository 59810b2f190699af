//! Loading a picture for a control, and putting it on the page.

use rustc_hash::FxHashMap;

use super::Interpreter;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::interpret::pages::Marks;
use crate::page::{Colour, Item, Path, Rect, Size, Stroke, Transform};
use crate::picture::{self, Picture};

/// Pictures are kept for their next use until their files add up to this many bytes.
const KEPT_BYTES: usize = 8 << 20;

/// A picture as a control names it.
pub struct Source<'a> {
    pub name: &'a str,
    pub page: usize,
    /// For PostScript, the part to show, if not the file's own bounding box.
    pub bounds: Option<Rect>,
}

#[derive(Default)]
pub struct Cache {
    pictures: FxHashMap<String, Option<Picture>>,
    bytes: usize,
}

/// The size of a picture that keeps its shape and fits a width and a height; 0 leaves one free.
pub fn scaled(picture: Option<&Picture>, width: f32, height: f32) -> Size {
    let wanted = Size::new(
        if width > 0.0 { width } else { height.max(72.0) },
        if height > 0.0 { height } else { width.max(72.0) },
    );
    let Some(natural) = picture.map(|picture| picture.size) else { return wanted };
    let factors = [width / natural.width, height / natural.height];
    let factor = factors.into_iter().filter(|&factor| factor > 0.0).reduce(f32::min).unwrap_or(1.0);
    Size::new(natural.width * factor, natural.height * factor)
}

impl Interpreter<'_> {
    /// The picture, or after a warning, none. Pages that are not selected load nothing.
    pub(super) fn picture(&mut self, source: Source<'_>) -> Result<Option<Picture>> {
        self.need_page().map_err(|_| super::needs("a page to be on"))?;
        if self.sheet.marks == Marks::Skipped {
            return Ok(None);
        }
        let key = format!("{:?}", (&self.files.own, source.name, source.page, source.bounds));
        if let Some(known) = self.controls.pictures.pictures.get(&key) {
            return Ok(known.clone());
        }
        let request = picture::Request {
            page: source.page,
            bounds: source.bounds,
            accepts: self.accepts,
            files: &self.files,
            system_fonts: self.options.system_fonts,
        };
        let picture = match self
            .files
            .find(&super::strings::file_name(source.name))
            .and_then(|path| picture::load(&path, &request))
        {
            Ok(picture) => Some(picture),
            Err(error) if error.kind() == ErrorKind::Limit => {
                return Err(Error::limit(format!(
                    "the picture {}: {}",
                    quoted(source.name),
                    error.message()
                )));
            }
            Err(error) => {
                self.warn(format!(
                    "a frame stands in for the picture {}: {}",
                    quoted(source.name),
                    error.message()
                ));
                None
            }
        };
        for refused in picture.iter().flat_map(|picture| &picture.refused) {
            self.warn(format!(
                "the picture {} may not load {}, which is not a picture in its folder or under -I",
                quoted(source.name),
                quoted(refused)
            ));
        }
        let cache = &mut self.controls.pictures;
        if cache.bytes > KEPT_BYTES {
            *cache = Cache::default();
        }
        cache.bytes += picture.as_ref().map_or(key.len(), |picture| picture.bytes);
        cache.pictures.insert(key, picture.clone());
        Ok(picture)
    }

    /// Fills a frame with a picture, or outlines it if there is none, turned clockwise about its middle.
    pub(super) fn place_picture(&mut self, picture: Option<Picture>, frame: Rect, degrees: f32) {
        let turned = Transform::rotate(degrees)
            .about(frame.min.towards(frame.max, 0.5))
            .then(self.pen.state.transform);
        if frame.size().width > 0.0 && frame.size().height > 0.0 {
            self.mark(match picture {
                Some(picture) => picture
                    .item(Transform::between(Rect::new(0.0, 0.0, 1.0, 1.0), frame).then(turned)),
                None => Item::shape(
                    Path::rect(frame).transformed(turned),
                    None,
                    Some(Stroke::new(Colour::BLACK, 0.4)),
                ),
            });
        }
    }
}
