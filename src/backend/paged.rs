//! Output that is a file for each page.

use std::io::{self, Write};

use super::{Accepts, Backend, Encoding, Format, Stream};
use crate::error::{Error, Result};
use crate::output::{Buffer, Draft, Drafts, Pattern};
use crate::page::{Document, Page};

/// The files of the pages. They get their names at the end, when the order is known.
pub struct PageFiles {
    pattern: Option<Pattern>,
    /// Without a pattern there is room for one page, which is held until it proves to be the only one.
    stream: Option<Stream>,
    held: Vec<u8>,
    pages: usize,
    format: Format,
    written: Vec<Option<Draft>>,
    drafts: Drafts,
}

impl PageFiles {
    pub fn new(
        pattern: Option<Pattern>,
        stream: Option<Stream>,
        format: Format,
        drafts: &Drafts,
    ) -> Self {
        Self {
            pattern,
            stream,
            held: Vec::new(),
            pages: 0,
            format,
            written: Vec::new(),
            drafts: drafts.clone(),
        }
    }

    /// Makes sure that there is a file for one more page.
    pub fn expect(&mut self) -> Result<()> {
        self.pages += 1;
        if self.pattern.is_some() || self.pages == 1 {
            return Ok(());
        }
        let name = self.format.name();
        Err(Error::usage(format!(
            "there are several pages, and {} holds one; add --output page-%d.{name} for a file a page, or choose one with --pages 1",
            name.to_ascii_uppercase()
        )))
    }

    pub fn put(&mut self, page: Vec<u8>) -> Result<()> {
        let Some(pattern) = &self.pattern else {
            self.held = page;
            return Ok(());
        };
        let (draft, mut file) = Draft::create(&pattern.name(self.written.len() + 1))?;
        self.written.push(Some(draft));
        Ok(file.write_all(&page)?)
    }

    /// The name, without its folder, of the file for the page at a position.
    pub fn name(&self, position: usize) -> Option<String> {
        Some(self.pattern.as_ref()?.name(position).file_name()?.to_str()?.to_owned())
    }

    /// Ends each page's file with what `tail` gives for it, and names it.
    pub fn finish(
        &mut self,
        document: &Document,
        mut tail: impl FnMut(&Self, usize) -> Vec<u8>,
    ) -> Result<()> {
        for leaf in &document.leaves {
            let tail = tail(self, leaf.page);
            if let Some(stream) = &mut self.stream {
                stream.write_all(&self.held)?;
                stream.write_all(&tail)?;
                stream.flush()?;
            } else if let (Some(pattern), Some(mut draft)) =
                (&self.pattern, self.written[leaf.page].take())
            {
                if !tail.is_empty() {
                    draft.append()?.write_all(&tail)?;
                }
                draft.name = pattern.name(leaf.position);
                self.drafts.add(draft);
            }
        }
        Ok(())
    }
}

type Open = fn(Stream, &Encoding, usize) -> Box<dyn Backend>;

/// Makes each page a whole document, in a format that could have held them all.
pub struct Split {
    files: PageFiles,
    encoding: Encoding,
    open: Open,
}

impl Split {
    pub fn new(files: PageFiles, encoding: &Encoding, open: Open) -> Self {
        Self { files, encoding: Encoding { tags: false, ..encoding.clone() }, open }
    }
}

impl Backend for Split {
    fn accepts(&self) -> Accepts {
        (self.open)(Box::new(io::sink()), &self.encoding, 1).accepts()
    }

    fn page(&mut self, mut page: Page) -> Result<()> {
        self.files.expect()?;
        page.annotations
            .retain(|annotation| !matches!(annotation.target, crate::page::Target::Anchor(_)));
        let buffer = Buffer::default();
        let mut single = (self.open)(Box::new(buffer.clone()), &self.encoding, 1);
        single.page(page)?;
        single.finish(Document::single())?;
        self.files.put(buffer.take())
    }

    fn finish(&mut self, document: Document) -> Result<()> {
        self.files.finish(&document, |_, _| Vec::new())
    }
}
