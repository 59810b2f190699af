//! Links that the document implies: from the contents, the marks of notes, addresses, and the names
//! of sections and manual pages.
//!
//! A control within a word would change how troff hyphenates it. So a mark between lines says what
//! a link's text is, and that text is looked for on the page.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::line::sides;
use super::pieces::{Placed, is_raised};
use super::tree::Id;
use super::{Segment, Structure};
use crate::interpret::controls::links::{script_scheme, uri};
use crate::interpret::navigation::{Navigation, Spot};
use crate::page::{Annotation, Item, Point, Rect, Target, Value, View};

/// How many pages a link's text is looked for on. It may be in a note or a float.
const PATIENCE: u8 = 3;
/// How many links are looked for at one time.
const MOST_WANTED: usize = 2000;

#[derive(Default)]
pub struct Links {
    /// Count the runs of troff and the manual pages, each of which has names of its own.
    run: usize,
    manual: usize,
    places: FxHashMap<String, Spot>,
    /// The names that links use: the number of each one's anchor, and where it was first used.
    used: FxHashMap<String, (usize, Spot)>,
    /// Names for the next line of the text.
    unplaced: Vec<String>,
    pub heading: Option<Spot>,
    last: Option<Spot>,
    wanted: Vec<Wanted>,
    /// The lines of the contents, by their elements.
    entries: FxHashMap<Id, String>,
    /// The notes that this page cites, each with how many segments came before that.
    cited: Vec<(Id, usize)>,
    /// The first paragraph of each note.
    notes: FxHashMap<Id, Id>,
}

enum Goal {
    Address(Target),
    Place(String),
}

struct Wanted {
    goal: Goal,
    address: Vec<char>,
    label: Vec<char>,
    /// The first segment that can have it.
    from: usize,
    pages: u8,
}

/// A character on the page.
struct Letter {
    shown: char,
    left: f32,
    right: f32,
    size: f32,
    y: f32,
    segment: usize,
    starts_word: bool,
    is_raised: bool,
}

/// The character that stands for all those which troff may print for it.
fn folded(c: char) -> char {
    match c {
        '\u{2010}' | '\u{2011}' | '\u{2212}' => '-',
        '\u{2019}' => '\'',
        '\u{2018}' => '`',
        '\u{2DC}' | '\u{223C}' => '~',
        '\u{2C6}' => '^',
        '\u{2217}' => '*',
        _ => c.to_ascii_lowercase(),
    }
}

fn spelt(text: &str) -> Vec<char> {
    text.chars().filter(|c| !c.is_whitespace()).map(folded).collect()
}

/// The form in which names such as `ls(1)` are compared.
pub fn manual_key(name: &str) -> String {
    String::from_iter(spelt(&crate::interpret::controls::strings::plain(name)))
}

impl Links {
    pub fn start_run(&mut self) {
        if let Some(last) = self.last {
            self.reach(last, true);
        }
        self.run += 1;
        self.manual += 1;
        self.wanted.clear();
    }

    pub fn turn_page(&mut self) {
        self.cited.clear();
        self.wanted.retain_mut(|wanted| {
            (wanted.from, wanted.pages) = (0, wanted.pages + 1);
            wanted.pages < PATIENCE
        });
    }

    pub fn manual(&self) -> usize {
        self.manual
    }

    pub fn start_manual(&mut self, name: &str) {
        self.manual += 1;
        self.unplaced.push(manual_key(name));
    }

    /// Names the heading that has just been set, or else the next line.
    pub fn place(&mut self, name: &str, is_after_heading: bool) {
        let name = format!("{} {name}", self.run);
        match self.heading.filter(|_| is_after_heading) {
            Some(spot) => drop(self.places.insert(name, spot)),
            None => self.unplaced.push(name),
        }
    }

    /// A line has been set.
    pub fn reach(&mut self, spot: Spot, is_body: bool) {
        if is_body {
            self.last = Some(spot);
            for name in self.unplaced.drain(..) {
                self.places.entry(name).or_insert(spot);
            }
        }
    }

    pub fn name_section(&mut self, manual: usize, title: &str, spot: Spot) {
        self.places.entry(section(manual, title)).or_insert(spot);
    }

    pub fn entry(&mut self, element: Id, name: &str) {
        self.entries.insert(element, format!("{} {name}", self.run));
    }

    pub fn cite(&mut self, note: Id, segments: usize) {
        self.cited.push((note, segments));
    }

    pub fn note(&mut self, note: Id, paragraph: Id, spot: Spot) {
        self.notes.entry(note).or_insert(paragraph);
        self.places.entry(format!("note {note}")).or_insert(spot);
    }

    pub fn want_address(&mut self, [target, address, label]: [String; 3], from: usize) {
        let goal = match target.strip_prefix('#') {
            Some(name) => Goal::Place(format!("{} name {name}", self.run)),
            None if address.is_empty() || script_scheme(&target).is_some() => return,
            None => Goal::Address(uri(&target.replace(['\u{2010}', '\u{2212}'], "-"))),
        };
        self.want(Wanted { goal, address: spelt(&address), label: spelt(&label), from, pages: 0 });
    }

    pub fn want_section(&mut self, title: &str, from: usize) {
        let goal = Goal::Place(section(self.manual, title));
        self.want(Wanted { goal, address: spelt(title), label: Vec::new(), from, pages: 0 });
    }

    fn want(&mut self, wanted: Wanted) {
        if self.wanted.len() < MOST_WANTED {
            self.wanted.push(wanted);
        }
    }

    fn target(&mut self, name: &str, from: Spot) -> Target {
        let count = self.used.len();
        Target::Anchor(anchor(self.used.entry(name.to_owned()).or_insert((count, from)).0))
    }

    /// Defines the anchors. A link has been written by now, so one to nowhere leads to itself.
    pub fn finish(mut self, navigation: &mut Navigation) {
        self.start_run();
        for (name, (number, from)) in self.used {
            navigation.define_key(anchor(number), self.places.get(&name).copied().unwrap_or(from));
        }
    }
}

fn anchor(number: usize) -> Box<str> {
    format!("~~to{number}").into()
}

fn section(manual: usize, title: &str) -> String {
    format!("{manual} section {}", String::from_iter(spelt(title)))
}

/// The text of a page, without running heads, spaces and the hyphens at the ends of lines.
struct Sheet<'a> {
    letters: Vec<Letter>,
    segments: &'a [Segment],
    annotations: &'a mut Vec<Annotation>,
}

impl<'a> Sheet<'a> {
    fn new(placed: &Placed, segments: &'a [Segment], annotations: &'a mut Vec<Annotation>) -> Self {
        let mut letters: Vec<Letter> = Vec::new();
        for (item, number) in placed {
            let (Item::Text(text), Some(segment)) = (item, segments.get(*number)) else { continue };
            if segment.owner.is_none() {
                continue;
            }
            let before = letters.last().map(|last| &segments[last.segment]);
            let mut starts_word = before.is_none_or(|before| before.line != segment.line);
            if starts_word && before.is_some_and(|before| before.is_hyphenated) {
                letters.pop();
                starts_word = false;
            }
            let (size, y, is_raised) = (text.size, text.transform.0[5], is_raised(text, segment));
            for glyph in &text.glyphs {
                let (left, right) = sides(text, glyph);
                starts_word |= glyph.after_space;
                for shown in glyph.letters.as_str().chars().map(folded) {
                    letters.push(Letter {
                        shown,
                        left,
                        right,
                        size,
                        y,
                        segment: *number,
                        starts_word,
                        is_raised,
                    });
                    starts_word = false;
                }
            }
        }
        Self { letters, segments, annotations }
    }

    fn has(&self, at: usize, text: &[char]) -> bool {
        let there = self.letters.get(at..at + text.len()).filter(|_| !text.is_empty());
        there.is_some_and(|there| there.iter().map(|it| &it.shown).eq(text))
    }

    /// Whether a word or a number goes on across a place.
    fn is_within_word(&self, at: usize) -> bool {
        let pair = at.checked_sub(1).and_then(|before| self.letters.get(before..=at));
        pair.is_some_and(|pair| {
            !pair[1].starts_word && pair.iter().all(|it| it.shown.is_alphanumeric())
        })
    }

    /// The annotation over a letter.
    fn cover(&self, at: usize) -> Option<usize> {
        let Letter { left, right, y, size, .. } = self.letters[at];
        let (x, y) = ((left + right) / 2.0, y - size / 4.0);
        self.annotations.iter().map(Annotation::bounds).position(|area| {
            (area.min.x..=area.max.x).contains(&x) && (area.min.y..=area.max.y).contains(&y)
        })
    }

    /// The first place from a segment on where a text stands, and is not one of `taken`.
    fn find(&self, text: &[char], from: usize, taken: &BTreeSet<usize>) -> Option<Range<usize>> {
        let first = self.letters.partition_point(|letter| letter.segment < from);
        let is_whole =
            |at: usize| !self.is_within_word(at) && !self.is_within_word(at + text.len());
        let at = (first..self.letters.len())
            .find(|&at| self.has(at, text) && is_whole(at) && !taken.contains(&at))?;
        Some(at..at + text.len())
    }

    /// Puts a box on each line of some letters, unless the document has linked them itself.
    fn link(&mut self, range: Range<usize>, target: impl FnOnce(Point) -> Target) {
        if range.is_empty() || self.cover(range.start).or(self.cover(range.end - 1)).is_some() {
            return;
        }
        let (letters, segments) = (&self.letters[range], self.segments);
        let target = target(Point::new(0.0, (letters[0].y - 2.0 * letters[0].size).max(0.0)));
        let area =
            |it: &Letter| Rect::new(it.left, it.y - 0.75 * it.size, it.right, it.y + 0.2 * it.size);
        for line in
            letters.chunk_by(|a, b| segments[a.segment].baseline == segments[b.segment].baseline)
        {
            let corners = line.iter().map(area).fold(area(&line[0]), Rect::union).corners();
            let entries = [("Subtype", Value::name("Link")), ("Border", Value::numbers([0.0; 3]))];
            let entries = entries.map(|(key, value)| (key.to_owned(), value)).into();
            self.annotations.push(Annotation::new(corners, target.clone(), entries));
        }
    }

    /// The mark of a note whose first paragraph is `paragraph`, in the lines before a segment.
    fn note_mark(&self, paragraph: Id, before: usize) -> Option<Range<usize>> {
        /// How many segments may come between a mark and its note's macro.
        const REACH: usize = 24;
        let start = self
            .letters
            .iter()
            .position(|it| self.segments[it.segment].owner == Some(paragraph))?;
        let opening = &self.letters[start..];
        let opening = &opening[usize::from(opening.len() > 1 && "([".contains(opening[0].shown))..];
        let is_same = |it: &&Letter| {
            let kind =
                |it: &Letter| (it.is_raised, it.shown.is_alphabetic(), it.shown.is_numeric());
            !it.starts_word && kind(it) == kind(&opening[0])
        };
        let sign = opening[..1].iter().chain(opening[1..].iter().take_while(is_same));
        let sign = Vec::from_iter(sign.map(|it| it.shown).filter(|c| !".()[]".contains(*c)));
        let is_symbol = !sign.iter().any(|c| c.is_alphanumeric());
        let fits = |&at: &usize| {
            let Letter { segment, is_raised, .. } = self.letters[at];
            let is_raised_too = |other: Option<&Letter>| {
                other.is_some_and(|it| {
                    it.is_raised && it.shown.is_numeric() && it.segment == segment
                })
            };
            (segment..=segment + REACH).contains(&before)
                && self.has(at, &sign)
                && self.segments[segment].formula.is_none()
                && (is_raised || is_symbol)
                && !is_raised_too(self.letters.get(at + sign.len()).filter(|it| !it.starts_word))
                && !is_raised_too(
                    self.letters.get(at.wrapping_sub(1)).filter(|_| !self.letters[at].starts_word),
                )
                && self.cover(at).is_none()
        };
        (0..start).rev().find(fits).map(|at| at..at + sign.len())
    }

    /// Each name of the form `ls(1)`, with its key.
    fn manual_names(&self) -> Vec<(Range<usize>, String)> {
        let letters = &self.letters;
        let name = |open: usize| {
            let length = letters[open..].iter().take(10).position(|it| it.shown == ')')?;
            let is_part = |it: &Letter| it.shown.is_alphanumeric() || "_-.:+@".contains(it.shown);
            let mut start = open;
            while start > 0
                && is_part(&letters[start - 1])
                && (start == open || !letters[start].starts_word)
            {
                start -= 1;
            }
            let range = start..open + length + 1;
            Some((range.clone(), letters[range].iter().map(|it| it.shown).collect()))
        };
        (0..letters.len()).filter(|&at| letters[at].shown == '(').filter_map(name).collect()
    }
}

impl Structure {
    /// Adds the links of a page. `manuals` are the keys of the document's manual pages.
    pub(super) fn find_links(
        &mut self,
        placed: &Placed,
        annotations: &mut Vec<Annotation>,
        manuals: &BTreeSet<String>,
        (page, step): (usize, usize),
    ) {
        let (links, segments) = (&mut self.links, &self.segments[..]);
        let entry = |segment: &Segment| segment.owner.filter(|it| links.entries.contains_key(it));
        let has_entries = segments.iter().any(|it| entry(it).is_some());
        if links.wanted.is_empty() && links.cited.is_empty() && manuals.len() < 2 && !has_entries {
            return;
        }
        let mut sheet = Sheet::new(placed, segments, annotations);
        let spot = |at| Spot { page, step, at, view: View::Width };

        let (mut entries, mut start) = (Vec::new(), 0);
        for own in
            sheet.letters.chunk_by(|a, b| segments[a.segment].owner == segments[b.segment].owner)
        {
            entries.extend(
                entry(&segments[own[0].segment])
                    .map(|it| (start..start + own.len(), links.entries[&it].clone())),
            );
            start += own.len();
        }
        for (range, name) in entries {
            sheet.link(range, |at| links.target(&name, spot(at)));
        }

        let mut taken = BTreeSet::new();
        for wanted in std::mem::take(&mut links.wanted) {
            let address = sheet.find(&wanted.address, wanted.from, &taken);
            // Some releases print the text alone, but then it is in the very next lines.
            let is_near = |it: &Range<usize>| {
                wanted.pages == 0 && sheet.letters[it.start].segment < wanted.from + 3
            };
            let label = || sheet.find(&wanted.label, wanted.from, &taken).filter(is_near);
            let Some(mut range) = address.or_else(label) else {
                links.wanted.push(wanted);
                continue;
            };
            taken.insert(range.start);
            // A colon or a bracket may stand between the text and the address.
            let starts = (0..3).filter_map(|gap| range.start.checked_sub(wanted.label.len() + gap));
            range.start =
                starts.into_iter().find(|&at| sheet.has(at, &wanted.label)).unwrap_or(range.start);
            sheet.link(range, |at| match wanted.goal {
                Goal::Address(target) => target,
                Goal::Place(name) => links.target(&name, spot(at)),
            });
        }

        for (note, before) in links.cited.clone() {
            if let Some(range) =
                links.notes.get(&note).and_then(|&first| sheet.note_mark(first, before))
            {
                sheet.link(range, |at| links.target(&format!("note {note}"), spot(at)));
            }
        }

        let names = if manuals.len() < 2 { Vec::new() } else { sheet.manual_names() };
        for (range, name) in names.into_iter().filter(|(_, name)| manuals.contains(name)) {
            let target = links.target(&name, spot(Point::default()));
            // groff 1.24 sends a reference to a page that it has not seen to the system's viewer.
            match sheet.cover(range.start).map(|own| &mut sheet.annotations[own].target) {
                Some(own) if matches!(&*own, Target::Uri(uri) if uri.starts_with("man:")) => {
                    *own = target
                }
                _ => sheet.link(range, |_| target),
            }
        }
    }
}
