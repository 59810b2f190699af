//! A device driver for every troff.

mod error;
pub mod makeup;
pub mod reader;
mod text;

pub use error::{Error, ErrorKind, Place, Result, Warning, Warnings};
pub use reader::Input;
