//! The 35 standard PostScript faces: their names, the URW files, and the 14 that are built in.

use std::path::{Path, PathBuf};

use typst_assets::pdf as foxit;

use super::{Alteration, Class, Style};

/// A line of font/map.
#[derive(Clone, Copy)]
pub struct Standard {
    /// Its place in the map.
    number: usize,
    pub postscript_name: &'static str,
    pub urw_name: &'static str,
    pub groff_name: &'static str,
    other_names: &'static str,
}

/// The first fourteen faces of the map, by Foxit.
const BUILT_IN: [&[u8]; 14] = [
    foxit::SERIF,
    foxit::SERIF_ITALIC,
    foxit::SERIF_BOLD,
    foxit::SERIF_BOLD_ITALIC,
    foxit::SANS,
    foxit::SANS_ITALIC,
    foxit::SANS_BOLD,
    foxit::SANS_BOLD_ITALIC,
    foxit::FIXED,
    foxit::FIXED_ITALIC,
    foxit::FIXED_BOLD,
    foxit::FIXED_BOLD_ITALIC,
    foxit::SYMBOL,
    foxit::DING_BATS,
];

/// The endings of URW's files. OpenType comes first: it needs no decrypting.
pub const ENDINGS: [&str; 4] = [".otf", ".t1", ".pfb", ""];

pub fn all() -> impl Iterator<Item = Standard> {
    let lines = include_str!("../../font/map").lines().filter(|line| !line.starts_with('#'));
    lines.enumerate().map(|(number, line)| {
        let mut words = line.splitn(4, ' ');
        let mut word = || words.next().unwrap_or_default();
        Standard {
            number,
            postscript_name: word(),
            urw_name: word(),
            groff_name: word(),
            other_names: word(),
        }
    })
}

/// The face with this PostScript name, Adobe's or URW's.
pub fn named(name: &str) -> Option<Standard> {
    all().find(|face| face.postscript_name == name || face.urw_name == name)
}

/// The face that some troff has under this name.
pub fn mounted_as(name: &str) -> Option<Standard> {
    let name = name.strip_prefix("U-").unwrap_or(name);
    all().find(|face| {
        face.groff_name == name
            || face.other_names.split(' ').any(|other| other == name && !name.is_empty())
    })
}

/// The face among the fourteen that is most like a style.
pub fn nearest(style: Style) -> &'static str {
    let family = match style.class {
        Class::Serif => 0,
        Class::Sans => 4,
        Class::Mono => 8,
    };
    all()
        .nth(family + 2 * usize::from(style.bold) + usize::from(style.italic))
        .map_or("", |face| face.postscript_name)
}

/// groff makes two of its faces out of others. Gives the name of the original, and the change.
pub fn derived(name: &str) -> (&str, Alteration) {
    match name {
        "Symbol-Slanted" | "StandardSymbolsPS-Slanted" => {
            ("Symbol", Alteration { slanted: true, ..Alteration::default() })
        }
        "ZapfDingbats-Reverse" => {
            ("ZapfDingbats", Alteration { mirrored: true, ..Alteration::default() })
        }
        _ => (name, Alteration::default()),
    }
}

impl Standard {
    pub fn built_in(self) -> Option<&'static [u8]> {
        BUILT_IN.get(self.number).copied()
    }

    /// The URW font in one of `folders`, with one of `endings`.
    pub fn file_in(self, folders: &[PathBuf], endings: &[&str]) -> Option<PathBuf> {
        let names: Vec<_> =
            endings.iter().map(|ending| format!("{}{ending}", self.urw_name)).collect();
        folders
            .iter()
            .flat_map(|folder| names.iter().map(|name| folder.join(name)))
            .find(|file| file.is_file())
    }
}

/// The folders in which systems and Ghostscript keep the URW fonts.
pub fn usual_folders() -> Vec<PathBuf> {
    let system = [
        "opentype/urw-base35",
        "type1/urw-base35",
        "urw-base35",
        "gsfonts",
        "urw-fonts",
        "truetype",
    ];
    let mut folders: Vec<_> =
        system.iter().map(|folder| Path::new("/usr/share/fonts").join(folder)).collect();
    for prefix in ["/usr", "/usr/local", "/opt/homebrew", "/opt/local", "/usr/pkg"] {
        let share = Path::new(prefix).join("share/ghostscript");
        let mut homes: Vec<_> =
            share.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        homes.sort();
        folders.extend(homes.iter().rev().chain([&share]).map(|home| home.join("Resource/Font")));
    }
    folders.retain(|folder| folder.is_dir());
    folders
}
