//! The words of a page and where they are, for selecting, searching and pointing.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::page::{Colour, Item, Page, Point, Rect, Text, Transform};

/// How far a word's area reaches above and below its baseline, in ems.
const ABOVE: f32 = 0.8;
const BELOW: f32 = 0.25;
/// A gap of this many ems parts two words although troff put no space there, as in a table.
const GAP: f32 = 0.3;

pub struct Word {
    text: Range<u32>,
    pub area: Rect,
    pub colour: Colour,
    pub ends_line: bool,
    /// Whether the next follows with no space. Each ideograph is a word, so that it can be pointed at.
    pub runs_on: bool,
}

/// In the order in which they were set.
#[derive(Default)]
pub struct Words {
    text: String,
    pub list: Vec<Word>,
    /// Where the last glyph ended.
    pen: Point,
}

impl Word {
    /// What follows it in copied text.
    pub fn gap(&self) -> &'static str {
        match self {
            Self { ends_line: true, .. } => "\n",
            Self { runs_on: true, .. } => "",
            _ => " ",
        }
    }
}

impl Words {
    pub fn of(page: &Page) -> Self {
        let mut words = Self::default();
        words.gather(&page.items, Transform::IDENTITY);
        words.list.last_mut().into_iter().for_each(|last| last.ends_line = true);
        words
    }

    fn gather(&mut self, items: &[Item], outer: Transform) {
        for item in items {
            match item {
                Item::Text(text) => self.add(text, text.transform.then(outer)),
                Item::Group(group) => self.gather(&group.items, group.transform.then(outer)),
                _ => {}
            }
        }
    }

    fn add(&mut self, text: &Text, place: Transform) {
        let at = |x, y| place.apply(Point::new(x, y));
        let distance = |one: Point, other: Point| (one.x - other.x).hypot(one.y - other.y);
        let em = distance(at(0.0, 0.0), at(text.size, 0.0));
        for cluster in text.clusters() {
            let (glyph, left) = (&cluster[0], cluster[0].pen(text.size));
            let right = cluster.iter().map(|glyph| text.end_of(glyph)).fold(left, f32::max);
            let (top, bottom) = (at(left, -ABOVE * text.size), at(right, BELOW * text.size));
            let area = Rect::new(top.x, top.y, bottom.x, bottom.y);
            let (start, end) = if glyph.right_to_left { (right, left) } else { (left, right) };
            let (start, from) = (at(start, 0.0), self.text.len() as u32);
            self.text.extend(cluster.iter().map(|glyph| glyph.letters.as_str()));
            let to = self.text.len() as u32;
            let touches = !glyph.after_space && distance(start, self.pen) < GAP * em;
            let is_ideograph = glyph.letters.as_str().starts_with(is_ideograph);
            match self.list.last_mut() {
                Some(word) if touches && !is_ideograph => {
                    (word.text.end, word.area) = (to, word.area.union(area));
                }
                last => {
                    let ends_line = !glyph.after_space && (start.y - self.pen.y).abs() > 0.7 * em;
                    last.into_iter().for_each(|word| {
                        (word.ends_line, word.runs_on) =
                            (ends_line, touches || ends_line && is_ideograph)
                    });
                    let colour = text.colour;
                    self.list.push(Word {
                        text: from..to,
                        area,
                        colour,
                        ends_line: false,
                        runs_on: false,
                    });
                }
            }
            self.pen = at(end, 0.0);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Word, &str)> {
        self.list.iter().map(|it| (it, &self.text[it.text.start as usize..it.text.end as usize]))
    }

    /// Whether both have the same words in the same order.
    pub fn say_the_same(&self, other: &Self) -> bool {
        self.iter().map(|(_, text)| text).eq(other.iter().map(|(_, text)| text))
    }

    /// The word at a point, or else the nearest, with a liking for one on the same line.
    pub fn nearest(&self, to: Point) -> Option<usize> {
        let outside = |at: f32, from: f32, to: f32| (from - at).max(at - to).max(0.0);
        let distance = |Rect { min, max }: Rect| {
            let off_centre = (to.y - (min.y + max.y) / 2.0).abs() / 1000.0;
            outside(to.x, min.x, max.x) + 8.0 * outside(to.y, min.y, max.y) + off_centre
        };
        let distances = self.list.iter().map(|word| distance(word.area)).enumerate();
        distances.min_by(|one, other| one.1.total_cmp(&other.1)).map(|(number, _)| number)
    }

    /// One area for each line of some words.
    pub fn areas(&self, chosen: impl IntoIterator<Item = usize>) -> Vec<Rect> {
        let (mut areas, mut next) = (Vec::<Rect>::new(), None);
        for number in chosen {
            let word = &self.list[number];
            match areas.last_mut().filter(|_| next == Some(number)) {
                Some(area) => *area = area.union(word.area),
                None => areas.push(word.area),
            }
            next = (!word.ends_line).then_some(number + 1);
        }
        areas
    }

    /// The words of each place where a [`folded`] phrase stands, even across the end of a line.
    pub fn find(&self, phrase: &str) -> Vec<Range<usize>> {
        let (mut text, mut starts) = (String::new(), Vec::new());
        for (word, letters) in self.iter() {
            starts.push(text.len());
            let is_broken = fold(letters, &mut text) && word.ends_line;
            text += if is_broken || word.runs_on { "" } else { " " };
        }
        let word_at = |offset| starts.partition_point(|&start| start <= offset) - 1;
        let found = text.match_indices(phrase).filter(|_| !phrase.is_empty());
        found.map(|(at, _)| word_at(at)..word_at(at + phrase.len() - 1) + 1).collect()
    }
}

/// Kana count too, since they are written without spaces as well.
fn is_ideograph(c: char) -> bool {
    matches!(c, '\u{2E80}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}' | '\u{20000}'..='\u{3FFFF}')
}

/// A phrase without its case, its accents, its inner hyphens and the shapes of its quotes.
pub fn folded(phrase: &str) -> String {
    let mut text = String::new();
    for word in phrase.split_whitespace() {
        text += if text.is_empty() { "" } else { " " };
        fold(word, &mut text);
    }
    text
}

/// Adds a word to a folded text, and says whether it ended in a hyphen after a letter.
fn fold(word: &str, text: &mut String) -> bool {
    let (mut after_letter, mut is_broken) = (false, false);
    for c in bare(word) {
        let c = match c {
            '\u{2010}' | '\u{2212}' | '\u{AD}' => '-',
            '\u{2018}' | '\u{2019}' => '\'',
            '\u{201C}' | '\u{201D}' => '"',
            _ => c,
        };
        is_broken = c == '-' && after_letter;
        after_letter = c.is_alphabetic();
        text.extend((!is_broken).then_some(c));
    }
    is_broken
}

/// The characters in lower case, with ligatures parted and accents left off.
pub fn bare(text: &str) -> impl Iterator<Item = char> {
    let (plain, other) = if text.is_ascii() { (text, "") } else { ("", text) };
    let other = other.nfkd().filter(|&c| !is_combining_mark(c)).flat_map(char::to_lowercase);
    plain.chars().map(|c| c.to_ascii_lowercase()).chain(other)
}
