//! A page's content stream. An operator is written only when it changes something.

use std::collections::BTreeSet;

use crate::backend::lines::{Lines, Spelling};
use crate::backend::syntax::{Put, line_style, thousandths};
use crate::font::subset::Subsets;
use crate::page::{Cap, Colour, Ending, Group, Item, Join, Page, Shape, Stroke, Text, Transform};

pub struct Content {
    pub out: Vec<u8>,
    /// The pictures, which the stream calls `P0`, `P1` and so on.
    pub pictures: Vec<(u64, Item)>,
    /// The opacities of fill and stroke that it sets, out of 255.
    pub opacities: BTreeSet<[u8; 2]>,
    /// Whether any colour is given as CMYK.
    pub uses_inks: bool,
    lines: Lines<Operators>,
    in_text: bool,
    state: PdfState,
    /// The piece in each numbered sequence of marked content, if the page is tagged.
    pub pieces: Option<Vec<u32>>,
    /// What the last tag said, and what the open sequence is for.
    tag: Option<u32>,
    open: Option<Option<u32>>,
    /// Whether the items in hand are inside a group that is one sequence.
    is_enclosed: bool,
}

fn has_tags(items: &[Item]) -> bool {
    items.iter().rev().any(|item| match item {
        Item::Group(group) => has_tags(&group.items),
        item => matches!(item, Item::Tag(_)),
    })
}

/// What the content stream has set, so that only changes are written.
#[derive(Clone)]
struct PdfState {
    fill: Colour,
    stroke: Stroke,
    opacity: [u8; 2],
}

#[derive(Default)]
struct Operators {
    /// Where the last line started, in thousandths of a point, if its matrix was upright.
    line: Option<(i64, i64)>,
}

impl Spelling for Operators {
    const STRING: [&str; 2] = ["[(", ")]TJ\n"];
    const KERN: [&str; 2] = [")", "("];
    const WORD_SPACE: &str = " Tw ";
    const IS_TEXT: bool = false;

    fn font(&mut self, out: &mut Vec<u8>, font: u32, size: f32) {
        out.put("/F").whole(font.into()).put(" ").number(size).put(" Tf ");
    }

    fn start(&mut self, out: &mut Vec<u8>, run: Transform) {
        let (x, y) = (thousandths(run.0[4]), thousandths(run.0[5]));
        // Viewers add steps up in single precision. A running foot comes after a long one, and is
        // placed afresh so that it is at just the same height on every page.
        match std::mem::replace(&mut self.line, run.is_shift().then_some((x, y)))
            .filter(|last| run.is_shift() && y - last.1 <= LONGEST_STEP)
        {
            Some(last) => out.fixed(x - last.0, 3).put(" ").fixed(last.1 - y, 3).put(" Td "),
            None => out.matrix(Transform::scale(1.0, -1.0).then(run)).put(" Tm "),
        };
    }
}

/// The longest step down from one line to the next, in thousandths of a point.
const LONGEST_STEP: i64 = 24_000;

impl Content {
    pub fn of(page: &Page, subsets: &mut Subsets, wants_tags: bool) -> Self {
        let stroke =
            Stroke { cap: Cap::Butt, join: Join::Mitre, ..Stroke::new(Colour::BLACK, 1.0) };
        let state = PdfState { fill: Colour::BLACK, stroke, opacity: [255; 2] };
        let mut content = Self {
            out: Vec::with_capacity(1 << 14),
            pictures: Vec::new(),
            opacities: BTreeSet::new(),
            uses_inks: false,
            lines: Lines::default(),
            in_text: false,
            state,
            pieces: (wants_tags && has_tags(&page.items)).then(Vec::new),
            tag: None,
            open: None,
            is_enclosed: false,
        };
        content.out.matrix(Transform::flip(page.size.height)).put(" cm\n");
        content.items(&page.items, subsets);
        content
    }

    fn items(&mut self, items: &[Item], subsets: &mut Subsets) {
        for item in items {
            match item {
                Item::Tag(tag) => self.tag = *tag,
                Item::Text(text) => self.text(text, subsets),
                _ => self.drawing(item, subsets),
            }
        }
        self.end_text();
        self.end_sequence();
    }

    /// The operators that put what comes next in the sequence for its tag. A sequence lies within
    /// one text object or outside any, so that the two always nest.
    fn sequence(&mut self) -> Vec<u8> {
        let mut out = Vec::new();
        if let Some(pieces) =
            self.pieces.as_mut().filter(|_| !self.is_enclosed && self.open != Some(self.tag))
        {
            out.put(if self.open.replace(self.tag).is_some() { "EMC " } else { "" });
            match self.tag {
                Some(_) => out.put("/P<</MCID ").whole(pieces.len() as i64).put(">>BDC\n"),
                None => out.put("/Artifact BMC\n"),
            };
            pieces.extend(self.tag);
        }
        out
    }

    fn end_sequence(&mut self) {
        if !self.is_enclosed && self.open.take().is_some() {
            self.out.put("EMC\n");
        }
    }

    fn text(&mut self, text: &Text, subsets: &mut Subsets) {
        self.paint(Some(text.colour), [1.0; 2]);
        if !std::mem::replace(&mut self.in_text, true) {
            self.end_sequence();
            self.out.put("BT\n");
        }
        self.lines.between = self.sequence();
        let is_tagged = self.pieces.is_some();
        self.lines.set(&mut self.out, subsets, text);
        if text.ending != Ending::Open {
            self.lines.end_line(&mut self.out, is_tagged && text.ending == Ending::Space);
        }
    }

    fn drawing(&mut self, item: &Item, subsets: &mut Subsets) {
        self.end_text();
        let was_enclosed = self.is_enclosed;
        if self.pieces.is_some() && !was_enclosed && has_tags(std::slice::from_ref(item)) {
            self.end_sequence();
        } else {
            let operators = self.sequence();
            self.out.extend(operators);
            self.is_enclosed = true;
        }
        match item {
            Item::Shape(shape) => self.shape(shape),
            Item::Group(group) => self.group(group, subsets),
            Item::Bitmap(bitmap, place) => {
                self.picture(bitmap.id, item, Transform::flip(1.0).then(*place))
            }
            Item::Foreign(figure, place) => {
                self.picture(figure.id, item, figure.to_unit_square().then(*place))
            }
            Item::Text(_) | Item::PostScript(..) | Item::Tag(_) => {}
        }
        self.is_enclosed = was_enclosed;
    }

    fn end_text(&mut self) {
        if std::mem::take(&mut self.in_text) {
            self.lines.lift(&mut self.out);
            self.lines.spelling.line = None;
            self.end_sequence();
            self.out.put("ET\n");
        }
    }

    /// Sets the colour of fills and text, and the opacities of fills and strokes.
    #[inline]
    fn paint(&mut self, fill: Option<Colour>, opacity: [f32; 2]) {
        if let Some(colour) = fill.filter(|&colour| colour != self.state.fill) {
            self.lines.close(&mut self.out);
            self.colour(colour, ["g\n", "rg\n", "k\n"]);
            self.state.fill = colour;
        }
        let opacity = opacity.map(|share| (share * 255.0 + 0.5) as u8);
        if std::mem::replace(&mut self.state.opacity, opacity) != opacity {
            self.lines.close(&mut self.out);
            self.opacities.insert(opacity);
            self.out.put(&format!("/A{}.{} gs\n", opacity[0], opacity[1]));
        }
    }

    fn colour(&mut self, colour: Colour, operators: [&str; 3]) {
        self.uses_inks |= matches!(colour, Colour::Cmyk(_));
        self.out
            .numbers(colour.components())
            .put(operators[colour.components().len().saturating_sub(2)]);
    }

    fn shape(&mut self, shape: &Shape) {
        let opacity = [
            shape.fill.map_or(1.0, |fill| fill.opacity),
            shape.stroke.as_ref().map_or(1.0, |stroke| stroke.opacity),
        ];
        self.paint(shape.fill.map(|fill| fill.colour), opacity);
        if let Some(new) = shape.stroke.as_ref().filter(|&new| *new != self.state.stroke) {
            let old = std::mem::replace(&mut self.state.stroke, new.clone());
            if new.colour != old.colour {
                self.colour(new.colour, ["G\n", "RG\n", "K\n"]);
            }
            line_style(&mut self.out, &old, new, [" w\n", " J\n", " j\n", " M\n", " d\n"]);
        }
        self.out.path(&shape.path).put(
            match (shape.fill.map(|fill| fill.even_odd), shape.stroke.is_some()) {
                (None, false) => "n\n",
                (None, true) => "S\n",
                (Some(false), false) => "f\n",
                (Some(true), false) => "f*\n",
                (Some(false), true) => "B\n",
                (Some(true), true) => "B*\n",
            },
        );
    }

    fn group(&mut self, group: &Group, subsets: &mut Subsets) {
        let saved = (self.state.clone(), self.lines.font, self.lines.word_space);
        self.out.put("q ").matrix(group.transform).put(" cm\n");
        if let Some((clip, even_odd)) = &group.clip {
            self.out.path(clip).put(if *even_odd { "W* n\n" } else { "W n\n" });
        }
        self.items(&group.items, subsets);
        self.out.put("Q\n");
        (self.state, self.lines.font, self.lines.word_space) = saved;
    }

    fn picture(&mut self, id: u64, item: &Item, place: Transform) {
        // A form starts in the state of the page, so it must be given the state that it expects.
        const FRESH: &str = "0 g 0 G 1 w 0 J 0 j 10 M[]0 d 0 Tw ";
        self.paint(None, [1.0; 2]);
        self.uses_inks |= matches!(item, Item::Bitmap(image, _) if image.channels == 4);
        let known = self.pictures.iter().rev().take(64).position(|picture| picture.0 == id);
        if known.is_none() {
            self.pictures.push((id, item.clone()));
        }
        let number = self.pictures.len() - 1 - known.unwrap_or(0);
        self.out.put("q ").put(FRESH).matrix(place).put(&format!(" cm/P{number} Do Q\n"));
    }
}
