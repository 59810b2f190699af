//! PDF. Each page is written as it comes; fonts, the page tree and the outline follow at the end.

mod catalogue;
mod content;
mod file;
mod font;
mod image;
mod standard;
mod tags;

use pdf_writer::{Name, Rect, Ref};

use super::threads::{Pool, Worker};
use super::{Accepts, Backend, Encoding, Stream};
use crate::error::Result;
use crate::font::subset::Subsets;
use crate::page::{self, Document, Label, Page};
use crate::parallel::side_by_side_with;
use content::Content;
use file::{Deflater, File};

/// The objects that pages refer to before they are written.
const PAGE_TREE: Ref = Ref::new(1);
const FONTS: Ref = Ref::new(2);

pub struct Pdf {
    file: File,
    encoding: Encoding,
    subsets: Subsets,
    pictures: image::Pictures,
    pages: Vec<Written>,
    threads: usize,
    pool: Pool<Deflater>,
    /// The content streams that wait to be compressed together.
    batch: Streams,
    tags: tags::Tags,
    /// The profile that says what inks look like, once PDF/A has needed it.
    inks: Option<Ref>,
}

type Streams = Vec<(Ref, Vec<u8>)>;

/// How much room for content makes it worth waking a thread.
const BATCH: usize = 128 << 10;

/// What the catalogue needs to know of a page.
struct Written {
    object: Ref,
    height: f32,
    label: Option<Label>,
}

impl Worker for Deflater {
    type Job = Streams;
    type Done = Streams;

    fn work(&mut self, streams: Streams) -> Streams {
        streams.into_iter().map(|(object, content)| (object, self.deflate(&content))).collect()
    }
}

impl Pdf {
    pub fn new(out: Stream, encoding: &Encoding, threads: usize) -> Self {
        Self {
            file: File::new(out, encoding, FONTS.next()),
            encoding: encoding.clone(),
            subsets: Subsets::default(),
            pictures: image::Pictures::new(encoding),
            pages: Vec::new(),
            threads,
            pool: Pool::new(Deflater::new(encoding.compress), threads),
            batch: Vec::new(),
            tags: tags::Tags::default(),
            inks: None,
        }
    }

    fn compress_batch(&mut self) -> Result<()> {
        self.pool
            .submit(std::mem::take(&mut self.batch))?
            .map_or(Ok(()), |streams| self.write_streams(streams))
    }

    /// Writes the content that is still waiting, and then the tags, if there are any.
    fn finish_pages(&mut self, document: &Document) -> Result<Option<Ref>> {
        while let Some(streams) = self.pool.next()? {
            self.write_streams(streams)?;
        }
        for (object, content) in std::mem::take(&mut self.batch) {
            self.file.stream_as(object, &content, |_| {})?;
        }
        let is_tagged = self.encoding.tags && !document.structure.is_empty();
        is_tagged
            .then(|| self.tags.write(&mut self.file, &document.structure, &self.pages))
            .transpose()
    }

    fn write_streams(&mut self, streams: Streams) -> Result<()> {
        streams
            .into_iter()
            .try_for_each(|(object, deflated)| self.file.deflated(object, &deflated, |_| {}))
    }
}

/// A rectangle of a page of this height, in PDF's coordinates.
fn upright(rect: page::Rect, height: f32) -> Rect {
    let tidy = |n: f32| (n * 1000.0).round() / 1000.0;
    Rect::new(
        tidy(rect.min.x),
        tidy(height - rect.max.y),
        tidy(rect.max.x),
        tidy(height - rect.min.y),
    )
}

impl Backend for Pdf {
    fn accepts(&self) -> Accepts {
        Accepts { pdf: self.encoding.standards.is_empty(), ..Accepts::PACKED }
    }

    fn page(&mut self, page: Page) -> Result<()> {
        standard::check_page(&page, &self.encoding)?;
        let content = Content::of(&page, &mut self.subsets, self.encoding.tags);
        let key = content.pieces.as_ref().map(|pieces| self.tags.content(self.pages.len(), pieces));
        if self.encoding.archival().is_some() && self.inks.is_none() && content.uses_inks {
            self.inks = Some(standard::profile(&mut self.file, 4)?);
        }
        let mut pictures = Vec::new();
        for (id, item) in &content.pictures {
            pictures.push(self.pictures.object(&mut self.file, *id, item)?);
        }
        let height = page.size.height;
        let mut annotations = Vec::new();
        for annotation in &page.annotations {
            let (object, piece) = (self.file.reserve(), annotation.piece.filter(|_| key.is_some()));
            let key = piece.map(|piece| self.tags.annotation(self.pages.len(), piece, object));
            catalogue::annotation(&mut self.file, object, annotation, height, key, &self.encoding)?;
            annotations.push(object);
        }
        let (object, stream) = (self.file.reserve(), self.file.reserve());
        self.file.write(|chunk| {
            let mut dictionary = chunk.page(object);
            dictionary
                .parent(PAGE_TREE)
                .media_box(upright(page::Rect::of(page.size), height))
                .contents(stream);
            for &(name, rect) in &page.boxes {
                dictionary.pair(Name(name.as_bytes()), upright(rect, height));
            }
            if let Some(key) = key {
                dictionary.struct_parents(key).pair(Name(b"Tabs"), Name(b"S"));
            }
            if !annotations.is_empty() {
                dictionary.annotations(annotations);
            }
            if !page.transition.is_empty() {
                catalogue::entries(&mut dictionary.insert(Name(b"Trans")).dict(), &page.transition);
            }
            let mut resources = dictionary.resources();
            resources.pair(Name(b"Font"), FONTS);
            if let Some(inks) = self.inks {
                let mut spaces = resources.color_spaces();
                spaces.insert(Name(b"DefaultCMYK")).array().item(Name(b"ICCBased")).item(inks);
            }
            if !pictures.is_empty() {
                let mut named = resources.x_objects();
                pictures.iter().enumerate().for_each(|(n, &picture)| {
                    named.pair(Name(format!("P{n}").as_bytes()), picture);
                });
            }
            if !content.opacities.is_empty() {
                let mut named = resources.ext_g_states();
                for [fill, stroke] in &content.opacities {
                    let mut state =
                        named.insert(Name(format!("A{fill}.{stroke}").as_bytes())).dict();
                    state
                        .pair(Name(b"ca"), f32::from(*fill) / 255.0)
                        .pair(Name(b"CA"), f32::from(*stroke) / 255.0);
                }
            }
        })?;
        self.pages.push(Written { object, height, label: page.label });
        self.batch.push((stream, content.out));
        let waiting: usize = self.batch.iter().map(|stream| stream.1.capacity()).sum();
        if waiting >= BATCH { self.compress_batch() } else { Ok(()) }
    }

    fn finish(&mut self, mut document: Document) -> Result<()> {
        standard::check_document(&document, &self.encoding)?;
        let (subsets, is_strict) =
            (std::mem::take(&mut self.subsets), !self.encoding.standards.is_empty());
        let prepare = |(number, subset)| font::prepare(subset, number, is_strict);
        let numbered = subsets.fonts.iter().enumerate().collect();
        let (prepared, tags) =
            side_by_side_with(numbered, self.threads, prepare, || self.finish_pages(&document));
        let mut extras = catalogue::Extras { tags: tags?, ..Default::default() };
        let mut fonts = Vec::new();
        for (subset, prepared) in subsets.fonts.iter().zip(prepared) {
            fonts.push(font::write(&mut self.file, subset, prepared)?);
        }
        self.file.write(|chunk| {
            let mut named = chunk.indirect(FONTS).dict();
            fonts.iter().enumerate().for_each(|(n, &font)| {
                named.pair(Name(format!("F{n}").as_bytes()), font);
            });
        })?;
        if !self.encoding.standards.is_empty() {
            document.info.retain(|entry| standard::KEYS.contains(&&*entry.0));
            extras.metadata = Some(standard::metadata(&mut self.file, &document, &self.encoding)?);
        }
        if self.encoding.archival().is_some() {
            extras.profile = Some(standard::profile(&mut self.file, 3)?);
        }
        if self.encoding.is_accessible() {
            catalogue::show_title(&mut document.view);
        }
        let layers = &self.pictures.layers;
        let root = catalogue::write(&mut self.file, &document, &self.pages, layers, &extras)?;
        let info = catalogue::info(&mut self.file, &document, &self.encoding)?;
        self.file.close(root, info)
    }
}
