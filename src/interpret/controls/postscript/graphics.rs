//! The machine's operators for the graphics state, paths and painting.

use std::f32::consts::PI;

use super::machine::{Machine, Ran, unable};
use super::memory::Object;
use super::scan::DEEPEST;
use crate::page::{Cap, Colour, Fill, Item, Join, Path, Point, Rect, Segment, Transform};

pub const OPERATORS: &str = "gsave grestore save restore translate scale rotate concat matrix \
    currentmatrix setmatrix transform itransform dtransform idtransform setgray setrgbcolor \
    setcolorspace setcolor \
    sethsbcolor setcmykcolor currentgray currentrgbcolor setlinewidth currentlinewidth \
    setmiterlimit setlinecap setlinejoin setdash setflat setstrokeadjust currentpoint newpath moveto \
    rmoveto lineto rlineto curveto rcurveto closepath arc arcn arct arcto flattenpath clippath pathbbox clip \
    eoclip rectclip stroke fill eofill rectstroke rectfill";

/// From the page to the device, whose pixels are so fine that rounding to them moves nothing.
const DEVICE: Transform = Transform::scale(100.0, 100.0);

impl Machine<'_, '_> {
    /// Gives the piece a current point, unless a path is being built, and troff's line width.
    pub fn start_at(&mut self, point: Option<Point>, line_width: f32) {
        if let Some(point) = point {
            self.move_to(self.state.transform.apply(point));
        }
        self.state.line.width = line_width;
    }

    /// From the piece's coordinates to the page.
    pub(super) fn matrix(&self) -> Transform {
        self.frame.then(self.state.transform)
    }

    pub(super) fn move_to(&mut self, point: Point) {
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
        self.set_matrix(change.then(self.matrix()))
    }

    fn set_matrix(&mut self, matrix: Transform) -> Ran {
        let changed = self.frame.inverse().unwrap_or_default().then(matrix);
        self.state.transform = Some(changed)
            .filter(|map| map.inverse().is_some() && map.0.iter().all(|n| n.abs() < 1e9))
            .ok_or_else(String::new)?;
        Ok(())
    }

    fn shares<const N: usize>(&mut self) -> Ran<[f32; N]> {
        Ok(self.numbers()?.map(|share| share.clamp(0.0, 1.0)))
    }

    pub(super) fn numbers_in(&mut self, array: &Object) -> Ran<Vec<f32>> {
        let number =
            |object: &Object| if let Object::Number(it) = object { Some(*it) } else { None };
        self.elements(array)?.iter().map(number).collect::<Option<_>>().ok_or_else(String::new)
    }

    pub(super) fn matrix_in(&mut self, array: &Object) -> Ran<Transform> {
        self.numbers_in(array)?.try_into().map(Transform).or(unable())
    }

    pub(super) fn pop_matrix(&mut self) -> Ran<Transform> {
        self.pop().and_then(|array| self.matrix_in(&array))
    }

    pub(super) fn new_matrix(&mut self, matrix: Transform) -> Ran<Object> {
        self.new_array(matrix.0.map(Object::Number).into())
    }

    /// Adds a mark, within the clips that are in force.
    pub(super) fn paint(&mut self, item: Item) -> Ran {
        self.spend(self.state.clips.iter().map(|clip| clip.0.0.len()).sum::<usize>() + 4)?;
        let clipped = |item: Item, clip: &(Path, bool)| {
            Item::group(Transform::IDENTITY, Some(clip.clone()), [item])
        };
        self.items.push(self.state.clips.iter().fold(item, clipped));
        Ok(())
    }

    fn save_state(&mut self) -> Ran {
        let clips: usize = self.state.clips.iter().map(|clip| clip.0.0.len()).sum();
        self.spend((self.state.path.0.len() + clips + self.state.line.dashes.len()) / 16)?;
        self.saved.push(self.state.clone());
        if self.saved.len() > DEEPEST { unable() } else { Ok(()) }
    }

    fn restore_state(&mut self) -> Ran {
        self.state = self.saved.pop().ok_or_else(String::new)?;
        if std::mem::take(&mut self.state.saved_raw) {
            self.items.push(Item::PostScript("grestore".into(), Point::default()));
        }
        Ok(())
    }

    pub(super) fn graphics(&mut self, name: &str) -> Ran {
        let (scale, to_device) = (self.frame.magnification(), self.matrix().then(DEVICE));
        match name {
            "gsave" => self.save_state()?,
            "grestore" => self.restore_state()?,
            // Definitions last to the end of the page in any case.
            "save" => self.push(Object::Save(self.saved.len())).and_then(|()| self.save_state())?,
            "restore" => {
                let Object::Save(depth) = self.pop()? else { return unable() };
                (depth..self.saved.len()).try_for_each(|_| self.restore_state())?;
            }
            "matrix" => self.new_matrix(Transform::IDENTITY).and_then(|it| self.push(it))?,
            "currentmatrix" => {
                let Some(&Object::Array(array)) = self.memory.operands.last() else {
                    return unable();
                };
                self.memory
                    .store(array, 0, &to_device.0.map(Object::Number))
                    .ok_or_else(String::new)?;
            }
            "setmatrix" => {
                let matrix = self.pop_matrix()?;
                self.set_matrix(matrix.then(DEVICE.inverse().unwrap_or_default()))?;
            }
            "transform" | "itransform" | "dtransform" | "idtransform" => {
                let is_given = matches!(self.memory.operands.last(), Some(Object::Array(_)));
                let map = if is_given { self.pop_matrix()? } else { to_device };
                let mut map = if name.starts_with('i') {
                    map.inverse().ok_or_else(String::new)?
                } else {
                    map
                };
                if name.contains('d') {
                    map.0[4..].fill(0.0);
                }
                let point = self.numbers().map(|[x, y]| map.apply(Point::new(x, y)))?;
                self.push_numbers(&[point.x, point.y])?;
            }
            "translate" => {
                self.numbers().and_then(|[x, y]| self.concat(Transform::translate(x, y)))?
            }
            "scale" => self.numbers().and_then(|[x, y]| self.concat(Transform::scale(x, y)))?,
            "rotate" => {
                self.numbers().and_then(|[degrees]| self.concat(Transform::rotate(degrees)))?
            }
            "concat" => self.pop_matrix().and_then(|matrix| self.concat(matrix))?,
            "currentgray" | "currentrgbcolor" => {
                let rgb @ [r, g, b] = self.state.colour.rgb().map(|part| f32::from(part) / 255.0);
                let gray = [0.3 * r + 0.59 * g + 0.11 * b];
                self.push_numbers(if name == "currentgray" { &gray } else { &rgb })?;
            }
            "setcolorspace" => {
                let space = self.pop()?;
                let name =
                    self.elements(&space).ok().and_then(|it| it.first().cloned()).unwrap_or(space);
                self.state.colour = match super::composite::key(&name).as_deref() {
                    Some("DeviceGray") => Colour::BLACK,
                    Some("DeviceRGB") => Colour::Rgb([0.0; 3]),
                    Some("DeviceCMYK") => Colour::Cmyk([0.0, 0.0, 0.0, 1.0]),
                    _ => return unable(),
                };
            }
            "setcolor" => self.graphics(match self.state.colour {
                Colour::Gray(_) => "setgray",
                Colour::Rgb(_) => "setrgbcolor",
                Colour::Cmyk(_) => "setcmykcolor",
            })?,
            "arct" | "arcto" => self.round_corner(name == "arcto")?,
            "currentlinewidth" => self.push_numbers(&[self.state.line.width / scale])?,
            "setflat" | "setstrokeadjust" => drop(self.pop()?),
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
                let ([offset], dashes) = (self.numbers()?, self.pop()?);
                let dashes = self.numbers_in(&dashes)?;
                let dashes: Vec<f32> = dashes.iter().map(|dash| dash.abs() * scale).collect();
                // Dashes too fine to see would cost a renderer without end.
                self.state.line.dashes =
                    if dashes.iter().sum::<f32>() < 0.05 { Vec::new() } else { dashes };
                self.state.line.dash_offset = offset.abs() * scale;
            }
            "currentpoint" => {
                self.current_point().and_then(|point| self.push_numbers(&[point.x, point.y]))?
            }
            _ => self.path(name)?,
        }
        Ok(())
    }

    /// Goes toward a corner, and round it by an arc that touches both its legs.
    fn round_corner(&mut self, tells_ends: bool) -> Ran {
        let [x, y, next_x, next_y, radius] = self.numbers()?;
        let (from, corner, to) =
            (self.current_point()?, Point::new(x, y), Point::new(next_x, next_y));
        let [back, on] = [from, to].map(|end| (end.y - y).atan2(end.x - x));
        let angle = (on - back + PI).rem_euclid(2.0 * PI) - PI;
        let is_straight = angle.sin().abs() < 1e-5;
        let reach = if is_straight { 0.0 } else { radius / (angle.abs() / 2.0).tan() };
        let [start, end] = [back, on].map(|leg| corner.plus(reach * leg.cos(), reach * leg.sin()));
        if is_straight {
            self.push_numbers(&[x, y]).and_then(|()| self.path("lineto"))?;
        } else {
            let inward = back + angle.signum() * PI / 2.0;
            let centre = start.plus(radius * inward.cos(), radius * inward.sin());
            let [first, last] =
                [start, end].map(|it| (it.y - centre.y).atan2(it.x - centre.x).to_degrees());
            self.push_numbers(&[centre.x, centre.y, radius, first, last])?;
            self.path(if angle < 0.0 { "arc" } else { "arcn" })?;
        }
        if tells_ends { self.push_numbers(&[start.x, start.y, end.x, end.y]) } else { Ok(()) }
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
            "flattenpath" => {}
            "clippath" => {
                let paper = Path::rect(Rect::of(self.context.paper().or(unable())?));
                self.state.path = self.state.clips.last().map_or(paper, |clip| clip.0.clone());
                self.spend(self.state.path.0.len())?;
            }
            "pathbbox" => {
                self.spend(self.state.path.0.len() / 4)?;
                let mut path = self.state.path.clone();
                let end = path.end().map(|end| Rect { min: end, max: end });
                path.0.pop_if(|last| matches!(last, Segment::Move(_)));
                let (bounds, back) =
                    path.bounds().or(end).zip(matrix.inverse()).ok_or_else(String::new)?;
                let Rect { min, max } = bounds.transformed(back);
                self.push_numbers(&[min.x, min.y, max.x, max.y])?;
            }
            "clip" | "eoclip" | "rectclip" if self.state.clips.len() < DEEPEST => {
                if name == "rectclip" {
                    let [x, y, width, height] = self.numbers()?;
                    self.state.path =
                        Path::rect(Rect::new(x, y, x + width, y + height)).transformed(matrix);
                }
                self.spend(self.state.path.0.len())?;
                self.state.clips.push((self.state.path.clone(), name == "eoclip"));
                self.state.path.0.retain(|_| name != "rectclip");
            }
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
                self.spend(self.state.line.dashes.len() + path.0.len() / 16)?;
                if path.0.len() > 1 {
                    self.paint(Item::shape(path, fill, stroke))?;
                }
            }
            _ => return unable(),
        }
        Ok(())
    }
}
