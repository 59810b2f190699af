//! Loading a picture for a control, and putting it on the page.

use std::path::Path as FilePath;

use base64::Engine;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Context, needs};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::page::{Colour, Item, NeededFont, Path, Rect, Size, Stroke, Transform};
use crate::picture::{self, Ghostscript, LoadedPicture};

/// Pictures are kept for their next use until they take about this many bytes.
const KEPT_BYTES: usize = 64 << 20;

/// The most bytes in all of a document's inline pictures.
const MOST_INLINE: usize = 256 << 20;

/// Each byte of a picture's file accounts for this many of its pixels, which no photograph exceeds.
const PIXELS_TO_A_BYTE: u64 = 50;

/// A picture as a control names it.
pub struct Source<'a> {
    pub name: &'a str,
    pub page: usize,
    /// For PostScript, the part to show, if not the file's own bounding box.
    pub bounds: Option<Rect>,
}

/// A picture that was loaded, or that could not be.
struct Known {
    picture: Option<LoadedPicture>,
    fonts: Vec<NeededFont>,
    bytes: usize,
    /// When it was last used, by a count of uses.
    used: usize,
}

/// The pictures that were loaded lately, and the names that led to none.
#[derive(Default)]
pub struct Pictures {
    known: FxHashMap<String, Known>,
    bytes: usize,
    uses: usize,
    /// Those that are on the page in hand.
    on_page: FxHashSet<String>,
    /// The pictures that the stream itself holds, and the name of the last.
    inline: FxHashMap<String, Vec<u8>>,
    last_inline: String,
    inline_bytes: usize,
    ghostscript: Ghostscript,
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
    pub fn begin_inline(&mut self, name: &str) {
        name.clone_into(&mut self.last_inline);
        self.inline.insert(name.to_owned(), Vec::new());
        self.inline_bytes += name.len() + 64;
    }

    pub fn extend_inline(&mut self, base64: &str) -> Result<()> {
        let more = base64::engine::general_purpose::STANDARD.decode(base64).ok();
        let found = self.inline.get_mut(&self.last_inline).zip(more);
        let (bytes, more) = found.ok_or_else(|| needs("base 64, after 'tympan: inline'"))?;
        self.inline_bytes += more.len();
        if self.inline_bytes > MOST_INLINE {
            let limit = MOST_INLINE >> 20;
            return Err(Error::limit(format!(
                "the inline pictures are past the limit of {limit} MiB"
            )));
        }
        bytes.extend(more);
        Ok(())
    }

    pub fn turn_page(&mut self) {
        self.on_page.clear();
    }

    /// The picture, or after a warning, none. Pages that are not selected load nothing.
    pub fn load(
        &mut self,
        context: &mut Context<'_>,
        source: Source<'_>,
    ) -> Result<Option<LoadedPicture>> {
        if !context.has_page() {
            return Err(needs("a page to be on"));
        }
        if context.is_skipping() {
            return Ok(None);
        }
        let inline = self.inline.get(source.name).map(|bytes| crc32fast::hash(bytes));
        let key = format!(
            "{:?}",
            (&context.files().own, source.name, inline, source.page, source.bounds)
        );
        let mut known = match self.known.remove(&key) {
            Some(known) => known,
            None => self.first_use(context, &source).inspect(|known| self.bytes += known.bytes)?,
        };
        if let Some(picture) = &known.picture {
            // PostScript repeats a picture's data wherever the picture stands.
            let marks = if context.accepts().postscript { picture.bytes / 512 } else { 0 };
            let pixels = picture.pixels().saturating_sub(PIXELS_TO_A_BYTE * picture.bytes as u64);
            context.weigh(marks, if self.on_page.insert(key.clone()) { pixels } else { 0 })?;
            context.need_fonts(if picture.is_postscript() { &known.fonts } else { &[] });
        }
        // A logo on every page outlasts the figures that are used once.
        while self.bytes > KEPT_BYTES.max(known.bytes) {
            let oldest =
                self.known.iter().min_by_key(|entry| entry.1.used).map(|entry| entry.0.clone());
            self.bytes -= oldest.and_then(|key| self.known.remove(&key)).map_or(0, |it| it.bytes);
        }
        self.uses += 1;
        known.used = self.uses;
        Ok(self.known.entry(key).or_insert(known).picture.clone())
    }

    fn first_use(&mut self, context: &mut Context<'_>, source: &Source<'_>) -> Result<Known> {
        let (name, mut fonts) = (super::strings::file_name(source.name), Vec::new());
        let found = match self.inline.get(source.name) {
            Some(bytes) => Ok((bytes.clone(), None)),
            None => context
                .files()
                .find(&name)
                .and_then(|path| Ok((crate::files::read(&path)?, Some(path)))),
        };
        let loaded = found.and_then(|(bytes, path)| {
            if picture::is_postscript(&bytes) && !context.files().safe {
                fonts = context.fonts_for(&picture::fonts_asked(&bytes));
            }
            let request = picture::Request {
                page: source.page,
                bounds: source.bounds,
                accepts: context.accepts(),
                files: context.files(),
                system_fonts: context.options().system_fonts,
                fonts: &fonts,
            };
            picture::load(
                &bytes,
                path.as_deref().and_then(FilePath::parent),
                &request,
                &mut self.ghostscript,
            )
        });
        let name = quoted(&name);
        let picture = match loaded {
            Ok(picture) => Some(picture),
            Err(error) if error.kind() == ErrorKind::Limit => {
                return Err(Error::limit(format!("the picture {name}: {}", error.message())));
            }
            Err(error) => {
                context
                    .warn(format!("a frame stands in for the picture {name}: {}", error.message()));
                None
            }
        };
        for note in picture.iter().flat_map(|picture| &picture.notes) {
            context.warn(format!("the picture {name} {note}"));
        }
        // Each counts for enough that there are never very many.
        let bytes = (32 << 10) + picture.as_ref().map_or(0, LoadedPicture::memory);
        Ok(Known { picture, fonts, bytes, used: 0 })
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
