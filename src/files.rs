//! Reading the files that a document names, and only those that it may read.

use std::io::Read;
use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Place, Result, quoted};

/// The largest picture, font, description or table.
const LARGEST_FILE: u64 = 256 << 20;

/// Reads a regular file. Devices and pipes are refused, since reading one may never end.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let failed = |cause| Error::io("read", path, cause);
    let facts = path.metadata().map_err(failed)?;
    if !facts.is_file() {
        return Err(Error::input("this is not a regular file").at(Place::of(path)));
    }
    check_length(facts.len(), path)?;
    let mut bytes = Vec::with_capacity(facts.len() as usize);
    std::fs::File::open(path)
        .and_then(|file| file.take(facts.len()).read_to_end(&mut bytes))
        .map_err(failed)?;
    Ok(bytes)
}

/// Reads a text file however it was saved: in any of the usual encodings, and perhaps with gzip.
pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = read(path)?;
    if bytes.starts_with(b"\x1F\x8B") {
        let packed = std::mem::take(&mut bytes);
        let mut unpacked = flate2::read::MultiGzDecoder::new(&packed[..]).take(LARGEST_FILE + 1);
        check_length(
            unpacked.read_to_end(&mut bytes).map_err(|cause| Error::io("read", path, cause))?
                as u64,
            path,
        )?;
    }
    Ok(crate::text::decode_file(&bytes).into_owned())
}

fn check_length(length: u64, path: &Path) -> Result<()> {
    if length > LARGEST_FILE {
        let cause = format!("the file is larger than the limit of {} MiB", LARGEST_FILE >> 20);
        return Err(Error::limit(cause).at(Place::of(path)));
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
}

impl Files {
    fn search(&self, name: &str) -> Result<PathBuf> {
        let folders = [Path::new("")]
            .into_iter()
            .chain(self.included.iter().map(PathBuf::as_path))
            .chain([&*self.own]);
        let found = folders.map(|folder| folder.join(name)).find(|path| path.exists());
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
        if self.confines(&path) {
            return Ok(path);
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
