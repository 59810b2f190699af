//! Finding font programs, and keeping each one and each face once.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fontdb::{Database, FaceInfo, Source};
use rustc_hash::FxHashMap;

use super::fallback::{Candidates, Choice};
use super::piece::Language;
use super::standard::{self, Standard};
use super::variant::Variant;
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
    /// The installed fonts' tables, which are read only when one must be chosen.
    candidates: Option<Candidates>,
    /// By the address of the plain program.
    variants: FxHashMap<(usize, Variant), Arc<Program>>,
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
            candidates: None,
            variants: FxHashMap::default(),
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
        // A collection of ideographs is tens of megabytes, and is read once for all its fonts.
        let sibling = self.files.iter().find(|(known, _)| known.0 == file);
        let program = Arc::new(match sibling.and_then(|(_, program)| program.data()) {
            Some(data) => Program::read(file, data, index)?,
            None => Program::open(file, index)?,
        });
        self.files.insert(key, program.clone());
        Ok(program)
    }

    fn varied(&mut self, plain: Arc<Program>, variant: Variant) -> Arc<Program> {
        if variant == Variant::default() {
            return plain;
        }
        let entry = self.variants.entry((Arc::as_ptr(&plain).addr(), variant));
        entry.or_insert_with_key(|key| plain.varied(&key.1).map_or(plain, Arc::new)).clone()
    }

    /// The program in a file, varied as a PostScript name says. In a collection, that is the font
    /// with the name.
    pub fn open_named(&mut self, file: &Path, name: &str) -> Result<Arc<Program>> {
        let first = self.open(file, 0)?;
        if first.name == name {
            return Ok(first);
        }
        let (name, variant) = Variant::split(name);
        let is_collection = first.open_type().is_some_and(|font| font.ttc_index().is_some());
        let mut all =
            (0..).take_while(|_| is_collection).map_while(|index| self.open(file, index).ok());
        let plain = all.find(|font| font.name == name).unwrap_or(first);
        Ok(self.varied(plain, variant))
    }

    /// The program with a PostScript name: a standard face, or one of the system's.
    pub fn named(&mut self, name: &str) -> Option<Arc<Program>> {
        if let Some(face) = standard::named(name) {
            return self.standard(face);
        }
        let (name, variant) = Variant::split(name);
        self.installed_as(name).map(|plain| self.varied(plain, variant))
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

    fn choose(
        &mut self,
        choose: impl FnOnce(&mut Candidates, &Database) -> Option<Choice>,
    ) -> Option<Arc<Program>> {
        let fonts = self.installed.get_or_init(|| installed_fonts(self.system));
        let choice = choose(self.candidates.get_or_insert_with(|| Candidates::new(fonts)), fonts)?;
        let plain = self.open(&choice.file, choice.index).ok()?;
        Some(self.varied(plain, choice.variant))
    }

    /// An installed font that has an outline for a character, as near to `style` as can be.
    pub fn covering(&mut self, c: char, style: Style) -> Option<(Arc<Program>, u16)> {
        let need = (Language::default(), style);
        let program = self.choose(|all, fonts| all.covering(fonts, &c.to_string(), need, false))?;
        let index = program.by_char(c)?;
        Some((program, index))
    }

    /// An installed font that has all of a text, perhaps as coloured pictures.
    pub fn covering_text(&mut self, text: &str, need: (Language, Style)) -> Option<Arc<Program>> {
        self.choose(|all, fonts| all.covering(fonts, text, need, true))
    }

    /// The installed font that troff means by a family's name and a style, as in `EBGaramondBI`.
    pub fn family_member(&mut self, name: &str) -> Option<Arc<Program>> {
        let styles = [
            ("BI", true, true),
            ("R", false, false),
            ("I", false, true),
            ("B", true, false),
            ("", false, false),
        ];
        let by_family = styles.into_iter().find_map(|(ending, bold, italic)| {
            let family = name.strip_suffix(ending)?;
            self.choose(|all, _| all.member(family, bold, italic))
        });
        by_family.or_else(|| self.installed_as(name).filter(|program| program.name == name))
    }
}

fn file_of(face: &FaceInfo) -> PathBuf {
    if let Source::File(file) = &face.source { file.clone() } else { PathBuf::new() }
}
