//! `x X pdf:` and `x X papersize=`, the controls of gropdf.

use super::backgrounds::Backgrounds;
use super::links::TextLink;
use super::pictures::{self, Pictures, Source, scaled};
use super::postscript::Environment;
use super::slides::Slides;
use super::{Context, first_word, grops, needs, numbers, pdfmark, strings};
use crate::error::{Result, quoted};
use crate::page::{Label, Rect, Size, Transform, length};

/// The handler, with all that it may change besides its context.
pub struct Gropdf<'a> {
    pub backgrounds: &'a mut Backgrounds,
    pub text_link: &'a mut TextLink,
    pub postscript: &'a mut Environment,
    pub pictures: &'a mut Pictures,
    pub slides: &'a mut Slides,
}

impl Gropdf<'_> {
    pub fn control(&mut self, context: &mut Context<'_>, word: &str, rest: &str) -> Result<bool> {
        let words: Vec<&str> = rest.split_whitespace().collect();
        match word {
            "markstart" => {
                let extent = numbers(words.iter().copied())?.map(|units| context.points(units));
                let keys = (0..3).fold(rest, |rest, _| first_word(rest).1);
                let entries = self.postscript.entries_from(context, keys)?;
                let (target, entries) = pdfmark::annotation(context, entries)?;
                self.text_link.open(context, extent, target, entries);
            }
            "markend" => self.text_link.close(context),
            "marksuspend" => self.text_link.suspend(context, true),
            "markrestart" => self.text_link.suspend(context, false),
            "pdfpic" => self.pdfpic(context, rest)?,
            "import" => grops::import(context, self.pictures, rest)?,
            "xrev" => context.toggle_mirroring(),
            "pagename" => context.name_page(words.first().ok_or_else(|| needs("a name"))?),
            "switchtopage" => {
                let name = words.last().ok_or_else(|| needs("the name of a page"))?;
                if !context.switch_to_page(name, words[0] == "after") {
                    return Err(needs(&format!("an earlier page that is named {}", quoted(name))));
                }
            }
            "transition" => self.slides.set_transition(context, rest)?,
            "background" => self.backgrounds.control(context, &words)?,
            "pagenumbering" => context.label_pages(label(&words)?),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// `pdfpic file alignment width [height [line-length]]`: the picture hangs from the current point.
    fn pdfpic(&mut self, context: &mut Context<'_>, arguments: &str) -> Result<()> {
        let flag = [" -L", " -C", " -R"].iter().filter_map(|flag| arguments.rfind(flag)).max();
        let (name, rest) =
            arguments.split_at(flag.ok_or_else(|| needs("a file, then -L, -C or -R"))?);
        let (alignment, rest) = first_word(rest.trim_start());
        let lengths: Option<Vec<f32>> = rest.split_whitespace().map(length).collect();
        let lengths = lengths.ok_or_else(|| needs("lengths such as 2i or 144p"))?;
        let [width, height, line] = [0, 1, 2].map(|n| lengths.get(n).copied().unwrap_or(0.0));
        let picture = self
            .pictures
            .load(context, Source { name: name.trim().trim_matches('"'), page: 1, bounds: None })?;
        let size = scaled(picture.as_ref(), width, height);
        let indent = match alignment {
            "-C" if line > size.width => (line - size.width) / 2.0,
            "-R" if line > size.width => line - size.width,
            _ => 0.0,
        };
        let at = context.here().plus(indent, 0.0);
        pictures::place(
            context,
            picture,
            Rect::new(at.x, at.y, at.x + size.width, at.y + size.height),
            0.0,
        );
        Ok(())
    }
}

/// `papersize=`.
pub fn change_paper(context: &mut Context<'_>, text: &str) -> Result<()> {
    let size = Size::named(text).or_else(|| Size::measured(text));
    let size = size.ok_or_else(|| needs("a paper's name, or WIDTH,LENGTH"))?.checked()?;
    let old = context.paper()?.height;
    context.set_paper(size);
    // In gropdf, earlier marks keep their height above the foot of the page. That misplaces
    // text, but mom's slides count on it to cover the page with a ground.
    let shift = Transform::translate(0.0, context.paper()?.height - old);
    context.move_lone_shapes(shift);
    Ok(())
}

/// `pagenumbering style prefix start`, with `.` for what is left out.
fn label(words: &[&str]) -> Result<Label> {
    let field = |n: usize| words.get(n).copied().filter(|&word| word != ".");
    let style = field(0)
        .and_then(|word| word.chars().next())
        .map(|style| if style == 'd' { 'D' } else { style });
    let number = field(2).map_or(Some(1), |word| word.parse().ok()).filter(|&start| start > 0);
    match number.filter(|_| style.is_none_or(|style| "DRrAa".contains(style))) {
        Some(number) => {
            Ok(Label { style, prefix: strings::plain(field(1).unwrap_or_default()), number })
        }
        None => Err(needs("a style (D, R, r, A or a), a prefix and a number from 1")),
    }
}
