//! One good making of the document, and the questions that the browser asks of it.

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use serde_json::{Value, json};

use super::map::Map;
use super::sheet::{self, Sheet, area, in_memory, short};
use super::words::folded;
use crate::groff::Formatted;
use crate::ledger::Ledger;
use crate::page::{Document, Point};
use crate::parallel::locked;
use crate::{Encoding, Error, Input, Options, Place, Result, Warnings, files};

/// The most places that a search reports.
const MOST_FOUND: usize = 5000;

/// The name and the bytes of an input, as they were when it was read.
pub type Snapshot = (String, Arc<[u8]>);

pub fn input_of((name, bytes): &Snapshot) -> Input {
    Input::reader(name, std::io::Cursor::new(bytes.clone()))
}

/// What the pages were made from. It is kept, since the files may be broken by now.
pub enum Origin {
    /// Locating runs troff on marked copies of its inputs, so only one thread may do it.
    Source(Box<Mutex<Formatted>>),
    Output(Vec<Snapshot>),
}

pub struct Edition {
    pub origin: Origin,
    pub options: Options,
    /// In the order of sending.
    pub sent: Vec<Arc<Sheet>>,
    pub document: Document,
    pub ledger: Arc<Ledger>,
    /// Makeup's remarks on each of those pages, if they were asked for.
    pub verdicts: Option<Vec<Value>>,
    pub map: OnceLock<Result<Map>>,
}

impl Edition {
    /// The pages in reading order.
    pub fn sheets(&self) -> impl Iterator<Item = &Arc<Sheet>> {
        self.document.leaves.iter().map(|leaf| &self.sent[leaf.page])
    }

    fn position(&self, sent: usize) -> Option<usize> {
        self.document.leaves.iter().position(|leaf| leaf.page == sent)
    }

    /// Some words of a page, as the browser marks them.
    fn spot(&self, sent: usize, words: impl IntoIterator<Item = usize>) -> Value {
        let areas = self.sent[sent].words().areas(words).into_iter().map(area);
        json!({ "page": self.position(sent), "areas": Vec::from_iter(areas) })
    }

    pub fn outline(&self) -> Value {
        let entries = self.document.outline.iter();
        entries.map(|it| json!([it.title, it.level, sheet::target(&it.target)])).collect()
    }

    pub fn anchor(&self, name: &str) -> Option<Value> {
        let anchor = self.document.anchor(name)?;
        Some(json!({ "page": self.position(anchor.page)?, "y": short(anchor.at.y) }))
    }

    pub fn search(&self, phrase: &str) -> Value {
        let phrase = folded(phrase);
        let mut found = self.document.leaves.iter().flat_map(|leaf| {
            let places = self.sent[leaf.page].words().find(&phrase);
            places.into_iter().map(|words| self.spot(leaf.page, words))
        });
        let spots: Vec<_> = found.by_ref().take(MOST_FOUND).collect();
        json!({ "spots": spots, "hasMore": found.next().is_some() })
    }

    pub fn pdf(&self, encoding: &Encoding) -> Result<Vec<u8>> {
        let inputs = match &self.origin {
            Origin::Source(formatted) => vec![locked(formatted).input()?],
            Origin::Output(snapshots) => snapshots.iter().map(input_of).collect(),
        };
        let warnings = Warnings::default();
        in_memory(|out| crate::convert(inputs, out, encoding, &self.options, &warnings).map(drop))
    }

    /// It takes a run of troff, and so is made only when it is first wanted.
    fn map(&self) -> Result<&Map> {
        let make = || match &self.origin {
            Origin::Source(formatted) => {
                let (trace, coloured) = locked(formatted).trace()?;
                Map::new(trace, coloured, &self.options, &self.sent)
            }
            Origin::Output(_) => {
                Err(Error::input("troff's output does not say where it came from; view the source"))
            }
        };
        self.map.get_or_init(make).as_ref().map_err(Clone::clone)
    }

    /// The source line for a point on the page at a position, and the words from that line.
    pub fn source_at(&self, position: usize, id: &str, point: Point) -> Result<(Place, Value)> {
        let leaf = self.document.leaves.get(position).filter(|it| self.sent[it.page].id == id);
        let page = leaf.ok_or_else(|| Error::input("the page has just changed"))?.page;
        let (map, word) = (self.map()?, self.sent[page].words().nearest(point));
        let found = word.and_then(|word| map.source_of(page, word));
        let (place, words) =
            found.ok_or_else(|| Error::input("no line of the source is known here"))?;
        Ok((place.clone(), self.spot(page, words)))
    }

    /// Where a line of one of the sources is printed.
    pub fn spot_of(&self, file: &Path, line: u64) -> Result<Value> {
        let name = file.display().to_string();
        let map = self.map()?;
        // These may be the last good pages of a file that has been edited further.
        let now = self.ledger.has_changed(file).then(|| files::read_text(file).ok()).flatten();
        let found = map.words_of(&name, now.map_or(line, |now| map.line_then(&name, line, &now)));
        let (page, words) = found.ok_or_else(|| Error::input(format!("{name} prints no text")))?;
        Ok(self.spot(page, words))
    }
}
