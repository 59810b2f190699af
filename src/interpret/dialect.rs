//! The troffs: how to tell them apart, and every way in which their output differs in meaning.

use std::fmt;
use std::path::PathBuf;

use crate::device::path;
use crate::font::names;

/// The formatter that wrote a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// GNU troff.
    #[default]
    Groff,
    /// Kernighan's troff of 1982, and the Documenter's Workbench that grew from it.
    Dwb,
    /// Plan 9's troff, as in plan9port and 9base.
    Plan9,
    /// The Heirloom Documentation Tools.
    Heirloom,
    /// Ali Gholami Rudi's neatroff.
    Neatroff,
}

impl Dialect {
    /// A first guess, from `x T`.
    pub(super) fn of_device(name: &str) -> Self {
        match name {
            "utf" => Self::Plan9,
            "post" | "Latin1" | "cat" | "202" | "aps" | "i10" => Self::Dwb,
            "pslow" | "psmed" => Self::Heirloom,
            _ => Self::Groff,
        }
    }

    /// The guess once the first page starts. AT&T's troffs send `V0` before that, which
    /// groff never does, and neatroff is alone in choosing a font so early.
    pub(super) fn at_first_page(self, device: &str, moved: bool, chose_font: bool) -> Self {
        match self {
            Self::Plan9 if chose_font && !moved => Self::Neatroff,
            Self::Groff if moved && !["ps", "pdf"].contains(&device) => Self::Dwb,
            guess => guess,
        }
    }

    /// The troff that an `x font` gives away by what follows the name. Heirloom sends a file and
    /// flags; DWB at most a file.
    pub(super) fn of_mount(rest: &[u8]) -> Option<Self> {
        rest.contains(&b' ').then_some(Self::Heirloom)
    }

    /// The troff that a device control gives away. Heirloom shares its devices' names with groff
    /// and DWB, but is alone in announcing a locale.
    pub(super) fn of_control(word: &str) -> Option<Self> {
        (word == "LC_CTYPE").then_some(Self::Heirloom)
    }

    /// Whether it descends from AT&T's troff.
    fn is_att(self) -> bool {
        matches!(self, Self::Dwb | Self::Plan9 | Self::Heirloom)
    }

    /// Where its devices are, after any `-F`.
    pub(super) fn font_path(self) -> Vec<PathBuf> {
        match self {
            Self::Groff => path::groff(),
            Self::Dwb => path::dwb(),
            Self::Plan9 => path::plan9(),
            Self::Heirloom => path::heirloom(),
            Self::Neatroff => path::neatroff(),
        }
    }

    /// The built-in device that serves when a file is not on the path. Heirloom's `ps` is not groff's.
    pub(super) fn built_in(self, device: &str) -> &str {
        match (self, device) {
            (Self::Groff, "svg" | "png") => "pdf",
            (Self::Groff | Self::Dwb, _) => device,
            _ => "",
        }
    }

    /// Whether a stream for this device was tuned against gropdf, and not against grops.
    pub(super) fn follows_gropdf(self, device: &str) -> bool {
        self == Self::Groff && self.built_in(device) == "pdf"
    }

    /// Whether its driver counts `-y` upward, and turns a landscape page clockwise.
    pub(super) fn has_upward_axes(self) -> bool {
        self == Self::Heirloom
    }

    /// Whether its output cannot be placed without the device's widths, since `t` moves by them.
    pub(super) fn needs_descriptions(self) -> bool {
        self == Self::Groff
    }

    /// Whether DESC's paper is the page. What AT&T's devices call paper is a phototypesetter's roll.
    pub(super) fn takes_paper_from_device(self) -> bool {
        self == Self::Groff
    }

    /// Whether the fonts that DESC lists may be chosen with no `x font`.
    pub(super) fn starts_with_fonts_mounted(self) -> bool {
        self != Self::Groff
    }

    /// Whether a font's name may be the path of its description, as neatroff's often is.
    pub(super) fn mounts_by_path(self) -> bool {
        self != Self::Groff
    }

    /// Whether its fonts with PostScript names are AFM files, which measure in thousandths of an em.
    pub(super) fn has_adobe_widths(self) -> bool {
        self == Self::Heirloom
    }

    /// Whether its fonts are encoded in Latin-1 where DESC does not say.
    pub(super) fn assumes_latin1(self) -> bool {
        self == Self::Plan9
    }

    /// Whether `N` prints a code that the font's description does not list.
    pub(super) fn prints_unlisted_codes(self) -> bool {
        self != Self::Groff
    }

    /// Whether the driver must find the special font that has a character.
    pub(super) fn leaves_special_fonts_to_driver(self) -> bool {
        self.is_att()
    }

    /// Whether it counts on the driver for rules, pieces of brackets, a few shapes, and mathematics
    /// that its tables lack.
    pub(super) fn has_built_in_characters(self) -> bool {
        self.is_att()
    }

    /// Whether it makes up names for the glyphs that a description leaves without one.
    pub(super) fn names_unnamed_glyphs(self) -> bool {
        self == Self::Neatroff
    }

    /// The font program's own name for a glyph, if the troff's name for it spells that out.
    pub(super) fn postscript_name(self, name: &str) -> Option<&str> {
        match self {
            Self::Heirloom => name.strip_prefix("PS").filter(|rest| !rest.is_empty()),
            Self::Neatroff => name.strip_prefix("GID="),
            _ => None,
        }
    }

    /// The glyph that Heirloom takes for a name, where that is not the usual one for the character.
    pub(super) fn own_glyph(self, name: &str, is_symbol_font: bool) -> Option<&'static str> {
        Some(match (name, is_symbol_font) {
            _ if self != Self::Heirloom => return None,
            ("sl", _) => "fraction",
            ("al", _) => "aleph",
            ("vr", _) => "bracketleftex",
            ("de", false) => "ring",
            ("co", true) => "copyrightserif",
            ("rg", true) => "registerserif",
            ("tm", true) => "trademarkserif",
            ("-", true) => "minus",
            ("~", true) => "similar",
            _ => return None,
        })
    }

    /// A ligature's letters in the order of the glyphs around it. neatroff sets Arabic and Hebrew
    /// from left to right, and viewers turn all of such a line round, letter by letter.
    pub(super) fn as_set(self, letters: String) -> String {
        let is_backward =
            self == Self::Neatroff && letters.starts_with(|c| ('\u{590}'..'\u{900}').contains(&c));
        if is_backward { letters.chars().rev().collect() } else { letters }
    }

    /// Whether a letter prints as a variant of it, such as `Asmall`, in a font that has no other.
    pub(super) fn takes_variants(self) -> bool {
        self == Self::Heirloom
    }

    /// Whether its fonts may be cut into parts, as plan9port's are.
    pub(super) fn has_fonts_in_parts(self) -> bool {
        self == Self::Plan9
    }

    /// How a user names the folder of its devices.
    pub(super) fn ways_to_name_tables(self) -> &'static str {
        match self {
            Self::Groff => "-F",
            Self::Dwb => "-F or DWBHOME",
            Self::Plan9 => "-F or PLAN9",
            Self::Heirloom => "-F or TROFFONTS",
            Self::Neatroff => "-F or NEATROFF_F",
        }
    }

    /// A glyph's place in its description, if it is called by that, as in neatroff's `c0123`.
    pub(super) fn glyph_ordinal(self, name: &str) -> Option<u16> {
        let digits = name.strip_prefix('c').filter(|_| self.names_unnamed_glyphs())?;
        digits.parse().ok().filter(|_| digits.len() >= 4)
    }

    /// The character that one of its glyph names prints.
    pub(super) fn meaning(self, name: &str) -> Option<String> {
        if self.is_att() {
            names::from_att(name)
        } else {
            names::from_groff(name).or_else(|| names::from_att(name))
        }
    }

    /// Whether `^` and `~` print as accents in a proportional font.
    pub(super) fn has_ascii_accents(self) -> bool {
        !matches!(self, Self::Heirloom | Self::Neatroff)
    }

    /// The width of lines unless the document says, in ems.
    pub(super) fn line_width(self) -> f32 {
        if self.is_att() { 0.03 } else { 0.04 }
    }

    /// The least gap, in ems, that is a word space even with no `w`, which neatroff never sends.
    pub(super) fn word_gap(self) -> f32 {
        if self == Self::Neatroff { 0.15 } else { 0.24 }
    }

    /// Whether an arc's centre is moved until both ends lie on the circle.
    pub(super) fn centres_arcs(self) -> bool {
        self == Self::Groff
    }

    /// Whether `DA` is the other arc between the ends, and not `Da` traced backwards.
    pub(super) fn has_clockwise_arcs(self) -> bool {
        self == Self::Heirloom
    }

    /// Whether a spline bends from its first point, and not from the middle of its first leg.
    pub(super) fn bends_splines_early(self) -> bool {
        self == Self::Neatroff
    }

    /// Whether `Dp` returns to its start.
    pub(super) fn closes_polygons(self) -> bool {
        !self.is_att()
    }

    /// Whether the argument of `Df` counts as a motion, as that of any other drawing does.
    pub(super) fn moves_by_grey_level(self) -> bool {
        self != Self::Heirloom
    }

    /// Whether fills have a colour of their own.
    pub(super) fn has_fill_colour(self) -> bool {
        self == Self::Groff
    }

    /// Whether height and slant stay with a font position when another is chosen.
    pub(super) fn shapes_each_font(self) -> bool {
        self == Self::Heirloom
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Groff => "groff",
            Self::Dwb => "DWB",
            Self::Plan9 => "Plan 9",
            Self::Heirloom => "Heirloom",
            Self::Neatroff => "neatroff",
        })
    }
}
