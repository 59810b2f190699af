//! The output formats and their settings.

use std::path::Path;

use crate::page::Colour;

/// An output format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// PDF.
    #[default]
    Pdf,
    /// PostScript Level 2.
    PostScript,
    /// Encapsulated PostScript: one page, with a tight bounding box.
    Eps,
    /// SVG, a file for each page.
    Svg,
    /// PNG, a file for each page.
    Png,
    /// PBM, PGM or PPM, whichever the page needs; a file for each page.
    Pnm,
}

const NAMES: [(&str, Format); 6] = [
    ("pdf", Format::Pdf),
    ("ps", Format::PostScript),
    ("eps", Format::Eps),
    ("svg", Format::Svg),
    ("png", Format::Png),
    ("pnm", Format::Pnm),
];

impl Format {
    /// The format with this name, which is also the extension of its files.
    pub fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|known| known.0.eq_ignore_ascii_case(name)).map(|known| known.1)
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        NAMES.iter().find(|known| known.1 == self).map_or("", |known| known.0)
    }

    /// Whether it would garble a terminal.
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Pdf | Self::Png | Self::Pnm)
    }
}

/// A standard that a PDF can be made to meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standard {
    /// PDF/A-2u, for archives: the file is complete in itself, and its text can be read.
    A2u,
    /// PDF/A-2a: the same, with tags.
    A2a,
    /// PDF/UA-1, for screen readers.
    Ua1,
}

impl Standard {
    /// The standard called `a-2u`, `a-2a` or `ua-1`.
    pub fn named(name: &str) -> Option<Self> {
        let is_called = |it: &Self| it.title()["PDF/".len()..].eq_ignore_ascii_case(name);
        [Self::A2u, Self::A2a, Self::Ua1].into_iter().find(is_called)
    }

    /// Its full name.
    pub fn title(self) -> &'static str {
        match self {
            Self::A2u => "PDF/A-2u",
            Self::A2a => "PDF/A-2a",
            Self::Ua1 => "PDF/UA-1",
        }
    }
}

/// A format and its settings. A setting that a format has no use for is passed over.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Encoding {
    /// The format.
    pub format: Format,
    /// The date to record, in seconds since 1970. Without one, none is recorded.
    pub date: Option<i64>,
    /// PDF: whether streams are compressed. The default is true.
    pub compress: bool,
    /// PDF: the digit after "1." in the header. The default is 7.
    pub pdf_version: u8,
    /// PDF: whether a document that has structure is tagged. The default is true.
    pub tags: bool,
    /// PDF: the standards to meet. It is an error if the document cannot.
    pub standards: Vec<Standard>,
    /// PostScript: how many copies to ask the printer for.
    pub copies: u32,
    /// PostScript: ask for manual feed.
    pub manual_feed: bool,
    /// PostScript: ask for the size of paper. The default is true.
    pub set_paper: bool,
    /// PostScript: the bounding box is that of the ink, as in EPS, and not that of the paper.
    pub ink_box: bool,
    /// PostScript: more code for the document's setup.
    pub setup: String,
    /// SVG: write text as text with font names, and not as outlines.
    pub svg_text: bool,
    /// Raster: pixels to the inch. The default is 150.
    pub dpi: f32,
    /// Raster and SVG: the colour of the paper, with `Some(None)` for none at all.
    /// The default is white for raster, and none for SVG.
    pub background: Option<Option<Colour>>,
    /// Raster: 1 for black and white, 8 for gray, 24 for colour. The default is 8 or 24, as each page needs.
    pub depth: Option<u8>,
}

impl Default for Encoding {
    fn default() -> Self {
        Self::new(Format::default())
    }
}

impl Encoding {
    /// A format with its default settings.
    pub fn new(format: Format) -> Self {
        Self {
            format,
            date: None,
            compress: true,
            pdf_version: 7,
            tags: true,
            standards: Vec::new(),
            copies: 1,
            manual_feed: false,
            set_paper: true,
            ink_box: false,
            setup: String::new(),
            svg_text: false,
            dpi: 150.0,
            background: None,
            depth: None,
        }
    }

    /// The format that a file's extension stands for.
    pub fn for_file(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        let depth = [("pbm", 1), ("pgm", 8), ("ppm", 24)]
            .iter()
            .find(|known| known.0 == extension)
            .map(|known| known.1);
        Some(Self { depth, ..Self::new(Format::named(&extension).or(depth.map(|_| Format::Pnm))?) })
    }

    /// The date as year, month, day, hour, minute and second, in UTC.
    pub(super) fn civil_date(&self) -> Option<[i64; 6]> {
        let seconds = self.date?.clamp(0, 253_402_300_799);
        let (mut day, time, mut year) = (seconds / 86_400, seconds % 86_400, 1970);
        let leap = |year: i64| i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
        while day >= 365 + leap(year) {
            (day, year) = (day - 365 - leap(year), year + 1);
        }
        let mut month = 1;
        for length in [31, 28 + leap(year), 31, 30, 31, 30, 31, 31, 30, 31, 30] {
            if day < length {
                break;
            }
            (day, month) = (day - length, month + 1);
        }
        Some([year, month, day + 1, time / 3600, time / 60 % 60, time % 60])
    }
}
