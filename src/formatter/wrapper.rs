//! Running troff on groff's behalf, for a driver in another process.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitStatus;

use super::{Arguments, Job};
use crate::error::{Result, Warnings};
use crate::options::Options;

/// Runs `troff` with tympan's macros, on standard input if it reads that.
///
/// Its messages, those of the last pass only, go to `messages`, and then its output to `out`.
/// The macros are the program's own, so an overlay from an earlier release at `_root` still serves.
pub fn wrap(
    _root: &Path,
    program: &OsStr,
    arguments: Arguments,
    options: &Options,
    messages: &mut dyn Write,
    out: &mut dyn Write,
) -> Result<ExitStatus> {
    let (job, warnings) = (Job { arguments, ..Job::default() }, Warnings::default());
    let (formatted, last) =
        job.format_with(Some(program.into()), None, options, &warnings, messages)?;
    warnings.list().iter().try_for_each(|warning| writeln!(messages, "tympan: {warning}"))?;
    io::copy(&mut formatted.stream.bytes(), out)?;
    // A troff that fails still ends its output neatly. Opening a run that never ends tells
    // the driver, which then leaves an existing file alone.
    if !last.status.success() && formatted.stream.has_commands()? {
        writeln!(out, "x T pdf")?;
    }
    out.flush()?;
    Ok(last.status)
}
