//! The document's source: its files, decoded, and put together as troff's input.
//!
//! troff never opens a file of the document's itself. Each included file is found and decoded
//! here, and the request is pointed at a copy, so that conditions and macros work as before.

mod encoding;
mod mentions;
pub mod survey;
pub mod syntax;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

pub use encoding::{Decoder, escape};

use super::Arguments;
use super::names::Names;
use super::overlay::has_macros;
use crate::environment::from_variable;
use crate::error::{Error, Place, Result, Warnings, quoted};
use crate::files::{self, Files};
use crate::interpret::file_name;
use crate::leftovers::Scratch;
use crate::reader::Input;
use encoding::Decoded;
use mentions::{Kind, Mention, likely_name, mentions};
use syntax::placed_lines;

/// The most text that included files may be expanded to.
const LONGEST: usize = 256 << 20;
/// How deep included files are expanded. Below that troff reads them, and has a limit of its own.
const DEEPEST: usize = 64;

/// How a file comes to be read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// The user named it.
    Named,
    /// `.so` at the start of a line, so that it can be put in place for the preprocessors.
    Included,
    /// A `.so` that only troff can carry out: after a condition, or with a name to work out.
    Late,
    /// A preprocessor reads it, and not troff.
    Data,
}

/// One file.
pub struct Text {
    /// As the user would write it.
    pub name: String,
    troffs_name: String,
    folder: PathBuf,
    decoded: Decoded,
    /// The files that it names, each with its place among the texts if it was found.
    mentions: Vec<(Mention, Option<usize>)>,
    origin: Origin,
}

impl Text {
    pub fn read(input: Input, decoder: &Decoder, warnings: &Warnings) -> Result<Self> {
        let name = input.name().to_string();
        let folder = input.path().and_then(Path::parent).map(Path::to_owned).unwrap_or_default();
        let bytes = files::read_all(input.open()?);
        let bytes = bytes.map_err(|error| error.at(Place::new(&*name, 0)))?;
        let decoded = decoder.decode(&bytes, &name, warnings)?;
        let troffs_name = Names::for_troff(&name);
        Ok(Self { name, troffs_name, folder, decoded, mentions: Vec::new(), origin: Origin::Named })
    }

    pub fn body(&self) -> &str {
        &self.decoded.text
    }

    /// Puts the text between two macros, with its lines numbered as before.
    fn enclose(&mut self, start: &str, end: &str) {
        self.decoded.text = format!(".lf 0\n{start}\n{}{end}\n", self.body());
    }
}

pub struct Source {
    /// The files that the user named, and then those that they name.
    texts: Vec<Text>,
    named: usize,
    /// How many of the texts have copies.
    copied: usize,
    known: BTreeMap<(PathBuf, bool), usize>,
    /// Where the document's files are. It grows by the folder of each text.
    pub files: Files,
    /// How many of those folders the user gave.
    given: usize,
    /// Where the user keeps macro files.
    macro_folders: Vec<PathBuf>,
    pub names: Names,
    decoder: Decoder,
    warnings: Warnings,
}

impl Source {
    /// The source that starts with `texts`, and all that they include.
    pub fn new(
        mut texts: Vec<Text>,
        mut files: Files,
        arguments: &Arguments,
        decoder: &Decoder,
        warnings: &Warnings,
    ) -> Result<Self> {
        let given = files.included.len();
        files.own = texts.first().map(|text| text.folder.clone()).unwrap_or_default();
        let mut source = Self {
            named: texts.len(),
            texts: Vec::new(),
            copied: 0,
            known: BTreeMap::new(),
            files,
            given,
            macro_folders: (arguments.values('M').map(PathBuf::from))
                .chain(from_variable("GROFF_TMAC_PATH"))
                .collect(),
            names: Names::default(),
            decoder: decoder.clone(),
            warnings: warnings.clone(),
        };
        texts.iter_mut().for_each(survey::enclose_bare_figure);
        texts.into_iter().for_each(|text| source.add(text));
        // A preprocessor that ran before tympan did has left the names of its files.
        let marked = source.texts.iter().flat_map(|text| placed_lines(text.body(), ""));
        let mut earlier: Vec<&str> = marked.map(|(_, (file, _))| file).collect();
        earlier.dedup();
        let earlier: Vec<PathBuf> = earlier.into_iter().map(PathBuf::from).collect();
        for path in earlier.iter().filter(|path| path.is_file()) {
            source.files.used.add(path);
            if !source.files.safe {
                source.files.beside(path.parent().unwrap_or(Path::new("")));
            }
        }
        source.follow(0).map(|()| source)
    }

    fn add(&mut self, text: Text) {
        self.files.beside(&text.folder);
        self.names.add(&text.name);
        self.texts.push(text);
    }

    /// The files that troff reads.
    fn troff_texts(&self) -> impl Iterator<Item = &Text> {
        self.texts.iter().filter(|text| text.origin != Origin::Data)
    }

    /// Every line as the user wrote it, by the file and the line that troff takes it for.
    pub fn written_lines(&self) -> FxHashMap<(&str, u64), &str> {
        let lines =
            self.troff_texts().flat_map(|text| placed_lines(text.body(), &text.troffs_name));
        lines
            .filter(|(line, _)| syntax::line_mark(line).is_none())
            .map(|(line, place)| (place, line))
            .collect()
    }

    pub fn has_includes(&self) -> bool {
        self.texts.iter().any(|text| text.origin == Origin::Included)
    }

    /// The name of the first file.
    pub fn name(&self) -> &str {
        self.texts.first().map_or(Input::STDIN, |text| &text.name)
    }

    /// Reads all that the texts from `first` on name, and all that those name in turn.
    fn follow(&mut self, first: usize) -> Result<()> {
        let mut number = first;
        while let Some(text) = self.texts.get(number) {
            let found =
                if text.origin == Origin::Data { Vec::new() } else { mentions(text.body()) };
            for mention in found {
                let text = &self.texts[number];
                let place = Place::new(&*text.name, mention.line);
                let written = &text.body()[mention.name.clone()];
                let name = file_name(written.trim_matches('"'));
                let target = match mention.kind {
                    Kind::Include => self.open(&name, number, text.origin.max(Origin::Included)),
                    Kind::Conditional => self.open(&name, number, Origin::Late),
                    Kind::Macros => match self.find_macros(&name, Some(&text.folder)) {
                        Some(path) => self.load(path, Origin::Late).map(Some),
                        None => Ok(None),
                    },
                    Kind::Data | Kind::Gremlin => self.open(&name, number, Origin::Data),
                    // The likely file is read only to see what it needs and defines.
                    Kind::Computed => {
                        let likely = likely_name(&text.body()[..mention.whole.start], written);
                        drop(self.open(&file_name(&likely), number, Origin::Late));
                        Ok(None)
                    }
                };
                let target = target.map_err(|error| error.at(place))?;
                self.texts[number].mentions.push((mention, target));
            }
            number += 1;
        }
        Ok(())
    }

    /// Reads a file that the text `from` names. One that is nowhere is left for troff to report,
    /// since it may never be asked for.
    fn open(&mut self, name: &str, from: usize, origin: Origin) -> Result<Option<usize>> {
        let Some(path) = self.find(name, from) else { return Ok(None) };
        self.files.allow(name, &path)?;
        self.load(path, origin).map(Some)
    }

    fn load(&mut self, path: PathBuf, origin: Origin) -> Result<usize> {
        let key = (path.canonicalize().unwrap_or_else(|_| path.clone()), origin == Origin::Data);
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        self.files.used.add_source(&path);
        let text = Text::read(Input::file(&path), &self.decoder, &self.warnings)?;
        self.known.insert(key, self.texts.len());
        self.add(Text { origin, ..text });
        Ok(self.texts.len() - 1)
    }

    /// Looks where groff does, then beside the file that asks, then beside the others.
    fn find(&self, name: &str, from: usize) -> Option<PathBuf> {
        let (given, others) = self.files.included.split_at(self.given);
        let asker = self.texts.get(from).map_or(Path::new(""), |text| &text.folder);
        // A manual page names another from the root of the manual.
        let root = name.starts_with("man").then(|| asker.join(".."));
        let near = if self.files.safe { [asker, Path::new("")] } else { [Path::new(""), asker] };
        let folders = given.iter().map(PathBuf::as_path).chain(near);
        let folders = folders.chain(others.iter().map(PathBuf::as_path)).chain(root.as_deref());
        // Before 1.24, troff takes only the first word for the name.
        let names = [name, &format!("{name}.gz"), name.split(' ').next()?];
        let mut paths = names.into_iter().flat_map(|name| {
            folders.clone().filter_map(move |folder| self.files.used.existing(folder, name))
        });
        paths.find(|path| path.is_file())
    }

    /// A macro file of the user's own. One that has the name of groff's is left to troff.
    fn find_macros(&self, name: &str, beside: Option<&PathBuf>) -> Option<PathBuf> {
        let mut folders = self.macro_folders.iter().chain(beside);
        let path = folders.find_map(|folder| self.files.used.existing(folder, name))?;
        let is_allowed = path.is_file() && self.files.allow(name, &path).is_ok();
        Some(path).filter(|_| is_allowed && !has_macros(name.trim_end_matches(".tmac")))
    }

    /// Points each `-m` at a copy, if it names a file of the user's that troff could not read.
    pub fn adopt_packages(&mut self, arguments: &mut Arguments) -> Result<()> {
        let first = self.texts.len();
        for package in arguments.values_mut('m') {
            let Some(path) = self.find_macros(&format!("{package}.tmac"), None) else { continue };
            self.files.used.add_source(&path);
            if files::read(&path)?.iter().any(|&byte| !byte.is_ascii() || byte == b'\r') {
                *package = copy_name(self.load(path, Origin::Late)?).replace(".tmac", "");
            }
        }
        self.follow(first)
    }

    /// Fails, as soelim does, if a file that is to be put in place is nowhere.
    pub fn require_includes(&self) -> Result<()> {
        for text in self.texts.iter().filter(|text| text.origin <= Origin::Included) {
            let is_lost = |it: &&(Mention, Option<_>)| it.0.kind == Kind::Include && it.1.is_none();
            if let Some((mention, _)) = text.mentions.iter().find(is_lost) {
                let name = quoted(&text.body()[mention.name.clone()]);
                let cause = format!("cannot find {name}; name its folder with -I");
                return Err(Error::input(cause).at(Place::new(&*text.name, mention.line)));
            }
        }
        Ok(())
    }

    /// Reads a file whose name troff worked out, and returns the name of its copy.
    pub fn include(&mut self, name: &str) -> Result<Option<String>> {
        let first = self.texts.len();
        let number = self.open(name, 0, Origin::Late)?;
        self.follow(first).map(|()| number.map(copy_name))
    }

    /// troff's input, or the preprocessors'. With `expand`, included files are put in place.
    pub fn joined(&self, expand: bool, scratch: &Scratch) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        for number in 0..self.named {
            self.write(number, expand.then(Vec::new).as_mut(), scratch, &mut out)?;
        }
        Ok(out)
    }

    /// Writes a copy of each included file that has none yet, and returns the names and the text
    /// of those that troff will read.
    pub fn copy(&mut self, scratch: &Scratch) -> Result<Vec<(String, Vec<u8>)>> {
        let mut copies = Vec::new();
        for number in self.copied.max(self.named)..self.texts.len() {
            let (name, mut out) = (copy_name(number), Vec::new());
            self.write(number, None, scratch, &mut out)?;
            let (path, text) = (scratch.write(&name, &out)?, &self.texts[number]);
            match text.origin == Origin::Data {
                true => self.names.stand_in(path.display().to_string(), &text.name),
                false => copies.push((name, out)),
            }
        }
        self.copied = self.texts.len();
        Ok(copies)
    }

    /// Writes one text. If includes are to be expanded, `open` lists those that are under way.
    fn write(
        &self,
        number: usize,
        mut open: Option<&mut Vec<usize>>,
        scratch: &Scratch,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let text = &self.texts[number];
        if out.len() > LONGEST {
            let cause = format!("the included files pass the limit of {} MiB", LONGEST >> 20);
            return Err(Error::limit(cause).at(Place::new(&*text.name, 0)));
        }
        let (body, name, mut done) = (text.body(), &text.troffs_name, 0);
        let put = |part: &str, out: &mut _| escape(part, text.decoded.single_bytes, out);
        if text.origin != Origin::Data {
            writeln!(out, ".lf 1 {name}")?;
        }
        for (mention, target) in &text.mentions {
            if let (Kind::Include, Some(target), Some(open)) = (mention.kind, target, &mut open)
                && !open.contains(target)
                && open.len() < DEEPEST
            {
                put(&body[done..mention.whole.start], out);
                open.push(*target);
                self.write(*target, Some(open), scratch, out)?;
                open.pop();
                writeln!(out, ".lf {} {name}", mention.line + 1)?;
                done = mention.whole.end;
                continue;
            }
            put(&body[done..mention.name.start], out);
            let written = &body[mention.name.clone()];
            match (mention.kind, target.map(copy_name)) {
                (Kind::Computed, _) => put(&format!("do tympan-{written}"), out),
                (Kind::Data, Some(copy)) => {
                    write!(out, "\"{}\"", scratch.path().join(copy).display())?
                }
                (_, Some(copy)) => out.extend(copy.bytes()),
                (_, None) => put(written, out),
            }
            done = mention.name.end;
        }
        put(&body[done..], out);
        Ok(())
    }
}

/// The ending lets `-m` name it too.
fn copy_name(number: usize) -> String {
    format!("tympan-file-{number}.tmac")
}
