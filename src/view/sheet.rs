//! A page as the previewer keeps it. The browser gets pixels and plain text, and never any markup.

use std::fmt::{self, Write as _};
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use rustc_hash::FxHasher;
use serde_json::{Value, json};

use super::words::Words;
use crate::output::{Buffer, Drafts};
use crate::page::{Annotation, Document, Item, Page, Rect, Target};
use crate::{Encoding, Format, Output, Result, backend};

/// The most pixels in a page's image. Past that the browser enlarges a smaller one.
const MOST_PIXELS: f32 = 36e6;
/// The kinds of address that a click may lead to.
const SCHEMES: [&str; 4] = ["http", "https", "ftp", "mailto"];

pub struct Sheet {
    /// The same for pages that look the same, so the browser keeps those that it has.
    pub id: String,
    pub page: Page,
    words: OnceLock<Words>,
}

impl Sheet {
    pub fn new(page: Page) -> Self {
        let mut digest = Digest(FxHasher::default());
        digest.debug(&(page.size, page.number, &page.label, &page.annotations));
        digest.items(&page.items);
        Self { id: format!("{:016x}", digest.0.finish()), page, words: OnceLock::new() }
    }

    pub fn words(&self) -> &Words {
        self.words.get_or_init(|| Words::of(&self.page))
    }

    /// What the browser needs in order to leave room for it.
    pub fn entry(&self) -> Value {
        let Page { size, label, number, .. } = &self.page;
        let label = label.as_ref().map_or(number.to_string(), |label| label.text());
        json!([self.id, short(size.width), short(size.height), label])
    }

    /// A PNG file that is `width` pixels wide.
    pub fn image(&self, width: u16) -> Result<Vec<u8>> {
        let size = self.page.size;
        let most = (MOST_PIXELS / (size.width * size.height)).sqrt();
        let mut encoding = Encoding::new(Format::Png);
        encoding.dpi = 72.0 * (f32::from(width.max(1)) / size.width).min(most);
        in_memory(|output| {
            let mut raster = backend::open(output, &encoding, 1, &Drafts::default())?;
            raster.page(self.page.clone())?;
            raster.finish(Document::single())
        })
    }

    /// The words and links that lie over the image.
    pub fn overlay(&self) -> Value {
        let words = self.words();
        let words = words.iter().map(|(word, text)| json!([area(word.area), text, word.gap()]));
        let links = self.page.annotations.iter().filter_map(link);
        json!({ "words": Vec::from_iter(words), "links": Vec::from_iter(links) })
    }
}

fn link(annotation: &Annotation) -> Option<Value> {
    let note = annotation.entries.iter().find(|entry| entry.0 == "Contents");
    let (note, target) = (note.and_then(|entry| entry.1.as_str()), target(&annotation.target));
    (note.is_some() || !target.is_null())
        .then(|| json!({ "area": area(annotation.bounds()), "to": target, "note": note }))
}

/// Where a link leads; null if the browser should not follow it.
pub fn target(target: &Target) -> Value {
    let is_known = |scheme: &str| SCHEMES.iter().any(|known| scheme.eq_ignore_ascii_case(known));
    match target {
        Target::Anchor(name) => json!({ "anchor": name }),
        Target::Uri(uri) if uri.split_once(':').is_some_and(|(scheme, _)| is_known(scheme)) => {
            json!({ "address": uri })
        }
        _ => Value::Null,
    }
}

/// A length with no more digits than can be seen.
pub fn short(points: f32) -> f64 {
    (f64::from(points) * 100.0).round() / 100.0
}

/// Left, top, width and height.
pub fn area(rect: Rect) -> [f64; 4] {
    [rect.min.x, rect.min.y, rect.size().width, rect.size().height].map(short)
}

/// The bytes that `write` sends to an output.
pub fn in_memory(write: impl FnOnce(Output) -> Result<()>) -> Result<Vec<u8>> {
    let buffer = Buffer::default();
    write(Output::Stream(Box::new(buffer.clone())))?;
    Ok(buffer.take())
}

/// A hash of all that decides how a page looks, and of nothing that differs from run to run.
struct Digest(FxHasher);

impl Digest {
    fn debug(&mut self, value: &dyn fmt::Debug) {
        let _ = write!(self, "{value:?}");
    }

    fn items(&mut self, items: &[Item]) {
        items.len().hash(&mut self.0);
        for item in items {
            match item {
                Item::Text(text) => {
                    let (face, place) = (&text.face, text.transform.0.map(f32::to_bits));
                    (&face.program.name, face.alteration, text.colour.rgb()).hash(&mut self.0);
                    (text.size.to_bits(), place).hash(&mut self.0);
                    for glyph in &text.glyphs {
                        (glyph.shape, glyph.x.to_bits(), glyph.rise, glyph.letters)
                            .hash(&mut self.0);
                    }
                }
                Item::Bitmap(bitmap, place) => self.debug(&(bitmap.id, place)),
                Item::Group(group) => {
                    self.debug(&(group.transform, &group.clip));
                    self.items(&group.items);
                }
                other => self.debug(other),
            }
        }
    }
}

impl fmt::Write for Digest {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.write(text.as_bytes());
        Ok(())
    }
}
