//! PNG and PNM: pages drawn in parallel, with glyphs from cached masks.

mod canvas;
mod glyphs;
mod paint;
mod rules;

use super::paged::PageFiles;
use super::threads::{Pool, Worker, is_heavy};
use super::{Accepts, Backend, Encoding, Format};
use crate::error::{Error, Result};
use crate::page::png::{self, Image};
use crate::page::{Colour, Document, Item, Page, Transform};
use canvas::Canvas;

/// The most pixels on a page: A3 at 1,200 to the inch.
const MOST_PIXELS: f64 = 300_000_000.0;

/// Pages larger than this are drawn one at a time, so that memory is that of one.
const MOST_IN_PARALLEL: f64 = 40_000_000.0;

pub struct Raster {
    files: PageFiles,
    dpi: f32,
    pool: Pool<RasterWorker>,
}

impl Raster {
    pub fn new(files: PageFiles, encoding: &Encoding, threads: usize) -> Self {
        let worker = RasterWorker {
            encoding: encoding.clone(),
            glyphs: glyphs::Masks::default(),
            spare: Vec::new(),
        };
        Self { files, dpi: encoding.dpi, pool: Pool::new(worker, threads) }
    }

    fn drain(&mut self) -> Result<()> {
        while let Some(file) = self.pool.next()? {
            self.files.put(file?)?;
        }
        Ok(())
    }
}

/// A page's size in pixels. A sliver that only rounding made gets no pixel of its own.
fn pixels(page: &Page, dpi: f32) -> [f64; 2] {
    [page.size.width, page.size.height]
        .map(|side| (f64::from(side) * f64::from(dpi) / 72.0 - 0.01).ceil().max(1.0))
}

impl Backend for Raster {
    fn accepts(&self) -> Accepts {
        Accepts::PACKED
    }

    fn page(&mut self, page: Page) -> Result<()> {
        self.files.expect()?;
        let [width, height] = pixels(&page, self.dpi);
        if width * height > MOST_PIXELS {
            return Err(Error::limit(format!(
                "a page of {width} by {height} pixels is past the limit of {MOST_PIXELS}; lower --dpi"
            )));
        }
        let is_large = width * height > MOST_IN_PARALLEL || is_heavy(&page);
        if let Some(file) = self.pool.submit(page)? {
            self.files.put(file?)?;
        }
        if is_large { self.drain() } else { Ok(()) }
    }

    fn finish(&mut self, document: Document) -> Result<()> {
        self.drain()?;
        self.files.finish(&document, |_, _| Vec::new())
    }
}

#[derive(Clone)]
struct RasterWorker {
    encoding: Encoding,
    glyphs: glyphs::Masks,
    /// The last page's memory, which is quicker to clear than to get afresh.
    spare: Vec<u8>,
}

/// Whether everything is solid black with no clipping, so that one byte a pixel can hold it.
fn is_black(items: &[Item]) -> bool {
    let solid = |colour: Colour, opacity: f32| opacity == 1.0 && colour.rgb() == [0; 3];
    items.iter().all(|item| match item {
        Item::Text(text) => text.colour == Colour::BLACK || solid(text.colour, 1.0),
        Item::Shape(it) => {
            it.fill.iter().all(|fill| solid(fill.colour, fill.opacity))
                && it.stroke.iter().all(|pen| solid(pen.colour, pen.opacity))
        }
        Item::Tag(_) => true,
        Item::Group(group) => group.clip.is_none() && is_black(&group.items),
        _ => false,
    })
}

impl Worker for RasterWorker {
    type Job = Page;
    type Done = Result<Vec<u8>>;

    fn work(&mut self, page: Page) -> Self::Done {
        let Encoding { dpi, depth, format, .. } = self.encoding;
        let [width, height] = pixels(&page, dpi).map(|side| side as u32);
        // Only PNG has transparency, and only at its full depth.
        let paper = self.encoding.background.unwrap_or(Some(Colour::WHITE));
        let paper = paper.or((format == Format::Pnm || depth == Some(1)).then_some(Colour::WHITE));
        let only_ink = paper.is_some_and(|paper| paper.rgb() == [255; 3])
            && depth != Some(24)
            && is_black(&page.items);
        let mut canvas =
            Canvas::new(std::mem::take(&mut self.spare), width, height, only_ink, paper)?;
        paint::Painter::new(&mut canvas, &mut self.glyphs, depth != Some(1))
            .page(&page.items, Transform::scale(dpi / 72.0, dpi / 72.0))?;
        let (bits, samples) = canvas.into_samples(depth);
        let image = Image { width, height, bits, samples: &samples };
        let file = if format == Format::Pnm { pnm(&image) } else { png::encode(&image, Some(dpi)) };
        self.spare = samples;
        Ok(file)
    }
}

fn pnm(image: &Image<'_>) -> Vec<u8> {
    let Image { width, height, bits, samples } = *image;
    match bits {
        // In PBM, 1 is black.
        1 => format!("P4\n{width} {height}\n")
            .bytes()
            .chain(samples.iter().map(|byte| !byte))
            .collect(),
        _ => [
            format!("P{}\n{width} {height}\n255\n", if bits == 8 { 5 } else { 6 }).as_bytes(),
            samples,
        ]
        .concat(),
    }
}
