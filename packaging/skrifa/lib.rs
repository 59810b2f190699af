//! The current skrifa, under an earlier number; see Cargo.toml.

pub use current::*;
