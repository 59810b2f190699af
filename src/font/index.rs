//! A list of the system's font files, for runs that cannot look for them.
//!
//! `man` runs groff in a sandbox that can read files but not list folders. `tympan install` makes
//! the list, and any run that has to look for a font brings it up to date.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use fontdb::{Database, Source};

use crate::environment::xdg;
use crate::error::Result;
use crate::output::write_file;

/// Where the list is kept.
pub fn path() -> Option<PathBuf> {
    xdg("XDG_CACHE_HOME", ".cache").map(|cache| cache.join("tympan/font-files"))
}

/// Makes the list.
pub fn write() -> Result<()> {
    let mut fonts = Database::new();
    fonts.load_system_fonts();
    path().map_or(Ok(()), |path| write_file(&path, listed(&fonts).as_bytes()))
}

fn listed(fonts: &Database) -> String {
    let files = fonts.faces().filter_map(|face| match &face.source {
        Source::File(file) => file.to_str(),
        _ => None,
    });
    BTreeSet::from_iter(files).into_iter().map(|file| format!("{file}\n")).collect()
}

fn can_list_folders() -> bool {
    fs::read_dir("/").is_ok()
}

/// Whether the system's fonts can be neither looked for nor read from the list.
pub(crate) fn is_blind() -> bool {
    !can_list_folders() && path().is_none_or(|path| !path.is_file())
}

pub(crate) fn load_system_fonts(fonts: &mut Database) {
    let list = path().and_then(|path| Some((fs::read_to_string(&path).ok()?, path)));
    if !can_list_folders() {
        // A font that has been removed is no longer needed.
        let files = list.iter().flat_map(|(list, _)| list.lines());
        return files.for_each(|file| drop(fonts.load_font_file(file)));
    }
    let is_pure = fonts.is_empty();
    fonts.load_system_fonts();
    if let Some((old, path)) = list.filter(|_| is_pure) {
        let new = listed(fonts);
        // The old list still serves if this one cannot be written.
        drop((new != old).then(|| write_file(&path, new.as_bytes())));
    }
}
