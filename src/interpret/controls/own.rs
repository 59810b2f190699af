//! `x X tympan:`, the controls that tympan's own macros and its wrapper round troff send.

use super::{Interpreter, first_word, needs, numbers, strings};
use crate::error::Result;
use crate::page::{Item, Point, Size};

impl Interpreter<'_> {
    pub(super) fn own_control(&mut self, word: &str, rest: &str) -> Result<bool> {
        match word {
            "paper" => {
                self.book.formatted_for =
                    Some(Size::named(rest).ok_or_else(|| needs("a paper's name"))?)
            }
            "move" => {
                let after = rest.strip_prefix("after ");
                if !self.book.move_to(after.unwrap_or(rest), after.is_some()) {
                    return Err(needs("the name of an earlier page"));
                }
            }
            "heading" => {
                let (level, title) = first_word(rest);
                self.heading(numbers::<1>([level])?[0] as i32, &strings::plain(title));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Makes a bookmark for the line that was set last, with that line's text if there is no title.
    fn heading(&mut self, level: i32, title: &str) {
        let runs = || {
            self.sheet
                .items
                .iter()
                .rev()
                .filter_map(|item| if let Item::Text(text) = item { Some(text) } else { None })
        };
        let Some(last) = runs().next() else { return };
        let line: Vec<_> =
            runs().take_while(|run| run.transform.0[5] == last.transform.0[5]).collect();
        let glyphs = line.iter().rev().flat_map(|run| self.setter.glyphs_of(run));
        let printed: String = glyphs
            .flat_map(|glyph| [if glyph.after_space { " " } else { "" }, glyph.letters.as_str()])
            .collect();
        let top = Point::new(0.0, (last.transform.0[5] - 2.0 * last.size).max(0.0));
        let target = self.navigation.unnamed(self.spot(top));
        self.bookmark(if title.is_empty() { &printed } else { title }, level, false, target);
    }
}
