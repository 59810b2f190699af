//! One run of troff through page makeup: the outer loop of the paper's Algorithm 1.

use std::sync::Arc;

use super::compose::{Composer, Role};
use super::galley::{Builder, Cursor, Galley, STREAM, Tag};
use super::glue::{INFINITELY_BAD, Len};
use super::greedy::Greedy;
use super::optimal::{self, Ends};
use super::output::{Placed, Printer, lay_out, lost};
use super::plan::Page;
use super::protocol::Rerun;
use super::report::Survey;
use super::slug::{SlugWriter, narrow};
use super::starts::Progress;
use super::{Marks, Method, Options, Outcome, freeze};
use crate::error::{Place, Result, Warnings};
use crate::reader::{Command, Sink};

/// How many pages' worth of text may wait for its titles.
const TITLE_WAIT: Len = 64;

/// Where pages go, and what is learned from them.
pub struct Destination<'a> {
    pub sink: &'a mut dyn Sink,
    pub file: &'a Arc<str>,
    pub options: &'a Options,
    pub warnings: &'a Warnings,
    pub outcome: &'a mut Outcome,
}

pub struct Run {
    pub builder: Builder,
    /// The start of the next page.
    at: Cursor,
    /// The height of the stream's vboxes before it.
    placed: Len,
    pages: usize,
    progress: Progress,
    /// The marks of the last page.
    marks: Marks,
    survey: Survey,
}

/// The pages from `from` to `stop` by the chosen method. Variants that are taken move `stop`.
pub fn paginate(
    galley: &mut Galley,
    from: Cursor,
    stop: &mut Cursor,
    ends: Ends,
    options: &Options,
    warnings: &Warnings,
) -> Vec<Page> {
    let mut method = options.method;
    if method == Method::Optimal {
        if let Some(pages) = optimal::paginate(galley, from, stop, ends, options) {
            return pages;
        }
        let cause = "the optimal method cannot place a breakable float that spans columns; the pages are TeX's";
        warnings.warn(None, cause);
        method = Method::Tex;
    }
    let greedy = Greedy { galley, stop: *stop, method, trace: options.trace };
    let (mut pages, mut at) = (Vec::new(), from);
    while at != *stop {
        let page = greedy.page(at);
        if page.end() == at {
            break;
        }
        at = page.end();
        pages.push(page);
    }
    pages
}

impl Run {
    pub fn new(builder: Builder) -> Self {
        let (at, marks, survey) = Default::default();
        Self { builder, at, placed: 0, pages: 0, progress: Progress::default(), marks, survey }
    }

    /// Makes the pages that nothing still to be read could change.
    pub fn advance(&mut self, destination: &mut Destination<'_>) -> Result<()> {
        let options = destination.options;
        if options.method == Method::Optimal || options.freeze.is_some() {
            return Ok(());
        }
        loop {
            let Builder { galley, titles, settled, most_columns, .. } = &self.builder;
            let page = galley.layout_at(self.at[STREAM]).height();
            let untitled = titles.iter().any(|titles| (1..=self.pages).contains(&titles.count))
                || titles[0].count > 0 && titles[1].count == 0 && self.pages == 0;
            let wait = if untitled { TITLE_WAIT } else { 1 };
            if settled - self.placed < (*most_columns as Len + 2) * page * wait {
                return Ok(());
            }
            let greedy =
                Greedy { galley, stop: galley.end(), method: options.method, trace: options.trace };
            let page = greedy.page(self.at);
            self.print(&page, false, destination)?;
            self.builder.galley.drop_before(self.at);
        }
    }

    /// Makes the rest of the pages.
    pub fn finish(&mut self, destination: &mut Destination<'_>) -> Result<()> {
        self.builder.finish()?;
        let first = self.builder.titles[0].first_number.unwrap_or(1);
        let ends =
            Ends { odd: (first % 2 != 0) == self.pages.is_multiple_of(2), ..Ends::default() };
        let (galley, options) = (&mut self.builder.galley, destination.options);
        let pages = match &options.freeze {
            Some(frozen) => freeze::paginate(frozen, galley, ends, options, destination.warnings),
            None => {
                paginate(galley, self.at, &mut galley.end(), ends, options, destination.warnings)
            }
        };
        if let Some(saved) = &mut destination.outcome.freeze {
            saved.add(galley, &pages);
        }
        for (number, page) in (1..).zip(&pages) {
            self.print(page, number == pages.len(), destination)?;
        }
        if self.at != self.builder.galley.end() {
            return Err(lost());
        }
        if let Some(report) = &mut destination.outcome.report {
            report.figures.extend(std::mem::take(&mut self.survey).figures(&report.pages));
        }
        let warn = |cause: &str| {
            destination.warnings.warn(Some(Place::new(destination.file.clone(), 0)), cause)
        };
        match self.builder.rerun {
            Rerun::Needed => warn(
                "page numbers in the contents and running heads are estimates; \
                 format the document with 'tympan groff', which runs troff again",
            ),
            Rerun::Unsettled => warn(
                "the page numbers change the text, and the text the page numbers, without end; \
                 some in the contents or running heads may be wrong",
            ),
            Rerun::No | Rerun::ToBeSure => {}
        }
        if options.variants && !self.builder.varied && pages.len() > 1 {
            warn("no paragraph has a variant; they come from 'tympan groff --variants -mpm'");
        }
        Ok(())
    }

    fn print(&mut self, page: &Page, last: bool, destination: &mut Destination<'_>) -> Result<()> {
        if page.start() != self.at || page.end() == self.at {
            return Err(lost());
        }
        let Builder { galley, titles: [tops, bottoms], synced, .. } = &mut self.builder;
        let page = &page.with_latest_parameters(galley);
        let placed = lay_out(galley, page, last)?;
        self.at = page.end();
        // The row that holds a page open for a float makes no page if the float went elsewhere.
        if placed.iter().all(|one| one.row.vbox.is_void()) {
            return Ok(());
        }
        self.pages += 1;
        let titles = [tops.of_page(self.pages)?, bottoms.of_page(self.pages)?];
        let number = titles[0].as_ref().map_or(self.pages as i32, |title| title.number);
        if (1..self.pages).contains(&tops.count) && (page.layout.warn_short || *synced) {
            destination
                .warnings
                .warn(None, "there are more pages than titles, so the last title is used again");
        }
        let text = galley.stream().slice(page.start()[STREAM]..self.at[STREAM]);
        self.placed += text.iter().map(|row| row.vbox.height).sum::<Len>();

        let outcome = &mut *destination.outcome;
        outcome.pages += 1;
        let line = placed
            .iter()
            .find_map(|one| one.row.vbox.slugs.first())
            .map_or(0, |slug| slug.recording.line);
        let writer = SlugWriter::new(destination.sink, destination.file, outcome.pages, line);
        Printer { writer, number, messages: &mut outcome.messages }.page(page, &placed, &titles)?;
        outcome.trace.extend(page.columns().flat_map(|column| column.trace.iter().cloned()));

        self.marks = self.marks.next(&placed);
        if let Some(starts) = &mut outcome.starts {
            starts.push(self.progress.page(galley, page, &placed, number, self.marks.clone()));
        }
        if let Some(report) = &mut outcome.report {
            let odd = (tops.first_number.unwrap_or(1) % 2 != 0) != self.pages.is_multiple_of(2);
            let name = (outcome.pages, number, odd);
            report.pages.push(self.survey.page(galley, page, &placed, name, last, &self.marks));
        }
        complain(galley, page, number, last, destination);
        Ok(())
    }
}

/// Says what is wrong with a page, and which source line is behind it.
fn complain(galley: &Galley, page: &Page, number: i32, last: bool, destination: &Destination<'_>) {
    let judged = Composer::of(galley, page).judged(page);
    for ((pile, goal), column) in judged.iter().rev().zip(page.columns().rev()) {
        let (total, points) =
            (pile.total(), |length: Len| length as f64 * 72.0 / page.layout.per_inch as f64);
        let next = galley.stream().get(column.to[STREAM]).map(|row| row.source.clone());
        let badness = pile.badness(*goal);
        if badness.is_none() {
            let tallest =
                pile.items.iter().max_by_key(|item| item.height).and_then(|item| item.source());
            let over = points(total.least() - goal);
            let cause = format!(
                "page {number} is {over:.1} points too tall, because what starts here \
                 cannot be broken; make it smaller"
            );
            destination.warnings.warn(tallest.or(next), cause);
        } else if last {
        } else if page.method == Method::Optimal
            && badness
                > Some(destination.options.weights.tolerance.min(INFINITELY_BAD as u32).into())
        {
            let short = points(goal - total.height);
            let cure = if destination.options.spreads && destination.options.variants {
                "reword the text near it"
            } else {
                "try --spreads and --variants"
            };
            let rest = galley.stream().slice(column.to[STREAM]..galley.stream().end());
            let chunk = rest.chunk_by(|_, next| !next.may_break()).next().unwrap_or_default();
            let why =
                if chunk.iter().map(|row| row.total().height).sum::<Len>() > goal - total.height {
                    "because what starts here has no break that fits"
                } else {
                    "before this line, to spare a later page worse"
                };
            let cause = format!("page {number} ends {short:.1} points short, {why}; {cure}");
            destination.warnings.warn(next, cause);
        } else if page.layout.warn_short && total.height * 100 <= goal * page.layout.min_full {
            let fill = total.height * 100 / (*goal).max(1);
            destination
                .warnings
                .warn(next, format!("page {number} is only {fill}% full, and is not padded"));
        }
    }
}

impl Marks {
    /// The marks of the page after this one: sections 1012 and 1016 of TeX.
    fn next(&self, placed: &[Placed<'_>]) -> Self {
        let tags =
            placed.iter().filter(|one| one.role == Role::Text).flat_map(|one| &one.row.vbox.tags);
        let mut marks = tags.filter_map(|tag| match tag {
            Tag::Mark(text) => Some(Arc::<str>::from(crate::text::decode(text))),
            _ => None,
        });
        let first = marks.next().or_else(|| self.bottom.clone());
        Self {
            top: self.bottom.clone(),
            bottom: marks.next_back().or_else(|| first.clone()),
            first,
        }
    }
}

/// Ends a run's output as troff would.
pub fn close(sink: &mut dyn Sink, paper: Len, line: u64) -> Result<()> {
    sink.command(Command::Trailer, line)?;
    sink.command(Command::V(narrow(paper)), line)?;
    sink.command(Command::Stop, line)
}
