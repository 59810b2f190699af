//! Choosing among the installed fonts: one for text that the document's font lacks, or a family.
//!
//! For each script, language and style the fonts are put in one order, and text goes to the first
//! that has all of it. A script therefore keeps one face, and the choice does not depend on what
//! else the document holds, so the formatter and the driver make the same one.

use std::cmp::Reverse;
use std::path::PathBuf;

use fontdb::{Database, FaceInfo, ID, Source};
use read_fonts::types::Tag;
use read_fonts::{FontRef, TableProvider};
use rustc_hash::FxHashMap;
use skrifa::MetadataProvider;
use skrifa::instance::{LocationRef, Size};

use super::piece::Language;
use super::script::{self, Script};
use super::traits::Traits;
use super::variant::Variant;
use super::{Class, Style, shape};

/// The URW symbol faces claim letters, and a last-resort font claims everything.
const MISLEADING: [&str; 4] = ["StandardSymbols", "D050000L", "LastResort", "AdobeBlank"];

/// Words in the names of families that are not meant for running text. No table says so.
const SPECIAL_PURPOSE: [&str; 10] = [
    "UI", "Display", "Initials", "Keyboard", "Kufi", "Nastaliq", "Rashi", "Slanted", "Math", "Z003",
];

/// What a font is sought for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Need {
    script: Script,
    language: Language,
    style: Style,
    is_emoji: bool,
}

/// A file, a font's place in it, and how to vary that.
pub struct Choice {
    pub file: PathBuf,
    pub index: u32,
    pub variant: Variant,
}

struct Candidate {
    id: ID,
    file: PathBuf,
    index: u32,
    /// Every name of its family.
    families: Vec<String>,
    traits: Traits,
    glyphs: u16,
    /// The scripts that it has rules for.
    layouts: Vec<Tag>,
    /// For a font of ideographs, the languages whose forms it has without being asked.
    ideographs: Option<Vec<Language>>,
    /// The height of its x and the width of its n, in thousandths of an em.
    proportions: Option<[i32; 2]>,
}

/// The installed fonts, with what their tables say.
pub struct Candidates {
    all: Vec<Candidate>,
    orders: FxHashMap<Need, Vec<usize>>,
    /// Which characters a font has, by blocks, so that its file is seldom opened.
    coverage: FxHashMap<(ID, u32), u128>,
}

impl Candidates {
    pub fn new(fonts: &Database) -> Self {
        let is_honest =
            |face: &&FaceInfo| !MISLEADING.iter().any(|it| face.post_script_name.contains(it));
        let read = |face: &FaceInfo| {
            fonts.with_face_data(face.id, |data, index| {
                Candidate::new(face, &FontRef::from_index(data, index).ok()?)
            })?
        };
        let mut all: Vec<_> = fonts.faces().filter(is_honest).filter_map(read).collect();
        all.sort_by(|a, b| (&a.file, a.index).cmp(&(&b.file, b.index)));
        Self { all, orders: FxHashMap::default(), coverage: FxHashMap::default() }
    }

    /// The font for a text. Unless it `is_shaped`, the font must have an outline for each character
    /// as it stands.
    pub fn covering(
        &mut self,
        fonts: &Database,
        text: &str,
        (language, style): (Language, Style),
        is_shaped: bool,
    ) -> Option<Choice> {
        let is_emoji = script::is_emoji(text.chars());
        let mut scripts = text.chars().map(script::script_of);
        let script = scripts.find(|&script| script != Script::Common).unwrap_or(Script::Common);
        let need = Need { script, language, style, is_emoji };
        let order = self.orders.entry(need).or_insert_with(|| {
            let mut order = Vec::from_iter(0..self.all.len());
            order.sort_by_cached_key(|&number| self.all[number].rank(need));
            order
        });
        let found = order.iter().map(|&number| &self.all[number]).find(|font| {
            let has = |c: char| {
                let (block, place) = (u32::from(c) / u128::BITS, u32::from(c) % u128::BITS);
                let read =
                    || fonts.with_face_data(font.id, |data, index| coverage(data, index, block));
                let bits =
                    self.coverage.entry((font.id, block)).or_insert_with(|| read().unwrap_or(0));
                *bits >> place & 1 == 1
            };
            if is_shaped {
                shape::covers(text, has)
            } else {
                !font.traits.has_colour && text.chars().all(has)
            }
        })?;
        let mut choice = found.choice(style.bold, style.italic);
        // Symbols keep their shapes, and ideographs have no tradition of slanting.
        choice.variant.thickened &= script != Script::Common && !is_emoji;
        choice.variant.slanted &= ![Script::Common, Script::Han].contains(&script) && !is_emoji;
        Some(choice)
    }

    /// The member of a family that is nearest to a style. Case, blanks and hyphens do not count.
    pub fn member(&self, family: &str, bold: bool, italic: bool) -> Option<Choice> {
        let letters = |name: &str| -> String {
            name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
        };
        let wanted = letters(family);
        let members = (self.all.iter()).filter(|font| {
            font.traits.has_outlines && font.families.iter().any(|it| letters(it) == wanted)
        });
        let best = members.min_by_key(|font| {
            let traits = &font.traits;
            (
                traits.width.abs_diff(5),
                !traits.has_slope(italic),
                traits.weight_error(bold),
                traits.italic != italic,
                Reverse(font.glyphs),
            )
        });
        best.map(|font| font.choice(bold, italic))
    }
}

impl Candidate {
    fn new(face: &FaceInfo, font: &FontRef<'_>) -> Option<Self> {
        let Source::File(file) = &face.source else { return None };
        let traits = Some(Traits::of(font)).filter(|it| it.has_outlines || it.has_colour)?;
        let lists = [
            font.gsub().and_then(|it| it.script_list()),
            font.gpos().and_then(|it| it.script_list()),
        ];
        let records = lists.iter().flatten().flat_map(|list| list.script_records());
        let (map, metrics) =
            (font.charmap(), font.glyph_metrics(Size::new(1000.0), LocationRef::default()));
        let proportions =
            || Some([metrics.bounds(map.map('x')?)?.y_max, metrics.advance_width(map.map('n')?)?]);
        let names = face.families.iter().map(|family| family.0.clone());
        Some(Self {
            id: face.id,
            file: file.clone(),
            index: face.index,
            families: names.chain([traits.family.clone()]).collect(),
            glyphs: font.maxp().map_or(0, |maxp| maxp.num_glyphs()),
            layouts: records.map(|record| record.script_tag()).collect(),
            ideographs: map
                .map('一')
                .or(map.map('가'))
                .map(|_| own_languages(font, &traits.family)),
            proportions: proportions().map(|lengths| lengths.map(|length| length as i32)),
            traits,
        })
    }

    fn choice(&self, bold: bool, italic: bool) -> Choice {
        Choice {
            file: self.file.clone(),
            index: self.index,
            variant: self.traits.variant(bold, italic),
        }
    }

    /// The less, the better it serves. What makes text wrong comes before what makes it ugly.
    fn rank(&self, Need { script, language, style, is_emoji }: Need) -> impl Ord + use<> {
        let traits = &self.traits;
        let words = || traits.family.split(' ');
        let is_simple = script::is_plain(script) || script == Script::Han;
        let tags = harfrust::Script::from_iso15924_tag(Tag::from_u32(script.as_iso15924_tag()));
        let has_rules = || {
            tags.is_some_and(|it| it.tags().as_slice().iter().any(|tag| self.layouts.contains(tag)))
        };
        let is_foreign = match &self.ideographs {
            Some(own) if script == Script::Han => {
                language.has_ideographs() && !own.contains(&language)
            }
            own => own.is_some() != (script == Script::Han),
        };
        let class_error = match (style.class, traits.class) {
            // Ideographs are all of one width, so any font of them is as good as a fixed one.
            (Class::Mono, Class::Sans) if script == Script::Han => 0,
            (wanted, class) if wanted == class => {
                u8::from(class == Class::Mono && script == Script::Han)
            }
            (_, Class::Sans) => 1,
            (_, Class::Serif) => 2,
            (_, Class::Mono) => 3,
        };
        let is_dedicated =
            traits.family.replace(' ', "").ends_with(&script.full_name().replace('_', ""));
        // The proportions of Times, Helvetica and Courier.
        let [height, width] = match style.class {
            Class::Serif => [450, 500],
            Class::Sans => [523, 556],
            Class::Mono => [426, 600],
        };
        let unlikeness =
            self.proportions.map_or(u32::MAX, |[x, n]| x.abs_diff(height) + n.abs_diff(width));
        let is_special =
            traits.is_decorative || words().any(|word| SPECIAL_PURPOSE.contains(&word));
        (
            [
                traits.has_colour != is_emoji,
                !is_simple && !has_rules(),
                traits.forbids.is_some(),
                is_foreign,
                is_special,
            ],
            (traits.width != 5, class_error, !is_dedicated),
            (traits.weight_error(style.bold) > 150, !traits.has_slope(style.italic)),
            (traits.weight_error(style.bold), unlikeness, traits.family.len()),
        )
    }
}

/// The languages that a font of ideographs was drawn for. The members of a family that covers them
/// all have the same code pages, and differ only in their names.
fn own_languages(font: &FontRef<'_>, family: &str) -> Vec<Language> {
    const KNOWN: [(Language, [&str; 2], u32); 5] = [
        (Language::JAPANESE, ["JP", "J"], 17),
        (Language::SIMPLIFIED, ["SC", "CN"], 18),
        (Language::KOREAN, ["KR", "K"], 19),
        (Language::TRADITIONAL, ["TC", "TW"], 20),
        (Language::HONG_KONG, ["HK", "HC"], 20),
    ];
    let pages = font.os2().ok().and_then(|os2| os2.ul_code_page_range_1()).unwrap_or(0);
    match KNOWN.iter().find(|known| family.split(' ').any(|word| known.1.contains(&word))) {
        Some(known) => vec![known.0],
        None => {
            KNOWN.iter().filter(|known| pages >> known.2 & 1 == 1).map(|known| known.0).collect()
        }
    }
}

/// A bit for each of a block of 128 characters, set if the font has a glyph for it.
fn coverage(data: &[u8], index: u32, block: u32) -> u128 {
    FontRef::from_index(data, index).map_or(0, |font| {
        let map = font.charmap();
        let has =
            |place: &u32| map.map(block * u128::BITS + place).is_some_and(|id| id.to_u32() != 0);
        (0..u128::BITS).filter(has).fold(0, |bits, place| bits | 1 << place)
    })
}

/// What a character is one of, and a free font that would have it.
pub fn advice(c: char) -> (String, String) {
    let (kind, font) = match script::script_of(c) {
        _ if script::is_emoji([c].into_iter()) => ("emoji", "Noto Color Emoji"),
        Script::Han => ("Chinese, Japanese or Korean characters", "Noto Serif CJK"),
        Script::Common if matches!(c, '\u{E000}'..='\u{F8FF}' | '\u{F0000}'..) => {
            ("characters for private use", "the font that the document was written for")
        }
        Script::Common if matches!(c, '\u{2200}'..='\u{22FF}' | '\u{27C0}'..='\u{27FF}' | '\u{2900}'..='\u{2AFF}' | '\u{1D400}'..='\u{1D7FF}') => {
            ("mathematical signs", "Noto Sans Math")
        }
        Script::Common => ("symbols", "Noto Sans Symbols and Noto Sans Symbols 2"),
        script => {
            let name = script.full_name().replace('_', " ");
            let font = match script {
                _ if script::is_plain(script) => "Noto Serif".to_owned(),
                Script::Tibetan => format!("Noto Serif {name}"),
                _ => format!("Noto Sans {name}"),
            };
            return (format!("{name} characters"), font);
        }
    };
    (kind.to_owned(), font.to_owned())
}
