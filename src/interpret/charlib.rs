//! Finding a glyph in dpost's library. `controls/library.rs` draws it.

use super::controls::LibraryGlyph;
use super::fonts::Fonts;
use super::glyphs::ResolvedGlyph;
use crate::font::names;
use crate::page::GlyphId;

impl Fonts {
    /// A glyph that a file in the device's `charlib` draws; its width is in thousandths of an em.
    pub fn in_library(&mut self, name: &str, width: Option<f32>) -> Option<ResolvedGlyph> {
        // tympan sets these as text, which can be copied.
        if name.contains('/')
            || ["ff", "Fi", "Fl", "12", "14", "34", "bx", "sq", "ci", "ob"].contains(&name)
        {
            return None;
        }
        let code = names::only_char(name)
            .filter(|c| !c.is_ascii())
            .map(|c| format!("{:04x}", u32::from(c)));
        let procedure =
            format!("build_{}", code.as_ref().map_or(name.to_owned(), |code| format!("X{code}")));
        // plan9port marks small letters, for file systems that cannot tell LH from lh.
        let marked =
            name.chars().flat_map(|c| c.is_lowercase().then_some('_').into_iter().chain([c]));
        let files = [code.map_or(name.to_owned(), |code| format!("#{code}")), marked.collect()];
        let file = files.iter().find_map(|file| self.device_file(&format!("charlib/{file}")))?;
        let glyph = LibraryGlyph {
            name: name.to_owned(),
            procedure,
            code: crate::files::read_text(&file).ok()?,
            data: crate::files::read(&file.with_added_extension("map")).unwrap_or_default(),
            width: width.unwrap_or(1000.0) / 1000.0,
        };
        let shape = GlyphId {
            index: u16::try_from(self.library.len()).ok()?,
            width: (glyph.width * 1000.0) as i16,
        };
        self.library.push(glyph.into());
        Some(ResolvedGlyph { face: ResolvedGlyph::LIBRARY, shape, ..ResolvedGlyph::blank(0) })
    }
}
