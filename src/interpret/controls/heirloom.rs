//! The controls that Heirloom adds to dpost's: fonts, paper, bookmarks, anchors and links.

use super::{Interpreter, first_word, needs, numbers};
use crate::error::Result;
use crate::interpret::fonts::unescaped;
use crate::page::{Point, Rect, Size, Value};

impl Interpreter<'_> {
    pub(super) fn heirloom_control(&mut self, word: &str, rest: &str) -> Result<bool> {
        let (first, second) = first_word(rest);
        let is_address = word == "ULink" || word.starts_with("SetU");
        match word {
            // Tracking is in the motions already, and text is decoded by what it is.
            "Track" | "Sync" => {}
            "LC_CTYPE" => self.it_is_heirloom(),
            "SupplyFont" => {
                if self.fonts.supplied.len() < 10_000 {
                    self.fonts
                        .supplied
                        .insert(first.to_owned(), unescaped(first_word(second).0.as_bytes()));
                }
            }
            "HorScale" => {
                self.setter.stretch = Some(numbers::<1>([first])?[0])
                    .filter(|factor| (0.01..100.0).contains(factor) && *factor != 1.0)
            }
            "PaperSize" => {
                let [width, height] =
                    numbers(rest.split_whitespace())?.map(|units| self.points(units));
                self.book.paper = Some(Size::new(width, height).checked()?);
            }
            "TrimAt" | "BleedAt" | "CropAt" => {
                let [x, y, width, height] =
                    numbers(rest.split_whitespace())?.map(|units| self.points(units));
                let name = ["TrimBox", "BleedBox"]
                    .into_iter()
                    .find(|name| name[..4] == word[..4])
                    .unwrap_or("CropBox");
                self.set_box(name, Rect::new(x, y, x + width, y + height), true);
            }
            "PSSetup" => self.define_postscript(rest)?,
            "PDFMark" => self.heirloom_mark(first, second)?,
            "Anchor" => {
                let [y] = numbers(first.split(','))?.map(|units| self.points(units));
                self.navigation.define(second, self.spot(Point::new(0.0, y)));
            }
            "Link" | "ULink" => {
                let [left, bottom, right, top] =
                    numbers(first.split(','))?.map(|units| self.points(units));
                let target =
                    if is_address { self.address(second) } else { self.named_target(second) };
                let mut entries = self.controls.links.looks[usize::from(is_address)].clone();
                for (key, usual) in [
                    ("Subtype", Value::name("Link")),
                    ("C", Value::numbers([0.0, 0.0, 1.0])),
                    ("Border", Value::numbers([0.0, 0.0, 1.0])),
                ] {
                    entries.extend(
                        (!entries.iter().any(|entry| entry.0 == key))
                            .then(|| (key.to_owned(), usual)),
                    );
                }
                self.annotate(Rect::new(left, bottom, right, top), target, entries);
            }
            "SetLinkColor" | "SetULinkColor" => self.set_link_look(
                is_address,
                "C",
                Value::numbers(numbers::<3>(rest.split_whitespace())?),
            ),
            "SetLinkBorder" | "SetULinkBorder" => self.set_link_look(
                is_address,
                "Border",
                Value::numbers(numbers::<3>(rest.split_whitespace())?),
            ),
            "SetBorderStyle" | "SetUBorderStyle" => {
                let style =
                    self.entries_from(rest.trim_start_matches("<<").trim_end_matches(">>"))?;
                self.set_link_look(is_address, "BS", Value::Dictionary(style));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn set_link_look(&mut self, is_address: bool, key: &str, value: Value) {
        let looks = &mut self.controls.links.looks[usize::from(is_address)];
        looks.retain(|entry| entry.0 != key);
        looks.push((key.to_owned(), value));
    }

    fn heirloom_mark(&mut self, kind: &str, text: &str) -> Result<()> {
        match kind {
            "Title" | "Author" | "Subject" | "Keywords" => {
                self.navigation.inform(kind, text.to_owned())
            }
            "Bookmark" | "BookmarkClosed" => {
                let (level, title) = first_word(text);
                let [level] = numbers([level])?;
                // The position is the baseline, and the line itself should show.
                let top = Point::new(0.0, (self.here().y - 1.2 * self.em()?).max(0.0));
                let target = self.navigation.unnamed(self.spot(top));
                self.bookmark(title, level as i32, kind == "BookmarkClosed", target);
                self.navigation.set_view("PageMode", Value::name("UseOutlines"), false);
            }
            _ => return Err(needs("Title, Author, Subject, Keywords, Bookmark or BookmarkClosed")),
        }
        Ok(())
    }
}
