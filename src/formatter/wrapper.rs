//! Running troff on groff's behalf.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use super::facts::Facts;
use super::troff::Troff;
use super::{Arguments, Formatter, source};
use crate::error::Result;
use crate::files::Files;
use crate::geometry::Size;
use crate::options::Options;

/// Runs `troff` with the macros of the overlay at `root`, on standard input if it reads that.
///
/// Its messages, those of the last pass only, go to `messages`, and then its output to `out`.
pub fn wrap(
    root: &Path,
    program: &OsStr,
    mut arguments: Arguments,
    options: &Options,
    messages: &mut dyn Write,
    out: &mut dyn Write,
) -> Result<ExitStatus> {
    let paper = arguments.values('d').rev().find_map(|string| string.strip_prefix("paper="));
    let paper = paper.filter(|name| Size::named(name).is_some()).map(str::to_owned);
    let font_dirs = arguments.values('F').map(PathBuf::from).collect();
    let included = arguments.values('I').map(PathBuf::from).collect();
    let options = &Options { font_dirs, ..options.clone() };
    let mut facts = Facts::new(Files { included, safe: options.safe, ..Files::default() });
    let folder = tempfile::tempdir()?;
    source::keep(&mut arguments, folder.path(), &mut facts)?;
    let (macros, at_once) = (root.join("tmac"), options.thread_count());
    let troff = Troff::new(program.into(), arguments, folder.path(), &macros, at_once);
    let mut formatter = Formatter { troff, facts, options };
    let run = formatter.format()?;
    messages.write_all(&run.said.messages)?;

    let (mut output, mut opening) = (BufReader::new(run.stream.bytes()), Vec::new());
    while !opening.ends_with(b"x init\n") && output.read_until(b'\n', &mut opening)? > 0 {}
    let is_stream = opening.ends_with(b"x init\n");
    out.write_all(&opening)?;
    if let Some(name) = paper.filter(|_| is_stream) {
        // troff does not pass -dpaper on.
        writeln!(out, "x X tympan: paper {name}")?;
    }
    io::copy(&mut output, out)?;
    // A troff that fails still ends its output neatly. Opening a run that never ends tells
    // the driver, which then leaves an existing file alone.
    if is_stream && !run.status.success() {
        writeln!(out, "x T {}", formatter.troff.device())?;
    }
    out.flush()?;
    Ok(run.status)
}
