//! `tympan groff`, and the wrapper that groff then runs in the place of troff.

use std::env;
use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Command, ExitCode, ExitStatus};

use clap::{Args, CommandFactory, Parser};
use tympan::groff::{self, Arguments};
use tympan::{Error, ErrorKind, Format, Result, Warnings};

use super::{Cli, aliases, usage};

#[derive(Args)]
#[command(
    after_help = "Any long option of tympan's may be given, and --toc-first, which brings an ms table of contents to the front."
)]
pub struct GroffArgs {
    /// groff's options and files
    #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_name = "GROFF-ARGS")]
    arguments: Vec<OsString>,
}

fn exit_code(status: ExitStatus) -> ExitCode {
    ExitCode::from(status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1))
}

/// Parts tympan's options, each as one word, from groff's.
fn divide(arguments: Vec<OsString>) -> (Vec<String>, Vec<OsString>) {
    let mut command = Cli::command();
    command.build();
    let takes_next = |name: &str| {
        command.get_arguments().any(|it| {
            it.get_long() == Some(name)
                && it.get_num_args().is_some_and(|count| count.min_values() > 0)
        })
    };
    let (mut own, mut theirs, mut arguments) = (Vec::new(), Vec::new(), arguments.into_iter());
    while let Some(argument) = arguments.next() {
        match argument.to_str().and_then(|text| text.strip_prefix("--")) {
            Some("") => theirs.extend([argument].into_iter().chain(arguments.by_ref())),
            Some(_) if theirs.last().is_some_and(|last| last == "-P") => theirs.push(argument),
            Some(name) => own.push(match takes_next(name).then(|| arguments.next()).flatten() {
                Some(value) => format!("--{name}={}", value.to_string_lossy()),
                None => format!("--{name}"),
            }),
            None => theirs.push(argument),
        }
    }
    (own, theirs)
}

pub fn run(args: GroffArgs) -> Result<ExitCode> {
    let (mut own, theirs) = divide(args.arguments);
    let mut arguments = Arguments::parse(theirs);
    if own.extract_if(.., |option| option == "--toc-first").count() > 0 {
        arguments.add('r', "tympan-toc-first=1");
    }
    // groff's -T is tympan's too. Any other device is groff's own business.
    let device = arguments.values('T').next_back().map(str::to_owned);
    let is_ours = device.as_deref().is_none_or(|name| Format::named(name).is_some());
    if let (false, Some(option)) = (is_ours, own.first()) {
        return Err(usage(format!(
            "{option} is for tympan's formats, and -T{} is not one",
            device.unwrap_or_default()
        )));
    }
    let mut command = Command::new("groff");
    let overlay = tempfile::Builder::new().prefix("tympan-").tempdir()?;
    if is_ours {
        own.splice(..0, device.map(|name| format!("--format={name}")));
        let driver = Cli::parse_from(["tympan".to_owned()].iter().chain(&own)).driver;
        driver.options()?;
        let format = driver.chosen()?.unwrap_or_default().format;
        arguments.replace(
            'T',
            if matches!(format, Format::PostScript | Format::Eps) { "ps" } else { "pdf" },
        );
        own.into_iter()
            .chain([format!("--format={}", format.name())])
            .for_each(|option| arguments.add('P', option));
        // With -Z or -z groff leaves out the wrapper too. The first is better done by the driver.
        if arguments.take('Z') {
            arguments.add('P', "--intermediate");
        }
        arguments.add('M', overlay.path().join("tmac").to_string_lossy());
        let fonts = groff::lay_out(overlay.path(), &env::current_exe()?)?;
        let others = env::var_os("GROFF_FONT_PATH").unwrap_or_default();
        let path = env::join_paths(
            [fonts]
                .into_iter()
                .chain(env::split_paths(&others).filter(|path| !path.as_os_str().is_empty())),
        );
        command.env("GROFF_FONT_PATH", path.map_err(|cause| usage(cause.to_string()))?);
    }
    // An interrupt ends groff, and this program then removes the overlay and follows.
    drop(ctrlc::set_handler(|| ()));
    let status = command.args(arguments.words()).status().map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => Error::new(
            ErrorKind::Input,
            "groff is not installed; tympan alone reads troff's output, but not its source",
        ),
        _ => Error::io("run", Path::new("groff"), cause),
    })?;
    Ok(exit_code(status))
}

/// groff gives the wrapper the driver's options, and then troff's command line.
pub fn wrap(called: &Path, arguments: &[OsString]) -> Result<ExitCode> {
    let is_troff = |word: &OsString| {
        word.to_str().is_some_and(|word| !word.starts_with('-') && word.ends_with("troff"))
    };
    let divider = arguments.iter().position(|word| word == "--").map(|at| at + 1);
    let start =
        divider.or_else(|| arguments.iter().position(is_troff)).filter(|&at| at < arguments.len());
    let (Some(start), Some(root)) = (start, called.parent().and_then(Path::parent)) else {
        return Err(usage(format!("{} is run by groff, not by hand", groff::WRAPPER)));
    };
    let troff = Arguments::parse(arguments[start + 1..].iter().cloned());
    // The driver is given the same options, and it is the one to complain of them.
    let name = format!("tympan-{}", troff.values('T').next_back().unwrap_or("ps"));
    let translated =
        aliases::translate(&name, &arguments[..start], &Warnings::default()).ok().flatten();
    let options = translated
        .and_then(|words| Cli::try_parse_from(words).ok()?.driver.options().ok())
        .unwrap_or_default();
    let (messages, out) = (&mut io::stderr(), &mut io::stdout().lock());
    groff::wrap(root, &arguments[start], troff, &options, messages, out).map(exit_code)
}
