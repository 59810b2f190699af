//! Fonts of up to 255 glyphs, made of the glyphs that a document uses.
//!
//! One-byte codes keep PDF and PostScript text short and let one operator set every word
//! space of a line. A face with more glyphs simply becomes several fonts.
//!
//! A cluster of shaped glyphs is embedded as one glyph, which has the text of the whole. Every
//! viewer then copies and finds a conjunct, or a letter with marks, as it would a ligature.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::charstring::Charstring;
use super::program::Zones;
use super::shape::PlacedGlyph;
use super::{Alteration, Face, Glyph, GlyphId, Letters, names};
use crate::geometry::{Path, Rect, Transform};

/// Every subset has a blank at this code, of this width in thousandths of an em.
pub const SPACE: u8 = b' ';
pub const SPACE_WIDTH: i16 = 250;

type Key = (Source, Letters);

/// Where an outline comes from.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Source {
    Glyph(GlyphId),
    Cluster(Arc<[PlacedGlyph]>),
}

/// A font and a code in it.
#[derive(Clone, Copy)]
pub struct Code {
    pub font: u32,
    pub byte: u8,
}

/// The subsets of a document, numbered in the order of first use.
#[derive(Default)]
pub struct Subsets {
    pub fonts: Vec<Subset>,
    faces: Vec<FaceCodes>,
}

#[derive(Default)]
struct FaceCodes {
    /// The subset that ASCII goes in, and the one that is being filled.
    fonts: Option<(u32, u32)>,
    others: FxHashMap<Key, Code>,
}

pub struct Subset {
    pub face: Arc<Face>,
    glyphs: Box<[Option<Key>; 256]>,
    plain: Box<[GlyphId; 256]>,
}

impl Subsets {
    /// The first subset of a face, which [`Self::code`] needs.
    #[inline]
    pub fn first(&mut self, face: &Arc<Face>) -> u32 {
        if self.faces.len() <= face.id() {
            self.faces.resize_with(face.id() + 1, FaceCodes::default);
        }
        let next = self.fonts.len() as u32;
        let first = self.faces[face.id()].fonts.get_or_insert((next, next)).0;
        if first == next {
            self.fonts.push(Subset::new(face));
        }
        first
    }

    #[inline(always)]
    pub fn code(&mut self, first: u32, glyph: &Glyph) -> Code {
        match self.fonts[first as usize].plain_code(glyph) {
            Some(byte) => Code { font: first, byte },
            None => self.seek_code(first, glyph),
        }
    }

    fn seek_code(&mut self, first: u32, glyph: &Glyph) -> Code {
        let key = (Source::Glyph(glyph.shape), glyph.letters);
        let font = &mut self.fonts[first as usize];
        // ASCII keeps its codes, so that the output can be read and compresses well.
        match glyph.letters.ascii().filter(|&byte| {
            *font.glyphs[usize::from(byte)].get_or_insert_with(|| key.clone()) == key
        }) {
            Some(byte) => {
                if !matches!(byte, b'(' | b')' | b'\\') {
                    font.plain[usize::from(byte)] = glyph.shape;
                }
                Code { font: first, byte }
            }
            None => self.other_code(first, key),
        }
    }

    /// The code for a cluster as one glyph, whose origin is where the pen stood for the first.
    pub fn cluster_code(&mut self, first: u32, glyphs: &[Glyph]) -> Code {
        let placed = |glyph: &Glyph| PlacedGlyph {
            index: glyph.shape.index,
            advance: glyph.shape.width,
            shift: glyph.shift,
            rise: glyph.rise,
        };
        let mut letters = glyphs[0].letters;
        // Viewers take a line's text from left to right, and then turn its right-to-left parts round.
        if glyphs[0].right_to_left {
            letters = Letters::new(&String::from_iter(letters.as_str().chars().rev()));
        }
        self.other_code(first, (Source::Cluster(glyphs.iter().map(placed).collect()), letters))
    }

    fn other_code(&mut self, first: u32, key: Key) -> Code {
        let face = &self.fonts[first as usize].face;
        let codes = &mut self.faces[face.id()];
        if let Some(&code) = codes.others.get(&key) {
            return code;
        }
        let mut font = codes.fonts.map_or(first, |fonts| fonts.1);
        let ascii = (b'!'..=b'~').filter(|_| font != first);
        let mut candidates = ascii.chain(127..=255).chain(1..SPACE);
        let free =
            candidates.find(|&byte| self.fonts[font as usize].glyphs[usize::from(byte)].is_none());
        if free.is_none() {
            font = self.fonts.len() as u32;
            codes.fonts = Some((first, font));
            self.fonts.push(Subset::new(face));
        }
        let code = Code { font, byte: free.unwrap_or(b'!') };
        self.fonts[font as usize].glyphs[usize::from(code.byte)] = Some(key.clone());
        codes.others.insert(key, code);
        code
    }
}

/// A subset with its outlines read, ready to be written in either format.
pub struct Embedded {
    /// Its name, after a tag of six letters that depends on what is in it.
    pub name: String,
    pub units_per_em: f32,
    pub bounds: [i32; 4],
    pub zones: Zones,
    /// In the order of their codes.
    pub glyphs: Vec<EmbeddedGlyph>,
}

impl Embedded {
    /// Frees most of its memory, once its program has been written.
    pub fn drop_outlines(&mut self) {
        self.glyphs.iter_mut().for_each(|glyph| glyph.charstring = Charstring::default());
    }
}

pub struct EmbeddedGlyph {
    pub code: u8,
    pub name: String,
    /// In thousandths of an em.
    pub width: i16,
    pub letters: Letters,
    pub(super) charstring: Charstring,
}

impl Subset {
    fn new(face: &Arc<Face>) -> Self {
        Self {
            face: face.clone(),
            glyphs: Box::new([const { None }; 256]),
            plain: Box::new([GlyphId { index: u16::MAX, width: i16::MIN }; 256]),
        }
    }

    /// A glyph's code, if that is its letter, is in this subset already, and needs no escaping.
    #[inline(always)]
    pub fn plain_code(&self, glyph: &Glyph) -> Option<u8> {
        let byte = glyph.letters.ascii()?;
        (self.plain[usize::from(byte)] == glyph.shape && glyph.rise == 0).then_some(byte)
    }

    /// The outline and the width of a cluster.
    fn joined(&self, parts: &[PlacedGlyph]) -> (Path, i16) {
        let (mut outline, mut pen, unit) =
            (Path::default(), 0_i16, self.face.units_per_em() / 1000.0);
        for part in parts {
            let [x, y] = [pen.saturating_add(part.shift), part.rise].map(|n| f32::from(n) * unit);
            let own = self.face.outline(GlyphId { index: part.index, width: part.advance });
            outline.0.extend(own.transformed(Transform::translate(x, y)).0);
            pen = pen.saturating_add(part.advance);
        }
        (outline, pen)
    }

    /// Reads the outlines. `number` tells the subset from others with the same contents.
    pub fn embed(&self, number: usize) -> Embedded {
        let program = &self.face.program;
        let zones = program.zones().filter(|_| self.face.alteration == Alteration::default());
        let (mut glyphs, mut taken, mut bounds) =
            (Vec::new(), FxHashSet::default(), Rect::new(0.0, 0.0, 1.0, 1.0));
        let mut tag = crc32fast::Hasher::new_with_initial(number as u32);
        for (code, key) in (0..=255).zip(self.glyphs.iter()) {
            let (outline, stems, width, letters) = match *key {
                Some((Source::Cluster(ref parts), letters)) => {
                    let (outline, width) = self.joined(parts);
                    (outline, None, width, letters)
                }
                Some((Source::Glyph(id), letters)) => (
                    self.face.outline(id),
                    zones.as_ref().and_then(|_| program.stems(id.index)),
                    id.width,
                    letters,
                ),
                None if code == SPACE => (Default::default(), None, SPACE_WIDTH, Letters::new(" ")),
                None => continue,
            };
            bounds = outline.bounds().map_or(bounds, |ink| ink.union(bounds));
            let mut name = glyph_name(letters.as_str());
            if !taken.insert(name.clone()) {
                name = format!("{name}.{code}");
            }
            tag.update(name.as_bytes());
            let advance = f32::from(width) * program.units_per_em / 1000.0;
            let charstring = Charstring::new(&outline, advance, stems.unwrap_or_default());
            glyphs.push(EmbeddedGlyph { code, name, width, letters, charstring });
        }
        let tag = tag.finalize();
        let tag: String =
            (0..6).map(|place| char::from(b'A' + (tag / 26_u32.pow(place) % 26) as u8)).collect();
        Embedded {
            name: format!("{tag}+{}", self.face.name()),
            units_per_em: program.units_per_em,
            bounds: [
                bounds.min.x.floor(),
                bounds.min.y.floor(),
                bounds.max.x.ceil(),
                bounds.max.y.ceil(),
            ]
            .map(|n| n as i32),
            zones: zones.unwrap_or_default(),
            glyphs,
        }
    }
}

/// A name from which the Adobe Glyph List gives the text back, for readers that go by names.
fn glyph_name(text: &str) -> String {
    let part = |c: char| {
        let listed = names::standard_name(c).map(str::to_owned);
        listed.unwrap_or_else(|| {
            format!("{}{:04X}", if c > '\u{FFFF}' { "u" } else { "uni" }, u32::from(c))
        })
    };
    match text {
        "" => "glyph".to_owned(),
        "fi" | "fl" | "ff" | "ffi" | "ffl" => text.to_owned(),
        // PostScript allows a name 127 characters.
        _ => text.chars().take(14).map(part).collect::<Vec<_>>().join("_"),
    }
}
