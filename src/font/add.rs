//! Making the user's fonts ready for troff.

use std::path::{Path, PathBuf};

use read_fonts::TableProvider;
use read_fonts::types::Tag;

pub use super::generate::generate_standard;
use super::traits::Traits;
use super::variant::Variant;
use super::{Program, Style, describe, download};
use crate::error::{Error, Place, Result, Warnings, quoted};
use crate::files;
use crate::output::write_file;

/// The devices that an added font is described for. SVG and PNG are set as `pdf`.
const DEVICES: [&str; 2] = ["devpdf", "devps"];

/// With more features than this, a font's name might be too long for PostScript.
const MOST_FEATURES: usize = 6;

/// A font that [`add`] described.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Added {
    /// Its name for `.ft`.
    pub name: String,
    /// Its family for `.fam`, and its style there: `R`, `I`, `B` or `BI`.
    pub family: (String, &'static str),
    /// How many characters it has.
    pub characters: usize,
}

/// How to add fonts. Start from [`Adding::default`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Adding {
    /// The name for `.ft`, in the place of the font's PostScript name.
    pub name: Option<String>,
    /// The name for `.fam`, in the place of its family's.
    pub family: Option<String>,
    /// The OpenType features to turn on, such as `smcp`.
    pub features: Vec<String>,
    /// Whether a font may take a name that another one has.
    pub replace: bool,
}

/// The folder that holds the user's added fonts, if the user has a home.
pub fn user_folder() -> Option<PathBuf> {
    crate::environment::user_fonts()
}

/// Describes each font in `file` for troff, and copies the file, under `folder`.
///
/// `name` replaces the font's PostScript name, and `family` the name of its family.
/// [`Adding`] has more settings, and gives warnings.
pub fn add(
    file: &Path,
    folder: &Path,
    name: Option<&str>,
    family: Option<&str>,
) -> Result<Vec<Added>> {
    let [name, family] = [name, family].map(|word| word.map(str::to_owned));
    Adding { name, family, ..Adding::default() }.add(file, folder, &Warnings::default())
}

fn is_word(word: &str) -> bool {
    !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_+".contains(c))
}

/// A font that is about to be described, and the names that it would like.
struct Member {
    program: Program,
    name: String,
    family: String,
    style: &'static str,
}

impl Adding {
    /// Describes each font in `file` for troff, and copies the file, under `folder`.
    pub fn add(&self, file: &Path, folder: &Path, warnings: &Warnings) -> Result<Vec<Added>> {
        let mut given = [&self.name, &self.family].into_iter().flatten();
        if let Some(bad) =
            given.find(|it| !is_word(it) || ["DESC", download::FILE].contains(&it.as_str()))
        {
            let cause =
                format!("{} cannot name a font; use letters, digits and hyphens", quoted(bad));
            return Err(Error::usage(cause));
        }
        let warn = |cause: String| warnings.warn(Some(Place::of(file)), cause);
        self.add_file(file, folder, &warn).map_err(|error| error.at(Place::of(file)))
    }

    fn add_file(&self, file: &Path, folder: &Path, warn: &dyn Fn(String)) -> Result<Vec<Added>> {
        let first = Program::open(file, 0)?;
        let in_collection = first.open_type().is_some_and(|font| font.ttc_index().is_some());
        let data = first.data().filter(|_| in_collection);
        let others = (1..).map_while(|index| Program::read(file, data.clone()?, index).ok());
        let programs: Vec<Program> = [first].into_iter().chain(others).collect();
        if programs.len() > 1 && self.name.is_some() {
            let count = programs.len();
            return Err(Error::usage(format!(
                "this is a collection of {count} fonts, so --name cannot apply"
            )));
        }
        let bytes = files::read(file)?;
        let copy = copy_name(file, &programs[0], folder);
        let mut added = Vec::new();
        for program in programs {
            if program.traits().is_some_and(|traits| !traits.has_outlines) {
                return Err(Error::input(
                    "the font has only pictures; install it, and it will serve for emoji",
                ));
            }
            if let Some(forbidden) = program.traits().and_then(|traits| traits.forbids) {
                let name = &program.name;
                warn(format!(
                    "the licence of {name} forbids {forbidden}, as tympan does; ask its owner before you publish"
                ));
            }
            for member in self.members(program, warn)? {
                let Member { program, name, style, .. } = &member;
                let mut entries = describe::text_entries(program, &describe::repertoire(program));
                let characters = entries.len();
                if characters == 0 {
                    return Err(Error::input("the font has no glyph that Unicode names"));
                }
                let family = self.free_family(&member, folder, warn)?;
                entries.extend(describe::unencoded_entries(program, &entries));
                if added.is_empty() {
                    write_file(&folder.join(&copy), &bytes)?;
                }
                let text = describe::describe(name, &program.name, program, &entries, characters);
                let body = text.split_once('\n').map_or("", |(_, body)| body);
                for device in DEVICES.map(|device| folder.join(device)) {
                    for name in [name, &format!("{family}{style}")] {
                        let text = format!("name {name}\nfontpath ../{copy}\n{body}");
                        write_file(&device.join(name), text.as_bytes())?;
                    }
                }
                added.push(Added { name: name.clone(), family: (family, style), characters });
            }
        }
        Ok(added)
    }

    /// The fonts that one program gives: itself, or a variable font's regular, bold and italics.
    fn members(&self, program: Program, warn: &dyn Fn(String)) -> Result<Vec<Member>> {
        let features = self.checked_features(&program, warn)?;
        let suffix = String::from_iter(features.iter().map(|tag| format!("-{tag}")));
        let own_family = family_of(&program);
        let family = self.family.clone().unwrap_or_else(|| own_family.0.clone() + &suffix);
        let member = |program: Program, name: String, style: Style| {
            let style =
                ["R", "I", "B", "BI"][usize::from(style.italic) + 2 * usize::from(style.bold)];
            Member { program, name: name + &suffix, family: family.clone(), style }
        };
        let mut members = Vec::new();
        if let Some(traits) = program.traits().filter(|traits| traits.is_variable()) {
            for (bold, italic, word) in [
                (false, false, "Regular"),
                (false, true, "Italic"),
                (true, false, "Bold"),
                (true, true, "BoldItalic"),
            ] {
                let variant =
                    Variant { features: features.clone(), ..traits.variant(bold, italic) };
                let style = Style { bold, italic, ..own_family.1 };
                let is_real =
                    traits.style_of(&variant) == style && !variant.thickened && !variant.slanted;
                let instance = program.varied(&variant).filter(|_| is_real);
                members.extend(
                    instance.map(|it| member(it, format!("{}-{word}", own_family.0), style)),
                );
            }
        }
        if members.is_empty() {
            let name = program.name.clone();
            let varied = program.varied(&Variant { features, ..Variant::default() });
            members.push(member(varied.unwrap_or(program), name, own_family.1));
        }
        if let Some(name) = &self.name {
            members[0].name.clone_from(name);
        }
        Ok(members)
    }

    fn checked_features(&self, program: &Program, warn: &dyn Fn(String)) -> Result<Vec<Tag>> {
        if self.features.len() > MOST_FEATURES {
            return Err(Error::usage(format!(
                "a font can have at most {MOST_FEATURES} features turned on"
            )));
        }
        let list = program.open_type().and_then(|font| font.gsub().ok()?.feature_list().ok());
        let records = list.iter().flat_map(|list| list.feature_records());
        let own: std::collections::BTreeSet<Tag> = records.map(|it| it.feature_tag()).collect();
        let check = |name: &String| {
            let Some(&tag) = own.iter().find(|tag| tag.to_string() == *name && is_word(name))
            else {
                let own = own.iter().map(Tag::to_string).collect::<Vec<_>>().join(", ");
                let own = if own.is_empty() { "none" } else { &own };
                return Err(Error::usage(format!(
                    "the font has no feature {}; it has {own}",
                    quoted(name)
                )));
            };
            let alone = program.varied(&Variant { features: vec![tag], ..Variant::default() });
            if alone.is_some_and(|it| describe::repertoire(&it) == describe::repertoire(program)) {
                warn(format!(
                    "the feature {name} changes no single character, so troff's own text cannot show it"
                ));
            }
            Ok(tag)
        };
        self.features.iter().map(check).collect()
    }

    /// The family in which a font's style is still free. It is an error if its own name is taken.
    fn free_family(&self, member: &Member, folder: &Path, warn: &dyn Fn(String)) -> Result<String> {
        let Member { program, name, family, style } = member;
        let holder = |name: &str| holder(folder, name, program).filter(|_| !self.replace);
        let alone = name.replace('-', "");
        if let Some(other) = holder(name) {
            let cause = format!(
                "{} is already the font {other}; give another --name, or --replace",
                quoted(name)
            );
            return Err(Error::usage(cause));
        }
        let Some(other) = holder(&format!("{family}{style}")) else { return Ok(family.clone()) };
        let cause = format!("style {style} of the family {family} is already {other}");
        if holder(&format!("{alone}{style}")).is_some() {
            return Err(Error::usage(format!("{cause}; give another --family, or --replace")));
        }
        warn(format!(
            "{cause}, so {name} has a family of its own; give --replace to take its place"
        ));
        Ok(alone)
    }
}

/// The PostScript name of the font that a description is for, if that is another than `program`.
fn holder(folder: &Path, name: &str, program: &Program) -> Option<String> {
    let text = files::read_text(&folder.join(DEVICES[0]).join(name)).ok()?;
    let header = || text.lines().take_while(|line| !["charset", "kernpairs"].contains(line));
    let other = header().find_map(|line| line.strip_prefix("internalname ")).unwrap_or(name);
    let is_slanted = header().any(|line| line.starts_with("slant "));
    (other != program.name || is_slanted != (program.slant() != 0.0)).then(|| other.to_owned())
}

/// Where under `folder` a font's file is kept. A file of another face is never replaced.
fn copy_name(file: &Path, program: &Program, folder: &Path) -> String {
    let ending = file.extension().and_then(|ending| ending.to_str()).filter(|it| is_word(it));
    let looks = |program: &Program| {
        let axes =
            program.traits().map(|traits| (traits.variant(true, true), traits.family.clone()));
        (program.style(), axes)
    };
    let name = |number: u32| {
        let number = if number > 1 { format!("-{number}") } else { String::new() };
        format!("programs/{}{number}.{}", program.name, ending.unwrap_or("font"))
    };
    let is_taken = |name: &String| {
        Program::open(&folder.join(name), 0).is_ok_and(|old| looks(&old) != looks(program))
    };
    (1..).map(name).find(|name| !is_taken(name)).unwrap_or_default()
}

/// A troff family has four styles, so any other weight or width is a family of its own.
fn family_of(program: &Program) -> (String, Style) {
    let (stem, rest) = program.name.split_once('-').unwrap_or((&program.name, ""));
    match program
        .traits()
        .filter(|traits| traits.family.contains(|c: char| c.is_ascii_alphanumeric()))
    {
        Some(traits) => stated_family(traits, stem),
        None => guessed_family(stem, rest, program.slant() != 0.0),
    }
}

fn stated_family(traits: &Traits, stem: &str) -> (String, Style) {
    const USUAL: [&str; 9] =
        ["Regular", "Roman", "Book", "Normal", "Italic", "Oblique", "Bold", "Demi", "BoldItalic"];
    let unusual = traits
        .subfamily
        .split(' ')
        .filter(|word| !USUAL.contains(word) && !traits.family.contains(word));
    let unusual = String::from_iter(unusual.filter(|_| !traits.is_variable()));
    let family: String = (traits.family.chars().chain(unusual.chars()))
        .filter(char::is_ascii_alphanumeric)
        .collect();
    let mut style = traits.style_of(&Variant::default());
    // A Black or a Semibold is the regular style of its own family.
    style.bold = traits.is_linked_bold && unusual.is_empty();
    (if stem.eq_ignore_ascii_case(&family) { stem.to_owned() } else { family }, style)
}

/// The older formats have no tables for this, only the two parts of a PostScript name.
fn guessed_family(stem: &str, rest: &str, is_slanted: bool) -> (String, Style) {
    let mut rest = rest.to_owned();
    let mut take = |words: &[&str]| {
        let before = rest.len();
        rest = words.iter().fold(std::mem::take(&mut rest), |rest, word| rest.replace(word, ""));
        rest.len() < before
    };
    let italic = take(&["Italic", "Oblique", "Ita", "It"]) || is_slanted;
    take(&["Regular", "Roman", "Book", "Normal", "-"]);
    let bold = ["Bold", "Bd", "Demi"].contains(&rest.as_str())
        || rest.is_empty() && Style::of(stem).bold && !stem.ends_with(char::is_uppercase);
    let family = if bold { stem.to_owned() } else { format!("{stem}{rest}") };
    (family, Style { bold, italic, ..Style::of(stem) })
}
