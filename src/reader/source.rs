//! Input files as blocks of whole lines, whatever their compression, encoding and line ends.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::read::MultiGzDecoder;

use crate::error::{Error, Result};
use crate::text::{decode_file, from_utf16, utf16_order};

/// The longest line, continuation lines included.
const LONGEST_LINE: usize = 4 << 20;
const BLOCK: usize = 64 << 10;
/// How much is read to tell source from troff's output.
const HEAD: u64 = 4096;

type Bytes = Box<dyn Read + Send>;

/// A stream of troff's intermediate output, and the name that messages give it.
pub struct Input {
    name: Arc<str>,
    from: From,
}

enum From {
    Path(PathBuf),
    /// A pipe, say, that has been looked at.
    Opened(PathBuf, Bytes),
    Reader(Bytes),
}

impl Input {
    pub(crate) const STDIN: &str = "<standard input>";

    /// A file, opened when its turn comes. `-` is standard input.
    pub fn file(path: impl AsRef<Path>) -> Self {
        match path.as_ref() {
            path if path == Path::new("-") => Self::reader(Self::STDIN, io::stdin()),
            path => Self { name: path.display().to_string().into(), from: From::Path(path.into()) },
        }
    }

    /// Anything that can be read.
    pub fn reader(name: &str, reader: impl Read + Send + 'static) -> Self {
        Self { name: name.into(), from: From::Reader(Box::new(reader)) }
    }

    /// Bytes in memory.
    pub fn bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self::reader(name, Cursor::new(bytes.into()))
    }

    /// The file, if it is one.
    pub fn path(&self) -> Option<&Path> {
        match &self.from {
            From::Path(path) | From::Opened(path, _) => Some(path),
            From::Reader(_) => None,
        }
    }

    pub(crate) fn open(self) -> Result<Bytes> {
        Ok(match self.from {
            From::Path(path) => {
                Box::new(File::open(&path).map_err(|e| Error::io("read", &path, e))?)
            }
            From::Opened(_, reader) | From::Reader(reader) => reader,
        })
    }

    /// Looks at the start to see whether it is troff source, and gives the whole input back.
    pub fn is_source(self) -> Result<(bool, Self)> {
        let (name, path) = (self.name.clone(), self.path().map(Path::to_owned));
        // troff's output shows itself at once, and need not be waited for.
        let peeked = peek(self.open()?, 4).and_then(|(head, bytes)| match &head[..] {
            b"x T " => Ok((head, bytes)),
            _ => peek(bytes, HEAD),
        });
        let (head, bytes) = peeked.map_err(|cause| Error::io("read", Path::new(&*name), cause))?;
        let from = match path {
            // So many files may be named that they cannot all be open at once.
            Some(path) if path.is_file() => From::Path(path),
            Some(path) => From::Opened(path, bytes),
            None => From::Reader(bytes),
        };
        let mut unpacked = Vec::new();
        // The head of a gzip file ends in an error, after all that it holds.
        drop(MultiGzDecoder::new(&head[..]).take(HEAD).read_to_end(&mut unpacked));
        let head = if head.starts_with(b"\x1F\x8B") { unpacked } else { head };
        Ok((looks_like_source(&head), Self { name, from }))
    }

    /// The name that messages use.
    pub fn name(&self) -> &Arc<str> {
        &self.name
    }
}

/// Cuts a stream into blocks so that no command lies across two.
pub struct Blocks {
    bytes: Bytes,
    buffer: Vec<u8>,
    /// How much of the buffer was handed out last time.
    used: usize,
    after_return: bool,
    ended: bool,
}

impl Blocks {
    pub fn open(input: Input) -> Result<Self> {
        let (mut head, mut bytes) = peek(input.open()?, 4)?;
        if head.starts_with(b"\x1F\x8B") {
            (head, bytes) = peek(Box::new(MultiGzDecoder::new(bytes)), 4)?;
        }
        if let Some(order) = utf16_order(&head) {
            bytes = Box::new(Utf16 { bytes, order, decoded: Cursor::default() });
        }
        Ok(Self { bytes, buffer: Vec::new(), used: 0, after_return: false, ended: false })
    }

    pub fn next(&mut self) -> Result<Option<&[u8]>> {
        self.buffer.drain(..self.used);
        self.used = loop {
            if self.ended {
                break self.buffer.len();
            }
            let searched = self.buffer.len().saturating_sub(1);
            self.fill()?;
            // A line is known to be whole only once the next is seen not to continue it.
            let searched = searched.min(self.buffer.len());
            let fresh = &self.buffer[searched..];
            let whole = |&end: &usize| fresh.get(end + 1).is_some_and(|&next| next != b'+');
            if let Some(end) = memchr::memrchr_iter(b'\n', fresh).find(whole) {
                break searched + end + 1;
            }
            if self.buffer.len() > LONGEST_LINE {
                let limit = LONGEST_LINE >> 20;
                return Err(Error::limit(format!(
                    "a line is longer than the limit of {limit} MiB"
                )));
            }
        };
        Ok((self.used > 0).then(|| &self.buffer[..self.used]))
    }

    fn fill(&mut self) -> Result<()> {
        let start = self.buffer.len();
        self.buffer.resize(start + BLOCK, 0);
        let length = loop {
            match self.bytes.read(&mut self.buffer[start..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // A gzip file that was cut is a stream that was cut.
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => break 0,
                result => break result?,
            }
        };
        self.buffer.truncate(start + length);
        self.ended = length == 0;
        let start = super::inline::rewrite(&mut self.buffer, start, &mut self.bytes)?;
        if self.after_return || memchr::memchr(b'\r', &self.buffer[start..]).is_some() {
            for byte in self.buffer.split_off(start) {
                if !(self.after_return && byte == b'\n') {
                    self.buffer.push(if byte == b'\r' { b'\n' } else { byte });
                }
                self.after_return = byte == b'\r';
            }
        }
        Ok(())
    }
}

/// Any text is source, unless it is troff's output, even damaged, or a finished document.
fn looks_like_source(head: &[u8]) -> bool {
    let text = decode_file(head);
    let is_output = |line: &str| {
        let mut words = line.trim_start().strip_prefix('x').unwrap_or("").split_whitespace();
        matches!(words.next(), Some("T" | "Typesetter" | "res" | "init" | "font" | "trailer"))
    };
    let mut lines = text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let is_utf32 = head.starts_with(b"\xFF\xFE\0\0") || head.starts_with(b"\0\0\xFE\xFF");
    match lines.next() {
        _ if is_utf32 => true,
        Some(first) if first.starts_with(['.', '\'']) => !text.contains('\0'),
        Some(first) if first.starts_with("%PDF-") || first.starts_with("%!") => false,
        Some(first) => !text.contains('\0') && !is_output(first) && !lines.any(is_output),
        None => false,
    }
}

/// The first bytes of a stream, and the whole stream again.
fn peek(mut bytes: Bytes, length: u64) -> io::Result<(Vec<u8>, Bytes)> {
    let mut head = Vec::new();
    bytes.by_ref().take(length).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(bytes))))
}

/// UTF-16 read as UTF-8.
struct Utf16 {
    bytes: Bytes,
    order: fn([u8; 2]) -> u16,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Utf16 {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            let mut units = Vec::new();
            self.bytes.by_ref().take(BLOCK as u64).read_to_end(&mut units)?;
            if units
                .last_chunk()
                .is_some_and(|&last| (0xD800..0xDC00).contains(&(self.order)(last)))
            {
                self.bytes.by_ref().take(2).read_to_end(&mut units)?;
            }
            self.decoded = Cursor::new(from_utf16(&units, self.order).into_bytes());
        }
        self.decoded.read(out)
    }
}
