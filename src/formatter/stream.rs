//! troff's output, kept in a nameless file so that it can be read any number of times.

use std::fs::File;
use std::io::{self, BufWriter, IntoInnerError, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::Result;
use crate::reader::{Input, Writer, read};

/// One run's output. Clones share the file.
#[derive(Clone)]
pub struct Stream {
    name: Arc<str>,
    file: Arc<Mutex<File>>,
}

impl Stream {
    /// The whole of a file that has been written.
    pub fn new(name: &str, file: File) -> Self {
        Self { name: name.into(), file: Arc::new(Mutex::new(file)) }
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

    pub fn append(&self, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::End(0))?;
        file.write_all(bytes)
    }

    /// Whether one is a clone of the other.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.file, &other.file)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytes from the start. Each reader keeps its own place.
    pub fn bytes(&self) -> impl Read + Send + use<> {
        Reader { file: self.file.clone(), place: 0 }
    }

    pub fn input(&self) -> Input {
        Input::reader(&self.name, self.bytes())
    }
}

struct Reader {
    file: Arc<Mutex<File>>,
    place: u64,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.place))?;
        file.read(buffer).inspect(|&length| self.place += length as u64)
    }
}
