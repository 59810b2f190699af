//! The driver from the outside: through the library's public interface, and as a program.

mod arranging;
mod command_line;
mod controls;
mod devices;
mod dialects;
mod drawing;
mod figures;
mod fonts;
mod formats;
mod groff;
mod installing;
mod language;
mod layers;
mod limits;
mod live;
mod losing;
mod ms;
mod pictures;
mod postscript;
mod reading;
mod scripts;
mod sources;
mod steering;
mod support;
mod trust;
mod watching;
