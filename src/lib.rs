//! A device driver for every troff: it reads the intermediate output of groff, Plan 9, DWB,
//! Heirloom and neatroff, can make up the pages, and writes PDF, PostScript, SVG or PNG.
//!
//! ```text
//! bytes -> commands -> page makeup -> interpreter -> Page -> arranger -> back end
//! ```
//!
//! [`convert`] runs all of that into a file or a stream. [`render`] runs it into a
//! [`Backend`](backend::Backend) of your own. To start from troff source, use [`groff::Job`].
//!
//! ```
//! use tympan::{Encoding, Input, Options, Output, Warnings};
//!
//! let troff = "x T pdf\nx res 72000 1 1\nx init\np1\nx font 1 TR\nf1\ns10000\n\
//!              V72000\nH72000\nthello\nx trailer\nx stop\n";
//! let folder = tempfile::tempdir()?;
//! let file = folder.path().join("hello.pdf");
//! let warnings = Warnings::default();
//! let summary = tympan::convert(
//!     [Input::bytes("hello", troff)],
//!     Output::File(file.clone()),
//!     &Encoding::default(),
//!     &Options::default(),
//!     &warnings,
//! )?;
//! assert_eq!(summary.pages, 1);
//! assert!(std::fs::read(file)?.starts_with(b"%PDF-"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ascii85;
pub mod backend;
mod deflate;
mod device;
mod environment;
mod error;
mod files;
mod font;
mod formatter;
mod from_source;
mod geometry;
pub mod groff;
mod interpret;
mod ledger;
mod leftovers;
pub mod makeup;
mod options;
mod output;
pub mod page;
mod parallel;
mod picture;
pub mod reader;
mod summary;
mod text;
#[doc(hidden)]
pub mod view;

pub use backend::{Encoding, Format, Standard};
pub use device::makedev;
pub use error::{Error, ErrorKind, Place, Result, Warning, Warnings};
pub use font::add as fonts;
pub use interpret::{Dialect, FontUse, list_fonts};
pub use leftovers::remove_unfinished;
pub use options::Options;
pub use output::{Output, write_file, write_with};
pub use reader::Input;
pub use summary::Summary;
#[doc(hidden)]
pub use {font::index as font_index, leftovers::Scratch, output::spare_inputs};

use backend::Backend;

/// Makes one document of the inputs, and gives its pages to `backend`.
///
/// If an input was cut short, the back end is finished with the complete pages, and the
/// error is [`ErrorKind::Truncated`].
pub fn render(
    inputs: impl IntoIterator<Item = Input>,
    backend: &mut dyn Backend,
    options: &Options,
    warnings: &Warnings,
) -> Result<Summary> {
    // The work is in a function that is not generic, so that it is compiled as one with the library.
    let inputs = Vec::from_iter(inputs);
    let options = options.for_one_run(&inputs);
    run(inputs, backend, &options, warnings)
}

fn run(
    inputs: Vec<Input>,
    backend: &mut dyn Backend,
    options: &Options,
    warnings: &Warnings,
) -> Result<Summary> {
    let mut arranger = backend::Arranger::new(backend, &options.arrangement);
    let summary = backend::beside(&mut arranger, options.thread_count(), |backend| {
        let interpreter = interpret::Interpreter::new(options, backend, warnings);
        let mut makeup = makeup::Makeup::new(interpreter, &options.makeup, warnings);
        let cut = match inputs.into_iter().try_for_each(|input| reader::read(input, &mut makeup)) {
            Err(error) if error.kind() != ErrorKind::Truncated => return Err(error),
            read => read.err(),
        };
        let (interpreter, outcome) = makeup.finish()?;
        Ok(Summary::new(interpreter.finish(cut)?, outcome))
    })?;
    options.used.refuse_abandoned()?;
    if options.strict {
        warnings.refuse_any()?;
    }
    Ok(Summary { files: options.used.list(), ..summary })
}

/// Makes one document of the inputs, and writes it.
///
/// A file appears whole or not at all, and never in the place of one that was read. The complete pages of an input that was cut short are
/// written, but beside an existing file and not over it.
pub fn convert(
    inputs: impl IntoIterator<Item = Input>,
    output: Output,
    encoding: &Encoding,
    options: &Options,
    warnings: &Warnings,
) -> Result<Summary> {
    let (inputs, drafts) = (Vec::from_iter(inputs), output::Drafts::default());
    let options = &options.for_one_run(&inputs);
    let mut backend = backend::open(output, encoding, options.thread_count(), &drafts)?;
    let result = run(inputs, &mut *backend, options, warnings);
    drop(backend);
    let commit = |partial| drafts.commit(partial, &options.used.list());
    match result {
        Ok(summary) => commit(false).map(|_| summary),
        Err(cut) if cut.kind() == ErrorKind::Truncated => Err(match commit(true)? {
            Some(name) => cut.adding(&format!("the complete pages are in {}", name.display())),
            None => cut,
        }),
        Err(error) => Err(error),
    }
}
