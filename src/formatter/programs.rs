//! Finds groff's programs, and runs them.

use std::env;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Mutex;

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

/// What a pipeline made.
pub struct Piped {
    /// The last program's output, from its start.
    pub output: File,
    pub errors: Vec<u8>,
    pub statuses: Vec<ExitStatus>,
}

impl Piped {
    pub fn bytes(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.output.read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

/// A nameless file that holds some bytes, to be a program's input.
pub fn file_of(bytes: &[u8]) -> Result<File> {
    let mut file = tempfile::tempfile()?;
    file.write_all(bytes)?;
    file.rewind()?;
    Ok(file)
}

/// Runs programs, each reading the one before, and waits for them all.
pub fn pipe(commands: Vec<Command>, input: File) -> Result<Piped> {
    let (mut output, (mut said, say)) = (tempfile::tempfile()?, io::pipe()?);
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
    output.rewind()?;
    Ok(Piped { output, errors, statuses })
}

/// Runs one program, and passes its output on as it comes. Returns its messages and its status.
pub fn run_into(
    mut command: Command,
    input: File,
    out: &mut impl Write,
) -> Result<(Vec<u8>, ExitStatus)> {
    let ((mut output, write), mut said) = (io::pipe()?, tempfile::tempfile()?);
    let running = Running::start(command.stdin(input).stdout(write).stderr(said.try_clone()?))?;
    // The command holds the pipe open.
    drop(command);
    io::copy(&mut output, out)?;
    let (status, mut errors) = (running.wait()?, Vec::new());
    said.rewind()?;
    said.read_to_end(&mut errors)?;
    Ok((errors, status))
}

/// Does independent pieces of work, `at_once` at a time, and returns their results in order.
pub fn side_by_side<T: Send, R: Send>(
    pieces: Vec<T>,
    at_once: usize,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let threads = at_once.min(pieces.len());
    let waiting = Mutex::new(pieces.into_iter().enumerate());
    let share = || {
        let taken = std::iter::from_fn(|| waiting.lock().ok()?.next());
        taken.map(|(turn, piece)| (turn, work(piece))).collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        // A thread that cannot be started leaves its share to the others.
        let others: Vec<_> = (1..threads)
            .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, share).ok())
            .collect();
        let mut results = share();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(turn, _)| *turn);
    results.into_iter().map(|(_, result)| result).collect()
}
