//! Saves the pages of one run, and keeps them in the next for as long as their text is the same.
//!
//! A saved page is found again by its text, wherever that has moved to. What lies between two
//! pages that are found is made up afresh. If that would leave a bad page, the next saved page is
//! given up as well, and so on until the change is absorbed.

use std::fmt;

use rustc_hash::FxHashMap;

use super::compose::Composer;
use super::galley::{Cursor, FIGURES, FORCED, Galley, LISTS, Row, STREAM};
use super::glue::Len;
use super::optimal::Ends;
use super::plan::{Band, Column, Page};
use super::protocol::MOST_COLUMNS;
use super::slug::Fingerprint;
use super::{Method, Options, run};
use crate::error::{Error, Place, Result, Warnings, quoted};

const HEADER: &str = "tympan freeze 1";
const METHODS: [Method; 3] = [Method::Pm, Method::Tex, Method::Optimal];
/// How many rows of new text may stand before a saved page. Further on, the same text is more
/// likely a second copy of it.
const REACH: usize = 5000;
/// After so many pages have been given up, a change no longer has to come out faultless.
const PATIENCE: usize = 16;

/// The breaks of a document, as `--freeze` saves them. [`fmt::Display`] writes the file.
#[derive(Clone, Debug, Default)]
pub struct Freeze {
    /// For each paragraph that is not set as troff first had it: its print, and its lines.
    settings: Vec<(u64, usize)>,
    pages: Vec<Saved>,
}

#[derive(Clone, Debug)]
struct Saved {
    /// The prints of the stream's row at its start, and of all that it holds.
    first: u64,
    whole: u64,
    method: Method,
    spread: i8,
    /// For each queue, how many rows were due and not yet placed at its start.
    waiting: [Len; LISTS],
    /// Their cursors count from the start of the page.
    bands: Vec<Band>,
}

fn print_of(row: Option<&Row>) -> u64 {
    let mut print = Fingerprint::EMPTY;
    row.into_iter().for_each(|row| row.add_text(&mut print));
    print.0
}

/// The print of all that decides how a page looks, and whether it may end where it does.
fn print_between(galley: &Galley, from: Cursor, to: Cursor) -> u64 {
    let mut print = Fingerprint::EMPTY;
    let layout = galley.layout_at(from[STREAM]);
    let open = galley.stream().get(to[STREAM]).is_none_or(Row::may_break);
    print.add([layout.top, layout.bottom, open.into()].map(Len::to_le_bytes).as_flattened());
    for (at, list) in galley.lists.iter().enumerate() {
        for (nth, row) in list.slice(from[at]..to[at]).iter().enumerate() {
            row.add_text(&mut print);
            let (gap, forced) =
                if nth == 0 { (0, false) } else { (row.gap.height(), row.penalty == FORCED) };
            let around =
                row.float.as_ref().map_or(0, |float| float.above.height() + float.below.height());
            let shape = [
                row.vbox.height,
                gap,
                around,
                forced.into(),
                row.layout.columns as Len,
                row.layout.offset,
            ];
            print.add(shape.map(Len::to_le_bytes).as_flattened());
        }
    }
    print.0
}

/// The end of the floats in each queue that are due before the stream's row `index`.
fn due_before(galley: &Galley, index: usize) -> Cursor {
    let mut due = galley.lists.each_ref().map(|list| list.first_after(0, galley.serial(index)));
    due[STREAM] = index;
    due
}

/// Each paragraph that has variants: its first row, and a print that tells it from its repeats.
fn varied(galley: &Galley) -> impl Iterator<Item = (usize, &Row, u64)> {
    let mut seen = FxHashMap::<u64, u64>::default();
    galley.stream().slice(0..galley.stream().end()).iter().enumerate().filter_map(
        move |(index, row)| {
            let mut print = Fingerprint::EMPTY;
            row.choice.as_ref()?.settings[0].rows.iter().for_each(|row| row.add_text(&mut print));
            let repeats = seen.entry(print.0).or_default();
            *repeats += 1;
            print.add(&repeats.to_le_bytes());
            Some((index, row, print.0))
        },
    )
}

fn shifted(bands: &[Band], shift: impl Fn(usize, usize) -> usize) -> Vec<Band> {
    let moved = |cursor: Cursor| std::array::from_fn(|list| shift(list, cursor[list]));
    let column = |column: &Column| Column {
        from: moved(column.from),
        to: moved(column.to),
        trace: Vec::new(),
        ..*column
    };
    bands
        .iter()
        .map(|band| Band { columns: band.columns.iter().map(column).collect(), ..*band })
        .collect()
}

impl Freeze {
    pub(super) fn add(&mut self, galley: &Galley, pages: &[Page]) {
        for (_, row, print) in varied(galley) {
            self.settings.extend(
                row.choice
                    .iter()
                    .filter(|choice| choice.taken != 0)
                    .map(|choice| (print, choice.lines())),
            );
        }
        for page in pages {
            let (start, end) = (page.start(), page.end());
            let due = due_before(galley, start[STREAM]);
            self.pages.push(Saved {
                first: print_of(galley.stream().get(start[STREAM])),
                whole: print_between(galley, start, end),
                method: page.method,
                spread: page.spread,
                waiting: std::array::from_fn(|list| due[list] as Len - start[list] as Len),
                bands: shifted(&page.bands, |list, row| row - start[list]),
            });
        }
    }

    fn restore_settings(&self, galley: &mut Galley) {
        let lines: FxHashMap<u64, usize> = self.settings.iter().copied().collect();
        let picks: Vec<_> = varied(galley)
            .filter_map(|(index, row, print)| {
                let (settings, lines) = (&row.choice.as_ref()?.settings, *lines.get(&print)?);
                Some((index, settings.iter().position(|setting| setting.rows.len() == lines)?))
            })
            .collect();
        galley.lists[STREAM].choose(&picks);
    }

    /// The saved pages that the galley still holds, in order.
    fn find(&self, galley: &Galley) -> Vec<Page> {
        let mut rows = FxHashMap::<u64, Vec<usize>>::default();
        for index in 0..=galley.stream().end() {
            rows.entry(print_of(galley.stream().get(index))).or_default().push(index);
        }
        let (mut found, mut at, mut reach) = (Vec::new(), Cursor::default(), REACH);
        for saved in &self.pages {
            let starts = rows.get(&saved.first).map_or(&[][..], Vec::as_slice);
            let near = starts[starts.partition_point(|&index| index < at[STREAM])..].iter();
            let mut near = near.take_while(|&&index| index <= at[STREAM].saturating_add(reach));
            match near.find_map(|&index| saved.at(galley, index, at)) {
                Some(page) => {
                    (at, reach) = (page.end(), REACH);
                    found.push(page);
                }
                None => {
                    reach = reach.saturating_add(
                        saved.bands.last().and_then(Band::end).map_or(0, |end| end[STREAM]),
                    )
                }
            }
        }
        found
    }

    /// Reads a freeze file; `name` is for messages.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let mut freeze = Self::default();
        for (number, line) in (1..).zip(text.lines()) {
            let understood =
                if number == 1 { line == HEADER } else { freeze.parse_line(line).is_some() };
            if !understood {
                let cause = format!(
                    "{} is not a line of a freeze file; remove the file to start afresh",
                    quoted(line)
                );
                return Err(Error::input(cause).at(Place::new(name, number)));
            }
        }
        Ok(freeze)
    }

    fn parse_line(&mut self, line: &str) -> Option<()> {
        let mut words = line.split_ascii_whitespace();
        let Some(keyword) = words.next() else { return Some(()) };
        let prints = match keyword {
            "setting" => 1,
            "page" => 2,
            _ => 0,
        };
        let prints: Vec<u64> = words
            .by_ref()
            .take(prints)
            .map(|word| u64::from_str_radix(word, 16).ok())
            .collect::<Option<_>>()?;
        let numbers: Vec<Len> =
            words.map(|word| word.parse::<i32>().ok().map(Len::from)).collect::<Option<_>>()?;
        match (keyword, &prints[..], &numbers[..]) {
            ("setting", &[print], &[lines]) => self.settings.push((print, lines.try_into().ok()?)),
            ("page", &[first, whole], &[method, spread @ -1..=1, ref queues @ ..])
                if queues.len() == LISTS - FIGURES =>
            {
                let (method, mut waiting) =
                    (*METHODS.get(usize::try_from(method).ok()?)?, [0; LISTS]);
                waiting[FIGURES..].copy_from_slice(queues);
                self.pages.push(Saved {
                    first,
                    whole,
                    method,
                    spread: spread as i8,
                    waiting,
                    bands: Vec::new(),
                });
            }
            ("band", [], &[count @ 1..=MOST_COLUMNS, offset, room, full]) => {
                let band = Band {
                    columns: Vec::new(),
                    count: count as usize,
                    offset,
                    room,
                    full: full != 0,
                };
                self.pages.last_mut()?.bands.push(band);
            }
            ("column", [], &[ragged, top, hang, ref rows @ ..])
                if rows.len() == LISTS && rows.iter().all(|&rows| rows >= 0) =>
            {
                let bands = &mut self.pages.last_mut()?.bands;
                let from = bands.iter().rev().find_map(Band::end).unwrap_or_default();
                let to = std::array::from_fn(|list| from[list] + rows[list] as usize);
                let band = bands.last_mut().filter(|band| band.columns.len() < band.count)?;
                band.columns.push(Column {
                    to,
                    ragged: ragged != 0,
                    top,
                    hang,
                    ..Column::empty(from)
                });
            }
            _ => return None,
        }
        Some(())
    }
}

impl Saved {
    /// The page, if the galley has it at the stream's row `index`, and not before `at`.
    fn at(&self, galley: &Galley, index: usize, at: Cursor) -> Option<Page> {
        let mut start = due_before(galley, index);
        for (list, row) in start.iter_mut().enumerate() {
            *row = usize::try_from(*row as Len - self.waiting[list])
                .ok()
                .filter(|&row| row >= at[list])?;
        }
        let bands = shifted(&self.bands, |list, row| row + start[list]);
        let page =
            Page { bands, spread: self.spread, ..Page::new(galley.layout_at(index), self.method) };
        let end = page.columns().next_back()?.to;
        let inside = end != start && end.iter().zip(galley.end()).all(|(&row, last)| row <= last);
        (inside && print_between(galley, start, end) == self.whole).then_some(page)
    }
}

impl fmt::Display for Freeze {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADER}")?;
        for (print, lines) in &self.settings {
            writeln!(f, "setting {print:016x} {lines}")?;
        }
        for Saved { first, whole, method, spread, waiting, bands } in &self.pages {
            let method = METHODS.iter().position(|known| known == method).unwrap_or(0);
            write!(f, "page {first:016x} {whole:016x} {method} {spread}")?;
            waiting[FIGURES..].iter().try_for_each(|rows| write!(f, " {rows}"))?;
            for Band { columns, count, offset, room, full } in bands {
                write!(f, "\n band {count} {offset} {room} {}", u8::from(*full))?;
                for Column { from, to, ragged, top, hang, .. } in columns {
                    write!(f, "\n  column {} {top} {hang}", u8::from(*ragged))?;
                    to.iter().zip(from).try_for_each(|(to, from)| write!(f, " {}", to - from))?;
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

/// The pages of a whole galley, keeping as many of the frozen ones as can be kept.
pub fn paginate(
    frozen: &Freeze,
    galley: &mut Galley,
    first: Ends,
    options: &Options,
    warnings: &Warnings,
) -> Vec<Page> {
    frozen.restore_settings(galley);
    let kept = frozen.find(galley);
    // Variants that are taken on the way move the rows of the pages that are still to come.
    let had = galley.stream().end();
    let now = |page: &Page, galley: &Galley| {
        let end = galley.stream().end();
        Page {
            bands: shifted(
                &page.bands,
                |list, row| if list == STREAM { row + end - had } else { row },
            ),
            ..page.clone()
        }
    };
    let (mut pages, mut next, mut given_up) = (Vec::<Page>::new(), 0, 0);
    loop {
        let at = pages.last().map_or_else(Cursor::default, Page::end);
        let following = kept.get(next).map(|page| now(page, galley));
        let mut stop = following.as_ref().map_or_else(|| galley.end(), Page::start);
        if at != stop {
            let odd = first.odd == pages.len().is_multiple_of(2);
            let ends = Ends {
                odd,
                before: pages.last().map(|page| page.spread),
                after: following.as_ref().map(|page| page.spread),
            };
            let mut between = run::paginate(galley, at, &mut stop, ends, options, warnings);
            if following.is_some()
                && !joins(galley, &mut between, ends, given_up < PATIENCE, options)
            {
                let step = if given_up < PATIENCE { 1 } else { given_up };
                (next, given_up) = (next + step, given_up + step);
                continue;
            }
            pages.append(&mut between);
        }
        let Some(page) = kept.get(next) else { return pages };
        pages.push(now(page, galley));
        (next, given_up) = (next + 1, 0);
    }
}

/// Whether new pages are good enough to be followed by a frozen one.
fn joins(galley: &Galley, pages: &mut [Page], ends: Ends, fussy: bool, options: &Options) -> bool {
    let ends_left = ends.odd == pages.len().is_multiple_of(2);
    let Some(last) = pages.last_mut() else { return false };
    let (end, spread) = (last.end(), last.spread);
    let (before, next) = (galley.stream().before(end[STREAM]), galley.stream().get(end[STREAM]));
    // The method took the stop for the end of the document.
    if let Some((band, next)) = last.bands.last_mut().zip(next) {
        band.full = !next.eject && before.is_some_and(|row| row.layout.band == next.layout.band);
        band.columns.iter_mut().last().into_iter().for_each(|column| column.ragged = next.ragged);
        if band.full && band.columns.len() < band.count {
            return false;
        }
    }
    let good = |page: &Page| {
        Composer::of(galley, page).judged(page).iter().all(|(pile, goal)| match page.method {
            Method::Optimal if fussy => pile
                .badness(*goal)
                .is_some_and(|badness| badness <= options.weights.tolerance.into()),
            _ => pile.ragged || pile.total().height * 100 > goal * page.layout.min_full,
        })
    };
    let judged = if fussy && options.method == Method::Optimal { 0 } else { pages.len() - 1 };
    (!ends_left || ends.after == Some(spread)) && pages[judged..].iter().all(good)
}
