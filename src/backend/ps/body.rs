//! The marks of one page, in the operators of the prologue.

use rustc_hash::FxHashMap;

use crate::ascii85;
use crate::backend::lines::{Lines, Spelling};
use crate::backend::syntax::{Put, line_style};
use crate::font::subset::Subsets;
use crate::page::{
    Bitmap, Colour, Foreign, ForeignContent, Group, Item, Page, Path, Pixels, Shape, Stroke,
    Transform, run_figure,
};

pub struct Body {
    out: Vec<u8>,
    lines: Lines<Operators>,
    state: PostScriptState,
    /// The images that have been packed for this page, by their identities.
    images: FxHashMap<u64, Vec<u8>>,
}

/// What is known to be set. What the document's own code sets is left to stand, as grops leaves it.
#[derive(Clone)]
struct PostScriptState {
    colour: Option<Colour>,
    line: Stroke,
}

#[derive(Default)]
struct Operators {
    /// Whether a run's transform is in force.
    transformed: bool,
}

impl Operators {
    fn restore_matrix(&mut self, out: &mut Vec<u8>) {
        out.put(if std::mem::take(&mut self.transformed) { "U\n" } else { "" });
    }
}

impl Spelling for Operators {
    const STRING: [&str; 2] = ["(", ")S\n"];
    const KERN: [&str; 2] = [")", " K("];
    const WORD_SPACE: &str = " W ";
    const IS_TEXT: bool = true;

    fn font(&mut self, out: &mut Vec<u8>, font: u32, size: f32) {
        out.number(size).put(" F").whole(font.into()).put(" F ");
    }

    fn start(&mut self, out: &mut Vec<u8>, run: Transform) {
        self.restore_matrix(out);
        self.transformed = !run.is_shift();
        match self.transformed {
            true => out.put("[").matrix(run).put("]T "),
            false => out.numbers(&run.0[4..]).put("m "),
        };
    }
}

/// Copies a document's own code so that a spooler takes none of it for structure.
pub fn foreign_code(out: &mut Vec<u8>, code: &str) {
    code.lines().for_each(|line| {
        out.put(if line.starts_with('%') { " " } else { "" }).put(line).put("\n");
    });
}

/// PostScript has no transparency, so thin paint is shown as it would look on white paper.
fn on_white(colour: Colour, opacity: f32) -> Colour {
    if opacity < 1.0 {
        Colour::Rgb(colour.rgb().map(|part| 1.0 - opacity * (1.0 - f32::from(part) / 255.0)))
    } else {
        colour
    }
}

/// An image as it would look on white paper, in LZW.
fn packed_on_white(bitmap: &Bitmap) -> Vec<u8> {
    let (mut samples, alpha) = bitmap.planes(true);
    for (pixel, alpha) in samples.chunks_exact_mut(bitmap.layout().0).zip(alpha.unwrap_or_default())
    {
        for part in pixel {
            *part = 255 - ((u16::from(255 - *part) * u16::from(alpha) + 127) / 255) as u8;
        }
    }
    let mut encoder = weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
    encoder.encode(&samples).unwrap_or_default()
}

impl Body {
    pub fn of(page: &Page, subsets: &mut Subsets) -> Vec<u8> {
        let state =
            PostScriptState { colour: Some(Colour::BLACK), line: Stroke::new(Colour::BLACK, -1.0) };
        let mut body = Self {
            out: Vec::with_capacity(1 << 14),
            lines: Lines::default(),
            state,
            images: FxHashMap::default(),
        };
        body.items(&page.items, subsets);
        body.out
    }

    fn items(&mut self, items: &[Item], subsets: &mut Subsets) {
        for item in items.iter().filter(|item| !matches!(item, Item::Tag(_))) {
            if let Item::Text(text) = item {
                self.colour(text.colour);
                self.lines.set(&mut self.out, subsets, text);
                continue;
            }
            self.end_text();
            match item {
                Item::Shape(shape) => self.shape(shape),
                Item::Group(group) => self.group(group, subsets),
                Item::Bitmap(bitmap, place) => self.bitmap(bitmap, *place),
                Item::Foreign(figure, place) => self.figure(figure, *place),
                Item::PostScript(code, at) => {
                    self.out.numbers(&[at.x, at.y]).put("X\n");
                    foreign_code(&mut self.out, code);
                    self.out.put("TympanEndCode\n");
                    (self.lines.font, self.state.line.width) = (None, -1.0);
                    self.state.colour = self.state.colour.filter(|_| !code.contains("restore"));
                }
                Item::Text(_) | Item::Tag(_) => {}
            }
        }
        self.end_text();
    }

    fn end_text(&mut self) {
        self.lines.lift(&mut self.out);
        self.lines.spelling.restore_matrix(&mut self.out);
    }

    #[inline]
    fn colour(&mut self, colour: Colour) {
        if self.state.colour != Some(colour) {
            self.state.colour = Some(colour);
            self.lines.close(&mut self.out);
            self.out
                .numbers(colour.components())
                .put(["g\n", "rg\n", "k\n"][colour.components().len().saturating_sub(2)]);
        }
    }

    fn shape(&mut self, shape: &Shape) {
        if let Some(fill) = shape.fill {
            self.colour(on_white(fill.colour, fill.opacity));
            self.out.path(&shape.path).put(if fill.even_odd { "e\n" } else { "f\n" });
        }
        if let Some(stroke) = &shape.stroke {
            self.colour(on_white(stroke.colour, stroke.opacity));
            line_style(
                &mut self.out,
                &self.state.line,
                stroke,
                [" w\n", " J\n", " j\n", " setmiterlimit\n", " setdash\n"],
            );
            self.state.line.clone_from(stroke);
            self.out.path(&shape.path).put("s\n");
        }
    }

    fn clip(&mut self, path: &Path, even_odd: bool) {
        self.out.put("newpath\n").path(path).put(if even_odd {
            "eoclip newpath\n"
        } else {
            "clip newpath\n"
        });
    }

    fn group(&mut self, group: &Group, subsets: &mut Subsets) {
        let saved = self.state.clone();
        self.out.put("q[").matrix(group.transform).put("]concat\n");
        group.clip.iter().for_each(|(path, even_odd)| self.clip(path, *even_odd));
        self.items(&group.items, subsets);
        self.out.put("Q\n");
        (self.state, self.lines.font) = (saved, None);
    }

    fn bitmap(&mut self, bitmap: &Bitmap, place: Transform) {
        let (channels, inverted, filter, data) = match &bitmap.pixels {
            Pixels::Jpeg { data, progressive: false, inverted } if bitmap.profile.is_none() => {
                (bitmap.channels, *inverted, "DCTDecode", data)
            }
            _ => {
                let packed =
                    self.images.entry(bitmap.id).or_insert_with(|| packed_on_white(bitmap));
                (bitmap.layout().0, false, "LZWDecode", &*packed)
            }
        };
        let space = ["Gray", "RGB", "CMYK"][channels.saturating_sub(2).min(2)];
        let decode = if inverted { "1 0 " } else { "0 1 " }.repeat(channels);
        self.out.put("q[").matrix(place).put(&format!(
            "]concat {} {}[{decode}]/Device{space}/{filter} I\n ",
            bitmap.width, bitmap.height
        ));
        ascii85::write(&mut self.out, data);
        self.out.put("Q\n");
    }

    fn figure(&mut self, figure: &Foreign, place: Transform) {
        let ForeignContent::PostScript(code) = &figure.content else { return };
        self.out.put("q[").matrix(figure.to_unit_square().then(place)).put("]concat\n");
        let (corner, size) = (figure.bounds.min, figure.bounds.size());
        self.out.numbers(&[corner.x, corner.y, size.width, size.height]).put("rectclip\n");
        run_figure(&mut self.out, "BF", code);
        self.out.put("Q\n");
    }
}
