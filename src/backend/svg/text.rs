//! Text: each outline defined once and used, over clear text that can be selected and searched;
//! or plain text elements that name their fonts.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Drawing, colour, escaped, shape, transform};
use crate::backend::syntax::{Put, nearest};
use crate::font::{Class, standard};
use crate::page::{Colour, Glyph, GlyphId, Item, Point, Segment, Text, Transform};

type Key = (usize, GlyphId);

/// The path data of glyphs, kept from page to page.
#[derive(Clone, Default)]
pub struct Outlines(FxHashMap<Key, Arc<[u8]>>);

/// For each glyph of a page, the start of the element that uses it; nothing if it is blank.
pub type Defined = FxHashMap<Key, Box<[u8]>>;

/// Hides text and leaves it selectable. MuPDF would paint text that has only `fill-opacity="0"`.
const UNSEEN: &str = " opacity=\"0\" fill-opacity=\"0\"";

/// The most outlines that are kept.
const MOST_OUTLINES: usize = 4096;

/// Whether two runs belong in one text element, so that a search can cross from one to the other.
pub fn share_a_line(one: &Item, other: &Item) -> bool {
    let (Item::Text(one), Item::Text(other)) = (one, other) else { return false };
    one.transform.is_shift()
        && other.transform.is_shift()
        && one.transform.0[5] == other.transform.0[5]
}

fn runs(line: &[Item]) -> impl Iterator<Item = &Text> {
    line.iter().filter_map(|item| if let Item::Text(text) = item { Some(text) } else { None })
}

fn words(text: &Text) -> impl Iterator<Item = &[Glyph]> {
    text.glyphs.chunk_by(|_, next| !next.after_space)
}

/// Whether a run is more than a glyph for each letter, from left to right.
fn is_shaped(text: &Text) -> bool {
    text.glyphs.iter().any(|it| it.right_to_left || it.continues || (it.shift, it.rise) != (0, 0))
}

fn generic_family(text: &Text) -> &'static str {
    match text.face.style().class {
        Class::Serif => "serif",
        Class::Sans => "sans-serif",
        Class::Mono => "monospace",
    }
}

impl Drawing<'_> {
    pub(super) fn line(&mut self, line: &[Item]) {
        // A face that was drawn or altered here cannot be asked for by name.
        let as_text = self.worker.as_text;
        let is_named = |text: &Text| {
            as_text
                && !(text.face.program.is_drawn()
                    || text.face.alteration.mirrored
                    || text.face.alteration.slanted
                    || text.face.alteration.blank
                    || text.face.program.variant != Default::default()
                    || is_shaped(text)
                    || text.face.program.is_symbolic())
        };

        let Some(first) = runs(line).next() else { return };
        let (out, is_upright) = (&mut self.out, first.transform.is_shift());
        out.put("<text").put(if as_text { "" } else { UNSEEN });
        match is_upright {
            true => out.put(" y=\"").number(first.transform.0[5]).put("\""),
            false => transform(out, first.transform),
        };
        out.put(" font-size=\"").number(first.size).put("\">");
        for text in runs(line) {
            let left = if is_upright { text.transform.0[4] } else { 0.0 };
            if is_named(text) { named(out, text, left) } else { clear(out, text, left, as_text) }
        }
        out.put(" </text>\n");
        // The outlines go on top, so that a selection's highlight does not hide them.
        runs(line).filter(|text| !is_named(text)).for_each(|text| self.outlines(text));
    }

    fn outlines(&mut self, text: &Text) {
        let scale = text.size / text.face.units_per_em();
        transform(
            self.out.put("<g pointer-events=\"none\""),
            Transform::scale(scale, -scale).then(text.transform),
        );
        if text.colour != Colour::BLACK {
            colour(&mut self.out, "fill", text.colour);
        }
        self.out.put(">");
        for glyph in text.glyphs.iter() {
            let key = (text.face.id(), glyph.shape);
            let start = match self.glyphs.get(&key) {
                Some(start) => start,
                None => {
                    let start = self.define(text, key);
                    self.glyphs.entry(key).or_insert(start)
                }
            };
            if !start.is_empty() {
                self.out.extend_from_slice(start);
                self.out.whole(nearest(f64::from(glyph.x / scale)));
                if glyph.rise != 0 {
                    self.out.put("\" y=\"").whole(nearest(f64::from(-text.y_of(glyph) / scale)));
                }
                self.out.put("\"/>");
            }
        }
        self.out.put("</g>\n");
    }

    fn define(&mut self, text: &Text, key: Key) -> Box<[u8]> {
        let kept = &mut self.worker.outlines.0;
        if kept.len() > MOST_OUTLINES {
            kept.clear();
        }
        let data = kept.entry(key).or_insert_with(|| {
            let (mut outline, mut data) = (text.face.outline(key.1), Vec::new());
            let whole = |p: Point| Point::new(p.x.round(), p.y.round());
            for segment in &mut outline.0 {
                *segment = match *segment {
                    Segment::Move(p) => Segment::Move(whole(p)),
                    Segment::Line(p) => Segment::Line(whole(p)),
                    Segment::Curve(p, q, r) => Segment::Curve(whole(p), whole(q), whole(r)),
                    Segment::Close => Segment::Close,
                };
            }
            shape::data(&mut data, &outline);
            data.into()
        });
        if data.is_empty() {
            return Box::default();
        }
        let (data, id) = (data.clone(), self.new_id());
        self.definitions.put(&format!("<path id=\"{id}\" d=\"")).extend_from_slice(&data);
        self.definitions.put("\"/>\n");
        format!("<use xlink:href=\"#{id}\" x=\"").into_bytes().into()
    }
}

/// Words that cannot be seen, each stretched to lie on its glyphs.
fn clear(out: &mut Vec<u8>, text: &Text, left: f32, needs_hiding: bool) {
    let tenths = |length: f32| nearest(f64::from(length) * 10.0);
    let mut put = |word: &[Glyph], (first, last): (&Glyph, &Glyph)| {
        let start = first.pen(text.size);
        out.put(if word[0].after_space { " <tspan x=\"" } else { "<tspan x=\"" })
            .fixed(tenths(left + start), 1);
        out.put("\" textLength=\"").fixed(tenths(text.end_of(last) - start).max(1), 1);
        out.put("\"").put(if needs_hiding { UNSEEN } else { "" }).put(">");
        word.iter().for_each(|glyph| {
            escaped(out, glyph.letters.as_str());
        });
        out.put("</tspan>");
    };
    if !text.glyphs[0].right_to_left {
        return words(text).for_each(|word| put(word, (&word[0], &word[word.len() - 1])));
    }
    // The viewer turns each word round itself, so that it lies on its glyphs again.
    for word in text.clusters().chunk_by(|_, next| !next[0].after_space) {
        let (leftmost, rightmost) = (word[word.len() - 1], word[0]);
        put(&word.concat(), (&leftmost[0], &rightmost[rightmost.len() - 1]));
    }
}

/// Words in a named font, each at its place, so that they can be edited as words.
fn named(out: &mut Vec<u8>, text: &Text, left: f32) {
    let (program, style) = (&text.face.program, text.face.style());
    let adobe =
        standard::named(&program.name).and_then(|face| face.postscript_name.split('-').next());
    out.put(if text.glyphs[0].after_space {
        " <tspan font-family=\""
    } else {
        "<tspan font-family=\""
    });
    for family in
        [program.family().as_str()].into_iter().filter(|_| program.file.is_some()).chain(adobe)
    {
        escaped(out.put("'"), &family.replace(['\'', '\\'], "")).put("', ");
    }
    out.put(generic_family(text)).put("\" font-size=\"").number(text.size).put("\"");
    out.put(if style.bold { " font-weight=\"bold\"" } else { "" }).put(if style.italic {
        " font-style=\"italic\""
    } else {
        ""
    });
    colour(out, "fill", text.colour).put(">");
    for (index, word) in words(text).enumerate() {
        // A gap or an overlap that is no word space still has to be kept.
        let parts =
            word.chunk_by(|glyph, next| (next.x - text.end_of(glyph)).abs() < 0.13 * text.size);
        out.put(if index > 0 { " " } else { "" });
        for part in parts {
            out.put("<tspan x=\"").number(left + part[0].x).put("\">");
            part.iter().for_each(|glyph| {
                escaped(out, glyph.letters.as_str());
            });
            out.put("</tspan>");
        }
    }
    out.put("</tspan>");
}
