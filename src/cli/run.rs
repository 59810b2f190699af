//! Making a document, from source or from troff's output.

use std::io::{self, BufRead, IsTerminal};
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use tympan::groff::Job;
use tympan::{Encoding, Format, Input, Output, Result, Summary, Warnings};

use super::driver::DriverArgs;
use super::output::{self, standard_output};
use super::progress::Progress;
use super::{say, usage};

/// The line by which the wrapper round troff tells the driver that the document itself follows.
pub const FINISHED: &[u8] = b"#tympan: finished\n";

/// The inputs for some file names: standard input if there are none.
pub fn inputs(files: &[PathBuf]) -> Vec<Input> {
    if files.is_empty() { vec![Input::file("-")] } else { files.iter().map(Input::file).collect() }
}

/// groff's device for a format.
pub fn device_for(format: Format) -> &'static str {
    if matches!(format, Format::PostScript | Format::Eps) { "ps" } else { "pdf" }
}

fn refuse_typing(args: &DriverArgs) -> Result<()> {
    if args.files.is_empty() && io::stdin().is_terminal() {
        say(super::Cli::command().render_usage());
        return Err(usage("name a file of troff source or of troff's output, or pipe one in"));
    }
    Ok(())
}

/// `tympan FILE...`.
pub fn files(args: &DriverArgs, warnings: &Warnings) -> Result<()> {
    refuse_typing(args)?;
    let named = output::named_inputs(&args.files);
    let mut plan = Plan::new(args, &named, args.names_format())?;
    args.watching.repeat(&named, warnings, |warnings| either_kind(&mut plan, warnings))
}

/// Writes the document, whether the files are source or troff's output.
fn either_kind(plan: &mut Plan<'_>, warnings: &Warnings) -> Result<()> {
    let args = plan.args;
    let looked_at = inputs(&args.files).into_iter().map(Input::is_source);
    let (kinds, inputs): (Vec<bool>, Vec<Input>) = looked_at.collect::<Result<_>>()?;
    let name_of = |kind| Some(inputs[kinds.iter().position(|&it| it == kind)?].name());
    match (name_of(true), name_of(false)) {
        (Some(source), Some(other)) => Err(usage(format!(
            "{source} is troff source and {other} is not; give one kind at a time"
        ))),
        (Some(_), None) => plan.guess(inputs, warnings),
        (None, _) => {
            if let Some(option) = args.source.given() {
                return Err(usage(format!("{option} is for troff source, and this is not source")));
            }
            plan.drive(inputs, warnings)
        }
    }
}

/// Under another driver's name.
pub fn as_driver(args: &DriverArgs, warnings: &Warnings) -> Result<()> {
    refuse_typing(args)?;
    if args.files.is_empty() && io::stdin().lock().fill_buf()?.starts_with(FINISHED) {
        if args.output()?.is_none() {
            output::refuse_terminal(args.encoding()?.format)?;
        }
        io::stdin().lock().consume(FINISHED.len());
        return Ok(io::copy(&mut io::stdin(), &mut standard_output()).map(drop)?);
    }
    let named = output::named_inputs(&args.files);
    let plan = Plan::new(args, &named, true)?;
    args.watching.repeat(&named, warnings, |warnings| plan.drive(inputs(&args.files), warnings))
}

/// What a command line asks to have written.
pub struct Plan<'a> {
    args: &'a DriverArgs,
    encoding: Encoding,
    /// The document's file, unless it goes to standard output.
    file: Option<PathBuf>,
}

impl<'a> Plan<'a> {
    /// Checks the outputs against the inputs that are known so far.
    pub fn new(args: &'a DriverArgs, inputs: &[PathBuf], names_format: bool) -> Result<Self> {
        let (file, encoding) = (args.output()?, args.encoding()?);
        output::check_all(args, file.as_deref(), inputs)?;
        file.iter()
            .try_for_each(|it| output::check_extension(it, encoding.format, names_format))?;
        // What is set for every run is not meant for every format.
        for option in args.idle_options(encoding.format).filter(|option| !is_standing(option)) {
            say(format!(
                "warning: {option} has no effect on {}",
                encoding.format.name().to_uppercase()
            ));
        }
        Ok(Self { args, encoding, file })
    }

    fn output(&self) -> Result<Output> {
        match &self.file {
            Some(path) => Ok(Output::File(path.clone())),
            None if self.args.watching.watch => Err(needs_file()),
            None => output::refuse_terminal(self.encoding.format)
                .map(|()| Output::Stream(standard_output())),
        }
    }

    /// Writes the document for troff's output.
    fn drive(&self, inputs: Vec<Input>, warnings: &Warnings) -> Result<()> {
        let (mut options, output) = (self.args.options()?, self.output()?);
        let progress = Progress::start(&mut options);
        let summary = tympan::convert(inputs, output, &self.encoding, &options, warnings);
        drop(progress);
        let summary = summary?;
        let is_standing = ["--makeup", "--spreads", "--variants"].into_iter().any(is_standing);
        if self.args.makeup.names_method() && summary.makeup.pages == 0 && !is_standing {
            say(
                "warning: page makeup has no effect on pages that troff has made; give it the source",
            );
        }
        if self.args.watching.watch {
            self.announce(&summary);
        }
        self.deliver(&summary)
    }

    fn announce(&self, summary: &Summary) {
        let pages = if summary.selected == 1 { "page" } else { "pages" };
        if let Some(file) = &self.file {
            say(format!("wrote {} ({} {pages})", file.display(), summary.selected));
        }
    }

    fn deliver(&self, summary: &Summary) -> Result<()> {
        output::check(&summary.files, self.args.makeup.outputs())?;
        self.args.makeup.deliver(&summary.makeup)
    }

    /// Formats source with the package and the preprocessors that it needs.
    pub fn guess(&mut self, inputs: Vec<Input>, warnings: &Warnings) -> Result<()> {
        let mut job = Job::default();
        (job.inputs, job.guess, job.paper) = (inputs, true, self.args.paper());
        job.arguments.add('T', device_for(self.encoding.format));
        let first = job.inputs.first().and_then(Input::path).map(Path::to_owned);
        let name = first.filter(|_| {
            self.file.is_none() && (io::stdout().is_terminal() || self.args.watching.watch)
        });
        self.format(job, name.as_deref(), warnings)
    }

    /// Formats a job and writes it. With `name`, the document's file is named after that.
    pub fn format(&mut self, mut job: Job, name: Option<&Path>, warnings: &Warnings) -> Result<()> {
        let (args, mut options) = (self.args, self.args.options()?);
        args.source.add_to(&mut job.arguments);
        job.explain = args.source.verbose;
        // groff's -z, -Z and -a all stop before the driver.
        let [is_silent, is_raw] =
            [job.arguments.has('z'), job.arguments.has('Z') || job.arguments.has('a')];
        if self.file.is_none() && name.is_none() && !is_silent && args.watching.watch {
            return Err(needs_file());
        }
        if self.file.is_none() && name.is_none() && !is_silent && !is_raw {
            output::refuse_terminal(self.encoding.format)?;
        }
        let progress = Progress::start(&mut options);
        let messages = &mut &progress;
        let formatted = match is_silent || is_raw {
            true => job.format(&options, warnings, messages)?,
            false => job.format_for(&self.encoding, &options, warnings, messages)?,
        };
        if let Some(source) = name {
            self.file =
                Some(output::named_after(source, self.encoding.format, formatted.is_figure()));
        }
        output::check_all(args, self.file.as_deref(), &formatted.files())?;
        match &self.file {
            _ if is_silent => return formatted.write(&mut io::sink()),
            Some(path) if is_raw => return tympan::write_with(path, |file| formatted.write(file)),
            None if is_raw => return formatted.write(&mut standard_output()),
            _ => {}
        }
        let summary = formatted.convert(self.output()?, &self.encoding);
        drop(progress);
        let summary = summary?;
        if name.is_some() || args.watching.watch {
            self.announce(&summary);
        }
        self.deliver(&summary)
    }
}

fn needs_file() -> tympan::Error {
    usage("--watch cannot write to standard output; name a file with -o")
}

fn is_standing(option: &str) -> bool {
    std::env::var("TYMPAN_OPTIONS").is_ok_and(|options| options.contains(option))
}
