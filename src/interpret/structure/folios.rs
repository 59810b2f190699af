//! Page labels, read from the running heads and feet, since each package keeps its page number in
//! a way of its own.

use super::Segment;
use super::pieces::Placed;
use crate::page::{Item, Label};

/// The label and troff's number of the last page.
#[derive(Default)]
pub struct Folios(Option<(Label, i32)>);

/// A word as a page number: `12`, `xii`, `XII` or `3-12`.
fn numeral(word: &str) -> Option<Label> {
    let word = word.trim_matches(|c: char| "-[]()\u{2010}\u{2013}\u{2014}\u{2212}".contains(c));
    let start = word.rfind('-').filter(|&at| at <= 3).map_or(0, |at| at + 1);
    let (prefix, digits) = word.split_at(start);
    let label = |style, number| Label { style: Some(style), prefix: prefix.to_owned(), number };
    if let Ok(number @ 1..) = digits.parse() {
        return Some(label('D', number));
    }
    let style = if word.starts_with(char::is_lowercase) { 'r' } else { 'R' };
    let is_roman =
        prefix.is_empty() && !word.is_empty() && word.chars().all(|c| "ivxlcIVXLC".contains(c));
    (1..400)
        .take_while(|_| is_roman)
        .map(|number| label(style, number))
        .find(|it| it.text() == word)
}

impl Folios {
    pub fn read(&mut self, placed: &Placed, segments: &[Segment], number: i32) -> Label {
        // The parts of the running titles, which wide gaps keep apart.
        let (mut parts, mut end) = (Vec::<String>::new(), (f32::MAX, 0.0));
        for (item, segment) in placed {
            let Item::Text(text) = item else { continue };
            if segments.get(*segment).is_some_and(|it| it.owner.is_some()) {
                continue;
            }
            for glyph in &text.glyphs {
                let ((left, right), y) = (super::line::sides(text, glyph), text.transform.0[5]);
                if y != end.0 || (left - end.1).abs() > 2.0 * text.size {
                    parts.push(String::new());
                }
                end = (y, right);
                let space = if glyph.after_space { " " } else { "" };
                parts
                    .last_mut()
                    .into_iter()
                    .for_each(|part| part.extend([space, glyph.letters.as_str()]));
            }
        }
        let printed = || parts.iter().flat_map(|part| part.split(' ')).filter_map(numeral);
        let alone = || {
            let bare = parts.iter().map(|part| part.replace("Page", "").replace(' ', ""));
            // A year is no page number.
            bare.filter_map(|part| numeral(&part)).filter(|it| it.number < 1900)
        };
        let follows = self.0.take().filter(|last| last.1.checked_add(1) == Some(number));
        let next = follows.map(|(last, _)| Label { number: last.number.saturating_add(1), ..last });
        let label = alone()
            .find(|it| Some(it) == next.as_ref() || it.number == number)
            .or_else(|| printed().find(|it| Some(it) == next.as_ref()))
            .or_else(|| alone().next())
            .or_else(|| printed().find(|it| it.number == number))
            .or(next)
            .unwrap_or(Label { style: Some('D'), prefix: String::new(), number: number.max(1) });
        self.0 = Some((label.clone(), number));
        label
    }
}
