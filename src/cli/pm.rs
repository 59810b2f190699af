//! `tympan pm`: page makeup alone, as a filter in front of any driver.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::{Args, value_parser};
use tympan::makeup::{Makeup, Options};
use tympan::reader::{Writer, read};
use tympan::{Result, Warnings};

use super::makeup::MakeupArgs;

// Make a galley up into pages: intermediate output in, and out.
#[derive(Args, Debug)]
pub struct PmArgs {
    /// troff's output for a -mpm document; standard input if none, or for -
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write to FILE, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// DWB pm's spelling of --min-full
    #[arg(short = 'm', value_name = "PERCENT", value_parser = value_parser!(u8).range(..=100))]
    dwb_min_full: Option<u8>,
    /// DWB pm's spelling of --left-share
    #[arg(short = 'c', value_name = "PERCENT", value_parser = value_parser!(u8).range(..=100))]
    dwb_left_share: Option<u8>,
    /// DWB pm's spelling of --warn-short
    #[arg(short = 'w')]
    dwb_warn_short: bool,
    #[command(flatten)]
    makeup: MakeupArgs,
}

pub fn run(args: &PmArgs, warnings: &Warnings) -> Result<()> {
    let mut options = args.makeup.options()?;
    options.min_full = options.min_full.or(args.dwb_min_full);
    options.left_share = options.left_share.or(args.dwb_left_share);
    options.warn_short |= args.dwb_warn_short;
    let outputs = args.output.iter().map(PathBuf::as_path).chain(args.makeup.outputs());
    super::output::check(&super::output::named_inputs(&args.files), outputs)?;
    match args.output.as_deref().filter(|path| path.as_os_str() != "-") {
        Some(path) => tympan::write_with(path, |file| filter(args, &options, warnings, file)),
        None => filter(args, &options, warnings, &mut io::stdout().lock()),
    }
}

fn filter(
    args: &PmArgs,
    options: &Options,
    warnings: &Warnings,
    out: &mut dyn Write,
) -> Result<()> {
    let mut makeup =
        Makeup::new(Writer(BufWriter::with_capacity(64 << 10, out)), options, warnings);
    for input in super::run::inputs(&args.files) {
        read(input, &mut makeup)?;
    }
    let (Writer(mut out), outcome) = makeup.finish()?;
    out.flush()?;
    args.makeup.deliver(&outcome)
}
