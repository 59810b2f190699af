//! groff's command line: `tympan groff`, the program under the name `groff`, and the wrapper that
//! the real groff runs in the place of troff.

use std::cell::LazyCell;
use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, ExitCode, ExitStatus};

use clap::{Args, CommandFactory, Parser};
use tympan::groff::{self, Arguments, Job};
use tympan::{Error, Format, Result, Scratch, Warnings};

use super::driver::is_list;
use super::run::{FINISHED, Plan, device_for};
use super::{Cli, aliases, output, standing_options, usage};

/// The options whose work only groff itself can do: help, its version, showing its pipeline, the
/// preprocessor ideal, gxditview and the spooler.
const GROFFS_OWN: &str = "hvVJXl";

#[derive(Args)]
#[command(after_help = "Any long option of tympan's may be given, and -o FILE.")]
pub struct GroffArgs {
    /// groff's options and files
    #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_name = "GROFF-ARGS")]
    arguments: Vec<OsString>,
}

fn exit_code(status: ExitStatus) -> ExitCode {
    ExitCode::from(status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1))
}

/// Parts tympan's options, each as one word, from groff's.
pub fn divide(arguments: Vec<OsString>) -> (Vec<OsString>, Vec<OsString>) {
    let command = LazyCell::new(|| {
        let mut command = Cli::command();
        command.build();
        command
    });
    let takes_next = |name: &str| {
        command.get_arguments().any(|it| {
            it.get_long() == Some(name)
                && it.get_num_args().is_some_and(|count| count.min_values() > 0)
        })
    };
    let (mut own, mut theirs, mut arguments) = (Vec::new(), Vec::new(), arguments.into_iter());
    while let Some(mut argument) = arguments.next() {
        match argument.to_string_lossy().strip_prefix("--").map(str::to_owned).as_deref() {
            Some("") => theirs.extend([argument].into_iter().chain(arguments.by_ref())),
            Some(_) if theirs.last().is_some_and(|last| last == "-P") => theirs.push(argument),
            Some(name) => {
                if let Some(value) = takes_next(name).then(|| arguments.next()).flatten() {
                    argument.push("=");
                    argument.push(value);
                }
                own.push(argument);
            }
            None => theirs.push(argument),
        }
    }
    (own, theirs)
}

/// The device that groff is asked for, and whether that is one of tympan's formats.
fn device(arguments: &Arguments) -> (Option<String>, bool) {
    let named = arguments.values('T').next_back().map(str::to_owned);
    let is_ours = named.as_deref().is_none_or(|name| Format::named(name).is_some());
    (named, is_ours)
}

/// `tympan groff`.
pub fn run(args: GroffArgs, warnings: &Warnings) -> Result<ExitCode> {
    let (own, theirs) = divide(args.arguments);
    let arguments = Arguments::parse(theirs);
    match (device(&arguments), own.first()) {
        ((_, true), _) => format(own, arguments, None, warnings),
        (_, None) => hand_over(&groff::real_groff()?, &arguments.words()),
        ((name, _), Some(option)) => Err(usage(format!(
            "{} is for tympan's formats, and -T{} is not one",
            option.display(),
            name.unwrap_or_default()
        ))),
    }
}

/// Under the name `groff`. Any other device than tympan's is the real groff's business.
pub fn stand_in(words: &[OsString], warnings: &Warnings) -> Result<ExitCode> {
    let (own, theirs) = divide(words.into());
    let mut arguments = Arguments::parse(theirs);
    if !arguments.has('T') {
        arguments.add('T', env::var("GROFF_TYPESETTER").unwrap_or_else(|_| "ps".to_owned()));
    }
    let asks_groff = own.iter().any(|option| option == "--version" || option == "--help");
    if asks_groff || !device(&arguments).1 {
        return hand_over(&groff::real_groff()?, words);
    }
    format([standing_options()?, own].concat(), arguments, None, warnings)
}

/// Lets another program take this one's place.
fn hand_over(program: &Path, words: &[OsString]) -> Result<ExitCode> {
    let mut command = Command::new(program);
    command.args(words);
    #[cfg(unix)]
    let result = {
        use std::os::unix::process::CommandExt;
        Err(command.arg0(program.file_name().unwrap_or_default()).exec())
    };
    #[cfg(not(unix))]
    let result = command.status().map(exit_code);
    result.map_err(|cause| Error::io("run", program, cause))
}

/// Does what groff would with `arguments`, with tympan and its options `own` as the driver.
/// troff's device is the one that suits the format, unless `troffs` names one and the pages are
/// left to troff.
pub fn format(
    mut own: Vec<OsString>,
    mut arguments: Arguments,
    troffs: Option<&str>,
    warnings: &Warnings,
) -> Result<ExitCode> {
    own.splice(..0, device(&arguments).0.map(|name| format!("--format={name}").into()));
    let files = arguments.remove('o', |value| !is_list(value));
    own.extend(files.iter().map(|file| format!("--output={file}").into()));
    let asked = Cli::parse_from([&"tympan".into()].into_iter().chain(&own)).driver;
    let format = asked.chosen()?.unwrap_or_default().format;
    own.push(format!("--format={}", format.name()).into());
    let device = device_for(format);
    arguments.replace('T', troffs.filter(|_| !asked.makeup.names_method()).unwrap_or(device));
    if GROFFS_OWN.chars().any(|letter| arguments.has(letter)) {
        own.iter().for_each(|option| arguments.add('P', option.to_string_lossy()));
        return through_groff(&arguments);
    }
    let for_driver = arguments.remove('P', |_| true).into_iter().map(OsString::from).chain(own);
    let words =
        aliases::translate(&format!("tympan-{device}"), &Vec::from_iter(for_driver), warnings)?;
    let args = Cli::parse_from(words.unwrap_or_default()).driver;
    let mut named = output::named_inputs(arguments.files());
    let mut plan = Plan::new(&args, &named, asked.names_format())?;
    named.extend(arguments.has('i').then(|| "/dev/stdin".into()));
    let make = |warnings: &_| {
        let mut job = Job::default();
        // -P-p is for the driver alone, as it is in groff.
        (job.arguments, job.paper) = (arguments.clone(), asked.paper());
        plan.format(job, None, warnings)
    };
    args.watching.repeat(&named, warnings, make).map(|()| ExitCode::SUCCESS)
}

/// Runs the real groff, with an overlay that lasts as long.
fn through_groff(arguments: &Arguments) -> Result<ExitCode> {
    let (overlay, program) = (Scratch::new()?, groff::real_groff()?);
    let mut command = Command::new(&program);
    let fonts = groff::lay_out(overlay.path(), &env::current_exe()?)?;
    for (variable, first) in [("GROFF_FONT_PATH", fonts), ("PATH", overlay.path().join("bin"))] {
        let others = env::var_os(variable).unwrap_or_default();
        let others = env::split_paths(&others).filter(|path| !path.as_os_str().is_empty());
        let path = env::join_paths([first].into_iter().chain(others));
        command.env(variable, path.map_err(|cause| usage(cause.to_string()))?);
    }
    let status = command.args(arguments.words()).status();
    status.map(exit_code).map_err(|cause| Error::io("run", &program, cause))
}

/// groff gives the wrapper the driver's options, and then troff's command line. The wrapper makes
/// the whole document, since only it has the source to which messages must point.
pub fn wrap(words: &[OsString], warnings: &Warnings) -> Result<ExitCode> {
    let is_troff = |word: &OsString| {
        word.to_str().is_some_and(|word| !word.starts_with('-') && word.ends_with("troff"))
    };
    let divider = words.iter().position(|word| word == "--").map(|at| at + 1);
    let start = divider.or_else(|| words.iter().position(is_troff)).filter(|&at| at < words.len());
    let Some(start) = start else {
        return Err(usage(format!("{} is run by groff, not by hand", groff::WRAPPER)));
    };
    let mut arguments = Arguments::parse(words[start + 1..].iter().cloned());
    if arguments.has('v') {
        return hand_over(words[start].as_ref(), &words[start + 1..]);
    }
    io::stdout().write_all(FINISHED).and_then(|()| io::stdout().flush())?;
    let given = words[..start].iter().filter(|word| *word != "--").cloned().collect();
    let (own, others) = divide(given);
    others.iter().for_each(|word| arguments.add('P', word.to_string_lossy()));
    format([standing_options()?, own].concat(), arguments, None, warnings)
}
