//! Makes up what lies between frozen pages.
//!
//! A change is first given the chance to fit in as many pages as there were, all good, taking in
//! a few of the frozen pages after it if need be; then no later page changes even its number.
//! Failing that, it takes in as few as will let its last page come out full.

use super::{Freeze, shifted};
use crate::error::Warnings;
use crate::makeup::compose::Composer;
use crate::makeup::galley::{Cursor, Galley, STREAM};
use crate::makeup::optimal::Ends;
use crate::makeup::plan::Page;
use crate::makeup::{Method, Options, run};

/// How many frozen pages may be given up to keep the page numbers.
const PATIENCE: usize = 16;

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
        let moved =
            |list, row| if list == STREAM { row + galley.stream().end() - had } else { row };
        Page { bands: shifted(&page.bands, moved), ..page.clone() }
    };
    let (mut pages, mut next, mut saved_before) = (Vec::<Page>::new(), 0, 0);
    loop {
        let at = pages.last().map_or_else(Cursor::default, Page::end);
        let odd = first.odd == pages.len().is_multiple_of(2);
        let before = pages.last().map(|page| page.spread);
        if kept.get(next).map_or_else(|| galley.end(), |(_, page)| now(page, galley).start()) != at
        {
            let fussy = (0..=PATIENCE).map(|given_up| (given_up, true));
            let growing =
                std::iter::successors(Some(0), |&n| Some(if n < PATIENCE { n + 1 } else { 2 * n }));
            let stream = galley.stream().clone();
            for (given_up, fussy) in fussy.chain(growing.map(|given_up| (given_up, false))) {
                let following = kept.get(next + given_up);
                let mut stop =
                    following.map_or_else(|| galley.end(), |(_, page)| now(page, galley).start());
                let ends = Ends { odd, before, after: following.map(|(_, page)| page.spread) };
                let mut between = run::paginate(galley, at, &mut stop, ends, options, warnings);
                let accepted = following.is_none_or(|(ordinal, _)| {
                    (!fussy || saved_before + between.len() == *ordinal)
                        && joins(galley, &mut between, ends, fussy, options)
                });
                if accepted {
                    pages.append(&mut between);
                    next += given_up;
                    break;
                }
                if options.method == Method::Optimal {
                    galley.lists[STREAM].clone_from(&stream);
                }
            }
        }
        let Some((ordinal, page)) = kept.get(next) else { return pages };
        pages.push(now(page, galley));
        (next, saved_before) = (next + 1, ordinal + 1);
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
