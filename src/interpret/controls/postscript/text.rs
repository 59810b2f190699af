//! The machine's operators for fonts and text.
//!
//! A font is a dictionary, so that a document can copy it and give it another encoding. Its `Outlines`
//! is the PostScript name under which its outlines are found.

use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use read_fonts::ps::PredefinedEncoding;

use super::machine::{Machine, Ran, unable};
use super::memory::{Dictionary, FONTS, Object, USER};
use crate::font::{names, standard};
use crate::page::{Face, Glyph, Glyphs, Item, Point, Text, Transform};

pub const OPERATORS: &str = "findfont scalefont makefont setfont selectfont currentfont definefont \
    show ashow widthshow awidthshow glyphshow stringwidth charpath";

/// Glyphs are measured in thousandths of an em.
const USUAL_MATRIX: Transform = Transform::scale(0.001, 0.001);

/// A glyph, where it starts on the page, and the way from its em to the page.
struct Placed {
    face: Arc<Face>,
    glyph: Glyph,
    em: Transform,
}

impl Machine<'_, '_> {
    fn names_as_array<'n>(&mut self, names: impl Iterator<Item = &'n str>) -> Ran<Object> {
        self.new_array(names.map(|name| Object::Name(name.into())).collect())
    }

    /// `StandardEncoding` or `ISOLatin1Encoding`.
    pub(super) fn encoding(&mut self, name: &str) -> Ran<Object> {
        self.names_as_array((0..=255).map(|code: u8| match code {
            _ if name == "StandardEncoding" => PredefinedEncoding::Standard.name(code),
            b'-' => "minus",
            ..128 => PredefinedEncoding::Standard.name(code),
            160 => "space",
            173 => "hyphen",
            _ => names::latin1(code).and_then(names::standard_name).unwrap_or(".notdef"),
        }))
    }

    fn find_font(&mut self, name: &Rc<str>) -> Ran<usize> {
        if let Some(&Object::Dictionary(known)) = self.memory.dictionary(FONTS).get(name) {
            return Ok(known);
        }
        // grops names its copy of a font, which has another encoding, with an @ and a number.
        let plain: Rc<str> = name.split('@').next().unwrap_or(name).into();
        self.spend(2000)?;
        let encoding = self.context.font_encoding(&plain);
        let entries = [
            ("FID", Object::Null),
            ("Outlines", Object::Name(plain)),
            ("FontName", Object::Name(name.clone())),
            ("FontType", Object::Number(1.0)),
            ("FontMatrix", self.new_matrix(USUAL_MATRIX)?),
            ("Encoding", self.names_as_array(encoding.iter().map(String::as_str))?),
        ];
        let font =
            self.new_dictionary(entries.map(|(key, it)| (key.into(), it)).into_iter().collect())?;
        self.memory.define(FONTS, name.clone(), Some(Object::Dictionary(font)));
        Ok(font)
    }

    fn font_entry(&self, font: usize, key: &str) -> Ran<Object> {
        self.memory.dictionary(font).get(key).cloned().ok_or_else(String::new)
    }

    fn transformed_font(&mut self, font: usize, change: Transform) -> Ran<usize> {
        let matrix = self.matrix_in(&self.font_entry(font, "FontMatrix")?)?.then(change);
        let mut entries = Dictionary::clone(&self.memory.dictionary(font));
        entries.insert("FontMatrix".into(), self.new_matrix(matrix)?);
        self.new_dictionary(entries)
    }

    /// A font at a size in points, upright in the piece's own coordinates.
    fn sized_font(&mut self, name: &Rc<str>, points: f32) -> Ran<usize> {
        let (font, size) = (self.find_font(name)?, points / self.frame.magnification());
        self.transformed_font(font, Transform::scale(size, -size * self.frame.0[3].signum()))
    }

    /// The font that the document's PostScript set, or else troff's.
    fn current_font(&mut self) -> Ran<usize> {
        if let Some(font) = self.state.font {
            return Ok(font);
        }
        let (name, points) = self.context.type_in_force().ok_or_else(String::new)?;
        self.sized_font(&name.into(), points).inspect(|&font| self.state.font = Some(font))
    }

    /// The names for fonts in dpost's prologue: troff's own, and `font` for the one in force.
    pub(super) fn dposts_font(&mut self, name: &str) -> Option<Object> {
        Some(Object::Name(match name {
            "font" => self.context.type_in_force()?.0.into(),
            _ => standard::mounted_as(name)?.postscript_name.into(),
        }))
    }

    /// dpost's `f`, which takes a size in points and a font.
    pub(super) fn choose_as_dpost(&mut self) -> Ran {
        let (name, [points]) = (self.pop_key()?, self.numbers()?);
        self.state.font = Some(self.sized_font(&name, points)?);
        let size = Object::Number(points / self.frame.magnification());
        for (key, value) in
            [("font", Object::Name(name)), ("ptsize", Object::Number(points)), ("size", size)]
        {
            self.memory.define(USER, key.into(), Some(value));
        }
        Ok(())
    }

    /// A size or a matrix.
    fn pop_scaling(&mut self) -> Ran<Transform> {
        match self.pop()? {
            Object::Number(size) => Ok(Transform::scale(size, size)),
            other => self.matrix_in(&other),
        }
    }

    fn define_font(&mut self) -> Ran {
        let (font, name) = (self.pop_dictionary()?, self.pop_key()?);
        // Only a copy of another font has outlines that can be found.
        self.font_entry(font, "Outlines")?;
        self.memory.define(FONTS, name, Some(Object::Dictionary(font)));
        self.push(Object::Dictionary(font))
    }

    pub(super) fn text(&mut self, name: &str) -> Ran {
        let font = match name {
            "findfont" => self.pop_key().and_then(|name| self.find_font(&name))?,
            "currentfont" => self.current_font()?,
            "scalefont" | "makefont" | "selectfont" => {
                let change = self.pop_scaling()?;
                let font = match self.pop()? {
                    Object::Dictionary(font) => font,
                    other => {
                        self.find_font(&super::composite::key(&other).ok_or_else(String::new)?)?
                    }
                };
                let font = self.transformed_font(font, change)?;
                if name == "selectfont" {
                    self.state.font = Some(font);
                    return Ok(());
                }
                font
            }
            "setfont" => return self.pop_dictionary().map(|font| self.state.font = Some(font)),
            "definefont" => return self.define_font(),
            _ => return self.show(name),
        };
        self.push(Object::Dictionary(font))
    }

    fn show(&mut self, name: &str) -> Ran {
        if name == "charpath" {
            self.truth()?;
        }
        let font = self.current_font()?;
        let glyphs: Vec<(Option<u8>, Object)> = if name == "glyphshow" {
            vec![(None, self.pop()?)]
        } else {
            let Object::Array(encoding) = self.font_entry(font, "Encoding")? else {
                return unable();
            };
            let encoding = self.memory.array(encoding);
            let named = |&code: &u8| {
                (Some(code), encoding.get(usize::from(code)).cloned().unwrap_or(Object::Null))
            };
            self.pop_bytes()?.iter().map(named).collect()
        };
        self.spend(4 * glyphs.len())?;
        let [every_x, every_y] = if name.starts_with('a') { self.numbers()? } else { [0.0; 2] };
        let [one_x, one_y, one] =
            if name.ends_with("widthshow") { self.numbers()? } else { [0.0; 3] };
        let Object::Name(outlines) = self.font_entry(font, "Outlines")? else { return unable() };
        let to_user = self.matrix_in(&self.font_entry(font, "FontMatrix")?)?;
        let [a, b, c, d] = self.matrix().linear();
        let start =
            if name == "stringwidth" { Some(Point::default()) } else { self.state.path.end() };
        let to_page =
            start.map(|at| Transform([a, b, c, d, at.x, at.y])).ok_or_else(String::new)?;

        let (mut pen, mut placed, mut after_space) = (Point::default(), Vec::new(), false);
        for (code, glyph_name) in glyphs {
            let Object::Name(glyph_name) = glyph_name else { continue };
            if let Some((face, mut glyph)) = self.context.glyph_called(&outlines, &glyph_name) {
                let em = Transform::scale(1000.0, 1000.0)
                    .then(to_user)
                    .then(Transform::translate(pen.x, pen.y));
                let width = f32::from(glyph.shape.width);
                pen = pen.plus(width * to_user.0[0], width * to_user.0[1]);
                glyph.after_space = std::mem::replace(&mut after_space, &*glyph_name == "space");
                placed.extend((!after_space).then(|| Placed { face, glyph, em: em.then(to_page) }));
            }
            pen = pen.plus(every_x, every_y);
            if code.map(f32::from) == Some(one) {
                pen = pen.plus(one_x, one_y);
            }
        }
        match name {
            "stringwidth" => return self.push_numbers(&[pen.x, pen.y]),
            "charpath" => placed.iter().try_for_each(|it| self.add_outline(it))?,
            _ => self.paint_glyphs(&placed)?,
        }
        self.move_to(to_page.apply(pen));
        Ok(())
    }

    fn add_outline(&mut self, Placed { face, glyph, em }: &Placed) -> Ran {
        let unit = 1.0 / face.units_per_em();
        let outline = face.outline(glyph.shape).transformed(Transform::scale(unit, unit).then(*em));
        self.spend(outline.0.len())?;
        self.state.path.0.pop_if(|last| matches!(last, crate::page::Segment::Move(_)));
        self.state.path.0.extend(outline.0);
        Ok(())
    }

    /// Makes a run of the glyphs on each baseline, so that the text can be copied.
    fn paint_glyphs(&mut self, mut placed: &[Placed]) -> Ran {
        while let Some(first) = placed.first() {
            let size = first.em.magnification();
            let transform = Transform::scale(1.0 / size, -1.0 / size).then(first.em);
            let is_sound =
                (1e-3..=1e4).contains(&size) && transform.0.iter().all(|n| n.abs() < 1e6);
            let back = transform.inverse().filter(|_| is_sound).ok_or_else(String::new)?;
            let origin = |it: &Placed| back.apply(it.em.apply(Point::default()));
            let follows = |it: &&Placed| origin(it).y.abs() < 0.01 && origin(it).x.abs() < 1e6;
            let count = 1 + placed[1..].iter().take_while(follows).count();
            let all: Vec<Glyph> =
                placed[..count].iter().map(|it| Glyph { x: origin(it).x, ..it.glyph }).collect();
            let glyphs = Glyphs { all: Arc::new(OnceLock::from(all)), range: 0..count };
            let (face, colour) = (first.face.clone(), self.state.colour);
            let ending = crate::page::Ending::Open;
            self.paint(Item::Text(Text { face, size, transform, colour, glyphs, ending }))?;
            placed = &placed[count..];
        }
        Ok(())
    }
}
