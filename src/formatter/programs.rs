//! Finds groff's programs, and runs them.

use std::env;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use crate::environment::{from_variable, program, program_in};
use crate::error::{Error, Result};
use crate::leftovers::Running;

/// The installed groff itself, and not tympan standing in for it.
pub fn real_groff() -> Result<PathBuf> {
    program("groff").ok_or_else(|| {
        Error::input(
            "groff is not installed; without it tympan reads troff's output, but not source",
        )
    })
}

/// The folders in which groff looks for its programs.
fn folders() -> Result<Vec<PathBuf>> {
    let groff = real_groff()?;
    let own = groff.canonicalize().unwrap_or(groff).parent().map(Path::to_owned);
    Ok([from_variable("GROFF_BIN_PATH"), Vec::from_iter(own), from_variable("PATH")].concat())
}

/// One of groff's programs. Where another troff has the plain names, groff's start with a `g`.
pub fn find(name: &str) -> Result<PathBuf> {
    let folders = folders()?;
    let prefix = env::var("GROFF_COMMAND_PREFIX").unwrap_or_else(|_| {
        let in_first = |name| program_in(&folders[..1], name);
        in_first("gtroff").map_or("", |_| "g").to_owned()
    });
    let found = program_in(&folders, &format!("{prefix}{name}"));
    found.or_else(|| program_in(&folders, name)).ok_or_else(|| {
        let package = if name == "grap" { "grap" } else { "groff" };
        Error::input(format!("{name} is needed but not installed; it comes with {package}"))
    })
}

/// The name by which a program calls itself in its messages.
pub fn own_name(program: &Path) -> String {
    let name = if cfg!(unix) { program.file_name().unwrap_or_default() } else { program.as_ref() };
    name.to_string_lossy().into_owned()
}

/// The command for a program, which can in turn find the rest of groff.
pub fn command(program: &Path) -> Command {
    let mut command = Command::new(program);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::arg0(&mut command, own_name(program));
    if let Some(path) = folders().ok().and_then(|folders| env::join_paths(folders).ok()) {
        command.env("PATH", path);
    }
    command
}

/// What a pipeline said, and how each of its programs ended.
pub struct Ended {
    pub errors: Vec<u8>,
    pub statuses: Vec<ExitStatus>,
}

/// Puts some bytes through programs, each reading the one before, and returns what comes out.
pub fn filter(commands: Vec<Command>, bytes: &[u8]) -> Result<(Vec<u8>, Ended)> {
    let (mut input, mut output) = (tempfile::tempfile()?, tempfile::tempfile()?);
    input.write_all(bytes)?;
    input.rewind()?;
    let (ended, mut bytes) = (pipe(commands, input, &output)?, Vec::new());
    output.rewind()?;
    output.read_to_end(&mut bytes)?;
    Ok((bytes, ended))
}

/// Runs programs from one file to another, and waits for them all.
pub fn pipe(commands: Vec<Command>, input: File, output: &File) -> Result<Ended> {
    let (mut said, say) = io::pipe()?;
    let (mut input, mut running, count) = (Stdio::from(input), Vec::new(), commands.len());
    for (number, mut command) in (1..).zip(commands) {
        let (next, out): (Stdio, Stdio) = match number == count {
            true => (Stdio::null(), output.try_clone()?.into()),
            false => io::pipe().map(|(read, write)| (read.into(), write.into()))?,
        };
        command.stdin(std::mem::replace(&mut input, next)).stdout(out).stderr(say.try_clone()?);
        running.push(Running::start(&mut command)?);
    }
    drop(say);
    let mut errors = Vec::new();
    said.read_to_end(&mut errors)?;
    let statuses = running.into_iter().map(Running::wait).collect::<Result<_>>()?;
    Ok(Ended { errors, statuses })
}
