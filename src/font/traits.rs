//! What a font's own tables say about its looks.

use read_fonts::tables::os2::SelectionFlags;
use read_fonts::tables::stat::AxisValue;
use read_fonts::types::Tag;
use read_fonts::{FontRef, TableProvider};
use skrifa::MetadataProvider;
use skrifa::instance::{LocationRef, Size};
use skrifa::string::StringId;

use super::variant::Variant;
use super::{Class, Style};

const WEIGHT: Tag = Tag::new(b"wght");
const ITALIC: Tag = Tag::new(b"ital");
const SLANT: Tag = Tag::new(b"slnt");

/// From this weight up a face is bold.
const BOLD: u16 = 600;

#[derive(Clone, Debug)]
pub struct Traits {
    /// The family of at most four styles that it belongs to, and the name of its style there.
    pub family: String,
    pub subfamily: String,
    pub class: Class,
    /// 400 is regular and 700 bold.
    pub weight: u16,
    /// Whether it is the bold of its family.
    pub is_linked_bold: bool,
    pub italic: bool,
    /// 5 is normal, and less is condensed.
    pub width: u16,
    /// Whether it is a script or a display face.
    pub is_decorative: bool,
    pub has_outlines: bool,
    pub has_colour: bool,
    /// What its licence forbids that tympan does, if anything.
    pub forbids: Option<&'static str>,
    /// A variable font's weights for regular and for bold text.
    weights: Option<[u16; 2]>,
    /// The place on an axis at which a variable font is italic.
    lean: Option<(Tag, i32)>,
}

impl Traits {
    pub fn of(font: &FontRef<'_>) -> Self {
        let name = |id| font.localized_strings(id).english_or_first().map(|it| it.to_string());
        let family = name(StringId::FAMILY_NAME).unwrap_or_default();
        let (os2, attributes, axes) = (font.os2().ok(), font.attributes(), font.axes());
        let stated = stated_styles(font);
        let is_italic_file = axes.get_by_tag(ITALIC).is_none()
            && stated.iter().any(|style| style.axis == ITALIC && style.value == 1.0);
        let italic = attributes.style != skrifa::attribute::Style::Normal
            || is_italic_file
            || font.post().is_ok_and(|post| post.italic_angle().to_f32().abs() > 4.0);
        let regular = stated.iter().find(|style| style.axis == WEIGHT && style.linked.is_some());
        let wanted = regular.map_or([400.0, 700.0], |it| [it.value, it.linked.unwrap_or(700.0)]);
        let weights = axes.get_by_tag(WEIGHT).map(|axis| {
            wanted.map(|weight| weight.min(axis.max_value()).max(axis.min_value()) as u16)
        });
        let lean = (axes.get_by_tag(ITALIC).map(|axis| (ITALIC, axis.max_value() as i32)))
            .or_else(|| {
                axes.get_by_tag(SLANT).map(|axis| (SLANT, (axis.min_value() as i32).max(-15)))
            })
            .filter(|&(_, place)| place != 0 && !italic);
        let has = |tag: &[u8; 4]| font.table_data(Tag::new(tag)).is_some();
        let panose = os2.as_ref().map_or(&[][..], |os2| os2.panose_10());
        let shelf = os2.as_ref().map_or(0, |os2| os2.s_family_class() >> 8);
        Self {
            class: class(font, &family, panose, shelf),
            subfamily: name(StringId::SUBFAMILY_NAME).unwrap_or_default(),
            family,
            weight: attributes.weight.value() as u16,
            is_linked_bold: attributes.weight.value() == 700.0
                || os2
                    .as_ref()
                    .is_some_and(|os2| os2.fs_selection().contains(SelectionFlags::BOLD)),
            italic,
            width: os2.as_ref().map_or(5, |os2| os2.us_width_class()),
            is_decorative: matches!(panose.first(), Some(3 | 4)) || matches!(shelf, 9 | 10),
            has_outlines: font.outline_glyphs().format().is_some() && !has(b"sbix"),
            has_colour: has(b"CBDT") || has(b"sbix") || has(b"COLR"),
            forbids: os2.and_then(|os2| match os2.fs_type() {
                bits if bits & 0xE == 0x2 => Some("embedding it"),
                bits if bits & 0x200 != 0 => Some("embedding its outlines"),
                bits if bits & 0x100 != 0 => Some("embedding a part of it"),
                _ => None,
            }),
            weights,
            lean,
        }
    }

    pub fn style_of(&self, variant: &Variant) -> Style {
        let weight = variant.place(b"wght").unwrap_or(self.weight.into());
        let leans = variant.place(b"ital").or(variant.place(b"slnt")).is_some();
        Style {
            class: self.class,
            bold: weight >= BOLD.into() || variant.thickened,
            italic: self.italic || leans || variant.slanted,
        }
    }

    pub fn is_variable(&self) -> bool {
        self.weights.is_some() || self.lean.is_some()
    }

    /// The nearest that the font comes to a regular or a bold weight.
    pub fn weight_for(&self, bold: bool) -> u16 {
        self.weights.map_or(self.weight, |weights| weights[usize::from(bold)])
    }

    /// How far that is from the weight that is wanted.
    pub fn weight_error(&self, bold: bool) -> u16 {
        self.weight_for(bold).abs_diff(if bold { 700 } else { 400 })
    }

    /// Whether the font is of a slope, or can be.
    pub fn has_slope(&self, italic: bool) -> bool {
        self.italic == italic || self.lean.is_some()
    }

    /// The variant that comes nearest to a style. Whatever the axes cannot give is done by hand.
    pub fn variant(&self, bold: bool, italic: bool) -> Variant {
        let weight = self.weight_for(bold);
        let moved = Some((WEIGHT, weight.into())).filter(|_| weight != self.weight);
        Variant {
            axes: moved.into_iter().chain(self.lean.filter(|_| italic)).collect(),
            thickened: bold && weight < BOLD,
            slanted: italic && !self.has_slope(true),
            called_italic: self.is_variable() && self.italic,
            ..Variant::default()
        }
    }
}

/// A named place on an axis in the STAT table, and the place of its bold or italic.
struct StatedStyle {
    axis: Tag,
    value: f32,
    linked: Option<f32>,
}

fn stated_styles(font: &FontRef<'_>) -> Vec<StatedStyle> {
    let read = || {
        let table = font.stat().ok()?;
        let (axes, values) = (table.design_axes().ok()?, table.offset_to_axis_values()?.ok()?);
        let style = |value: AxisValue<'_>| {
            let (axis, value, linked) = match value {
                AxisValue::Format1(it) => (it.axis_index(), it.value(), None),
                AxisValue::Format2(it) => (it.axis_index(), it.nominal_value(), None),
                AxisValue::Format3(it) => (it.axis_index(), it.value(), Some(it.linked_value())),
                AxisValue::Format4(_) => return None,
            };
            let (axis, value) = (axes.get(usize::from(axis))?.axis_tag(), value.to_f32());
            // Light may be linked to Semibold as well, but text is set in the middle of the range.
            let linked = linked.filter(|_| axis != WEIGHT || (350.0..=450.0).contains(&value));
            Some(StatedStyle { axis, value, linked: linked.map(|it| it.to_f32()) })
        };
        Some(values.axis_values().iter().flatten().filter_map(style).collect())
    };
    read().unwrap_or_default()
}

/// `shelf` is the OS/2 table's family class.
fn class(font: &FontRef<'_>, family: &str, panose: &[u8], shelf: i16) -> Class {
    let (map, metrics) =
        (font.charmap(), font.glyph_metrics(Size::unscaled(), LocationRef::default()));
    let advance = |c: char| metrics.advance_width(map.map(c)?);
    let says_fixed = || font.post().is_ok_and(|post| post.is_fixed_pitch() != 0);
    if advance('i').zip(advance('m')).map_or_else(says_fixed, |(i, m)| i == m) {
        return Class::Mono;
    }
    // Fonts for scripts that have no serifs are filed as sans-serif whatever text they go with.
    if ["Naskh", "Serif", "Mincho", "Song", "Ming"].iter().any(|word| family.contains(word))
        && !family.contains("Sans")
    {
        return Class::Serif;
    }
    match (panose, shelf) {
        ([2, 2..=10, ..], _) => Class::Serif,
        ([2, 11..=15, ..], _) | (_, 8) => Class::Sans,
        (_, 1..=7) => Class::Serif,
        // Where the tables are silent, serifs show in the width of an I, whose stem is like a full stop.
        _ => {
            let across = |c: char| metrics.bounds(map.map(c)?).map(|ink| ink.x_max - ink.x_min);
            match across('I').zip(across('.')) {
                Some((letter, stop)) if letter < 1.4 * stop => Class::Sans,
                Some(_) => Class::Serif,
                None => Style::of(family).class,
            }
        }
    }
}
