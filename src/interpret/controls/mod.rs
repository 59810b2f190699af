//! Device controls (`x X`), with a file for each family.
//!
//! A family is the controls that one driver understands: `grops`, `gropdf`, `dpost`, `heirloom`,
//! `neatpost` and tympan's `own`. Its handler is lent its own state, the parts that it shares
//! with other families (the other files here) and a [`Context`]. It can reach nothing else.

mod backgrounds;
mod baseline;
mod decoration;
mod dpost;
mod gropdf;
mod grops;
mod heirloom;
mod library;
pub mod links;
mod neatpost;
mod own;
mod pdfmark;
mod pictures;
mod postscript;
mod slides;
pub mod strings;

use std::borrow::Cow;
use std::sync::Arc;

pub use decoration::Span;
pub use library::LibraryGlyph;

use super::context::Context;
use super::graphics::GraphicsState;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::page::{Entries, Item, NeededFont, Size};
use crate::text::decode;

/// Controls for other programs: HTML's tags, terminals, and page makeup.
const NOT_OURS: &str = "devtag html tty pm INFO SP BS US UF BF PT BT END NE TM COORD MC CMD PARM";

/// The text of a control, with its continuation lines joined.
pub fn unfolded(text: &[u8]) -> Cow<'_, str> {
    let text = decode(text);
    if text.contains('\n') { text.replace("\n+", "\n").into() } else { text }
}

/// A control, split after its first word.
pub struct Control<'a> {
    pub word: &'a str,
    rest: &'a str,
    /// Whether the word is the tag of a family, as in `ps: exec`.
    is_tagged: bool,
    /// What messages and the summary call it.
    pub kind: String,
}

impl<'a> Control<'a> {
    pub fn parse(text: &'a str) -> Self {
        let end = text.find(|c: char| c.is_whitespace() || c == ':' || c == '=');
        let (word, after) = text.split_at(end.unwrap_or(text.len()));
        let rest = after.strip_prefix([':', '=']).unwrap_or(after).trim_start();
        let is_tagged = after.starts_with(':') && matches!(word, "ps" | "pdf" | "tympan");
        let kind =
            if is_tagged { format!("{word}: {}", first_word(rest).0) } else { word.to_owned() };
        Self { word, rest, is_tagged, kind }
    }

    pub fn is_for_driver(&self) -> bool {
        !self.word.is_empty() && !NOT_OURS.split(' ').any(|other| other == self.word)
    }
}

/// What controls leave in force.
#[derive(Default)]
pub struct Controls {
    // Each of these belongs to one family.
    invisibility: grops::Invisibility,
    backgrounds: backgrounds::Backgrounds,
    text_link: links::TextLink,
    link_looks: heirloom::LinkLooks,
    baseline: baseline::Baseline,
    pub library: library::Library,
    // These serve several.
    postscript: postscript::Environment,
    pictures: pictures::Pictures,
    slides: slides::Slides,
    decoration: decoration::Decoration,
}

impl Controls {
    pub fn obey(&mut self, context: &mut Context<'_>, control: &Control<'_>) -> Result<()> {
        let kind = || quoted(&control.kind);
        match self.dispatch(context, control) {
            Ok(true) => {}
            Ok(false) => context
                .warn(format!("the device control {} is unknown, and is passed over", kind())),
            // A control that is malformed costs the document only that control.
            Err(error) if error.kind() == ErrorKind::Usage => context.warn(format!(
                "the device control {} is passed over: {}",
                kind(),
                error.message()
            )),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Hands a control to its family. Each handler says whether it knew the word.
    fn dispatch(&mut self, context: &mut Context<'_>, control: &Control<'_>) -> Result<bool> {
        let Self {
            invisibility,
            backgrounds,
            text_link,
            link_looks,
            baseline,
            library: _,
            postscript,
            pictures,
            slides,
            decoration,
        } = self;
        let &Control { word, rest, .. } = control;
        if control.is_tagged {
            let (command, rest) = first_word(rest);
            return match word {
                "ps" => grops::Grops { invisibility, postscript, pictures, slides, decoration }
                    .control(context, command, rest),
                "pdf" => gropdf::Gropdf { backgrounds, text_link, postscript, pictures, slides }
                    .control(context, command, rest),
                _ => own::control(context, pictures, command, rest),
            };
        }
        if word == "papersize" {
            return gropdf::change_paper(context, rest).map(|()| true);
        }
        Ok(dpost::Dpost { baseline, postscript, pictures, decoration }
            .control(context, word, rest)?
            || heirloom::Heirloom { link_looks, postscript }.control(context, word, rest)?
            || neatpost::Neatpost { postscript, pictures }.control(context, word, rest)?)
    }

    /// A run of troff starts. Definitions and loaded pictures outlast the one before.
    pub fn start_run(&mut self) {
        *self = Self {
            postscript: std::mem::take(&mut self.postscript),
            pictures: std::mem::take(&mut self.pictures),
            ..Self::default()
        };
    }

    pub fn begin_page(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.postscript.begin_page(context)
    }

    /// A run of text is about to join `items`.
    #[inline]
    pub fn decorate(&mut self, span: Span, state: &GraphicsState, items: &mut Vec<Item>) {
        self.text_link.cover(span);
        if self.decoration.is_on() {
            items.extend(self.decoration.items(span, state));
        }
    }

    /// Whether [`Self::end_line`] has anything to do.
    #[inline]
    pub fn has_open_link(&self) -> bool {
        self.text_link.is_open()
    }

    pub fn end_line(&mut self, context: &mut Context<'_>) {
        self.text_link.end_box(context);
    }

    /// Whether the page so far is to be sent as a step of a slide, before [`Self::resume`].
    pub fn is_paused(&self) -> bool {
        self.slides.is_paused()
    }

    pub fn resume(&mut self, context: &mut Context<'_>) {
        self.slides.resume(context);
    }

    /// The marks to put under a page that is being sent.
    pub fn backgrounds(&self, paper: Size) -> Vec<Item> {
        self.backgrounds.items(paper)
    }

    /// The effect that brings on a step of a slide.
    pub fn transition(&self, step: usize) -> Entries {
        self.slides.transition(step)
    }

    /// The document's definitions, for a back end that takes PostScript.
    pub fn definitions(&mut self) -> Arc<str> {
        self.postscript.definitions()
    }

    /// The fonts that those definitions ask for.
    pub fn needed_fonts(&self) -> &[NeededFont] {
        &self.postscript.fonts
    }

    /// The page in hand has all its marks.
    pub fn finish_page(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.baseline.bend_marks(context, &mut self.postscript)
    }

    /// The page in hand has been sent.
    pub fn end_page(&mut self) {
        self.backgrounds.turn_page();
        self.slides.turn_page();
        self.decoration.turn_page();
        self.pictures.turn_page();
        self.baseline.turn_page();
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
