//! Pages that wait for the end of the document, kept out of memory.
//!
//! Nearly all of a page is the places of glyphs and the points of paths, and those go to a temporary
//! file. What they have in common is kept once for all pages. Pictures stay as they are, packed.

use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use tempfile::SpooledTempFile;

use super::{SPOOL_IN_MEMORY, spool_failed};
use crate::error::Result;
use crate::page::{
    Glyph, GlyphId, Glyphs, Item, Letters, Page, Path, Point, Segment, Shape, Text, Transform,
};

/// The first word of each item in the file.
const TEXT: u32 = 0;
const SHAPE: u32 = 1;
const TAG: u32 = 2;
const KEPT: u32 = 3;

/// How many of the latest styles are searched for one that will serve again.
const RECENT: usize = 32;

/// A page whose items are on a [`Shelf`].
pub struct Shelved {
    /// It has only the items that were not put in the file.
    pub page: Page,
    start: u64,
    length: usize,
}

pub struct Shelf {
    file: SpooledTempFile,
    length: u64,
    /// Runs with no glyphs, shapes with no path, and glyphs with no place.
    texts: Vec<Text>,
    shapes: Vec<Shape>,
    glyphs: Vec<Glyph>,
    glyph_numbers: FxHashMap<(GlyphId, [i16; 2], [bool; 4], Letters), u32>,
}

/// The number of a recent style that is `alike`, or else of the one that `make` adds.
fn style<T>(styles: &mut Vec<T>, alike: impl Fn(&T) -> bool, make: impl FnOnce() -> T) -> u32 {
    let back = styles.iter().rev().take(RECENT).position(alike).unwrap_or_else(|| {
        styles.push(make());
        0
    });
    (styles.len() - 1 - back) as u32
}

impl Shelf {
    pub fn new() -> Self {
        let (texts, shapes, glyphs, glyph_numbers) = Default::default();
        let file = SpooledTempFile::new(SPOOL_IN_MEMORY);
        Self { file, length: 0, texts, shapes, glyphs, glyph_numbers }
    }

    /// Puts a page away. All are put before any is taken.
    pub fn put(&mut self, mut page: Page) -> Result<Shelved> {
        let mut words = Vec::new();
        for item in std::mem::take(&mut page.items) {
            match item {
                Item::Text(text) => self.put_text(&text, &mut words),
                Item::Shape(shape) => self.put_shape(*shape, &mut words),
                Item::Tag(tag) => words.extend([TAG, tag.is_some().into(), tag.unwrap_or(0)]),
                other => {
                    words.push(KEPT);
                    page.items.push(other);
                }
            }
        }
        let bytes = Vec::from_iter(words.into_iter().map(u32::to_ne_bytes)).into_flattened();
        self.file.write_all(&bytes).map_err(spool_failed)?;
        let start = self.length;
        self.length += bytes.len() as u64;
        Ok(Shelved { page, start, length: bytes.len() })
    }

    fn put_text(&mut self, text: &Text, words: &mut Vec<u32>) {
        let Text { face, size, transform, colour, glyphs, ending } = text;
        let alike = |it: &Text| {
            Arc::ptr_eq(&it.face, face)
                && (it.size, it.colour, it.ending) == (*size, *colour, *ending)
        };
        let bare = || Text { glyphs: Glyphs { all: Arc::default(), range: 0..0 }, ..text.clone() };
        words.extend([TEXT, style(&mut self.texts, alike, bare), glyphs.len() as u32]);
        words.extend(transform.0.map(f32::to_bits));
        for &glyph in glyphs {
            let Glyph {
                shape,
                x,
                rise,
                shift,
                after_space,
                after_w,
                continues,
                right_to_left,
                letters,
            } = glyph;
            let key =
                (shape, [rise, shift], [after_space, after_w, continues, right_to_left], letters);
            let number = *self.glyph_numbers.entry(key).or_insert_with(|| {
                self.glyphs.push(glyph);
                self.glyphs.len() as u32 - 1
            });
            words.extend([number, x.to_bits()]);
        }
    }

    fn put_shape(&mut self, Shape { path, fill, stroke }: Shape, words: &mut Vec<u32>) {
        let alike = |it: &Shape| it.fill == fill && it.stroke == stroke;
        let bare = || Shape { path: Path::default(), fill, stroke: stroke.clone() };
        words.extend([SHAPE, style(&mut self.shapes, alike, bare), path.0.len() as u32]);
        for segment in path.0 {
            let (kind, points): (u32, &[Point]) = match segment {
                Segment::Move(to) => (0, &[to]),
                Segment::Line(to) => (1, &[to]),
                Segment::Curve(first, second, to) => (2, &[first, second, to]),
                Segment::Close => (3, &[]),
            };
            words.push(kind);
            words.extend(points.iter().flat_map(|point| [point.x, point.y]).map(f32::to_bits));
        }
    }

    /// The page as it was.
    pub fn take(&mut self, Shelved { mut page, start, length }: Shelved) -> Result<Page> {
        let mut bytes = vec![0; length];
        let read =
            self.file.seek(SeekFrom::Start(start)).and_then(|_| self.file.read_exact(&mut bytes));
        read.map_err(spool_failed)?;
        let mut words = Words(bytes.as_chunks().0.iter());
        let mut kept = std::mem::take(&mut page.items).into_iter();
        let (all, mut glyphs) = (Arc::new(OnceLock::new()), Vec::new());
        while words.0.len() > 0 {
            page.items.extend(match words.word() {
                TEXT => {
                    let (style, count) = (&self.texts[words.index()], words.index());
                    let transform = Transform(std::array::from_fn(|_| words.number()));
                    let range = glyphs.len()..glyphs.len() + count;
                    glyphs.extend(range.clone().map(|_| {
                        let glyph = self.glyphs[words.index()];
                        Glyph { x: words.number(), ..glyph }
                    }));
                    let glyphs = Glyphs { all: all.clone(), range };
                    Some(Item::Text(Text { transform, glyphs, ..style.clone() }))
                }
                SHAPE => {
                    let (style, count) = (&self.shapes[words.index()], words.index());
                    let path = Path((0..count).map(|_| words.segment()).collect());
                    Some(Item::shape(path, style.fill, style.stroke.clone()))
                }
                TAG => Some(Item::Tag((words.word() != 0).then_some(words.word()))),
                _ => kept.next(),
            });
        }
        all.get_or_init(|| glyphs);
        Ok(page)
    }
}

struct Words<'a>(std::slice::Iter<'a, [u8; 4]>);

impl Words<'_> {
    fn word(&mut self) -> u32 {
        self.0.next().map_or(0, |&bytes| u32::from_ne_bytes(bytes))
    }

    fn index(&mut self) -> usize {
        self.word() as usize
    }

    fn number(&mut self) -> f32 {
        f32::from_bits(self.word())
    }

    fn point(&mut self) -> Point {
        Point::new(self.number(), self.number())
    }

    fn segment(&mut self) -> Segment {
        match self.word() {
            0 => Segment::Move(self.point()),
            1 => Segment::Line(self.point()),
            2 => Segment::Curve(self.point(), self.point(), self.point()),
            _ => Segment::Close,
        }
    }
}
