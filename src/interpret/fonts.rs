//! The device, its mounted fonts, and the program behind each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::by_name::ByName;
use super::controls::LibraryGlyph;
use super::glyphs::{GlyphCache, ResolvedGlyph};
use super::parts::Parts;
use super::pieces::Missing;
use super::{Dialect, FontUse};
use crate::device::{self, Device, DeviceField, DeviceTable, FontField, FontTable};
use crate::error::{Error, Place, Result, Warnings, quoted};
use crate::files::Files;
use crate::font::download::{self, Download};
use crate::font::{Alteration, Catalogue, Class, Face, Program, Style, describe, standard};
use crate::options::Options;
use crate::page::Letters;
use crate::text::{decode, percent_decode};

/// The most font positions, and the most fonts, in one document.
const MOST_FONTS: usize = 10_000;

pub struct Fonts {
    /// The options of the same names.
    font_dirs: Vec<PathBuf>,
    foundry: Option<String>,
    system_fonts: bool,
    warnings: Warnings,
    pub device_name: String,
    pub resolution: i32,
    pub dialect: Dialect,
    /// Found when first needed, by which time the dialect is known.
    device: Option<FoundDevice>,
    /// What is at each position, and its number once it is loaded.
    pub mounts: BTreeMap<i32, (Mount, Option<usize>)>,
    numbers: FxHashMap<Mount, usize>,
    pub loaded: Vec<Font>,
    /// Programs that the stream itself supplied, by PostScript name.
    supplied: FxHashMap<String, String>,
    pub catalogue: Catalogue,
    /// Every face that a glyph refers to, by its number.
    pub faces: Vec<Arc<Face>>,
    pub by_name: ByName,
    /// The glyphs of dpost's library that have been asked for, by their numbers.
    pub library: Vec<Rc<LibraryGlyph>>,
    /// Whether the user has been told that descriptions are missing.
    told_of_tables: bool,
    pub missing: Missing,
    /// The installed fonts that have been asked for by their families' names.
    members: FxHashMap<String, Option<Arc<Program>>>,
}

struct FoundDevice {
    device: Device,
    description: Option<DeviceTable>,
    downloads: Vec<Download>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Mount {
    name: String,
    /// The description, metrics or program that the stream names; may be empty.
    file: String,
}

pub struct Font {
    pub usage: FontUse,
    pub table: Option<FontTable>,
    pub program: Arc<Program>,
    pub alteration: Alteration,
    pub style: Style,
    /// Ems in a unit of the table's widths.
    pub em: f64,
    pub parts: Parts,
    /// Whether it has no description, and is not of the kind that needs none.
    pub lacks_table: bool,
    pub cache: GlyphCache,
    /// Whether a glyph has been asked of it; a special font may only have been searched.
    pub used: bool,
}

impl Font {
    /// The width of every glyph in its description, if it is a fixed-width font.
    pub fn cell(&self) -> Option<i32> {
        let table = self.table.as_ref().filter(|_| self.style.class == Class::Mono)?;
        Some(table.glyph(table.by_name("m")?).1.metrics[0])
    }
}

/// Where in the input a font is needed, and where its files may be.
#[derive(Clone, Copy)]
pub struct UseSite<'a> {
    pub place: &'a Place,
    pub files: &'a Files,
}

impl Fonts {
    pub fn new(options: &Options, warnings: &Warnings) -> Self {
        Self {
            font_dirs: options.font_dirs.clone(),
            foundry: options.foundry.clone(),
            system_fonts: options.system_fonts,
            warnings: warnings.clone(),
            device_name: String::new(),
            resolution: 0,
            dialect: Dialect::default(),
            device: None,
            mounts: BTreeMap::new(),
            numbers: FxHashMap::default(),
            loaded: Vec::new(),
            supplied: FxHashMap::default(),
            catalogue: Catalogue::new(options.system_fonts),
            faces: Vec::new(),
            by_name: ByName::default(),
            library: Vec::new(),
            told_of_tables: false,
            missing: Missing::default(),
            members: FxHashMap::default(),
        }
    }

    pub fn start_run(&mut self, device: &str) {
        self.mounts.clear();
        if device != self.device_name {
            device.clone_into(&mut self.device_name);
            self.forget_device();
        }
    }

    pub fn set_dialect(&mut self, dialect: Dialect) {
        if std::mem::replace(&mut self.dialect, dialect) != dialect {
            self.forget_device();
        }
    }

    fn forget_device(&mut self) {
        self.device = None;
        self.numbers.clear();
        self.mounts.values_mut().for_each(|mounted| mounted.1 = None);
    }

    fn found(&mut self) -> Result<&FoundDevice> {
        let found = match self.device.take() {
            Some(found) => found,
            None => {
                let roots = [self.font_dirs.clone(), self.dialect.font_path()].concat();
                let name = &self.device_name;
                let device =
                    Device::find(name, &roots, self.dialect.built_in(name), &self.warnings);
                let downloads = device.folders().flat_map(download::read).collect();
                FoundDevice { description: device.description()?, device, downloads }
            }
        };
        Ok(self.device.insert(found))
    }

    /// The device's DESC. Only groff's output cannot be read without one.
    pub fn description(&mut self) -> Result<Option<&DeviceTable>> {
        if self.found()?.description.is_none() && self.dialect.needs_descriptions() {
            let name = quoted(&self.device_name);
            return Err(Error::input(format!(
                "there is no description of the device {name}; name its font folder with -F, or format with -Tpdf"
            )));
        }
        Ok(self.found()?.description.as_ref())
    }

    /// A number from DESC, or `usual` if there is none.
    pub fn device_number(&mut self, field: DeviceField, usual: i32) -> Result<i32> {
        Ok(self.description()?.map_or(usual, |description| description.number(field)))
    }

    /// A file of the device's, such as an encoding.
    pub fn device_file(&mut self, name: &str) -> Option<PathBuf> {
        self.found().ok()?.device.file(name)
    }

    pub fn mount(&mut self, position: i32, name: &[u8], rest: &[u8]) -> Result<()> {
        if self.mounts.len().max(self.loaded.len()) >= MOST_FONTS {
            return Err(Error::limit(format!(
                "the document mounts more than the limit of {MOST_FONTS} fonts"
            )));
        }
        let (name, file) =
            (decode(name).into_owned(), rest.split(|&byte| byte == b' ').next().unwrap_or(rest));
        // neatroff mounts a description by its path.
        let file = if name.contains('/') && self.dialect.mounts_by_path() {
            name.clone()
        } else {
            // Heirloom writes the awkward bytes of a path as `%XX`.
            percent_decode(file)
        };
        let mount = Mount { name, file };
        let number = self.numbers.get(&mount).copied();
        self.mounts.insert(position, (mount, number));
        Ok(())
    }

    /// Takes note of the file that holds the program for a PostScript name.
    pub fn supply(&mut self, name: &str, file: &str) {
        let has_room = self.supplied.len() < MOST_FONTS;
        if has_room
            && self.supplied.insert(name.to_owned(), percent_decode(file.as_bytes())).is_none()
        {
            // A font that was only searched before now may yet be found.
            let is_settled =
                |font: usize| self.loaded[font].used || !self.loaded[font].usage.substituted;
            self.numbers.retain(|_, font| is_settled(*font));
            self.mounts
                .values_mut()
                .for_each(|mounted| mounted.1 = mounted.1.filter(|&it| is_settled(it)));
        }
    }

    /// The PostScript name that was supplied from a file with this name, less its folder and ending.
    fn supplied_from(&self, stem: &str) -> Option<String> {
        let is_from = |file: &str| Path::new(file).file_stem().is_some_and(|other| other == stem);
        self.supplied.iter().filter(|entry| is_from(entry.1)).map(|entry| entry.0).min().cloned()
    }

    /// The number of the font at a position, which is loaded now if need be.
    pub fn at(&mut self, position: i32, site: UseSite<'_>) -> Result<usize> {
        if let Some(&(_, Some(number))) = self.mounts.get(&position) {
            return Ok(number);
        }
        if !self.mounts.contains_key(&position) {
            let listed = self.description()?.and_then(|description| {
                let names = description.string(DeviceField::Fonts).split(' ');
                names
                    .zip(1..)
                    .find(|&(name, at)| at == position && name != "0")
                    .map(|(name, _)| name.to_owned())
            });
            let name = listed.filter(|_| self.dialect.starts_with_fonts_mounted());
            let name = name.ok_or_else(|| {
                Error::input(format!(
                    "no font is mounted at position {position}; 'x font' must come first"
                ))
            })?;
            self.mount(position, name.as_bytes(), b"")?;
        }
        let mount = self.mounts[&position].0.clone();
        let number = self.numbers.get(&mount).copied().unwrap_or(self.loaded.len());
        if number == self.loaded.len() {
            let font = self.load(&mount, site)?;
            self.loaded.push(font);
            self.numbers.insert(mount.clone(), number);
        }
        self.mounts.insert(position, (mount, Some(number)));
        Ok(number)
    }

    /// The file that grops would download for a name. A figure may need it in any format.
    pub(super) fn listed_for_grops(&self, name: &str) -> Option<PathBuf> {
        let roots = [self.font_dirs.clone(), self.dialect.font_path()].concat();
        let device = Device::find("ps", &roots, "", &self.warnings);
        let entry =
            device.folders().flat_map(download::read).find(|it| it.postscript_name == name)?;
        device.file(entry.file.to_str()?)
    }

    pub fn device(&mut self) -> Result<&Device> {
        Ok(&self.found()?.device)
    }

    fn load(&mut self, mount: &Mount, site: UseSite<'_>) -> Result<Font> {
        let (table, own_program) = self.read_mount(mount, site)?;
        let stem = Path::new(&mount.file)
            .file_stem()
            .and_then(|stem| stem.to_str())
            .unwrap_or(&mount.name);
        // The name that a file is mounted under says nothing of the face in the file.
        let supplied = self.supplied_from(stem).filter(|_| !mount.file.is_empty());
        let known =
            supplied.as_deref().or(standard::mounted_as(stem).map(|face| face.postscript_name));
        let described = table
            .as_ref()
            .map(|table| table.string(FontField::PostScriptName))
            .filter(|name| !name.is_empty());
        let wanted = own_program
            .as_ref()
            .map(|program| &*program.name)
            .or(described)
            .or(known)
            .unwrap_or(stem)
            .to_owned();
        let (source, mut alteration) = standard::derived(&wanted);
        let parts = match self.dialect.has_fonts_in_parts() {
            true => {
                Parts::find(&wanted, &[self.font_dirs.clone(), self.dialect.font_path()].concat())
            }
            false => Parts::default(),
        };
        let lacks_table = table.is_none() && supplied.is_none() && !is_program(&mount.file);
        let found = own_program
            .or_else(|| {
                standard::named(source).is_none().then(|| parts.main(&mut self.catalogue))?
            })
            .or_else(|| self.program(source, &mount.name, table.as_ref(), site));
        let stated = found.as_ref().filter(|_| standard::named(source).is_none());
        let mut style = stated.map_or_else(|| Style::of(&wanted), |program| program.style());
        if let Some(usual) = standard::mounted_as(&mount.name).filter(|_| wanted == stem) {
            let usual = Style::of(usual.postscript_name);
            (style.bold, style.italic) = (style.bold || usual.bold, style.italic || usual.italic);
        }
        let width = |name: &str| {
            table.as_ref().and_then(|table| Some(table.glyph(table.by_name(name)?).1.metrics[0]))
        };
        if width("i").is_some() && width("i") == width("m") {
            style.class = Class::Mono;
        }
        let substituted = found.is_none();
        alteration.fitted = substituted;
        let program = found.unwrap_or_else(|| self.catalogue.base(standard::nearest(style)));

        let unit_width = self.device_number(DeviceField::UnitWidth, 10)?;
        let (scale, per_inch) = (
            self.device_number(DeviceField::SizeScale, 1)?,
            self.device_number(DeviceField::Resolution, 720)?,
        );
        let is_adobe = self.dialect.has_adobe_widths()
            && table.as_ref().is_some_and(|table| table.form() == device::Form::Groff);
        let em = if is_adobe {
            0.001
        } else {
            72.0 * f64::from(scale) / f64::from(per_inch) / f64::from(unit_width)
        };
        let usage = FontUse {
            name: mount.name.clone(),
            embedded: program.name.clone(),
            file: program.file.clone(),
            wanted,
            substituted,
        };
        Ok(Font {
            usage,
            table,
            program,
            alteration,
            style,
            em,
            parts,
            lacks_table,
            cache: GlyphCache::default(),
            used: false,
        })
    }

    /// The description of a mounted font, or for Heirloom's OpenType fonts, the program itself.
    fn read_mount(
        &mut self,
        mount: &Mount,
        site: UseSite<'_>,
    ) -> Result<(Option<FontTable>, Option<Arc<Program>>)> {
        // The stream may come from another machine, so a file that is not here is no fault.
        let file = Some(&mount.file)
            .filter(|file| !file.is_empty())
            .and_then(|file| site.files.find(file).ok());
        if is_program(&mount.file) {
            let file =
                file.or_else(|| self.device_file(Path::new(&mount.file).file_name()?.to_str()?));
            return Ok((None, file.map(|file| self.catalogue.open(&file, 0)).transpose()?));
        }
        if let Some(file) = file {
            // The file is the document's choice, so nothing in it is quoted back.
            let unreadable =
                |_| Error::input(format!("{} is not a font description", quoted(&mount.file)));
            return Ok((Some(device::read_font(&file, false).map_err(unreadable)?), None));
        }
        let device = &self.found()?.device;
        let base = Path::new(&mount.file)
            .file_name()
            .and_then(|name| name.to_str())
            .unwrap_or(&mount.name);
        let mut table = device.font(base, false)?;
        if let Some(stub) = table
            .as_ref()
            .filter(|table| table.len() == 0 && table.string(FontField::Program).ends_with(".afm"))
        {
            table = device.font(stub.string(FontField::Program), false)?;
        }
        // Every foundry's version of a standard face has the same widths for ASCII.
        if let Some((_, plain)) =
            mount.name.split_once('-').filter(|(foundry, _)| table.is_none() && foundry.len() == 1)
        {
            table = device.font(plain, false)?;
        }
        if table.is_none()
            && self.dialect.needs_descriptions()
            && let Some(program) = self.family_member(&mount.name)
        {
            let text = describe::installed(&mount.name, &program, None);
            return Ok((device::font_from(&text, false), Some(program)));
        }
        Ok((table, None))
    }

    /// The installed font for a name that has no description. The formatter describes the same one.
    pub fn family_member(&mut self, name: &str) -> Option<Arc<Program>> {
        if !self.members.contains_key(name) {
            let found =
                describe::may_be_installed(name).then(|| self.catalogue.family_member(name));
            self.members.insert(name.to_owned(), found.flatten());
        }
        self.members[name].clone()
    }

    /// The program for a PostScript name: where the stream, the description or `download`
    /// says, or else among the standard faces and the system's.
    pub(super) fn program(
        &mut self,
        wanted: &str,
        troff_name: &str,
        table: Option<&FontTable>,
        site: UseSite<'_>,
    ) -> Option<Arc<Program>> {
        let foundry = troff_name
            .split_once('-')
            .map(|parts| parts.0)
            .or(self.foundry.as_deref())
            .unwrap_or_default()
            .to_owned();
        let supplied = self.supplied.get(wanted).and_then(|file| site.files.find(file).ok());
        let system = self.system_fonts;
        let found = self.found().ok()?;
        let mut listed: Vec<&Download> =
            found.downloads.iter().filter(|entry| entry.postscript_name == wanted).collect();
        listed.sort_by_key(|entry| entry.foundry != foundry);
        let described = table
            .map(|table| Path::new(table.string(FontField::Program)))
            .filter(|path| !path.as_os_str().is_empty());
        // URW files are found through the map instead: it has their faster form, and groff's
        // own `download` has been known to exchange two of them or to name a Ghostscript that is gone.
        let is_urw = |file: &Path| {
            file.file_stem().and_then(|stem| stem.to_str()).and_then(standard::named).is_some()
        };
        let downloads = listed
            .iter()
            .map(|entry| entry.file.as_path())
            .filter(|file| !is_urw(file) || standard::named(wanted).is_none());
        let locate = |file: &Path| {
            found.device.file(file.to_str()?).or_else(|| {
                Some(file.to_owned()).filter(|file| file.is_absolute() && file.is_file())
            })
        };
        let described = described.filter(|file| system || file.is_relative());
        let candidates: Vec<PathBuf> = supplied
            .into_iter()
            .chain(described.into_iter().chain(downloads).filter_map(locate))
            .collect();
        for file in candidates {
            match self.catalogue.open_named(&file, wanted) {
                Ok(program) => return Some(program),
                Err(error) => self.warnings.warn(
                    Some(site.place.clone()),
                    format!("{}: {}", file.display(), error.message()),
                ),
            }
        }
        self.catalogue.named(wanted)
    }

    /// Notes that a font is printed from, and says what is amiss with it.
    pub fn begin_using(&mut self, number: usize, site: UseSite<'_>) {
        let font = &mut self.loaded[number];
        if std::mem::replace(&mut font.used, true) {
            return;
        }
        let FontUse { name, wanted, embedded, substituted, .. } = font.usage.clone();
        if font.table.is_none() && self.dialect.needs_descriptions() {
            let message = format!(
                "the font {} has no description, so its widths are guessed from {embedded}; name its folder with -F",
                quoted(name)
            );
            self.warn(site, message);
        } else if substituted && !self.blame_missing_table(number, site) {
            self.warn(site, Self::stand_in_message(&wanted, &embedded));
        }
    }

    pub(super) fn stand_in_message(wanted: &str, embedded: &str) -> String {
        format!(
            "the face {} is not installed, so {embedded} stands in for it; install it, or use tympan font add",
            quoted(wanted)
        )
    }

    /// Whether a font lacks its description, which explains whatever else is amiss with it.
    /// One warning serves for all such fonts, since one thing mends them all.
    pub(super) fn blame_missing_table(&mut self, number: usize, site: UseSite<'_>) -> bool {
        let is_to_blame = self.loaded[number].lacks_table && !self.dialect.needs_descriptions();
        if is_to_blame && !std::mem::replace(&mut self.told_of_tables, true) {
            let message = format!(
                "the description of the font {} was not found, so in it and any other such font faces may \
                 be replaced and glyphs left blank; name the folder that holds dev{} with {}",
                quoted(&self.loaded[number].usage.name),
                self.device_name.escape_debug(),
                self.dialect.ways_to_name_tables()
            );
            self.warn(site, message);
        }
        is_to_blame
    }

    pub fn warn(&self, site: UseSite<'_>, message: String) {
        self.warnings.warn(Some(site.place.clone()), message);
    }

    /// The number of the face that is `program` with `alteration`.
    pub fn face(&mut self, program: &Arc<Program>, alteration: Alteration) -> u32 {
        let face = self.catalogue.face(program, alteration);
        let number = face.id();
        if number == self.faces.len() {
            self.faces.push(face);
        }
        number as u32
    }

    /// The same glyph, turned left for right.
    pub fn mirrored(&mut self, resolved: ResolvedGlyph) -> ResolvedGlyph {
        let Some(face) = self.faces.get(resolved.face as usize).cloned() else { return resolved };
        // groff makes its left hand of the right one.
        let letters =
            if resolved.letters.as_str() == "☞" { Letters::new("☜") } else { resolved.letters };
        ResolvedGlyph {
            face: self.face(
                &face.program,
                Alteration { mirrored: !face.alteration.mirrored, ..face.alteration },
            ),
            letters,
            ..resolved
        }
    }

    pub fn uses(&self) -> Vec<FontUse> {
        let mut uses: Vec<_> =
            self.loaded.iter().filter(|font| font.used).map(|font| font.usage.clone()).collect();
        uses.sort_by(|a, b| a.name.cmp(&b.name));
        uses.dedup();
        uses
    }
}

/// Whether a file that is mounted is a font program, as in Heirloom, and not a description.
fn is_program(file: &str) -> bool {
    let extension = Path::new(file).extension().unwrap_or_default();
    ["otf", "ttf", "ttc"].iter().any(|ending| extension.eq_ignore_ascii_case(ending))
}
