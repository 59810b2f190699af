//! Shaping: from the text of a piece to the glyphs of one font program, and their places.

use std::sync::Mutex;

use harfrust::{
    Buffer, BufferFlags, Direction, Feature, Font, ShapeOptions, ShapePlan, ShaperFont,
};
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::piece::{Language, Piece};
use super::variant::Variant;
use super::{Program, script};

use crate::parallel::locked;

/// Characters and glyphs that belong together, such as a letter and its marks or a conjunct.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cluster {
    pub text: String,
    /// From left to right.
    pub glyphs: Vec<PlacedGlyph>,
}

/// A glyph, with lengths in thousandths of an em.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct PlacedGlyph {
    pub index: u16,
    pub advance: i16,
    /// How far right of the pen it is, and how far above.
    pub shift: i16,
    pub rise: i16,
}

/// A script, whether it is shaped from right to left, and a language.
type PlanKey = (Option<harfrust::Script>, bool, Language);

/// The shaper for one OpenType program.
pub struct Shaper {
    font: Font,
    features: Vec<Feature>,
    lean: f32,
    /// Making a plan takes far longer than shaping a word.
    plans: Mutex<FxHashMap<PlanKey, ShapePlan>>,
}

impl Shaper {
    pub fn new(font: &Font, variant: &Variant) -> Self {
        let places = variant.axes.iter().map(|&(tag, place)| (tag, place as f32));
        Self {
            font: font.instance_builder().variations(places).build(),
            features: variant.features.iter().map(|&tag| Feature::new(tag, 1, ..)).collect(),
            lean: variant.lean(),
            plans: Mutex::default(),
        }
    }

    /// The clusters in the order of the text.
    pub fn shape(&self, piece: &Piece) -> Option<Vec<Cluster>> {
        let (text, mut buffer) = (&piece.text, Buffer::new());
        let [before, after] = piece.context.map(String::from_iter);
        buffer.push_str(text);
        buffer.set_pre_context(&before);
        buffer.set_post_context(&after);
        let is_backward = text.chars().any(script::is_right_to_left);
        let direction = if is_backward { Direction::RightToLeft } else { Direction::LeftToRight };
        buffer.set_direction(direction);
        buffer.set_language(harfrust::Language::new(piece.language.tag()));
        buffer.set_flags(BufferFlags::REMOVE_DEFAULT_IGNORABLES);
        buffer.guess_segment_properties();

        let mut plans = locked(&self.plans);
        let plan =
            plans.entry((buffer.script(), is_backward, piece.language)).or_insert_with(|| {
                ShapePlan::new(
                    &self.font,
                    direction,
                    buffer.script(),
                    buffer.language(),
                    &self.features,
                )
            });
        let options = ShapeOptions::new().features(&self.features).plan(Some(plan));
        harfrust::shape(&ShaperFont::new(&self.font), &mut buffer, options).ok()?;

        let unit = 1000.0 / f32::from(self.font.units_per_em());
        let round = |length: f32| (length * unit).round() as i32;
        let (mut clusters, mut pen) = (Vec::<(usize, Vec<PlacedGlyph>)>::new(), 0.0);
        for (info, place) in buffer.glyph_infos().iter().zip(buffer.glyph_positions()) {
            // Places are rounded, and not advances, so that errors do not add up along a word.
            let (start, rise) = (round(pen), place.y_offset as f32);
            let origin = round(pen + place.x_offset as f32 + rise * self.lean);
            pen += place.x_advance as f32;
            let glyph = PlacedGlyph {
                index: u16::try_from(info.glyph_id).ok().filter(|&index| index != 0)?,
                advance: (round(pen) - start) as i16,
                shift: (origin - start) as i16,
                rise: round(rise) as i16,
            };
            match clusters.last_mut().filter(|last| last.0 == info.cluster as usize) {
                Some(last) => last.1.push(glyph),
                None => clusters.push((info.cluster as usize, vec![glyph])),
            }
        }
        if is_backward {
            clusters.reverse();
        }
        let ends: Vec<usize> = clusters.iter().skip(1).map(|it| it.0).chain([text.len()]).collect();
        let cluster = |((start, glyphs), end)| {
            Some(Cluster { text: text.get(start..end).map(str::to_owned)?, glyphs })
        };
        clusters.into_iter().zip(ends).map(cluster).collect()
    }
}

/// Whether there are glyphs for all of a text, be it only for a letter and its accents apart.
pub fn covers(text: &str, mut has: impl FnMut(char) -> bool) -> bool {
    text.chars()
        .all(|c| script::is_invisible(c) || has(c) || c.nfd().all(|part| part != c && has(part)))
}

/// The clusters of a piece in the order of its text, if a program has glyphs for all of it.
pub fn shape(program: &Program, piece: &Piece) -> Option<Vec<Cluster>> {
    if program.is_symbolic() || !covers(&piece.text, |c| program.by_char(c).is_some()) {
        return None;
    }
    if let Some(shaper) = program.shaper() {
        return shaper.shape(piece);
    }
    // The older formats have no rules, so they serve only where none are needed.
    let cluster = |c: char| {
        let script = script::script_of(c);
        let is_simple = script::is_plain(script) || script == script::Script::Hebrew;
        let index = program.by_char(c).filter(|_| is_simple && !script::is_mark(c))?;
        let advance = program.width(index).round() as i16;
        Some(Cluster {
            text: c.into(),
            glyphs: vec![PlacedGlyph { index, advance, shift: 0, rise: 0 }],
        })
    };
    piece.text.chars().filter(|&c| !script::is_invisible(c)).map(cluster).collect()
}
