//! Setting glyphs, and gathering them into runs.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::controls::{Controls, Span};
use super::fonts::{Fonts, Need};
use super::sorts::Sort;
use super::{Interpreter, pages::Marks};
use crate::device::DeviceField;
use crate::error::{Error, Result};
use crate::page::{Glyph, Glyphs, Item, Text, Transform};
use crate::reader::Size;
use crate::text::char_len;

/// The largest type size and glyph height, in points.
const LARGEST_SIZE: f64 = 10_000.0;

/// troff slants no further than this.
const STEEPEST_SLANT: i32 = 80;

/// The type in force, and the run that is being set.
#[derive(Default)]
pub struct Setter {
    position: Option<i32>,
    /// The number of the font at that position, once it is known.
    font: Option<usize>,
    size: Option<Size>,
    scale: Option<Scale>,
    shape: Shape,
    /// Heirloom keeps a height and a slant for each font position.
    shapes: FxHashMap<i32, Shape>,
    /// Heirloom's `HorScale`.
    pub stretch: Option<f32>,
    /// gropdf's `xrev`.
    pub mirrored: bool,

    /// Whether `w` has come since the last glyph.
    pub after_w: bool,
    /// Where the last glyph of this line ended.
    end: Option<i64>,
    run: Run,
    /// The glyphs of the page, and where its runs will find them.
    glyphs: Vec<Glyph>,
    shared: Arc<OnceLock<Vec<Glyph>>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Shape {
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
}

#[derive(Clone, Copy, Default)]
struct Run {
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

impl Setter {
    /// The type size in points. A drawing may come before any size has been set.
    pub fn em(&self, fonts: &mut Fonts) -> Result<f32> {
        Ok(self.size.map_or(Ok(10.0), |size| in_points(fonts, size))? as f32)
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
        ascii: &[Option<Sort>; 128],
        scale: Scale,
        track: i64,
        h: &mut i64,
    ) -> usize {
        let (run, start) = (self.run, self.glyphs.len());
        let mut after_space = self.follows_space(*h, scale);
        let mut at = *h - run.h;
        for &byte in text {
            let Some(Some(sort)) = ascii
                .get(usize::from(byte))
                .filter(|sort| sort.as_ref().is_some_and(|sort| Some(sort.face) == run.face))
            else {
                break;
            };
            self.glyphs.push(Glyph {
                shape: sort.shape,
                x: at as f32 * run.unit,
                after_space,
                letters: sort.letters,
            });
            at = at.saturating_add(scale.advance(sort.width) + track);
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
            self.end_run();
            let setter = &mut self.setter;
            setter.shapes.insert(setter.position.unwrap_or(0), setter.shape);
            (setter.shape, setter.stretch) =
                (setter.shapes.get(&position).copied().unwrap_or_default(), None);
        }
        (self.setter.position, self.setter.font) = (Some(position), None);
    }

    pub(super) fn set_size(&mut self, size: Size) -> Result<()> {
        if self.setter.size != Some(size) || self.setter.stretch.is_some() {
            self.end_run();
            (self.setter.size, self.setter.scale, self.setter.stretch) = (Some(size), None, None);
        }
        match size {
            Size::Scaled(..=0) | Size::Points(..=0.0) => {
                Err(Error::input("a type size must be above 0"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn set_height(&mut self, height: Size) -> Result<()> {
        self.end_run();
        // troff cancels a height by sending the size.
        let points = in_points(&mut self.fonts, height)?;
        let size = self.setter.size.map(|size| in_points(&mut self.fonts, size)).transpose()?;
        self.setter.shape.height =
            Some(points).filter(|&points| points > 0.0 && Some(points) != size);
        Ok(())
    }

    pub(super) fn set_slant(&mut self, degrees: i32) {
        self.end_run();
        self.setter.shape.slant = degrees.clamp(-STEEPEST_SLANT, STEEPEST_SLANT);
    }

    #[inline(always)]
    fn type_in_force(&mut self) -> Result<(usize, Scale)> {
        match (self.setter.font, self.setter.scale) {
            (Some(font), Some(scale)) => Ok((font, scale)),
            _ => self.settle_type(),
        }
    }

    fn settle_type(&mut self) -> Result<(usize, Scale)> {
        let (Some(position), Some(size)) = (self.setter.position, self.setter.size) else {
            return Err(Error::input(
                "text comes before a font and a size are chosen with 'f' and 's'",
            ));
        };
        let font = self.fonts.at(position, Need { place: &self.place(), files: &self.files })?;
        let scale = match self.setter.scale {
            Some(scale) => scale,
            None => self.scale(size)?,
        };
        (self.setter.font, self.setter.scale) = (Some(font), Some(scale));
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
    fn sort(&mut self, font: usize, name: &[u8]) -> Result<Sort> {
        match self.fonts.loaded[font].sorts.known(name) {
            Some(sort) => Ok(sort),
            None => {
                self.fonts.sort_named(font, name, Need { place: &self.place(), files: &self.files })
            }
        }
    }

    /// `t` and `u`.
    #[inline(always)]
    pub(super) fn word(&mut self, text: &[u8], track: i32) -> Result<()> {
        if self.sheet.marks == Marks::Skipped { Ok(()) } else { self.set_word(text, track) }
    }

    fn set_word(&mut self, mut text: &[u8], track: i32) -> Result<()> {
        self.need_page()?;
        let (font, scale) = self.type_in_force()?;
        loop {
            if self.setter.run.face.is_some()
                && self.setter.run.v == self.v
                && !self.setter.mirrored
            {
                let ascii = &self.fonts.loaded[font].sorts.ascii;
                text =
                    &text[self.setter.extend_run(text, ascii, scale, track.into(), &mut self.h)..];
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
        let sort = self.sort(font, name)?;
        let advance = scale.advance(sort.width) + i64::from(track);
        self.put(sort, scale, advance);
        self.h += advance;
        Ok(rest)
    }

    /// `c`, `C` and `nnc`.
    #[inline]
    pub(super) fn glyph(&mut self, name: &[u8]) -> Result<()> {
        if self.sheet.marks == Marks::Skipped {
            return Ok(());
        }
        self.need_page()?;
        let (font, scale) = self.type_in_force()?;
        let sort = self.sort(font, name)?;
        self.put(sort, scale, self.advance_of(sort, scale));
        Ok(())
    }

    /// `N`. A negative code is a space, which groff writes only for HTML.
    pub(super) fn indexed(&mut self, code: i32) -> Result<()> {
        if self.sheet.marks == Marks::Skipped || code < 0 {
            return Ok(());
        }
        self.need_page()?;
        let (font, scale) = self.type_in_force()?;
        let sort =
            self.fonts.sort_coded(font, code, Need { place: &self.place(), files: &self.files })?;
        self.put(sort, scale, self.advance_of(sort, scale));
        Ok(())
    }

    /// How wide a glyph is that does not move the position itself.
    fn advance_of(&self, sort: Sort, scale: Scale) -> i64 {
        (f64::from(sort.shape.width) * scale.points / (1000.0 * self.unit)) as i64
    }

    #[inline(always)]
    fn put(&mut self, mut sort: Sort, scale: Scale, advance: i64) {
        if sort.face == Sort::NO_FACE || self.hidden {
            if let Some(kind) = sort.rule.filter(|_| !self.hidden) {
                self.rule(
                    kind,
                    scale.points as f32,
                    self.setter.shape.height.unwrap_or(scale.points) as f32,
                );
            }
            return;
        }
        if self.setter.mirrored {
            sort = self.fonts.mirrored(sort);
        }
        if self.setter.run.face != Some(sort.face) || self.setter.run.v != self.v {
            self.end_run();
            let (first, unit) =
                (self.setter.glyphs.len(), self.unit as f32 / self.setter.stretch.unwrap_or(1.0));
            self.setter.run = Run { face: Some(sort.face), first, h: self.h, v: self.v, unit };
        }
        let setter = &mut self.setter;
        let (x, after_space) =
            ((self.h - setter.run.h) as f32 * setter.run.unit, setter.follows_space(self.h, scale));
        setter.glyphs.push(Glyph { shape: sort.shape, x, after_space, letters: sort.letters });
        (setter.end, setter.after_w) = (Some(self.h + advance), false);
    }

    /// `n`.
    #[inline]
    pub(super) fn end_line(&mut self) {
        self.end_run();
        if self.controls.has_open_link() {
            self.with_controls(Controls::end_line);
        }
        (self.setter.end, self.setter.after_w) = (None, false);
    }

    /// Puts the run in hand on the page. Whatever changes how text looks calls this first.
    #[inline]
    pub(super) fn end_run(&mut self) {
        if let Some(face) = self.setter.run.face.take() {
            self.put_run(face);
        }
    }

    fn put_run(&mut self, face: u32) {
        let Setter { run, shape, stretch, scale, .. } = self.setter;
        let size = scale.map_or(1.0, |scale| scale.points);
        let tall = shape.height.map_or(1.0, |height| height / size) as f32;
        let lean =
            if shape.slant == 0 { 0.0 } else { -(shape.slant as f32).to_radians().tan() * tall };
        let (x, y) = (self.points(run.h as f64), self.points(run.v as f64));
        let text = Text {
            face: self.fonts.faces[face as usize].clone(),
            size: size as f32,
            transform: Transform([stretch.unwrap_or(1.0), 0.0, lean, tall, x, y])
                .then(self.pen.state.transform),
            colour: self.pen.state.colour,
            glyphs: Glyphs {
                all: self.setter.shared.clone(),
                range: run.first..self.setter.glyphs.len(),
            },
        };

        let end = self.setter.glyphs.last().map_or(0.0, |last| text.end_of(last))
            * stretch.unwrap_or(1.0);
        let span = Span { left: x, right: x + end, baseline: y, size: text.size };
        self.controls.decorate(span, &self.pen.state, &mut self.sheet.items);
        self.sheet.items.push(Item::Text(text));
    }
}
