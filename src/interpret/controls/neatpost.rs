//! The controls of neatpost: rotation, pictures, links, bookmarks and settings.

use super::pictures::{self, Pictures, Source, scaled};
use super::postscript::{Driver, Environment};
use super::{Context, links, needs, number, numbers};
use crate::error::Result;
use crate::interpret::graphics::Thickness;
use crate::page::{Cap, Join, Point, Rect, Transform, Value};

/// Words, which double quotation marks may group.
fn arguments(text: &str) -> Vec<&str> {
    let parts = text.split('"').enumerate();
    parts
        .flat_map(
            |(index, part)| {
                if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
            },
        )
        .collect()
}

/// The handler, with all that it may change besides its context.
pub struct Neatpost<'a> {
    pub postscript: &'a mut Environment,
    pub pictures: &'a mut Pictures,
}

impl Neatpost<'_> {
    pub fn control(&mut self, context: &mut Context<'_>, word: &str, rest: &str) -> Result<bool> {
        let words = arguments(rest);
        let (first, others) =
            words.split_first().map_or(("", &[][..]), |(&first, others)| (first, others));
        let (at, others) = (context.here(), others.iter().copied());
        match word {
            "ps" => self.postscript.run(context, rest, Driver::Dpost)?,
            "rotate" => {
                context.pen_mut().state.transform =
                    Transform::rotate(-numbers::<1>([first])?[0]).about(at)
            }
            "eps" | "pdf" => {
                let mut lengths = others.map(|word| context.points(number(word).unwrap_or(0.0)));
                let (width, height) =
                    (lengths.next().unwrap_or(0.0), lengths.next().unwrap_or(0.0));
                let picture =
                    self.pictures.load(context, Source { name: first, page: 1, bounds: None })?;
                let size = if width > 0.0 && height > 0.0 {
                    scaled(None, width, height)
                } else {
                    scaled(picture.as_ref(), width, height)
                };
                pictures::place(
                    context,
                    picture,
                    Rect::new(at.x, at.y - size.height, at.x + size.width, at.y),
                    0.0,
                );
            }
            "link" => {
                let [width, height] = numbers(others)?.map(|units| context.points(units));
                let target = match (first.strip_prefix('#'), first.parse()) {
                    (Some(name), _) => context.named_target(name),
                    (None, Ok(page)) => context.target_at(context.spot_on(page, Point::default())),
                    (None, Err(_)) => links::address(context, first),
                };
                let entries = vec![
                    ("Subtype".to_owned(), Value::name("Link")),
                    ("Border".to_owned(), Value::numbers([0.0; 3])),
                ];
                links::annotate(
                    context,
                    Rect::new(at.x, at.y, at.x + width, at.y + height),
                    target,
                    entries,
                );
            }
            "name" => {
                let placed = numbers(others).map(|[page, y]| {
                    context.spot_on(page as i32, Point::new(0.0, context.points(y)))
                });
                context.define_anchor(first, placed.unwrap_or_else(|_| context.spot(at)));
            }
            "mark" => {
                let [page] = numbers(others.clone())?;
                let [y, level] =
                    [1, 2].map(|n| others.clone().nth(n).and_then(number).unwrap_or(0.0));
                let target = context
                    .target_at(context.spot_on(page as i32, Point::new(0.0, context.points(y))));
                context.bookmark(first, level as i32, false, target);
            }
            "info" if !first.is_empty() => {
                context.inform(first, others.collect::<Vec<_>>().join(" "))
            }
            "set" => {
                let [value] = numbers(others)?;
                let pen = context.pen_mut();
                for line in [&mut pen.state.line, &mut pen.fresh.line] {
                    match (first, Cap::numbered(value as usize), Join::numbered(value as usize)) {
                        ("linewidth", ..) => pen.thickness = Thickness::Ems(value.abs() / 1000.0),
                        ("linecap", Some(cap), _) => line.cap = cap,
                        ("linejoin", _, Some(join)) => line.join = join,
                        _ => {
                            return Err(needs(
                                "linewidth and a width, or linecap or linejoin and 0, 1 or 2",
                            ));
                        }
                    }
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
