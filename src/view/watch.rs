//! Making a document again whenever one of its files changes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use notify::{RecommendedWatcher, RecursiveMode, Watcher as _};

use crate::ledger::{Change, Ledger};
use crate::{Options, leftovers};

/// How often the files are looked at although no event has come. Network file systems send none.
const POLL: Duration = Duration::from_millis(500);
/// How long the files must lie still before a save counts as over.
const STILL: Duration = Duration::from_millis(8);
/// How long a file that has gone, or has been emptied, is taken to be in the middle of a save.
const GAP: Duration = Duration::from_millis(500);
/// How long a run may go on once it is out of date. The source may have an endless loop.
const PATIENCE: Duration = Duration::from_secs(1);
const GLANCE: Duration = Duration::from_millis(100);

/// One making of a document.
#[derive(Clone, Default)]
pub struct Round(pub(super) Arc<Ledger>);

impl Round {
    /// Has a run with these options report the files that it reads, or seeks in vain.
    pub fn follow(&self, options: &mut Options) {
        options.used.ledger = Some(self.0.clone());
    }

    /// Whether the files changed, and the run was stopped for that. Its failure then means nothing.
    pub fn is_abandoned(&self) -> bool {
        self.0.is_abandoned()
    }
}

/// Asks for a round although no file has changed.
#[derive(Clone)]
pub(super) struct Bell(Arc<AtomicBool>, SyncSender<()>);

impl Bell {
    pub fn ring(&self) {
        self.0.store(true, Ordering::SeqCst);
        let _ = self.1.try_send(());
    }
}

/// Watches the files of one document.
pub struct Watcher {
    named: Vec<PathBuf>,
    /// None if the system will not watch, which leaves polling.
    system: Option<RecommendedWatcher>,
    folders: BTreeSet<PathBuf>,
    stirred: Receiver<()>,
    pub(super) bell: Bell,
    patience: Duration,
}

impl Watcher {
    /// For a document that starts from these files.
    pub fn new(named: &[PathBuf]) -> Self {
        let (stir, stirred) = mpsc::sync_channel(1);
        let bell = Bell(Arc::default(), stir.clone());
        let system = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            if !event.is_ok_and(|event| event.kind.is_access()) {
                let _ = stir.try_send(());
            }
        });
        let (named, folders) = (named.into(), BTreeSet::new());
        Self { named, system: system.ok(), folders, stirred, bell, patience: PATIENCE }
    }

    /// Makes the document once. If its files change and it still goes on, its programs are stopped.
    pub fn make<T>(&mut self, make: impl FnOnce(&Round) -> T) -> (Round, T) {
        let (round, patience) = (Round::default(), self.patience);
        self.named.iter().for_each(|path| round.0.enter_source(path));
        let (ledger, (running, ended)) = (&round.0, mpsc::channel::<()>());
        let made = thread::scope(|scope| {
            scope.spawn(move || {
                let mut outdated = None;
                while ended.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout) {
                    outdated =
                        outdated.or_else(|| ledger.changes().first().map(|_| Instant::now()));
                    if outdated.is_some_and(|since| since.elapsed() > patience) {
                        ledger.abandon();
                        leftovers::stop_programs();
                    }
                }
            });
            let _running = running;
            make(&round)
        });
        // A long document that writes one of its own files must get to its end some time.
        self.patience = if round.is_abandoned() { patience * 2 } else { PATIENCE };
        (round, made)
    }

    /// Returns once a file of that round has changed, and the change seems complete.
    pub fn wait(&mut self, round: &Round) {
        if round.is_abandoned() {
            return;
        }
        round.0.overlook_rewrites();
        let files = round.0.files();
        let mut changes = loop {
            self.watch_folders(&files);
            let changes = round.0.changes();
            if self.bell.0.swap(false, Ordering::SeqCst) || !changes.is_empty() {
                break changes;
            }
            let _ = self.stirred.recv_timeout(POLL);
            // A busy folder must not keep a processor busy too.
            thread::sleep(Duration::from_millis(1));
        };
        let start = Instant::now();
        while start.elapsed() < GAP {
            thread::sleep(STILL);
            let earlier = std::mem::replace(&mut changes, round.0.changes());
            if earlier == changes && !changes.iter().any(is_half_saved) {
                break;
            }
        }
    }

    /// Folders are watched and not files, since a file that is saved by renaming is a new file.
    fn watch_folders(&mut self, files: &[PathBuf]) {
        let Some(system) = &mut self.system else { return };
        let folder_of =
            |path: &Path| path.ancestors().skip(1).find_map(|it| it.canonicalize().ok());
        let names = files.iter().flat_map(|path| [std::path::absolute(path), path.canonicalize()]);
        let wanted: BTreeSet<_> = names.flatten().filter_map(|path| folder_of(&path)).collect();
        // What cannot be watched is still polled.
        self.folders.difference(&wanted).for_each(|folder| drop(system.unwatch(folder)));
        for folder in wanted.difference(&self.folders) {
            drop(system.watch(folder, RecursiveMode::NonRecursive));
        }
        self.folders = wanted;
    }
}

fn is_half_saved((then, now): &Change) -> bool {
    now.map_or(then.is_some(), |now| now.length == 0)
}
