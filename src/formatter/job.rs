//! Formatting from start to end: what is asked for, and what comes of it.

use std::io::{self, BufRead, BufReader, Cursor, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use super::early::{Early, Follower};
use super::locate::{self, Wanted};
use super::messages::count_complaints;
use super::pass::{Pass, Run};
use super::programs::side_by_side;
use super::setup::Setup;
use super::source::survey::is_manual_page;
use super::source::{Decoder, Text};
use super::stream::Stream;
use super::{Arguments, Formatter, Trace};
use crate::error::{Error, Place, Result, Warnings};
use crate::geometry::Size;
use crate::options::Options;
use crate::reader::Input;

/// How many manual pages are formatted before their output is gathered, each with a file open.
const BATCH: usize = 32;
/// The margin round a cropped figure, in points.
const FIGURE_MARGIN: f32 = 0.5;

/// troff source, and how to format it. It needs groff. Start from [`Job::default`].
///
/// ```no_run
/// use tympan::groff::Job;
/// use tympan::{Encoding, Input, Options, Output, Warnings};
///
/// let mut job = Job::default();
/// job.inputs.push(Input::file("paper.ms"));
/// job.guess = true;
/// let warnings = Warnings::default();
/// let formatted = job.format(&Options::default(), &warnings, &mut std::io::stderr())?;
/// formatted.convert(Output::File("paper.pdf".into()), &Encoding::default())?;
/// # Ok::<(), tympan::Error>(())
/// ```
#[derive(Default)]
#[non_exhaustive]
pub struct Job {
    /// The source, before any files that the arguments name. With neither, it is standard input.
    pub inputs: Vec<Input>,
    /// groff's options, such as `-ms` and `-t`. The device is `pdf` unless `-T` says otherwise.
    pub arguments: Arguments,
    /// Whether to add the macro package and the preprocessors that the source needs. Several
    /// manual pages are then each formatted alone.
    pub guess: bool,
    /// Whether to write the groff command that would do the same among the messages.
    pub explain: bool,
    /// The paper to which the macro package should fit its pages.
    pub paper: Option<Size>,
    /// Where to announce each pass that may be the last, so that it can be read while it runs.
    pub(crate) early: Option<Sender<Early>>,
}

/// A source that troff has finished with.
pub struct Formatted {
    parts: Vec<Part>,
    stream: Stream,
    /// `-dpaper`, which troff does not pass on.
    paper: Option<String>,
    /// The driver's options, with the places where the source's files are.
    pub(crate) options: Options,
    pub(crate) warnings: Warnings,
}

/// One run of troff's in the stream.
struct Part {
    formatter: Formatter,
    pass: Pass,
    /// The lines of the stream before it.
    start: usize,
}

impl Job {
    /// Runs the preprocessors and troff. What they say goes to `messages`, and it is an error if
    /// any of them fails.
    pub fn format(
        self,
        options: &Options,
        warnings: &Warnings,
        messages: &mut dyn Write,
    ) -> Result<Formatted> {
        let (formatted, last) = self.format_with(None, options, warnings, messages)?;
        match last.status.success() {
            true => Ok(formatted),
            false => Err(Error::input("troff failed, so nothing was written")),
        }
    }

    /// The same with some troff. It stops after a run that fails, and returns the last run.
    pub(super) fn format_with(
        self,
        troff: Option<PathBuf>,
        options: &Options,
        warnings: &Warnings,
        messages: &mut dyn Write,
    ) -> Result<(Formatted, Run)> {
        let Self { mut inputs, mut arguments, guess, explain, paper, early } = self;
        arguments.check()?;
        let files = std::mem::take(&mut arguments.files);
        let reads_input = files.iter().any(|file| file == "-");
        inputs.extend(files.iter().map(Input::file));
        if inputs.is_empty() || arguments.has('i') && !reads_input {
            inputs.push(Input::file("-"));
        }
        if !arguments.has('T') {
            arguments.add('T', "pdf");
        }
        let mut options = options.for_one_run(&inputs);
        let decoder = Decoder::new(&arguments);
        let texts = inputs.into_iter().map(|input| Text::read(input, &decoder, warnings));
        let texts = texts.collect::<Result<Vec<_>>>()?;
        options.manuals = super::marks::manuals(&texts);
        // What one manual page changes must not reach the next.
        let sources = match guess && texts.len() > 1 && texts.iter().all(is_manual_page) {
            true => texts.into_iter().map(|text| vec![text]).collect(),
            false => vec![texts],
        };
        let named = arguments.values('d').rev().find_map(|string| string.strip_prefix("paper="));
        let named = named.filter(|name| Size::named(name).is_some()).map(str::to_owned);
        let setup = Setup { arguments, guess, paper, troff, decoder, options: &options, warnings };
        let follower = early
            .filter(|_| sources.len() == 1)
            .map(|passes| Follower { passes, paper: named.clone() });
        let (parts, stream, last) = format_each(&setup, sources, explain, follower, messages)?;
        let options = driver_options(&Vec::from_iter(parts.iter().map(|part| &part.formatter)));
        Ok((Formatted { parts, stream, paper: named, options, warnings: warnings.clone() }, last))
    }
}

/// The options with which the driver reads the output of some formatters, one after the other.
pub(super) fn driver_options(formatters: &[&Formatter]) -> Options {
    let first = formatters[0];
    let mut options = Options { include_dirs: Vec::new(), ..first.options.clone() };
    for folder in formatters.iter().flat_map(|formatter| &formatter.source.files.included) {
        if !options.include_dirs.contains(folder) {
            options.include_dirs.push(folder.clone());
        }
    }
    let how = &mut options.arrangement;
    how.crop = how.crop.or(first.is_figure.then_some(FIGURE_MARGIN));
    // Each of these moves the ink, or the edges.
    options.watches_edges =
        how.crop.is_none() && how.magnify.is_none() && how.offset == Default::default();
    options
}

/// troff's output with the name of its paper in it, and whether it is a stream of commands at all.
pub(super) fn with_paper<R: Read>(
    bytes: R,
    paper: Option<&str>,
) -> Result<(impl Read + use<R>, bool)> {
    let (mut rest, mut opening) = (BufReader::new(bytes), Vec::new());
    while !opening.ends_with(b"x init\n") && rest.read_until(b'\n', &mut opening)? > 0 {}
    let is_stream = opening.ends_with(b"x init\n");
    if let Some(name) = paper.filter(|_| is_stream) {
        writeln!(opening, "x X tympan: paper {name}")?;
    }
    Ok((Cursor::new(opening).chain(rest), is_stream))
}

/// Formats each source by itself, and joins their output.
fn format_each(
    setup: &Setup<'_>,
    sources: Vec<Vec<Text>>,
    explain: bool,
    follower: Option<Follower>,
    messages: &mut dyn Write,
) -> Result<(Vec<Part>, Stream, Run)> {
    let format = |texts| {
        let mut said = String::new();
        let result = setup.start(texts, explain, &mut said).and_then(|mut formatter| {
            let run = formatter.format(follower.as_ref())?;
            said += &formatter.source.names.restore(&crate::text::decode(&run.said.messages));
            Ok((formatter, run))
        });
        (said, result)
    };
    let mut joined = if sources.len() > 1 { Some(tempfile::tempfile()?) } else { None };
    let (mut parts, mut start, mut last) = (Vec::new(), 0, None::<Run>);
    let mut sources = sources.into_iter().peekable();
    'all: while sources.peek().is_some() {
        let batch = sources.by_ref().take(BATCH).collect();
        for (said, result) in side_by_side(batch, setup.options.thread_count(), format) {
            messages.write_all(said.as_bytes())?;
            setup.warnings.count_others(count_complaints(&said));
            let (formatter, run) = result?;
            parts.push(Part { formatter, pass: run.pass.clone(), start });
            if let Some(file) = &mut joined {
                let mut bytes = Vec::new();
                run.stream.bytes().read_to_end(&mut bytes)?;
                start += memchr::memchr_iter(b'\n', &bytes).count();
                file.write_all(&bytes)?;
            }
            if !last.insert(run).status.success() {
                break 'all;
            }
        }
    }
    let last = last.ok_or_else(|| Error::usage("there is no source to format"))?;
    let stream = joined.map_or(last.stream.clone(), |file| Stream::new(last.stream.name(), file));
    Ok((parts, stream, last))
}

impl Formatted {
    /// Whether the source was only a picture or an equation, and so will be cropped.
    pub fn is_figure(&self) -> bool {
        self.parts[0].formatter.is_figure
    }

    /// The files that the document was made from: its sources, and the files that they name.
    pub fn files(&self) -> Vec<PathBuf> {
        self.options.used.list()
    }

    /// troff's output, and whether there is any.
    pub(super) fn bytes(&self) -> Result<(impl Read + Send + use<>, bool)> {
        with_paper(self.stream.bytes(), self.paper.as_deref())
    }

    /// Writes troff's own output, as `groff -Z` does.
    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        if self.options.strict {
            self.warnings.refuse_any()?;
        }
        io::copy(&mut self.bytes()?.0, out)?;
        Ok(out.flush()?)
    }

    /// troff's output, for the driver.
    pub(crate) fn input(&self) -> Result<Input> {
        match self.bytes()? {
            (bytes, true) => Ok(Input::reader(self.stream.name(), bytes)),
            _ => {
                let place = Place::new(self.parts[0].formatter.source.name(), 0);
                Err(Error::input("the document prints nothing, so it has no pages").at(place))
            }
        }
    }

    /// Runs troff once more. Returns the source as it was read, and the output in the colours that
    /// say how far troff had come.
    pub(crate) fn trace(&self) -> Result<(Trace, Input)> {
        let mut trace = Trace::default();
        let coloured = Stream::written(self.stream.name(), |out| {
            self.parts.iter().try_for_each(|part| trace.add(&part.formatter, &part.pass, out))
        })?;
        Ok((trace, coloured.input()))
    }

    /// The user's name for a file that troff knew by another.
    pub(crate) fn file_name(&self, name: &str) -> Arc<str> {
        let restore = |name: String, part: &Part| part.formatter.source.names.restore(&name);
        self.parts.iter().fold(name.to_owned(), restore).into()
    }

    /// Moves each message from its line in troff's output to the source line that caused it.
    pub(crate) fn locate(&self, messages: Vec<(&mut Place, &str)>) {
        let (mut lost, placed): (Vec<_>, Vec<_>) =
            messages.into_iter().partition(|(place, _)| &*place.file == self.stream.name());
        placed.into_iter().for_each(|(place, _)| place.file = self.file_name(&place.file));
        let mut bytes = Vec::new();
        if lost.iter().any(|(place, _)| place.line > 0) {
            // Without the output, each is still put down to the right file.
            drop(self.stream.bytes().read_to_end(&mut bytes));
        }
        let lines: Vec<&[u8]> = bytes.split(|&byte| byte == b'\n').collect();
        let added = u64::from(self.paper.is_some());
        let index = |place: &Place| place.line.saturating_sub(1 + added) as usize;
        let part = |place: &Place| self.parts.partition_point(|it| it.start <= index(place)) - 1;
        lost.sort_by_key(|(place, _)| place.line);
        for group in lost.chunk_by_mut(|one, other| part(one.0) == part(other.0)) {
            let Part { formatter, pass, start } = &self.parts[part(group[0].0)];
            let wanted = group.iter().map(|(place, message)| {
                let before = lines.get(*start..index(place)).unwrap_or_default();
                let text = lines.get(index(place)).copied().unwrap_or_default();
                Wanted { text, earlier: before.iter().filter(|&&it| it == text).count(), message }
            });
            let found = match bytes.is_empty() {
                true => Vec::new(),
                false => {
                    let wanted = Vec::from_iter(wanted);
                    locate::places(&formatter.troff, pass, &wanted).unwrap_or_default()
                }
            };
            for (number, (place, _)) in group.iter_mut().enumerate() {
                **place = match found.get(number).cloned().flatten().filter(|_| place.line > 0) {
                    Some(found) => Place::new(self.file_name(&found.file), found.line),
                    None => Place::new(formatter.source.name(), 0),
                };
            }
        }
    }
}
