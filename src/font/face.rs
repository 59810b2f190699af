//! A face: a font program as a document uses it.

use std::fmt;
use std::sync::Arc;

use super::{GlyphId, Program};
use crate::geometry::{Path, Transform};

/// A source of glyph outlines.
// Every run counts a reference to its face in one thread, while another reads the face. The
// alignment keeps the count and the fields in different cache lines.
#[repr(align(128))]
pub struct Face {
    id: usize,
    pub(crate) program: Arc<Program>,
    pub(crate) alteration: Alteration,
}

/// How a face differs from its program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Alteration {
    /// It stands in for another face, so each glyph is fitted to troff's width.
    pub fitted: bool,
    /// It is smaller and slanted, as groff's Symbol-Slanted is.
    pub slanted: bool,
    /// Each glyph is turned left for right.
    pub mirrored: bool,
    /// Its glyphs are blank. They lie over pictures, and give those their text.
    pub blank: bool,
}

impl Alteration {
    /// From Symbol to Symbol-Slanted: 0.89 of the size, and a shear of tan 15.5°.
    pub const SLANT: Transform = Transform([0.89, 0.0, 0.277_324_5, 0.89, 0.0, 0.0]);
}

/// A fitted glyph is stretched no further than this, and centred in what is left.
const WIDEST_FIT: f32 = 1.15;
const NARROWEST_FIT: f32 = 0.5;

impl Face {
    pub(crate) fn new(id: usize, program: Arc<Program>, alteration: Alteration) -> Self {
        Self { id, program, alteration }
    }

    /// A small number that no other face of the document has.
    pub fn id(&self) -> usize {
        self.id
    }

    /// A PostScript name for it.
    pub fn name(&self) -> String {
        let suffixes =
            [(self.alteration.slanted, "-Slanted"), (self.alteration.mirrored, "-Reverse")];
        suffixes
            .iter()
            .filter(|suffix| suffix.0)
            .fold(self.program.name.clone(), |name, suffix| name + suffix.1)
    }

    /// The size of the em in an outline.
    pub fn units_per_em(&self) -> f32 {
        self.program.units_per_em
    }

    /// A glyph's outline, y up, to be filled by the winding rule.
    pub fn outline(&self, glyph: GlyphId) -> Path {
        let Some((outline, mut natural)) =
            self.program.glyph(glyph.index).filter(|_| !self.alteration.blank)
        else {
            return Path::default();
        };
        let wanted = f32::from(glyph.width) * self.units_per_em() / 1000.0;
        let mut change = Transform::IDENTITY;
        if self.alteration.slanted {
            (change, natural) = (Alteration::SLANT, natural * Alteration::SLANT.0[0]);
        }
        if self.alteration.fitted && natural > 0.0 && wanted > 0.0 {
            let stretch = (wanted / natural).clamp(NARROWEST_FIT, WIDEST_FIT);
            change = change.then(Transform([
                stretch,
                0.0,
                0.0,
                1.0,
                (wanted - natural * stretch) / 2.0,
                0.0,
            ]));
        }
        if self.alteration.mirrored {
            change = change.then(Transform([-1.0, 0.0, 0.0, 1.0, wanted, 0.0]));
        }
        outline.transformed(change)
    }

    pub(crate) fn style(&self) -> Style {
        self.program.style()
    }
}

impl fmt::Debug for Face {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name())
    }
}

/// The look of a face, as far as choosing another in its place needs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Style {
    pub class: Class,
    pub bold: bool,
    pub italic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Serif,
    Sans,
    Mono,
}

impl Style {
    /// A guess from a PostScript name, or from a troff name such as `HXI`.
    pub fn of(name: &str) -> Self {
        let lower = name.to_ascii_lowercase();
        let has = |words: &str| words.split(' ').any(|word| lower.contains(word));
        let is_short = name.len() <= 4 && !name.contains(char::is_lowercase);
        let class = if has("mono courier typewriter fixed code consol cw") && !has("unicode")
            || is_short && name.starts_with('C')
        {
            Class::Mono
        } else if has("sans helvetica arial gothic avantgarde syntax verdana grotes")
            || is_short && name.starts_with('H')
        {
            Class::Sans
        } else {
            Class::Serif
        };
        // troff names end in their style: B, I, and BI or X for both.
        let ends = |endings: [&str; 3]| endings.iter().any(|ending| name.ends_with(ending));
        let bold = has("bold demi black heavy -bd") || ends(["B", "BI", "X"]);
        Self { class, bold, italic: has("ita oblique slanted") || ends(["I", "BI", "X"]) }
    }
}
