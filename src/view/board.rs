//! What is on show. The thread that makes the document posts here, and those that serve it read.

use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::edition::{Edition, Origin};
use super::messages::{self, Message};
use super::sheet::Sheet;
use super::watch::Round;
use crate::Place;
use crate::parallel::locked;

/// How long a question about the source waits for a save to be made into pages.
const LONGEST_WAIT: Duration = Duration::from_secs(30);

#[derive(Default)]
pub struct Board {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// Counts every change; and the editions, the lists of messages, and the calls of `--goto`.
    version: u64,
    editions: u64,
    reports: u64,
    calls: u64,
    edition: Option<Arc<Edition>>,
    /// In reading order. Before the first edition, those that troff has written so far.
    sheets: Vec<Arc<Sheet>>,
    /// The round that is under way, or else the last.
    round: Round,
    is_done: bool,
    has_failed: bool,
    messages: Vec<Message>,
    /// The sources of the round that the messages are from.
    sources: Vec<PathBuf>,
    wants_verdicts: bool,
    called_to: Value,
}

impl Board {
    fn change(&self, change: impl FnOnce(&mut State)) {
        let mut state = locked(&self.state);
        change(&mut state);
        state.version += 1;
        self.changed.notify_all();
    }

    pub fn begin(&self, round: &Round) {
        self.change(|state| (state.round, state.is_done) = (round.clone(), false));
    }

    /// Shows pages that may not last, if there are no better.
    pub fn post_early(&self, sheets: &[Arc<Sheet>]) {
        if self.edition().is_none() {
            self.change(|state| {
                // A later pass overwrites an earlier one's, so the window does not empty.
                let replaced = sheets.len().min(state.sheets.len());
                state.sheets.splice(..replaced, sheets.iter().cloned());
            });
        }
    }

    pub fn post(&self, edition: Arc<Edition>) {
        // It is dropped outside the lock, since that removes its files.
        let _old = self.edition();
        self.change(|state| {
            state.sheets = edition.sheets().cloned().collect();
            (state.edition, state.has_failed) = (Some(edition), false);
            state.editions += 1;
        });
    }

    pub fn end(&self, messages: Vec<Message>, has_failed: bool) {
        self.change(|state| {
            (state.messages, state.has_failed, state.is_done) = (messages, has_failed, true);
            state.sources = state.round.0.sources();
            state.reports += 1;
            if state.edition.is_none() {
                state.sheets.clear();
            }
        });
    }

    /// Scrolls every window to a spot.
    pub fn call_to(&self, spot: Value) {
        self.change(|state| (state.called_to, state.calls) = (spot, state.calls + 1));
    }

    pub fn want_verdicts(&self, wanted: bool) {
        self.change(|state| state.wants_verdicts = wanted);
    }

    pub fn wants_verdicts(&self) -> bool {
        locked(&self.state).wants_verdicts
    }

    pub fn edition(&self) -> Option<Arc<Edition>> {
        locked(&self.state).edition.clone()
    }

    /// The edition for the files as they are now. An editor saves, and asks at once.
    pub fn settled_edition(&self) -> Option<Arc<Edition>> {
        let (start, mut state) = (Instant::now(), locked(&self.state));
        while !(state.is_done && state.round.0.changes().is_empty())
            && start.elapsed() < LONGEST_WAIT
        {
            let waited = self.changed.wait_timeout(state, Duration::from_millis(100));
            state = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
        state.edition.clone()
    }

    pub fn sheets(&self) -> Vec<Arc<Sheet>> {
        locked(&self.state).sheets.clone()
    }

    pub fn sheet(&self, id: &str) -> Option<Arc<Sheet>> {
        locked(&self.state).sheets.iter().find(|sheet| sheet.id == id).cloned()
    }

    /// The place of one message in a list, if that list is still on show; and its round's sources.
    pub fn place_of(&self, report: u64, number: usize) -> Option<(Place, Vec<PathBuf>)> {
        let state = locked(&self.state);
        let message = state.messages.get(number).filter(|_| state.reports == report)?;
        Some((message.place.clone()?, state.sources.clone()))
    }

    /// All that the browser shows, once it is not version `seen`. None if `within` passes first.
    pub fn news(&self, seen: &mut Option<u64>, within: Duration) -> Option<Value> {
        let is_old = |state: &mut State| Some(state.version) == *seen;
        let waited = self.changed.wait_timeout_while(locked(&self.state), within, is_old);
        let state = waited.unwrap_or_else(PoisonError::into_inner).0;
        if seen.replace(state.version) == Some(state.version) {
            return None;
        }
        let edition = state.edition.as_deref();
        let verdicts = edition.and_then(|edition| {
            let (all, leaves) = (edition.verdicts.as_ref()?, &edition.document.leaves);
            Some(Vec::from_iter(leaves.iter().map(|leaf| &all[leaf.page])))
        });
        Some(json!({
            "edition": state.editions,
            "title": edition.and_then(|it| it.document.info("Title")),
            "hasSource": edition.is_some_and(|it| matches!(it.origin, Origin::Source(_))),
            "pages": Vec::from_iter(state.sheets.iter().map(|sheet| sheet.entry())),
            "isBusy": !state.is_done,
            "hasFailed": state.has_failed,
            "report": state.reports,
            "messages": messages::listed(&state.messages),
            "wantsVerdicts": state.wants_verdicts,
            "verdicts": verdicts,
            "call": state.calls,
            "calledTo": state.called_to,
        }))
    }
}
