//! What the caller can choose.

use super::freeze::Freeze;

/// How the breaks are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Kernighan and Van Wyk's: fill each page greedily, and pad it.
    #[default]
    Pm,
    /// TeX's page builder: the cheapest break for each page in turn.
    Tex,
    /// Plass's and Mittelbach's: the cheapest breaks for the document as a whole.
    Optimal,
    /// None: the galley goes on as troff set it.
    Off,
}

/// The settings of page makeup.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How the breaks are chosen.
    pub method: Method,
    /// Whether the formatter is to steer troff to those breaks when the document's macro package
    /// makes its own pages. A galley is made up in any case.
    pub steer: bool,
    /// Whether [`Method::Optimal`] may run facing pages a line long or short.
    pub spreads: bool,
    /// Whether [`typeset`](super::typeset) asks troff for other settings of each paragraph.
    pub variants: bool,
    /// Whether to fill [`Outcome::trace`](super::Outcome::trace).
    pub trace: bool,
    /// Whether to fill [`Outcome::report`](super::Outcome::report).
    pub report: bool,
    /// Pages to keep from an earlier run. An empty value asks only that this run's be saved.
    pub freeze: Option<Freeze>,
    /// Only pages fuller than this, in per cent, are padded. Overrides `PARM MF`.
    pub min_full: Option<u8>,
    /// The first column's share of balanced columns, in per cent. Overrides `PARM CT`.
    pub left_share: Option<u8>,
    /// Whether to warn of each page that is left short, as `PARM WARN 1` does.
    pub warn_short: bool,
    /// The objective of [`Method::Optimal`].
    pub weights: Weights,
}

impl Options {
    /// Whether troff is to be asked for other settings of the paragraphs.
    pub(crate) fn tries_variants(&self) -> bool {
        self.variants && self.method == Method::Optimal
    }
}

/// Limits and demerits. A column of badness b costs b² demerits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Weights {
    /// The greatest badness of a feasible column.
    pub tolerance: u32,
    /// The cost of every column, which favours fewer.
    pub column: u32,
    /// The cost of a column that runs long or short.
    pub spread: u32,
    /// A factor on the cost of each variant, in per cent.
    pub variant: u32,
    /// The widest word space that a variant may bring in, in per cent of the normal one.
    pub variant_space: u32,
    /// The cost of a unit of reference weight that crosses between facing pages.
    pub gutter: u32,
    /// The cost of a unit of reference weight that crosses a page turn.
    pub turn: u32,
    /// The weight of a citation that comes before its figure, unless the galley gives one.
    pub forward: u32,
    /// The weight of a citation that comes after its figure, unless the galley gives one.
    pub backward: u32,
    /// The most reference weight that may cross a feasible break.
    pub dangling: u32,
}

impl Default for Weights {
    fn default() -> Self {
        Self {
            tolerance: 2700,
            column: 100,
            spread: 10_000,
            variant: 100,
            variant_space: 300,
            gutter: 20_000,
            turn: 400_000,
            forward: 1,
            backward: 2,
            dangling: 8,
        }
    }
}
