//! PDF figures. One page becomes a form, with its annotations and its layers. PDF output carries
//! that form, and the other formats are drawn from the same form by way of SVG.

mod copy;
mod shadings;
mod streams;
mod survey;

use std::sync::{Arc, Mutex};

use hayro_svg::hayro_interpret::font::{FontData, FontQuery};
use hayro_svg::hayro_interpret::{InterpreterSettings, InterpreterWarning};
use hayro_svg::hayro_syntax::Pdf;
use hayro_svg::{RenderCache, SvgRenderSettings};

use super::limits::Work;
use super::{LoadedPicture, Request, svg};
use crate::error::{Error, Result};
use crate::font::standard;
use crate::page::{Foreign, ForeignContent, Rect, Size, identify};
use crate::parallel::locked;

fn open(bytes: Vec<u8>) -> Result<Pdf> {
    Pdf::new(bytes).map_err(|_| Error::input("it is damaged, or needs a password"))
}

pub fn read(bytes: Vec<u8>, request: &Request<'_>) -> Result<LoadedPicture> {
    let (id, length, mut work) = (identify(&bytes, request.page), bytes.len(), Work::default());
    streams::check_indexes(&bytes, &mut work)?;
    let pdf = open(bytes)?;
    let page = pdf
        .pages()
        .get(request.page.wrapping_sub(1))
        .ok_or_else(|| Error::input(format!("it has no page {}", request.page)))?;
    let (width, height) = page.render_dimensions();
    let size = Size::new(width, height);
    let form = copy::form(page, !request.accepts.pdf, &mut work)?;
    if request.accepts.pdf {
        let content = ForeignContent::Pdf(Box::new(form));
        return Ok(LoadedPicture::foreign(Foreign { id, bounds: Rect::of(size), content }, length));
    }
    let (drawing, notes) = draw(&open(form.as_file(Rect::of(size)))?, &mut work)?;
    let drawn = svg::read(drawing.as_bytes(), None, request)?;
    Ok(LoadedPicture { size, bytes: length, notes: [notes, drawn.notes].concat(), ..drawn })
}

/// The face for a font that a figure does not embed.
fn built_in_face(query: &FontQuery) -> Option<(FontData, u32)> {
    let face = match query {
        FontQuery::Standard(face) => *face,
        FontQuery::Fallback(wanted) => wanted.pick_standard_font(),
    };
    Some((Arc::new(standard::named(face.postscript_name())?.built_in()?), 0))
}

/// The first page as SVG, and what had to be left out of it.
fn draw(pdf: &Pdf, work: &mut Work) -> Result<(String, Vec<String>)> {
    let page = pdf.pages().first().ok_or_else(|| Error::input("it is damaged"))?;
    survey::page(page, work)?;
    let notes = Arc::new(Mutex::new(std::collections::BTreeSet::new()));
    let sink = notes.clone();
    let warning_sink = Arc::new(move |warning| {
        let part = match warning {
            InterpreterWarning::UnsupportedFont => "a font",
            InterpreterWarning::ImageDecodeFailure => "an image",
            _ => "a part",
        };
        let note = format!("has {part} that cannot be read, and is shown without it");
        locked(&sink).insert(note);
    });
    let font_resolver = Arc::new(built_in_face);
    let settings = InterpreterSettings { warning_sink, font_resolver, ..Default::default() };
    let drawing =
        hayro_svg::convert(page, &RenderCache::new(), &settings, &SvgRenderSettings::default());
    let notes = locked(&notes);
    Ok((drawing, notes.iter().cloned().collect()))
}
