//! Formatting troff source with groff, and putting tympan in the place of groff's drivers.
//!
//! A [`Job`] runs groff's preprocessors and troff itself. It supplies what a driver alone cannot:
//! macros, descriptions of missing characters, the sizes of pictures, and further passes.
//!
//! groff can also be made to call tympan. It runs the programs that a device's DESC names, and an
//! *overlay* is a folder of DESC files that name tympan, both as the driver and as a wrapper round
//! troff. With the overlay's `font` folder in `GROFF_FONT_PATH`, groff does the rest.

pub use crate::formatter::{Arguments, DRIVERS, Formatted, Job, WRAPPER, lay_out, wrap};
#[doc(hidden)]
pub use crate::formatter::{has_macros, real_groff, stand_in};
