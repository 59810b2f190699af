//! The formatter and the driver together: from troff source to a document.

use std::io::{self, BufReader, Seek, Write};

use crate::backend::Backend;
use crate::formatter::{Formatted, Job, Premade};
use crate::output::{Draft, Pattern, spare_inputs};
use crate::{Encoding, Format, Input, Options, Output, Result, Summary, Warnings, convert, render};

impl Job {
    /// As [`format`](Self::format), for a document that will be [converted](Formatted::convert)
    /// with `encoding`. PDF and PostScript are then made while troff runs, and have only to be copied.
    pub fn format_for(
        self,
        encoding: &Encoding,
        options: &Options,
        warnings: &Warnings,
        messages: &mut dyn Write,
    ) -> Result<Formatted> {
        let is_one_file = matches!(encoding.format, Format::Pdf | Format::PostScript);
        if !is_one_file || options.thread_count() == 1 {
            return self.format(options, warnings, messages);
        }
        // If this fails, the driver is run again later, and says why.
        let driver = |input, options: &Options| {
            let (file, warnings) = (tempfile::tempfile().ok()?, Warnings::default());
            let output = Output::Stream(Box::new(file.try_clone().ok()?));
            let options = Options { strict: false, ..options.clone() };
            let summary = convert([input], output, encoding, &options, &warnings).ok()?;
            Some(Premade { encoding: encoding.clone(), file, summary, warnings })
        };
        let (formatted, premade) = self.format_beside(options, warnings, messages, driver);
        let mut formatted = formatted?;
        formatted.premade = premade;
        Ok(formatted)
    }
}

impl Formatted {
    /// Gives the pages to `backend`, as [`render`] does. Messages name the source's lines.
    pub fn render(self, backend: &mut dyn Backend) -> Result<Summary> {
        self.drive(|input| render([input], backend, &self.options, &self.warnings))
    }

    /// Writes the document, as [`convert`] does. Messages name the source's lines.
    pub fn convert(mut self, output: Output, encoding: &Encoding) -> Result<Summary> {
        let is_split = matches!(&output, Output::File(path) if Pattern::of(path).is_some());
        match self.premade.take().filter(|premade| premade.encoding == *encoding && !is_split) {
            Some(premade) => self.drive(|_| self.copy(premade, output)),
            None => self.drive(|it| convert([it], output, encoding, &self.options, &self.warnings)),
        }
    }

    /// Writes a document that has been made already.
    fn copy(&self, mut premade: Premade, output: Output) -> Result<Summary> {
        self.warnings.take_over(&premade.warnings);
        self.options.used.refuse_abandoned()?;
        if self.options.strict {
            self.warnings.refuse_any()?;
        }
        let used = self.options.used.apart();
        premade.summary.files.iter().for_each(|file| used.add(file));
        premade.file.rewind()?;
        let mut bytes = BufReader::with_capacity(256 << 10, premade.file);
        match output {
            Output::Stream(mut out) => io::copy(&mut bytes, &mut out).and_then(|_| out.flush())?,
            Output::File(path) => {
                spare_inputs(&used.list(), [&*path])?;
                let (draft, mut out) = Draft::create(&path)?;
                io::copy(&mut bytes, &mut out)?;
                draft.commit()?;
            }
        }
        Ok(Summary { files: used.list(), ..premade.summary })
    }

    /// Runs a driver on troff's output, and moves what it says to the lines of the source.
    pub(crate) fn drive(&self, driver: impl FnOnce(Input) -> Result<Summary>) -> Result<Summary> {
        let earlier = self.warnings.list().len();
        let mut result = driver(self.input()?);
        self.warnings.revise(earlier, result.as_mut().err(), |messages| self.locate(messages));
        for report in result.iter_mut().flat_map(|summary| &mut summary.makeup.report) {
            let columns = report.pages.iter_mut().flat_map(|page| &mut page.columns);
            let figures = report.figures.iter_mut().map(|figure| &mut figure.source);
            let places = columns.filter_map(|column| column.next.as_mut()).chain(figures);
            self.locate(places.map(|place| (place, "")).collect());
        }
        result
    }
}
