//! From the name of a piece to its clusters, each in a face that has it.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::emoji;
use super::fonts::{Fonts, UseSite};
use crate::font::piece::Piece;
use crate::font::script::{self, Script, Space};
use crate::font::shape::{Cluster, PlacedGlyph, shape};
use crate::font::{Alteration, Program, drawn, fallback, standard};
use crate::page::{GlyphId, Item, Letters, Path};

/// A piece that is ready to be set.
#[derive(Default)]
pub struct SetPiece {
    /// In the order of the text.
    pub clusters: Vec<SetCluster>,
    pub is_space: bool,
    /// Whether it is of a script whose lines may break where there is no space.
    pub is_unspaced: bool,
    /// Whether a line with it needs UAX 9.
    pub upsets_order: bool,
}

pub struct SetCluster {
    pub face: u32,
    pub letters: Letters,
    pub glyphs: Vec<PlacedGlyph>,
    /// An emoji's marks, in ems with y up. Its glyphs are then blank.
    pub picture: Option<Arc<[Item]>>,
}

/// What has been done about characters that no font has.
#[derive(Default)]
pub struct Missing {
    /// The kinds that have been warned of.
    kinds: FxHashSet<String>,
    /// The box of each width.
    boxes: FxHashMap<i16, u16>,
}

impl Fonts {
    /// The piece that a glyph's name stands for, if it is the name of one.
    pub fn piece(&mut self, font: usize, name: &[u8], site: UseSite<'_>) -> Option<Arc<SetPiece>> {
        if let Some(known) = self.loaded[font].cache.pieces.get(name) {
            return Some(known.clone());
        }
        let piece = Piece::named(str::from_utf8(name).ok()?)?;
        let first = piece.text.chars().next()?;
        let script = script::script_of(first);
        let clusters = match script::space(first) {
            Some(space) => vec![self.blank("", self.space_width(font, space, first))],
            None if piece.text.chars().all(script::is_invisible) => {
                let controls = piece.text.chars().filter(|&c| script::is_direction_control(c));
                controls.map(|c| self.blank(&c.to_string(), 0)).collect()
            }
            None => self.clusters(font, &piece, site),
        };
        let set = Arc::new(SetPiece {
            clusters,
            is_space: script::space(first).is_some(),
            is_unspaced: script == Script::Han && !script::is_hangul(first)
                || script::needs_word_breaks(script),
            upsets_order: piece.text.chars().any(script::upsets_order),
        });
        self.loaded[font].cache.pieces.insert(name.into(), set.clone());
        Some(set)
    }

    /// In a fixed-width font, the room that a terminal would give a text, in thousandths of an em.
    fn cells(&self, font: usize, text: &str) -> Option<i16> {
        let font = &self.loaded[font];
        let is_wide = text.starts_with(script::is_wide) || script::is_emoji(text.chars());
        Some((f64::from(font.cell()?) * font.em * if is_wide { 2000.0 } else { 1000.0 }).round()
            as i16)
    }

    fn space_width(&self, font: usize, space: Space, c: char) -> i16 {
        let program = &self.loaded[font].program;
        self.cells(font, &c.to_string()).unwrap_or_else(|| match space {
            Space::Thousandths(width) => width,
            Space::Like(c) => {
                program.by_char(c).map_or(500, |index| program.width(index).round() as i16)
            }
        })
    }

    fn blank(&mut self, text: &str, advance: i16) -> SetCluster {
        SetCluster {
            face: self.face(&self.catalogue.drawn.clone(), Alteration::default()),
            letters: Letters::new(text),
            glyphs: vec![PlacedGlyph { advance, ..PlacedGlyph::default() }],
            picture: None,
        }
    }

    /// The whole piece in one face if any has it all, or else each grapheme in its own.
    fn clusters(&mut self, font: usize, piece: &Piece, site: UseSite<'_>) -> Vec<SetCluster> {
        if let Some((program, clusters)) = self.shaped(font, piece, site) {
            return clusters.into_iter().map(|it| self.set_cluster(font, &program, it)).collect();
        }
        let chars = Vec::from_iter(piece.text.chars());
        let mut parts = Vec::new();
        let mut rest = &chars[..];
        while !rest.is_empty() {
            let length = script::grapheme_length(rest);
            // If no font has a letter with its marks, some may still have each.
            let (part, after) = rest.split_at(if length == chars.len() { 1 } else { length });
            parts.push(String::from_iter(part));
            rest = after;
        }
        if let [only] = &parts[..] {
            let (program, shape) = self.missing(chars[0], self.cells(font, only), site);
            let glyphs =
                vec![PlacedGlyph { index: shape.index, advance: shape.width, shift: 0, rise: 0 }];
            return vec![self.set_cluster(font, &program, Cluster { text: only.clone(), glyphs })];
        }
        parts.retain(|text| !text.chars().all(script::is_invisible));
        let part = |text| Piece { text, language: piece.language, context: [None; 2] };
        parts.into_iter().flat_map(|text| self.clusters(font, &part(text), site)).collect()
    }

    fn shaped(
        &mut self,
        font: usize,
        piece: &Piece,
        site: UseSite<'_>,
    ) -> Option<(Arc<Program>, Vec<Cluster>)> {
        let (own, style) = (self.loaded[font].program.clone(), self.loaded[font].style);
        let attempt = |program: Arc<Program>| shape(&program, piece).map(|it| (program, it));
        let need = (piece.language, style);
        if script::is_emoji(piece.text.chars())
            && let Some(found) = self.catalogue.covering_text(&piece.text, need).and_then(attempt)
        {
            return Some(found);
        }
        // Few fonts have a hyphen that does not break, and it looks like any other.
        let hyphen = || {
            let plain = Piece { text: "-".into(), ..Piece::default() };
            let clusters = shape(&own, &plain).filter(|_| piece.text == "\u{2011}")?;
            Some((own.clone(), clusters))
        };
        if let Some(found) = hyphen().or_else(|| attempt(own.clone())) {
            self.begin_using(font, site);
            return Some(found);
        }
        attempt(self.catalogue.base(standard::nearest(style)))
            .or_else(|| self.catalogue.covering_text(&piece.text, need).and_then(attempt))
    }

    fn set_cluster(
        &mut self,
        font: usize,
        program: &Arc<Program>,
        mut cluster: Cluster,
    ) -> SetCluster {
        let mut alteration = Alteration::default();
        let script = cluster.text.chars().next().map_or(Script::Common, script::script_of);
        let mut picture = emoji::picture(program, &cluster.glyphs);
        alteration.blank = picture.is_some();
        // Letters that join or stack cannot be spaced out, but all else keeps to a fixed font's grid.
        let keeps_grid = script::is_plain(script) || script == Script::Han;
        let natural: i32 = cluster.glyphs.iter().map(|glyph| i32::from(glyph.advance)).sum();
        let is_one = cluster.text.chars().filter(|c| c.is_alphabetic()).count() < 2;
        if let Some(room) =
            self.cells(font, &cluster.text).filter(|_| keeps_grid && is_one && natural > 0)
        {
            let spare = (i32::from(room) - natural) as i16;
            if let ([_], ..0) = (&cluster.glyphs[..], spare) {
                alteration.fitted = true;
                picture =
                    picture.map(|marks| emoji::scaled(marks, f32::from(room) / natural as f32));
            } else {
                cluster
                    .glyphs
                    .iter_mut()
                    .for_each(|glyph| glyph.shift = glyph.shift.saturating_add(spare / 2));
            }
            if let Some(last) = cluster.glyphs.last_mut() {
                last.advance = last.advance.saturating_add(spare);
            }
        }
        let letters = Letters::new(&cluster.text);
        SetCluster {
            face: self.face(program, alteration),
            letters,
            glyphs: cluster.glyphs,
            picture,
        }
    }

    /// The box for a character that no font has. The first of each script is warned of.
    pub fn missing(
        &mut self,
        c: char,
        width: Option<i16>,
        site: UseSite<'_>,
    ) -> (Arc<Program>, GlyphId) {
        let (kind, font) = fallback::advice(c);
        if self.missing.kinds.insert(kind.clone()) {
            let code = u32::from(c);
            let cause = format!(
                "no font has '{}' (U+{code:04X}), so it and other such {kind} print as boxes",
                c.escape_debug()
            );
            self.warn(site, format!("{cause}; install {font}"));
        }
        let is_wide = script::is_wide(c) || script::is_emoji([c].into_iter());
        let width = width.unwrap_or(if is_wide { 1000 } else { 600 });
        let program = self.catalogue.drawn.clone();
        let index = *self.missing.boxes.entry(width).or_insert_with(|| {
            let outline = if width > 200 { drawn::missing(width.into()) } else { Path::default() };
            program.add(outline, width.into()).unwrap_or(0)
        });
        (program, GlyphId { index, width })
    }
}
