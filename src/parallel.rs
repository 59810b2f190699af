//! Sharing work and data among a few threads.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

/// What a mutex holds. A panic in another thread is reported where that is joined, and not here.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does the pieces, `at_once` at a time, and returns their results in order.
pub fn side_by_side<T: Send, R: Send>(
    pieces: Vec<T>,
    at_once: usize,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let helpers = at_once.min(pieces.len()).saturating_sub(1);
    share(pieces, helpers, work, || ()).0
}

/// The same, but this thread does something else first, and has its result too.
pub fn side_by_side_with<T: Send, R: Send, O>(
    pieces: Vec<T>,
    at_once: usize,
    work: impl Fn(T) -> R + Sync,
    first: impl FnOnce() -> O,
) -> (Vec<R>, O) {
    let helpers = at_once.saturating_sub(1).min(pieces.len());
    share(pieces, helpers, work, first)
}

fn share<T: Send, R: Send, O>(
    pieces: Vec<T>,
    helpers: usize,
    work: impl Fn(T) -> R + Sync,
    first: impl FnOnce() -> O,
) -> (Vec<R>, O) {
    let mut results = Vec::from_iter(pieces.iter().map(|_| None));
    let waiting = Mutex::new(pieces.into_iter().zip(&mut results));
    let next = || locked(&waiting).next();
    let take_part =
        || std::iter::from_fn(next).for_each(|(piece, result)| *result = Some(work(piece)));
    let own = thread::scope(|scope| {
        // A thread that cannot be started leaves its share to the others.
        (0..helpers).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, take_part)));
        let own = first();
        take_part();
        own
    });
    (results.into_iter().flatten().collect(), own)
}
