//! Asking, with no document, what the interpreter would print for a font or a glyph.

use super::FontUse;
use super::fonts::{Fonts, UseSite};
use super::glyphs::ResolvedGlyph;
use crate::device::Device;
use crate::error::{Place, Result, Warnings};
use crate::files::Files;
use crate::options::Options;
use crate::page::Rect;

/// Measures glyphs in the fonts of one of groff's devices.
pub(crate) struct GlyphMeasurer {
    fonts: Fonts,
    place: Place,
    files: Files,
}

impl GlyphMeasurer {
    pub fn new(device: &str, options: &Options, warnings: &Warnings) -> Self {
        let mut fonts = Fonts::new(options, warnings);
        fonts.start_run(device);
        Self { fonts, place: Place::new(format!("dev{device}"), 0), files: Files::default() }
    }

    pub fn device(&mut self) -> Result<&Device> {
        self.fonts.device()
    }

    fn number(&mut self, font: &str) -> Result<usize> {
        self.fonts.mount(0, font.as_bytes(), b"")?;
        self.fonts.at(0, UseSite { place: &self.place, files: &self.files })
    }

    /// The width and the ink of a glyph in thousandths of an em, y up, if any face has it.
    pub fn measure(&mut self, font: &str, glyph: &str) -> Result<Option<(i16, Option<Rect>)>> {
        let font = self.number(font)?;
        let resolved = self.fonts.glyph_named(
            font,
            glyph.as_bytes(),
            UseSite { place: &self.place, files: &self.files },
        )?;
        Ok((resolved.face != ResolvedGlyph::NO_FACE).then(|| {
            let face = &self.fonts.faces[resolved.face as usize];
            let scale = 1000.0 / face.units_per_em();
            (
                resolved.shape.width,
                face.outline(resolved.shape)
                    .transformed(crate::page::Transform::scale(scale, scale))
                    .bounds(),
            )
        }))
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
