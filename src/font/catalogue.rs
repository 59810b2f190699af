//! Finding font programs, and keeping each one and each face once.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fontdb::{Database, FaceInfo, Source};
use read_fonts::FontRef;
use rustc_hash::FxHashMap;
use skrifa::MetadataProvider;

use super::standard::{self, Standard};
use super::{Alteration, Face, Program, Style};
use crate::environment::from_variable;
use crate::error::Result;

/// The variable that lists more folders of font programs.
const FONT_PATH: &str = "TYMPAN_FONT_PATH";

/// The fonts in those folders and, with `system`, the system's.
pub fn installed_fonts(system: bool) -> Database {
    let mut fonts = Database::new();
    from_variable(FONT_PATH).iter().for_each(|folder| fonts.load_fonts_dir(folder));
    if system {
        super::index::load_system_fonts(&mut fonts);
    }
    fonts
}

/// The programs and faces of one document.
pub struct Catalogue {
    /// Whether fonts that are merely installed may be used.
    system: bool,
    urw_folders: OnceCell<Vec<PathBuf>>,
    /// Listing the system's fonts takes longer than a short document, so it waits for a miss.
    installed: OnceCell<Database>,
    files: FxHashMap<(PathBuf, u32), Arc<Program>>,
    standards: FxHashMap<&'static str, Option<Arc<Program>>>,
    /// For each style, the installed fonts, the most alike first.
    preferences: FxHashMap<Style, Vec<fontdb::ID>>,
    /// Which characters an installed font has, by blocks, so that its file is seldom opened.
    coverage: FxHashMap<(fontdb::ID, u32), u128>,
    faces: FxHashMap<(usize, Alteration), Arc<Face>>,
    pub drawn: Arc<Program>,
}

impl Catalogue {
    pub fn new(system: bool) -> Self {
        Self {
            system,
            urw_folders: OnceCell::new(),
            installed: OnceCell::new(),
            files: FxHashMap::default(),
            standards: FxHashMap::default(),
            preferences: FxHashMap::default(),
            coverage: FxHashMap::default(),
            faces: FxHashMap::default(),
            drawn: Arc::new(Program::drawn()),
        }
    }

    pub fn face(&mut self, program: &Arc<Program>, alteration: Alteration) -> Arc<Face> {
        let id = self.faces.len();
        let face = self.faces.entry((Arc::as_ptr(program).addr(), alteration));
        face.or_insert_with(|| Arc::new(Face::new(id, program.clone(), alteration))).clone()
    }

    /// The program in a file; `index` chooses a font of a collection.
    pub fn open(&mut self, file: &Path, index: u32) -> Result<Arc<Program>> {
        let key = (file.to_owned(), index);
        if let Some(program) = self.files.get(&key) {
            return Ok(program.clone());
        }
        let program = Arc::new(Program::open(file, index)?);
        self.files.insert(key, program.clone());
        Ok(program)
    }

    /// The program in a file. In a collection, that is the font with this PostScript name.
    pub fn open_named(&mut self, file: &Path, name: &str) -> Result<Arc<Program>> {
        let first = self.open(file, 0)?;
        if first.name == name || first.open_type().is_none_or(|font| font.ttc_index().is_none()) {
            return Ok(first);
        }
        let found = (1..)
            .map_while(|index| Some((index, Program::open(file, index).ok()?)))
            .find(|font| font.1.name == name);
        found.map_or(Ok(first), |(index, _)| self.open(file, index))
    }

    /// The program with a PostScript name: a standard face, or one of the system's.
    pub fn named(&mut self, name: &str) -> Option<Arc<Program>> {
        match standard::named(name) {
            Some(face) => self.standard(face),
            None => self.installed_as(name),
        }
    }

    fn standard(&mut self, face: Standard) -> Option<Arc<Program>> {
        if let Some(known) = self.standards.get(face.postscript_name) {
            return known.clone();
        }
        let usual = || if self.system { standard::usual_folders() } else { Vec::new() };
        let file = face.file_in(
            self.urw_folders.get_or_init(|| [from_variable(FONT_PATH), usual()].concat()),
            &standard::ENDINGS,
        );
        let program =
            file.and_then(|file| self.open(&file, 0).ok()).or_else(|| match face.built_in() {
                Some(bytes) => Program::new(bytes.into(), 0).map(|mut program| {
                    // Foxit's names for its faces vary, and some say nothing of the style.
                    program.name = face.postscript_name.to_owned();
                    Arc::new(program)
                }),
                None => self
                    .installed_as(face.urw_name)
                    .or_else(|| self.installed_as(face.postscript_name)),
            });
        self.standards.insert(face.postscript_name, program.clone());
        program
    }

    /// One of the fourteen faces that are always there.
    pub fn base(&mut self, name: &str) -> Arc<Program> {
        self.named(name).unwrap_or_else(|| self.drawn.clone())
    }

    fn installed(&self) -> &Database {
        self.installed.get_or_init(|| installed_fonts(self.system))
    }

    fn open_installed(&mut self, id: fontdb::ID) -> Option<Arc<Program>> {
        let (Source::File(file), index) = self.installed().face_source(id)? else { return None };
        self.open(&file, index).ok()
    }

    fn installed_as(&mut self, name: &str) -> Option<Arc<Program>> {
        // Plan 9 has DejaVuMonoSansBold for DejaVuSansMono-Bold, so only the letters count.
        let letters = |name: &str| {
            let plain = name.replace("Italic", "Oblique").replace("Regular", "");
            let mut letters: Vec<char> =
                plain.chars().filter(char::is_ascii_alphanumeric).collect();
            letters.sort_unstable();
            letters
        };
        let wanted = letters(name);
        let alike = |face: &&FaceInfo| {
            face.post_script_name.get(..4) == name.get(..4)
                && letters(&face.post_script_name) == wanted
        };
        let best = self
            .installed()
            .faces()
            .filter(alike)
            .min_by_key(|face| (face.post_script_name != name, file_of(face)));
        self.open_installed(best?.id)
    }

    /// An installed font that has a character, as near to `style` as can be.
    pub fn covering(&mut self, c: char, style: Style) -> Option<(Arc<Program>, u16)> {
        if !self.preferences.contains_key(&style) {
            let mut faces: Vec<&FaceInfo> = self.installed().faces().collect();
            // The URW symbol faces claim letters, and a last-resort font claims everything.
            faces.retain(|face| {
                !["StandardSymbols", "D050000L", "LastResort"]
                    .iter()
                    .any(|name| face.post_script_name.contains(name))
            });
            faces.sort_by_cached_key(|face| {
                let weight = face.weight.0.abs_diff(if style.bold { 700 } else { 400 });
                let posture = (face.style != fontdb::Style::Normal) != style.italic;
                let class = Style::of(&face.post_script_name).class != style.class;
                (
                    weight > 150,
                    posture,
                    face.stretch != fontdb::Stretch::Normal,
                    class,
                    weight,
                    face.post_script_name.len(),
                    file_of(face),
                )
            });
            let order = faces.iter().map(|face| face.id).collect();
            self.preferences.insert(style, order);
        }
        let fonts = self.installed.get()?;
        let (block, place) = (u32::from(c) / u128::BITS, u32::from(c) % u128::BITS);
        let mut covers = |id: fontdb::ID| {
            let read = || fonts.with_face_data(id, |data, index| coverage(data, index, block));
            *self.coverage.entry((id, block)).or_insert_with(|| read().unwrap_or(0)) >> place & 1
                == 1
        };
        let found = self.preferences[&style].iter().copied().find(|&id| covers(id))?;
        let program = self.open_installed(found)?;
        let index = program.by_char(c)?;
        Some((program, index))
    }
}

/// A bit for each of a block of 128 characters, set if the font has an outline for it.
fn coverage(data: &[u8], index: u32, block: u32) -> u128 {
    let font = FontRef::from_index(data, index).ok();
    font.filter(|font| font.outline_glyphs().format().is_some()).map_or(0, |font| {
        let map = font.charmap();
        let has = |place: &u32| map.map(block * u128::BITS + place).is_some();
        (0..u128::BITS).filter(has).fold(0, |bits, place| bits | 1 << place)
    })
}

fn file_of(face: &FaceInfo) -> PathBuf {
    if let Source::File(file) = &face.source { file.clone() } else { PathBuf::new() }
}
