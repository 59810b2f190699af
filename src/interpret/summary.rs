//! What a run found in its input.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::Dialect;
use crate::page::Size;

/// What a run found in its input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The device of the first input.
    pub device: String,
    /// The troff that wrote it.
    pub dialect: Dialect,
    /// Its units to the inch.
    pub resolution: i32,
    /// The pages in the input; each step of a slide counts.
    pub pages: usize,
    /// How many of them were selected.
    pub selected: usize,
    /// The size of the first of those.
    pub paper: Option<Size>,
    /// The fonts that they use.
    pub fonts: Vec<FontUse>,
    /// How often each kind of device control comes.
    pub controls: BTreeMap<String, usize>,
    /// The entries of the outline.
    pub bookmarks: usize,
    /// What page makeup has to say.
    pub makeup: crate::makeup::Outcome,
}

/// A font, and the program that prints it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FontUse {
    /// troff's name for it.
    pub name: String,
    /// The PostScript name that its description asks for.
    pub wanted: String,
    /// The name of the program that is embedded.
    pub embedded: String,
    /// That program's file; none if it is built in.
    pub file: Option<PathBuf>,
    /// Whether the program only stands in for the one that is wanted.
    pub substituted: bool,
}
