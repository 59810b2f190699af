//! troff's output, kept in a nameless file so that it can be read any number of times.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Cursor, IntoInnerError, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use crate::error::Result;
use crate::parallel::locked;
use crate::reader::{Input, Writer, read};

/// The line that ends the opening of a stream of commands.
const INIT: &[u8] = b"x init\n";

/// One run's output. Clones share the file.
#[derive(Clone)]
pub struct Stream {
    name: Arc<str>,
    file: Arc<Mutex<File>>,
    /// The lines that are read after the opening, as if troff had written them.
    added: Box<str>,
}

impl Stream {
    /// The whole of a file.
    pub fn new(name: &str, file: File) -> Self {
        Self { name: name.into(), file: Arc::new(Mutex::new(file)), added: Box::default() }
    }

    /// The commands that `write` sends.
    pub fn written(
        name: &str,
        write: impl FnOnce(&mut Writer<BufWriter<File>>) -> Result<()>,
    ) -> Result<Self> {
        let mut writer = Writer(BufWriter::with_capacity(64 << 10, tempfile::tempfile()?));
        write(&mut writer)?;
        Ok(Self::new(name, writer.0.into_inner().map_err(IntoInnerError::into_error)?))
    }

    pub fn copy_of(input: Input) -> Result<Self> {
        Self::written(&input.name().clone(), |writer| read(input, writer))
    }

    /// The same with some device controls first, which tell the driver what troff does not.
    #[must_use]
    pub fn with_controls(self, controls: &[String]) -> Self {
        let lines = controls.iter().map(|control| format!("x X {}\n", control.replace('\n', " ")));
        Self { added: (String::from_iter(lines) + &self.added).into(), ..self }
    }

    /// Whether the two are one run's output, with the same controls.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.file, &other.file) && self.added == other.added
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is commands. It is empty if the document prints nothing, and text with -a.
    pub fn has_commands(&self) -> Result<bool> {
        Ok(opening(&mut BufReader::new(self.bytes()))?.ends_with(INIT))
    }

    /// The bytes from the start. Each reader keeps its own place.
    pub fn bytes(&self) -> impl Read + Send + use<> {
        self.bytes_through(std::convert::identity)
    }

    /// The same, with the file read through what `wrap` makes of it.
    pub fn bytes_through<R: Read, W: FnOnce(FileReader) -> R>(&self, wrap: W) -> Reader<R> {
        let rest = BufReader::new(wrap(FileReader { file: self.file.clone(), place: 0 }));
        let added = Some(self.added.clone()).filter(|added| !added.is_empty());
        Reader { added, opening: Cursor::default(), rest }
    }

    pub fn input(&self) -> Input {
        Input::reader(&self.name, self.bytes())
    }
}

/// Reads up to the end of the opening, or all that there is.
fn opening(bytes: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut opening = Vec::new();
    while !opening.ends_with(INIT) && bytes.read_until(b'\n', &mut opening)? > 0 {}
    Ok(opening)
}

pub struct Reader<R> {
    /// The lines to add, until they have been put after the opening.
    added: Option<Box<str>>,
    opening: Cursor<Vec<u8>>,
    rest: BufReader<R>,
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(added) = self.added.take() {
            let mut opening = opening(&mut self.rest)?;
            if opening.ends_with(INIT) {
                opening.extend(added.bytes());
            }
            self.opening = Cursor::new(opening);
        }
        match self.opening.read(buffer)? {
            0 => self.rest.read(buffer),
            length => Ok(length),
        }
    }
}

pub struct FileReader {
    file: Arc<Mutex<File>>,
    place: u64,
}

impl Read for FileReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = locked(&self.file);
        file.seek(SeekFrom::Start(self.place))?;
        file.read(buffer).inspect(|&length| self.place += length as u64)
    }
}
