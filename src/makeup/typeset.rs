//! Runs troff as often as a document needs: again for page numbers, and for variants.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::run::Start;
use super::variants::Variants;
use super::{Makeup, Method, Options};
use crate::error::{Result, Warnings};
use crate::reader::{Command, Input, Sink, Writer, read};

/// The most times that the pages are worked out and troff is told of them.
const MOST_RERUNS: usize = 5;
/// The pages in one argument, which keeps it under every system's limit.
const PAGES_AT_ONCE: usize = 100;

/// Formats a `-mpm` document, and returns the galley to read through [`Makeup`].
///
/// `troff` formats the document with the extra arguments that it is given. It is called once,
/// unless the contents or running heads need the final page numbers, or [`Options::variants`]
/// wants other settings of the paragraphs. Those calls have the argument `-rpm:space=N`, and
/// troff's messages from them are not about the document as it will be printed.
pub fn typeset(
    troff: &mut dyn FnMut(&[String]) -> Result<Input>,
    options: &Options,
) -> Result<Input> {
    if options.method == Method::Off {
        return troff(&["-rpm:proof=1".to_owned()]);
    }
    let mut galley = Stored::read(troff(&[])?)?;
    let mut variants = Variants::default();
    if options.variants && options.method == Method::Optimal {
        variants = Variants::gather(&galley, troff, options)?;
        galley = variants.merge_into(galley, options)?;
    }
    let mut told = Vec::new();
    for reruns in 0.. {
        if told.is_empty() && !galley.asks_rerun {
            break;
        }
        let known = arguments(&page_starts(&galley, options)?);
        if known == told {
            break;
        }
        if reruns == MOST_RERUNS {
            return galley.unsettled()?.input();
        }
        galley = variants.merge_into(Stored::read(troff(&known)?)?, options)?;
        told = known;
    }
    galley.input()
}

/// A run of troff, kept in a temporary file so that it can be read more than once.
pub struct Stored {
    name: Arc<str>,
    file: File,
    asks_rerun: bool,
}

/// Writes a [`Stored`].
pub struct Store {
    out: Writer<BufWriter<File>>,
    name: Arc<str>,
    asks_rerun: bool,
}

impl Store {
    pub fn new() -> Result<Self> {
        let out = Writer(BufWriter::with_capacity(64 << 10, tempfile::tempfile()?));
        Ok(Self { out, name: "".into(), asks_rerun: false })
    }

    pub fn finish(mut self) -> Result<Stored> {
        self.out.0.flush()?;
        let file = self.out.0.into_parts().0;
        Ok(Stored { name: self.name, file, asks_rerun: self.asks_rerun })
    }
}

impl Sink for Store {
    fn file(&mut self, name: &Arc<str>) {
        self.name = name.clone();
    }

    fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        self.asks_rerun |=
            matches!(command, Command::Control(control) if control.starts_with(b"pm:rerun"));
        self.out.command(command, line)
    }
}

impl Stored {
    fn read(input: Input) -> Result<Self> {
        let mut store = Store::new()?;
        read(input, &mut store)?;
        store.finish()
    }

    /// Each input must be done with before the next is asked for, as they share a position.
    pub fn input(&self) -> Result<Input> {
        let mut file = self.file.try_clone()?;
        file.rewind()?;
        Ok(Input::reader(&self.name, file))
    }

    /// The same galley, saying that its page numbers are not final.
    fn unsettled(&self) -> Result<Self> {
        struct Flagging(Store);
        impl Sink for Flagging {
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
        let mut flagging = Flagging(Store::new()?);
        read(self.input()?, &mut flagging)?;
        flagging.0.finish()
    }
}

/// A sink for trial runs.
struct Nowhere;

impl Sink for Nowhere {
    fn file(&mut self, _name: &Arc<str>) {}

    fn command(&mut self, _command: Command<'_>, _line: u64) -> Result<()> {
        Ok(())
    }
}

fn page_starts(galley: &Stored, options: &Options) -> Result<Vec<Start>> {
    let options = Options { report: false, trace: false, ..options.clone() };
    let mut makeup = Makeup::new(Nowhere, &options, &Warnings::default());
    makeup.outcome.starts = Some(Vec::new());
    read(galley.input()?, &mut makeup)?;
    Ok(makeup.finish()?.1.starts.unwrap_or_default())
}

/// Tells the macros where each page starts, and its marks: four numbers a page.
fn arguments(starts: &[Start]) -> Vec<String> {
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
        }
        arguments.push(format!("-dpm:starts{batch}={}", numbers.join(" ")));
    }
    arguments
}
