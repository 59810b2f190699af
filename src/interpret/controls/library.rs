//! dpost's `charlib`: glyphs that a PostScript procedure in a file of the device's draws.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Context;
use super::postscript::{Code, Environment};
use crate::error::quoted;
use crate::page::{Item, Transform};

/// A glyph of the library.
pub struct LibraryGlyph {
    pub name: String,
    /// The name of the procedure that the file defines.
    pub procedure: String,
    pub code: String,
    /// The samples of an image, which the procedure reads.
    pub data: Vec<u8>,
    /// Its width in ems.
    pub width: f32,
}

/// Drawings are kept until there are this many.
const MOST_KEPT: usize = 256;

/// What has been read and drawn, by the glyph's number.
#[derive(Default)]
pub struct Library {
    programs: FxHashMap<u16, Result<Code, String>>,
    /// A procedure may draw differently at each size, and in each colour.
    drawings: FxHashMap<(u16, u32, [u8; 3]), Arc<[Item]>>,
}

impl Library {
    /// Draws a glyph at the current position.
    pub fn set(&mut self, context: &mut Context<'_>, number: u16, glyph: &LibraryGlyph, em: f32) {
        let key = (number, em.to_bits(), context.pen().state.colour.rgb());
        if !self.drawings.contains_key(&key) {
            if self.drawings.len() >= MOST_KEPT {
                self.drawings.clear();
            }
            let width = glyph.width * em / context.unit() as f32;
            let program =
                self.programs.entry(number).or_insert_with(|| Code::read(&glyph.code)).clone();
            let drawn = program.and_then(|program| {
                let whole = program.then(&Code::read(&format!("{width} {}", glyph.procedure))?);
                Environment::default().draw(context, &whole, &glyph.data)
            });
            let items = drawn.unwrap_or_else(|cause| {
                context.warn(format!(
                    "the glyph {} is left blank: its file in charlib cannot be run at {}",
                    quoted(&glyph.name),
                    quoted(cause)
                ));
                Vec::new()
            });
            self.drawings.insert(key, items.into());
        }
        let at = context.here();
        let place = Transform::translate(at.x, at.y).then(context.pen().state.transform);
        context.mark(Item::group(place, None, self.drawings[&key].clone()));
    }
}
