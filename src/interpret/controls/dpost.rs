//! The controls of dpost and tr2post: colours, paths, objects, pictures, curves and raw PostScript.

use super::baseline::Baseline;
use super::decoration::Decoration;
use super::pictures::{self, Pictures, Source, scaled};
use super::postscript::{Driver, Environment};
use super::{Context, needs, number, numbers};
use crate::error::Result;
use crate::page::{Colour, Fill, Item, Path, Rect, Size, Stroke, Transform};

const COLOURS: [&str; 8] = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

/// A colour by name, or by its components and `rgb`, `hsb` or `cmyk`.
fn colour(text: &str) -> Option<Colour> {
    let words: Vec<&str> = text.split_whitespace().collect();
    let parts: Vec<f32> =
        words.iter().map_while(|word| number(word)).map(|part| part.clamp(0.0, 1.0)).collect();
    match (&parts[..], &words[parts.len()..]) {
        (&[r, g, b], ["rgb"]) => Some(Colour::Rgb([r, g, b])),
        (&[h, s, b], ["hsb"]) => Some(Colour::from_hsb([h, s, b])),
        (&[c, m, y, k], ["cmyk"]) => Some(Colour::Cmyk([c, m, y, k])),
        ([], []) => Some(Colour::BLACK),
        ([], [name]) => match COLOURS.iter().position(|known| known.eq_ignore_ascii_case(name))? {
            0 => Some(Colour::BLACK),
            bits => Some(Colour::Rgb([0, 1, 2].map(|bit| (bits >> bit & 1) as f32))),
        },
        _ => None,
    }
}

fn begin_path(context: &mut Context<'_>) {
    let pen = context.pen_mut();
    pen.gathering = true;
    pen.state.path = Path::default();
}

/// The handler, with all that it may change besides its context.
pub struct Dpost<'a> {
    pub baseline: &'a mut Baseline,
    pub postscript: &'a mut Environment,
    pub pictures: &'a mut Pictures,
    pub decoration: &'a mut Decoration,
}

impl Dpost<'_> {
    pub fn control(&mut self, context: &mut Context<'_>, word: &str, rest: &str) -> Result<bool> {
        match word {
            "PS" | "PostScript" | "ExportPS" => {
                self.postscript.run(context, rest, Driver::Dpost)?
            }
            "SetColor" => self.set_color(context, rest)?,
            "BeginPath" => begin_path(context),
            "DrawPath" => self.draw_path(context, rest)?,
            "BeginObject" => {
                begin_path(context);
                self.postscript.run(context, &format!("gsave {rest}"), Driver::Dpost)?;
            }
            "EndObject" => {
                context.pen_mut().gathering = false;
                self.postscript.run(
                    context,
                    &format!("{rest}\ngrestore newpath"),
                    Driver::Dpost,
                )?;
            }
            "PI" | "PictureInclusion" => self.include_picture(context, rest)?,
            "NewBaseline" => self.baseline.define(rest)?,
            "DrawText" => self.baseline.draw_text(context, self.postscript, rest)?,
            "SetText" => self.baseline.set_text(context, self.postscript, rest)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn set_color(&mut self, context: &mut Context<'_>, text: &str) -> Result<()> {
        let (front, back) =
            text.split_once(" on ").map_or((text, None), |(front, back)| (front, Some(back)));
        let named = |text: &str| {
            colour(text).ok_or_else(|| {
                needs(&format!("one of {}, or numbers and rgb, hsb or cmyk", COLOURS.join(" ")))
            })
        };
        self.decoration.ground = back.map(named).transpose()?;
        if colour(front).is_none() && !front.starts_with(char::is_alphabetic) {
            self.postscript.run(context, front, Driver::Dpost)?;
            let colour = context.pen().state.colour;
            context.pen_mut().set_colour(colour);
            return Ok(());
        }
        context.pen_mut().set_colour(colour(front).unwrap_or(Colour::BLACK));
        named(front).map(drop)
    }

    /// `DrawPath`: each setting lasts for one painting word.
    fn draw_path(&mut self, context: &mut Context<'_>, arguments: &str) -> Result<()> {
        context.pen_mut().gathering = false;
        let (mut ink, mut width) = (None, None);
        // Every other part is in quotation marks, and is PostScript.
        for (index, part) in arguments.split('"').enumerate() {
            if index % 2 == 1 {
                self.postscript.run(context, part, Driver::Dpost)?;
                continue;
            }
            let mut words = part.split_whitespace();
            while let Some(word) = words.next() {
                match word {
                    "gray" => {
                        ink = Some(Colour::Gray(numbers::<1>(words.next())?[0].clamp(0.0, 1.0)))
                    }
                    "color" => ink = words.next().and_then(colour),
                    "line" => width = Some(numbers::<1>(words.next())?[0].abs() * 36.0),
                    "reverse" => {}
                    "stroke" | "openstroke" | "fill" | "wfill" | "sfill" => {
                        let width = width.take().map_or_else(|| context.line_width(), Ok)?;
                        let (state, ink) = (&context.pen().state, ink.take());
                        let colour = ink.unwrap_or(state.colour);
                        let fill = word
                            .ends_with("fill")
                            .then_some(Fill { even_odd: word != "wfill", ..Fill::new(colour) });
                        let stroke = match word {
                            "sfill" => Some(state.stroke(width)),
                            _ => fill.is_none().then(|| Stroke { colour, ..state.stroke(width) }),
                        };
                        let path = if word == "openstroke" {
                            state.path.clone()
                        } else {
                            state.path.clone().closed()
                        };
                        if !state.path.0.is_empty() {
                            context.mark(Item::shape(path, fill, stroke));
                        }
                    }
                    _ => {
                        return Err(needs(
                            "words such as stroke, openstroke, fill, wfill, sfill, gray, color and line",
                        ));
                    }
                }
            }
        }
        context.pen_mut().state.path = Path::default();
        Ok(())
    }

    /// `PI:offset:indent:line length:distance to the trap:file:height,width,down,right:flags:`.
    fn include_picture(&mut self, context: &mut Context<'_>, arguments: &str) -> Result<()> {
        let fields: Vec<&str> = arguments.split(':').collect();
        let [offset, indent, line, to_trap] =
            numbers(fields.iter().copied())?.map(|units| context.points(units));
        let field = |n: usize| fields.get(n).map_or("", |field| field.trim());
        let paged = field(4)
            .strip_suffix(')')
            .and_then(|name| name.rsplit_once('('))
            .and_then(|(name, page)| Some((name, page.parse().ok()?)));
        let (name, page) = paged.unwrap_or((field(4), 1));

        // A number is inches if `i` or a comma follows it, and otherwise device units.
        let lengths: Vec<&str> = field(5).split(',').collect();
        let length = |n: usize| {
            let text = lengths.get(n)?.trim();
            let value = number(text.trim_end_matches(['i', 'u']))?;
            Some(if text.ends_with('i') || !text.ends_with('u') && n + 1 < lengths.len() {
                value * 72.0
            } else {
                context.points(value)
            })
        };
        let height = length(0).filter(|&height| height > 0.0).unwrap_or(to_trap);
        let width = length(1).filter(|&width| width > 0.0).unwrap_or(line - indent);
        let (left, top) = (
            offset + indent + length(3).unwrap_or(0.0),
            context.here().y + length(2).unwrap_or(0.0),
        );
        let frame = Rect::new(left, top, left + width, top + height);

        let flags = field(6);
        let degrees = flags.split_once('a').map_or(0.0, |(_, after)| {
            number(after.split(char::is_alphabetic).next().unwrap_or(after)).unwrap_or(90.0)
        });
        let sideways = (degrees / 90.0).round().rem_euclid(2.0) == 1.0;
        let turn = |size: Size| if sideways { size.turned() } else { size };
        let picture = self.pictures.load(context, Source { name, page, bounds: None })?;
        let room = turn(frame.size());
        let size = if flags.contains('s') {
            room
        } else {
            scaled(picture.as_ref(), room.width, room.height)
        };
        let side = |low: char, high: char| {
            f32::from(i8::from(flags.contains(high)) - i8::from(flags.contains(low))) / 2.0
        };
        let middle = frame.min.towards(frame.max, 0.5).plus(
            side('l', 'r') * (width - turn(size).width),
            side('t', 'b') * (height - turn(size).height),
        );

        let place = Rect::of(size).transformed(Transform::translate(
            middle.x - size.width / 2.0,
            middle.y - size.height / 2.0,
        ));
        let turned = Transform::rotate(degrees).about(middle).then(context.pen().state.transform);
        let outline = Path::rect(place).transformed(turned);
        if flags.contains('w') {
            context.mark(Item::filled(outline.clone(), Colour::WHITE));
        }
        pictures::place(context, picture, place, degrees);
        if flags.contains('o') {
            context.mark(Item::shape(outline, None, Some(Stroke::new(Colour::BLACK, 0.0))));
        }
        Ok(())
    }
}
