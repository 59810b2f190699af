//! `makedev`: compiling a device's descriptions to a table, and printing a table as text.

use std::path::{Path, PathBuf};

use super::compile::{self, DESC, DeviceField, Sources};
use super::parse::SEPARATOR;
use super::table::Table;
use super::{TABLE, built_in, fault};
use crate::error::{Error, Place, Result, quoted};
use crate::files::read_text;

/// Compiles a device's folder, or a file that [`dump`] made, and returns the table.
pub fn compile(source: &Path) -> Result<Vec<u8>> {
    let is_folder = source.is_dir();
    let (sources, starts) = if is_folder {
        (
            compile::sources(source, read_text).map_err(|error| error.at(Place::of(source)))?,
            Vec::new(),
        )
    } else {
        split(&read_text(source)?)
    };
    if !sources.contains_key(DESC) {
        let cause = "there is no DESC here; name a device's folder, such as font/devpdf, or a dump";
        return Err(Error::input(cause).at(Place::of(source)));
    }
    compile::table(&sources).map_err(|(name, mut found)| {
        found.line += starts.iter().rfind(|start| start.0 == name).map_or(0, |start| start.1);
        fault(&if is_folder { source.join(name) } else { source.into() }, found)
    })
}

/// The files of a dump, and the line before each one's first.
fn split(dump: &str) -> (Sources, Vec<(String, usize)>) {
    let (mut sources, mut starts) = (Sources::new(), Vec::<(String, usize)>::new());
    for (index, line) in dump.lines().enumerate() {
        if let Some(name) =
            line.strip_prefix(SEPARATOR).map(str::trim_ascii).filter(|name| !name.contains('\0'))
        {
            sources.insert(name.to_owned(), String::new());
            starts.push((name.to_owned(), index + 1));
        } else if let Some(text) = starts.last().and_then(|(name, _)| sources.get_mut(name)) {
            text.extend([line, "\n"]);
        }
    }
    (sources, starts)
}

/// Where the driver looks for the table of the device in `folder`.
pub fn table_path(folder: &Path) -> PathBuf {
    folder.join(TABLE)
}

/// A table as text: all of it, or the one file `only`.
///
/// `source` is a table, a device's folder, or the name of a built-in device.
pub fn dump(source: &Path, only: Option<&str>) -> Result<String> {
    let open = |path: &Path| {
        Table::open(crate::files::read(path)?).map_err(|error| error.at(Place::of(path)))
    };
    let table = match source.to_str().and_then(built_in) {
        Some(table) if !source.exists() => table,
        _ if table_path(source).is_file() => open(&table_path(source))?,
        _ if source.is_dir() => Table::open(compile(source)?)?,
        _ => open(source)?,
    };
    let text = |name: &str| match name {
        DESC => table.device().map(|device| format!("{}\n", device.string(DeviceField::Text))),
        _ => table.font(name).map(|font| font.description().to_string()),
    };
    match only {
        Some(name) => text(name).ok_or_else(|| {
            Error::input(format!("the table has no {}", quoted(name))).at(Place::of(source))
        }),
        None => Ok(table
            .names()
            .map(|name| format!("{SEPARATOR} {name}\n{}", text(name).unwrap_or_default()))
            .collect()),
    }
}
