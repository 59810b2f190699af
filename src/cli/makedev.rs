//! `tympan makedev`.

use std::path::PathBuf;

use clap::Args;
use tympan::{Result, makedev, write_file};

use super::{print, usage};

#[derive(Args)]
pub struct MakedevArgs {
    /// A device's folder, such as font/devpdf, or a dump; with --dump, also a table or a built-in device
    #[arg(value_name = "DIR")]
    source: PathBuf,
    /// With --dump, the one file to print, such as DESC or TR
    #[arg(requires = "dump")]
    name: Option<String>,
    /// Print the table as text that compiles to the same bytes
    #[arg(long)]
    dump: bool,
    /// Write to FILE [default: DIR/device.tym, or standard output for --dump]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &MakedevArgs) -> Result<()> {
    if args.dump {
        let text = makedev::dump(&args.source, args.name.as_deref())?;
        return args
            .output
            .as_ref()
            .map_or_else(|| print(&text), |file| write_file(file, text.as_bytes()));
    }
    let table = makedev::compile(&args.source)?;
    let beside = args.source.is_dir().then(|| makedev::table_path(&args.source));
    let file =
        args.output.clone().or(beside).ok_or_else(|| {
            usage("a dump has no folder for its table; name the table with --output")
        })?;
    write_file(&file, &table)
}
