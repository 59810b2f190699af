//! The source line of every word on the pages.
//!
//! A trace says how far troff had read when it wrote a word. That is too late by up to a line of
//! output, and by much more for a footnote, a keep or a heading in the contents. So the word is
//! sought in what troff had read, and the place where most of its neighbours agree is taken.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem;

use super::letters;
use super::sheet::Sheet;
use super::words::Words;
use crate::formatter::{Stop, Trace};
use crate::page::{Accepts, Backend, Document, Page};
use crate::{Input, Options, Place, Result, Warnings};

/// How many letters back any word is sought, and how many one with enough to go by.
const NEAR: usize = 400;
const FAR: usize = 64 << 10;
/// How many letters in a row do not agree by chance.
const SURE: usize = 8;
/// The most letters that are compared, on each side of a word's start.
const CONTEXT: usize = 40;

/// How a word's line was found, from the best way to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ground {
    Sure,
    Likely,
    /// The source does not have the word: a macro made it.
    Guessed,
}

pub struct Map {
    lines: Vec<(Place, String)>,
    /// For each word of each page, in the order of sending, which of the lines it comes from.
    pages: Vec<Vec<Option<(usize, Ground)>>>,
}

/// The words of traced pages.
struct Traced(Vec<Words>);

impl Backend for Traced {
    fn accepts(&self) -> Accepts {
        Accepts::PACKED
    }

    fn page(&mut self, page: Page) -> Result<()> {
        self.0.push(Words::of(&page));
        Ok(())
    }

    fn finish(&mut self, _document: Document) -> Result<()> {
        Ok(())
    }
}

impl Map {
    /// `coloured` is troff's output that goes with the trace.
    pub fn new(
        trace: Trace,
        coloured: Input,
        options: &Options,
        sent: &[Arc<Sheet>],
    ) -> Result<Self> {
        let mut traced = Traced(Vec::new());
        crate::render([coloured], &mut traced, options, &Warnings::default())?;
        let (mut printed, mut spans) = (String::new(), Vec::new());
        for (_, text) in sent.iter().flat_map(|sheet| sheet.words().iter()) {
            let start = printed.len();
            letters::of_text(text, &mut printed);
            spans.push(start..printed.len());
        }
        let (mut seeker, mut spans) = (Seeker::new(&trace, printed), spans.into_iter());
        let mut pages = Vec::new();
        for (number, words) in sent.iter().map(|sheet| sheet.words()).enumerate() {
            let stops_of =
                |words: &Words| Vec::from_iter(words.list.iter().map(|it| trace.stop(it.colour)));
            let stops = match traced.0.get(number).filter(|it| it.say_the_same(words)) {
                Some(same) => stops_of(same),
                None => vec![None; words.list.len()],
            };
            // Makeup may have set other variants of the paragraphs than troff does by itself.
            let around = traced.0.iter().skip(number).take(3).flat_map(stops_of).flatten();
            let loosely = around.map(|stop| stop.read).max().unwrap_or(trace.lines.len());
            let seek = |(stop, span): (&Option<Stop>, _)| {
                seeker.seek(span, stop.map_or(loosely, |stop| stop.read))
            };
            let mut found: Vec<_> = stops.iter().zip(spans.by_ref()).map(seek).collect();
            guess_the_rest(&mut found, &stops, words);
            pages.push(found);
        }
        Ok(Self { lines: trace.lines, pages })
    }

    /// The place of one word, and all the words of its page that come from there.
    pub fn source_of(&self, page: usize, word: usize) -> Option<(&Place, Vec<usize>)> {
        let (place, _) = (*self.pages.get(page)?.get(word)?)?;
        Some((&self.lines.get(place)?.0, self.words_from(page, place)))
    }

    /// The page and the words for a line, or for the next that prints something, or else the last.
    pub fn words_of(&self, file: &str, line: u64) -> Option<(usize, Vec<usize>)> {
        let pages = self.pages.iter().enumerate();
        let all = pages.flat_map(|(page, words)| words.iter().flatten().map(move |it| (page, it)));
        let (page, &(place, _)) = all
            .filter(|(_, it)| it.1 != Ground::Guessed && *self.lines[it.0].0.file == *file)
            .min_by_key(|&(_, &(place, ground))| {
                let at = self.lines[place].0.line;
                (at < line, at.abs_diff(line), ground)
            })?;
        Some((page, self.words_from(page, place)))
    }

    /// The number that a line of a file's present text had when the pages were made. One that has
    /// been edited since stands for the start of the edit.
    pub fn line_then(&self, file: &str, line: u64, now: &str) -> u64 {
        let then: Vec<_> = self.lines.iter().filter(|(place, _)| *place.file == *file).collect();
        let now: Vec<_> = now.lines().collect();
        let is_same =
            |(then, now): &(&&(Place, String), &&str)| then.1.trim_end() == now.trim_end();
        let head = then.iter().zip(&now).take_while(is_same).count() as u64;
        let tail = then.iter().rev().zip(now.iter().rev()).take_while(is_same).count() as u64;
        match (now.len() as u64).saturating_sub(line) {
            _ if line <= head => line,
            below if below < tail => then.len() as u64 - below,
            _ => head + 1,
        }
    }

    fn words_from(&self, page: usize, place: usize) -> Vec<usize> {
        let words = &self.pages[page];
        (0..words.len()).filter(|&word| words[word].is_some_and(|it| it.0 == place)).collect()
    }
}

/// Gives a word that was not found a line from its neighbours in its line of output, or else the
/// line at which troff wrote it.
fn guess_the_rest(found: &mut [Option<(usize, Ground)>], stops: &[Option<Stop>], words: &Words) {
    let mut start = 0;
    for length in words.list.split_inclusive(|word| word.ends_line).map(<[_]>::len) {
        let (line, mut before) = (&mut found[start..start + length], None);
        for number in 0..length {
            if let Some((place, _)) = line[number] {
                before = Some(place);
                continue;
            }
            let after = line[number..].iter().take(CONTEXT).flatten().next().map(|it| it.0);
            let place = match (before, after) {
                // The line between them printed nothing else.
                (Some(before), Some(after)) if after == before + 2 => Some(before + 1),
                _ => before.or(after).or(stops[start + number].map(|stop| stop.at)),
            };
            line[number] = place.map(|place| (place, Ground::Guessed));
        }
        start += length;
    }
}

/// Finds the printed letters among the source's.
struct Seeker {
    printed: Vec<u8>,
    source: Vec<u8>,
    /// Where each line's letters end.
    ends: Vec<usize>,
    /// Which letters some word has been put down to. Repeated text is used up in order.
    taken: Vec<bool>,
    /// Where the last word that was found ends.
    next: usize,
}

impl Seeker {
    fn new(trace: &Trace, printed: String) -> Self {
        let (mut source, mut ends) = (String::new(), Vec::new());
        for (_, line) in &trace.lines {
            letters::of_source(line.trim_end(), &mut source);
            ends.push(source.len());
        }
        let taken = vec![false; source.len()];
        Self { printed: printed.into(), source: source.into(), ends, taken, next: 0 }
    }

    /// How many letters agree from these two places on, and how many before them.
    fn agreement(&self, printed: usize, source: usize) -> (usize, usize) {
        let (printed, source) = (self.printed.split_at(printed), self.source.split_at(source));
        let after = printed.1.iter().zip(source.1).take(CONTEXT);
        let before = printed.0.iter().rev().zip(source.0.iter().rev()).take(CONTEXT);
        (after.take_while(|(a, b)| a == b).count(), before.take_while(|(a, b)| a == b).count())
    }

    /// The line of a word, among the first `read`.
    fn seek(&mut self, word: Range<usize>, read: usize) -> Option<(usize, Ground)> {
        let end = *self.ends.get(read.checked_sub(1)?).filter(|_| !word.is_empty())?;
        let goes_on = self.next < end
            && !self.taken[self.next]
            && self.agreement(word.start, self.next).0 >= (word.len() + SURE).min(CONTEXT);
        let at = if goes_on { self.next } else { self.search(&word, end)? };
        let (after, before) = self.agreement(word.start, at);
        self.next = (at + word.len()).min(self.source.len());
        self.taken[at..self.next].fill(true);
        let ground = if after + before >= SURE { Ground::Sure } else { Ground::Likely };
        Some((self.ends.partition_point(|&end| end <= at), ground))
    }

    fn search(&self, word: &Range<usize>, end: usize) -> Option<usize> {
        let within = |from: usize, to: usize, length: usize| {
            let wanted = &self.printed[word.start..(word.start + length).min(self.printed.len())];
            let text = &self.source[from.min(to)..(to + wanted.len() - 1).min(self.source.len())];
            memmem::find_iter(text, wanted).map(move |at| from.min(to) + at)
        };
        let following = within(self.next, (self.next + NEAR).min(end), word.len());
        let recent = within(end.saturating_sub(NEAR), end, word.len());
        let distant = within(end.saturating_sub(FAR), end, word.len().max(SURE));
        let scored = following.chain(recent).chain(distant).filter_map(|at| {
            let (after, before) = self.agreement(word.start, at);
            let is_free = !self.taken[at];
            let is_next = (self.next..self.next + SURE).contains(&at);
            let score =
                after + before + usize::from(is_free) * if is_next { SURE } else { SURE / 2 };
            let order = if is_free { usize::MAX - at } else { at };
            (is_free || after + before >= SURE).then_some((score, order, at))
        });
        scored.max().map(|(.., at)| at)
    }
}
