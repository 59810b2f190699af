//! Anchors, the outline and the document's information, whichever controls they came from.

use rustc_hash::FxHashMap;

use super::pages::Book;
use crate::error::{Place, Warnings, quoted};
use crate::page::{Anchor, Bookmark, Document, Entries, Point, Target, Value, View};

/// Sets a name apart from the same name in an earlier run, or earlier in this one.
const MARK: &str = "~~";

/// The deepest level of an outline; deeper entries are brought up to it.
const DEEPEST: usize = 64;

#[derive(Default)]
pub struct Navigation {
    /// How many runs of troff have started. Each numbers its anchors from 1.
    runs: usize,
    anchors: FxHashMap<Box<str>, Spot>,
    /// For a name that was defined again, its latest definition.
    latest: FxHashMap<Box<str>, Box<str>>,
    /// The names that were used before any definition, and where.
    awaited: FxHashMap<Box<str>, Place>,
    /// Each with the page of troff's that made it, and its level as the document numbers it.
    outline: Vec<(usize, i32, Bookmark)>,
    info: Vec<(String, String)>,
    view: Entries,
}

/// A place on one of troff's pages, and the step of the slide in which it appears.
#[derive(Clone, Copy)]
pub struct Spot {
    pub page: usize,
    pub step: usize,
    pub at: Point,
    pub view: View,
}

impl Navigation {
    pub fn start_run(&mut self) {
        self.runs += 1;
        self.latest.clear();
    }

    fn key(&self, name: &str) -> Box<str> {
        match self.latest.get(name) {
            Some(key) => key.clone(),
            None if self.runs > 1 => format!("{name}{MARK}{}", self.runs).into(),
            None => name.into(),
        }
    }

    pub fn define(&mut self, name: &str, spot: Spot) {
        let mut key = self.key(name);
        if self.anchors.contains_key(&key) {
            key = format!("{name}{MARK}{}.{}", self.runs, self.anchors.len()).into();
            self.latest.insert(name.into(), key.clone());
        }
        self.awaited.remove(&key);
        self.anchors.insert(key, spot);
    }

    /// A target for a place that the document gave no name.
    pub fn unnamed(&mut self, spot: Spot) -> Target {
        let key: Box<str> = format!("{MARK}{}", self.anchors.len()).into();
        self.anchors.insert(key.clone(), spot);
        Target::Anchor(key)
    }

    /// Defines an anchor whose name is the interpreter's own, and the same in every run.
    pub fn define_key(&mut self, key: Box<str>, spot: Spot) {
        self.anchors.insert(key, spot);
    }

    pub fn has_outline(&self) -> bool {
        !self.outline.is_empty()
    }

    /// Gives a key a value, unless it has one.
    pub fn suggest(&mut self, key: &str, value: String) {
        if !value.is_empty() && self.info.iter().all(|entry| entry.0 != key || entry.1.is_empty()) {
            self.info.retain(|entry| entry.0 != key);
            self.info.push((key.to_owned(), value));
        }
    }

    /// The target for an anchor, which may be defined later. `place` is where it is used.
    pub fn named(&mut self, name: &str, place: Place) -> Target {
        let key = self.key(name);
        if !self.anchors.contains_key(&key) {
            self.awaited.entry(key.clone()).or_insert(place);
        }
        Target::Anchor(key)
    }

    /// Adds to the outline an entry that one of troff's pages made. As in gropdf, a negative level
    /// on the first entry under another folds that one.
    pub fn bookmark(&mut self, page: usize, level: i32, bookmark: Bookmark) {
        self.outline.push((page, level, bookmark));
    }

    /// The latest value of a key counts, except that the first run speaks for the document.
    pub fn inform(&mut self, key: &str, value: String) {
        let has_room = self.info.len() < 1000;
        match self.info.iter_mut().find(|entry| entry.0 == key) {
            Some(entry) if self.runs <= 1 => entry.1 = value,
            Some(_) => {}
            None if has_room => self.info.push((key.to_owned(), value)),
            None => {}
        }
    }

    /// The first value of a key counts, as in gropdf, unless this one is `insistent`.
    pub fn set_view(&mut self, key: &str, value: Value, insistent: bool) {
        match self.view.iter_mut().find(|entry| entry.0 == key) {
            Some(entry) if insistent => entry.1 = value,
            Some(_) => {}
            None => self.view.push((key.to_owned(), value)),
        }
    }

    pub fn finish(mut self, book: &Book, warnings: &Warnings) -> Document {
        let mut awaited: Vec<_> = self.awaited.into_iter().collect();
        awaited.sort_by(|a, b| (a.1.line, &a.0).cmp(&(b.1.line, &b.0)));
        for (key, place) in awaited {
            // A link may lead into another of the input files.
            let name = key.split(MARK).next().unwrap_or(&key);
            let in_run = |run: usize| {
                self.anchors.get(&*if run == 1 {
                    name.to_owned()
                } else {
                    format!("{name}{MARK}{run}")
                })
            };
            match (1..=self.runs.min(1000)).find_map(in_run).copied() {
                Some(spot) => {
                    self.anchors.insert(key, spot);
                }
                None => warnings.warn(
                    Some(place),
                    format!("a link leads to {}, which the document never defines", quoted(name)),
                ),
            }
        }
        let sent = |(name, spot): (Box<str>, Spot)| {
            Some(Anchor {
                name,
                page: book.sent_for(spot.page, spot.step)?,
                at: spot.at,
                view: spot.view,
            })
        };
        let mut anchors: Vec<Anchor> = self.anchors.into_iter().filter_map(sent).collect();
        anchors.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        let mut document =
            Document { anchors, info: self.info, view: self.view, ..Document::default() };

        // Bookmarks move with their pages, and go when their pages are not selected.
        let ranks = book.ranks();
        self.outline.sort_by_key(|entry| ranks.get(entry.0));
        let mut above: Vec<i32> = Vec::new();
        for (_, level, bookmark) in self.outline {
            let (level, is_hidden) = (level.saturating_abs(), level < 0);
            above.retain(|&other| other < level);
            if !matches!(&bookmark.target, Target::Anchor(name) if document.anchor(name).is_none())
            {
                if let Some(parent) =
                    document.outline.last_mut().filter(|it| it.level < above.len())
                {
                    parent.folded |= is_hidden;
                }
                document.outline.push(Bookmark { level: above.len(), ..bookmark });
                above.extend((above.len() < DEEPEST).then_some(level));
            }
        }
        if !document.outline.is_empty() && document.view.iter().all(|entry| entry.0 != "PageMode") {
            document.view.push(("PageMode".to_owned(), Value::name("UseOutlines")));
        }
        document
    }
}
