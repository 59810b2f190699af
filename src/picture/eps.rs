//! PostScript figures: kept as they are for PostScript, and otherwise distilled by Ghostscript.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::{LoadedPicture, Request, pdf};
use crate::environment::program;
use crate::error::{Error, Result};
use crate::page::{Foreign, ForeignContent, LETTER, Rect, identify};

/// A figure may be a program that never ends.
const PATIENCE: Duration = Duration::from_secs(30);

/// What opens a file that has a preview beside its PostScript.
const PREVIEWED: &[u8] = b"\xC5\xD0\xD3\xC6";

pub fn is_postscript(head: &[u8]) -> bool {
    head.starts_with(PREVIEWED) || head.trim_ascii_start().starts_with(b"%!")
}

pub fn read(bytes: &[u8], request: &Request<'_>) -> Result<LoadedPicture> {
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
        bytes.get(word(4)..).and_then(|rest| rest.get(..word(8)))
    } else {
        Some(bytes)
    };
    let code = one_page(
        code.filter(|code| is_postscript(code)).ok_or_else(|| Error::input("it is damaged"))?,
        request.page,
    )?;
    let bounds = request.bounds.or_else(|| bounding_box(&code)).unwrap_or(Rect::of(LETTER));
    if request.accepts.postscript {
        let (id, length) = (identify(&code, ()), code.len());
        return Ok(LoadedPicture::foreign(
            Foreign { id, bounds, content: ForeignContent::PostScript(code) },
            length,
        ));
    }
    pdf::read(distil(&code, bounds, request.accepts.pdf)?, &Request { page: 1, ..*request })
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

/// Images are packed only if the PDF is kept: hayro misreads some that Ghostscript packs.
fn distil(code: &[u8], bounds: Rect, packed: bool) -> Result<Vec<u8>> {
    let missing = || {
        Error::input(
            "EPS needs Ghostscript (gs) in this format; install it, or convert the figure to PDF",
        )
    };
    let ghostscript = program("gs").ok_or_else(missing)?;
    // Even with -dSAFER a program may use the folder for temporary files, so it gets an empty one.
    let folder = crate::leftovers::Scratch::new()?;
    let size = bounds.size().checked()?;
    let before = format!(
        "%!\n<</PageSize[{} {}]>>setpagedevice/before save def {} {} translate/showpage{{}}def/setpagedevice{{pop}}def\n",
        size.width, size.height, -bounds.min.x, -bounds.min.y
    );
    let after = b"\nclear cleardictstack systemdict/showpage get exec\n";
    std::fs::write(folder.path().join("figure.ps"), [before.as_bytes(), code, after].concat())?;
    let mut child = Command::new(ghostscript)
        .args([
            "-q",
            "-dSAFER",
            "-dBATCH",
            "-dNOPAUSE",
            "-sDEVICE=pdfwrite",
            "-dAutoRotatePages=/None",
        ])
        .args([
            "-dAutoFilterColorImages=false",
            "-dAutoFilterGrayImages=false",
            "-dColorImageFilter=/FlateEncode",
            "-dGrayImageFilter=/FlateEncode",
        ])
        .args(["Color", "Gray"].map(|kind| format!("-dEncode{kind}Images={packed}")))
        .args(["-sOutputFile=figure.pdf", "figure.ps"])
        .current_dir(folder.path())
        .env("TMPDIR", folder.path())
        .env_remove("GS_OPTIONS")
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    let start = Instant::now();
    let status = loop {
        match child.try_wait()? {
            Some(status) => break status,
            None if start.elapsed() > PATIENCE => {
                child.kill()?;
                child.wait()?;
                return Err(Error::input(format!(
                    "Ghostscript had not finished it at the limit of {} seconds",
                    PATIENCE.as_secs()
                )));
            }
            None => std::thread::sleep(Duration::from_millis(2)),
        }
    };
    if !status.success() {
        return Err(Error::input("Ghostscript finds an error in it"));
    }
    crate::files::read(&folder.path().join("figure.pdf"))
}
