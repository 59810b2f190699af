//! The further passes that a `-mpm` galley needs: for page numbers, and for variants.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::pass::{Pass, Purpose};
use super::stream::Stream;
use crate::error::Result;
use crate::makeup::{
    FIRST_SPACE, Method, Options, PageStart, ReadTrial, Trial, Variants, page_starts,
};
use crate::reader::{Command, Input, Sink, read};

/// The most times that the pages are worked out and troff is told of them.
const MOST_RERUNS: usize = 5;
/// The pages in one argument, which keeps it under every system's limit.
const PAGES_AT_ONCE: usize = 100;

/// Formats a `-mpm` document, and returns the galley to read through
/// [`Makeup`](crate::makeup::Makeup).
///
/// `troff` formats the document with the extra arguments that it is given. It is called once,
/// unless the contents or running heads need the final page numbers, or [`Options::variants`]
/// wants other settings of the paragraphs. Those calls have the argument `-rpm:space=N`, and
/// troff's messages from them are not about the document as it will be printed.
pub fn typeset(
    troff: &mut dyn FnMut(&[String]) -> Result<Input>,
    options: &Options,
) -> Result<Input> {
    let mut run = |pass: &Pass| Stream::copy_of(troff(&pass.arguments)?);
    let mut galley = Galley::new(options);
    loop {
        let stream = run(&galley.pass())?;
        let mut try_all = |trials: &[Pass], read: &ReadTrial<'_>| {
            trials.iter().map(|trial| read(run(trial)?.input())).collect()
        };
        if let Some(settled) = galley.learn(stream, &mut try_all)? {
            return Ok(settled.input());
        }
    }
}

/// Runs trial passes, and returns what is read from each, in the same order.
type TryAll<'a> = dyn FnMut(&[Pass], &ReadTrial<'_>) -> Result<Vec<Trial>> + 'a;

/// What is known of a galley's pages.
pub struct Galley<'a> {
    options: &'a Options,
    /// The other settings of its paragraphs, once they have been tried.
    variants: Option<Variants>,
    /// The arguments that tell the macros of the pages.
    told: Vec<String>,
    reruns: usize,
}

impl<'a> Galley<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, variants: None, told: Vec::new(), reruns: 0 }
    }

    /// The trial that will follow the next pass, if any will.
    pub fn first_trial(&self) -> Option<Pass> {
        (self.options.tries_variants() && self.variants.is_none()).then(|| trial(FIRST_SPACE))
    }

    /// The pass that comes next.
    pub fn pass(&self) -> Pass {
        match self.options.method {
            Method::Off => Pass::new(Purpose::Document, vec!["-rpm:proof=1".to_owned()]),
            // The macros need watch for page numbers in the text only if they can be told them.
            _ if self.told.is_empty() => {
                Pass::new(Purpose::Document, vec!["-rpm:watch=1".to_owned()])
            }
            _ => Pass::new(Purpose::Document, self.told.clone()),
        }
    }

    /// Takes in that pass's output. Returns the galley to print, unless another pass is needed.
    pub fn learn(&mut self, stream: Stream, try_all: &mut TryAll<'_>) -> Result<Option<Stream>> {
        if self.options.method == Method::Off {
            return Ok(Some(stream));
        }
        let galley = self.with_variants(stream, try_all)?;
        if self.told.is_empty() && !asks_for_pages(&galley)? {
            return Ok(Some(galley));
        }
        let known = arguments(&page_starts(galley.input(), self.options)?);
        if known == self.told {
            return Ok(Some(galley));
        }
        if self.reruns == MOST_RERUNS {
            let flagged = |out: &mut _| read(galley.input(), &mut Unsettled(out));
            return Stream::written(galley.name(), flagged).map(Some);
        }
        (self.told, self.reruns) = (known, self.reruns + 1);
        Ok(None)
    }

    fn with_variants(&mut self, galley: Stream, try_all: &mut TryAll<'_>) -> Result<Stream> {
        let options = self.options;
        if self.variants.is_none() && self.options.tries_variants() {
            let try_spaces = |spaces: &[i64], read: &ReadTrial<'_>| {
                let trials: Vec<Pass> = spaces.iter().copied().map(trial).collect();
                try_all(&trials, read)
            };
            self.variants = Some(Variants::gather(galley.input(), try_spaces, options)?);
        }
        match self.variants.as_ref().filter(|variants| !variants.is_empty()) {
            Some(variants) => Stream::written(galley.name(), |out| {
                variants.merge(|| galley.input(), out, options)
            }),
            None => Ok(galley),
        }
    }
}

/// The pass that sets the text with a word space, in twelfths.
fn trial(space: i64) -> Pass {
    Pass::new(Purpose::Trial, vec![format!("-rpm:space={space}")])
}

/// Whether the macros used a page number that only page makeup can know.
fn asks_for_pages(galley: &Stream) -> Result<bool> {
    struct Listener(bool);
    impl Sink for Listener {
        fn file(&mut self, _name: &Arc<str>) {}

        fn command(&mut self, command: Command<'_>, _line: u64) -> Result<()> {
            self.0 |= matches!(command, Command::Control(text) if text.starts_with(b"pm:rerun"));
            Ok(())
        }
    }
    let mut listener = Listener(false);
    read(galley.input(), &mut listener).map(|()| listener.0)
}

/// Copies a galley, and adds that its page numbers are not final.
struct Unsettled<'a, S>(&'a mut S);

impl<S: Sink> Sink for Unsettled<'_, S> {
    fn file(&mut self, name: &Arc<str>) {
        self.0.file(name);
    }

    fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        if command == Command::Trailer {
            self.0.command(Command::Control(b"pm:rerun unsettled"), line)?;
        }
        self.0.command(command, line)
    }
}

/// Tells the macros where each page starts, and its marks, as pm-pages.tmac reads them.
fn arguments(starts: &[PageStart]) -> Vec<String> {
    let mut arguments = vec![format!("-rpm:pages={}", starts.len())];
    let mut marks = FxHashMap::<Arc<str>, usize>::default();
    for (batch, pages) in starts.chunks(PAGES_AT_ONCE).enumerate() {
        let mut numbers = Vec::new();
        for page in pages {
            numbers.push(page.sync.to_string());
            for mark in [&page.marks.top, &page.marks.first, &page.marks.bottom] {
                let next = marks.len() + 1;
                let number =
                    mark.as_ref().map_or(0, |mark| *marks.entry(mark.clone()).or_insert(next));
                if let Some(mark) = mark.as_ref().filter(|_| number == next) {
                    arguments.push(format!("-dpm:mark{number}={}", mark.replace('\0', "")));
                }
                numbers.push(number.to_string());
            }
            arguments.extend(
                page.floated.iter().map(|sync| format!("-rpm:floated{sync}={}", page.number)),
            );
            arguments.extend(page.moved.iter().map(|sync| format!("-rpm:moved{sync}=1")));
        }
        arguments.push(format!("-dpm:starts{batch}={}", numbers.join(" ")));
        let depths: Vec<_> =
            pages.iter().map(|page| page.depth.unwrap_or(-1).to_string()).collect();
        arguments.push(format!("-dpm:depths{batch}={}", depths.join(" ")));
    }
    arguments
}
