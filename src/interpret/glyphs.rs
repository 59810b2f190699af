//! From a name or a code in a font to a glyph of some face, ready to be set.

use std::sync::Arc;

use read_fonts::ps::PredefinedEncoding;
use rustc_hash::FxHashMap;

use super::fonts::{Fonts, UseSite};
use super::pieces::SetPiece;
use super::rules::RuleKind;
use crate::device::{self, DeviceField, FontField, Form, UNNAMED};
use crate::error::{Result, quoted};
use crate::font::{Alteration, Class, Program, drawn, names, script, standard};
use crate::page::{GlyphId, Letters, Path};
use crate::text::decode;

/// All that setting a glyph needs, found once and then kept.
#[derive(Clone, Copy)]
pub struct ResolvedGlyph {
    /// The number of its face, or [`ResolvedGlyph::NO_FACE`].
    pub face: u32,
    pub shape: GlyphId,
    pub letters: Letters,
    /// Its width in the font's description, or what that would be.
    pub width: i32,
    /// For one of AT&T troff's rule characters, which.
    pub rule: Option<RuleKind>,
}

impl ResolvedGlyph {
    pub const NO_FACE: u32 = u32::MAX;
    /// In the place of a face: the glyph is in dpost's library, at the index of its shape.
    pub const LIBRARY: u32 = u32::MAX - 1;

    pub(super) fn blank(width: i32) -> Self {
        Self {
            face: Self::NO_FACE,
            shape: GlyphId { index: 0, width: 0 },
            letters: Letters::default(),
            width,
            rule: None,
        }
    }
}

/// The glyphs of one font that have been asked for.
pub struct GlyphCache {
    pub ascii: Box<[Option<ResolvedGlyph>; 128]>,
    named: FxHashMap<Box<[u8]>, ResolvedGlyph>,
    coded: FxHashMap<i32, ResolvedGlyph>,
    pub pieces: FxHashMap<Box<[u8]>, Arc<SetPiece>>,
}

impl Default for GlyphCache {
    fn default() -> Self {
        Self {
            ascii: Box::new([None; 128]),
            named: FxHashMap::default(),
            coded: FxHashMap::default(),
            pieces: FxHashMap::default(),
        }
    }
}

impl GlyphCache {
    #[inline]
    pub fn known(&self, name: &[u8]) -> Option<ResolvedGlyph> {
        match name {
            &[byte @ 0..128] => self.ascii[usize::from(byte)],
            _ => self.named.get(name).copied(),
        }
    }
}

/// What is known of a glyph before it is sought.
#[derive(Default)]
struct GlyphQuery {
    postscript_name: String,
    /// Its place in the program, for when it has no name there.
    index: Option<u16>,
    /// The character that it shows, and the text that it copies as, if they are known.
    shows: Option<String>,
    copies_as: Option<String>,
    width: Option<i32>,
    /// Whether its width was measured in some other face.
    foreign_width: bool,
    /// Its code in the description.
    code: Option<i32>,
}

impl GlyphQuery {
    /// The text to copy. troff's name for a glyph gives it, unless that is in the private use
    /// area, or is merely the key that prints a symbol. Then the font's own name does.
    fn text(&self, program: &Program, index: u16) -> Option<String> {
        let named = || {
            names::text_of(&self.postscript_name)
                .or_else(|| names::text_of(program.name_of(index)?))
        };
        let is_key = |text: &str| text.len() == 1 && !"^~-'`_|*/".contains(text);
        match self.copies_as.as_ref().or(self.shows.as_ref()) {
            Some(text) if names::is_private(text) => named().or(Some(text.clone())),
            Some(text) if is_key(text) && !self.postscript_name.is_empty() => {
                names::text_of(&self.postscript_name).or(Some(text.clone()))
            }
            Some(text) => Some(text.clone()),
            None => named(),
        }
    }
}

impl Fonts {
    /// The glyph that `c`, `C` or a letter of `t` names.
    pub fn glyph_named(
        &mut self,
        font: usize,
        name: &[u8],
        site: UseSite<'_>,
    ) -> Result<ResolvedGlyph> {
        if let Some(resolved) = self.loaded[font].cache.known(name) {
            return Ok(resolved);
        }
        let resolved = self.find_named(font, &decode(name), site)?;
        let cache = &mut self.loaded[font].cache;
        match name {
            &[byte @ 0..128] => cache.ascii[usize::from(byte)] = Some(resolved),
            _ => {
                cache.named.insert(name.into(), resolved);
            }
        }
        Ok(resolved)
    }

    /// The glyph that `N` names.
    pub fn glyph_coded(
        &mut self,
        font: usize,
        code: i32,
        site: UseSite<'_>,
    ) -> Result<ResolvedGlyph> {
        if let Some(&resolved) = self.loaded[font].cache.coded.get(&code) {
            return Ok(resolved);
        }
        let query = match self.loaded[font].table.as_ref().and_then(|table| table.by_code(code)) {
            Some(entry) => self.described(font, entry, None)?,
            None if !self.dialect.prints_unlisted_codes() => GlyphQuery::default(),
            None => self.encoded(font, code)?,
        };
        let resolved = self.search(font, query, &format!("\\N'{code}'"), site);
        self.loaded[font].cache.coded.insert(code, resolved);
        Ok(resolved)
    }

    fn find_named(&mut self, font: usize, name: &str, site: UseSite<'_>) -> Result<ResolvedGlyph> {
        if matches!(name, " " | "\u{A0}" | "\\|" | "\\^" | "\\&" | "space") {
            return Ok(ResolvedGlyph::blank(0));
        }
        let (mut home, mut entry) = (font, self.entry(font, name));
        if entry.is_none() && self.dialect.leaves_special_fonts_to_driver() {
            for position in self.search_order(site)? {
                let other = self.at(position, site)?;
                if let Some(found) = self.entry(other, name) {
                    (home, entry) = (other, Some(found));
                    break;
                }
            }
        }
        let mut query = match entry {
            Some(entry) => self.described(home, entry, Some(name))?,
            None => self.undescribed(font, name),
        };
        if self.dialect.has_built_in_characters() {
            let width =
                query.width.map(|width| (f64::from(width) * self.loaded[home].em * 1000.0) as f32);
            if let Some(kind) = RuleKind::named(name) {
                return Ok(ResolvedGlyph { rule: Some(kind), ..ResolvedGlyph::blank(0) });
            } else if let Some(piece) = drawn::piece(name, width) {
                return Ok(self.resolve_drawn(home, piece, &query));
            }
            let is_in_library =
                query.code.map_or(query.shows.is_none(), |code| matches!(code, 1 | 2));
            if let Some(glyph) = is_in_library.then(|| self.in_library(name, width)).flatten() {
                return Ok(ResolvedGlyph { width: query.width.unwrap_or(0), ..glyph });
            }
            let code =
                query.code.or(query.shows.as_deref().and_then(names::only_char).map(|c| c as i32));
            let part =
                code.and_then(|code| self.loaded[home].parts.glyph(code, &mut self.catalogue));
            if let Some((program, index)) = part {
                self.begin_using(home, site);
                return Ok(self.resolve_in(home, (&program, Alteration::default()), index, &query));
            }
            // Where no table says so, or Plan 9's speaks of Lucida, mathematics still comes from Symbol.
            let is_signed = |c: &char| match *c {
                '±' | '×' | '÷' | '¬' | '°' => {
                    entry.is_none() && name.len() == 2 && name.is_ascii()
                }
                '+' | '=' | '\u{370}'..'\u{400}' | '•' | '′' => {
                    name.len() == 2 && name.is_ascii()
                }
                _ => *c >= '\u{2100}',
            };
            let c = query.shows.as_deref().and_then(names::only_char).filter(is_signed);
            let is_standard = standard::named(&self.loaded[home].usage.wanted).is_some();
            if let Some(c) = c.filter(|_| {
                is_standard && (entry.is_none() || query.foreign_width) && !name.starts_with("PS")
            }) {
                let symbol = self.catalogue.base("Symbol");
                if let Some(index) = symbol.by_char(c) {
                    let alteration =
                        Alteration { fitted: query.foreign_width, ..Alteration::default() };
                    return Ok(self.resolve_in(home, (&symbol, alteration), index, &query));
                }
            }
        }
        // A manual page's `\-` must paste into a shell.
        if name == "\\-" {
            query.copies_as = Some("-".to_owned());
        }
        Ok(self.search(home, query, name, site))
    }

    /// The special fonts, then the one at position 1.
    fn search_order(&mut self, site: UseSite<'_>) -> Result<Vec<i32>> {
        let mut order = Vec::new();
        for position in self.mounts.keys().copied().collect::<Vec<_>>() {
            let font = self.at(position, site)?;
            if self.loaded[font].table.as_ref().is_some_and(|table| table.is_special()) {
                order.push(position);
            }
        }
        order.extend(self.mounts.contains_key(&1).then_some(1));
        Ok(order)
    }

    /// The line of a font's description that a name reaches.
    fn entry(&self, font: usize, name: &str) -> Option<usize> {
        let table = self.loaded[font].table.as_ref()?;
        table.by_name(name).or_else(|| {
            if !self.dialect.names_unnamed_glyphs() {
                return table.by_name(&format!("char{}", u32::from(names::only_char(name)?)));
            }
            match self.dialect.postscript_name(name) {
                Some(id) => {
                    (0..table.len()).find(|&entry| table.glyph(entry).1.postscript_name == id)
                }
                None => self
                    .dialect
                    .glyph_ordinal(name)
                    .map(usize::from)
                    .filter(|&entry| entry < table.len()),
            }
        })
    }

    fn undescribed(&self, font: usize, name: &str) -> GlyphQuery {
        if let Some(own) = self.dialect.own_glyph(name, self.loaded[font].program.is_symbolic()) {
            let (shows, copies_as) = (names::text_of(own), self.dialect.meaning(name));
            return GlyphQuery {
                postscript_name: own.to_owned(),
                shows,
                copies_as,
                ..GlyphQuery::default()
            };
        }
        let postscript_name = self.dialect.postscript_name(name);
        let index = self.dialect.glyph_ordinal(name);
        let meaning =
            postscript_name.map_or_else(|| self.dialect.meaning(name), names::from_postscript);

        let has_accents =
            self.dialect.has_ascii_accents() && self.loaded[font].style.class != Class::Mono;
        let accent = [("^", "ˆ"), ("~", "˜")]
            .iter()
            .find(|pair| has_accents && pair.0 == name)
            .map(|pair| pair.1.to_owned());
        let (shows, copies_as) = (accent.or_else(|| meaning.clone()), meaning);
        GlyphQuery {
            postscript_name: postscript_name.unwrap_or_default().to_owned(),
            index,
            shows,
            copies_as,
            ..GlyphQuery::default()
        }
    }

    fn described(&mut self, font: usize, entry: usize, name: Option<&str>) -> Result<GlyphQuery> {
        let Some(table) = self.loaded[font].table.clone() else { return Ok(GlyphQuery::default()) };
        let (first_name, glyph) = table.glyph(entry);
        let name = name.unwrap_or(first_name);
        let meaning = self
            .dialect
            .meaning(name)
            .filter(|_| name != UNNAMED)
            .or_else(|| names::from_values(glyph.unicode));
        let mut query = match table.form() {
            // The codes of a phototypesetter's fonts mean nothing to any font program.
            Form::Classic
                if table.string(FontField::PostScriptName).is_empty() && meaning.is_some() =>
            {
                GlyphQuery::default()
            }
            // Only their codes say whether `^` and `~` are accents, as eqn needs.
            Form::Classic if ["^", "~"].contains(&name) => self.encoded(font, glyph.code)?,
            // A font of symbols has none of the letters by which troff knows its glyphs.
            Form::Classic if self.has_symbol_at(font, glyph.code, meaning.as_deref()) => {
                self.encoded(font, glyph.code)?
            }
            Form::Classic
                if meaning.is_some()
                    && (glyph.code < 32 || !self.loaded[font].program.is_symbolic()) =>
            {
                GlyphQuery::default()
            }
            _ if glyph.postscript_name.is_empty() => self.encoded(font, glyph.code)?,
            form => {
                let numbered = glyph
                    .postscript_name
                    .strip_prefix("gid")
                    .and_then(|digits| digits.parse().ok());
                let index =
                    if form == Form::Neatroff { u16::try_from(entry).ok() } else { numbered };
                let postscript_name = glyph.postscript_name.to_owned();
                GlyphQuery {
                    shows: names::from_postscript(&postscript_name),
                    postscript_name,
                    index,
                    ..GlyphQuery::default()
                }
            }
        };
        query.shows = query.shows.or_else(|| meaning.clone());
        query.copies_as = meaning;
        (query.width, query.code) = (Some(glyph.metrics[0]), Some(glyph.code));
        // Plan 9 measured everything past Latin-1 in Lucida Sans.
        query.foreign_width = table.form() == Form::Classic && glyph.code > 255;
        Ok(query)
    }

    fn has_symbol_at(&self, font: usize, code: i32, meaning: Option<&str>) -> bool {
        let (program, c) = (&self.loaded[font].program, meaning.and_then(names::only_char));
        let is_encoded = u8::try_from(code).is_ok_and(|code| program.by_code(code).is_some());
        is_encoded && c.is_some_and(|c| c.is_ascii() && program.by_char(c).is_none())
    }

    /// The glyph at a code, by whichever encoding the font has.
    fn encoded(&mut self, font: usize, code: i32) -> Result<GlyphQuery> {
        let latin1 =
            self.device_number(DeviceField::Latin1, self.dialect.assumes_latin1().into())? != 0;
        let file = self.loaded[font]
            .table
            .as_ref()
            .map(|table| table.string(FontField::Encoding).to_owned());
        let file = file.filter(|name| !name.is_empty()).and_then(|name| self.device_file(&name));
        let listed =
            file.map(|file| crate::files::read_text(&file)).transpose()?.and_then(|text| {
                let mut pairs =
                    text.lines().filter_map(|line| line.trim().split_once(char::is_whitespace));
                pairs.find(|pair| pair.1.trim().parse() == Ok(code)).map(|pair| pair.0.to_owned())
            });
        let font = &self.loaded[font];
        let character =
            |c: Option<char>| GlyphQuery { shows: c.map(String::from), ..GlyphQuery::default() };
        let postscript_name = match (listed, u8::try_from(code)) {
            (Some(name), _) => name,
            (None, Err(_)) => {
                return Ok(character(u32::try_from(code).ok().and_then(char::from_u32)));
            }
            (None, Ok(_)) if font.program.is_symbolic() => {
                let own = standard::named(standard::derived(&font.usage.wanted).0)
                    .map_or("S", |face| face.groff_name);
                let table = device::built_in("pdf").and_then(|table| table.font(own));
                table
                    .and_then(|table| {
                        Some(table.glyph(table.by_code(code)?).1.postscript_name.to_owned())
                    })
                    .unwrap_or_default()
            }
            (None, Ok(173)) if latin1 => "hyphen".to_owned(),
            (None, Ok(byte @ 144..)) if latin1 => return Ok(character(names::latin1(byte))),
            (None, Ok(byte)) => {
                // A font that is not a standard one may have an encoding of its own.
                let index = font.program.by_code(byte).filter(|_| {
                    !font.usage.substituted && standard::named(&font.usage.wanted).is_none()
                });
                let own = index
                    .and_then(|index| font.program.names().iter().find(|entry| *entry.1 == index));
                own.map_or(PredefinedEncoding::Standard.name(byte), |entry| entry.0).to_owned()
            }
        };
        Ok(GlyphQuery {
            shows: names::from_postscript(&postscript_name),
            postscript_name,
            ..GlyphQuery::default()
        })
    }

    /// Finds the glyph: in the font's own program, then in any other, before giving up.
    fn search(
        &mut self,
        font: usize,
        mut query: GlyphQuery,
        name: &str,
        site: UseSite<'_>,
    ) -> ResolvedGlyph {
        self.begin_using(font, site);
        let own = &self.loaded[font];
        let (program, alteration, style) = (own.program.clone(), own.alteration, own.style);
        let c = query.shows.as_deref().and_then(names::one_glyph);
        if c.is_some_and(char::is_whitespace) {
            return ResolvedGlyph::blank(query.width.unwrap_or(0));
        }
        let by_place = query
            .index
            .filter(|&index| !own.usage.substituted && u32::from(index) < program.glyph_count());
        // dpost draws these itself, to sizes that its tables know.
        let is_shape =
            self.dialect.has_built_in_characters() && c.is_some_and(|c| "■□○◦".contains(c));
        let found = program
            .by_name(&query.postscript_name)
            .or(by_place)
            .or_else(|| program.by_char(c?))
            .or_else(|| {
                program.variant_of(c.filter(|c| c.is_ascii() && self.dialect.takes_variants())?)
            })
            .filter(|_| !is_shape);
        if let Some(index) = found {
            return self.resolve_in(
                font,
                (
                    &program,
                    Alteration { fitted: alteration.fitted || query.foreign_width, ..alteration },
                ),
                index,
                &query,
            );
        }
        // In a fixed-width font a glyph from elsewhere must fill one cell, or columns would go askew.
        if self.dialect.needs_descriptions() && c.is_some_and(|c| !script::is_mark(c)) {
            query.width = query.width.or(self.loaded[font].cell());
        }
        let fitted = Alteration { fitted: query.width.is_some(), ..Alteration::default() };
        if let Some(c) = c {
            if let Some(glyph) = drawn::stand_in(c, &program) {
                return self.resolve_drawn(font, glyph, &query);
            }
            for base in [standard::nearest(style), "Symbol", "ZapfDingbats"] {
                let other = self.catalogue.base(base);
                // A hand that points left is one that points right, turned over.
                if let Some(index) = other.by_char(if c == '☜' { '☞' } else { c }) {
                    return self.resolve_in(
                        font,
                        (&other, Alteration { mirrored: c == '☜', ..fitted }),
                        index,
                        &query,
                    );
                }
            }
            if let Some((other, index)) = self.catalogue.covering(c, style) {
                return self.resolve_in(font, (&other, fitted), index, &query);
            }
        }
        if let Some((text, last)) =
            query.shows.as_deref().and_then(|text| Some((text, text.chars().nth(1)?)))
        {
            let other = || {
                self.catalogue
                    .covering(last, style)
                    .and_then(|(other, _)| drawn::spelled(text, &other))
            };
            if let Some(glyph) = drawn::spelled(text, &program).or_else(other) {
                return self.resolve_drawn(font, glyph, &query);
            }
        }
        if let Some(text) = query.shows.clone() {
            let Some(first) = text.chars().find(|&c| !script::is_invisible(c)) else {
                return ResolvedGlyph::blank(query.width.unwrap_or(0));
            };
            let em = self.loaded[font].em;
            let width = query.width.map(|width| (f64::from(width) * em * 1000.0) as i16);
            let (program, shape) = self.missing(first, width, site);
            return self.resolve_in(font, (&program, Alteration::default()), shape.index, &query);
        }
        if self.blame_missing_table(font, site) {
            return ResolvedGlyph::blank(0);
        }
        self.warn(
            site,
            format!(
                "the glyph {} of the font {} is left blank: the name means nothing there",
                quoted(name),
                quoted(&self.loaded[font].usage.name)
            ),
        );
        ResolvedGlyph::blank(query.width.unwrap_or(0))
    }

    fn resolve_drawn(
        &mut self,
        font: usize,
        (outline, width): (Path, f32),
        query: &GlyphQuery,
    ) -> ResolvedGlyph {
        let program = self.catalogue.drawn.clone();
        let index = program.add(outline, width).unwrap_or(0);
        self.resolve_in(font, (&program, Alteration::default()), index, query)
    }

    fn resolve_in(
        &mut self,
        font: usize,
        (program, alteration): (&Arc<Program>, Alteration),
        index: u16,
        query: &GlyphQuery,
    ) -> ResolvedGlyph {
        let em = self.loaded[font].em;
        let thousandths = query.width.map_or_else(
            || f64::from(program.width(index)),
            |width| f64::from(width) * em * 1000.0,
        );
        let text =
            query.text(program, index).map(|text| self.dialect.as_set(names::searchable(&text)));
        ResolvedGlyph {
            face: self.face(program, alteration),
            shape: GlyphId { index, width: thousandths.round() as i16 },
            letters: Letters::new(&text.unwrap_or_default()),
            width: query.width.unwrap_or((thousandths / 1000.0 / em).round() as i32),
            rule: None,
        }
    }
}
