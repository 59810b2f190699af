//! Colours, fills and pens.

/// A colour, with components from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Colour {
    /// 0 is black.
    Gray(f32),
    /// Red, green and blue.
    Rgb([f32; 3]),
    /// Cyan, magenta, yellow and black inks.
    Cmyk([f32; 4]),
}

impl Colour {
    /// Black.
    pub const BLACK: Self = Self::Gray(0.0);
    /// White.
    pub const WHITE: Self = Self::Gray(1.0);

    /// The colour for a screen. Inks are taken as ideal, as troff itself takes them.
    pub fn rgb(self) -> [u8; 3] {
        let parts = match self {
            Self::Gray(gray) => [gray; 3],
            Self::Rgb(rgb) => rgb,
            Self::Cmyk([inks @ .., black]) => inks.map(|ink| (1.0 - ink) * (1.0 - black)),
        };
        parts.map(|part| (part * 255.0).round() as u8)
    }

    /// A colour from bytes of red, green and blue.
    pub fn from_rgb(rgb: [u8; 3]) -> Self {
        Self::Rgb(rgb.map(|part| f32::from(part) / 255.0))
    }

    /// A colour from hue, saturation and brightness.
    pub(crate) fn from_hsb([hue, saturation, brightness]: [f32; 3]) -> Self {
        Self::Rgb([5.0, 3.0, 1.0].map(|start: f32| {
            let sector = (start + hue * 6.0) % 6.0;
            brightness * (1.0 - saturation * sector.min(4.0 - sector).clamp(0.0, 1.0))
        }))
    }

    /// The components, in the order of the variant.
    pub fn components(&self) -> &[f32] {
        match self {
            Self::Gray(gray) => std::slice::from_ref(gray),
            Self::Rgb(rgb) => rgb,
            Self::Cmyk(cmyk) => cmyk,
        }
    }
}

/// The paint inside a path.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fill {
    /// Its colour.
    pub colour: Colour,
    /// From 0, invisible, to 1.
    pub opacity: f32,
    /// Whether the inside is found by the even-odd rule, and not by winding.
    pub even_odd: bool,
    /// Whether the shape must not be taken for a rule and fitted to pixels. In a figure, a thin
    /// rectangle may as well be a hyphen or a letter.
    pub(crate) is_exact: bool,
}

impl Fill {
    pub(crate) fn new(colour: Colour) -> Self {
        Self { colour, opacity: 1.0, even_odd: false, is_exact: false }
    }
}

/// The paint along a path.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stroke {
    /// Its colour.
    pub colour: Colour,
    /// From 0, invisible, to 1.
    pub opacity: f32,
    /// Its width; 0 is the thinnest line that shows.
    pub width: f32,
    /// The shape of its ends.
    pub cap: Cap,
    /// The shape of its corners.
    pub join: Join,
    /// The longest mitre, in widths.
    pub mitre_limit: f32,
    /// Lengths of dashes and gaps in turn; empty for a solid line.
    pub dashes: Vec<f32>,
    /// How far into the dashes the line starts.
    pub dash_offset: f32,
}

impl Stroke {
    /// A solid line with round ends and corners, as troff draws.
    pub(crate) fn new(colour: Colour, width: f32) -> Self {
        let (cap, join, dashes) = (Cap::Round, Join::Round, Vec::new());
        Self { colour, opacity: 1.0, width, cap, join, mitre_limit: 10.0, dashes, dash_offset: 0.0 }
    }

    pub(crate) fn to_skia(&self) -> tiny_skia::Stroke {
        use tiny_skia::{LineCap, LineJoin, StrokeDash};
        tiny_skia::Stroke {
            width: self.width,
            miter_limit: self.mitre_limit,
            line_cap: [LineCap::Butt, LineCap::Round, LineCap::Square][self.cap as usize],
            line_join: [LineJoin::Miter, LineJoin::Round, LineJoin::Bevel][self.join as usize],
            dash: StrokeDash::new(self.dashes.repeat(1 + self.dashes.len() % 2), self.dash_offset),
        }
    }
}

/// The end of a line, numbered as in PostScript.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cap {
    /// Cut off at the end.
    Butt = 0,
    /// A half circle.
    Round = 1,
    /// Half a square.
    Square = 2,
}

/// A corner of a line, numbered as in PostScript.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Join {
    /// Pointed.
    Mitre = 0,
    /// Rounded.
    Round = 1,
    /// Cut off.
    Bevel = 2,
}

impl Cap {
    pub(crate) fn numbered(number: usize) -> Option<Self> {
        [Self::Butt, Self::Round, Self::Square].get(number).copied()
    }
}

impl Join {
    pub(crate) fn numbered(number: usize) -> Option<Self> {
        [Self::Mitre, Self::Round, Self::Bevel].get(number).copied()
    }
}
