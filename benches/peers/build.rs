//! The time of a release build from nothing, beside that of the first release.

use std::io;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use crate::race::verdict;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
const RELEASE: &str = "32c664f";

fn succeed(command: &mut Command) -> io::Result<()> {
    let output = command.output()?;
    let said = String::from_utf8_lossy(&output.stderr);
    output.status.success().then_some(()).ok_or_else(|| io::Error::other(said.into_owned()))
}

/// The seconds that building a project takes, and the megabytes of its program.
fn build(project: &Path) -> io::Result<(f64, f64)> {
    let (target, cargo) = (tempfile::tempdir()?, env!("CARGO"));
    succeed(Command::new(cargo).args(["fetch", "--locked"]).current_dir(project))?;
    let start = Instant::now();
    let arguments = ["build", "--release", "--locked", "--target-dir"];
    succeed(Command::new(cargo).args(arguments).arg(target.path()).current_dir(project))?;
    let bytes = target.path().join("release/tympan").metadata()?.len();
    Ok((start.elapsed().as_secs_f64(), bytes as f64 / 1e6))
}

pub fn table() -> io::Result<()> {
    let old = tempfile::tempdir()?;
    succeed(Command::new("git").args(["clone", "--no-checkout", PROJECT]).arg(old.path()))?;
    succeed(Command::new("git").args(["checkout", RELEASE]).current_dir(old.path()))?;
    let ((time, size), (old_time, old_size)) = (build(PROJECT.as_ref())?, build(old.path())?);
    let ratio = time / old_time;
    println!("| Job | Now | Commit {RELEASE} | Target |\n|---|---|---|---|");
    println!(
        "| `cargo build --release`, from nothing | {time:.0} s, or {ratio:.2} | {old_time:.0} s | {} |",
        verdict(ratio, 0.7)
    );
    println!("| The program's size, in MB | {size:.1} | {old_size:.1} | {} |", verdict(size, 14.0));
    Ok(())
}
