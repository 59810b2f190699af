//! Back ends: from [`Page`]s to a format. A back end sees pages and faces, never troff.
//!
//! A new one needs two methods:
//!
//! ```
//! use tympan::backend::Backend;
//! use tympan::page::{Document, Item, Page};
//! use tympan::{Input, Options, Result, Warnings};
//!
//! /// Collects the words of a document.
//! #[derive(Default)]
//! struct Words(String);
//!
//! impl Backend for Words {
//!     fn page(&mut self, page: Page) -> Result<()> {
//!         for item in &page.items {
//!             let Item::Text(text) = item else { continue };
//!             for glyph in &text.glyphs {
//!                 self.0 += if glyph.after_space { " " } else { "" };
//!                 self.0 += glyph.letters.as_str();
//!             }
//!         }
//!         Ok(())
//!     }
//!
//!     fn finish(&mut self, _document: Document) -> Result<()> {
//!         Ok(())
//!     }
//! }
//!
//! let troff = "x T pdf\nx res 72000 1 1\nx init\np1\nx font 1 TR\nf1\ns10000\n\
//!              V72000\nH72000\ntgood\nwh2500\ntday\nx trailer\nx stop\n";
//! let mut words = Words::default();
//! tympan::render([Input::bytes("day", troff)], &mut words, &Options::default(), &Warnings::default())?;
//! assert_eq!(words.0, "good day");
//! # Ok::<(), tympan::Error>(())
//! ```

mod arrange;
mod encoding;
mod lines;
mod paged;
mod pdf;
mod ps;
mod raster;
mod shelf;
mod svg;
mod syntax;
mod threads;

use std::io::Write;

pub(crate) use arrange::Arranger;
pub use encoding::{Encoding, Format, Standard};
pub(crate) use threads::beside;

use crate::error::{Error, Result};
use crate::output::{Draft, Drafts, Output, Pattern};
pub use crate::page::{Accepts, Backend};
use crate::page::{Document, Page};
use paged::{PageFiles, Split};

type Stream = Box<dyn Write + Send>;

/// Pages that have to wait move from memory to a file at this size.
const SPOOL_IN_MEMORY: usize = 1 << 20;

fn spool_failed(cause: std::io::Error) -> Error {
    Error::io("keep pages in a temporary file", &tempfile::env::temp_dir(), cause)
}

/// The back end for a format. The files that it finishes go to `drafts`.
pub(crate) fn open(
    output: Output,
    encoding: &Encoding,
    threads: usize,
    drafts: &Drafts,
) -> Result<Box<dyn Backend>> {
    let pattern = if let Output::File(path) = &output { Pattern::of(path) } else { None };
    let whole = |out: Stream, encoding: &Encoding, threads: usize| -> Box<dyn Backend> {
        match encoding.format {
            Format::Pdf => Box::new(pdf::Pdf::new(out, encoding, threads)),
            _ => Box::new(ps::PostScript::new(out, encoding)),
        }
    };
    let is_document = matches!(encoding.format, Format::Pdf | Format::PostScript);
    let (stream, draft): (Option<Stream>, _) = match output {
        _ if pattern.is_some() => (None, None),
        Output::Stream(stream) => (Some(stream), None),
        Output::File(path) => Draft::create(&path)
            .map(|(draft, file)| (Some(Box::new(file) as Stream), Some(draft)))?,
    };
    let backend: Box<dyn Backend> = match stream {
        Some(stream) if is_document => whole(stream, encoding, threads),
        stream => {
            let files = PageFiles::new(pattern, stream, encoding.format, drafts);
            match encoding.format {
                Format::Pdf | Format::PostScript | Format::Eps => {
                    Box::new(Split::new(files, encoding, whole))
                }
                Format::Svg => Box::new(svg::Svg::new(files, encoding, threads)),
                Format::Png | Format::Pnm => {
                    Box::new(raster::Raster::new(files, encoding, threads))
                }
            }
        }
    };
    Ok(Box::new(Drafted { backend, draft, drafts: drafts.clone() }))
}

/// A back end whose file counts as made only once it has finished.
struct Drafted {
    backend: Box<dyn Backend>,
    draft: Option<Draft>,
    drafts: Drafts,
}

impl Backend for Drafted {
    fn accepts(&self) -> Accepts {
        self.backend.accepts()
    }

    fn page(&mut self, page: Page) -> Result<()> {
        self.backend.page(page)
    }

    fn finish(&mut self, document: Document) -> Result<()> {
        self.backend.finish(document)?;
        self.draft.take().into_iter().for_each(|draft| self.drafts.add(draft));
        Ok(())
    }
}
