//! PDF figures: one page as a form for PDF, and by way of SVG for the other formats.

use hayro_svg::hayro_interpret::InterpreterSettings;
use hayro_svg::{RenderCache, SvgRenderSettings};
use hayro_write::ExtractionQuery;
use hayro_write::hayro_syntax::Pdf;
use pdf_writer::{Ref, Settings};

use super::{LoadedPicture, Request, svg};
use crate::error::{Error, Result};
use crate::page::{Foreign, ForeignContent, Rect, Size, identify};

pub fn read(bytes: Vec<u8>, request: &Request<'_>) -> Result<LoadedPicture> {
    let (id, length) = (identify(&bytes, request.page), bytes.len());
    let pdf = Pdf::new(bytes).map_err(|_| Error::input("it is damaged, or needs a password"))?;
    let index = request.page.wrapping_sub(1);
    let page = pdf
        .pages()
        .get(index)
        .ok_or_else(|| Error::input(format!("it has no page {}", request.page)))?;
    let (width, height) = page.render_dimensions();
    let size = Size::new(width, height);
    if !request.accepts.pdf {
        let drawing = hayro_svg::convert(
            page,
            &RenderCache::new(),
            &InterpreterSettings::default(),
            &SvgRenderSettings::default(),
        );
        return Ok(LoadedPicture { size, ..svg::read(drawing.as_bytes(), None, request)? });
    }
    let mut next = Ref::new(1);
    let query = [ExtractionQuery::new_xobject(index)];
    let form =
        hayro_write::extract(&pdf, Box::new(|| next.bump()), Settings::default(), &query).ok();
    let content = form.and_then(|form| {
        Some(ForeignContent::Pdf(Box::new(form.chunk), form.root_refs.into_iter().next()?.ok()?))
    });
    Ok(LoadedPicture::foreign(
        Foreign {
            id,
            bounds: Rect::of(size),
            content: content.ok_or_else(|| Error::input("it is damaged"))?,
        },
        length,
    ))
}
