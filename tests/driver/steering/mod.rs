//! Page makeup for documents whose macro package makes its own pages.
//!
//! The documents name each paragraph's first and last word, so that the pages can be judged
//! without the marks that are under test.

mod breaks;
mod marks;
mod pages;
mod runs;
mod stories;
mod streams;
