//! gropdf's `background`: tints and boxes that lie beneath everything else, and go on across pages.

use super::{Context, needs};
use crate::error::Result;
use crate::page::{Fill, Item, Join, Path, Rect, Size, Stroke, length};

/// The most boxes that may be open at once.
const DEEPEST: usize = 64;

#[derive(Default)]
pub struct Backgrounds {
    page: Option<Background>,
    open: Vec<Background>,
    /// The boxes that ended on this page, each after the boxes that were round it.
    closed: Vec<Background>,
    /// Where this page's footnotes start.
    floor: Option<f32>,
    started: usize,
}

#[derive(Clone)]
struct Background {
    /// How many boxes started before it, which is the order of painting.
    number: usize,
    /// Its sides, and its top and bottom where it crosses a page break. None is the whole paper.
    limits: Option<Rect>,
    top: Option<f32>,
    bottom: Option<f32>,
    fill: Option<Fill>,
    border: Option<Stroke>,
}

impl Backgrounds {
    /// The marks to put under a page.
    pub fn items(&self, paper: Size) -> Vec<Item> {
        let mut boxes: Vec<&Background> = self.open.iter().chain(&self.closed).collect();
        boxes.sort_by_key(|background| background.number);
        let item = |background: &Background, floor: Option<f32>| {
            let limits = background.limits.unwrap_or(Rect::of(paper));
            let (top, bottom) = (
                background.top.unwrap_or(limits.min.y),
                background.bottom.or(floor).unwrap_or(limits.max.y),
            );
            Item::shape(
                Path::rect(Rect::new(limits.min.x, top, limits.max.x, bottom)),
                background.fill,
                background.border.clone(),
            )
        };
        self.page
            .iter()
            .map(|page| item(page, None))
            .chain(boxes.into_iter().map(|it| item(it, self.floor)))
            .collect()
    }

    pub fn turn_page(&mut self) {
        self.closed.clear();
        self.floor = None;
        self.open.iter_mut().for_each(|background| background.top = None);
    }

    /// `background kind [left top right bottom [weight]]`.
    pub fn control(&mut self, context: &mut Context<'_>, words: &[&str]) -> Result<()> {
        let kind = words.first().copied().unwrap_or_default();
        let lengths: Vec<f32> = words.iter().skip(1).map_while(|word| length(word)).collect();
        let (y, weight) = (
            context.here().y,
            lengths.get(4).copied().filter(|&weight| weight > 0.0).unwrap_or(0.4),
        );
        let limits = lengths
            .first_chunk()
            .map(|&[left, top, right, bottom]| Rect::new(left, top, right, bottom));
        let border =
            Stroke { join: Join::Mitre, ..Stroke::new(context.pen().state.colour, weight) };
        let (fill, border) = (
            kind.contains("fill").then(|| Fill::new(context.pen().fill)),
            kind.contains("box").then_some(border),
        );
        let background =
            Background { number: self.started, limits, top: None, bottom: None, fill, border };
        self.started += 1;
        match kind {
            "off" => match self.open.pop() {
                Some(ended) => self.closed.push(Background { bottom: Some(y), ..ended }),
                None => self.page = None,
            },
            "footnote" => {
                let floor =
                    *lengths.first().ok_or_else(|| needs("the place where footnotes start"))?;
                self.floor =
                    Some(if floor < 0.0 { context.paper()?.height + floor } else { floor });
            }
            _ if fill.is_none() && background.border.is_none() => {
                return Err(needs("a kind with 'fill' or 'box' in it, or 'off'"));
            }
            _ if kind.contains("page") => self.page = Some(background),
            _ if limits.is_none() => return Err(needs("a left, a top, a right and a bottom")),
            _ if self.open.len() >= DEEPEST => {
                return Err(needs(&format!("to be within the limit of {DEEPEST} nested boxes")));
            }
            _ => self.open.push(Background { top: Some(y), ..background }),
        }
        Ok(())
    }
}
