//! Page makeup, through the library's public interface.

mod exhaustive;
mod freeze;
mod hostile;
mod macros;
mod optimal;
mod pm;
mod properties;
mod slugs;
mod support;
mod tex;
