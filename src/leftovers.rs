//! What a run must not leave behind: temporary files, and programs that it started.
//!
//! Each is entered in one list, so that a program that gets a signal can clear them all away.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Arc, Mutex, Weak};

use crate::error::{Error, Result};
use crate::parallel::locked;

struct Leftovers {
    /// A folder sorts before what is in it.
    paths: BTreeSet<PathBuf>,
    programs: Vec<Weak<Mutex<Child>>>,
}

/// None once they have been cleared away.
static LEFTOVERS: Mutex<Option<Leftovers>> =
    Mutex::new(Some(Leftovers { paths: BTreeSet::new(), programs: Vec::new() }));

/// Does something that adds to the list, unless the run is over.
fn adding<T>(add: impl FnOnce(&mut Leftovers) -> io::Result<T>) -> io::Result<T> {
    add(locked(&LEFTOVERS).as_mut().ok_or_else(|| io::Error::other("the run was interrupted"))?)
}

/// Stops every program that tympan started, removes every temporary or unfinished file, and lets
/// no other be started. A program that is interrupted calls this before it exits.
pub fn remove_unfinished() {
    let mut leftovers = locked(&LEFTOVERS);
    let Some(Leftovers { paths, programs }) = leftovers.take() else { return };
    stop(&programs);
    paths.iter().rev().for_each(|path| remove(path));
}

/// Stops the programs that are running now. Others may be started afterwards.
pub fn stop_programs() {
    locked(&LEFTOVERS).iter().for_each(|leftovers| stop(&leftovers.programs));
}

fn stop(programs: &[Weak<Mutex<Child>>]) {
    for program in programs.iter().filter_map(Weak::upgrade) {
        // One that is locked is being waited for, and has closed its output already.
        if let Ok(mut child) = program.try_lock() {
            drop(child.kill());
        }
    }
}

/// The sandbox in which `man` runs groff refuses to list folders, so files go one by one.
fn remove(path: &Path) {
    let folder = |_| fs::remove_dir(path).or_else(|_| fs::remove_dir_all(path));
    drop(fs::remove_file(path).or_else(folder));
}

/// Makes a file or folder that is temporary until it is given to [`forget`].
pub fn create<T>(path: &Path, make: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<T> {
    adding(|leftovers| {
        let made = make(path)?;
        leftovers.paths.insert(path.into());
        Ok(made)
    })
}

pub fn forget(path: &Path) {
    locked(&LEFTOVERS).as_mut().map(|leftovers| leftovers.paths.remove(path));
}

/// A private temporary folder, which is removed when this is dropped.
pub struct Scratch(PathBuf);

impl Scratch {
    /// Makes one in the system's folder for such things.
    pub fn new() -> Result<Self> {
        let mut folder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
        let made = tempfile::Builder::new()
            .prefix("tympan-")
            .disable_cleanup(true)
            .make(|path| create(path, |path| folder.create(path)))
            .map_err(|cause| Error::io("make a folder", &tempfile::env::temp_dir(), cause))?;
        Ok(Self(made.path().into()))
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Makes something in the folder, or in a folder of its own there, as in `devps/TR`.
    pub(crate) fn make(
        &self,
        name: &str,
        make: impl FnOnce(&Path) -> io::Result<()>,
    ) -> Result<PathBuf> {
        let path = self.0.join(name);
        let mut folders = name.match_indices('/').map(|(end, _)| self.0.join(&name[..end]));
        folders
            .try_for_each(|folder| create(&folder, |folder| fs::create_dir_all(folder)))
            .and_then(|()| create(&path, make))
            .map_err(|cause| Error::io("write", &path, cause))?;
        Ok(path)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<PathBuf> {
        self.make(name, |path| fs::write(path, bytes))
    }

    /// A file that has its name only while it is opened, once to write and once to read.
    pub(crate) fn nameless(&self, name: &str) -> Result<(File, File)> {
        let path = self.0.join(name);
        let both = create(&path, |path| Ok((File::create(path)?, File::open(path)?)));
        if fs::remove_file(&path).is_ok() {
            forget(&path);
        }
        both.map_err(|cause| Error::io("write", &path, cause))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if let Some(Leftovers { paths, .. }) = locked(&LEFTOVERS).as_mut() {
            let within = paths.range(self.0.clone()..).take_while(|path| path.starts_with(&self.0));
            for path in within.cloned().collect::<Vec<_>>().iter().rev() {
                remove(path);
                paths.remove(path);
            }
        }
    }
}

/// A program that has been started. Dropping this stops it.
pub struct Running(Arc<Mutex<Child>>);

impl Running {
    pub fn start(command: &mut Command) -> Result<Self> {
        let started = adding(|leftovers| {
            let child = Arc::new(Mutex::new(command.spawn()?));
            leftovers.programs.retain(|program| program.strong_count() > 0);
            leftovers.programs.push(Arc::downgrade(&child));
            Ok(Self(child))
        });
        started.map_err(|cause| Error::io("run", command.get_program().as_ref(), cause))
    }

    /// Waits for its end. Read its output first: while this waits, a signal cannot stop it.
    pub fn wait(self) -> Result<ExitStatus> {
        Ok(locked(&self.0).wait()?)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let mut child = locked(&self.0);
        drop(child.kill().and_then(|()| child.wait()));
    }
}
