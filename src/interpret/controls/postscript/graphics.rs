//! The machine's operators for the graphics state, paths and painting.

use super::machine::{Machine, Ran};
use super::scan::DEEPEST;
use crate::page::{Cap, Colour, Fill, Item, Join, Path, Point, Rect, Segment, Transform, Value};

impl Machine<'_> {
    /// Gives the piece a current point, unless a path is being built, and troff's line width.
    pub fn start_at(&mut self, point: Option<Point>, line_width: f32) {
        if let Some(point) = point {
            self.move_to(self.state.transform.apply(point));
        }
        self.state.line.width = line_width;
    }

    /// From the piece's coordinates to the page.
    fn matrix(&self) -> Transform {
        self.frame.then(self.state.transform)
    }

    fn move_to(&mut self, point: Point) {
        self.state.path.0.pop_if(|last| matches!(last, Segment::Move(_)));
        self.state.path.0.push(Segment::Move(point));
    }

    fn current_point(&self) -> Ran<Point> {
        self.matrix()
            .inverse()
            .zip(self.state.path.end())
            .map(|(back, end)| back.apply(end))
            .ok_or_else(String::new)
    }

    fn concat(&mut self, change: Transform) -> Ran {
        let changed = self.frame.inverse().unwrap_or_default().then(change).then(self.matrix());
        self.state.transform = Some(changed)
            .filter(|map| map.inverse().is_some() && map.0.iter().all(|n| n.abs() < 1e9))
            .ok_or_else(String::new)?;
        Ok(())
    }

    fn shares<const N: usize>(&mut self) -> Ran<[f32; N]> {
        Ok(self.numbers()?.map(|share| share.clamp(0.0, 1.0)))
    }

    fn array(&mut self) -> Ran<Vec<f32>> {
        let Value::Array(values) = self.value()? else { return Err(String::new()) };
        values.iter().map(Value::as_number).collect::<Option<_>>().ok_or_else(String::new)
    }

    pub(super) fn graphics(&mut self, name: &str) -> Ran {
        let scale = self.frame.magnification();
        match name {
            "gsave" if self.saved.len() < DEEPEST => {
                self.spend(self.state.path.0.len() / 16)?;
                self.saved.push(self.state.clone());
            }
            "grestore" => {
                self.state = self.saved.pop().ok_or_else(String::new)?;
                if std::mem::take(&mut self.state.saved_raw) {
                    self.items.push(Item::PostScript("grestore".into(), Point::default()));
                }
            }
            "translate" => {
                self.numbers().and_then(|[x, y]| self.concat(Transform::translate(x, y)))?
            }
            "scale" => self.numbers().and_then(|[x, y]| self.concat(Transform::scale(x, y)))?,
            "rotate" => {
                self.numbers().and_then(|[degrees]| self.concat(Transform::rotate(degrees)))?
            }
            "concat" => self.array().and_then(|matrix| {
                self.concat(Transform(matrix.try_into().map_err(|_| String::new())?))
            })?,
            "setgray" => self.state.colour = Colour::Gray(self.shares::<1>()?[0]),
            "setrgbcolor" => self.state.colour = Colour::Rgb(self.shares()?),
            "sethsbcolor" => self.state.colour = Colour::from_hsb(self.shares()?),
            "setcmykcolor" => self.state.colour = Colour::Cmyk(self.shares()?),
            "setlinewidth" => self.state.line.width = self.numbers::<1>()?[0].abs() * scale,
            "setmiterlimit" => self.state.line.mitre_limit = self.numbers::<1>()?[0].max(1.0),
            "setlinecap" => {
                self.state.line.cap =
                    Cap::numbered(self.numbers::<1>()?[0] as usize).ok_or_else(String::new)?
            }
            "setlinejoin" => {
                self.state.line.join =
                    Join::numbered(self.numbers::<1>()?[0] as usize).ok_or_else(String::new)?
            }
            "setdash" => {
                let ([offset], dashes) = (self.numbers()?, self.array()?);
                let dashes: Vec<f32> = dashes.iter().map(|dash| dash.abs() * scale).collect();
                // Dashes too fine to see would cost a renderer without end.
                self.state.line.dashes =
                    if dashes.iter().sum::<f32>() < 0.05 { Vec::new() } else { dashes };
                self.state.line.dash_offset = offset.abs() * scale;
            }
            "currentpoint" => self
                .current_point()
                .and_then(|point| self.push_number(point.x).and(self.push_number(point.y)))?,
            _ => self.path(name)?,
        }
        Ok(())
    }

    fn path(&mut self, name: &str) -> Ran {
        let matrix = self.matrix();
        let origin = if matches!(
            name,
            "rmoveto" | "lineto" | "rlineto" | "curveto" | "rcurveto" | "closepath"
        ) {
            self.current_point()?
        } else {
            Point::default()
        };
        let origin = if name.starts_with('r') { origin } else { Point::default() };
        let point = |x: f32, y: f32| matrix.apply(origin.plus(x, y));
        match name {
            "newpath" => self.state.path.0.clear(),
            "moveto" | "rmoveto" => self.numbers().map(|[x, y]| self.move_to(point(x, y)))?,
            "lineto" | "rlineto" => {
                self.numbers().map(|[x, y]| self.state.path.0.push(Segment::Line(point(x, y))))?
            }
            "curveto" | "rcurveto" => {
                let [a, b, c, d, e, f] = self.numbers()?;
                self.state.path.0.push(Segment::Curve(point(a, b), point(c, d), point(e, f)));
            }
            "closepath" => self.state.path.0.push(Segment::Close),
            "arc" | "arcn" => {
                let [x, y, radius, from, to] = self.numbers()?;
                let turn = if name == "arc" { 1.0 } else { -1.0 };
                let span = (to - from) * turn;
                let sweep =
                    turn * if span < 0.0 { span.rem_euclid(360.0) } else { span.min(360.0) };
                let mut arc = Path::default();
                arc.arc(
                    Point::new(x, y),
                    radius.into(),
                    from.to_radians().into(),
                    sweep.to_radians().into(),
                );
                let start = point(
                    x + radius * from.to_radians().cos(),
                    y + radius * from.to_radians().sin(),
                );
                let joined = if self.state.path.0.is_empty() {
                    Segment::Move(start)
                } else {
                    Segment::Line(start)
                };
                self.state.path.0.extend([joined].into_iter().chain(arc.transformed(matrix).0));
            }
            "stroke" | "fill" | "eofill" | "rectstroke" | "rectfill" => {
                let path = match name.starts_with("rect") {
                    true => self.numbers().map(|[x, y, width, height]| {
                        Path::rect(Rect::new(x, y, x + width, y + height)).transformed(matrix)
                    })?,
                    false => std::mem::take(&mut self.state.path),
                };
                let fill = name
                    .ends_with("fill")
                    .then_some(Fill { even_odd: name == "eofill", ..Fill::new(self.state.colour) });
                let stroke = fill.is_none().then(|| self.state.stroke(self.state.line.width));
                self.items.extend((path.0.len() > 1).then(|| Item::shape(path, fill, stroke)));
            }
            _ => return Err(String::new()),
        }
        Ok(())
    }
}
