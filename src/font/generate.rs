//! Describing the standard faces, as they are in devices/.

use std::path::Path;

use super::describe::{self, Entry};
use super::{Catalogue, Program, names, standard};
use crate::device::UNNAMED;
use crate::error::{Error, Result};
use crate::output::write_file;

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
        write_file(
            &folder.join(name),
            describe::describe(name, postscript_name, &program, &entries, entries.len()).as_bytes(),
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
