//! Putting tympan in the place of groff's drivers.
//!
//! groff runs the programs that a device's DESC names. An *overlay* is a folder of DESC files
//! that name tympan, both as the driver and as a wrapper round troff. The wrapper supplies what a
//! driver alone cannot: macros, descriptions of missing characters, the sizes of pictures, and
//! further passes. With the overlay's `font` folder in `GROFF_FONT_PATH`, groff does the rest.

pub use crate::formatter::{Arguments, DRIVERS, WRAPPER, lay_out, wrap};
