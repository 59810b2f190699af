//! dpost's text on a curve.
//!
//! A curve is four PostScript procedures of a parameter: x, y and their derivatives, in inches
//! with y upward. Text is set straight as usual, and then each glyph is moved to the point that
//! lies as far along the curve as the glyph lay along the line.

use super::postscript::{Code, Environment};
use super::{Context, needs, numbers};
use crate::error::{Error, Result, quoted};
use crate::page::{Glyphs, Item, Point, Text, Transform};

/// The curve is followed in steps of this many points, but in no more steps than this to a glyph.
const STEP: f32 = 2.0;
const MOST_STEPS: f32 = 16.0;

/// The most glyphs that follow curves on one page.
const MOST_GLYPHS: usize = 20_000;

#[derive(Default)]
pub struct Baseline {
    curve: Option<Code>,
    /// While `SetText` is in force, the first of the page's marks that it covers.
    bending: Option<usize>,
    /// How many glyphs have followed curves on this page.
    glyphs: usize,
}

/// A place on the curve.
struct Walker<'a> {
    curve: &'a Code,
    postscript: &'a mut Environment,
    parameter: f32,
    /// How far along it is, in points.
    distance: f32,
}

fn unusable() -> Error {
    needs("four procedures that each make a number of a number: x, y and their derivatives")
}

impl Walker<'_> {
    fn speed(&mut self, context: &mut Context<'_>, at: f32) -> Option<f32> {
        let [dx, dy] = self.postscript.evaluate(context, self.curve, at)?;
        // At a cusp the parameter must move on all the same.
        Some(72.0 * dx.hypot(dy).max(0.01))
    }

    /// Goes to a distance, and gives the way from a level baseline at the origin to the curve there.
    fn go(&mut self, context: &mut Context<'_>, distance: f32) -> Option<Transform> {
        let way = distance - std::mem::replace(&mut self.distance, distance);
        let steps = (way.abs() / STEP).ceil().min(MOST_STEPS);
        for _ in 0..steps as usize {
            let middle =
                self.parameter + way / steps / 2.0 / self.speed(context, self.parameter)?;
            self.parameter += way / steps / self.speed(context, middle)?;
        }
        let [x, y, dx, dy] = self.postscript.evaluate(context, self.curve, self.parameter)?;
        let turn = Transform::rotate(-dy.atan2(dx).to_degrees());
        Some(turn.then(Transform::translate(72.0 * x, -72.0 * y)))
            .filter(|_| x.abs().max(y.abs()) < 1e4)
    }

    /// Bends the text among some marks. The straight line and the curve both start at `origin`.
    fn bend(
        &mut self,
        context: &mut Context<'_>,
        items: &[Item],
        origin: Point,
        shift: f32,
    ) -> Option<Vec<Item>> {
        let mut bent = Vec::new();
        for item in items {
            let Item::Text(text) = item else {
                bent.push(item.clone());
                continue;
            };
            for (index, glyph) in (text.glyphs.range.start..).zip(context.glyphs_of(text)) {
                let at = text.transform.apply(Point::new(glyph.x, 0.0));
                let place = self.go(context, at.x - origin.x + shift)?;
                let level = text.transform.then(Transform::translate(-at.x, -origin.y));
                let transform = level.then(place).then(Transform::translate(origin.x, origin.y));
                let glyphs = Glyphs { all: text.glyphs.all.clone(), range: index..index + 1 };
                bent.push(Item::Text(Text { transform, glyphs, ..text.clone() }));
            }
        }
        Some(bent)
    }
}

impl Baseline {
    fn count_glyphs(&mut self, items: &[Item]) -> Result<()> {
        let glyphs =
            |item: &Item| if let Item::Text(text) = item { text.glyphs.range.len() } else { 0 };
        self.glyphs += items.iter().map(glyphs).sum::<usize>();
        if self.glyphs > MOST_GLYPHS {
            return Err(Error::limit(format!(
                "a page is past the limit of {MOST_GLYPHS} glyphs on curves"
            )));
        }
        Ok(())
    }

    pub fn turn_page(&mut self) {
        self.glyphs = 0;
    }

    /// `NewBaseline`.
    pub fn define(&mut self, procedures: &str) -> Result<()> {
        self.curve = Some(Code::read(procedures).map_err(|_| unusable())?);
        Ok(())
    }

    /// `DrawText (text) left|right|center parameter`, with the curve's origin at the current point.
    pub fn draw_text(
        &mut self,
        context: &mut Context<'_>,
        postscript: &mut Environment,
        arguments: &str,
    ) -> Result<()> {
        let wrong = || needs("a string in parentheses, then left, right or center, then a number");
        let (string, rest) = arguments.split_at(arguments.rfind(')').ok_or_else(wrong)? + 1);
        let mut words = rest.split_whitespace();
        let share = match words.next() {
            Some("left") => 0.0,
            Some("center") => 0.5,
            Some("right") => 1.0,
            _ => return Err(wrong()),
        };
        let [parameter] = numbers(words)?;
        let curve = &self.curve.clone().ok_or_else(|| needs("a NewBaseline before it"))?;
        let items = Code::read(&format!("{string} show"))
            .and_then(|code| postscript.draw(context, &code, &[]));
        let items =
            items.map_err(|cause| needs(&format!("a string, and not {}", quoted(cause))))?;
        self.count_glyphs(&items)?;
        let width = match items.last() {
            Some(Item::Text(text)) => {
                text.glyphs.last().map_or(0.0, |last| text.transform.0[4] + text.end_of(last))
            }
            _ => 0.0,
        };
        let mut walker = Walker { curve, postscript, parameter, distance: 0.0 };
        let bent =
            walker.bend(context, &items, Point::default(), -share * width).ok_or_else(unusable)?;
        let at = context.here();
        let place = Transform::translate(at.x, at.y).then(context.pen().state.transform);
        context.mark(Item::group(place, None, bent));
        Ok(())
    }

    /// `SetText`: with procedures, troff's own text follows their curve; with none, it is straight again.
    pub fn set_text(
        &mut self,
        context: &mut Context<'_>,
        postscript: &mut Environment,
        procedures: &str,
    ) -> Result<()> {
        self.bend_marks(context, postscript)?;
        self.bending = None;
        if !procedures.trim().is_empty() {
            self.define(procedures)?;
            self.bending = Some(context.mark_count());
        }
        Ok(())
    }

    /// Bends the text that `SetText` has covered on this page.
    pub fn bend_marks(
        &mut self,
        context: &mut Context<'_>,
        postscript: &mut Environment,
    ) -> Result<()> {
        let (Some(first), Some(curve)) =
            (self.bending.as_mut().map(std::mem::take), &self.curve.clone())
        else {
            return Ok(());
        };
        let items = context.take_marks(first);
        self.count_glyphs(&items)?;
        let origin = items.iter().find_map(|item| match item {
            Item::Text(text) => Some(text.transform.apply(Point::default())),
            _ => None,
        });
        let mut walker = Walker { curve, postscript, parameter: 0.0, distance: 0.0 };
        let bent = walker.bend(context, &items, origin.unwrap_or_default(), 0.0);
        if bent.is_none() {
            context
                .warn(format!("text is left straight after 'SetText': {}", unusable().message()));
        }
        context.restore_marks(bent.unwrap_or(items));
        Ok(())
    }
}
