//! Asking, with no document, what the interpreter would print for a font or a glyph.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::FontUse;
use super::fonts::{Fonts, UseSite};
use super::glyphs::ResolvedGlyph;
use crate::device::Device;
use crate::error::{Place, Result, Warnings};
use crate::files::Files;
use crate::font::Program;
use crate::font::piece::Piece;
use crate::font::shape::{self, PlacedGlyph};
use crate::options::Options;
use crate::page::GlyphId;

/// Measures glyphs in the fonts of one of groff's devices.
pub(crate) struct GlyphMeasurer {
    fonts: Fonts,
    place: Place,
    files: Files,
    /// The top and the bottom of each glyph of each face.
    reaches: FxHashMap<(u32, u16), [i32; 2]>,
}

impl GlyphMeasurer {
    pub fn new(device: &str, options: &Options, warnings: &Warnings) -> Self {
        let mut fonts = Fonts::new(options, warnings);
        fonts.start_run(device);
        Self {
            fonts,
            place: Place::new(format!("dev{device}"), 0),
            files: Files::default(),
            reaches: FxHashMap::default(),
        }
    }

    pub fn device(&mut self) -> Result<&Device> {
        self.fonts.device()
    }

    fn number(&mut self, font: &str) -> Result<usize> {
        self.fonts.mount(0, font.as_bytes(), b"")?;
        self.fonts.at(0, UseSite { place: &self.place, files: &self.files })
    }

    /// The installed font that a name stands for, if it has no description.
    pub fn installed(&mut self, font: &str) -> Option<Arc<Program>> {
        self.fonts.family_member(font)
    }

    /// Whether a font's own program has all of a piece.
    pub fn has_piece(&mut self, font: &str, piece: &Piece) -> Result<bool> {
        let font = self.number(font)?;
        let font = &self.fonts.loaded[font];
        Ok(!font.usage.substituted
            && shape::covers(&piece.text, |c| font.program.by_char(c).is_some()))
    }

    /// The width, the height and the depth of a glyph or a piece in thousandths of an em, if the
    /// name means anything.
    pub fn measure(&mut self, font: &str, name: &str) -> Result<Option<[i32; 3]>> {
        let font = self.number(font)?;
        let site = UseSite { place: &self.place, files: &self.files };
        let glyphs: Vec<(u32, PlacedGlyph)> = match self.fonts.piece(font, name.as_bytes(), site) {
            Some(piece) => {
                let clusters = piece.clusters.iter();
                clusters.flat_map(|it| it.glyphs.iter().map(|&glyph| (it.face, glyph))).collect()
            }
            None => {
                let ResolvedGlyph { face, shape, .. } =
                    self.fonts.glyph_named(font, name.as_bytes(), site)?;
                if face == ResolvedGlyph::NO_FACE {
                    return Ok(None);
                }
                vec![(
                    face,
                    PlacedGlyph { index: shape.index, advance: shape.width, shift: 0, rise: 0 },
                )]
            }
        };
        let [mut width, mut height, mut depth] = [0; 3];
        for (face, glyph) in glyphs {
            let [top, bottom] = *self.reaches.entry((face, glyph.index)).or_insert_with(|| {
                let face = &self.fonts.faces[face as usize];
                let ink =
                    face.outline(GlyphId { index: glyph.index, width: glyph.advance }).bounds();
                let scale = 1000.0 / face.units_per_em();
                ink.map_or([0; 2], |ink| [ink.max.y, ink.min.y].map(|y| (y * scale) as i32))
            });
            width += i32::from(glyph.advance);
            height = height.max(top + i32::from(glyph.rise));
            depth = depth.max(-bottom - i32::from(glyph.rise));
        }
        Ok(Some([width, height, depth]))
    }
}

/// Every font of groff's `pdf` device, with the program that would be embedded for it.
pub fn list_fonts(options: &Options, warnings: &Warnings) -> Result<Vec<FontUse>> {
    let mut measurer = GlyphMeasurer::new("pdf", options, warnings);
    let names = measurer.device()?.font_names();
    names
        .iter()
        .map(|name| measurer.number(name).map(|font| measurer.fonts.loaded[font].usage.clone()))
        .collect()
}
