//! Running troff on groff's behalf, as often as the document needs.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Output, Stdio};

use super::Arguments;
use super::characters::Characters;
use crate::device::path::user_fonts;
use crate::error::{Error, Result};
use crate::files::Files;
use crate::interpret::file_name;
use crate::options::Options;
use crate::output::write_file;
use crate::page::Size;
use crate::reader::{self, Input, Writer};
use crate::{makeup, picture};

/// What tympan.tmac prints, before a file's name, when it needs a picture's size.
const MEASURE: &[u8] = b"tympan-measure ";

/// Each pass can uncover more only through conditions on the last, which no real document does for long.
const MOST_PASSES: usize = 4;

/// Runs `troff` with the macros of the kit at `root`, on standard input if it reads that.
///
/// Returns how the last pass ended, its output for the driver, and its messages.
pub fn wrap(
    root: &Path,
    troff: &OsStr,
    mut arguments: Arguments,
    options: &Options,
) -> Result<Output> {
    let named = arguments.values('T').next_back().unwrap_or("ps").to_owned();
    let device = if named == "ps" { "ps" } else { "pdf" };
    let folder = tempfile::tempdir()?;
    let mut options = options.clone();
    options.font_dirs = arguments.values('F').map(PathBuf::from).collect();
    let files = Files {
        included: arguments.values('I').map(PathBuf::from).collect(),
        safe: options.safe,
        ..Files::default()
    };
    let paper = arguments
        .values('d')
        .filter_map(|string| string.strip_prefix("paper="))
        .next_back()
        .filter(|name| Size::named(name).is_some())
        .map(str::to_owned);
    let makes_up = arguments.values('m').any(|package| package == "pm");

    let text = |path: &Path| path.to_string_lossy().into_owned();
    arguments.replace('T', device);
    arguments.add_first('F', text(folder.path()));
    user_fonts().into_iter().for_each(|fonts| arguments.add('F', text(&fonts)));
    [folder.path(), &root.join("tmac")]
        .into_iter()
        .for_each(|macros| arguments.add('M', text(macros)));
    arguments.add('m', "tympan");

    let mut characters = Characters::default();
    for (number, file) in arguments.files.iter_mut().enumerate().filter(|(_, file)| *file != "-") {
        // A pipe can be read only once. troff is left to report a file that cannot be read at all.
        if fs::metadata(&file).is_ok_and(|facts| !facts.is_file() && !facts.is_dir()) {
            let copy = folder.path().join(format!("source-{number}"));
            let text = fs::read(&file).map_err(|cause| Error::io("read", file.as_ref(), cause))?;
            write_file(
                &copy,
                &[format!(".lf 1 {}\n", file.display()).into_bytes(), text].concat(),
            )?;
            *file = copy.into();
        }
        characters.scan(&crate::files::read(file.as_ref()).unwrap_or_default(), &files);
    }
    let mut source = Vec::new();
    if !arguments.has('v')
        && (arguments.files.is_empty()
            || arguments.has('i')
            || arguments.files.iter().any(|file| file == "-"))
    {
        io::stdin().read_to_end(&mut source)?;
        characters.scan(&source, &files);
    }
    write_file(&folder.path().join("source"), &for_device(source, &named, device))?;

    let mut troff = Troff {
        program: troff,
        arguments,
        device,
        options,
        files,
        folder: folder.path(),
        characters,
        described: None,
        sizes: BTreeMap::new(),
        last: None,
    };
    let mut stream = Vec::new();
    if makes_up {
        let choices = troff.options.makeup.clone();
        let mut pass =
            |more: &[String]| troff.run(more).map(|output| Input::reader(Input::STDIN, output));
        let written = makeup::typeset(&mut pass, &choices)
            .and_then(|input| reader::read(input, &mut Writer(&mut stream)));
        // If troff failed, its own messages say why, and the driver gets whatever it wrote.
        if troff.last.as_ref().is_none_or(|last| last.0.success()) {
            written?;
        }
    } else {
        troff.run(&[])?.read_to_end(&mut stream)?;
    }
    let (status, messages) = troff.last.ok_or_else(|| Error::input("troff was never run"))?;

    // troff does not pass -dpaper on.
    let opening = memchr::memmem::find(&stream, b"x init\n").map(|at| at + 7);
    if let (Some(name), Some(at)) = (paper, opening) {
        stream.splice(at..at, format!("x X tympan: paper {name}\n").into_bytes());
    }
    // A troff that fails still ends its output neatly. Opening a run that never ends tells
    // the driver, which then leaves an existing file alone.
    if !status.success() && opening.is_some() {
        stream.extend(format!("x T {device}\n").bytes());
    }
    Ok(Output { status, stdout: stream, stderr: messages })
}

/// eqn writes a test of the device that it was told of, which is not the one that troff will have.
fn for_device(source: Vec<u8>, named: &str, device: &str) -> Vec<u8> {
    let [old, new] = [named, device].map(|name| format!("!'\\*(.T'{name}'"));
    match memchr::memmem::find(&source, old.as_bytes()) {
        Some(at) if named != device => {
            [&source[..at], new.as_bytes(), &source[at + old.len()..]].concat()
        }
        _ => source,
    }
}

struct Troff<'a> {
    program: &'a OsStr,
    arguments: Arguments,
    device: &'a str,
    options: Options,
    files: Files,
    /// Where the source, the extended fonts and the sizes of pictures are.
    folder: &'a Path,
    characters: Characters,
    described: Option<Characters>,
    sizes: BTreeMap<String, Option<Size>>,
    last: Option<(ExitStatus, Vec<u8>)>,
}

impl Troff<'_> {
    /// Formats the document with `more` arguments, again if it turns out to need something.
    fn run(&mut self, more: &[String]) -> Result<File> {
        let mut passes = 0;
        loop {
            self.prepare()?;
            let mut output = tempfile::tempfile()?;
            let mut command = Command::new(self.program);
            command
                .args(more)
                .args(self.arguments.words())
                .stdin(File::open(self.folder.join("source"))?);
            let ran = command.stdout(output.try_clone()?).stderr(Stdio::piped()).output();
            let ran = ran.map_err(|cause| Error::io("run", self.program.as_ref(), cause))?;
            let pictures = self.sizes.len();
            let lines = ran.stderr.split_inclusive(|&byte| byte == b'\n');
            self.last = Some((
                ran.status,
                lines.filter(|line| !self.take_note(line)).flatten().copied().collect(),
            ));
            passes += 1;
            if passes == MOST_PASSES
                || pictures == self.sizes.len() && self.described.as_ref() == Some(&self.characters)
            {
                output.rewind()?;
                return Ok(output);
            }
        }
    }

    /// Learns what it can from one of troff's messages. Returns whether that was only meant for this.
    fn take_note(&mut self, line: &[u8]) -> bool {
        if let Some(name) = line.strip_prefix(MEASURE) {
            let name = crate::text::decode(name.trim_ascii()).into_owned();
            // The driver reports a picture that cannot be read.
            let size = self
                .files
                .find(&file_name(&name))
                .and_then(|path| picture::measure(&path, &self.files))
                .ok();
            self.sizes.insert(name, size);
            return true;
        }
        let text = String::from_utf8_lossy(line);
        if let Some((name, _)) = text
            .split_once("special character ")
            .and_then(|(_, rest)| rest.get(1..)?.rsplit_once('\''))
        {
            self.characters.add(name);
        }
        false
    }

    /// Writes what has been learnt where troff will read it.
    fn prepare(&mut self) -> Result<()> {
        if self.described.as_ref() != Some(&self.characters) {
            self.characters.describe(self.device, &self.options, self.folder)?;
            self.described = Some(self.characters.clone());
        }
        let mut facts =
            format!(".nr tympan-greek {}\n.de tympan-size\n", u8::from(self.characters.has_greek));
        for (name, size) in &self.sizes {
            let Size { width, height } = size.unwrap_or(Size::new(144.0, 144.0));
            // The delimiter is a control character, which no name has.
            let name = name.replace(|c: char| c.is_control(), "").replace('\\', "\\\\");
            facts += &format!(
                ".if \x07\\\\$1\x07{name}\x07 .tympan-sized {}p {}p\n",
                width.min(14_400.0),
                height * (14_400.0 / width).min(1.0)
            );
        }
        Ok(fs::write(self.folder.join("tympan-facts.tmac"), facts + "..\n")?)
    }
}
