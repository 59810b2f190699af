//! Reading the files that a document names, and only those that it may read.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};

use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Place, Result, quoted};
use crate::ledger::Ledger;
use crate::parallel::locked;

/// The largest picture, font, description or table.
const LARGEST_FILE: u64 = 256 << 20;

/// Reads a regular file. Devices and pipes are refused, since reading one may never end.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let failed = |cause| Error::io("read", path, cause);
    let facts = path.metadata().map_err(failed)?;
    if !facts.is_file() {
        return Err(Error::input("this is not a regular file").at(Place::of(path)));
    }
    check_length(facts.len()).map_err(|error| error.at(Place::of(path)))?;
    let mut bytes = Vec::with_capacity(facts.len() as usize);
    std::fs::File::open(path)
        .and_then(|file| file.take(facts.len()).read_to_end(&mut bytes))
        .map_err(failed)?;
    Ok(bytes)
}

/// Reads a text file however it was saved: in any of the usual encodings, and perhaps with gzip.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = unpacked(read(path)?).map_err(|error| error.at(Place::of(path)))?;
    Ok(crate::text::decode_file(&bytes).into_owned())
}

/// Reads to the end, and undoes gzip.
pub fn read_all(reader: impl Read) -> Result<Vec<u8>> {
    unpacked(within_limit(reader)?)
}

fn unpacked(bytes: Vec<u8>) -> Result<Vec<u8>> {
    match bytes.starts_with(b"\x1F\x8B") {
        true => within_limit(flate2::read::MultiGzDecoder::new(&bytes[..])),
        false => Ok(bytes),
    }
}

fn within_limit(reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let length = reader.take(LARGEST_FILE + 1).read_to_end(&mut bytes).map_err(|cause| {
        let cause = Error::from(cause);
        Error::new(cause.kind(), format!("cannot read: {}", cause.message()))
    })?;
    check_length(length as u64).map(|()| bytes)
}

/// The file of some name in a folder. Some systems store the accents of a name apart.
pub fn existing(folder: &Path, name: &str) -> Option<PathBuf> {
    let apart = (!name.is_ascii()).then(|| folder.join(String::from_iter(name.nfd())));
    [folder.join(name)].into_iter().chain(apart).find(|path| path.exists())
}

/// The files that one run has read, none of which it may replace. Clones share the list.
#[derive(Clone, Debug, Default)]
pub struct Used {
    paths: Arc<Mutex<BTreeSet<PathBuf>>>,
    /// Where they are entered as well, if they are being watched.
    pub ledger: Option<Arc<Ledger>>,
}

impl Used {
    pub fn add(&self, path: &Path) {
        locked(&self.paths).insert(path.into());
        self.seek(path);
    }

    /// Adds a file of the document's own text.
    pub fn add_source(&self, path: &Path) {
        self.add(path);
        self.ledger.iter().for_each(|ledger| ledger.enter_source(path));
    }

    /// Takes note of a place where a file would be read if there were one.
    pub fn seek(&self, path: &Path) {
        self.ledger.iter().for_each(|ledger| ledger.enter(path));
    }

    /// As [`existing`].
    pub fn existing(&self, folder: &Path, name: &str) -> Option<PathBuf> {
        self.seek(&folder.join(name));
        existing(folder, name)
    }

    /// The same files, in a list that is not shared.
    pub fn apart(&self) -> Self {
        Self { paths: Arc::new(Mutex::new(self.list().into_iter().collect())), ..self.clone() }
    }

    /// Fails if a watcher has stopped the run's programs, which may have spoilt its pages.
    pub fn refuse_abandoned(&self) -> Result<()> {
        match self.ledger.as_ref().is_some_and(|ledger| ledger.is_abandoned()) {
            true => Err(Error::input("the document changed while it was being made")),
            false => Ok(()),
        }
    }

    pub fn list(&self) -> Vec<PathBuf> {
        locked(&self.paths).iter().cloned().collect()
    }
}

fn check_length(length: u64) -> Result<()> {
    if length > LARGEST_FILE {
        let cause = format!("the file is larger than the limit of {} MiB", LARGEST_FILE >> 20);
        return Err(Error::limit(cause));
    }
    Ok(())
}

/// Where a document's files are sought.
#[derive(Clone, Debug, Default)]
pub struct Files {
    /// The folders given with `-I`.
    pub included: Vec<PathBuf>,
    /// The folder of the input, which for standard input is the current one.
    pub own: PathBuf,
    /// Whether every file is confined as raw includes are.
    pub safe: bool,
    pub used: Used,
}

impl Files {
    /// Adds the folder of one of the document's sources.
    pub fn beside(&mut self, folder: &Path) {
        let folder = if folder == Path::new("") { Path::new(".") } else { folder };
        if !self.included.iter().any(|known| known == folder) {
            self.included.push(folder.into());
        }
    }

    /// Under `--safe`, refuses a file that the source names and that is not confined.
    pub fn allow(&self, name: &str, path: &Path) -> Result<()> {
        if self.safe { self.confined(name, path) } else { Ok(()) }
    }

    fn search(&self, name: &str) -> Result<PathBuf> {
        let mut folders = [Path::new("")]
            .into_iter()
            .chain(self.included.iter().map(PathBuf::as_path))
            .chain([&*self.own]);
        let found = folders
            .find_map(|folder| self.used.existing(folder, name))
            .inspect(|path| self.used.add(path));
        found.ok_or_else(|| {
            Error::input(format!("cannot find {}; name its folder with -I", quoted(name)))
        })
    }

    /// Finds a file that will be used only if it proves to be a picture or a font.
    pub fn find(&self, name: &str) -> Result<PathBuf> {
        if !self.safe {
            return self.search(name);
        }
        if Path::new(name)
            .components()
            .any(|part| !matches!(part, Component::Normal(_) | Component::CurDir))
        {
            return Err(Error::input(format!(
                "--safe forbids {}, which is absolute or has '..' in it",
                quoted(name)
            )));
        }
        self.find_confined(name)
    }

    /// Finds a file that may be copied as it is, so must lie in the document's folder or under `-I`.
    pub fn find_confined(&self, name: &str) -> Result<PathBuf> {
        let own = self.own.join(name);
        let path = if own.exists() { own } else { self.search(name)? };
        self.used.add(&path);
        self.confined(name, &path).map(|()| path)
    }

    fn confined(&self, name: &str, path: &Path) -> Result<()> {
        if self.confines(path) {
            return Ok(());
        }
        Err(Error::input(format!(
            "{} is outside the document's folder; to allow it, name its folder with -I",
            quoted(name)
        )))
    }

    /// Whether a file, once links are followed, lies in the document's folder or under `-I`.
    pub fn confines(&self, path: &Path) -> bool {
        let mut roots = self
            .included
            .iter()
            .chain([&self.own])
            .filter_map(|root| Path::new(".").join(root).canonicalize().ok());
        path.canonicalize().is_ok_and(|real| roots.any(|root| real.starts_with(root)))
    }
}
