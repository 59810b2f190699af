//! One font program, whatever its format: Type 1, Type 42, bare CFF, OpenType or TrueType.

use std::collections::BTreeMap;
use std::path::{Path as FilePath, PathBuf};
use std::sync::{Mutex, OnceLock};

use read_fonts::model::{Blob, Font};
use read_fonts::ps::cff::CffFontRef;
use read_fonts::ps::charstring::CommandSink;
use read_fonts::ps::type1::Type1Font;
use read_fonts::types::{Fixed, GlyphId, Tag};
use read_fonts::{FontRef, TableProvider};
use rustc_hash::FxHashMap;
use skrifa::MetadataProvider;
use skrifa::instance::{Location, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::string::StringId;

use super::piece::Piece;
use super::shape::Shaper;
use super::traits::Traits;
use super::type42::{self, Type42};
use super::variant::{SLANT, Variant};
use super::{Style, names, standard};
use crate::error::{Error, Place, Result};
use crate::geometry::{Path, Point, Segment};
use crate::parallel::locked;

/// Outlines and their names.
pub struct Program {
    /// Its PostScript name, in characters that need no escaping anywhere.
    pub name: String,
    /// Its file, unless it is built in.
    pub file: Option<PathBuf>,
    pub units_per_em: f32,
    pub variant: Variant,
    /// Where that puts it on a variable font's axes.
    pub location: Location,
    format: FontFormat,
    shaper: OnceLock<Option<Shaper>>,
    traits: OnceLock<Option<Traits>>,
    style: OnceLock<Style>,
    by_name: OnceLock<FxHashMap<Box<str>, u16>>,
    by_char: OnceLock<BTreeMap<char, u16>>,
}

enum FontFormat {
    Type1(Box<Type1Font>),
    Cff(Blob),
    /// A file, and a font's place in it.
    OpenType(Blob, u32),
    /// Glyphs that are added as they are needed: an outline and a width each.
    Drawn(Mutex<Vec<(Path, f32)>>),
}

/// How many of a font's glyphs are searched for a name, before they are all listed.
const EARLY_GLYPHS: usize = 256;

/// The edges of a glyph's stems, which keep them even at low resolutions.
#[derive(Default)]
pub struct Stems {
    pub horizontal: Vec<(i32, i32)>,
    pub vertical: Vec<(i32, i32)>,
}

/// The heights that a font's letters align on: its `BlueValues` and `OtherBlues`.
pub type Zones = [Vec<i32>; 2];

impl Program {
    /// Reads a font file; `index` chooses a font of a collection.
    pub fn open(file: &FilePath, index: u32) -> Result<Self> {
        Self::read(file, crate::files::read(file)?.into(), index)
    }

    /// The same, when the file's contents are at hand.
    pub fn read(file: &FilePath, data: Blob, index: u32) -> Result<Self> {
        let program = Self::new(data, index);
        let cause = "this is not a Type 1, CFF, OpenType or TrueType font with outlines";
        Ok(Self {
            file: Some(file.into()),
            ..program.ok_or_else(|| Error::input(cause).at(Place::of(file)))?
        })
    }

    pub fn new(data: Blob, index: u32) -> Option<Self> {
        if let Some(Type42 { name, font, glyphs }) = type42::read(&data) {
            FontRef::new(&font).ok()?;
            let inner = Self::new(font.into(), 0)?;
            return Some(Self {
                by_name: glyphs.into(),
                ..Self::of(&name, inner.units_per_em, inner.format)
            });
        }
        let (name, units, format) = if let Ok(font) = FontRef::from_index(&data, index) {
            if font.outline_glyphs().format().is_none() && font.cbdt().is_err() {
                return None;
            }
            let name = font.localized_strings(StringId::POSTSCRIPT_NAME).english_or_first();
            (
                name.map(|name| name.to_string()),
                font.head().ok()?.units_per_em().into(),
                FontFormat::OpenType(data, index),
            )
        } else if data.first() == Some(&1) {
            let font = CffFontRef::new(&data, 0, None).ok()?;
            (font.metadata()?.name().map(str::to_owned), font.upem(), FontFormat::Cff(data))
        } else {
            let font = Type1Font::new(&data).ok().filter(|font| font.num_glyphs() > 1)?;
            (font.name().map(str::to_owned), font.upem(), FontFormat::Type1(Box::new(font)))
        };
        (16..=16384)
            .contains(&units)
            .then(|| Self::of(name.as_deref().unwrap_or_default(), units as f32, format))
    }

    /// A program with no glyphs yet; see [`Self::add`].
    pub fn drawn() -> Self {
        Self::of("Tympan-Drawn", 1000.0, FontFormat::Drawn(Mutex::new(vec![Default::default()])))
    }

    fn of(name: &str, units_per_em: f32, format: FontFormat) -> Self {
        let name: String = name
            .chars()
            .filter(|&c| c.is_ascii_alphanumeric() || "-_.".contains(c))
            .take(63)
            .collect();
        let name = if name.is_empty() { "Unnamed".to_owned() } else { name };
        Self {
            name,
            file: None,
            units_per_em,
            variant: Variant::default(),
            location: Location::default(),
            format,
            shaper: OnceLock::new(),
            traits: OnceLock::new(),
            style: OnceLock::new(),
            by_name: OnceLock::new(),
            by_char: OnceLock::new(),
        }
    }

    /// A variant of a plain program. Only OpenType fonts have any.
    pub fn varied(&self, variant: &Variant) -> Option<Self> {
        let FontFormat::OpenType(data, index) = &self.format else { return None };
        let places = variant.axes.iter().map(|&(tag, place)| (tag, place as f32));
        Some(Self {
            name: variant.name(&self.name),
            file: self.file.clone(),
            variant: variant.clone(),
            location: self.open_type()?.axes().location(places),
            ..Self::of("", self.units_per_em, FontFormat::OpenType(data.clone(), *index))
        })
    }

    /// The contents of an OpenType font's file, which the fonts of a collection share.
    pub fn data(&self) -> Option<Blob> {
        if let FontFormat::OpenType(data, _) = &self.format { Some(data.clone()) } else { None }
    }

    pub fn shaper(&self) -> Option<&Shaper> {
        let FontFormat::OpenType(data, index) = &self.format else { return None };
        let make = || Some(Shaper::new(&Font::new(data.clone(), *index)?, &self.variant));
        self.shaper.get_or_init(make).as_ref()
    }

    /// What an OpenType font's tables say of the plain program.
    pub(super) fn traits(&self) -> Option<&Traits> {
        self.traits.get_or_init(|| Some(Traits::of(&self.open_type()?))).as_ref()
    }

    /// Its look: from its tables, or for a standard face or an older format, from its name.
    pub fn style(&self) -> Style {
        *self.style.get_or_init(|| {
            let stated = standard::named(&self.name).is_none().then(|| self.traits()).flatten();
            stated.map_or_else(|| Style::of(&self.name), |traits| traits.style_of(&self.variant))
        })
    }

    /// Adds a glyph to a drawn program, if it has room.
    pub fn add(&self, outline: Path, width: f32) -> Option<u16> {
        let FontFormat::Drawn(glyphs) = &self.format else { return None };
        let mut glyphs = locked(glyphs);
        let index = u16::try_from(glyphs.len()).ok()?;
        glyphs.push((outline, width));
        Some(index)
    }

    pub fn is_drawn(&self) -> bool {
        matches!(self.format, FontFormat::Drawn(_))
    }

    pub fn open_type(&self) -> Option<FontRef<'_>> {
        let FontFormat::OpenType(data, index) = &self.format else { return None };
        FontRef::from_index(data, *index).ok()
    }

    fn cff(&self) -> Option<CffFontRef<'_>> {
        let data = match &self.format {
            FontFormat::Cff(data) => data,
            _ => self.open_type()?.table_data(Tag::new(b"CFF "))?.as_bytes(),
        };
        CffFontRef::new(data, 0, None).ok()
    }

    pub fn glyph_count(&self) -> u32 {
        match &self.format {
            FontFormat::Type1(font) => font.num_glyphs(),
            FontFormat::Cff(_) => self.cff().map_or(0, |font| font.num_glyphs()),
            FontFormat::OpenType(..) => self
                .open_type()
                .and_then(|font| font.maxp().ok())
                .map_or(0, |maxp| maxp.num_glyphs().into()),
            FontFormat::Drawn(_) => 0,
        }
    }

    /// The glyphs that have names.
    pub fn names(&self) -> &FxHashMap<Box<str>, u16> {
        self.by_name.get_or_init(|| {
            let mut names = FxHashMap::default();
            names.reserve(self.glyph_count().min(1024) as usize);
            let mut add = |id: GlyphId, name: &str| {
                if let Ok(index @ 1..) = u16::try_from(id.to_u32()) {
                    names.entry(name.into()).or_insert(index);
                }
            };
            if let FontFormat::Type1(font) = &self.format {
                font.glyph_names().for_each(|(id, name)| add(id, name));
            } else if let Some(font) = self.cff() {
                for (id, sid) in font
                    .charset()
                    .filter(|_| !font.is_cid())
                    .iter()
                    .flat_map(|charset| charset.iter())
                {
                    add(
                        id,
                        font.string(sid)
                            .and_then(|name| str::from_utf8(name).ok())
                            .unwrap_or_default(),
                    );
                }
            } else if let Some(font) = self.open_type() {
                let glyphs = font.glyph_names();
                glyphs
                    .iter()
                    .filter(|(_, name)| !name.is_synthesized())
                    .for_each(|(id, name)| add(id, name.as_str()));
            }
            names
        })
    }

    pub fn by_name(&self, name: &str) -> Option<u16> {
        // The usual glyphs come first, and a short document is set before all could be listed.
        let early = || {
            let font = self.cff().filter(|font| !font.is_cid())?;
            let mut first = font.charset()?.iter().take(EARLY_GLYPHS).skip(1);
            let (id, _) = first.find(|&(_, sid)| font.string(sid) == Some(name.as_bytes()))?;
            u16::try_from(id.to_u32()).ok()
        };
        let found = self.by_name.get().is_none().then(early).flatten();
        found.or_else(|| self.names().get(name).copied())
    }

    pub fn name_of(&self, index: u16) -> Option<&str> {
        self.names().iter().filter(|entry| *entry.1 == index).map(|entry| &**entry.0).min()
    }

    /// A small capital, an old-style figure or the like, in a font that has only those.
    pub fn variant_of(&self, c: char) -> Option<u16> {
        let is_variant =
            |name: &str| names::text_of(name).as_deref().and_then(names::only_char) == Some(c);
        self.names().iter().filter(|entry| is_variant(entry.0)).map(|entry| *entry.1).min()
    }

    pub fn by_char(&self, c: char) -> Option<u16> {
        let plain = self.encoded(c);
        if self.variant.features.is_empty() {
            plain
        } else {
            plain.and(self.shaped_as_one(&c.to_string())).or(plain)
        }
    }

    /// The glyph for a text, if the font's rules and the variant's features make it one.
    pub fn shaped_as_one(&self, text: &str) -> Option<u16> {
        let clusters = self.shaper()?.shape(&Piece { text: text.into(), ..Piece::default() })?;
        let [cluster] = &clusters[..] else { return None };
        if let [glyph] = cluster.glyphs[..] { Some(glyph.index) } else { None }
    }

    fn encoded(&self, c: char) -> Option<u16> {
        // The two standard faces of symbols have character maps that claim letters.
        let mapped =
            self.open_type().filter(|_| !self.is_symbolic()).and_then(|font| font.charmap().map(c));
        let mapped =
            mapped.and_then(|id| u16::try_from(id.to_u32()).ok()).filter(|&index| index != 0);
        mapped.or_else(|| self.named_chars().get(&c).copied())
    }

    /// The characters that the names of its glyphs stand for.
    pub fn named_chars(&self) -> &BTreeMap<char, u16> {
        self.by_char.get_or_init(|| {
            // Of two names for a character, the one that comes first in the font counts.
            let mut names: Vec<_> =
                self.names().iter().filter(|entry| !entry.0.contains('.')).collect();
            names.sort_by_key(|entry| std::cmp::Reverse(entry.1));
            names
                .into_iter()
                .flat_map(|(name, &index)| {
                    names::postscript_meanings(name).map(move |c| (c, index))
                })
                .collect()
        })
    }

    /// Whether this is Symbol or Zapf Dingbats, from any foundry.
    pub fn is_symbolic(&self) -> bool {
        self.glyph_count() < 256
            && self.by_name("A").is_none()
            && (self.by_name("radicalex").is_some() || self.by_name("a202").is_some())
    }

    /// The glyph at a code of the font's own encoding.
    pub fn by_code(&self, code: u8) -> Option<u16> {
        let id = match &self.format {
            FontFormat::Type1(font) => font.encoding()?.map(code),
            _ => self.cff()?.encoding()?.map(code),
        };
        u16::try_from(id?.to_u32()).ok().filter(|&index| index != 0)
    }

    /// A glyph's outline and advance, in the font's units, y up. A damaged glyph gives nothing.
    pub fn glyph(&self, index: u16) -> Option<(Path, f32)> {
        let (id, mut pen) = (GlyphId::from(index), PathBuilder::default());
        let width = match &self.format {
            FontFormat::Type1(font) => font.draw(id, None, &mut pen).ok()?,
            FontFormat::Cff(_) => {
                let font = self.cff()?;
                font.draw(
                    &font.subfont(font.subfont_index(id)?, &[]).ok()?,
                    id,
                    &[],
                    None,
                    &mut pen,
                )
                .ok()?
            }
            FontFormat::OpenType(..) => {
                let (font, place) = (self.open_type()?, &self.location);
                let outlines = font.outline_glyphs();
                // A font of pictures has only advances.
                if outlines.format().is_some() {
                    let settings = DrawSettings::unhinted(Size::unscaled(), place);
                    outlines.get(id)?.draw(settings, &mut pen).ok()?;
                }
                pen.0 = self.variant.alter(pen.0, self.units_per_em);
                font.glyph_metrics(Size::unscaled(), place).advance_width(id)
            }
            FontFormat::Drawn(glyphs) => {
                return locked(glyphs).get(usize::from(index)).cloned();
            }
        };
        Some((pen.0, width.unwrap_or(0.0)))
    }

    /// A glyph's advance in thousandths of an em.
    pub fn width(&self, index: u16) -> f32 {
        let width = match self.open_type() {
            Some(font) => {
                font.glyph_metrics(Size::unscaled(), &self.location).advance_width(index.into())
            }
            None => self.glyph(index).map(|(_, width)| width),
        };
        width.map_or(0.0, |width| width * 1000.0 / self.units_per_em)
    }

    /// The alignment zones of a CFF font that has one set of them. Without zones, stems
    /// would be fitted to different heights in different letters, so no other font is hinted.
    pub fn zones(&self) -> Option<Zones> {
        if self.variant.thickened || self.variant.slanted {
            return None;
        }
        let font =
            self.cff().filter(|font| !font.is_cid() && font.upem() as f32 == self.units_per_em)?;
        let (_, hints) = font.subfont_hinted(0, &[]).ok()?;
        let zones = [hints.blues, hints.other_blues].map(|blues| {
            blues
                .values()
                .iter()
                .flat_map(|zone| [zone.0.to_i32(), zone.1.to_i32()])
                .collect::<Vec<_>>()
        });
        (!zones[0].is_empty()).then_some(zones)
    }

    /// A glyph's stems, less any that overlap an earlier one.
    pub fn stems(&self, index: u16) -> Option<Stems> {
        let (font, mut stems) = (self.cff()?, Stems::default());
        font.evaluate_charstring(&font.subfont(0, &[]).ok()?, index.into(), &[], &mut stems)
            .ok()?;
        stems.horizontal.sort_unstable();
        stems.vertical.sort_unstable();
        Some(stems)
    }

    /// The slope of its upright strokes in degrees; positive leans right.
    pub fn slant(&self) -> f32 {
        let angle = match &self.format {
            FontFormat::Type1(font) => Some(font.italic_angle() as f32),
            FontFormat::Cff(_) => self
                .cff()
                .and_then(|font| font.metadata())
                .map(|facts| facts.italic_angle().to_f32()),
            _ => self
                .open_type()
                .and_then(|font| font.post().ok())
                .map(|post| post.italic_angle().to_f32()),
        };
        // A variable font states the angle of its default, and may leave even that out.
        match 0.0 - angle.unwrap_or(0.0) {
            0.0 if self.variant != Variant::default() && self.style().italic => {
                self.variant.place(b"slnt").map_or(SLANT, |degrees| -degrees as f32)
            }
            stated => stated,
        }
    }

    /// The name of its family, as a system's font menu shows it.
    pub fn family(&self) -> String {
        let family = match &self.format {
            FontFormat::Type1(font) => font.family_name().map(str::to_owned),
            FontFormat::Cff(_) => {
                self.cff().and_then(|font| font.metadata()?.family_name().map(str::to_owned))
            }
            _ => self.open_type().and_then(|font| {
                let named =
                    |id| font.localized_strings(id).english_or_first().map(|name| name.to_string());
                named(StringId::TYPOGRAPHIC_FAMILY_NAME).or_else(|| named(StringId::FAMILY_NAME))
            }),
        };
        family.unwrap_or_else(|| self.name.clone())
    }
}

#[derive(Default)]
struct PathBuilder(Path);

impl OutlinePen for PathBuilder {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.0.push(Segment::Move(Point::new(x, y)));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.0.push(Segment::Line(Point::new(x, y)));
    }

    fn quad_to(&mut self, x0: f32, y0: f32, x: f32, y: f32) {
        self.0.quadratic(self.0.end().unwrap_or_default(), Point::new(x0, y0), Point::new(x, y));
    }

    fn curve_to(&mut self, x0: f32, y0: f32, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.0.push(Segment::Curve(Point::new(x0, y0), Point::new(x1, y1), Point::new(x, y)));
    }

    fn close(&mut self) {
        self.0.0.push(Segment::Close);
    }
}

/// More stems than this in one direction would overflow a charstring's stack.
const MOST_STEMS: usize = 20;

fn add_stem(stems: &mut Vec<(i32, i32)>, from: Fixed, to: Fixed) {
    let (from, to) = (from.to_i32(), to.to_i32());
    let apart = |&(a, b): &(i32, i32)| a.max(b) < from.min(to) || from.max(to) < a.min(b);
    if stems.len() < MOST_STEMS && stems.iter().all(apart) {
        stems.push((from, to));
    }
}

impl CommandSink for Stems {
    fn move_to(&mut self, _: Fixed, _: Fixed) {}
    fn line_to(&mut self, _: Fixed, _: Fixed) {}
    fn curve_to(&mut self, _: Fixed, _: Fixed, _: Fixed, _: Fixed, _: Fixed, _: Fixed) {}
    fn close(&mut self) {}

    fn hstem(&mut self, from: Fixed, to: Fixed) {
        add_stem(&mut self.horizontal, from, to);
    }

    fn vstem(&mut self, from: Fixed, to: Fixed) {
        add_stem(&mut self.vertical, from, to);
    }
}
