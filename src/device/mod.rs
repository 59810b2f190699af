//! Devices: their descriptions, makedev's tables, and the search for both.

mod compile;
mod description;
mod dump;
pub mod makedev;
mod parse;
pub(crate) mod path;
mod table;

use std::path::{Path, PathBuf};
use std::time::SystemTime;

pub(crate) use compile::{DESC, DeviceField, FontField};
pub(crate) use description::{FontDescription, Form, GlyphDescription, UNNAMED};
use table::Packed;
pub(crate) use table::{DeviceTable, FontTable, Table};

use crate::error::{Error, Place, Result, Warnings};
use crate::files::read_text;
use crate::geometry::Size;

/// The name of the compiled table in a device's folder.
const TABLE: &str = "device.tym";

// `DEVICES` and `MACROS`: the contents of devices/, compiled by the build script.
include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

/// One of the devices that are part of the program.
pub(crate) fn built_in(name: &str) -> Option<Table> {
    DEVICES.iter().find(|device| device.0 == name).map(|device| Table::BuiltIn(device.1))
}

fn fault(path: &Path, fault: description::Fault) -> Error {
    let cause: String =
        fault.cause.chars().map(|c| if c.is_control() { '?' } else { c }).take(200).collect();
    Error::input(cause).at(Place::new(path.display().to_string(), fault.line as u64))
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().ok().filter(|facts| facts.is_file())?.modified().ok()
}

/// Reads one font description. Without `whole`, kerning and the header's lines are left out.
pub(crate) fn read_font(path: &Path, whole: bool) -> Result<FontTable> {
    let text = read_text(path)?;
    let description = parse::font(&text, whole).map_err(|found| fault(path, found))?;
    Ok(FontTable::new(compile::font(&description)))
}

/// The same for a description that tympan has just made.
pub(crate) fn font_from(text: &str, whole: bool) -> Option<FontTable> {
    Some(FontTable::new(compile::font(&parse::font(text, whole).ok()?)))
}

/// One device's folder on the search path.
struct Folder {
    path: PathBuf,
    /// Its compiled table, and when that was made.
    table: Option<(Table, SystemTime)>,
}

impl Folder {
    /// The table, unless the text of `name` has changed since it was compiled.
    fn current(&self, name: &str) -> Option<&Table> {
        let (table, made) = self.table.as_ref()?;
        modified(&self.path.join(name)).is_none_or(|edited| edited <= *made).then_some(table)
    }
}

/// A device on the search path. As in groff, each of its files is looked up separately.
pub(crate) struct Device {
    folders: Vec<Folder>,
    built_in: Vec<Table>,
}

impl Device {
    /// Looks for `devNAME` under each of `roots`, then for the built-in device `fallback`.
    pub fn find(name: &str, roots: &[PathBuf], fallback: &str, warnings: &Warnings) -> Self {
        let open = |path: PathBuf| {
            let file = path.join(TABLE);
            let table = modified(&file).and_then(|made| {
                match crate::files::read(&file).and_then(Table::open) {
                    Ok(table) => Some((table, made)),
                    Err(error) => {
                        warnings.warn(Some(Place::of(&file)), error.message());
                        None
                    }
                }
            });
            Folder { path, table }
        };
        let paths = roots.iter().map(|root| root.join(format!("dev{name}")));
        let folders = paths.filter(|path| !name.contains('/') && path.is_dir()).map(open).collect();
        let own = built_in(fallback);
        let shared =
            own.as_ref().and_then(|table| built_in(table.device()?.string(DeviceField::Like)));
        Self { folders, built_in: own.into_iter().chain(shared).collect() }
    }

    fn member<T>(
        &self,
        name: &str,
        compiled: impl Fn(&Table) -> Option<T>,
        read: impl Fn(&Path) -> Result<T>,
    ) -> Result<Option<T>> {
        for folder in self.folders.iter().filter(|_| !name.contains('/')) {
            if let Some(member) = folder.current(name).and_then(&compiled) {
                return Ok(Some(member));
            }
            let path = folder.path.join(name);
            if path.is_file() {
                return read(&path).map(Some);
            }
        }
        Ok(self.built_in.iter().find_map(compiled))
    }

    pub fn description(&self) -> Result<Option<DeviceTable>> {
        self.member(DESC, Table::device, |path| {
            let text = read_text(path)?;
            let description = parse::device(&text).map_err(|found| fault(path, found))?;
            Ok(DeviceTable::new(compile::device(&description)))
        })
    }

    /// A font's description; see [`read_font`] for `whole`.
    pub fn font(&self, name: &str, whole: bool) -> Result<Option<FontTable>> {
        self.member(name, |table| table.font(name), |path| read_font(path, whole))
    }

    /// The names of all its fonts, sorted.
    pub fn font_names(&self) -> Vec<String> {
        let texts =
            self.folders.iter().filter_map(|folder| compile::sources(&folder.path, read_text).ok());
        let tables = self
            .folders
            .iter()
            .filter_map(|folder| Some(&folder.table.as_ref()?.0))
            .chain(&self.built_in);
        let compiled = tables.flat_map(Table::names).map(str::to_owned);
        let names: std::collections::BTreeSet<_> =
            texts.flat_map(|texts| texts.into_keys()).chain(compiled).collect();
        names.into_iter().filter(|name| name != DESC).collect()
    }

    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        self.folders.iter().map(|folder| folder.path.as_path())
    }

    /// The first file of this name in the device's folders.
    pub fn file(&self, name: &str) -> Option<PathBuf> {
        self.folders().map(|folder| folder.join(name)).find(|path| path.is_file())
    }
}

impl DeviceTable {
    /// The paper that DESC asks for, if it does.
    pub(crate) fn paper(&self) -> Option<Size> {
        let named =
            self.string(DeviceField::Paper).split(' ').find_map(|candidate| candidate.parse().ok());
        let points =
            |field| self.number(field) as f32 * 72.0 / self.number(DeviceField::Resolution) as f32;
        named.or_else(|| {
            Size::new(points(DeviceField::PaperWidth), points(DeviceField::PaperLength))
                .checked()
                .ok()
        })
    }
}
