//! The command line: which job is meant, and how its end is reported.

mod aliases;
mod driver;
mod fonts;
mod groff;
mod info;
mod install;
mod makedev;
mod makeup;
mod man;
mod output;
mod pm;
mod progress;
mod run;
mod scripts;
mod signals;
mod source;
mod view;
mod watch;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use tympan::{Error, ErrorKind, Result, Warnings};

/// Turns troff source, or the output of any troff, into PDF, PostScript, SVG or PNG.
#[derive(Parser)]
#[command(
    name = "tympan",
    version,
    args_conflicts_with_subcommands = true,
    args_override_self = true,
    after_help = "Examples:\n  tympan paper.ms\n  tympan man ls cp -o tools.pdf\n  tympan figure.pic -o figure.svg\n  \
                  troff doc | tympan -o page-%d.png\n\nThe manual is tympan(1)."
)]
struct Cli {
    #[command(subcommand)]
    job: Option<Job>,
    #[command(flatten)]
    driver: driver::DriverArgs,
}

// A subcommand's options are listed only when it is run. They would then bring any doc comment of
// their own into its help, so their structures have plain comments.
#[derive(Subcommand)]
#[command(defer = true)]
enum Job {
    /// Run groff with tympan as its driver; long options are tympan's, short ones groff's
    Groff(groff::GroffArgs),
    /// Make one document of some manual pages
    Man(Box<man::ManArgs>),
    /// Show a document in the browser, and keep it up to date
    View(view::ViewArgs),
    /// Make up pages only: intermediate output in and out
    Pm(pm::PmArgs),
    /// Compile a device's descriptions to a table, or print a table as text
    Makedev(makedev::MakedevArgs),
    /// Add fonts for troff, or list them
    #[command(subcommand)]
    Font(fonts::FontJob),
    /// Show a file's device, pages, fonts, controls and problems
    Info(info::InfoArgs),
    /// Make plain groff and man use tympan
    Install(install::InstallArgs),
}

fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, message)
}

/// Writes to standard output. Unlike `print!`, it does not panic when the pipe is closed.
fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    Ok(out.write_all(text.as_bytes()).and_then(|()| out.flush())?)
}

fn say(message: impl std::fmt::Display) {
    // With standard error gone, there is nobody left to tell.
    drop(writeln!(std::io::stderr(), "tympan: {message}"));
}

/// The words of some text, with quotes round any that has blanks. `origin` is where it was given.
fn words_of(text: &str, origin: &str) -> Result<Vec<String>> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for c in text.chars().chain([' ']) {
        match quote {
            Some(open) if c == open => quote = None,
            None if c.is_whitespace() => words.extend(word.take()),
            None if c == '"' || c == '\'' => {
                (quote, word) = (Some(c), word.or(Some(String::new())))
            }
            _ => word.get_or_insert_default().push(c),
        }
    }
    match quote {
        Some(_) => Err(usage(format!("{origin} has a quotation that does not end"))),
        None => Ok(words),
    }
}

/// The words of `TYMPAN_OPTIONS`, for runs in which another program writes the command line.
fn standing_options() -> Result<Vec<OsString>> {
    let words = words_of(&std::env::var("TYMPAN_OPTIONS").unwrap_or_default(), "TYMPAN_OPTIONS")?;
    let (own, others) = groff::divide(words.into_iter().map(OsString::from).collect());
    match others.first() {
        Some(word) => {
            Err(usage(format!("TYMPAN_OPTIONS takes long options, not {}", word.display())))
        }
        None => Ok(own),
    }
}

fn run(arguments: Vec<OsString>, warnings: &Warnings) -> Result<ExitCode> {
    let called = arguments.first().cloned().unwrap_or_default();
    let name = Path::new(&called).file_stem().unwrap_or_default().to_string_lossy();
    let rest = arguments.get(1..).unwrap_or_default();
    match &*name {
        tympan::groff::WRAPPER => return groff::wrap(rest, warnings),
        "groff" => return groff::stand_in(rest, warnings),
        "pdfroff" => return scripts::pdfroff(rest, warnings),
        "pdfmom" => return scripts::pdfmom(rest, warnings),
        _ => {}
    }
    let rest =
        [if name.starts_with("tympan-") { standing_options()? } else { Vec::new() }, rest.into()];
    if let Some(translated) = aliases::translate(&name, &rest.concat(), warnings)? {
        let args = Cli::parse_from(translated).driver;
        return run::as_driver(&args, warnings).map(|()| ExitCode::SUCCESS);
    }
    let cli = Cli::parse_from(arguments);
    match cli.job {
        None => run::files(&cli.driver, warnings)?,
        Some(Job::Groff(args)) => return groff::run(args, warnings),
        Some(Job::Man(args)) => man::run(&args, warnings)?,
        Some(Job::View(args)) => view::run(args, warnings)?,
        Some(Job::Pm(args)) => pm::run(&args, warnings)?,
        Some(Job::Makedev(args)) => makedev::run(&args)?,
        Some(Job::Font(job)) => fonts::run(job, warnings)?,
        Some(Job::Info(args)) => return info::run(&args),
        Some(Job::Install(args)) => install::run(&args)?,
    }
    Ok(ExitCode::SUCCESS)
}

pub fn main() -> ExitCode {
    if let Some(folder) = std::env::var_os("GROFF_TMPDIR") {
        drop(tempfile::env::override_temp_dir(folder.as_ref()));
    }
    let warnings = Warnings::default();
    signals::watch();
    let result = run(std::env::args_os().collect(), &warnings);
    signals::obey();
    warnings.list().iter().for_each(say);
    result.unwrap_or_else(|error| match error.kind() {
        ErrorKind::ClosedPipe => ExitCode::FAILURE,
        kind => {
            say(error);
            ExitCode::from(if kind == ErrorKind::Usage { 2 } else { 1 })
        }
    })
}
