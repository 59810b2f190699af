//! `--watch`.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use clap::Args;
use tympan::view::{Round, Watcher};
use tympan::{ErrorKind, Options, Result, Warnings};

use super::{say, signals, usage};

#[derive(Args)]
pub struct WatchArgs {
    /// Make the output again whenever the source, an included file or a picture changes
    #[arg(long)]
    pub watch: bool,
    #[arg(skip)]
    round: Mutex<Option<Round>>,
}

impl WatchArgs {
    /// Has a run with these options report its files, if they are being watched.
    pub fn follow(&self, options: &mut Options) {
        let round = self.round.lock().unwrap_or_else(PoisonError::into_inner);
        round.iter().for_each(|round| round.follow(options));
    }

    /// Makes a document from `inputs`: once, or with `--watch` until a signal comes.
    pub fn repeat(
        &self,
        inputs: &[PathBuf],
        warnings: &Warnings,
        mut make: impl FnMut(&Warnings) -> Result<()>,
    ) -> Result<()> {
        if !self.watch {
            return make(warnings);
        }
        for path in inputs {
            let facts = path.metadata().map_err(|cause| tympan::Error::io("read", path, cause))?;
            if !facts.is_file() || path == Path::new("/dev/stdin") {
                return Err(usage(
                    "--watch needs files; it cannot read a pipe or standard input twice",
                ));
            }
        }
        warnings.list().iter().for_each(say);
        let (mut watcher, mut is_first) = (Watcher::new(inputs), true);
        loop {
            let warnings = Warnings::default();
            let (round, made) = watcher.make(|round| {
                *self.round.lock().unwrap_or_else(PoisonError::into_inner) = Some(round.clone());
                make(&warnings)
            });
            signals::obey();
            if !round.is_abandoned() {
                warnings.list().iter().for_each(say);
                match made {
                    Err(error) if is_first && error.kind() == ErrorKind::Usage => {
                        return Err(error);
                    }
                    Err(error) => say(format!("{error}; waiting for a change")),
                    Ok(()) => {}
                }
            }
            is_first = false;
            watcher.wait(&round);
        }
    }
}
