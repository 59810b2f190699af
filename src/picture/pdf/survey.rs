//! What drawing a PDF page will cost, with each form, pattern, mask and glyph counted at each use.

use hayro_svg::hayro_syntax::content::UntypedIter;
use hayro_svg::hayro_syntax::object::{Dict, Object, ObjectIdentifier, Stream};
use hayro_svg::hayro_syntax::page::{Page, Resources};
use hayro_svg::hayro_syntax::xref::XRef;
use rustc_hash::FxHashMap;

use super::copy::is;
use crate::error::Result;
use crate::picture::limits::{self, DEEPEST, MARK, Work};

pub fn page(page: &Page<'_>, work: &mut Work) -> Result<()> {
    let mut survey =
        Survey { objects: page.xref(), known: FxHashMap::default(), has_paints: false };
    work.repeat(survey.marks(page.page_stream().unwrap_or_default(), page.resources(), 0)?, 1)?;
    work.shadings(if survey.has_paints { super::shadings::sampled_pixels(page) } else { 0.0 })
}

struct Survey<'x> {
    objects: &'x XRef,
    known: FxHashMap<ObjectIdentifier, Work>,
    /// Whether the page names a pattern or a shading.
    has_paints: bool,
}

fn image(dict: &Dict<'_>, work: &mut Work) -> Result<()> {
    let masks = ["SMask", "Mask"].map(|key| dict.get::<Stream<'_>>(key));
    for dict in [dict].into_iter().chain(masks.iter().flatten().map(Stream::dict)) {
        let side = |long: &str, short: &str| dict.get::<u32>(long).or(dict.get(short)).unwrap_or(0);
        let (width, height) = (side("Width", "W"), side("Height", "H"));
        limits::check_image(width, height, limits::MOST_UNPACKED)?;
        work.image(width, height)?;
    }
    Ok(())
}

fn letters(operand: &Object<'_>) -> u64 {
    match operand {
        Object::String(text) => text.as_ref().len() as u64,
        Object::Array(parts) => parts.iter::<Object<'_>>().map(|part| letters(&part)).sum(),
        _ => 0,
    }
}

impl Survey<'_> {
    /// A stream of marks that may have resources of its own.
    fn part<'a>(
        &mut self,
        stream: &Stream<'a>,
        outer: &Resources<'a>,
        depth: usize,
    ) -> Result<Work> {
        if let Some(&known) = self.known.get(&stream.obj_id()) {
            return Ok(known);
        }
        // Forms that show each other end here too.
        if depth > DEEPEST {
            return Err(limits::too_deep());
        }
        // An object hides those that led to it, so it is fetched afresh, and any ring is seen.
        let stream = self.objects.get::<Stream<'_>>(stream.obj_id()).unwrap_or(stream.clone());
        let own = stream.dict().get::<Dict<'_>>("Resources").map(Resources::new);
        let marks = stream.decoded().unwrap_or_default();
        let work = self.marks(&marks, own.as_ref().unwrap_or(outer), depth + 1)?;
        self.known.insert(stream.obj_id(), work);
        Ok(work)
    }

    /// The glyphs of a Type 3 font are streams of marks. This is the work of the longest.
    fn glyph<'a>(&mut self, font: &Dict<'a>, outer: &Resources<'a>, depth: usize) -> Result<Work> {
        let glyphs = font.get::<Dict<'_>>("CharProcs").unwrap_or_default();
        let own = font.get::<Dict<'_>>("Resources").map(Resources::new);
        let mut all = Work::default();
        for glyph in glyphs.keys().filter_map(|name| glyphs.get::<Stream<'_>>(&*name)) {
            all = all.or_more(self.part(&glyph, own.as_ref().unwrap_or(outer), depth)?);
        }
        Ok(all)
    }

    fn marks(&mut self, marks: &[u8], resources: &Resources<'_>, depth: usize) -> Result<Work> {
        let (mut work, mut glyph) = (Work::default(), Work::default());
        let (mut instructions, mut fonts) = (UntypedIter::new(marks), FxHashMap::default());
        while let Some(instruction) = instructions.next() {
            work.steps(1)?;
            let name = instruction.operands().find_map(|operand| match operand {
                Object::Name(name) => Some(name),
                _ => None,
            });
            let mut part = None;
            match (&**instruction.operator, name) {
                (
                    b"S" | b"s" | b"f" | b"F" | b"f*" | b"B" | b"B*" | b"b" | b"b*" | b"W" | b"W*",
                    _,
                ) => {
                    work.steps(MARK)?;
                }
                (b"Tj" | b"TJ" | b"'" | b"\"", _) => {
                    let count = instruction.operands().map(letters).sum();
                    work.steps(MARK * count)?;
                    work.repeat(glyph, count)?;
                }
                (b"Tf", Some(name)) => {
                    if !fonts.contains_key(&**name) {
                        let font = resources.get_font(name).unwrap_or_default();
                        fonts.insert(name.to_vec(), self.glyph(&font, resources, depth)?);
                    }
                    glyph = fonts[&**name];
                }
                (b"BI", _) => {
                    if let Some(Object::Stream(inline)) = instruction.operands().next() {
                        image(inline.dict(), &mut work)?;
                    }
                }
                (b"Do", Some(name)) => match resources.get_x_object(name) {
                    Some(object) if is(object.dict(), "Subtype", "Image") => {
                        image(object.dict(), &mut work)?
                    }
                    object => part = object,
                },
                (b"gs", Some(name)) => {
                    let mask =
                        resources.get_ext_g_state(name).and_then(|it| it.get::<Dict<'_>>("SMask"));
                    part = mask.and_then(|mask| mask.get::<Stream<'_>>("G"));
                }
                (b"scn" | b"SCN" | b"sh", Some(name)) => {
                    part = resources.get_pattern(name).and_then(Object::into_stream);
                    self.has_paints = true;
                    work.steps(10 * MARK)?;
                }
                _ => {}
            }
            if let Some(part) = part {
                work.repeat(self.part(&part, resources, depth)?, 1)?;
            }
        }
        Ok(work)
    }
}
