//! How much one figure may ask for. A small file can describe work without end, and the libraries
//! that read figures cannot be stopped, so the work is counted before they are given it.

use crate::error::{Error, Result};

/// The most pixels in an image that stays packed, or is unpacked a row at a time.
pub const MOST_IN_IMAGE: u64 = 100_000_000;

/// The most pixels in an image that is unpacked whole, at several bytes to a channel.
pub const MOST_UNPACKED: u64 = 40_000_000;

/// The most pixels in all the images of a figure.
const MOST_IN_FIGURE: u64 = 200_000_000;

/// The most steps of drawing, with every repetition counted. A piece of a path is one.
const MOST_STEPS: u64 = 4_000_000;

/// The steps in one element or one painting operator.
pub const MARK: u64 = 10;

/// The most bytes that the parts of a figure may unpack to.
const MOST_BYTES: u64 = 256 << 20;

/// The most pixels that filters, masks and patterns may paint, and the most for one part, whose
/// layers may all be in memory at once.
const MOST_PAINTED: u64 = 3_000_000_000;
const MOST_IN_PART: u64 = 400_000_000;

/// The deepest nesting of elements or forms.
pub const DEEPEST: usize = 200;

pub fn check_image(width: u32, height: u32, most: u64) -> Result<()> {
    if u64::from(width) * u64::from(height) > most {
        return Err(Error::limit(format!(
            "{width} by {height} pixels is past the limit of {most} in a picture"
        )));
    }
    Ok(())
}

pub fn too_deep() -> Error {
    Error::limit(format!("its parts are nested past the limit of {DEEPEST} levels"))
}

/// What a figure has asked for so far.
#[derive(Clone, Copy, Default)]
pub struct Work {
    steps: u64,
    pixels: u64,
    bytes: u64,
    painted: u64,
}

fn add(total: &mut u64, more: u64, most: u64, what: &str) -> Result<()> {
    *total = total.saturating_add(more);
    if *total > most {
        return Err(Error::limit(format!("it is past the limit of {most} {what} in a figure")));
    }
    Ok(())
}

impl Work {
    pub fn steps(&mut self, steps: u64) -> Result<()> {
        add(&mut self.steps, steps, MOST_STEPS, "steps of drawing")
    }

    pub fn image(&mut self, width: u32, height: u32) -> Result<()> {
        add(&mut self.pixels, u64::from(width) * u64::from(height), MOST_IN_FIGURE, "pixels")
    }

    /// Counts the pixels of a PDF's shadings, which are all unpacked at once.
    pub fn shadings(&self, pixels: f32) -> Result<()> {
        add(&mut 0, pixels as u64, MOST_UNPACKED, "pixels of shadings")
    }

    pub fn bytes(&mut self, bytes: usize) -> Result<()> {
        add(&mut self.bytes, bytes as u64, MOST_BYTES, "unpacked bytes")
    }

    /// One more than the bytes that may yet be unpacked.
    pub fn room(&self) -> usize {
        MOST_BYTES.saturating_sub(self.bytes) as usize + 1
    }

    pub fn paint(&mut self, pixels: f32) -> Result<()> {
        let pixels = if pixels.is_nan() { u64::MAX } else { pixels as u64 };
        add(&mut 0, pixels, MOST_IN_PART, "pixels of filters, masks and patterns at once")?;
        add(&mut self.painted, pixels, MOST_PAINTED, "pixels of filters, masks and patterns")
    }

    /// Whether painting so many pixels would leave plenty for the rest of the figure.
    pub fn is_cheap(&self, pixels: f32) -> bool {
        pixels < (MOST_PAINTED.saturating_sub(self.painted) / 20) as f32
    }

    /// The greater of two amounts of drawing.
    pub fn or_more(self, other: Self) -> Self {
        Self { steps: self.steps.max(other.steps), pixels: self.pixels.max(other.pixels), ..self }
    }

    /// Counts the drawing of a part, once more.
    pub fn repeat(&mut self, part: Self, times: u64) -> Result<()> {
        self.steps(part.steps.saturating_mul(times))?;
        add(&mut self.pixels, part.pixels.saturating_mul(times), MOST_IN_FIGURE, "pixels")
    }
}
