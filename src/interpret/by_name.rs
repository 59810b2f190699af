//! Fonts that PostScript asks for by name: a figure, or the document's own code.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::fonts::{Fonts, UseSite};
use crate::error::quoted;
use crate::font::{Alteration, Program, Style, names, standard, whole};
use crate::page::{Face, Glyph, GlyphId, Letters, NeededFont};
use crate::picture::FontAsked;

/// The most names that are looked up for one document.
const MOST_NAMES: usize = 1000;

/// What has been found for each name.
#[derive(Default)]
pub struct ByName {
    programs: FxHashMap<String, Option<Arc<Program>>>,
    definitions: FxHashMap<String, Arc<[u8]>>,
}

impl Fonts {
    fn program_called(&mut self, name: &str, site: UseSite<'_>) -> Option<Arc<Program>> {
        if !self.by_name.programs.contains_key(name) && self.by_name.programs.len() < MOST_NAMES {
            let program = self.program(standard::derived(name).0, "", None, site).or_else(|| {
                self.listed_for_grops(name).and_then(|file| self.catalogue.open(&file, 0).ok())
            });
            self.by_name.programs.insert(name.to_owned(), program);
        }
        self.by_name.programs.get(name)?.clone()
    }

    /// The program for a name, or after a warning, the nearest that is always there.
    fn program_or_nearest(&mut self, name: &str, site: UseSite<'_>) -> Arc<Program> {
        self.program_called(name, site).unwrap_or_else(|| {
            let nearest = self.catalogue.base(standard::nearest(Style::of(name)));
            self.warn(site, Self::stand_in_message(name, &nearest.name));
            nearest
        })
    }

    /// What must go before PostScript that asks for a font. Every printer has the standard ones.
    pub fn needed(&mut self, asked: &FontAsked, site: UseSite<'_>) -> Option<NeededFont> {
        let name = asked.name.clone();
        if standard::all().any(|face| face.postscript_name == name) {
            return Some(NeededFont { name, program: None });
        }
        let Some(found) = self.program_called(&name, site) else {
            asked.is_declared.then_some(())?;
            let advice = "install it, or list it in the device's download file";
            self.warn(
                site,
                format!("a figure needs the font {}, which is not here; {advice}", quoted(&name)),
            );
            return Some(NeededFont { name, program: None });
        };
        let definition = self.by_name.definitions.entry(name.clone());
        let program = definition.or_insert_with(|| whole::definition(&found, &name).into());
        Some(NeededFont { name, program: Some(program.clone()) })
    }

    /// The glyph name at each of a font's codes.
    pub fn encoding_of(&mut self, font: &str, site: UseSite<'_>) -> Vec<String> {
        whole::encoding(&self.program_or_nearest(font, site))
    }

    /// A glyph by its PostScript name and its font's.
    pub fn glyph_called(
        &mut self,
        font: &str,
        name: &str,
        site: UseSite<'_>,
    ) -> Option<(Arc<Face>, Glyph)> {
        let program = self.program_or_nearest(font, site);
        let index = whole::glyph(&program, name)?;
        let alteration = standard::derived(font).1;
        let narrowing = if alteration.slanted { Alteration::SLANT.0[0] } else { 1.0 };
        let shape = GlyphId { index, width: (program.width(index) * narrowing).round() as i16 };
        let letters = Letters::new(&names::searchable(&names::text_of(name).unwrap_or_default()));
        let face = self.face(&program, alteration);
        Some((self.faces[face as usize].clone(), Glyph::new(shape, 0.0, letters)))
    }
}
