//! Font programs: finding them, reading their outlines, and embedding parts of them.

pub mod add;
mod catalogue;
pub(crate) mod cff;
mod charstring;
pub(crate) mod describe;
pub(crate) mod download;
pub(crate) mod drawn;
mod face;
pub(crate) mod fallback;
mod generate;
mod glyph;
pub mod index;
mod layout;
pub(crate) mod names;
pub(crate) mod piece;
mod program;
pub(crate) mod script;
pub(crate) mod shape;
pub(crate) mod standard;
pub(crate) mod subset;
mod traits;
pub(crate) mod type1;
mod type42;
mod variant;
pub(crate) mod whole;

pub(crate) use catalogue::{Catalogue, installed_fonts};
pub use face::Face;
pub(crate) use face::{Alteration, Class, Style};
pub use glyph::{Glyph, GlyphId, Letters};
pub(crate) use program::Program;
