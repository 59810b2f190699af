//! The file itself: objects as they are made, then the table that says where each is.

use std::io::{BufWriter, Write};

use flate2::{Compress, Compression, FlushCompress};
use pdf_writer::{Chunk, Filter, Ref, Settings};

use crate::backend::{Encoding, Stream};
use crate::error::{Error, Result};

/// On pages of text, the higher levels take half as long again to save under 2%.
const LEVEL: u32 = 3;

/// A compressor that is kept, since setting one up costs as much as a page does.
pub struct Deflater {
    enabled: bool,
    state: Option<Compress>,
}

impl Clone for Deflater {
    fn clone(&self) -> Self {
        Self::new(self.enabled)
    }
}

impl Deflater {
    pub fn new(enabled: bool) -> Self {
        Self { enabled, state: None }
    }

    pub fn deflate(&mut self, data: &[u8]) -> Vec<u8> {
        if !self.enabled {
            return data.to_vec();
        }
        let state = self.state.get_or_insert_with(|| Compress::new(Compression::new(LEVEL), true));
        state.reset();
        let mut out = Vec::with_capacity(data.len() / 2 + 64);
        while state
            .compress_vec(&data[state.total_in() as usize..], &mut out, FlushCompress::Finish)
            .is_ok_and(|status| status != flate2::Status::StreamEnd)
        {
            out.reserve(out.len());
        }
        out
    }
}

pub struct File {
    out: BufWriter<Stream>,
    /// The header, until the first object is written.
    header: Vec<u8>,
    length: u64,
    next: Ref,
    /// Where each object starts, by its number less one.
    offsets: Vec<u64>,
    deflater: Deflater,
}

impl File {
    pub fn new(out: Stream, encoding: &Encoding, first_free: Ref) -> Self {
        let header =
            [format!("%PDF-1.{}\n%", encoding.pdf_version).as_bytes(), b"\xE2\xE3\xCF\xD3\n"]
                .concat();
        let (out, deflater) =
            (BufWriter::with_capacity(1 << 16, out), Deflater::new(encoding.compress));
        Self {
            out,
            length: header.len() as u64,
            header,
            next: first_free,
            offsets: Vec::new(),
            deflater,
        }
    }

    pub fn reserve(&mut self) -> Ref {
        self.next.bump()
    }

    /// Writes the objects that `make` puts in a chunk.
    pub fn write(&mut self, make: impl FnOnce(&mut Chunk)) -> Result<()> {
        let mut chunk = Chunk::with_settings(Settings { pretty: !self.deflater.enabled });
        make(&mut chunk);
        self.out.write_all(&std::mem::take(&mut self.header))?;
        let (bytes, mut at) = (chunk.as_bytes(), 0);
        for (index, object) in chunk.refs().enumerate() {
            if index > 0 {
                // A chunk does not tell where its objects start, but each follows the end of the last.
                let opening = format!("\n{} 0 obj", object.get());
                let mut found =
                    memchr::memmem::find_iter(&bytes[at..], &opening).map(|found| at + found + 1);
                at = found
                    .find(|&start| bytes[..start].trim_ascii_end().ends_with(b"endobj"))
                    .unwrap_or(at);
            }
            let slot = object.get() as usize - 1;
            self.offsets.resize(self.offsets.len().max(slot + 1), 0);
            self.offsets[slot] = self.length + at as u64;
        }
        self.length += bytes.len() as u64;
        Ok(self.out.write_all(bytes)?)
    }

    /// Writes a stream that a [`Deflater`] has been through; `describe` adds to its dictionary.
    pub fn deflated(
        &mut self,
        object: Ref,
        data: &[u8],
        describe: impl FnOnce(&mut pdf_writer::Stream<'_>),
    ) -> Result<()> {
        let enabled = self.deflater.enabled;
        self.write(|chunk| {
            let mut stream = chunk.stream(object, data);
            if enabled {
                stream.filter(Filter::FlateDecode);
            }
            describe(&mut stream);
        })
    }

    /// Compresses and writes a stream, and returns its object.
    pub fn stream(
        &mut self,
        data: &[u8],
        describe: impl FnOnce(&mut pdf_writer::Stream<'_>),
    ) -> Result<Ref> {
        let (object, data) = (self.reserve(), self.deflater.deflate(data));
        self.deflated(object, &data, describe).map(|()| object)
    }

    pub fn close(&mut self, root: Ref, info: Ref) -> Result<()> {
        if self.length >= 10_000_000_000 {
            return Err(Error::limit("the PDF is larger than that format's limit of 10 GB"));
        }
        let size = self.offsets.len() + 1;
        write!(self.out, "xref\n0 {size}\n0000000000 65535 f \n")?;
        for &offset in &self.offsets {
            writeln!(self.out, "{offset:010} 00000 {} ", if offset == 0 { 'f' } else { 'n' })?;
        }
        let (root, info) = (root.get(), info.get());
        write!(
            self.out,
            "trailer\n<</Size {size}/Root {root} 0 R/Info {info} 0 R>>\nstartxref\n{}\n%%EOF\n",
            self.length
        )?;
        Ok(self.out.flush()?)
    }
}
