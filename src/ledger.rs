//! The files on which a run depends, and how each looked when the run first asked for it.
//!
//! Comparing looks, and not trusting the system's events, catches every way of saving a file, and
//! a change that comes while the run is under way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use crate::parallel::locked;

/// The longest file whose contents are summed.
const LONGEST_SUMMED: u64 = 4 << 20;

/// What can be seen of a regular file without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub length: u64,
    modified: Option<SystemTime>,
    /// Its inode, and when that last changed, for programs that put the old date back.
    node: (u64, i64, i64),
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        let facts = path.metadata().ok().filter(fs::Metadata::is_file)?;
        #[cfg(unix)]
        let node = {
            use std::os::unix::fs::MetadataExt;
            (facts.ino(), facts.ctime(), facts.ctime_nsec())
        };
        #[cfg(not(unix))]
        let node = (0, 0, 0);
        Some(Self { length: facts.len(), modified: facts.modified().ok(), node })
    }
}

#[derive(Debug)]
struct Look {
    stamp: Option<Stamp>,
    sum: Option<u32>,
}

impl Look {
    fn of(path: &Path) -> Self {
        let stamp = Stamp::of(path);
        let short = stamp.filter(|stamp| (1..=LONGEST_SUMMED).contains(&stamp.length));
        Self { stamp, sum: short.and_then(|_| Some(crc32fast::hash(&fs::read(path).ok()?))) }
    }
}

/// One file that is not as it was: how it looked, and how it looks. None is a missing file.
pub type Change = (Option<Stamp>, Option<Stamp>);

#[derive(Debug, Default)]
pub struct Ledger {
    looks: Mutex<BTreeMap<PathBuf, Look>>,
    sources: Mutex<BTreeSet<PathBuf>>,
    is_abandoned: AtomicBool,
}

impl Ledger {
    /// Enters a file that is about to be read, or that was sought and is not there.
    pub fn enter(&self, path: &Path) {
        locked(&self.looks).entry(path.into()).or_insert_with(|| Look::of(path));
    }

    /// Enters a file of the document's own text.
    pub fn enter_source(&self, path: &Path) {
        self.enter(path);
        locked(&self.sources).insert(path.into());
    }

    pub fn files(&self) -> Vec<PathBuf> {
        locked(&self.looks).keys().cloned().collect()
    }

    pub fn sources(&self) -> Vec<PathBuf> {
        locked(&self.sources).iter().cloned().collect()
    }

    pub fn changes(&self) -> Vec<Change> {
        let looks = locked(&self.looks);
        let both = looks.iter().map(|(path, look)| (look.stamp, Stamp::of(path)));
        both.filter(|(then, now)| then != now).collect()
    }

    pub fn has_changed(&self, path: &Path) -> bool {
        locked(&self.looks).get(path).is_some_and(|look| look.stamp != Stamp::of(path))
    }

    /// Overlooks files that have been written again with the same contents. A document that
    /// writes its own index, and includes it, would otherwise be made for ever.
    pub fn overlook_rewrites(&self) {
        for (path, look) in locked(&self.looks).iter_mut() {
            if look.sum.is_some() && look.stamp != Stamp::of(path) {
                let now = Look::of(path);
                if now.sum == look.sum {
                    *look = now;
                }
            }
        }
    }

    /// Says that the run is out of date, so that nothing of it is kept.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::SeqCst);
    }

    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Ordering::SeqCst)
    }
}
