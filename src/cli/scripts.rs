//! Under the name of one of groff's scripts, the program takes that script's options.
//!
//! Both scripts exist to run groff until references have settled, which tympan does in any run.

use std::ffi::OsString;
use std::process::ExitCode;

use tympan::groff::{Arguments, has_macros};
use tympan::{Result, Warnings};

use super::groff::{divide, format};
use super::{print, standing_options, usage};

/// pdfroff's long options, any of which may be cut short.
const PDFROFF: [&str; 12] = [
    "emit-ps",
    "help",
    "keep-temporary-files",
    "no-kill-null-pages",
    "no-pdf-output",
    "no-reference-dictionary",
    "no-toc-relocation",
    "pdf-output",
    "reference-dictionary",
    "report-progress",
    "stylesheet",
    "version",
];

/// Answers `-v`, `-h`, `--version` or `--help`, if one was given.
fn introduce(name: &str, own: &[OsString], arguments: &Arguments) -> Option<Result<ExitCode>> {
    let is_asked = ['v', 'h'].iter().any(|&letter| arguments.has(letter))
        || own.iter().any(|option| option == "--version" || option == "--help");
    let version = env!("CARGO_PKG_VERSION");
    let text = format!("tympan {version}, standing in for {name}; see tympan(1)\n");
    is_asked.then(|| print(&text).map(|()| ExitCode::SUCCESS))
}

pub fn pdfroff(words: &[OsString], warnings: &Warnings) -> Result<ExitCode> {
    let (given, theirs) = divide(words.into());
    let (mut arguments, mut own) = (Arguments::parse(theirs), standing_options()?);
    let (mut output, mut moves_contents) = ("pdf", true);
    for option in given {
        let text = option.to_string_lossy();
        let (name, value) = text[2..].split_once('=').unwrap_or((&text[2..], ""));
        match Vec::from_iter(PDFROFF.into_iter().filter(|known| known.starts_with(name)))[..] {
            // --report is tympan's, and not --report-progress cut short.
            _ if name == "report" && !value.is_empty() => own.push(option),
            [] => own.push(option),
            ["emit-ps"] => output = "ps",
            ["pdf-output"] => own.push(format!("--output={value}").into()),
            ["no-pdf-output"] => arguments.set('z'),
            ["no-toc-relocation"] => moves_contents = false,
            [asked @ ("help" | "version")] => own.push(format!("--{asked}").into()),
            ["stylesheet"] => {
                warnings.warn(None, "--stylesheet is passed over, so the cover is not printed")
            }
            ["reference-dictionary"] => {
                warnings.warn(None, "--reference-dictionary is passed over: tympan keeps none");
            }
            [_] => {}
            _ => return Err(usage(format!("--{name} could be any of several options"))),
        }
    }
    if let Some(answer) = introduce("pdfroff", &own, &arguments) {
        return answer;
    }
    if let Some(device) = arguments.values('T').find(|device| !["ps", "pdf"].contains(device)) {
        return Err(usage(format!("pdfroff makes PDF, so -T{device} has no place")));
    }
    if moves_contents && arguments.values('m').any(|package| package == "spdf") {
        arguments.add('r', "tympan-toc-first=2");
    }
    own.push(format!("--format={output}").into());
    // pdfmark.tmac, which words references in its own way, works only with the device ps.
    let device = if has_macros("pdfmark") { "ps" } else { "pdf" };
    format(own, arguments, Some(device), warnings)
}

pub fn pdfmom(words: &[OsString], warnings: &Warnings) -> Result<ExitCode> {
    let (mut own, theirs) = divide(words.into());
    let mut arguments = Arguments::parse(theirs);
    if let Some(answer) = introduce("pdfmom", &own, &arguments) {
        return answer;
    }
    let wants_mom = own.extract_if(.., |option| option == "--roff").count() == 0;
    if wants_mom && !arguments.values('m').any(|package| package == "om" || package == "mom") {
        arguments.add_first('m', "om");
    }
    // To pdfmom, -Tps is only another way to PDF.
    arguments.replace('T', "pdf");
    format([standing_options()?, own].concat(), arguments, None, warnings)
}
