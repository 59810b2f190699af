//! SVG 1.1: a file for each page, which needs nothing from outside.
//!
//! Every id starts with a mark made from the page's contents, so several pages can be put in
//! one web page. Links are added at the end, when the files of their anchors are known.

mod shape;
mod text;

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::paged::PageFiles;
use super::syntax::Put;
use super::threads::{Pool, Worker, is_heavy};
use super::{Accepts, Backend, Encoding};
use crate::error::Result;
use crate::page::{
    Annotation, Bitmap, Colour, Document, Item, Page, Path, Rect, Target, Transform,
};

pub struct Svg {
    files: PageFiles,
    pool: Pool<SvgWorker>,
    /// Each page's mark, and its links.
    pages: Vec<(String, Vec<Annotation>)>,
}

impl Svg {
    pub fn new(files: PageFiles, encoding: &Encoding, threads: usize) -> Self {
        let worker = SvgWorker {
            as_text: encoding.svg_text,
            background: encoding.background.flatten(),
            outlines: text::Outlines::default(),
        };
        Self { files, pool: Pool::new(worker, threads), pages: Vec::new() }
    }

    fn put(&mut self, drawn: Drawn) -> Result<()> {
        self.pages.push((drawn.mark, drawn.annotations));
        self.files.put(drawn.out)
    }

    fn drain(&mut self) -> Result<()> {
        while let Some(drawn) = self.pool.next()? {
            self.put(drawn)?;
        }
        Ok(())
    }
}

impl Backend for Svg {
    fn accepts(&self) -> Accepts {
        Accepts::PACKED
    }

    fn page(&mut self, page: Page) -> Result<()> {
        self.files.expect()?;
        let is_large = is_heavy(&page);
        self.pool.submit(page)?.map_or(Ok(()), |drawn| self.put(drawn))?;
        if is_large { self.drain() } else { Ok(()) }
    }

    fn finish(&mut self, document: Document) -> Result<()> {
        self.drain()?;
        let anchors = document.anchors_by_page();
        let positions: FxHashMap<usize, usize> =
            document.leaves.iter().map(|leaf| (leaf.page, leaf.position)).collect();
        let id = |page: usize, name: &str| {
            format!("{}-{}", self.pages[page].0, base36(crc32fast::hash(name.as_bytes()).into()))
        };
        self.files.finish(&document, |files, page| {
            let mut out = Vec::new();
            for anchor in anchors.get(&page).into_iter().flatten() {
                out.put(&format!("<path id=\"{}\" d=\"M", id(page, &anchor.name)))
                    .numbers(&[anchor.at.x, anchor.at.y])
                    .put("h1v1\" fill=\"none\"/>\n");
            }
            for annotation in &self.pages[page].1 {
                let address = match &annotation.target {
                    Target::Uri(uri) => Some(uri.to_string()),
                    Target::Anchor(name) => document.anchor(name).map(|anchor| {
                        let file = files
                            .name(positions[&anchor.page])
                            .filter(|_| anchor.page != page)
                            .unwrap_or_default();
                        let encode = |byte: u8| {
                            if byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
                                char::from(byte).into()
                            } else {
                                format!("%{byte:02X}")
                            }
                        };
                        format!(
                            "{}#{}",
                            file.bytes().map(encode).collect::<String>(),
                            id(anchor.page, name)
                        )
                    }),
                    _ => None,
                };
                hot_area(&mut out, annotation, address);
            }
            if let Some(title) = document.info("Title") {
                escaped(out.put("<title>"), title).put("</title>\n");
            }
            out.put("</svg>\n");
            out
        })
    }
}

/// A link, or a note that shows when the pointer rests on it.
fn hot_area(out: &mut Vec<u8>, annotation: &Annotation, address: Option<String>) {
    let note = annotation
        .entries
        .iter()
        .find(|entry| entry.0 == "Contents")
        .and_then(|entry| entry.1.as_str());
    if address.is_none() && note.is_none() {
        return;
    }
    match &address {
        Some(address) => escaped(out.put("<a xlink:href=\""), address).put("\">"),
        None => out.put("<g>"),
    };
    note.into_iter().for_each(|note| {
        escaped(out.put("<title>"), note).put("</title>");
    });
    shape::data(
        out.put("<path fill-opacity=\"0\" d=\""),
        &Path::through(annotation.corners).closed(),
    );
    out.put(if address.is_some() { "\"/></a>\n" } else { "\"/></g>\n" });
}

/// Writes text so that it stays text, in an element or in an attribute.
fn escaped<'a>(out: &'a mut Vec<u8>, text: &str) -> &'a mut Vec<u8> {
    for c in text.chars() {
        match c {
            '&' => out.put("&amp;"),
            '<' => out.put("&lt;"),
            '>' => out.put("&gt;"),
            '"' => out.put("&quot;"),
            '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => out.put(" "),
            _ => out.put(c.encode_utf8(&mut [0; 4])),
        };
    }
    out
}

fn base36(mut number: u64) -> String {
    let mut digits = String::new();
    loop {
        digits.extend(char::from_digit((number % 36) as u32, 36));
        number /= 36;
        if number == 0 {
            return digits;
        }
    }
}

/// Hashes whatever decides what a page's ids stand for.
fn fingerprint(items: &[Item], hasher: &mut impl Hasher) {
    for item in items {
        match item {
            Item::Text(text) => {
                (
                    &text.face.program.name,
                    text.face.alteration,
                    text.size.to_bits(),
                    text.transform.0.map(f32::to_bits),
                )
                    .hash(hasher);
                text.glyphs.iter().for_each(|glyph| glyph.shape.hash(hasher));
            }
            Item::Shape(shape) => {
                shape.path.end().map(|end| [end.x, end.y].map(f32::to_bits)).hash(hasher)
            }
            Item::Bitmap(bitmap, _) => bitmap.id.hash(hasher),
            Item::Group(group) => {
                format!("{:?}", (group.transform, &group.clip)).hash(hasher);
                fingerprint(&group.items, hasher);
            }
            Item::Foreign(..) | Item::PostScript(..) | Item::Tag(_) => {}
        }
    }
}

#[derive(Clone)]
struct SvgWorker {
    as_text: bool,
    background: Option<Colour>,
    outlines: text::Outlines,
}

/// A page's file, all but its end.
struct Drawn {
    out: Vec<u8>,
    mark: String,
    annotations: Vec<Annotation>,
}

/// A page that is being drawn.
struct Drawing<'a> {
    worker: &'a mut SvgWorker,
    mark: String,
    ids: u64,
    definitions: Vec<u8>,
    out: Vec<u8>,
    glyphs: text::Defined,
    /// The id of each image, by its identity.
    images: FxHashMap<u64, String>,
}

impl Worker for SvgWorker {
    type Job = Page;
    type Done = Drawn;

    fn work(&mut self, page: Page) -> Drawn {
        let mut hasher = rustc_hash::FxHasher::default();
        self.as_text.hash(&mut hasher);
        fingerprint(&page.items, &mut hasher);
        let mark = format!("t{:0<6}", base36(hasher.finish() % 36_u64.pow(6)));
        let mut out = Vec::new();
        out.put("<svg xmlns=\"http://www.w3.org/2000/svg\"")
            .put(" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"")
            .number(page.size.width)
            .put("pt\" height=\"")
            .number(page.size.height);
        out.put("pt\" viewBox=\"0 0 ")
            .numbers(&[page.size.width])
            .number(page.size.height)
            .put("\">\n");
        let ground =
            self.background.map(|colour| Item::filled(Path::rect(Rect::of(page.size)), colour));
        let mut drawing = Drawing {
            worker: self,
            mark,
            ids: 0,
            definitions: Vec::new(),
            out: Vec::new(),
            glyphs: text::Defined::default(),
            images: FxHashMap::default(),
        };
        drawing.items(ground.as_slice());
        drawing.items(&page.items);
        out.put("<defs>\n").append(&mut drawing.definitions);
        out.put("</defs>\n").append(&mut drawing.out);
        Drawn { out, mark: drawing.mark, annotations: page.annotations }
    }
}

impl Drawing<'_> {
    fn new_id(&mut self) -> String {
        self.ids += 1;
        self.mark.clone() + &base36(self.ids - 1)
    }

    /// An image is defined once, however often the page shows it.
    fn image(&mut self, bitmap: &Bitmap, place: Transform) {
        if !self.images.contains_key(&bitmap.id) {
            let id = self.new_id();
            shape::image(&mut self.definitions, bitmap, &id);
            self.images.insert(bitmap.id, id);
        }
        let pixel = Transform::scale(1.0 / bitmap.width as f32, 1.0 / bitmap.height as f32);
        self.out.put(&format!("<use xlink:href=\"#{}\"", self.images[&bitmap.id]));
        transform(&mut self.out, pixel.then(place)).put("/>\n");
    }

    fn items(&mut self, items: &[Item]) {
        let items = Vec::from_iter(items.iter().filter(|it| !matches!(it, Item::Tag(_))).cloned());
        for line in items.chunk_by(text::share_a_line) {
            match &line[0] {
                Item::Text(_) => self.line(line),
                Item::Shape(it) => shape::shape(&mut self.out, it),
                Item::Bitmap(bitmap, place) => self.image(bitmap, *place),
                Item::Group(group) => {
                    transform(self.out.put("<g"), group.transform);
                    if let Some((clip, even_odd)) = &group.clip {
                        let id = self.new_id();
                        let rule = if *even_odd { " clip-rule=\"evenodd\"" } else { "" };
                        shape::data(
                            self.definitions
                                .put(&format!("<clipPath id=\"{id}\"><path{rule} d=\"")),
                            clip,
                        );
                        self.definitions.put("\"/></clipPath>\n");
                        self.out.put(&format!(" clip-path=\"url(#{id})\""));
                    }
                    self.out.put(">\n");
                    self.items(&group.items);
                    self.out.put("</g>\n");
                }
                Item::Foreign(..) | Item::PostScript(..) | Item::Tag(_) => {}
            }
        }
    }
}

/// Writes a `transform` attribute, unless it would do nothing.
fn transform(out: &mut Vec<u8>, map: Transform) -> &mut Vec<u8> {
    if map == Transform::IDENTITY {
        out
    } else {
        out.put(" transform=\"matrix(").matrix(map).put(")\"")
    }
}

/// Writes an attribute whose value is a colour.
fn colour<'a>(out: &'a mut Vec<u8>, attribute: &str, colour: Colour) -> &'a mut Vec<u8> {
    let [r, g, b] = colour.rgb();
    out.put(&format!(" {attribute}=\"#{r:02x}{g:02x}{b:02x}\""))
}
