//! Page makeup: a galley goes in, and pages come out, both as commands.
//!
//! The `-mpm` macros make troff set one long galley, with `x X` controls that say what may
//! stretch, what must stay together and what may float. [`Makeup`] cuts it into slugs, chooses
//! the breaks by one of three [`Method`]s, and writes the pages to another [`Sink`]. It knows
//! heights, and nothing of fonts or formats.
//!
//! ```
//! use tympan::makeup::{Makeup, Options};
//! use tympan::reader::{Writer, read};
//! use tympan::{Input, Warnings};
//!
//! // Three lines of 12 points, for pages that hold two.
//! let galley = "x T ps\nx res 72 1 1\nx init\np1\nx X PARM NP 72\nx X PARM FO 96\n\
//!               V12 H72 ca n12 0\nV24 H72 cb n12 0\nV36 H72 cc n12 0\nx trailer\nx stop\n";
//! let mut makeup = Makeup::new(Writer(Vec::new()), &Options::default(), &Warnings::default());
//! read(Input::bytes("galley", galley), &mut makeup)?;
//! let (_, outcome) = makeup.finish()?;
//! assert_eq!(outcome.pages, 2);
//! # Ok::<(), tympan::Error>(())
//! ```

mod compose;
mod freeze;
mod galley;
mod glue;
mod greedy;
pub(crate) mod marked;
mod optimal;
mod options;
mod output;
mod plan;
mod pm;
mod probe;
mod protocol;
mod report;
mod run;
mod slug;
mod starts;
mod tex;
mod variants;

use std::fmt;
use std::sync::Arc;

pub use freeze::Freeze;
pub use options::{Method, Options, Weights};
pub use report::{ColumnReport, FigureReport, Grade, PageReport, Report};
pub(crate) use starts::PageStart;
pub(crate) use variants::{FIRST_SPACE, ReadTrial, Trial, Variants};

// The released name of a function that belongs to the formatter. Nothing here uses it.
pub use crate::formatter::typeset;

use crate::error::{Error, Place, Result, Warnings};
use crate::reader::{Ahead, Command, Input, Sink, read};
use galley::Builder;
use marked::{Marked, NOTICE};
use probe::{Probe, Verdict};
use run::{Destination, Run};

/// What page makeup has to say once the pages are out.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// How many pages were made up or judged; 0 if no input was a galley or had marks.
    pub pages: usize,
    /// The galley's `TM` messages, in the order of the pages.
    pub messages: Vec<Message>,
    /// The breaks that [`Method::Tex`] weighed, in the form of TeX's `\tracingpages`.
    pub trace: Vec<String>,
    /// How good the pages are, if [`Options::report`] asked.
    pub report: Option<Report>,
    /// The pages to keep next time, if [`Options::freeze`] asked.
    pub freeze: Option<Freeze>,
    starts: Option<Vec<PageStart>>,
}

/// A `TM` message. It is shown as its page number, a tab and its text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// The number of the page on which it fell.
    pub page: i32,
    /// What it says.
    pub text: String,
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\t{}", self.page, self.text)
    }
}

/// The marks from which a page's running heads are made.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Marks {
    /// The last mark before the page.
    pub top: Option<Arc<str>>,
    /// The first on the page, or the top mark if it has none.
    pub first: Option<Arc<str>>,
    /// The last on the page, or the top mark if it has none.
    pub bottom: Option<Arc<str>>,
}

enum Mode {
    /// Commands go straight on. Page makeup's own are expected if the stream is made up already.
    Pass {
        made_up: bool,
    },
    Probe(Box<Probe>),
    Galley(Box<Run>),
    /// The pages are troff's, and the formatter has said that they are to be levelled or judged.
    Marked(Box<Marked>),
    /// A galley's trailer has gone out, and what is left of it is dropped.
    Done,
}

/// A [`Sink`] that makes galleys up into pages, and passes any other stream straight on.
///
/// Each run of troff is judged and made up by itself. [`Method::Pm`] and [`Method::Tex`] hold
/// only a few pages at a time; [`Method::Optimal`] and [`Options::freeze`] hold the whole run.
pub struct Makeup<S: Sink> {
    sink: S,
    mode: Mode,
    options: Options,
    warnings: Warnings,
    file: Arc<str>,
    line: u64,
    outcome: Outcome,
}

impl<S: Sink> Makeup<S> {
    /// Page makeup in front of `sink`.
    pub fn new(sink: S, options: &Options, warnings: &Warnings) -> Self {
        let outcome = Outcome {
            report: options.report.then(Report::default),
            freeze: options.freeze.as_ref().map(|_| Freeze::default()),
            ..Outcome::default()
        };
        let (options, warnings) = (options.clone(), warnings.clone());
        Self {
            sink,
            mode: Mode::Pass { made_up: true },
            options,
            warnings,
            file: "".into(),
            line: 0,
            outcome,
        }
    }

    /// Sends on whatever is still held, which is nothing unless the input was cut short.
    pub fn finish(mut self) -> Result<(S, Outcome)> {
        self.end_run().map_err(|error| error.at(Place::new(self.file.clone(), self.line)))?;
        Ok((self.sink, self.outcome))
    }

    #[inline(never)]
    fn slow(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        self.line = line;
        if matches!(command, Command::Device(_)) && self.options.method != Method::Off {
            self.end_run()?;
            self.mode = Mode::Probe(Box::new(Probe::new(line)));
        }
        if let Command::Control(control) = command
            && let Some(notice) = control.strip_prefix(NOTICE.as_bytes())
        {
            self.decide()?;
            if let Mode::Pass { .. } = self.mode {
                self.mode = Mode::Marked(Box::new(Marked::new(line)));
            }
            if let Mode::Marked(marked) = &mut self.mode {
                marked.notice(notice, &self.warnings, &mut self.outcome);
            }
            return Ok(());
        }
        match &mut self.mode {
            Mode::Marked(marked) => marked.command(command, line),
            Mode::Pass { made_up } => {
                if let Command::Control(control) = command
                    && !*made_up
                    && protocol::is_directive(control)
                    && !control.starts_with(b"COORD")
                {
                    let cause =
                        "page makeup's commands have no effect unless one is on troff's first page";
                    self.warnings.warn(Some(Place::new(self.file.clone(), line)), cause);
                }
                self.sink.command(command, line)
            }
            Mode::Probe(probe) => {
                if probe.take(command, line) {
                    self.decide()
                } else {
                    Ok(())
                }
            }
            Mode::Galley(_) => self.galley(command, line),
            Mode::Done => Ok(()),
        }
    }

    /// Ends the probe, and sends what it held the way that the rest will go.
    fn decide(&mut self) -> Result<()> {
        let Mode::Probe(probe) = &self.mode else { return Ok(()) };
        let (held, verdict, file) = (probe.held(), probe.verdict(), self.file.clone());
        let at = |line| move |error: Error| error.at(Place::new(file.clone(), line));
        if verdict != Verdict::Galley {
            self.mode = Mode::Pass { made_up: verdict == Verdict::MadeUp };
            return held
                .play(|command, line| self.sink.command(command, line).map_err(at.clone()(line)));
        }
        let (mut per_inch, mut paged, mut unmarked) = (0, false, false);
        held.scan(|command| match command {
            Command::Resolution { per_inch: units, .. } => per_inch = units,
            Command::Page(_) => paged = true,
            // Only neatroff sets a size before its first page.
            Command::Size(_) => unmarked |= !paged,
            Command::EndLine { .. } => unmarked = false,
            _ => {}
        });
        if per_inch <= 0 {
            return Err(at(held.line)(Error::input(
                "the galley has no 'x res' with a positive resolution",
            )));
        }
        let mut builder = Builder::new(&self.file, per_inch.into(), &self.options, &self.warnings);
        builder.cutter.unmarked = unmarked;
        self.mode = Mode::Galley(Box::new(Run::new(builder)));
        held.play(|command, line| self.galley(command, line).map_err(at.clone()(line)))
    }

    fn galley(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        let Self { sink, mode: Mode::Galley(run), options, warnings, file, outcome, .. } = self
        else {
            return Ok(());
        };
        match command {
            Command::Device(_) | Command::Resolution { .. } | Command::Init => {
                sink.command(command, line)
            }
            // What comes before the first page is about the whole document.
            Command::Control(control) if !run.builder.paged && !protocol::is_directive(control) => {
                sink.command(command, line)
            }
            Command::Trailer | Command::Stop => self.end_run(),
            _ => {
                let settled = run.builder.settled;
                run.builder.command(command, line)?;
                if run.builder.settled == settled {
                    return Ok(());
                }
                run.advance(&mut Destination { sink, file, options, warnings, outcome })
            }
        }
    }

    fn end_run(&mut self) -> Result<()> {
        self.decide()?;
        if let Mode::Marked(marked) = &mut self.mode {
            let marked = std::mem::take(marked);
            self.mode = Mode::Pass { made_up: true };
            return marked.finish(&mut self.sink, &self.options, &self.warnings, &mut self.outcome);
        }
        if !matches!(self.mode, Mode::Galley(_)) {
            return Ok(());
        }
        let Self { sink, options, warnings, file, outcome, mode, line } = self;
        let Mode::Galley(mut run) = std::mem::replace(mode, Mode::Done) else { return Ok(()) };
        run.finish(&mut Destination { sink, file, options, warnings, outcome })?;
        run::close(sink, run.builder.galley.layout.paper(), *line)
    }
}

impl<S: Sink> Sink for Makeup<S> {
    fn file(&mut self, name: &Arc<str>) {
        // What a file that was cut short left behind has to go out under its own name.
        if let Err(error) = self.end_run() {
            self.warnings.warn(error.place().cloned(), error.message());
        }
        self.file = name.clone();
        self.sink.file(name);
    }

    #[inline(always)]
    fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        if let Mode::Pass { .. } = self.mode {
            if !matches!(command, Command::Device(_) | Command::Control(_)) {
                return self.sink.command(command, line);
            }
        } else if let Mode::Galley(run) = &mut self.mode
            && run.builder.cutter.quick(command, line)
        {
            return Ok(());
        }
        self.slow(command, line)
    }

    #[inline(always)]
    fn take_words(&mut self, ahead: &mut Ahead<'_>) {
        if let Mode::Pass { .. } = self.mode {
            self.sink.take_words(ahead);
        }
    }

    #[inline(always)]
    fn take_letters(&mut self, ahead: &mut Ahead<'_>) {
        if let Mode::Pass { .. } = self.mode {
            self.sink.take_letters(ahead);
        }
    }
}

/// Makes a galley up without printing it, to learn where its pages start.
pub(crate) fn page_starts(galley: Input, options: &Options) -> Result<Vec<PageStart>> {
    struct Nowhere;
    impl Sink for Nowhere {
        fn file(&mut self, _name: &Arc<str>) {}

        fn command(&mut self, _command: Command<'_>, _line: u64) -> Result<()> {
            Ok(())
        }
    }
    let options = Options { report: false, trace: false, ..options.clone() };
    let mut makeup = Makeup::new(Nowhere, &options, &Warnings::default());
    makeup.outcome.starts = Some(Vec::new());
    read(galley, &mut makeup)?;
    Ok(makeup.finish()?.1.starts.unwrap_or_default())
}
