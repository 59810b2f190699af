//! Putting tympan in the place of groff's drivers.
//!
//! groff runs the programs that a device's DESC names. A *kit* is a folder of DESC files that
//! name tympan, both as the driver and as a wrapper round troff. The wrapper supplies what a
//! driver alone cannot: macros, descriptions of missing characters, the sizes of pictures, and
//! further passes. With the kit's `font` folder in `GROFF_FONT_PATH`, groff does the rest.

mod arguments;
mod characters;
mod kit;
mod wrapper;

pub use arguments::Arguments;
pub use kit::{DRIVERS, WRAPPER, lay_out};
pub use wrapper::wrap;
