//! Watching a document's files, and showing its pages in a browser.
//!
//! ```text
//! watch -> make -> Edition -> Board -> routes -> http -> page/*.js
//! ```

mod board;
mod edition;
mod http;
mod launch;
mod letters;
mod make;
mod map;
mod messages;
mod register;
mod routes;
mod sheet;
mod verdicts;
mod viewer;
mod watch;
mod words;

pub use launch::Editor;
pub use make::Subject;
pub use register::goto;
pub use viewer::Viewer;
pub use watch::{Round, Watcher};
