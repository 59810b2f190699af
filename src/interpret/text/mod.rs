//! Setting glyphs, and gathering them into runs.

mod bulk;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::controls::{Controls, Span};
use super::fonts::{Fonts, UseSite};
use super::glyphs::ResolvedGlyph;
use super::pieces::SetPiece;
use super::{Interpreter, pages::PageStatus};
use crate::device::DeviceField;
use crate::error::{Error, Result};
use crate::page::{Ending, Glyph, GlyphId, Glyphs, Item, Letters, Text, Transform};
use crate::reader::Size;
use crate::text::char_len;

/// The largest type size and glyph height, in points.
const LARGEST_SIZE: f64 = 10_000.0;

/// troff slants no further than this.
const STEEPEST_SLANT: i32 = 80;

/// The length of a name such as `u4E00_FDD0`.
const SHORTEST_PIECE: usize = 10;

/// The type in force, and the run that is being set.
#[derive(Default)]
pub struct TextState {
    position: Option<i32>,
    /// The number of the font at that position, once it is known.
    font: Option<usize>,
    size: Option<Size>,
    scale: Option<Scale>,
    distortion: Distortion,
    /// Heirloom keeps a height and a slant for each font position.
    distortions: FxHashMap<i32, Distortion>,
    /// Heirloom's `HorScale`.
    pub stretch: Option<f32>,
    /// gropdf's `xrev`.
    pub mirrored: bool,

    /// Whether `w` has come since the last glyph.
    pub after_w: bool,
    /// Where the last glyph of this line ended.
    end: Option<i64>,
    /// The same, if that glyph is of a script that has no word spaces.
    after_unspaced: Option<i64>,
    run: OpenRun,
    /// The glyphs of the page, and where its runs will find them.
    glyphs: Vec<Glyph>,
    shared: Arc<OnceLock<Vec<Glyph>>>,
}

/// What `x H` and `x S` do to glyphs.
#[derive(Clone, Copy, Default, PartialEq)]
struct Distortion {
    /// The height of glyphs in points, if it is not their size.
    height: Option<f64>,
    slant: i32,
}

/// The type size, in the forms that setting needs.
#[derive(Clone, Copy)]
struct Scale {
    points: f64,
    /// A width in a description, times `times` and over `over`, is a width in device units.
    times: i64,
    over: i64,
    /// The least gap that is a word space, in device units.
    word_gap: i64,
}

impl Scale {
    /// troff rounds each glyph's width, so the driver must too.
    #[inline(always)]
    fn advance(&self, width: i32) -> i64 {
        match (i64::from(width) * self.times, self.over) {
            // groff's divisor is worth knowing at compile time: dividing is slow.
            (product @ 0.., 1000) => ((product as u64 + 500) / 1000) as i64,
            (product, over) => (product.abs() + over / 2) / over * product.signum(),
        }
    }

    /// How wide a glyph is that does not move the position itself, in units of so many points.
    #[inline(always)]
    fn extent(&self, shape: GlyphId, unit: f64) -> i64 {
        (f64::from(shape.width) * self.points / (1000.0 * unit)) as i64
    }
}

/// The run of text that glyphs are being added to.
#[derive(Clone, Copy, Default)]
struct OpenRun {
    /// Its face, if there is a run.
    face: Option<u32>,
    /// Where its glyphs start among the page's.
    first: usize,
    h: i64,
    v: i64,
    /// Points of the run's own space in a device unit.
    unit: f32,
}

fn in_points(fonts: &mut Fonts, size: Size) -> Result<f64> {
    let points = match size {
        Size::Scaled(size) => {
            f64::from(size) / f64::from(fonts.device_number(DeviceField::SizeScale, 1)?.max(1))
        }
        Size::Points(points) => points.into(),
    };
    if points > LARGEST_SIZE {
        return Err(Error::limit(format!(
            "a type size of {points} points is past the limit of {LARGEST_SIZE}"
        )));
    }
    Ok(points)
}

impl TextState {
    /// The type size in points. A drawing may come before any size has been set.
    pub fn em(&self, fonts: &mut Fonts) -> Result<f32> {
        Ok(self.size.map_or(Ok(10.0), |size| in_points(fonts, size))? as f32)
    }

    /// The position of the font in force.
    pub fn position(&self) -> Option<i32> {
        self.position
    }

    /// How many glyphs the page has.
    #[inline(always)]
    pub fn glyph_count(&self) -> usize {
        self.glyphs.len()
    }

    pub fn forget_font(&mut self) {
        self.font = None;
    }

    pub fn is_line_empty(&self) -> bool {
        self.end.is_none()
    }

    /// The glyphs of a run, which has none of its own until it is sealed.
    pub fn glyphs_of<'t>(&'t self, run: &'t Text) -> &'t [Glyph] {
        if run.glyphs.is_empty() { &self.glyphs[run.glyphs.range.clone()] } else { &run.glyphs }
    }

    /// Hands the runs so far their glyphs, so that they can be sent.
    pub fn seal(&mut self) {
        if !self.glyphs.is_empty() {
            // Pages tend to be alike, so the next is given a little more room than this one took.
            let room = Vec::with_capacity(self.glyphs.len() / 8 * 9);
            std::mem::take(&mut self.shared)
                .get_or_init(|| std::mem::replace(&mut self.glyphs, room));
        }
    }

    /// Adds as much of a word as is known ASCII in the face of the run, and moves `h` past it.
    #[inline(always)]
    fn extend_run(
        &mut self,
        text: &[u8],
        ascii: &[Option<ResolvedGlyph>; 128],
        scale: Scale,
        track: i64,
        h: &mut i64,
    ) -> usize {
        let (run, start) = (self.run, self.glyphs.len());
        let mut after_space = self.follows_space(*h, scale);
        let mut at = *h - run.h;
        for &byte in text {
            let Some(Some(resolved)) = ascii.get(usize::from(byte)).filter(|resolved| {
                resolved.as_ref().is_some_and(|resolved| Some(resolved.face) == run.face)
            }) else {
                break;
            };
            let glyph = Glyph::new(resolved.shape, at as f32 * run.unit, resolved.letters);
            self.glyphs.push(Glyph { after_space, after_w: after_space && self.after_w, ..glyph });
            at = at.saturating_add(scale.advance(resolved.width) + track);
            after_space = false;
        }
        if self.glyphs.len() > start {
            *h = at.saturating_add(run.h);
            (self.end, self.after_w) = (Some(*h), false);
        }
        self.glyphs.len() - start
    }

    #[inline(always)]
    fn follows_space(&self, h: i64, scale: Scale) -> bool {
        let least = if self.after_w { 1 } else { scale.word_gap };
        h.saturating_sub(self.end.unwrap_or(h)) >= least
    }
}

impl Interpreter<'_> {
    #[inline]
    pub(super) fn choose_font(&mut self, position: i32) {
        self.opening.iter_mut().for_each(|opening| opening.chose_font = true);
        if self.dialect.shapes_each_font() {
            self.end_text_run();
            let text_state = &mut self.text_state;
            text_state.distortions.insert(text_state.position.unwrap_or(0), text_state.distortion);
            (text_state.distortion, text_state.stretch) =
                (text_state.distortions.get(&position).copied().unwrap_or_default(), None);
        }
        (self.text_state.position, self.text_state.font) = (Some(position), None);
    }

    pub(super) fn set_size(&mut self, size: Size) -> Result<()> {
        if self.text_state.size != Some(size) || self.text_state.stretch.is_some() {
            self.end_text_run();
            (self.text_state.size, self.text_state.scale, self.text_state.stretch) =
                (Some(size), None, None);
        }
        match size {
            Size::Scaled(..=0) | Size::Points(..=0.0) => {
                Err(Error::input("a type size must be above 0"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn set_height(&mut self, height: Size) -> Result<()> {
        self.end_text_run();
        // troff cancels a height by sending the size.
        let points = in_points(&mut self.fonts, height)?;
        let size = self.text_state.size.map(|size| in_points(&mut self.fonts, size)).transpose()?;
        self.text_state.distortion.height =
            Some(points).filter(|&points| points > 0.0 && Some(points) != size);
        Ok(())
    }

    pub(super) fn set_slant(&mut self, degrees: i32) {
        self.end_text_run();
        self.text_state.distortion.slant = degrees.clamp(-STEEPEST_SLANT, STEEPEST_SLANT);
    }

    #[inline(always)]
    fn type_in_force(&mut self) -> Result<(usize, Scale)> {
        match (self.text_state.font, self.text_state.scale) {
            (Some(font), Some(scale)) => Ok((font, scale)),
            _ => self.settle_type(),
        }
    }

    fn settle_type(&mut self) -> Result<(usize, Scale)> {
        let (Some(position), Some(size)) = (self.text_state.position, self.text_state.size) else {
            return Err(Error::input(
                "text comes before a font and a size are chosen with 'f' and 's'",
            ));
        };
        let font = self.fonts.at(position, UseSite { place: &self.place(), files: &self.files })?;
        let scale = match self.text_state.scale {
            Some(scale) => scale,
            None => self.scale(size)?,
        };
        (self.text_state.font, self.text_state.scale) = (Some(font), Some(scale));
        Ok((font, scale))
    }

    fn scale(&mut self, size: Size) -> Result<Scale> {
        let points = in_points(&mut self.fonts, size)?;
        let over = i64::from(self.fonts.device_number(DeviceField::UnitWidth, 10)?.max(1));
        let per_point = f64::from(self.fonts.device_number(DeviceField::SizeScale, 1)?);
        let finer = f64::from(self.fonts.resolution)
            / f64::from(self.fonts.device_number(DeviceField::Resolution, 720)?);
        let times = if self.fonts.device_number(DeviceField::Unscaled, 0)? != 0 {
            over
        } else {
            ((points * per_point * finer).round() as i32).into()
        };
        Ok(Scale {
            points,
            times,
            over,
            word_gap: (points * f64::from(self.dialect.word_gap()) / self.unit).max(1.0) as i64,
        })
    }

    #[inline(always)]
    fn resolve(&mut self, font: usize, name: &[u8]) -> Result<ResolvedGlyph> {
        match self.fonts.loaded[font].cache.known(name) {
            Some(resolved) => Ok(resolved),
            None => self.fonts.glyph_named(
                font,
                name,
                UseSite { place: &self.place(), files: &self.files },
            ),
        }
    }

    /// `t` and `u`.
    #[inline(always)]
    pub(super) fn word(&mut self, text: &[u8], track: i32) -> Result<()> {
        if self.page.status == PageStatus::Skipped { Ok(()) } else { self.set_word(text, track) }
    }

    fn set_word(&mut self, mut text: &[u8], track: i32) -> Result<()> {
        self.need_page()?;
        let (font, scale) = self.type_in_force()?;
        loop {
            if self.text_state.run.face.is_some()
                && self.text_state.run.v == self.v
                && !self.text_state.mirrored
            {
                let ascii = &self.fonts.loaded[font].cache.ascii;
                text = &text
                    [self.text_state.extend_run(text, ascii, scale, track.into(), &mut self.h)..];
            }
            self.within_reach(self.h)?;
            if text.is_empty() {
                return Ok(());
            }
            text = self.set_letter(text, font, scale, track)?;
        }
    }

    /// Sets the first character of a word, and returns the rest.
    #[inline(never)]
    fn set_letter<'t>(
        &mut self,
        text: &'t [u8],
        font: usize,
        scale: Scale,
        track: i32,
    ) -> Result<&'t [u8]> {
        let (name, rest) = text.split_at(char_len(text));
        let resolved = self.resolve(font, name)?;
        let advance = scale.advance(resolved.width) + i64::from(track);
        self.put(resolved, scale, advance);
        self.h += advance;
        Ok(rest)
    }

    /// `c`, `C` and `nnc`.
    #[inline]
    pub(super) fn glyph(&mut self, name: &[u8]) -> Result<()> {
        if self.page.status == PageStatus::Skipped {
            return Ok(());
        }
        self.need_page()?;
        let (font, scale) = self.type_in_force()?;
        if name.len() >= SHORTEST_PIECE {
            let site = UseSite { place: &self.place(), files: &self.files };
            if let Some(piece) = self.fonts.piece(font, name, site) {
                self.put_piece(&piece, scale);
                return Ok(());
            }
        }
        let resolved = self.resolve(font, name)?;
        self.put(resolved, scale, scale.extent(resolved.shape, self.unit));
        if name == b"hy" {
            self.structure.after_hyphen = Some(self.text_state.glyph_count());
        }
        Ok(())
    }

    /// Sets the clusters of a piece from left to right, whichever way they are read. If need be,
    /// `direction` moves them once the line is whole.
    fn put_piece(&mut self, piece: &SetPiece, scale: Scale) {
        if self.hidden {
            return;
        }
        if piece.is_space {
            self.text_state.after_w = true;
            return;
        }
        // Between ideographs troff is given spaces of no width, which only justify the line.
        self.text_state.after_w &= !piece.is_unspaced;
        self.page.lines.is_reordered |= piece.upsets_order;
        let (start, mut pen) = (self.h, 0.0);
        let em =
            scale.points / (1000.0 * self.unit) * f64::from(self.text_state.stretch.unwrap_or(1.0));
        for cluster in &piece.clusters {
            if let Some(picture) = &cluster.picture {
                let (size, x) = (scale.points as f32, self.points(start as f64 + pen));
                let place = Transform([size, 0.0, 0.0, -size, x, self.here().y]);
                self.end_text_run();
                self.page.items.push(Item::group(
                    place.then(self.pen.state.transform),
                    None,
                    picture.clone(),
                ));
            }
            for (number, placed) in cluster.glyphs.iter().enumerate() {
                let shape = GlyphId { index: placed.index, width: placed.advance };
                let letters = if number == 0 { cluster.letters } else { Letters::default() };
                self.h = start + pen.round() as i64;
                pen += f64::from(placed.advance) * em;
                let resolved =
                    ResolvedGlyph { face: cluster.face, shape, letters, width: 0, rule: None };
                self.put(resolved, scale, start + pen.round() as i64 - self.h);
                if let Some(glyph) = self.text_state.glyphs.last_mut() {
                    glyph.x += f32::from(placed.shift) * scale.points as f32 / 1000.0;
                    (glyph.shift, glyph.rise, glyph.continues) =
                        (placed.shift, placed.rise, number > 0);
                }
            }
        }
        self.h = start;
        self.text_state.after_unspaced = self.text_state.end.filter(|_| piece.is_unspaced);
    }

    /// `w`.
    #[inline(always)]
    pub(super) fn word_space(&mut self) {
        // After an ideograph it may have no width, so the gap alone must tell.
        let state = &mut self.text_state;
        state.after_w = state.after_unspaced.is_none() || state.after_unspaced != state.end;
    }

    /// `N`. A negative code is a space, which groff writes only for HTML.
    pub(super) fn indexed(&mut self, code: i32) -> Result<()> {
        if self.page.status == PageStatus::Skipped || code < 0 {
            return Ok(());
        }
        self.need_page()?;
        let (font, scale) = self.type_in_force()?;
        let resolved = self.fonts.glyph_coded(
            font,
            code,
            UseSite { place: &self.place(), files: &self.files },
        )?;
        self.put(resolved, scale, scale.extent(resolved.shape, self.unit));
        Ok(())
    }

    #[inline(always)]
    fn put(&mut self, mut resolved: ResolvedGlyph, scale: Scale, advance: i64) {
        if resolved.face >= ResolvedGlyph::LIBRARY || self.hidden {
            if resolved.face == ResolvedGlyph::LIBRARY {
                self.put_from_library(resolved.shape.index, scale.points as f32);
            }
            if let Some(kind) = resolved.rule.filter(|_| !self.hidden) {
                self.rule(
                    kind,
                    scale.points as f32,
                    self.text_state.distortion.height.unwrap_or(scale.points) as f32,
                );
            }
            return;
        }
        if self.text_state.mirrored {
            resolved = self.fonts.mirrored(resolved);
        }
        if self.text_state.run.face != Some(resolved.face) || self.text_state.run.v != self.v {
            self.end_text_run();
            let (first, unit) = (
                self.text_state.glyphs.len(),
                self.unit as f32 / self.text_state.stretch.unwrap_or(1.0),
            );
            self.text_state.run =
                OpenRun { face: Some(resolved.face), first, h: self.h, v: self.v, unit };
        }
        let text_state = &mut self.text_state;
        let (x, after_space) = (
            (self.h - text_state.run.h) as f32 * text_state.run.unit,
            text_state.follows_space(self.h, scale),
        );
        let glyph = Glyph::new(resolved.shape, x, resolved.letters);
        text_state.glyphs.push(Glyph {
            after_space,
            after_w: after_space && text_state.after_w,
            ..glyph
        });
        (text_state.end, text_state.after_w) = (Some(self.h + advance), false);
    }

    #[cold]
    fn put_from_library(&mut self, number: u16, em: f32) {
        self.end_text_run();
        let glyph = self.fonts.library[usize::from(number)].clone();
        self.with_controls(|controls, context| controls.library.set(context, number, &glyph, em));
    }

    /// `n`.
    #[inline]
    pub(super) fn end_line(&mut self) {
        self.end_text_run();
        if self.controls.has_open_link() {
            self.with_controls(Controls::end_line);
        }
        self.page.lines.end(
            self.page.items.len(),
            self.page.annotations.len(),
            self.pen.state.transform,
        );
        (self.text_state.end, self.text_state.after_w) = (None, false);
    }

    /// Puts the run in hand on the page. Whatever changes how text looks calls this first.
    #[inline]
    pub(super) fn end_text_run(&mut self) {
        if let Some(face) = self.text_state.run.face.take() {
            self.put_run(face);
        }
    }

    fn put_run(&mut self, face: u32) {
        let TextState { run, distortion, stretch, scale, .. } = self.text_state;
        let size = scale.map_or(1.0, |scale| scale.points);
        let tall = distortion.height.map_or(1.0, |height| height / size) as f32;
        let lean = if distortion.slant == 0 {
            0.0
        } else {
            -(distortion.slant as f32).to_radians().tan() * tall
        };
        let (x, y) = (self.points(run.h as f64), self.points(run.v as f64));
        let text = Text {
            face: self.fonts.faces[face as usize].clone(),
            size: size as f32,
            transform: Transform([stretch.unwrap_or(1.0), 0.0, lean, tall, x, y])
                .then(self.pen.state.transform),
            colour: self.pen.state.colour,
            glyphs: Glyphs {
                all: self.text_state.shared.clone(),
                range: run.first..self.text_state.glyphs.len(),
            },
            ending: Ending::Open,
        };

        let end = self.text_state.glyphs.last().map_or(0.0, |last| text.end_of(last))
            * stretch.unwrap_or(1.0);
        let span = Span { left: x, right: x + end, baseline: y, size: text.size };
        self.controls.decorate(span, &self.pen.state, &mut self.page.items);
        self.page.items.push(Item::Text(text));
    }
}
