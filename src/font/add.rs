//! Making fonts ready for troff: the user's own, and the standard ones in devices/.

use std::path::{Path, PathBuf};

use super::describe::{self, Entry};
use super::{Catalogue, Program, Style, download, names, standard};
use crate::device::UNNAMED;
use crate::error::{Error, Place, Result, quoted};
use crate::output::write_file;

/// The devices that an added font is described for. SVG and PNG are set as `pdf`.
const DEVICES: [&str; 2] = ["devpdf", "devps"];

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

/// The folder that holds the user's added fonts, if the user has a home.
pub fn user_folder() -> Option<PathBuf> {
    crate::environment::user_fonts()
}

/// Describes each font in `file` for troff, and copies the file, under `folder`.
///
/// `name` replaces the font's PostScript name, and `family` the name of its family.
pub fn add(
    file: &Path,
    folder: &Path,
    name: Option<&str>,
    family: Option<&str>,
) -> Result<Vec<Added>> {
    let is_word = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_+".contains(c))
    };
    if let Some(bad) = [name, family]
        .into_iter()
        .flatten()
        .find(|&word| !is_word(word) || ["DESC", download::FILE].contains(&word))
    {
        return Err(Error::usage(format!(
            "{} cannot name a font; use letters, digits and hyphens",
            quoted(bad)
        )));
    }
    let first = Program::open(file, 0)?;
    let in_collection = first.open_type().is_some_and(|font| font.ttc_index().is_some());
    let others =
        (1..).take_while(|_| in_collection).map_while(|index| Program::open(file, index).ok());
    let programs: Vec<Program> = [first].into_iter().chain(others).collect();
    if programs.len() > 1 && name.is_some() {
        return Err(Error::usage(format!(
            "this is a collection of {} fonts, so --name cannot apply",
            programs.len()
        ))
        .at(Place::of(file)));
    }

    let extension = file
        .extension()
        .and_then(|ending| ending.to_str())
        .filter(|ending| is_word(ending))
        .unwrap_or("font");
    let copy = format!("programs/{}.{extension}", programs[0].name);
    let mut added = Vec::new();
    for program in &programs {
        let entries = describe::text_entries(program, &describe::repertoire(program));
        if entries.is_empty() {
            return Err(
                Error::input("the font has no glyph that Unicode names").at(Place::of(file))
            );
        }
        if added.is_empty() {
            write_file(&folder.join(&copy), &crate::files::read(file)?)?;
        }
        let (own_family, style) = family_of(program);
        let family = family.map_or(own_family, str::to_owned);
        let name = name.unwrap_or(&program.name);
        let text = describe::describe(name, &program.name, false, program, &entries);
        let body = text.split_once('\n').map_or("", |(_, body)| body);
        for device in DEVICES.map(|device| folder.join(device)) {
            for name in [name, &format!("{family}{style}")] {
                write_file(
                    &device.join(name),
                    format!("name {name}\nfontpath ../{copy}\n{body}").as_bytes(),
                )?;
            }
        }
        added.push(Added {
            name: name.to_owned(),
            family: (family, style),
            characters: entries.len(),
        });
    }
    Ok(added)
}

/// A troff family has four styles, so any other weight or width is a family of its own.
fn family_of(program: &Program) -> (String, &'static str) {
    let (stem, mut rest) = program
        .name
        .split_once('-')
        .map_or((&*program.name, String::new()), |(stem, rest)| (stem, rest.to_owned()));
    let mut take = |words: &[&str]| {
        let before = rest.len();
        rest = words.iter().fold(std::mem::take(&mut rest), |rest, word| rest.replace(word, ""));
        rest.len() < before
    };
    let italic = take(&["Italic", "Oblique", "Ita", "It"]) || program.slant() != 0.0;
    take(&["Regular", "Roman", "Book", "Normal", "-"]);
    let bold = ["Bold", "Bd", "Demi"].contains(&rest.as_str())
        || rest.is_empty() && Style::of(stem).bold && !stem.ends_with(char::is_uppercase);
    let family = if bold { stem.to_owned() } else { format!("{stem}{rest}") };
    (family, ["R", "I", "B", "BI"][usize::from(italic) + 2 * usize::from(bold)])
}

/// Writes the descriptions of the standard faces into `folder`, from the URW fonts.
/// This is how devices/devpdf is made. Returns how many there are.
pub fn generate_standard(folder: &Path) -> Result<usize> {
    let mut catalogue = Catalogue::new(true);
    let derived = [("SS", "Symbol-Slanted"), ("ZDR", "ZapfDingbats-Reverse"), ("EURO", "FreeEuro")];
    let faces: Vec<_> = standard::all()
        .map(|face| (face.groff_name, face.postscript_name))
        .chain(derived)
        .collect();
    for &(name, postscript_name) in &faces {
        let source =
            if name == "EURO" { "Times-Roman" } else { standard::derived(postscript_name).0 };
        let missing = || {
            Error::input(format!(
                "the URW font for {source} is not installed; it comes with Ghostscript"
            ))
        };
        let program =
            catalogue.named(source).filter(|program| program.file.is_some()).ok_or_else(missing)?;
        let entries = match name {
            "S" | "SS" | "ZD" | "ZDR" => symbol_entries(name, source, &program),
            // groff's macros choose among sixteen euro signs by number.
            "EURO" => (0..16)
                .filter_map(|code| {
                    Some(Entry {
                        index: program.by_char('€')?,
                        names: vec![UNNAMED.to_owned()],
                        code,
                        postscript_name: "Euro".to_owned(),
                    })
                })
                .collect(),
            _ => {
                let mut entries = describe::text_entries(&program, &describe::repertoire(&program));
                // In the standard fonts groff takes `\(*a` from Symbol.
                let is_greek = |name: &String| {
                    names::from_groff(name).is_some_and(|text| text.chars().all(describe::is_greek))
                };
                entries.iter_mut().for_each(|entry| {
                    entry.names.retain(|name| name.starts_with('u') || !is_greek(name))
                });
                entries.retain(|entry| !entry.names.is_empty());
                entries
            }
        };
        if entries.is_empty() {
            return Err(missing());
        }
        let special = program.is_symbolic();
        write_file(
            &folder.join(name),
            describe::describe(name, postscript_name, special, &program, &entries).as_bytes(),
        )?;
    }
    Ok(faces.len())
}

/// The glyphs of Symbol or Zapf Dingbats at the codes of their own encodings.
fn symbol_entries(font: &str, source: &str, program: &Program) -> Vec<Entry> {
    // URW's OpenType files have lost the encodings, which the Type 1 files keep.
    let file = standard::named(source)
        .and_then(|face| face.file_in(&standard::usual_folders(), &standard::ENDINGS[1..]));
    let Some(encoded) = file.and_then(|file| Program::open(&file, 0).ok()) else {
        return Vec::new();
    };
    let entry = |code: u8| {
        let index = encoded.by_code(code)?;
        let postscript_name = encoded.names().iter().find(|entry| *entry.1 == index)?.0.to_string();
        let c = names::only_char(&names::from_postscript(&postscript_name)?)?;
        // Symbol's two phis and its bracket corners are named for their shapes.
        let named_as = match &*postscript_name {
            "phi" => 'ϕ',
            "phi1" => 'φ',
            _ => c,
        };
        let corner = ["bracketlefttp", "bracketleftbt", "bracketrighttp", "bracketrightbt"]
            .iter()
            .position(|&name| name == postscript_name);
        let letter = Some(c.to_string()).filter(|_| c.is_ascii_graphic());
        let classic = names::to_groff(named_as)
            .iter()
            .copied()
            .chain(corner.map(|n| ["lc", "lf", "rc", "rf"][n]));
        let mut names: Vec<String> = letter.into_iter().chain(classic.map(str::to_owned)).collect();
        if names.is_empty() && c != ' ' {
            names.push(names::unicode_name(c));
        }
        names.retain(|name| match font {
            "S" => {
                !["ul", "ru", "rn", "sqrtex", "or", "eu", "\\_"].contains(&name.as_str())
                    && !postscript_name.ends_with("sans")
                    && !postscript_name.ends_with("serif")
            }
            "SS" => describe::is_greek(c) && c.is_lowercase(),
            "ZD" => name == "rh" || name == "OK",
            _ => name == "rh",
        });
        let names = match (font, names.is_empty()) {
            (_, true) => vec![UNNAMED.to_owned()],
            ("ZDR", false) => vec!["lh".to_owned()],
            _ => names,
        };
        Some(Entry {
            index: program.by_name(&postscript_name)?,
            names,
            code: code.into(),
            postscript_name,
        })
    };
    (0..=255).filter_map(entry).collect()
}
