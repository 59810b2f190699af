//! Device controls (`x X`), with a file for each family.

mod backgrounds;
mod decoration;
mod dpost;
mod gropdf;
mod grops;
mod heirloom;
mod links;
mod neatpost;
mod own;
mod pdfmark;
mod pictures;
mod postscript;
mod slides;
pub mod strings;

use super::Interpreter;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::text::decode;

/// A family's handler takes the first word and the rest, and says whether it knew the word.
type Family<'a> = fn(&mut Interpreter<'a>, &str, &str) -> Result<bool>;

/// Controls for other programs: HTML's tags, terminals, and page makeup.
const NOT_OURS: &str = "devtag html tty pm INFO SP BS US UF BF PT BT END NE TM COORD MC CMD PARM";

/// What controls leave in force.
#[derive(Default)]
pub struct State {
    /// How many `invis` controls are open.
    pub invisible: u32,
    pub backgrounds: backgrounds::Backgrounds,
    pub postscript: postscript::Environment,
    pub slides: slides::Slides,
    decoration: decoration::Decoration,
    links: links::Links,
    pictures: pictures::Cache,
}

impl State {
    pub fn start_run(&mut self) {
        *self = Self {
            postscript: std::mem::take(&mut self.postscript),
            pictures: std::mem::take(&mut self.pictures),
            ..Self::default()
        };
    }
}

impl Interpreter<'_> {
    pub(super) fn control(&mut self, text: &[u8]) -> Result<()> {
        let mut text = decode(text);
        if text.contains('\n') {
            text = text.replace("\n+", "\n").into();
        }
        let end =
            text.find(|c: char| c.is_whitespace() || c == ':' || c == '=').unwrap_or(text.len());
        let (word, rest) = (
            &text[..end],
            text[end..].strip_prefix([':', '=']).unwrap_or(&text[end..]).trim_start(),
        );
        let is_tagged = text[end..].starts_with(':');
        let kind = match word {
            "ps" | "pdf" | "tympan" if is_tagged => format!("{word}: {}", first_word(rest).0),
            _ => word.to_owned(),
        };
        if self.tally.controls.len() < 1000 || self.tally.controls.contains_key(&kind) {
            *self.tally.controls.entry(kind.clone()).or_default() += 1;
        }
        if word.is_empty() || NOT_OURS.split(' ').any(|other| other == word) {
            return Ok(());
        }
        self.end_run();
        let known = match word {
            "ps" if is_tagged => self.grops_control(first_word(rest).0, first_word(rest).1),
            "pdf" if is_tagged => self.gropdf_control(first_word(rest).0, first_word(rest).1),
            "tympan" if is_tagged => self.own_control(first_word(rest).0, first_word(rest).1),
            "papersize" => self.change_paper(rest).map(|()| true),
            _ => {
                let families: [Family<'_>; 3] =
                    [Self::dpost_control, Self::heirloom_control, Self::neatpost_control];
                families
                    .iter()
                    .map(|family| family(self, word, rest))
                    .find(|known| !matches!(known, Ok(false)))
                    .unwrap_or(Ok(false))
            }
        };
        match known {
            Ok(true) => {}
            Ok(false) => self.warn(format!(
                "the device control {} is unknown, and is passed over",
                quoted(kind)
            )),
            // A control that is malformed costs the document only that control.
            Err(error) if error.kind() == ErrorKind::Usage => self.warn(format!(
                "the device control {} is passed over: {}",
                quoted(kind),
                error.message()
            )),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// A page has begun.
    pub(super) fn begin_controls(&mut self) -> Result<()> {
        self.begin_postscript()
    }

    /// The page in hand has been sent.
    pub(super) fn end_controls(&mut self) {
        self.controls.backgrounds.turn_page();
        self.controls.slides.turn_page();
        self.controls.decoration.turn_page();
    }

    /// A run of text from `left` to `right` is about to go on the page.
    #[inline]
    pub(super) fn decorate(&mut self, left: f32, right: f32, baseline: f32, size: f32) {
        self.controls.links.cover(left, right, baseline);
        if self.controls.decoration.is_on() {
            let items =
                self.controls.decoration.items(left, right, baseline, size, &self.pen.state);
            self.sheet.items.extend(items);
        }
    }
}

/// The first word of a text, and what follows it.
fn first_word(text: &str) -> (&str, &str) {
    let end = text.find(|c: char| c.is_whitespace() || c == '[').unwrap_or(text.len());
    (&text[..end], text[end..].trim_start())
}

/// The error for a control whose arguments are wrong.
fn needs(what: &str) -> Error {
    Error::usage(format!("it needs {what}"))
}

/// Exactly the first `N` of some words, as numbers.
fn numbers<'a, const N: usize>(words: impl IntoIterator<Item = &'a str>) -> Result<[f32; N]> {
    let found: Vec<f32> = words.into_iter().take(N).map_while(number).collect();
    found
        .try_into()
        .map_err(|_| needs(&if N == 1 { "a number".to_owned() } else { format!("{N} numbers") }))
}

fn number(word: &str) -> Option<f32> {
    word.parse::<f32>().ok().filter(|number| number.abs() < 1e10)
}
