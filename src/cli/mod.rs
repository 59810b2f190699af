//! The command line: which job is meant, and how its end is reported.

mod aliases;
mod driver;
mod fonts;
mod groff;
mod info;
mod install;
mod makedev;
mod makeup;
mod pm;
mod progress;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use tympan::{Error, ErrorKind, Result, Warnings};

/// A device driver for every troff: PDF, PostScript, SVG and PNG.
#[derive(Parser)]
#[command(
    name = "tympan",
    version,
    args_conflicts_with_subcommands = true,
    args_override_self = true,
    after_help = "Examples:\n  tympan groff -man ls.1 > ls.pdf\n  tympan groff --crop --output figure.svg -p figure.pic\n  \
                  troff doc | tympan --output page-%d.png\n\nThe manual is tympan(1)."
)]
struct Cli {
    #[command(subcommand)]
    job: Option<Job>,
    #[command(flatten)]
    driver: driver::DriverArgs,
}

#[derive(Subcommand)]
enum Job {
    /// Run groff with tympan as its driver; long options are tympan's, short ones groff's
    Groff(groff::GroffArgs),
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

fn run(mut arguments: Vec<OsString>, warnings: &Warnings) -> Result<ExitCode> {
    let called = arguments.first().cloned().unwrap_or_default();
    let name = Path::new(&called).file_stem().unwrap_or_default().to_string_lossy();
    if name == tympan::groff::WRAPPER {
        return groff::wrap(Path::new(&called), &arguments[1..]);
    }
    if let Some(translated) =
        aliases::translate(&name, arguments.get(1..).unwrap_or_default(), warnings)?
    {
        arguments = translated;
    }
    let cli = Cli::parse_from(arguments);
    match cli.job {
        None => driver::run(&cli.driver, warnings)?,
        Some(Job::Groff(args)) => return groff::run(args),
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
    let result = run(std::env::args_os().collect(), &warnings);
    warnings.list().iter().for_each(say);
    result.unwrap_or_else(|error| match error.kind() {
        ErrorKind::ClosedPipe => ExitCode::FAILURE,
        kind => {
            say(error);
            ExitCode::from(if kind == ErrorKind::Usage { 2 } else { 1 })
        }
    })
}
