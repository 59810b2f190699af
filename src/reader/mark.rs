//! The marks that say what each part of a document is, as tympan-marks(7) lists them.

use std::sync::Arc;

use crate::error::Place;
use crate::text::decode;

/// A part of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    Title,
    Heading,
    Paragraph,
    List,
    Item,
    Tag,
    Display,
    Keep,
    Table,
    TableHead,
    Row,
    Figure,
    Equation,
    Note,
    Float,
    Head,
    Foot,
}

/// What a mark says. Lengths are in device units.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    /// A part starts. The number is a heading's level, or that of a note or float.
    Begin(Part, i32),
    /// A part ends: a note or float with its number and height, a tag with its width.
    End(Part, i32, i32),
    /// The text refers to the note or float with this number.
    Cite(Part, i32),
    /// A trap has sprung because the document asked for a new page.
    Eject,
    /// The document asks for a new page, which it may have already.
    NewPage,
    /// The space above may stretch; the text is the amount as the document wrote it.
    Space(Box<str>),
    /// `.ne`, and whether troff obeys it even when the pages are steered.
    Need(i32, bool),
    /// The macro that sent the last mark has finished.
    Here,
    /// The package has dealt with a note or float.
    Placed,
    /// Lines lie on a grid, so that no space may stretch.
    Grid,
    /// The last word of a page may not be hyphenated.
    WholeWords,
    /// This page is so much longer than others.
    Spread(i32),
    /// This paragraph has another word space than its own, in twelfths.
    Varied(i32),
    /// The document does something that would garble the marks.
    Unfit,
    /// One that a later release may know.
    Unknown,
}

/// One mark. It stands between two lines of troff's output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mark {
    /// troff's position, and the distance from there to the next trap.
    pub v: i32,
    pub room: i32,
    /// A name that it keeps wherever the pages end; none if it comes from a trap or a need.
    pub name: Option<Arc<str>>,
    /// How many lines troff had yet to write of the text before it.
    pub ahead: u8,
    pub meaning: Meaning,
    pub source: Option<Place>,
}

impl Mark {
    /// How each starts.
    pub const PREFIX: &[u8] = b"tympan: mark ";

    /// Reads the text of an `x X`; none if it is no mark.
    pub fn parse(control: &[u8]) -> Option<Self> {
        let text = decode(control.strip_prefix(Self::PREFIX)?);
        let (text, source) = text.split_once(" #").unwrap_or((&text, ""));
        let source = source.split_once(' ').and_then(|(line, file)| {
            Some(Place::new(Arc::<str>::from(file.trim()), line.parse().ok()?))
        });
        let mut words = text.split_ascii_whitespace();
        let (v, room) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
        let name = Some(words.next()?).filter(|&name| name != "-").map(Arc::from);
        let pending = words.next()?.parse::<i32>().ok()? > 0;
        let said: [&str; 4] = std::array::from_fn(|_| words.next().unwrap_or(""));
        // A citation may be at the end of more text than its line will hold.
        let ahead = u8::from(pending) + u8::from(pending && said[0] == "cite" && said[3] == "1");
        Some(Self { v, room, name, ahead, meaning: meaning(said), source })
    }
}

fn meaning([verb, first, second, third]: [&str; 4]) -> Meaning {
    let number = |word: &str| word.parse().unwrap_or(0);
    match (verb, part(first)) {
        ("begin", Some(Part::Foot)) if second == "forced" => Meaning::Eject,
        ("begin", Some(part)) => Meaning::Begin(part, number(second)),
        ("end", Some(part)) => Meaning::End(part, number(second), number(third)),
        ("cite", Some(part)) => Meaning::Cite(part, number(second)),
        ("space", _) => Meaning::Space(first.into()),
        ("need", _) => Meaning::Need(number(first), number(second) > 0),
        ("new-page", _) => Meaning::NewPage,
        ("here", _) => Meaning::Here,
        ("placed", _) => Meaning::Placed,
        ("grid", _) => Meaning::Grid,
        ("whole-words", _) => Meaning::WholeWords,
        ("spread", _) => Meaning::Spread(number(first)),
        ("varied", _) => Meaning::Varied(number(first)),
        ("unfit", _) => Meaning::Unfit,
        _ => Meaning::Unknown,
    }
}

fn part(word: &str) -> Option<Part> {
    Some(match word {
        "title" => Part::Title,
        "heading" => Part::Heading,
        "paragraph" => Part::Paragraph,
        "list" => Part::List,
        "item" => Part::Item,
        "tag" => Part::Tag,
        "display" => Part::Display,
        "keep" => Part::Keep,
        "table" => Part::Table,
        "table-head" => Part::TableHead,
        "row" => Part::Row,
        "figure" => Part::Figure,
        "equation" => Part::Equation,
        "note" => Part::Note,
        "float" => Part::Float,
        "head" => Part::Head,
        "foot" => Part::Foot,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_has_its_place_on_the_page_and_in_the_source() {
        let mark = Mark::parse(b"tympan: mark 84 636 7 1 begin heading 2 #12 my paper.ms").unwrap();
        assert_eq!((mark.v, mark.room, mark.ahead), (84, 636, 1));
        assert_eq!(mark.meaning, Meaning::Begin(Part::Heading, 2));
        assert_eq!(mark.source, Some(Place::new(Arc::<str>::from("my paper.ms"), 12)));
    }

    #[test]
    fn new_words_are_passed_over_and_broken_marks_are_none() {
        let mark = Mark::parse(b"tympan: mark 0 0 - 0 begin sonnet").unwrap();
        assert_eq!((mark.name, mark.meaning), (None, Meaning::Unknown));
        assert_eq!(Mark::parse(b"tympan: mark 12 twelve"), None);
    }
}
