//! Adding the rest of a line to the run in hand, in one loop.
//!
//! This is most of all text. It does just what the single commands would, and leaves to them whatever
//! is not a known ASCII glyph of the run's face.

use super::{Interpreter, OpenRun, ResolvedGlyph, Scale};
use crate::page::Glyph;
use crate::reader::{Ahead, Step};

/// What stays the same along a run, and the pen that moves along it.
struct Setter<'a> {
    glyphs: &'a mut Vec<Glyph>,
    ascii: &'a [Option<ResolvedGlyph>; 128],
    face: u32,
    run: OpenRun,
    scale: Scale,
    furthest: i64,
    h: i64,
    /// Where the last glyph ended, and whether `w` has come since.
    end: i64,
    after_w: bool,
}

impl<'a> Setter<'a> {
    #[inline(always)]
    fn known(&self, letter: u8) -> Option<&'a ResolvedGlyph> {
        self.ascii.get(usize::from(letter))?.as_ref().filter(|it| it.face == self.face)
    }

    /// Where a step leads, whether it is a word space, and whether troff said that it is.
    #[inline(always)]
    fn after(&self, step: Step) -> (i64, bool, bool) {
        let h = step.h + if step.is_absolute { 0 } else { self.h };
        let after_w = self.after_w | step.is_spaced;
        let after_space =
            h.saturating_sub(self.end) >= if after_w { 1 } else { self.scale.word_gap };
        (h, after_space, after_space & after_w)
    }

    #[inline(always)]
    fn glyph(&self, resolved: &ResolvedGlyph, h: i64) -> Glyph {
        Glyph::new(resolved.shape, (h - self.run.h) as f32 * self.run.unit, resolved.letters)
    }

    #[inline(always)]
    fn word(&mut self, step: Step, text: &[u8]) -> bool {
        let ((start, after_space, after_w), first) = (self.after(step), self.glyphs.len());
        let mut h = start;
        for &letter in text {
            let Some(resolved) = self.known(letter) else { break };
            self.glyphs.push(self.glyph(resolved, h));
            h = h.saturating_add(self.scale.advance(resolved.width));
        }
        let reach = -self.furthest..=self.furthest;
        if self.glyphs.len() - first < text.len() || !reach.contains(&start) || !reach.contains(&h)
        {
            self.glyphs.truncate(first);
            return false;
        }
        let first = &mut self.glyphs[first];
        (first.after_space, first.after_w) = (after_space, after_w);
        (self.h, self.end, self.after_w) = (h, h, false);
        true
    }

    /// `unit` is the points in a device unit.
    #[inline(always)]
    fn letter(&mut self, step: Step, letter: u8, unit: f64) -> bool {
        let (h, after_space, after_w) = self.after(step);
        let Some(resolved) = self.known(letter).filter(|_| h <= self.furthest) else {
            return false;
        };
        self.glyphs.push(Glyph { after_space, after_w, ..self.glyph(resolved, h) });
        (self.h, self.after_w) = (h, false);
        self.end = h.saturating_add(self.scale.extent(resolved.shape, unit));
        true
    }
}

impl Interpreter<'_> {
    #[inline(never)]
    pub(in crate::interpret) fn add_words(&mut self, ahead: &mut Ahead<'_>) {
        self.with_setter(|setter| ahead.words(|step, text| setter.word(step, text)));
    }

    #[inline(never)]
    pub(in crate::interpret) fn add_letters(&mut self, ahead: &mut Ahead<'_>) {
        let unit = self.unit;
        self.with_setter(|setter| ahead.letters(|step, letter| setter.letter(step, letter, unit)));
    }

    #[inline(always)]
    fn with_setter(&mut self, set: impl FnOnce(&mut Setter<'_>)) {
        let state = &mut self.text_state;
        let (run, h, furthest, after_w) = (state.run, self.h, self.furthest, state.after_w);
        let (Some(font), Some(scale), Some(face), Some(end)) =
            (state.font, state.scale, run.face, state.end)
        else {
            return;
        };
        if run.v != self.v || self.hidden || state.mirrored || state.after_unspaced.is_some() {
            return;
        }
        let (glyphs, ascii) = (&mut state.glyphs, &*self.fonts.loaded[font].cache.ascii);
        let mut setter = Setter { glyphs, ascii, face, run, scale, furthest, h, end, after_w };
        set(&mut setter);
        (self.h, state.end, state.after_w) = (setter.h, Some(setter.end), setter.after_w);
    }
}
