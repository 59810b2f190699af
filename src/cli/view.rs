//! `tympan view`.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use clap::{Args, Parser};
use tympan::groff::Arguments;
use tympan::view::{self, Editor, Subject, Viewer};
use tympan::{Result, Warnings};

use super::driver::is_list;
use super::{Cli, aliases, groff, print, say, signals, usage, words_of};

/// groff's options that make no pages, or read standard input besides the files.
const NOT_FOR_VIEWING: &str = "ahilvVJXzZ";

#[derive(Args)]
#[command(
    after_help = "tympan's long options for reading, pages and page makeup may be given too."
)]
pub struct ViewArgs {
    #[command(flatten)]
    own: OwnArgs,
    /// Source or troff's output, and groff's options; standard input if no file is named
    #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_name = "FILE|GROFF-ARG")]
    arguments: Vec<OsString>,
}

#[derive(Clone, Parser)]
#[command(name = "tympan view", args_override_self = true)]
struct OwnArgs {
    /// Listen on this port of 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address, and start no browser
    #[arg(long)]
    no_open: bool,
    /// What a click runs, as in 'gvim --remote +{line} {file}'
    #[arg(long, value_name = "COMMAND")]
    editor: Option<String>,
    /// Scroll the running viewer to a line of the source, and exit
    #[arg(long, value_name = "FILE:LINE", value_parser = place)]
    goto: Option<(PathBuf, u64)>,
}

fn place(text: &str) -> std::result::Result<(PathBuf, u64), &'static str> {
    let parts =
        text.rsplit_once(':').and_then(|(file, line)| Some((file.into(), line.parse().ok()?)));
    parts.ok_or("give a file and a line, as in paper.ms:120")
}

/// The viewer's options wherever they stand, and the other words.
fn divide(args: ViewArgs) -> (OwnArgs, Vec<OsString>) {
    let (mut own, mut others) = (vec![OsString::from("tympan view")], Vec::new());
    let mut words = args.arguments.into_iter();
    while let Some(word) = words.next() {
        match word.to_string_lossy().split('=').next().unwrap_or("") {
            "--" => others.extend([word].into_iter().chain(words.by_ref())),
            name @ ("--port" | "--editor" | "--goto") if word == name => {
                own.extend([word].into_iter().chain(words.next()));
            }
            "--port" | "--editor" | "--goto" | "--no-open" => own.push(word),
            _ => others.push(word),
        }
    }
    let (early, late) = (args.own, OwnArgs::parse_from(own));
    let own = OwnArgs {
        port: late.port.or(early.port),
        no_open: late.no_open || early.no_open,
        editor: late.editor.or(early.editor),
        goto: late.goto.or(early.goto),
    };
    (own, others)
}

fn subject(words: Vec<OsString>, warnings: &Warnings) -> Result<Subject> {
    let (long, theirs) = groff::divide(words);
    let mut arguments = Arguments::parse(theirs);
    if let Some(letter) = NOT_FOR_VIEWING.chars().find(|&letter| arguments.has(letter)) {
        return Err(usage(format!("groff's -{letter} has no use in tympan view")));
    }
    if let Some(device) = arguments.values('T').find(|name| !["pdf", "ps"].contains(name)) {
        return Err(usage(format!("tympan view formats for -Tpdf or -Tps, not -T{device}")));
    }
    let driver = format!("tympan-{}", arguments.values('T').next_back().unwrap_or("pdf"));
    let parse = |words: Vec<OsString>| Cli::parse_from(words).driver;
    let paper = parse([vec!["tympan".into()], long.clone()].concat()).paper();
    let for_driver = arguments.remove('P', |_| true).into_iter().map(OsString::from).chain(long);
    let args = parse(
        aliases::translate(&driver, &Vec::from_iter(for_driver), warnings)?.unwrap_or_default(),
    );
    let names_output = args.output()?.is_some() || !arguments.values('o').all(is_list);
    if names_output || args.makeup.outputs().next().is_some() {
        return Err(usage("tympan view writes no file; use tympan --watch for that"));
    }
    args.source.add_to(&mut arguments);
    let mut files: Vec<PathBuf> = arguments.take_files().into_iter().map(PathBuf::from).collect();
    if files.is_empty() && io::stdin().is_terminal() {
        return Err(usage("name a file of troff source or of troff's output, or pipe one in"));
    }
    if files.is_empty() {
        files.push("-".into());
    }
    let mut encoding = args.encoding()?;
    encoding.format = tympan::Format::Pdf;
    Ok(Subject { files, arguments, paper, options: args.options()?, encoding })
}

pub fn run(args: ViewArgs, warnings: &Warnings) -> Result<()> {
    let (own, others) = divide(args);
    match (own.goto, others.first()) {
        (Some((file, line)), None) => return view::goto(&file, line),
        (Some(_), Some(word)) => {
            return Err(usage(format!("--goto does not go with {}", word.display())));
        }
        (None, _) => {}
    }
    let editor =
        own.editor.map(|command| Editor::new(words_of(&command, "--editor")?)).transpose()?;
    let viewer =
        Viewer::start(subject(others, warnings)?, own.port.unwrap_or(0), editor, warnings)?;
    print(&format!("{}\n", viewer.address()))?;
    warnings.list().iter().for_each(say);
    if !own.no_open && viewer.open().is_err() {
        say("warning: no browser could be started; open that address, or set BROWSER");
    }
    let Err(error) = viewer.run(&|line| {
        signals::obey();
        drop(writeln!(io::stderr(), "{line}"));
    });
    Err(error)
}
