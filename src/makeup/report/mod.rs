//! How good the pages are: their fill and badness, widows, and where the figures went.

mod picture;
mod write;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Marks;
use super::compose::{Composer, Role};
use super::galley::{Float, Galley, STREAM, Tag};
use super::glue::Len;
use super::output::Placed;
use super::plan::Page;
use crate::error::Place;

/// A survey of a made-up document. [`std::fmt::Display`] writes it as a table.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The pages, in order.
    pub pages: Vec<PageReport>,
    /// The floats other than footnotes, in the order in which they were placed.
    pub figures: Vec<FigureReport>,
}

/// One page.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PageReport {
    /// Its place in the document, from 1.
    pub ordinal: usize,
    /// The number that it bears.
    pub number: i32,
    /// Whether it is a right-hand page.
    pub odd: bool,
    /// The lines that it runs long; negative if it runs short.
    pub spread: i8,
    /// Its columns if they reach its foot, and otherwise the page as one.
    pub columns: Vec<ColumnReport>,
    /// The marks for its running heads.
    pub marks: Marks,
    sketch: picture::Sketch,
}

impl PageReport {
    /// Takes in a column that was surveyed as a page of its own.
    pub(super) fn add_column(&mut self, column: Self) {
        self.columns.extend(column.columns);
        self.sketch.add(column.sketch);
    }
}

/// One column, before it was stretched.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColumnReport {
    /// Its height as a share of its goal, in per cent.
    pub fill: f64,
    /// From 0 to 10000, as in TeX; none if it is too tall.
    pub badness: Option<u32>,
    /// Whether it opens with the last line of a longer paragraph.
    pub widow: bool,
    /// Whether it ends with the first line of a longer paragraph.
    pub orphan: bool,
    /// Whether it ends with a heading, a tag or a table's start, or just before a table's end.
    /// Only marks tell this; a galley forbids such breaks.
    pub stranded: bool,
    /// The source of what comes next, which is what did not fit.
    pub next: Option<Place>,
}

/// Mittelbach's three classes of badness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// Under 2000: its spaces stretch within reason.
    Good,
    /// Under 4000: the stretch can be seen.
    Bad,
    /// Worse, or too tall.
    Ugly,
}

impl ColumnReport {
    /// The class of its badness.
    pub fn grade(&self) -> Grade {
        match self.badness {
            Some(..2000) => Grade::Good,
            Some(..4000) => Grade::Bad,
            _ => Grade::Ugly,
        }
    }
}

/// One figure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FigureReport {
    /// The name by which it is cited, if it has one.
    pub label: Option<String>,
    /// Where it is in the source.
    pub source: Place,
    /// The ordinal of its page.
    pub page: usize,
    /// The ordinal of the page that first cites it.
    pub cited: usize,
    /// How many leaves the reader turns to get from there to it.
    pub turns: usize,
}

impl FigureReport {
    /// How many pages after its citation it is; negative if it comes first.
    pub fn distance(&self) -> i64 {
        self.page as i64 - self.cited as i64
    }
}

impl Report {
    /// Every column of every page.
    pub fn columns(&self) -> impl Iterator<Item = &ColumnReport> {
        self.pages.iter().flat_map(|page| &page.columns)
    }

    /// How many columns have a grade.
    pub fn count(&self, grade: Grade) -> usize {
        self.columns().filter(|column| column.grade() == grade).count()
    }
}

/// Gathers a report as the pages of one run go by.
#[derive(Default)]
pub struct Survey {
    /// The last serial number on each page that has text, and the page.
    ends: Vec<(u64, usize)>,
    cited: FxHashMap<Arc<[u8]>, usize>,
    figures: Vec<(Arc<Float>, Place, usize)>,
}

impl Survey {
    /// `name` is the page's ordinal, its number, and whether it is odd.
    pub fn page(
        &mut self,
        galley: &Galley,
        page: &Page,
        placed: &[Placed<'_>],
        name: (usize, i32, bool),
        last: bool,
        marks: &Marks,
    ) -> PageReport {
        let (ordinal, number, odd) = name;
        if page.has_text() {
            self.ends.push((galley.serial(page.end()[STREAM]), ordinal));
        }
        for one in placed {
            for tag in &one.row.vbox.tags {
                if let Tag::Cite { label, .. } = tag {
                    self.cited.entry(label.clone()).or_insert(ordinal);
                }
            }
            if let Some(float) = one.row.float.as_ref().filter(|_| one.role == Role::Figure)
                && !self.figures.iter().rev().take(8).any(|(known, ..)| known.id == float.id)
            {
                self.figures.push((float.clone(), one.row.source.clone(), ordinal));
            }
        }
        let judged = Composer::of(galley, page).judged(page);
        let all: Vec<_> = page.columns().collect();
        let columns = judged.iter().enumerate().map(|(nth, (pile, goal))| {
            // The first takes in whatever stands above it on the page.
            let end = all.len() - (judged.len() - 1 - nth);
            let own = &all[if nth == 0 { 0 } else { end - 1 }..end];
            let texts = || own.iter().map(|column| column.text(galley));
            let ragged = last && end == all.len();
            let badness = pile.badness(*goal).map(|badness| {
                if ragged && pile.total().height <= *goal { 0 } else { badness as u32 }
            });
            ColumnReport {
                fill: pile.total().height as f64 * 100.0 / (*goal).max(1) as f64,
                badness,
                widow: texts().any(|rows| rows.first().is_some_and(|row| row.closes && !row.opens)),
                orphan: texts().any(|rows| rows.last().is_some_and(|row| row.opens && !row.closes)),
                stranded: false,
                next: galley.stream().get(all[end - 1].to[STREAM]).map(|row| row.source.clone()),
            }
        });
        let sketch = picture::Sketch::of(page, placed);
        PageReport {
            ordinal,
            number,
            odd,
            spread: page.spread,
            columns: columns.collect(),
            marks: marks.clone(),
            sketch,
        }
    }

    pub fn figures(self, pages: &[PageReport]) -> Vec<FigureReport> {
        let figure = |(float, source, page): &(Arc<Float>, Place, usize)| {
            let stands =
                self.ends.get(self.ends.partition_point(|&(serial, _)| serial < float.after));
            let named = float.label.as_ref().and_then(|label| self.cited.get(label));
            let cited = named.or(stands.map(|(_, page)| page)).map_or(*page, |&page| page);
            let leaves = &pages[cited.min(*page) - 1..cited.max(*page) - 1];
            FigureReport {
                label: float.label.as_ref().map(|label| crate::text::decode(label).into_owned()),
                source: source.clone(),
                page: *page,
                cited,
                turns: leaves.iter().filter(|page| page.odd).count(),
            }
        };
        self.figures.iter().map(figure).collect()
    }
}

/// A length in points.
fn points(length: Len, page: &Page) -> f32 {
    (length as f64 * 72.0 / page.layout.per_inch as f64) as f32
}
