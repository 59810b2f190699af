//! The sizes of pictures, which troff needs and cannot find out.

use std::fmt::Write;

use super::lookup::Lookup;
use super::names::is_plain;
use super::overlay::link;
use super::source::syntax::{is_computed, request, words};
use crate::error::Result;
use crate::files::Files;
use crate::geometry::Size;
use crate::interpret::encoded_file_name;
use crate::leftovers::Scratch;
use crate::picture;

/// The room that is left for a picture that cannot be read. The driver reports it.
const UNKNOWN: Size = Size::new(144.0, 144.0);
/// The longest side, in points, that troff's arithmetic is sure to hold.
const LONGEST: f32 = 14_400.0;

#[derive(Default)]
pub struct Pictures(Lookup<Size>);

/// The pictures that a source names outright. Measuring them first saves a pass.
pub fn named_in(source: &str) -> impl Iterator<Item = &str> {
    let source = if source.contains("PIC") || source.contains("PDF_IMAGE") { source } else { "" };
    source.lines().filter_map(request).filter_map(|(name, rest)| {
        let mut words = ["PDFPIC", "PSPIC", "PDF_IMAGE"].contains(&name).then(|| words(rest))?;
        let file = match words.next()? {
            "-L" | "-R" | "-C" => words.next()?,
            "-I" => words.nth(1)?,
            file => file,
        };
        Some(file).filter(|file| !is_computed(file))
    })
}

/// The name under which a picture goes through the macros to the driver.
fn name_for_troff(name: &str) -> String {
    if is_plain(name) { name.to_owned() } else { encoded_file_name(name, "") }
}

impl Pictures {
    /// Measures pictures, and says whether that is news.
    pub fn learn<'a>(
        &mut self,
        names: impl Iterator<Item = &'a str>,
        files: &Files,
        scratch: &Scratch,
    ) -> Result<bool> {
        self.0.learn(names, |name| {
            let Ok(path) = files.find(name) else { return Ok(UNKNOWN) };
            if let Some(real) = path.canonicalize().ok().filter(|_| !is_plain(name)) {
                // troff reads an EPS file's bounding box itself, and says so if it cannot.
                drop(scratch.make(&name_for_troff(name), |path| link(&real, path)));
            }
            Ok(picture::measure(&path, files).unwrap_or(UNKNOWN))
        })
    }

    /// What tympan-pictures.tmac looks up.
    pub fn macros(&self) -> String {
        let mut text = String::new();
        for (key, name, size) in self.0.entries() {
            let shrink = (LONGEST / size.width.max(size.height)).min(1.0);
            for (side, length) in [("across", size.width), ("down", size.height)] {
                let _ = writeln!(text, ".nr tympan-{side}{key} ({}p >? 1u)", length * shrink);
            }
            let _ = writeln!(text, ".ds tympan-picture{key} {}", name_for_troff(name));
            // mom takes only a name that ends like a PDF file's.
            let as_pdf = match name.ends_with(".pdf") {
                true => name_for_troff(name),
                false => encoded_file_name(name, ".pdf"),
            };
            let _ = writeln!(text, ".ds tympan-as-pdf{key} {as_pdf}");
        }
        text
    }
}
