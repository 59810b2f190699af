//! What a run found in its input.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::interpret::{Dialect, FontUse, Tally};
use crate::makeup::Outcome;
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
    pub makeup: Outcome,
    /// The files that were read: the inputs, and those that they name.
    pub files: Vec<PathBuf>,
}

impl Summary {
    pub(crate) fn new(tally: Tally, makeup: Outcome) -> Self {
        let Tally {
            device,
            dialect,
            resolution,
            pages,
            selected,
            paper,
            fonts,
            controls,
            bookmarks,
        } = tally;
        Self {
            device,
            dialect,
            resolution,
            pages,
            selected,
            paper,
            fonts,
            controls,
            bookmarks,
            makeup,
            files: Vec::new(),
        }
    }
}
