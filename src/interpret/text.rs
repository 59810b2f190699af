//! Setting glyphs, and gathering them into runs.

use rustc_hash::FxHashMap;

use super::fonts::Need;
use super::sorts::Sort;
use super::{Interpreter, pages::Marks};
use crate::device::DeviceField;
use crate::error::{Error, Result};
use crate::page::{Glyph, Item, Text, Transform};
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
    glyphs: Vec<Glyph>,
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
        let product = i64::from(width) * self.times;
        // groff's usual divisor is worth knowing at compile time: dividing is slow.
        let quotient = if self.over == 1000 {
            (product.abs() + 500) / 1000
        } else {
            (product.abs() + self.over / 2) / self.over
        };
        quotient * product.signum()
    }
}

#[derive(Clone, Copy, Default)]
struct Run {
    face: u32,
    h: i64,
    v: i64,
    /// Points of the run's own space in a device unit.
    unit: f64,
}

impl Setter {
    pub fn forget_font(&mut self) {
        self.font = None;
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
        let points = self.in_points(height)?;
        let size = self.setter.size.map(|size| self.in_points(size)).transpose()?;
        self.setter.shape.height =
            Some(points).filter(|&points| points > 0.0 && Some(points) != size);
        Ok(())
    }

    pub(super) fn set_slant(&mut self, degrees: i32) {
        self.end_run();
        self.setter.shape.slant = degrees.clamp(-STEEPEST_SLANT, STEEPEST_SLANT);
    }

    fn in_points(&mut self, size: Size) -> Result<f64> {
        let points = match size {
            Size::Scaled(size) => {
                f64::from(size)
                    / f64::from(self.fonts.device_number(DeviceField::SizeScale, 1)?.max(1))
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

    /// The type size in points. A drawing may come before any size has been set.
    pub(super) fn em(&mut self) -> Result<f32> {
        Ok(self.setter.size.map_or(Ok(10.0), |size| self.in_points(size))? as f32)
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
        let points = self.in_points(size)?;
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
            word_gap: (points * f64::from(self.dialect.word_gap()) / self.unit) as i64,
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
        while !text.is_empty() {
            let name;
            (name, text) = text.split_at(char_len(text));
            let sort = self.sort(font, name)?;
            let advance = scale.advance(sort.width) + i64::from(track);
            self.put(sort, scale, advance);
            self.h = self.within_reach(self.h + advance)?;
            if self.setter.glyphs.is_empty() || self.setter.mirrored {
                continue;
            }
            // The rest of the word is nearly always known ASCII in the same face.
            let (ascii, run) = (&*self.fonts.loaded[font].sorts.ascii, self.setter.run);
            let mut h = self.h;
            while let [byte @ 0..128, rest @ ..] = text
                && let Some(next) = &ascii[usize::from(*byte)]
                && next.face == run.face
                && next.face == sort.face
            {
                let x = ((h - run.h) as f64 * run.unit) as f32;
                self.setter.glyphs.push(Glyph {
                    shape: next.shape,
                    x,
                    after_space: false,
                    letters: next.letters,
                });
                h = h.saturating_add(scale.advance(next.width) + i64::from(track));
                text = rest;
            }
            self.h = self.within_reach(h)?;
            self.setter.end = Some(h);
        }
        Ok(())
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
        if sort.face == Sort::NO_FACE || self.controls.invisible > 0 {
            if let Some(kind) = sort.rule.filter(|_| self.controls.invisible == 0) {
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
        if self.setter.glyphs.is_empty()
            || self.setter.run.face != sort.face
            || self.setter.run.v != self.v
        {
            self.end_run();
            let unit = self.unit / self.setter.stretch.map_or(1.0, f64::from);
            self.setter.run = Run { face: sort.face, h: self.h, v: self.v, unit };
        }
        let setter = &mut self.setter;
        let least = if std::mem::take(&mut setter.after_w) { 1 } else { scale.word_gap.max(1) };
        let after_space =
            setter.end.replace(self.h + advance).is_some_and(|end| self.h - end >= least);
        let x = ((self.h - setter.run.h) as f64 * setter.run.unit) as f32;
        setter.glyphs.push(Glyph { shape: sort.shape, x, after_space, letters: sort.letters });
    }

    /// `n`.
    #[inline]
    pub(super) fn end_line(&mut self) {
        self.end_run();
        self.break_link();
        (self.setter.end, self.setter.after_w) = (None, false);
    }

    /// Puts the run in hand on the page. Whatever changes how text looks calls this first.
    #[inline]
    pub(super) fn end_run(&mut self) {
        if !self.setter.glyphs.is_empty() {
            self.put_run();
        }
    }

    fn put_run(&mut self) {
        let Setter { run, shape, stretch, scale, .. } = self.setter;
        let size = scale.map_or(1.0, |scale| scale.points);
        let tall = shape.height.map_or(1.0, |height| height / size) as f32;
        let lean =
            if shape.slant == 0 { 0.0 } else { -(shape.slant as f32).to_radians().tan() * tall };
        let (x, y) = (self.points(run.h as f64), self.points(run.v as f64));
        let text = Text {
            face: self.fonts.faces[run.face as usize].clone(),
            size: size as f32,
            transform: Transform([stretch.unwrap_or(1.0), 0.0, lean, tall, x, y])
                .then(self.pen.state.transform),
            colour: self.pen.state.colour,
            glyphs: self.setter.glyphs.clone(),
        };
        self.setter.glyphs.clear();
        let end = text.glyphs.last().map_or(0.0, |last| text.end_of(last)) * stretch.unwrap_or(1.0);
        self.decorate(x, x + end, y, text.size);
        self.sheet.items.push(Item::Text(text));
    }
}
