//! What the interpreter counts and notes as it reads.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::Dialect;
use crate::page::Size;

/// The interpreter's part of a run's summary, where the fields are described.
#[derive(Default)]
pub struct Tally {
    pub device: String,
    pub dialect: Dialect,
    pub resolution: i32,
    pub pages: usize,
    pub selected: usize,
    pub paper: Option<Size>,
    pub fonts: Vec<FontUse>,
    pub controls: BTreeMap<String, usize>,
    pub bookmarks: usize,
}

impl Tally {
    /// The most kinds of control that are told apart.
    const MOST_KINDS: usize = 1000;

    pub(super) fn count_control(&mut self, kind: &str) {
        if self.controls.len() < Self::MOST_KINDS || self.controls.contains_key(kind) {
            *self.controls.entry(kind.to_owned()).or_default() += 1;
        }
    }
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
