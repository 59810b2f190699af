//! PostScript Level 2 that follows the Document Structuring Conventions, version 3.0.
//!
//! Fonts must come before the pages but are known only after them, so pages wait in a spool.
//! Each page stands alone: it sets its own paper, and saves and restores all that it changes.

mod body;
mod marks;

use std::collections::BTreeMap;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use tempfile::SpooledTempFile;

use super::syntax::{PRODUCER, Put};
use super::{Accepts, Backend, Encoding, Format, SPOOL_IN_MEMORY, Stream, spool_failed};
use crate::error::Result;
use crate::font::subset::Subsets;
use crate::font::type1;
use crate::page::{Annotation, Document, FIGURE_RUNNER, Label, Page, Rect, Size, Transform};
use body::Body;

const PROLOGUE: &str = include_str!("prologue.ps");

pub struct PostScript {
    out: BufWriter<Stream>,
    encoding: Encoding,
    subsets: Subsets,
    spool: BufWriter<SpooledTempFile>,
    spooled: u64,
    pages: Vec<Spooled>,
    definitions: Arc<str>,
    /// The fonts that figures and the document's own code ask for, and the programs of some.
    needed_fonts: BTreeMap<String, Option<Arc<[u8]>>>,
}

struct Spooled {
    start: u64,
    length: usize,
    number: i32,
    label: Option<Label>,
    paper: Size,
    is_turned: bool,
    /// From the page to the paper.
    matrix: Transform,
    /// The marks' bounds on the paper, if the bounding box is to be theirs.
    ink: Option<Rect>,
    /// Its annotations, which wait to see whether their anchors are in the document.
    annotations: Vec<Annotation>,
}

impl PostScript {
    pub fn new(out: Stream, encoding: &Encoding) -> Self {
        Self {
            out: BufWriter::with_capacity(1 << 16, out),
            encoding: encoding.clone(),
            subsets: Subsets::default(),
            spool: BufWriter::with_capacity(1 << 16, SpooledTempFile::new(SPOOL_IN_MEMORY)),
            spooled: 0,
            pages: Vec::new(),
            definitions: Arc::default(),
            needed_fonts: BTreeMap::new(),
        }
    }

    fn is_eps(&self) -> bool {
        self.encoding.format == Format::Eps
    }

    fn comments(&self, out: &mut Vec<u8>, document: &Document, fonts: &[String]) {
        let first = &self.pages[document.leaves[0].page];
        out.put(if self.is_eps() { "%!PS-Adobe-3.0 EPSF-3.0\n" } else { "%!PS-Adobe-3.0\n" });
        out.put(&format!("%%Creator: {PRODUCER}\n"));
        if let Some(title) = document.info("Title") {
            let plain: String = title
                .chars()
                .take(100)
                .map(|c| if c == ' ' || c.is_ascii_graphic() { c } else { '?' })
                .collect();
            out.put(&format!("%%Title: {plain}\n"));
        }
        if let Some([y, mo, d, h, mi, s]) = self.encoding.civil_date() {
            out.put(&format!("%%CreationDate: {y:04}-{mo:02}-{d:02}T{h:02}:{mi:02}:{s:02}Z\n"));
        }
        let inks = self.pages.iter().filter_map(|page| page.ink).reduce(Rect::union);
        let papers = self.pages.iter().map(|page| Rect::of(page.paper));
        let bounds = inks.unwrap_or_else(|| papers.fold(Rect::of(first.paper), Rect::union));
        out.put(&format!("%%BoundingBox: {}\n%%HiResBoundingBox: ", whole_points(bounds)));
        out.numbers(&[bounds.min.x, bounds.min.y, bounds.max.x]).number(bounds.max.y).put("\n");
        out.put(&format!(
            "%%LanguageLevel: 2\n%%Pages: {}\n%%PageOrder: Ascend\n",
            document.leaves.len()
        ));
        if !self.is_eps() {
            out.put(&format!("%%Orientation: {}\n", orientation(first)));
            out.put(&format!(
                "%%DocumentMedia: Default {} {} 0 () ()\n",
                first.paper.width.round(),
                first.paper.height.round()
            ));
            if self.encoding.copies > 1 {
                out.put(&format!("%%Requirements: numcopies({})\n", self.encoding.copies));
            }
        }
        out.put("%%DocumentSuppliedResources: procset tympan 1 0\n");
        fonts.iter().for_each(|name| {
            out.put(&format!("%%+ font {name}\n"));
        });
        let lacking = self.needed_fonts.iter().filter(|font| font.1.is_none());
        for (index, (name, _)) in lacking.enumerate() {
            let comment = if index == 0 { "%%DocumentNeededResources:" } else { "%%+" };
            out.put(&format!("{comment} font {name}\n"));
        }
        out.put("%%EndComments\n");
    }

    /// Asks the device for something, and goes on without it if the device cannot.
    fn feature(&self, out: &mut Vec<u8>, name: &str, request: &str) {
        if !self.is_eps() {
            out.put(&format!("mark{{\n%%BeginFeature: {name}\n<<{request}>>setpagedevice\n%%EndFeature\n}}stopped cleartomark\n"));
        }
    }

    fn ask_for_paper(&self, out: &mut Vec<u8>, paper: Size) {
        if self.encoding.set_paper {
            let mut size = Vec::new();
            size.number(paper.width).put(" ").number(paper.height);
            self.feature(
                out,
                "*PageSize Default",
                &format!("/PageSize[{}]/ImagingBBox null", String::from_utf8_lossy(&size)),
            );
        }
    }

    fn front(&self, document: &Document, one_paper: Option<Size>) -> Result<Vec<u8>> {
        let (mut out, mut programs, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for (number, subset) in self.subsets.fonts.iter().enumerate() {
            let font = subset.embed(number);
            programs.put(&format!("%%BeginResource: font {}\n", font.name));
            type1::write(&font, &mut programs)?;
            programs.put(&format!("%%EndResource\nTympan/F{number}/{} put\n", font.name));
            names.push(font.name);
        }
        for (name, program) in &self.needed_fonts {
            let Some(program) = program else {
                programs.put(&format!("%%IncludeResource: font {name}\n"));
                continue;
            };
            programs.put(&format!("%%BeginResource: font {name}\n")).extend_from_slice(program);
            programs.put("%%EndResource\n");
            names.push(name.clone());
        }
        self.comments(&mut out, document, &names);
        out.put("%%BeginProlog\n%%BeginResource: procset tympan 1 0\n")
            .put(PROLOGUE)
            .put("Tympan/Figure\n")
            .put(FIGURE_RUNNER)
            .put("put\n")
            .put("%%EndResource\n%%EndProlog\n%%BeginSetup\n");
        one_paper.into_iter().for_each(|paper| self.ask_for_paper(&mut out, paper));
        if self.encoding.copies > 1 {
            self.feature(
                &mut out,
                &format!("*NumCopies {}", self.encoding.copies),
                &format!("/NumCopies {}", self.encoding.copies),
            );
        }
        if self.encoding.manual_feed {
            self.feature(&mut out, "*ManualFeed True", "/ManualFeed true");
        }
        out.append(&mut programs);
        if !self.encoding.setup.is_empty() {
            out.put(&self.encoding.setup).put("\n");
        }
        out.put("Tympan/Document get begin/u{.001 mul}bind def\n");
        body::foreign_code(&mut out, &self.definitions);
        out.put("end\n");
        marks::document(&mut out, document);
        out.put("%%EndSetup\n");
        Ok(out)
    }
}

fn whole_points(rect: Rect) -> String {
    let sides = [
        rect.min.x.floor(),
        rect.min.y.floor(),
        (rect.max.x - 0.001).ceil(),
        (rect.max.y - 0.001).ceil(),
    ];
    sides.map(|side| (side as i64).to_string()).join(" ")
}

fn orientation(page: &Spooled) -> &'static str {
    if page.is_turned { "Landscape" } else { "Portrait" }
}

impl Backend for PostScript {
    fn accepts(&self) -> Accepts {
        Accepts { postscript: true, ..Accepts::PACKED }
    }

    fn page(&mut self, page: Page) -> Result<()> {
        let is_turned = page.landscape && !self.is_eps();
        let (paper, matrix) = match is_turned {
            true if page.clockwise => (
                page.size.turned(),
                Transform([0.0, -1.0, -1.0, 0.0, page.size.height, page.size.width]),
            ),
            true => (page.size.turned(), Transform([0.0, 1.0, 1.0, 0.0, 0.0, 0.0])),
            false => (page.size, Transform::flip(page.size.height)),
        };
        let ink = (self.is_eps() || self.encoding.ink_box)
            .then(|| page.ink()?.intersection(Rect::of(page.size)))
            .flatten()
            .map(|ink| ink.transformed(matrix));
        let mut body = Body::of(&page, &mut self.subsets);
        marks::page(&mut body, &page, matrix);
        self.spool.write_all(&body).map_err(spool_failed)?;
        let Page { number, label, annotations, definitions, needed_fonts, .. } = page;
        self.needed_fonts.extend(needed_fonts.into_iter().map(|font| (font.name, font.program)));
        self.pages.push(Spooled {
            start: self.spooled,
            length: body.len(),
            number,
            label,
            paper,
            is_turned,
            matrix,
            ink,
            annotations,
        });
        self.spooled += body.len() as u64;
        if definitions.len() > self.definitions.len() {
            self.definitions = definitions;
        }
        Ok(())
    }

    fn finish(&mut self, document: Document) -> Result<()> {
        let one_paper = Some(self.pages[0].paper)
            .filter(|&paper| self.pages.iter().all(|page| page.paper == paper));
        let mut out = self.front(&document, one_paper)?;
        self.spool.flush().map_err(spool_failed)?;
        let anchors = document.anchors_by_page();
        for (ordinal, leaf) in (1..).zip(&document.leaves) {
            let page = &self.pages[leaf.page];
            out.put(&format!("%%Page: {} {ordinal}\n", page.number));
            let is_unusual = page.is_turned || one_paper.is_none();
            if is_unusual {
                out.put(&format!("%%PageOrientation: {}\n", orientation(page)));
            }
            if is_unusual || self.encoding.ink_box {
                let bounds = page.ink.unwrap_or(Rect::of(page.paper));
                out.put(&format!("%%PageBoundingBox: {}\n", whole_points(bounds)));
            }
            out.put("%%BeginPageSetup\n");
            if one_paper.is_none() {
                self.ask_for_paper(&mut out, page.paper);
            }
            out.put("Tympan begin ")
                .number(page.paper.height)
                .put("[")
                .matrix(page.matrix)
                .put("]BP\n%%EndPageSetup\n");
            marks::links(
                &mut out,
                &document,
                &page.annotations,
                anchors.get(&leaf.page).map_or(&[], Vec::as_slice),
                page.matrix,
            );
            page.label.iter().for_each(|label| marks::label(&mut out, label));
            let start = out.len();
            out.resize(start + page.length, 0);
            let spool = self.spool.get_mut();
            spool
                .seek(SeekFrom::Start(page.start))
                .and_then(|_| spool.read_exact(&mut out[start..]))
                .map_err(spool_failed)?;
            // pdfroff takes out the pages that end in these words straight after their setup.
            self.out.write_all(out.put("0 Cg EP\n"))?;
            out.clear();
        }
        out.put("%%Trailer\n");
        marks::outline(&mut out, &document);
        self.out.write_all(out.put("%%EOF\n"))?;
        Ok(self.out.flush()?)
    }
}
