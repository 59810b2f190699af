//! The controls that Heirloom adds to dpost's: fonts, paper, bookmarks, anchors and links.

use super::postscript::Environment;
use super::{Context, first_word, links, needs, numbers};
use crate::error::Result;
use crate::page::{Entries, Point, Rect, Size, Value};

/// The looks of links inside the document, and of links to addresses.
#[derive(Default)]
pub struct LinkLooks([Entries; 2]);

/// The handler, with all that it may change besides its context.
pub struct Heirloom<'a> {
    pub link_looks: &'a mut LinkLooks,
    pub postscript: &'a mut Environment,
}

impl Heirloom<'_> {
    pub fn control(&mut self, context: &mut Context<'_>, word: &str, rest: &str) -> Result<bool> {
        let (first, second) = first_word(rest);
        let is_address = word == "ULink" || word.starts_with("SetU");
        match word {
            // Tracking is in the motions already, and text is decoded by what it is.
            "Track" | "Sync" | "LC_CTYPE" => {}
            "SupplyFont" => context.supply_font(first, first_word(second).0),
            "HorScale" => context.stretch_glyphs(
                Some(numbers::<1>([first])?[0])
                    .filter(|factor| (0.01..100.0).contains(factor) && *factor != 1.0),
            ),
            "PaperSize" => {
                let [width, height] =
                    numbers(rest.split_whitespace())?.map(|units| context.points(units));
                context.set_paper(Size::new(width, height).checked()?);
            }
            "TrimAt" | "BleedAt" | "CropAt" => {
                let [x, y, width, height] =
                    numbers(rest.split_whitespace())?.map(|units| context.points(units));
                let name = ["TrimBox", "BleedBox"]
                    .into_iter()
                    .find(|name| name[..4] == word[..4])
                    .unwrap_or("CropBox");
                context.set_box(name, Rect::new(x, y, x + width, y + height), true);
            }
            "PSSetup" => self.postscript.define(context, rest)?,
            "PDFMark" => pdf_mark(context, first, second)?,
            "Anchor" => {
                let [y] = numbers(first.split(','))?.map(|units| context.points(units));
                context.define_anchor(second, context.spot(Point::new(0.0, y)));
            }
            "Link" | "ULink" => {
                let [left, bottom, right, top] =
                    numbers(first.split(','))?.map(|units| context.points(units));
                let target = if is_address {
                    links::address(context, second)
                } else {
                    context.named_target(second)
                };
                let mut entries = self.link_looks.0[usize::from(is_address)].clone();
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
                links::annotate(context, Rect::new(left, bottom, right, top), target, entries);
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
                let style = self
                    .postscript
                    .entries_from(context, rest.trim_start_matches("<<").trim_end_matches(">>"))?;
                self.set_link_look(is_address, "BS", Value::Dictionary(style));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn set_link_look(&mut self, is_address: bool, key: &str, value: Value) {
        let looks = &mut self.link_looks.0[usize::from(is_address)];
        looks.retain(|entry| entry.0 != key);
        looks.push((key.to_owned(), value));
    }
}

/// `PDFMark`.
fn pdf_mark(context: &mut Context<'_>, kind: &str, text: &str) -> Result<()> {
    match kind {
        "Title" | "Author" | "Subject" | "Keywords" => context.inform(kind, text.to_owned()),
        "Bookmark" | "BookmarkClosed" => {
            let (level, title) = first_word(text);
            let [level] = numbers([level])?;
            // The position is the baseline, and the line itself should show.
            let top = Point::new(0.0, (context.here().y - 1.2 * context.em()?).max(0.0));
            let target = context.target_at(context.spot(top));
            context.bookmark(title, level as i32, kind == "BookmarkClosed", target);
            context.set_view("PageMode", Value::name("UseOutlines"), false);
        }
        _ => return Err(needs("Title, Author, Subject, Keywords, Bookmark or BookmarkClosed")),
    }
    Ok(())
}
