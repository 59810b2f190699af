//! What the marks say, as far as structure goes.

use crate::error::Place;
use crate::interpret::controls::strings::plain;
use crate::reader::mark::{Mark, Meaning, Part};
use crate::text::{decode, from_hex};

/// A mark between lines. Lengths are in points.
#[derive(Debug, PartialEq)]
pub enum Event {
    /// A trap starts or ends.
    Trap(bool),
    /// A trap starts because the document has asked for a new page.
    Eject,
    /// The page offset and the language of hyphenation, after a trap.
    Page(f32, String),
    Title,
    Author,
    /// The next heading or title is above every numbered level.
    Chapter,
    Heading(i32),
    /// With the indent of its first line, where that is known.
    Paragraph(f32),
    List(bool),
    Item,
    Label,
    /// An item and its label, in one mark.
    LabelledItem,
    /// The end of a heading or label that fills this much of its line, or else all of it.
    EndLead(f32),
    Figure(Option<Place>),
    Equation(Option<Place>),
    EndFigure,
    /// What to say for the next figure or equation.
    Alternative(String),
    /// The source of the next displayed equation.
    Source(String),
    /// A note (true) or a float, by its number.
    Cite(bool, i32),
    Aside(bool, i32),
    EndAside,
    /// The numbers of columns and of header rows, and the ranges of columns that some cell covers.
    Table(usize, usize, Vec<(usize, usize)>),
    Cell(Cell),
    EndTable,
    /// A line of the contents, with the name of its place.
    Entry(String),
    /// Contents that have links of their own, with an entry on each line.
    Listing,
    Place(String),
    /// A manual page starts.
    Manual(String),
    Called(String),
    By(String),
    /// A target, the address as it may be printed, and the link's own text.
    Link([String; 3]),
    Section(String),
    ToFront {
        is_next: bool,
    },
    Other,
}

/// A table's entry, by its first and last rows and its column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub row: usize,
    pub last_row: usize,
    pub column: usize,
}

/// A mark within a line.
#[derive(Debug)]
pub enum Inline {
    Cell(Cell),
    Formula(String),
    EndFormula,
}

fn numbers(text: &str) -> Vec<usize> {
    text.split_whitespace().map_while(|word| word.parse::<u16>().ok().map(usize::from)).collect()
}

fn cell(text: &str) -> Option<Cell> {
    let [row, last_row, column] = numbers(text)[..] else { return None };
    Some(Cell { row, last_row: last_row.max(row), column })
}

/// Text that the formatter has written in hexadecimal, to get it through troff.
fn unpacked(text: &str) -> String {
    plain(&decode(&from_hex(text.as_bytes())))
}

impl Inline {
    pub fn parse(control: &[u8]) -> Option<Self> {
        let text = decode(control.strip_prefix(b"tympan:in:")?).replace(':', " ");
        Some(match text.split_once(' ') {
            Some(("cell", rest)) => Self::Cell(cell(rest)?),
            Some(("formula", rest)) => Self::Formula(unpacked(rest)),
            _ => Self::EndFormula,
        })
    }
}

impl Event {
    /// The event of a mark, and how many lines are still to come before it.
    pub fn parse(control: &[u8], unit: f64) -> Option<(u8, Self)> {
        let Mark { ahead, meaning, source, .. } = Mark::parse(control)?;
        let points = |units: i32| (f64::from(units) * unit) as f32;
        let event = match meaning {
            Meaning::Eject => Self::Eject,
            Meaning::Begin(Part::Head | Part::Foot, _) => Self::Trap(true),
            Meaning::End(Part::Head | Part::Foot, ..) => Self::Trap(false),
            Meaning::Begin(Part::Title, _) => Self::Title,
            Meaning::Begin(Part::Heading, level) => Self::Heading(level.max(1)),
            Meaning::Begin(Part::Paragraph, indent) => Self::Paragraph(points(indent)),
            Meaning::Begin(Part::Display, _) | Meaning::End(Part::Title | Part::Display, ..) => {
                Self::Paragraph(0.0)
            }
            Meaning::Begin(Part::List, _) => Self::List(true),
            Meaning::End(Part::List, ..) => Self::List(false),
            Meaning::Begin(Part::Item, _) => Self::Item,
            Meaning::Begin(Part::Tag, _) => Self::Label,
            Meaning::End(Part::Tag | Part::Heading, width, _) => Self::EndLead(points(width)),
            Meaning::Begin(Part::Figure, _) => Self::Figure(source),
            Meaning::Begin(Part::Equation, _) => Self::Equation(source),
            Meaning::End(Part::Figure | Part::Equation, ..) => Self::EndFigure,
            Meaning::Cite(part, number) => Self::Cite(part == Part::Note, number),
            Meaning::Begin(part @ (Part::Note | Part::Float), number) => {
                Self::Aside(part == Part::Note, number)
            }
            Meaning::End(Part::Note | Part::Float, ..) => Self::EndAside,
            Meaning::Unknown => {
                let text = decode(control);
                let said = text.split_once(" say ").map_or("", |(_, said)| said.trim());
                let (word, rest) = said.split_once(' ').unwrap_or((said, ""));
                Self::said(word, rest, points).unwrap_or(Self::Other)
            }
            _ => Self::Other,
        };
        Some((ahead, event))
    }

    fn said(word: &str, rest: &str, points: impl Fn(i32) -> f32) -> Option<Self> {
        let (first, others) = rest.split_once(' ').unwrap_or((rest, ""));
        let length = || points(first.parse().unwrap_or(0));
        let text = |text: &str| plain(text).trim().to_owned();
        Some(match word {
            "page" => Self::Page(length(), others.to_owned()),
            "running" => Self::Trap(true),
            "end-running" => Self::Trap(false),
            "note" => Self::Aside(true, first.parse().ok()?),
            "tagged-item" => Self::LabelledItem,
            "listing" => Self::Listing,
            "title" => Self::Title,
            "author" => Self::Author,
            "chapter" => Self::Chapter,
            "contents" => Self::Heading(1),
            "paragraph" => Self::Paragraph(length()),
            "alternative" => Self::Alternative(text(rest)),
            "source" => Self::Source(unpacked(rest)),
            "table" => {
                let numbers = numbers(rest);
                let ([columns, headers], spans) = numbers.split_first_chunk()?;
                Self::Table(
                    *columns,
                    *headers,
                    spans.chunks_exact(2).map(|it| (it[0], it[1])).collect(),
                )
            }
            "cell" => Self::Cell(cell(rest)?),
            "end-table" => Self::EndTable,
            "entry" => Self::Entry(format!("entry {first}")),
            "place" => Self::Place(text(rest)),
            "manual" => Self::Manual(text(rest)),
            "called" => Self::Called(text(rest)),
            "by" => Self::By(text(rest)),
            "link" => {
                let mut fields = rest.split("|>").map(text);
                Self::Link(std::array::from_fn(|_| fields.next().unwrap_or_default()))
            }
            "refer" => Self::reference(first, others)?,
            "to-front" => Self::ToFront { is_next: false },
            "to-front-next" => Self::ToFront { is_next: true },
            _ => return None,
        })
    }

    /// The arguments of one of mdoc's macros, which end at punctuation or another macro.
    fn reference(kind: &str, arguments: &str) -> Option<Self> {
        let is_delimiter = |word: &&str| word.len() == 1 && ".,:;()[]?!|".contains(word);
        let is_macro =
            |word: &&str| "Ns No Pq Ap Xc Ta Pc Oc Dc Sc Ac".split(' ').any(|it| it == *word);
        let words = arguments.split_whitespace().skip_while(is_delimiter);
        let words =
            Vec::from_iter(words.take_while(|it| !is_delimiter(it) && !is_macro(it)).map(plain));
        let (first, label) = words.split_first()?;
        Some(match kind {
            "section" => Self::Section(words.join(" ")),
            "mail" => Self::Link([format!("mailto:{first}"), first.clone(), String::new()]),
            _ => Self::Link([first.clone(), first.clone(), label.join(" ")]),
        })
    }
}
