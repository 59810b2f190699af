//! Loading a picture for a control, and putting it on the page.

use rustc_hash::FxHashMap;

use super::Context;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::page::{Colour, Item, Path, Rect, Size, Stroke, Transform};
use crate::picture::{self, LoadedPicture};

/// Pictures are kept for their next use until their files add up to this many bytes.
const KEPT_BYTES: usize = 8 << 20;

/// A picture as a control names it.
pub struct Source<'a> {
    pub name: &'a str,
    pub page: usize,
    /// For PostScript, the part to show, if not the file's own bounding box.
    pub bounds: Option<Rect>,
}

/// The pictures that were loaded lately, and the names that led to none.
#[derive(Default)]
pub struct Pictures {
    known: FxHashMap<String, Option<LoadedPicture>>,
    bytes: usize,
}

/// The size of a picture that keeps its shape and fits a width and a height; 0 leaves one free.
pub fn scaled(picture: Option<&LoadedPicture>, width: f32, height: f32) -> Size {
    let wanted = Size::new(
        if width > 0.0 { width } else { height.max(72.0) },
        if height > 0.0 { height } else { width.max(72.0) },
    );
    let Some(natural) = picture.map(|picture| picture.size) else { return wanted };
    let factors = [width / natural.width, height / natural.height];
    let factor = factors.into_iter().filter(|&factor| factor > 0.0).reduce(f32::min).unwrap_or(1.0);
    Size::new(natural.width * factor, natural.height * factor)
}

impl Pictures {
    /// The picture, or after a warning, none. Pages that are not selected load nothing.
    pub fn load(
        &mut self,
        context: &Context<'_>,
        source: Source<'_>,
    ) -> Result<Option<LoadedPicture>> {
        if !context.has_page() {
            return Err(super::needs("a page to be on"));
        }
        if context.is_skipping() {
            return Ok(None);
        }
        let key = format!("{:?}", (&context.files().own, source.name, source.page, source.bounds));
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let name = super::strings::file_name(source.name);
        let request = picture::Request {
            page: source.page,
            bounds: source.bounds,
            accepts: context.accepts(),
            files: context.files(),
            system_fonts: context.options().system_fonts,
        };
        let picture =
            match context.files().find(&name).and_then(|path| picture::load(&path, &request)) {
                Ok(picture) => Some(picture),
                Err(error) if error.kind() == ErrorKind::Limit => {
                    return Err(Error::limit(format!(
                        "the picture {}: {}",
                        quoted(&name),
                        error.message()
                    )));
                }
                Err(error) => {
                    context.warn(format!(
                        "a frame stands in for the picture {}: {}",
                        quoted(&name),
                        error.message()
                    ));
                    None
                }
            };
        for refused in picture.iter().flat_map(|picture| &picture.refused) {
            context.warn(format!(
                "the picture {} may not load {}, which is not a picture in its folder or under -I",
                quoted(&name),
                quoted(refused)
            ));
        }
        if self.bytes > KEPT_BYTES {
            *self = Self::default();
        }
        self.bytes += picture.as_ref().map_or(key.len(), |picture| picture.bytes);
        self.known.insert(key, picture.clone());
        Ok(picture)
    }
}

/// Fills a frame with a picture, or outlines it if there is none, turned clockwise about its middle.
pub fn place(context: &mut Context<'_>, picture: Option<LoadedPicture>, frame: Rect, degrees: f32) {
    let turned = Transform::rotate(degrees)
        .about(frame.min.towards(frame.max, 0.5))
        .then(context.pen().state.transform);
    if frame.size().width > 0.0 && frame.size().height > 0.0 {
        context.mark(match picture {
            Some(picture) => {
                picture.item(Transform::between(Rect::new(0.0, 0.0, 1.0, 1.0), frame).then(turned))
            }
            None => Item::shape(
                Path::rect(frame).transformed(turned),
                None,
                Some(Stroke::new(Colour::BLACK, 0.4)),
            ),
        });
    }
}
