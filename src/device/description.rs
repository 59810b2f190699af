//! Device and font descriptions, as the parser makes them and the compiler takes them.

/// A fault in a description.
#[derive(Debug, PartialEq, Eq)]
pub struct Fault {
    /// The line, from 1; 0 for the whole file.
    pub line: usize,
    pub cause: String,
}

/// What a DESC file says that a driver needs, and all its lines for the formatter.
#[derive(Debug, Default)]
pub struct DeviceDescription<'a> {
    pub resolution: i32,
    pub unit_width: i32,
    pub size_scale: i32,
    pub paper_width: i32,
    pub paper_length: i32,
    /// Whether codes in text fonts are those of Latin-1.
    pub latin1: bool,
    /// Whether widths are the same at every size.
    pub unscaled: bool,
    /// The candidates after `papersize`.
    pub paper: String,
    /// The fonts that are mounted at the start, from position 1; `0` is an empty position.
    pub fonts: Vec<&'a str>,
    /// The built-in device whose fonts this one shares.
    pub like: &'a str,
    pub lines: Vec<&'a str>,
}

/// Whose conventions a font description follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// Glyphs have PostScript names.
    #[default]
    Groff = 0,
    /// The report's form, and DWB's and Plan 9's: glyphs have only codes.
    Classic = 1,
    /// `char` lines, in the order of the font program's glyphs.
    Neatroff = 2,
}

#[derive(Debug, Default)]
pub struct FontDescription<'a> {
    pub form: Form,
    pub special: bool,
    pub postscript_name: &'a str,
    /// The font program's file, if the description names one.
    pub program: &'a str,
    /// The file that names the glyph for each code, if there is one.
    pub encoding: &'a str,
    /// Every line before the sections, for the formatter.
    pub header: Vec<String>,
    pub glyphs: Vec<GlyphDescription<'a>>,
    /// Names of glyphs, with their places in `glyphs`; an alias follows the name that it repeats.
    pub names: Vec<(String, usize)>,
    pub kerns: Vec<(&'a str, &'a str, i32)>,
    /// The lines of a `charset-range` section.
    pub ranges: Vec<&'a str>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GlyphDescription<'a> {
    /// The width, then as many of the other metrics as there are.
    pub metrics: [i32; 6],
    pub kind: i32,
    /// The code, or [`NO_CODE`].
    pub code: i32,
    pub postscript_name: &'a str,
    /// What groff 1.24 puts after `--`: the Unicode value, in hexadecimal.
    pub unicode: &'a str,
}

pub const NO_CODE: i32 = i32::MIN;

/// The name of a glyph that only its code reaches.
pub const UNNAMED: &str = "---";
