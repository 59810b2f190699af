//! Masks of glyphs, each drawn once for each size and each quarter-pixel offset.

use rustc_hash::FxHashMap;
use tiny_skia::{FillRule, Mask};

use crate::page::{Face, GlyphId, Transform};

/// Positions are rounded to this many steps in a pixel.
pub const STEPS: i64 = 4;

/// The rows of a mask are padded to a multiple of this, so that they can be added in whole vectors.
pub const LANE: usize = 16;

/// A glyph with a side longer than this, in pixels, is filled as a path instead.
const LARGEST: f32 = 512.0;

/// The masks are dropped when they add up to this many bytes.
const MOST_BYTES: usize = 4 << 20;

/// How much of each pixel a glyph covers, and where that lies from the glyph's origin.
#[derive(Clone)]
pub struct GlyphMask {
    pub left: i64,
    pub top: i64,
    pub width: usize,
    pub cover: Vec<u8>,
}

#[derive(Clone, Default)]
pub struct Masks {
    /// The number of each face at each size and slant.
    strikes: FxHashMap<(usize, [u32; 4]), u32>,
    stamps: FxHashMap<(u32, GlyphId, [u8; 2]), Option<GlyphMask>>,
    bytes: usize,
}

impl Masks {
    /// The number of a face as `map` takes its outlines to pixels.
    pub fn strike(&mut self, face: &Face, map: Transform) -> u32 {
        if self.bytes > MOST_BYTES {
            *self = Self::default();
        }
        let next = self.strikes.len() as u32;
        *self.strikes.entry((face.id(), map.linear().map(f32::to_bits))).or_insert(next)
    }

    /// The mask of a glyph that is `offset` steps right of and below a pixel's corner, unless it is too large.
    #[inline]
    pub fn stamp(
        &mut self,
        strike: u32,
        face: &Face,
        glyph: GlyphId,
        map: Transform,
        offset: [u8; 2],
        smooth: bool,
    ) -> Option<&GlyphMask> {
        let stamp = self.stamps.entry((strike, glyph, offset)).or_insert_with(|| {
            let [a, b, c, d] = map.linear();
            let [x, y] = offset.map(|steps| f32::from(steps) / STEPS as f32);
            let stamp = draw(face, glyph, Transform([a, b, c, d, x, y]), smooth);
            self.bytes += 64 + stamp.as_ref().map_or(0, |stamp| stamp.cover.len());
            stamp
        });
        stamp.as_ref()
    }
}

fn draw(face: &Face, glyph: GlyphId, map: Transform, smooth: bool) -> Option<GlyphMask> {
    let blank = || Some(GlyphMask { left: 0, top: 0, width: 0, cover: Vec::new() });
    let Some(path) = face.outline(glyph).transformed(map).to_skia() else { return blank() };
    let bounds = path.bounds();
    let (left, top) = (bounds.left().floor(), bounds.top().floor());
    let (width, height) = (bounds.right().ceil() - left, bounds.bottom().ceil() - top);
    if width.max(height) > LARGEST {
        return None;
    }
    // tiny-skia samples four rows in a pixel, which is coarse for small type, so that is drawn taller.
    let rows = if smooth && height < 64.0 { 4 } else { 1 };
    let Some(mut mask) = Mask::new(width as u32, height as u32 * rows) else { return blank() };
    let place = Transform::translate(-left, -top).then(Transform::scale(1.0, rows as f32));
    mask.fill_path(&path, FillRule::Winding, true, place.into());
    let (width, rows) = (width as usize, rows as usize);
    let pixel = |band: &[u8], x: usize| {
        let cover = (0..rows).map(|row| usize::from(band[row * width + x])).sum::<usize>() / rows;
        // Without gray, a hairline would vanish unless less than half a pixel counted.
        if smooth { cover as u8 } else { u8::from(cover > 100) * 255 }
    };
    let padded = width.next_multiple_of(LANE);
    let cover = mask
        .data()
        .chunks_exact(width * rows)
        .flat_map(|band| (0..padded).map(move |x| if x < width { pixel(band, x) } else { 0 }))
        .collect();
    Some(GlyphMask { left: left as i64, top: top as i64, width: padded, cover })
}
