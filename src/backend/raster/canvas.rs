//! The pixels of a page: one byte of ink each when all is black, and otherwise four of colour.

use tiny_skia::{FillRule, IntSize, Mask, Paint, Pixmap};

use super::glyphs::{GlyphMask, LANE};
use crate::error::{Error, Result};
use crate::page::Colour;

pub enum Canvas {
    Ink(Mask),
    Colour(Pixmap),
}

impl Canvas {
    pub fn new(
        mut memory: Vec<u8>,
        width: u32,
        height: u32,
        only_ink: bool,
        paper: Option<Colour>,
    ) -> Result<Self> {
        let length = width as usize * height as usize * if only_ink { 1 } else { 4 };
        let too_large = || {
            Error::limit(format!(
                "there is not memory for a page of {width} by {height} pixels; lower --dpi"
            ))
        };
        memory.clear();
        memory.try_reserve_exact(length).map_err(|_| too_large())?;
        memory.resize(length, 0);
        let size = IntSize::from_wh(width, height).ok_or_else(too_large)?;
        if only_ink {
            return Mask::from_vec(memory, size).map(Self::Ink).ok_or_else(too_large);
        }
        let mut pixmap = Pixmap::from_vec(memory, size).ok_or_else(too_large)?;
        if let Some([r, g, b]) = paper.map(Colour::rgb) {
            pixmap.fill(tiny_skia::Color::from_rgba8(r, g, b, 255));
        }
        Ok(Self::Colour(pixmap))
    }

    pub fn size(&self) -> (u32, u32) {
        match self {
            Self::Ink(mask) => (mask.width(), mask.height()),
            Self::Colour(pixmap) => (pixmap.width(), pixmap.height()),
        }
    }

    /// Fills a path that is already in pixels.
    pub fn fill(
        &mut self,
        path: &tiny_skia::Path,
        rule: FillRule,
        paint: &Paint<'_>,
        clip: Option<&Mask>,
    ) {
        let same = tiny_skia::Transform::identity();
        match self {
            Self::Ink(mask) => mask.fill_path(path, rule, paint.anti_alias, same),
            Self::Colour(pixmap) => pixmap.fill_path(path, paint, rule, same, clip),
        }
    }

    /// Presses a glyph's mask on, with the glyph's origin at a pixel.
    #[inline]
    pub fn stamp(
        &mut self,
        stamp: &GlyphMask,
        (x, y): (i64, i64),
        rgb: [u8; 3],
        clip: Option<&Mask>,
    ) {
        let (width, height) = self.size();
        let (left, top) = (x + stamp.left, y + stamp.top);
        let (from, to) = (left.max(0), (left + stamp.width as i64).min(width.into()));
        if from >= to {
            return;
        }
        if let (Self::Ink(mask), true) =
            (&mut *self, stamp.width == LANE && to - from == LANE as i64 && top >= 0)
        {
            let (pixels, mut start) = (mask.data_mut(), (top * i64::from(width) + from) as usize);
            for cover in stamp.cover.as_chunks::<LANE>().0 {
                let Some(ink) = pixels.get_mut(start..).and_then(<[u8]>::first_chunk_mut) else {
                    break;
                };
                add(ink, cover);
                start += width as usize;
            }
            return;
        }
        let blend = |under: u8, over: u8, cover: u8| {
            ((u16::from(under) * u16::from(255 - cover) + u16::from(over) * u16::from(cover) + 127)
                / 255) as u8
        };
        for (y, row) in (top..)
            .zip(stamp.cover.chunks_exact(stamp.width))
            .filter(|(y, _)| (0..height.into()).contains(y))
        {
            let (row, start) = (
                &row[(from - left) as usize..(to - left) as usize],
                (y * i64::from(width) + from) as usize,
            );
            match self {
                // Glyphs that touch share a pixel between them, so their ink adds up.
                Self::Ink(mask) => mask.data_mut()[start..]
                    .iter_mut()
                    .zip(row)
                    .for_each(|(ink, &cover)| *ink = ink.saturating_add(cover)),
                Self::Colour(pixmap) => {
                    for (n, (pixel, &cover)) in pixmap.data_mut()[4 * start..]
                        .chunks_exact_mut(4)
                        .zip(row)
                        .enumerate()
                        .filter(|it| *it.1.1 > 0)
                    {
                        let cover =
                            clip.map_or(cover, |clip| blend(0, cover, clip.data()[start + n]));
                        pixel
                            .iter_mut()
                            .zip([rgb[0], rgb[1], rgb[2], 255])
                            .for_each(|(under, over)| *under = blend(*under, over, cover));
                    }
                }
            }
        }
    }

    /// The bits in a pixel, and the pixels: as few as hold the page, unless `depth` says.
    pub fn into_samples(self, depth: Option<u8>) -> (usize, Vec<u8>) {
        let width = self.size().0 as usize;
        let (channels, samples) = match self {
            Self::Ink(mask) => {
                let mut samples = mask.take();
                samples.iter_mut().for_each(|ink| *ink = !*ink);
                (1, samples)
            }
            Self::Colour(pixmap) => reduce(pixmap, depth),
        };
        if depth == Some(1) { (1, dither(&samples, width)) } else { (8 * channels, samples) }
    }
}

/// Only as a function of its own is this compiled to one addition of vectors.
#[inline(never)]
fn add(ink: &mut [u8; LANE], cover: &[u8; LANE]) {
    for (ink, cover) in ink.iter_mut().zip(cover) {
        *ink = ink.saturating_add(*cover);
    }
}

/// Drops the channels that say nothing.
fn reduce(pixmap: Pixmap, depth: Option<u8>) -> (usize, Vec<u8>) {
    let is_opaque = pixmap.data().chunks_exact(4).fold(255, |all, pixel| all & pixel[3]) == 255;
    let has_colour = || {
        pixmap
            .data()
            .chunks_exact(4)
            .fold(0, |any, pixel| any | (pixel[0] ^ pixel[1]) | (pixel[1] ^ pixel[2]))
            != 0
    };
    let in_colour = depth.map_or_else(has_colour, |depth| depth == 24);
    let mut samples = if is_opaque { pixmap.take() } else { pixmap.take_demultiplied() };
    let channels = if in_colour { 3 } else { 1 } + usize::from(!is_opaque);
    let count = samples.len() / 4;
    for n in 0..count {
        let [r, g, b, a] = [0, 1, 2, 3].map(|channel| samples[4 * n + channel]);
        let gray = ((77 * u32::from(r) + 150 * u32::from(g) + 29 * u32::from(b) + 128) >> 8) as u8;
        match channels {
            1 => samples[n] = gray,
            2 => samples[2 * n..][..2].copy_from_slice(&[gray, a]),
            3 => samples[3 * n..][..3].copy_from_slice(&[r, g, b]),
            _ => break,
        }
    }
    samples.truncate(count * channels);
    (channels, samples)
}

/// Gray as black and white, by Bayer's ordered matrix of 64 thresholds. A set bit is white.
fn dither(gray: &[u8], width: usize) -> Vec<u8> {
    let threshold = |x: usize, y: usize| {
        (0..3).fold(0, |rank, bit| rank << 2 | ((x ^ y) >> bit & 1) << 1 | y >> bit & 1) as u8 * 4
            + 2
    };
    let mut bits = Vec::with_capacity(gray.len() / 8 + gray.len() / width);
    for (y, row) in gray.chunks_exact(width).enumerate() {
        let thresholds: [u8; 8] = std::array::from_fn(|x| threshold(x, y));
        bits.extend(row.chunks(8).map(|eight| {
            (0..8).fold(0, |byte, x| {
                byte << 1 | u8::from(eight.get(x).is_none_or(|&level| level > thresholds[x]))
            })
        }));
    }
    bits
}
