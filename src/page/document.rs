//! What a document has besides marks: page order, links, anchors, an outline, metadata.

use rustc_hash::FxHashMap;

use super::{Element, Point, Rect};

/// Everything that is known only when the last page has gone to the back end.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Document {
    /// The pages in reading order, which may not be the order in which they were sent.
    pub leaves: Vec<Leaf>,
    /// The places that links and bookmarks lead to, sorted by name, each name once.
    pub anchors: Vec<Anchor>,
    /// The outline, in reading order. Each entry is at most one level below the one before.
    pub outline: Vec<Bookmark>,
    /// Title, author and so on, under the keys of PDF's information dictionary.
    pub info: Vec<(String, String)>,
    /// How a viewer should open the document, as entries of PDF's catalogue.
    pub view: Entries,
    /// What the marks mean. The first element is the root, and each comes after its parent. There
    /// are none if the input does not say.
    pub structure: Vec<Element>,
    /// The language of the text, as a tag such as `en` or `zh-TW`.
    pub language: Option<String>,
}

impl Document {
    /// A document of one page, and nothing else.
    pub(crate) fn single() -> Self {
        Self { leaves: vec![Leaf { page: 0, position: 1 }], ..Self::default() }
    }

    /// The anchor with this name.
    pub fn anchor(&self, name: &str) -> Option<&Anchor> {
        let found = self.anchors.binary_search_by(|anchor| (*anchor.name).cmp(name));
        found.ok().map(|index| &self.anchors[index])
    }

    /// The value of one key of [`Self::info`].
    pub fn info(&self, key: &str) -> Option<&str> {
        self.info.iter().find(|entry| entry.0 == key).map(|entry| entry.1.as_str())
    }

    /// The anchors of each page, by the page's number in the order of sending.
    pub(crate) fn anchors_by_page(&self) -> FxHashMap<usize, Vec<&Anchor>> {
        let mut pages = FxHashMap::<_, Vec<_>>::default();
        self.anchors.iter().for_each(|anchor| pages.entry(anchor.page).or_default().push(anchor));
        pages
    }

    /// For each bookmark, the one that it is under.
    pub(crate) fn outline_parents(&self) -> Vec<Option<usize>> {
        let mut above = Vec::new();
        let parent = |(index, bookmark): (usize, &Bookmark)| {
            above.truncate(bookmark.level);
            let parent = above.last().copied();
            above.push(index);
            parent
        };
        self.outline.iter().enumerate().map(parent).collect()
    }
}

/// A page's place in the document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leaf {
    /// Which page it is, counted from 0 in the order of sending.
    pub page: usize,
    /// Where it stands, counted from 1 over pages that were left out as well.
    pub position: usize,
}

/// A named place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Anchor {
    /// Its name.
    pub name: Box<str>,
    /// Its page, counted from 0 in the order of sending.
    pub page: usize,
    /// The point that comes to the top of the window.
    pub at: Point,
    /// The magnification there.
    pub view: View,
}

/// How a viewer shows an anchor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// The page fills the window's width.
    Width,
    /// The whole page shows.
    Page,
    /// The magnification stays as it is.
    Unchanged,
}

/// An entry of the outline.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bookmark {
    /// Its text.
    pub title: Box<str>,
    /// Its depth, from 0.
    pub level: usize,
    /// Whether the entries under it are hidden at first.
    pub folded: bool,
    /// Where it leads.
    pub target: Target,
}

/// Where a link or bookmark leads.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// Nowhere, as with a note.
    None,
    /// To an [`Anchor`].
    Anchor(Box<str>),
    /// To an address. It is ASCII, and is not a script.
    Uri(Box<str>),
    /// To another document or through a viewer's menu, as a PDF action that runs nothing.
    Action(Entries),
}

/// A link or a note.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Annotation {
    /// The corners of its area, which may be turned, going round.
    pub corners: [Point; 4],
    /// Where it leads.
    pub target: Target,
    /// Its kind (`Subtype`) and looks, as entries of a PDF annotation.
    pub entries: Entries,
    /// The [piece](super::Child::Piece) that it is, in a document with structure.
    pub piece: Option<u32>,
    /// The text of a link, where the entries have no `Contents`.
    pub description: Option<Box<str>>,
}

impl Annotation {
    /// About how much memory it takes.
    pub(crate) fn bytes(&self) -> usize {
        bytes_in(&self.entries)
            + match &self.target {
                Target::None => 0,
                Target::Anchor(text) | Target::Uri(text) => text.len(),
                Target::Action(entries) => bytes_in(entries),
            }
    }

    pub(crate) fn new(corners: [Point; 4], target: Target, entries: Entries) -> Self {
        Self { corners, target, entries, piece: None, description: None }
    }

    /// The upright rectangle round its area.
    pub fn bounds(&self) -> Rect {
        let [a, b, c, d] = self.corners;
        Rect::new(a.x, a.y, c.x, c.y).union(Rect::new(b.x, b.y, d.x, d.y))
    }
}

/// What a viewer calls a page.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// `D` decimal, `R` and `r` roman, `A` and `a` letters; none shows the prefix alone.
    pub style: Option<char>,
    /// The text before the number.
    pub prefix: String,
    /// The number.
    pub number: i32,
}

impl Label {
    /// The label as a reader sees it.
    pub fn text(&self) -> String {
        const NUMERALS: [(usize, &str); 13] = [
            (1000, "m"),
            (900, "cm"),
            (500, "d"),
            (400, "cd"),
            (100, "c"),
            (90, "xc"),
            (50, "l"),
            (40, "xl"),
            (10, "x"),
            (9, "ix"),
            (5, "v"),
            (4, "iv"),
            (1, "i"),
        ];
        let mut left = self.number.max(1) as usize;
        let number = match self.style.map(|style| style.to_ascii_lowercase()) {
            None => String::new(),
            Some('r') if left < 10_000 => NUMERALS
                .iter()
                .map(|&(worth, numeral)| (numeral.repeat(left / worth), left %= worth).0)
                .collect(),
            Some('a') if left < 1000 => {
                char::from(b'a' + ((left - 1) % 26) as u8).to_string().repeat((left - 1) / 26 + 1)
            }
            Some(_) => self.number.to_string(),
        };
        self.prefix.clone()
            + &if self.style.is_some_and(char::is_uppercase) {
                number.to_uppercase()
            } else {
                number
            }
    }
}

/// The keys and values of a dictionary.
pub type Entries = Vec<(String, Value)>;

/// Data that a document hands to a viewer, in the types that PDF and PostScript share.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the variants are named for their types")]
pub enum Value {
    Null,
    Bool(bool),
    Number(f32),
    Name(String),
    Text(String),
    Array(Vec<Value>),
    Dictionary(Entries),
}

fn bytes_in(entries: &Entries) -> usize {
    entries.iter().map(|(key, value)| key.len() + value.bytes()).sum()
}

impl Value {
    fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Array(values) => values.iter().map(Self::bytes).sum(),
                Self::Dictionary(entries) => bytes_in(entries),
                other => other.as_str().map_or(0, str::len),
            }
    }

    pub(crate) fn name(name: &str) -> Self {
        Self::Name(name.to_owned())
    }

    pub(crate) fn numbers(numbers: impl IntoIterator<Item = f32>) -> Self {
        Self::Array(numbers.into_iter().map(Self::Number).collect())
    }

    pub(crate) fn as_number(&self) -> Option<f32> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// The characters of a name or a text.
    pub(crate) fn as_str(&self) -> Option<&str> {
        if let Self::Name(text) | Self::Text(text) = self { Some(text) } else { None }
    }
}
