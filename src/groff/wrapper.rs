//! Running troff on groff's behalf, as often as the document needs.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, IntoInnerError, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use super::Arguments;
use super::characters::Characters;
use crate::environment::user_fonts;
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
/// Its messages, those of the last pass only, go to `messages`, and then its output to `out`.
pub fn wrap(
    root: &Path,
    program: &OsStr,
    arguments: Arguments,
    options: &Options,
    messages: &mut dyn Write,
    out: &mut dyn Write,
) -> Result<ExitStatus> {
    let paper = arguments.values('d').rev().find_map(|string| string.strip_prefix("paper="));
    let paper = paper.filter(|name| Size::named(name).is_some()).map(str::to_owned);
    let makes_up = arguments.values('m').any(|package| package == "pm");
    let folder = tempfile::tempdir()?;
    let mut troff = Troff::new(root, program, arguments, options, folder.path())?;
    let output = if makes_up { troff.typeset()? } else { troff.run(&[])? };
    let (status, said) = troff.last.ok_or_else(|| Error::input("troff was never run"))?;
    messages.write_all(&said)?;

    let (mut output, mut opening) = (BufReader::new(output), Vec::new());
    while !opening.ends_with(b"x init\n") && output.read_until(b'\n', &mut opening)? > 0 {}
    let is_stream = opening.ends_with(b"x init\n");
    out.write_all(&opening)?;
    if let Some(name) = paper.filter(|_| is_stream) {
        // troff does not pass -dpaper on.
        writeln!(out, "x X tympan: paper {name}")?;
    }
    io::copy(&mut output, out)?;
    // A troff that fails still ends its output neatly. Opening a run that never ends tells
    // the driver, which then leaves an existing file alone.
    if is_stream && !status.success() {
        writeln!(out, "x T {}", troff.device)?;
    }
    out.flush()?;
    Ok(status)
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

impl<'a> Troff<'a> {
    fn new(
        root: &Path,
        program: &'a OsStr,
        mut arguments: Arguments,
        options: &Options,
        folder: &'a Path,
    ) -> Result<Self> {
        let named = arguments.values('T').next_back().unwrap_or("ps").to_owned();
        let device = if named == "ps" { "ps" } else { "pdf" };
        let font_dirs = arguments.values('F').map(PathBuf::from).collect();
        let included = arguments.values('I').map(PathBuf::from).collect();
        let files = Files { included, safe: options.safe, ..Files::default() };

        arguments.replace('T', device);
        arguments.add_first('F', folder.to_string_lossy());
        user_fonts().into_iter().for_each(|fonts| arguments.add('F', fonts.to_string_lossy()));
        arguments.add('M', folder.to_string_lossy());
        arguments.add('M', root.join("tmac").to_string_lossy());
        arguments.add('m', "tympan");

        let options = Options { font_dirs, ..options.clone() };
        let (characters, sizes) = Default::default();
        let mut troff = Self {
            program,
            arguments,
            device,
            options,
            files,
            folder,
            characters,
            described: None,
            sizes,
            last: None,
        };
        troff.keep_sources(&named).map(|()| troff)
    }

    /// Looks through the sources, and saves those that can be read only once.
    fn keep_sources(&mut self, named_device: &str) -> Result<()> {
        let Self { arguments, characters, files, .. } = self;
        for (number, file) in
            arguments.files.iter_mut().enumerate().filter(|(_, file)| *file != "-")
        {
            // troff is left to report a file that cannot be read at all.
            if fs::metadata(&file).is_ok_and(|facts| !facts.is_file() && !facts.is_dir()) {
                let copy = self.folder.join(format!("source-{number}"));
                let text =
                    fs::read(&file).map_err(|cause| Error::io("read", file.as_ref(), cause))?;
                let name = format!(".lf 1 {}\n", file.display());
                write_file(&copy, &[name.into_bytes(), text].concat())?;
                *file = copy.into();
            }
            characters.scan(&crate::files::read(file.as_ref()).unwrap_or_default(), files);
        }
        let names_input = arguments.has('i') || arguments.files.iter().any(|file| file == "-");
        let mut source = Vec::new();
        if (names_input || arguments.files.is_empty()) && !arguments.has('v') {
            io::stdin().read_to_end(&mut source)?;
            characters.scan(&source, files);
        }
        write_file(&self.folder.join("source"), &for_device(source, named_device, self.device))
    }

    /// Formats a galley as often as page makeup asks.
    fn typeset(&mut self) -> Result<File> {
        let choices = self.options.makeup.clone();
        let mut pass = |more: &[String]| {
            // What troff says of lines that were set only to be tried is not about the document.
            let is_trial = more.iter().any(|word| word.starts_with("-rpm:space="));
            let before = self.last.take().filter(|_| is_trial);
            let output = self.run(more)?;
            self.last = before.or(self.last.take());
            Ok(Input::reader(Input::STDIN, output))
        };
        let mut writer = Writer(BufWriter::new(tempfile::tempfile()?));
        let written =
            makeup::typeset(&mut pass, &choices).and_then(|input| reader::read(input, &mut writer));
        let mut galley = writer.0.into_inner().map_err(IntoInnerError::into_error)?;
        // If troff failed, its own messages say why, and the driver gets whatever it wrote.
        if self.last.as_ref().is_none_or(|last| last.0.success()) {
            written?;
        }
        galley.rewind()?;
        Ok(galley)
    }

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
