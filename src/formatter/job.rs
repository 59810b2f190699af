//! Formatting from start to end: what is asked for, and what comes of it.

use std::fs::File;
use std::io::{self, Read, Write};
use std::panic::resume_unwind;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::thread;

use super::early::{Early, Follower};
use super::locate::{self, Wanted};
use super::messages::count_complaints;
use super::pass::{Pass, Run};
use super::setup::Setup;
use super::source::survey::is_manual_page;
use super::source::{Decoder, Text};
use super::stream::Stream;
use super::{Arguments, Formatter, Trace};
use crate::backend::Encoding;
use crate::error::{Error, Place, Result, Warnings};
use crate::geometry::Size;
use crate::options::Options;
use crate::parallel::side_by_side;
use crate::reader::Input;
use crate::summary::Summary;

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
/// let (encoding, options, warnings) = (Encoding::default(), Options::default(), Warnings::default());
/// let formatted = job.format_for(&encoding, &options, &warnings, &mut std::io::stderr())?;
/// formatted.convert(Output::File("paper.pdf".into()), &encoding)?;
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
}

/// A source that troff has finished with.
pub struct Formatted {
    parts: Vec<Part>,
    pub(super) stream: Stream,
    /// The driver's options, with the places where the source's files are.
    pub(crate) options: Options,
    pub(crate) warnings: Warnings,
    pub(crate) premade: Option<Premade>,
}

/// A document that the driver made while troff ran.
pub struct Premade {
    pub encoding: Encoding,
    pub file: File,
    pub summary: Summary,
    pub warnings: Warnings,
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
        self.format_with(None, None, options, warnings, messages).and_then(succeeded)
    }

    /// The same, while another thread gives `driver` each pass that may be the last, as troff writes
    /// it. If the driver made something of the one that was, that is returned too.
    pub(crate) fn format_beside<T: Send>(
        self,
        options: &Options,
        warnings: &Warnings,
        messages: &mut dyn Write,
        driver: impl Fn(Input, &Options) -> Option<T> + Send,
    ) -> (Result<Formatted>, Option<T>) {
        let (follower, passes) = mpsc::channel();
        let drive =
            move |pass: Early| driver(pass.input(), &pass.options).filter(|_| pass.is_kept());
        thread::scope(|scope| {
            let follow = move || passes.into_iter().find_map(drive);
            let thread = thread::Builder::new().spawn_scoped(scope, follow).ok();
            let formatted = self.format_with(None, Some(follower), options, warnings, messages);
            let made = thread.and_then(|it| it.join().unwrap_or_else(|panic| resume_unwind(panic)));
            (formatted.and_then(succeeded), made)
        })
    }

    /// The same with some troff. It stops after a run that fails, and returns the last run.
    pub(super) fn format_with(
        self,
        troff: Option<PathBuf>,
        follower: Option<Follower>,
        options: &Options,
        warnings: &Warnings,
        messages: &mut dyn Write,
    ) -> Result<(Formatted, Run)> {
        let Self { mut inputs, mut arguments, guess, explain, paper } = self;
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
        let setup = Setup { arguments, guess, paper, troff, decoder, options: &options, warnings };
        // With -U, the document may still be changing the files that it names.
        let follower = follower.filter(|_| sources.len() == 1 && !setup.arguments.has('U'));
        let (parts, stream, last) = format_each(&setup, sources, explain, follower, messages)?;
        let options = driver_options(&Vec::from_iter(parts.iter().map(|part| &part.formatter)));
        Ok((Formatted { parts, stream, options, warnings: warnings.clone(), premade: None }, last))
    }
}

fn succeeded((formatted, last): (Formatted, Run)) -> Result<Formatted> {
    match last.status.success() {
        true => Ok(formatted),
        false => Err(Error::input("troff failed, so nothing was written")),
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

    /// Writes troff's own output, as `groff -Z` does.
    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        if self.options.strict {
            self.warnings.refuse_any()?;
        }
        io::copy(&mut self.stream.bytes(), out)?;
        Ok(out.flush()?)
    }

    /// troff's output, for the driver.
    pub(crate) fn input(&self) -> Result<Input> {
        if self.stream.has_commands()? {
            return Ok(self.stream.input());
        }
        let place = Place::new(self.parts[0].formatter.source.name(), 0);
        Err(Error::input("the document prints nothing, so it has no pages").at(place))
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
        let index = |place: &Place| place.line.saturating_sub(1) as usize;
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
