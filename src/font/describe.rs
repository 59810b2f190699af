//! Font descriptions for troff, made from font programs.

use std::collections::{BTreeMap, BTreeSet};

use skrifa::MetadataProvider;

use super::layout::{self, Kerning};
use super::names::LIGATURES;
use super::script::{Script, script_of};
use super::{Alteration, Program, names};
use crate::device::{FontDescription, GlyphDescription, UNNAMED};
use crate::geometry::{Rect, Transform};

/// groff's codes for text fonts, where they are not Latin-1's. Documents reach them with `\N`.
const CODES: [(i32, &str); 8] = [
    (0, "^~ŠŽšžŸ™'€"),
    (39, "’"),
    (94, "ˆ_‘"),
    (126, "˜"),
    (128, "‚«»•ƒ⁄‰†‡–—ﬀﬁﬂﬃﬄıȷ`˝˙˘ˇ˚˛“”œł„ŒŁ"),
    (171, "‹"),
    (173, "−"),
    (187, "›"),
];

/// Names that a text font leaves to the special fonts and to groff's macros, so that
/// equations, rules and brackets keep their shapes whatever the text is set in.
const SPECIAL: &str = "pl mi eq mu di +- no or ul ru br rn sr sqrt radicalex sqrtex an lt lk lb rt rk rb bv lc lf rc rf \
    sum product coproduct integral is ob eu \\_ \\' \\`";

/// The code of an unencoded glyph is its number in the font plus this, which is past Unicode.
const FIRST_UNENCODED: i32 = 2_000_000;

/// A font with more characters than this is large.
const LARGE: usize = 1000;

/// The space that italic corrections leave, in thousandths of an em.
const BREATH: i32 = 50;

/// A glyph for a description.
pub struct Entry {
    pub index: u16,
    /// troff's names for it; the first few are the ones that kern.
    pub names: Vec<String>,
    pub code: i32,
    pub postscript_name: String,
}

/// The characters of a program, with their glyphs.
pub fn repertoire(program: &Program) -> BTreeMap<char, u16> {
    let mut chars = BTreeMap::new();
    if let Some(font) = program.open_type() {
        let mapped = font
            .charmap()
            .mappings()
            .filter_map(|(c, id)| Some((char::from_u32(c)?, u16::try_from(id.to_u32()).ok()?)));
        chars.extend(mapped.filter(|&(_, index)| index != 0));
    } else {
        chars.clone_from(program.named_chars());
    }
    for (letters, c) in LIGATURES {
        let parts: Option<Vec<u16>> =
            letters.chars().map(|part| chars.get(&part).copied()).collect();
        let spelled = letters.chars().map(String::from).collect::<Vec<_>>().join("_");
        if let Some(index) =
            program.by_name(&spelled).or_else(|| layout::ligature(&program.open_type()?, &parts?))
        {
            chars.entry(c).or_insert(index);
        }
    }
    if !program.variant.features.is_empty() {
        chars.iter_mut().for_each(|(&c, index)| *index = program.by_char(c).unwrap_or(*index));
        // Small capitals, for one, have no ligatures.
        for (letters, c) in LIGATURES {
            chars.remove(&c);
            chars.extend(program.shaped_as_one(letters).map(|index| (c, index)));
        }
    }
    // troff needs these under their own names, even if the font has only their plain cousins.
    for (wanted, cousin) in [('’', '\''), ('‘', '`'), ('ˆ', '^'), ('˜', '~'), ('−', '-')] {
        if let Some(&index) = chars.get(&cousin) {
            chars.entry(wanted).or_insert(index);
        }
    }
    chars.retain(|&c, _| !c.is_control() && !matches!(c, ' ' | '\u{A0}' | '\u{AD}'));
    chars
}

/// The names under which groff looks for a character in a text font.
pub fn troff_names(c: char) -> Vec<String> {
    let letter = match c {
        '’' => Some('\''),
        '‘' => Some('`'),
        'ˆ' => Some('^'),
        '˜' => Some('~'),
        '\'' | '`' | '^' | '~' => None,
        _ => Some(c).filter(char::is_ascii),
    };
    let classic = names::to_groff(c)
        .iter()
        .filter(|&&name| !SPECIAL.split(' ').any(|special| special == name));
    let mut all: Vec<String> =
        letter.map(String::from).into_iter().chain(classic.map(|&name| name.to_owned())).collect();
    // From release 1.24 groff tells typed Greek from the Greek of `\(*a`.
    if names::to_groff(c).is_empty() && all.is_empty() || is_greek(c) {
        all.push(names::unicode_name(c));
    }
    all
}

pub fn is_greek(c: char) -> bool {
    matches!(c, '\u{370}'..='\u{3FF}' | '\u{1F00}'..='\u{1FFF}')
}

/// An entry for each of `chars` that groff can name.
pub fn text_entries(program: &Program, chars: &BTreeMap<char, u16>) -> Vec<Entry> {
    let by_index: BTreeMap<u16, &str> =
        program.names().iter().map(|(name, &index)| (index, &**name)).collect();
    let mut taken = BTreeSet::new();
    let entry = |(&c, &index): (&char, &u16)| {
        let mut names = troff_names(c);
        // Ohm and Omega decompose to one name, which belongs to the first of them.
        names.retain(|name| taken.insert(name.clone()));
        let moved = CODES.iter().find_map(|(first, chars)| {
            Some(first + chars.chars().position(|other| other == c)? as i32)
        });
        let code = moved.unwrap_or(c as i32);
        let own = by_index
            .get(&index)
            .filter(|name| !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_graphic()));
        let postscript_name = own.map_or_else(|| format!("gid{index}"), |&name| name.to_owned());
        (!names.is_empty()).then_some(Entry { index, names, code, postscript_name })
    };
    chars.iter().filter_map(entry).collect()
}

/// An entry for each named glyph that `entries` leave out, such as a swash or an ornament. It goes
/// by the font's own name for it, unless that means something to troff, and by its code.
pub fn unencoded_entries(program: &Program, entries: &[Entry]) -> Vec<Entry> {
    let described: BTreeSet<u16> = entries.iter().map(|entry| entry.index).collect();
    let is_word =
        |name: &str| name.bytes().all(|it| it.is_ascii_alphanumeric() || b"._-".contains(&it));
    let others: BTreeMap<u16, &str> = (program.names().iter())
        .filter(|(name, index)| !described.contains(index) && !name.is_empty() && is_word(name))
        .map(|(name, &index)| (index, &**name))
        .collect();
    let entry = |(index, name): (u16, &str)| {
        let is_free = name.len() > 2 && names::from_groff(name).is_none();
        Entry {
            index,
            names: vec![if is_free { name } else { UNNAMED }.to_owned()],
            code: FIRST_UNENCODED + i32::from(index),
            postscript_name: name.to_owned(),
        }
    };
    others.into_iter().map(entry).collect()
}

/// Whether a name that has no description is worth looking for among the installed fonts. Many
/// documents ask for fonts such as `CW` and `V` that nobody has, and looking takes time.
pub fn may_be_installed(name: &str) -> bool {
    name.len() > 3
        && name.bytes().any(|byte| byte.is_ascii_lowercase())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_+".contains(&byte))
}

/// The description of an installed font, with the characters that troff has classic names for.
///
/// The formatter gives the `others` that the document has. The driver gives none, and gets no kerning.
pub fn installed(name: &str, program: &Program, others: Option<&BTreeSet<char>>) -> String {
    let mut chars = repertoire(program);
    chars.retain(|c, _| {
        *c < '\u{100}' || !names::to_groff(*c).is_empty() || others.is_some_and(|it| it.contains(c))
    });
    let entries = text_entries(program, &chars);
    let kerned = if others.is_some() { entries.len() } else { 0 };
    describe(name, &program.name, program, &entries, kerned)
}

/// The kerning of a program; a Type 1 font has it in an AFM file beside it.
fn kerning(program: &Program, entries: &[Entry]) -> Kerning {
    if let Some(font) = program.open_type() {
        return layout::kerning(&font, &entries.iter().map(|entry| entry.index).collect());
    }
    let metrics = program
        .file
        .as_ref()
        .and_then(|file| crate::files::read_text(&file.with_extension("afm")).ok())
        .unwrap_or_default();
    let pair = |line: &str| {
        let mut words = line.strip_prefix("KPX")?.split_ascii_whitespace();
        let glyphs = (program.by_name(words.next()?)?, program.by_name(words.next()?)?);
        Some((glyphs, (words.next()?.parse::<f32>().ok()? * program.units_per_em / 1000.0) as i32))
    };
    metrics.lines().filter_map(pair).collect()
}

/// The text of a description in groff's form, with widths in thousandths of an em.
/// The first `kerned` entries get their kerning.
pub fn describe(
    name: &str,
    postscript_name: &str,
    program: &Program,
    entries: &[Entry],
    kerned: usize,
) -> String {
    let special = program.is_symbolic();
    let alteration = super::standard::derived(postscript_name).1;
    let unit = 1000.0 / program.units_per_em;
    let (change, slant) = if alteration.slanted {
        (Alteration::SLANT, 15.5)
    } else {
        (Transform::IDENTITY, program.slant())
    };
    let change = change.then(Transform::scale(unit, unit));
    let measure = |index: u16| {
        let (outline, width) = program.glyph(index).unwrap_or_default();
        let ink = outline.transformed(change).bounds().unwrap_or(Rect::new(0.0, 0.0, 0.0, 0.0));
        [width * change.0[0], ink.min.x, ink.min.y, ink.max.x, ink.max.y].map(|n| n.round() as i32)
    };
    let of_char = |c: char| program.by_char(c).map(measure);
    let x_height = of_char('x').map_or(450, |x| x[4]);
    let fixed = of_char('i').is_some_and(|i| of_char('m').is_some_and(|m| i[0] == m[0]));

    let mut font = FontDescription { postscript_name, ..FontDescription::default() };
    font.header.extend([format!("name {name}"), format!("internalname {postscript_name}")]);
    font.header.extend(special.then(|| "special".to_owned()));
    font.header.extend((slant != 0.0).then(|| format!("slant {}", (slant * 10.0).round() / 10.0)));
    font.header.push(format!("spacewidth {}", of_char(' ').map_or(250, |space| space[0].max(1))));
    let has = |c: char| {
        entries.iter().any(|entry| names::to_groff(c).iter().any(|name| entry.names[0] == *name))
    };
    let ligatures: Vec<&str> = LIGATURES
        .iter()
        .filter(|ligature| !fixed && has(ligature.1))
        .map(|ligature| ligature.0)
        .collect();
    font.header
        .extend((!ligatures.is_empty()).then(|| format!("ligatures {} 0", ligatures.join(" "))));

    let mut names_of = BTreeMap::<u16, Vec<&str>>::new();
    for (number, entry) in entries.iter().enumerate() {
        let [width, left, bottom, right, top] = measure(entry.index);
        let mut metrics = [width, top.max(0), (-bottom).max(0), 0, 0, 0];
        if slant != 0.0 && right > left {
            let overhang = (right - width + BREATH).max(0);
            let under_script = (0.8 * x_height as f32 * slant.to_radians().tan()) as i32;
            metrics[3..].copy_from_slice(&[overhang, BREATH - left, overhang.min(under_script)]);
        }
        let kind = i32::from(bottom < -100) + 2 * i32::from(top > x_height + 100);
        font.glyphs.push(GlyphDescription {
            metrics,
            kind,
            code: entry.code,
            postscript_name: &entry.postscript_name,
            unicode: "",
        });
        font.names.extend(entry.names.iter().map(|name| (name.clone(), number)));
        names_of
            .entry(entry.index)
            .or_default()
            .extend(entry.names.iter().map(String::as_str).filter(|&name| name != UNNAMED));
    }
    let pairs = (kerned > 0 && !special).then(|| kerning(program, &entries[..kerned]));
    // A large font has millions of pairs, most of them of two scripts that never meet in a word.
    let script = |entry: &Entry| {
        Some((entry.index, script_of(names::from_groff(&entry.names[0])?.chars().next()?)))
    };
    let scripts: BTreeMap<u16, Script> =
        entries.iter().filter(|_| kerned > LARGE).filter_map(script).collect();
    let may_meet =
        |&((left, right), _): &((u16, u16), i32)| match (scripts.get(&left), scripts.get(&right)) {
            (Some(&left), Some(&right)) => {
                left == right || left == Script::Common || right == Script::Common
            }
            _ => true,
        };
    for ((left, right), amount) in pairs.into_iter().flatten().filter(may_meet) {
        let amount = (amount as f32 * unit).round() as i32;
        let (Some(lefts), Some(rights), 1..) =
            (names_of.get(&left), names_of.get(&right), amount.abs())
        else {
            continue;
        };
        font.kerns.extend(
            lefts.iter().flat_map(|&left| rights.iter().map(move |&right| (left, right, amount))),
        );
    }
    font.to_string()
}
