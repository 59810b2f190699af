//! Watching a document's files.

mod watch;

pub use watch::{Round, Watcher};
