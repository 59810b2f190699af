//! Where output goes. A file is written under another name and renamed when it is whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use tempfile::TempPath;

use crate::error::{Error, Result};
use crate::leftovers;
use crate::parallel::locked;

/// The destination of a document.
#[non_exhaustive]
pub enum Output {
    /// A file, or with `%d` in its name, a file for each page. `%03d` pads the number.
    File(PathBuf),
    /// Anything that can be written to.
    Stream(Box<dyn Write + Send>),
}

/// Output in memory. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Buffer(Arc<Mutex<Vec<u8>>>);

impl Buffer {
    pub fn take(&self) -> Vec<u8> {
        std::mem::take(&mut locked(&self.0))
    }
}

impl Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        locked(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A file name with a place for a page's number.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    before: String,
    digits: usize,
    after: String,
}

impl Pattern {
    pub fn of(path: &Path) -> Option<Self> {
        let text = path.to_str()?;
        text.match_indices('%').find_map(|(at, _)| {
            let (width, after) = text[at + 1..].split_once('d')?;
            let digits = if width.is_empty() { 0 } else { width.parse::<u8>().ok()?.into() };
            Some(Self { before: text[..at].to_owned(), digits, after: after.to_owned() })
        })
    }

    pub fn name(&self, number: usize) -> PathBuf {
        format!("{}{number:0digits$}{}", self.before, self.after, digits = self.digits).into()
    }
}

/// A file that is being written. If it is dropped, what was at its name is untouched.
pub(crate) struct Draft {
    /// The file under its passing name. A device or a pipe is written directly, and has none.
    temporary: Option<TempPath>,
    pub name: PathBuf,
}

impl Draft {
    /// Starts a file that will be `name`, in that folder.
    pub fn create(name: &Path) -> Result<(Self, Named)> {
        let failed = |cause| Error::io("write", name, cause);
        let (temporary, file) = match name.metadata() {
            Ok(facts) if !facts.is_file() => {
                (None, File::options().write(true).open(name).map_err(failed)?)
            }
            _ => {
                // A link stays a link: its target is what is replaced.
                let real = name.canonicalize().unwrap_or_else(|_| name.into());
                let folder = real
                    .parent()
                    .filter(|folder| !folder.as_os_str().is_empty())
                    .unwrap_or(Path::new("."));
                let create = |path: &Path| leftovers::create(path, |path| File::create_new(path));
                let (file, path) = tempfile::Builder::new()
                    .prefix(".tympan-")
                    .make_in(folder, create)
                    .map_err(failed)?
                    .into_parts();
                (Some(path), file)
            }
        };
        Ok((Self { temporary, name: name.into() }, Named { file, name: name.into() }))
    }

    /// Opens the file again, to add to it.
    pub fn append(&self) -> Result<Named> {
        let path = self.temporary.as_deref().unwrap_or(&self.name);
        let file = File::options()
            .append(true)
            .open(path)
            .map_err(|cause| Error::io("write", &self.name, cause))?;
        Ok(Named { file, name: self.name.clone() })
    }

    /// Whether giving it its name would replace a file.
    fn would_replace(&self) -> bool {
        self.temporary.is_some() && self.name.exists()
    }

    pub fn commit(mut self) -> Result<()> {
        let Some(temporary) = self.release() else { return Ok(()) };
        let failed = |cause| Error::io("write", &self.name, cause);
        let real = self.name.canonicalize().unwrap_or_else(|_| self.name.clone());
        if let Ok(old) = real.metadata() {
            fs::set_permissions(&temporary, old.permissions()).map_err(failed)?;
        }
        temporary.persist(&real).map_err(|error| failed(error.error))
    }

    fn release(&mut self) -> Option<TempPath> {
        let temporary = self.temporary.take()?;
        leftovers::forget(&temporary);
        Some(temporary)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        self.release();
    }
}

/// A file whose errors carry its name.
pub(crate) struct Named {
    file: File,
    name: PathBuf,
}

impl Write for Named {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|cause| {
            io::Error::new(cause.kind(), format!("cannot write {}: {cause}", self.name.display()))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The finished files of one run, waiting to be given their names. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Drafts(Arc<Mutex<Vec<Draft>>>);

impl Drafts {
    pub fn add(&self, draft: Draft) {
        locked(&self.0).push(draft);
    }

    /// Gives every file its name. A `partial` document replaces no file, and is put beside
    /// one that exists; the first such name is returned. None may be one of `inputs`.
    pub fn commit(&self, partial: bool, inputs: &[PathBuf]) -> Result<Option<PathBuf>> {
        let drafts = std::mem::take(&mut *locked(&self.0));
        spare_inputs(inputs, drafts.iter().map(|draft| &*draft.name))?;
        let mut aside = None;
        for mut draft in drafts {
            if partial && draft.would_replace() {
                let extension =
                    draft.name.extension().unwrap_or_default().to_string_lossy().into_owned();
                draft.name.set_extension(format!("partial.{extension}").trim_end_matches('.'));
                aside.get_or_insert_with(|| draft.name.clone());
            }
            draft.commit()?;
        }
        Ok(aside)
    }
}

/// What tells a regular file from all others, by whatever name or link it is reached.
fn identity(path: &Path) -> Option<impl Ord + use<>> {
    let facts = path.metadata().ok().filter(fs::Metadata::is_file)?;
    #[cfg(unix)]
    return Some((
        std::os::unix::fs::MetadataExt::dev(&facts),
        std::os::unix::fs::MetadataExt::ino(&facts),
    ));
    #[cfg(not(unix))]
    return path.canonicalize().ok();
}

/// Fails if writing one of `outputs` would destroy one of `inputs`.
pub fn spare_inputs<'a>(
    inputs: &[PathBuf],
    outputs: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let inputs: std::collections::BTreeMap<_, _> =
        inputs.iter().filter_map(|path| Some((identity(path)?, path))).collect();
    match outputs.into_iter().find_map(|path| Some((path, inputs.get(&identity(path)?)?))) {
        Some((output, input)) => {
            let name = if output.starts_with("/dev") { input } else { output }.display();
            Err(Error::usage(format!("{name} is both an input and the output")))
        }
        None => Ok(()),
    }
}

/// Makes a file of what `write` writes, whole or not at all.
pub fn write_with(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let (draft, mut file) = Draft::create(path)?;
    write(&mut file)?;
    draft.commit()
}

/// Writes a file whole or not at all, and makes its folder if need be.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(|cause| Error::io("make the folder", folder, cause))?;
    }
    write_with(path, |file| Ok(file.write_all(bytes)?))
}
