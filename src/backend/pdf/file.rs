//! The file itself: objects as they are made, then the table that says where each is.

use std::io::{BufWriter, Write};

use pdf_writer::{Chunk, Filter, Name, Obj, Ref, Settings, Str};

use crate::backend::{Encoding, Stream};
use crate::deflate::{Matter, Zlib};
use crate::error::{Error, Result};

/// Compresses streams, unless the file is to be read by eye.
#[derive(Clone)]
pub struct Deflater {
    enabled: bool,
}

impl Deflater {
    pub fn new(enabled: bool) -> Self {
        Self { enabled }
    }

    pub fn deflate(&self, data: &[u8]) -> Vec<u8> {
        if !self.enabled {
            return data.to_vec();
        }
        let mut stream = Zlib::new(Matter::Text);
        stream.add(data);
        stream.finish()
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
    /// The objects that wait for an object stream, with where each starts in `packed`; none if the
    /// file is to have no such streams.
    packing: Option<Vec<(Ref, usize)>>,
    packed: Vec<u8>,
    /// For each object in an object stream: that stream, and its place there.
    homes: Vec<(Ref, Ref, u16)>,
    /// What the file's identifier is made from, if it is to have one.
    digest: Option<crc32fast::Hasher>,
}

/// How many objects go in one object stream.
const PACK: usize = 1000;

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
            packing: (encoding.compress && encoding.pdf_version >= 5).then(Vec::new),
            packed: Vec::new(),
            homes: Vec::new(),
            digest: (!encoding.standards.is_empty()).then(crc32fast::Hasher::new),
        }
    }

    /// Writes one of many small objects, which are compressed together where the version allows.
    pub fn pack(&mut self, object: Ref, make: impl FnOnce(Obj<'_>)) -> Result<()> {
        let Some(waiting) = &mut self.packing else {
            return self.write(|chunk| make(chunk.indirect(object)));
        };
        let mut chunk = Chunk::with_settings(Settings { pretty: false });
        make(chunk.indirect(object));
        let whole = chunk.as_bytes().trim_ascii_end();
        let start = memchr::memmem::find(whole, b"obj").map_or(0, |at| at + 3);
        waiting.push((object, self.packed.len()));
        self.packed.extend(whole[start..whole.len() - "endobj".len()].trim_ascii());
        self.packed.push(b'\n');
        if waiting.len() >= PACK { self.write_pack() } else { Ok(()) }
    }

    fn write_pack(&mut self) -> Result<()> {
        let objects = self.packing.as_mut().map(std::mem::take).unwrap_or_default();
        if objects.is_empty() {
            return Ok(());
        }
        let index = objects.iter().map(|(object, start)| format!("{} {start} ", object.get()));
        let mut data = String::from_iter(index).into_bytes();
        let first = data.len() as i32;
        data.append(&mut self.packed);
        let home = self.stream(&data, |stream| {
            stream.pair(Name(b"Type"), Name(b"ObjStm"));
            stream.pair(Name(b"N"), objects.len() as i32).pair(Name(b"First"), first);
        })?;
        self.homes.extend(objects.iter().zip(0..).map(|(it, place)| (it.0, home, place)));
        Ok(())
    }

    /// The table as a stream, which alone can list the objects in object streams.
    fn write_table(&mut self, root: Ref, info: Ref, id: Option<[u8; 16]>) -> Result<()> {
        const ROW: usize = 8;
        let (object, start) = (self.reserve(), self.length);
        let size = object.get() as usize + 1;
        let mut rows = vec![[0; ROW]; size];
        let row = |kind: u64, first: u64, second: u16| {
            (kind << 56 | first << 16 | u64::from(second)).to_be_bytes()
        };
        rows[0] = row(0, 0, u16::MAX);
        rows[size - 1] = row(1, start, 0);
        for (slot, &offset) in self.offsets.iter().enumerate().filter(|it| *it.1 > 0) {
            rows[slot + 1] = row(1, offset, 0);
        }
        for &(object, home, place) in &self.homes {
            rows[object.get() as usize] = row(2, home.get() as u64, place);
        }
        // Each row goes in as its difference from the last, which is PNG's filter 2.
        let (mut data, mut last) = (Vec::with_capacity(size * (ROW + 1)), [0; ROW]);
        for row in rows {
            data.push(2);
            data.extend(row.iter().zip(last).map(|(new, old)| new.wrapping_sub(old)));
            last = row;
        }
        let data = self.deflater.deflate(&data);
        self.deflated(object, &data, |stream| {
            stream.pair(Name(b"Type"), Name(b"XRef")).pair(Name(b"Size"), size as i32);
            stream.pair(Name(b"Root"), root).pair(Name(b"Info"), info);
            stream.insert(Name(b"W")).array().items([1, 5, 2]);
            stream
                .insert(Name(b"DecodeParms"))
                .dict()
                .pair(Name(b"Predictor"), 12)
                .pair(Name(b"Columns"), ROW as i32);
            if let Some(id) = &id {
                stream.insert(Name(b"ID")).array().items([Str(id), Str(id)]);
            }
        })?;
        write!(self.out, "startxref\n{start}\n%%EOF\n")?;
        Ok(self.out.flush()?)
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
        self.digest.iter_mut().for_each(|digest| digest.update(bytes));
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
        let object = self.reserve();
        self.stream_as(object, data, describe).map(|()| object)
    }

    /// The same for an object that has been reserved.
    pub fn stream_as(
        &mut self,
        object: Ref,
        data: &[u8],
        describe: impl FnOnce(&mut pdf_writer::Stream<'_>),
    ) -> Result<()> {
        let data = self.deflater.deflate(data);
        self.deflated(object, &data, describe)
    }

    pub fn close(&mut self, root: Ref, info: Ref) -> Result<()> {
        self.write_pack()?;
        if self.length >= 10_000_000_000 {
            return Err(Error::limit("the PDF is larger than that format's limit of 10 GB"));
        }
        let id = self.digest.take().map(|digest| {
            u128::from(digest.finalize()) << 96
                | u128::from(self.length) << 32
                | self.next.get() as u128
        });
        if !self.homes.is_empty() {
            return self.write_table(root, info, id.map(u128::to_be_bytes));
        }
        let id = id.map(|id| format!("/ID[<{id:032X}><{id:032X}>]")).unwrap_or_default();
        let size = self.offsets.len() + 1;
        write!(self.out, "xref\n0 {size}\n0000000000 65535 f \n")?;
        for &offset in &self.offsets {
            writeln!(self.out, "{offset:010} 00000 {} ", if offset == 0 { 'f' } else { 'n' })?;
        }
        let (root, info) = (root.get(), info.get());
        write!(
            self.out,
            "trailer\n<</Size {size}/Root {root} 0 R/Info {info} 0 R{id}>>\nstartxref\n{}\n%%EOF\n",
            self.length
        )?;
        Ok(self.out.flush()?)
    }
}
