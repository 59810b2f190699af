//! From the document's files to an edition, with the pages taken as troff writes them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::board::Board;
use super::edition::{Edition, Origin, Snapshot, input_of};
use super::messages::Message;
use super::sheet::Sheet;
use super::verdicts;
use super::watch::Round;
use crate::groff::{Arguments, Job};
use crate::makeup::Method;
use crate::page::{Accepts, Backend, Document, Page, Size};
use crate::parallel::locked;
use crate::{Encoding, Error, Input, Options, Place, Result, Summary, Warnings, files};

/// How often the browser hears of more pages while the first edition is being made.
const BULLETIN: Duration = Duration::from_millis(250);
/// So many pages may fill the first window, and are announced at once.
const FIRST_PAGES: usize = 3;

/// What is to be viewed.
pub struct Subject {
    /// Source or troff's output. `-` is standard input.
    pub files: Vec<PathBuf>,
    /// groff's options, without files.
    pub arguments: Arguments,
    /// The paper to which the macro package should fit its pages.
    pub paper: Option<Size>,
    /// The driver's options.
    pub options: Options,
    /// How the PDF is written.
    pub encoding: Encoding,
}

pub struct Maker<'a> {
    subject: &'a Subject,
    board: &'a Board,
    /// What each file held, if it is a pipe and so cannot be read again.
    piped: Vec<Option<Snapshot>>,
}

/// Pages, and what the driver said of them.
struct Rendered {
    sent: Vec<Arc<Sheet>>,
    document: Document,
    summary: Result<Summary>,
    warnings: Warnings,
}

pub fn is_watchable(path: &Path) -> bool {
    path != Path::new("-") && path != Path::new("/dev/stdin") && path.is_file()
}

fn snapshot(input: Input) -> Result<Snapshot> {
    let name = input.name().to_string();
    let bytes = files::read_all(input.open()?).map_err(|error| error.at(Place::new(&*name, 0)))?;
    Ok((name, bytes.into()))
}

impl<'a> Maker<'a> {
    pub fn new(subject: &'a Subject, board: &'a Board) -> Result<Self> {
        let read = |path: &PathBuf| (!is_watchable(path)).then(|| snapshot(Input::file(path)));
        let piped = subject.files.iter().map(|path| read(path).transpose());
        Ok(Self { subject, board, piped: piped.collect::<Result<_>>()? })
    }

    /// Makes the document and posts it, if it is good. Returns all that was said.
    pub fn make(&self, round: &Round) -> (Vec<Message>, Result<()>) {
        let (mut said, warnings) = (Vec::new(), Warnings::default());
        let result = self.try_make(round, &warnings, &mut said);
        let sources = round.0.sources().into_iter().map(|path| path.display().to_string());
        let names: Vec<_> =
            sources.chain(self.piped.iter().flatten().map(|it| it.0.clone())).collect();
        let said = String::from_utf8_lossy(&said);
        let lines = said.lines().filter(|line| !line.trim().is_empty());
        let mut messages: Vec<_> = lines.map(|line| Message::of_program(line, &names)).collect();
        messages.extend(warnings.list().iter().map(Message::of_warning));
        messages.extend(result.as_ref().err().map(Message::of_error));
        (messages, result)
    }

    fn try_make(&self, round: &Round, warnings: &Warnings, said: &mut Vec<u8>) -> Result<()> {
        let mut options = self.subject.options.clone();
        round.follow(&mut options);
        options.makeup.report = self.board.wants_verdicts() && options.makeup.method != Method::Off;
        let inputs = self.subject.files.iter().zip(&self.piped);
        let inputs = inputs.map(|(path, piped)| piped.as_ref().map_or(Input::file(path), input_of));
        let (kinds, inputs): (Vec<bool>, Vec<Input>) =
            inputs.map(Input::is_source).collect::<Result<_>>()?;
        if kinds.iter().all(|&is_source| is_source) {
            return self.format(inputs, &options, round, warnings, said);
        }
        if kinds.contains(&true) {
            return Err(Error::usage(
                "some files are troff source and some are not; give one kind",
            ));
        }
        let snapshots = inputs.into_iter().map(snapshot).collect::<Result<Vec<_>>>()?;
        let rendered = self.render(snapshots.iter().map(input_of).collect(), &options);
        warnings.take_over(&rendered.warnings);
        self.post(rendered, Origin::Output(snapshots), &options, round).map(drop)
    }

    fn format(
        &self,
        inputs: Vec<Input>,
        options: &Options,
        round: &Round,
        warnings: &Warnings,
        said: &mut Vec<u8>,
    ) -> Result<()> {
        let (arguments, paper) = (self.subject.arguments.clone(), self.subject.paper);
        let job = Job { inputs, arguments, guess: true, paper, ..Job::default() };
        let (formatted, followed) = job.format_beside(options, warnings, said, |input, options| {
            Some(self.render(vec![input], options)).filter(|it| it.summary.is_ok())
        });
        let formatted = formatted?;
        let rendered = match followed {
            Some(rendered) => rendered,
            None => self.render(vec![formatted.input()?], &formatted.options),
        };
        let (late, options) = (rendered.warnings.clone(), formatted.options.clone());
        let is_refused = options.strict && warnings.refuse_any().is_err();
        if rendered.summary.is_err() || is_refused {
            let refuse = |summary| warnings.refuse_any().map(|()| summary);
            let driver = |_| {
                warnings.take_over(&late);
                rendered.summary.and_then(refuse)
            };
            return formatted.drive(driver).map(drop);
        }
        // Finding the source lines of the driver's warnings takes a run of troff, for which the
        // pages need not wait.
        let origin = Origin::Source(Box::new(Mutex::new(formatted)));
        if let Origin::Source(formatted) = &self.post(rendered, origin, &options, round)?.origin {
            locked(formatted).drive(|_| {
                warnings.take_over(&late);
                Ok(Summary::default())
            })?;
        }
        Ok(())
    }

    fn render(&self, inputs: Vec<Input>, options: &Options) -> Rendered {
        let known = self.board.sheets().into_iter().map(|it| (it.id.clone(), it)).collect();
        let (sent, document, board) = (Vec::new(), Document::default(), self.board);
        let mut gatherer = Gatherer { board, known, sent, document, announced: Instant::now() };
        // With more threads, pages would come in batches.
        let options = Options { threads: Some(std::num::NonZeroUsize::MIN), ..options.clone() };
        let warnings = Warnings::default();
        let summary = crate::render(inputs, &mut gatherer, &options, &warnings);
        Rendered { sent: gatherer.sent, document: gatherer.document, summary, warnings }
    }

    fn post(
        &self,
        Rendered { sent, document, summary, .. }: Rendered,
        origin: Origin,
        options: &Options,
        round: &Round,
    ) -> Result<Arc<Edition>> {
        let is_imposed = options.arrangement.imposition.is_some();
        let report = summary?.makeup.report.filter(|it| !it.pages.is_empty() && !is_imposed);
        let verdicts = report.map(|report| verdicts::of(&report, &sent));
        // What is asked of the edition later is no part of this round.
        let mut options = Options { strict: false, ..options.clone() };
        (options.used.ledger, options.makeup.report) = (None, false);
        let (ledger, map) = (round.0.clone(), OnceLock::new());
        let edition = Arc::new(Edition { origin, options, sent, document, ledger, verdicts, map });
        self.board.post(edition.clone());
        Ok(edition)
    }
}

/// The back end that keeps the pages.
struct Gatherer<'a> {
    board: &'a Board,
    /// The pages on show. One that has not changed is not held twice.
    known: FxHashMap<String, Arc<Sheet>>,
    sent: Vec<Arc<Sheet>>,
    document: Document,
    announced: Instant,
}

impl Backend for Gatherer<'_> {
    fn accepts(&self) -> Accepts {
        Accepts::PACKED
    }

    fn page(&mut self, page: Page) -> Result<()> {
        let sheet = Sheet::new(page);
        self.sent.push(self.known.get(&sheet.id).cloned().unwrap_or_else(|| Arc::new(sheet)));
        if self.sent.len() <= FIRST_PAGES || self.announced.elapsed() > BULLETIN {
            self.board.post_early(&self.sent);
            self.announced = Instant::now();
        }
        Ok(())
    }

    fn finish(&mut self, document: Document) -> Result<()> {
        self.document = document;
        Ok(())
    }
}
