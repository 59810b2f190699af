//! A picture of the spreads, as troff output for a driver to draw.

use std::fmt::Write;

use super::{Grade, PageReport, Report, points};
use crate::makeup::compose::Role;
use crate::makeup::output::Placed;
use crate::makeup::plan::Page;
use crate::reader::Input;

/// The sheet's measures, in points.
const PAGE_HEIGHT: f32 = 96.0;
const MARGIN: f32 = 18.0;
const CAPTION: f32 = 20.0;
const SPREADS_ACROSS: usize = 5;
/// The most rows of spreads on a sheet: PDF viewers stop at 200 inches.
const ROWS: usize = 120;

type Rgb = [u8; 3];

/// A rectangle in points: left, top, width, height.
type Rect = [f32; 4];

/// The ink of a page, roughly.
#[derive(Clone, Debug)]
pub struct Sketch {
    /// The width is a guess: the text's, and its left margin again.
    size: (f32, f32),
    /// Where a page of the usual length ends.
    foot: f32,
    marks: Vec<(Rect, Role)>,
}

impl Sketch {
    pub fn add(&mut self, other: Self) {
        self.size.0 = self.size.0.max(
            other.size.0 - other.marks.first().map_or(0.0, |mark| mark.0[0])
                + self.marks.first().map_or(0.0, |mark| mark.0[0]),
        );
        self.marks.extend(other.marks);
    }

    pub fn of(page: &Page, placed: &[Placed<'_>]) -> Self {
        let at = |length| points(length, page);
        let spans = || placed.iter().filter_map(|one| Some((one, one.row.across()?)));
        let left = spans().map(|(_, across)| across.from).min().unwrap_or(0);
        let right = spans().map(|(one, across)| one.right + across.to).max().unwrap_or(0);
        let marks = spans().map(|(one, across)| {
            let height = at(one.row.vbox.height);
            let leading = height.min(at(page.layout.line())) * 0.45;
            let width = at(across.to - across.from).max(1.0);
            (
                [
                    at(one.right + across.from),
                    at(one.top) + leading,
                    width,
                    (height - leading).max(1.0),
                ],
                one.role,
            )
        });
        let height = at(page.layout.paper().max(page.layout.bottom)).max(1.0);
        Self {
            size: (at(left + right), height),
            foot: at(page.layout.bottom),
            marks: marks.collect(),
        }
    }
}

/// Intermediate output for groff's pdf device.
struct Sheet(String);

impl Sheet {
    fn units(points: f32) -> i32 {
        (points.clamp(-1e6, 1e6) * 1000.0) as i32
    }

    fn colour(&mut self, command: &str, rgb: Rgb) {
        let [r, g, b] = rgb.map(|part| u32::from(part) * 257);
        let _ = writeln!(self.0, "{command}r {r} {g} {b}");
    }

    fn rect(&mut self, kind: char, rect: Rect) {
        let [x, y, w, h] = rect.map(Self::units);
        let _ = writeln!(self.0, "V{y}\nH{x}\nD{kind} {w} 0 0 {h} {} 0", w.saturating_neg());
    }

    fn text(&mut self, x: f32, y: f32, text: &str) {
        let _ = writeln!(self.0, "V{}\nH{}", Self::units(y), Self::units(x));
        for word in text.split(' ') {
            let _ = writeln!(self.0, "t{word}\nh2000");
        }
    }

    fn page(&mut self, page: &PageReport, [x, y, width, height]: Rect) {
        let worst = page.columns.iter().max_by_key(|column| column.badness.unwrap_or(u32::MAX));
        let grade = worst.map_or(Grade::Good, |column| column.grade());
        let stray = page.columns.iter().any(|column| column.widow || column.orphan);
        let (paper, edge) = match grade {
            Grade::Ugly => ([255, 214, 210], [200, 30, 30]),
            Grade::Good if !stray => ([255; 3], [120; 3]),
            _ => ([255, 238, 190], [190, 120, 0]),
        };
        self.colour("DF", paper);
        self.rect('P', [x, y, width, height]);
        let scale = height / page.sketch.size.1;
        for role in [Role::Text, Role::Repeat, Role::Figure, Role::Note] {
            self.colour("DF", [[110; 3], [60, 110, 190], [70, 150, 90], [110; 3]][role as usize]);
            for (mark, _) in page.sketch.marks.iter().filter(|mark| mark.1 == role) {
                let [left, top, across, down] = mark.map(|length| length * scale);
                self.rect('P', [x + left, y + top, across.min(width - left), down]);
            }
        }
        self.colour("m", edge);
        self.rect('p', [x, y, width, height]);
        self.rect('p', [x, y + page.sketch.foot * scale, 2.0, 0.0]);
        let remark = match worst {
            Some(column) if grade != Grade::Good => format!(" {grade} {:.0}%", column.fill),
            _ if stray => " widow".to_owned(),
            _ => [" short", "", " long"][(page.spread + 1) as usize].to_owned(),
        };
        self.text(x, y + height + 8.0, &format!("{}{remark}", page.number));
    }
}

impl Report {
    /// The spreads in miniature, with bad pages in amber and ugly ones in red: troff output for
    /// the device `pdf`, on one sheet unless there are more than 1,200 pages.
    pub fn picture(&self) -> Input {
        let mut aspects: Vec<f32> =
            self.pages.iter().map(|page| page.sketch.size.0 / page.sketch.size.1).collect();
        aspects.sort_by(f32::total_cmp);
        let width = PAGE_HEIGHT
            * aspects.get(aspects.len() / 2).map_or(0.7, |aspect| aspect.clamp(0.4, 3.0));
        let spreads: Vec<_> = self.pages.chunk_by(|left, right| !left.odd && right.odd).collect();
        let mut sheet = Sheet("x T pdf\nx res 72000 1 1\nx init\n".to_owned());
        let sheets =
            spreads.chunks(SPREADS_ACROSS * ROWS).chain(spreads.is_empty().then_some(&[][..]));
        for (number, spreads) in (1..).zip(sheets) {
            let across =
                MARGIN + (2.0 * width + MARGIN) * spreads.len().clamp(1, SPREADS_ACROSS) as f32;
            let down =
                MARGIN + (PAGE_HEIGHT + CAPTION) * spreads.len().div_ceil(SPREADS_ACROSS) as f32;
            let _ = writeln!(
                sheet.0,
                "p{number}\nx X papersize={across:.0}p,{down:.0}p\nx font 1 HR\nf1\ns7000\nDt 400 0"
            );
            for (nth, spread) in spreads.iter().enumerate() {
                let x = MARGIN + (2.0 * width + MARGIN) * (nth % SPREADS_ACROSS) as f32;
                let y = MARGIN + (PAGE_HEIGHT + CAPTION) * (nth / SPREADS_ACROSS) as f32;
                for page in *spread {
                    sheet.page(page, [if page.odd { x + width } else { x }, y, width, PAGE_HEIGHT]);
                }
            }
        }
        Input::bytes("<report>", sheet.0 + "x trailer\nx stop\n")
    }
}
