//! PostScript figures: kept as they are for PostScript, and otherwise distilled by Ghostscript.

use super::{Ghostscript, LoadedPicture, Request, pdf};
use crate::error::{Error, Result};
use crate::page::{Foreign, ForeignContent, LETTER, Rect, identify};

/// The most fonts that are sought for one piece of PostScript.
const MOST_FONTS: usize = 256;

/// What opens a file that has a preview beside its PostScript.
const PREVIEWED: &[u8] = b"\xC5\xD0\xD3\xC6";

pub fn is_postscript(head: &[u8]) -> bool {
    head.starts_with(PREVIEWED) || head.trim_ascii_start().starts_with(b"%!")
}

/// Whether a file that lacks its `%!` line is a drawing in PostScript all the same. It may be
/// copied into the output, so it must say so, or both build and paint something.
pub fn draws(bytes: &[u8]) -> bool {
    let has = |operators: &str| {
        let mut words = bytes.split(|byte| byte.is_ascii_whitespace() || b"{}[]()/".contains(byte));
        words.any(|word| operators.split(' ').any(|operator| operator.as_bytes() == word))
    };
    bounding_box(bytes).is_some()
        || has("moveto arc arcn translate scale setgray setrgbcolor showpage")
            && has("stroke fill eofill show rectfill rectstroke image imagemask colorimage")
}

/// A font that PostScript names.
pub struct FontAsked {
    pub name: String,
    /// Whether its comments say that it needs the font. Otherwise it may well define it itself.
    pub is_declared: bool,
}

/// The fonts that PostScript asks for and does not supply.
pub fn fonts_asked(code: &[u8]) -> Vec<FontAsked> {
    let (mut asked, mut supplied) = (Vec::<FontAsked>::new(), Vec::new());
    let mut ask = |name: &str, is_declared: bool| {
        let is_name = (1..128).contains(&name.len())
            && name.bytes().all(|byte| byte.is_ascii_graphic() && !b"()<>[]{}/%".contains(&byte));
        if is_name && asked.len() < MOST_FONTS && asked.iter().all(|font| font.name != name) {
            asked.push(FontAsked { name: name.to_owned(), is_declared });
        }
    };
    let (mut comment, mut kind) = ("", "");
    for line in lines(code).filter(|line| line.starts_with(b"%%")) {
        let line = str::from_utf8(&line[2..]).unwrap_or_default();
        let rest = line.strip_prefix('+').unwrap_or_else(|| {
            let rest;
            (comment, rest) = line.split_once(':').unwrap_or((line, ""));
            kind = if comment.contains("Font") { "font" } else { "" };
            rest
        });
        for word in rest.split_whitespace() {
            match (word, comment) {
                ("font" | "procset" | "file" | "encoding" | "pattern" | "form", _) => kind = word,
                _ if kind != "font" => {}
                (_, "DocumentNeededResources" | "DocumentNeededFonts") => ask(word, true),
                (_, "IncludeResource" | "IncludeFont") => ask(word, true),
                (_, "DocumentFonts") => ask(word, false),
                (_, "BeginResource" | "BeginFont") if supplied.len() < MOST_FONTS => {
                    supplied.push(word)
                }
                _ => {}
            }
        }
    }
    for operator in ["findfont", "selectfont"] {
        for at in memchr::memmem::find_iter(code, operator) {
            let before = &code[at.saturating_sub(160)..at];
            let named = memchr::memrchr(b'/', before).map(|slash| &before[slash + 1..]);
            let text = named.and_then(|text| str::from_utf8(text).ok()).unwrap_or_default();
            ask(text.split([' ', '\t', '\r', '\n', '[']).next().unwrap_or(text), false);
        }
    }
    let is_defined = |name: &str| {
        let definitions = [format!("/FontName /{name} "), format!("/FontName/{name} ")];
        definitions.iter().any(|text| memchr::memmem::find(code, text.as_bytes()).is_some())
    };
    asked.retain(|font| !supplied.contains(&&*font.name) && !is_defined(&font.name));
    asked
}

pub fn read(
    bytes: &[u8],
    request: &Request<'_>,
    ghostscript: &mut Ghostscript,
) -> Result<LoadedPicture> {
    if request.files.safe {
        return Err(Error::input("it is a PostScript program, which --safe keeps out"));
    }
    let word = |at: usize| {
        bytes
            .get(at..)
            .and_then(<[u8]>::first_chunk)
            .map_or(0, |&word| u32::from_le_bytes(word) as usize)
    };
    let code = if bytes.starts_with(PREVIEWED) {
        bytes.get(word(4)..).and_then(|rest| rest.get(..word(8))).filter(|code| is_postscript(code))
    } else {
        Some(bytes)
    };
    let code = one_page(code.ok_or_else(|| Error::input("it is damaged"))?, request.page)?;
    let bounds = request.bounds.or_else(|| bounding_box(&code)).unwrap_or(Rect::of(LETTER));
    if request.accepts.postscript {
        let (id, length) = (identify(&code, ()), code.len());
        return Ok(LoadedPicture::foreign(
            Foreign { id, bounds, content: ForeignContent::PostScript(code) },
            length,
        ));
    }
    let distilled = ghostscript.distil(&code, bounds, request.fonts)?;
    Ok(LoadedPicture {
        bytes: bytes.len(),
        ..pdf::read(distilled, &Request { page: 1, ..*request })?
    })
}

fn lines(code: &[u8]) -> impl Iterator<Item = &[u8]> {
    code.split_inclusive(|&byte| byte == b'\n' || byte == b'\r')
}

fn bounding_box(code: &[u8]) -> Option<Rect> {
    let mut boxes =
        lines(code).filter_map(|line| str::from_utf8(line.strip_prefix(b"%%BoundingBox:")?).ok());
    let first = boxes.next()?;
    let text = if first.contains("atend") { boxes.last()? } else { first };
    let sides: Vec<f32> = text.split_whitespace().map_while(|side| side.parse().ok()).collect();
    sides.first_chunk().map(|&[left, bottom, right, top]| Rect::new(left, bottom, right, top))
}

/// The file less all its pages but one, by its structuring comments.
fn one_page(code: &[u8], wanted: usize) -> Result<Vec<u8>> {
    let (mut kept, mut page, mut inside, mut nested) =
        (Vec::with_capacity(code.len()), 0, false, 0);
    for line in lines(code) {
        nested += i32::from(line.starts_with(b"%%BeginDocument"))
            - i32::from(line.starts_with(b"%%EndDocument"));
        if nested == 0 && (line.starts_with(b"%%Page:") || line.starts_with(b"%%Trailer")) {
            inside = line.starts_with(b"%%Page:");
            page += usize::from(inside);
        }
        if !inside || page == wanted {
            kept.extend(line);
        }
    }
    if wanted == 0 || wanted > page.max(1) {
        Err(Error::input(format!("it has no page {wanted}")))
    } else {
        Ok(kept)
    }
}
