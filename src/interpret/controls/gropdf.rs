//! `x X pdf:` and `x X papersize=`, the controls of gropdf.

use super::pictures::{Source, scaled};
use super::{Interpreter, first_word, needs, numbers, strings};
use crate::error::{Result, quoted};
use crate::page::{Item, Label, Rect, Size, Transform, length};

impl Interpreter<'_> {
    pub(super) fn gropdf_control(&mut self, word: &str, rest: &str) -> Result<bool> {
        let words: Vec<&str> = rest.split_whitespace().collect();
        match word {
            "markstart" => {
                let extent = numbers(words.iter().copied())?.map(|units| self.points(units));
                let keys = (0..3).fold(rest, |rest, _| first_word(rest).1);
                let (target, entries) = self.annotation_from(keys)?;
                self.open_link(extent, target, entries);
            }
            "markend" => self.close_link(),
            "marksuspend" => self.suspend_link(true),
            "markrestart" => self.suspend_link(false),
            "pdfpic" => self.pdfpic(rest)?,
            "import" => self.import(rest)?,
            "xrev" => self.setter.mirrored = !self.setter.mirrored,
            "pagename" => self.book.name_page(words.first().ok_or_else(|| needs("a name"))?),
            "switchtopage" => {
                let name = words.last().ok_or_else(|| needs("the name of a page"))?;
                if !self.book.switch_to(name, words[0] == "after") {
                    return Err(needs(&format!("an earlier page that is named {}", quoted(name))));
                }
            }
            "transition" => self.set_transition(rest)?,
            "background" => self.background(&words)?,
            "pagenumbering" => self.book.label = Some(label(&words)?),
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn change_paper(&mut self, text: &str) -> Result<()> {
        let size = Size::named(text).or_else(|| Size::measured(text));
        let size = size.ok_or_else(|| needs("a paper's name, or WIDTH,LENGTH"))?.checked()?;
        let old = self.paper()?.height;
        self.book.paper = Some(size);
        // In gropdf, earlier marks keep their height above the foot of the page. That misplaces
        // text, but mom's slides count on it to cover the page with a ground.
        let shift = Transform::translate(0.0, self.paper()?.height - old);
        if self.sheet.items.iter().all(|item| matches!(item, Item::Shape(_))) {
            for item in &mut self.sheet.items {
                if let Item::Shape(shape) = item {
                    shape.path = std::mem::take(&mut shape.path).transformed(shift);
                }
            }
        }
        Ok(())
    }

    /// `pdfpic file alignment width [height [line-length]]`: the picture hangs from the current point.
    fn pdfpic(&mut self, arguments: &str) -> Result<()> {
        let flag = [" -L", " -C", " -R"].iter().filter_map(|flag| arguments.rfind(flag)).max();
        let (name, rest) =
            arguments.split_at(flag.ok_or_else(|| needs("a file, then -L, -C or -R"))?);
        let (alignment, rest) = first_word(rest.trim_start());
        let lengths: Option<Vec<f32>> = rest.split_whitespace().map(length).collect();
        let lengths = lengths.ok_or_else(|| needs("lengths such as 2i or 144p"))?;
        let [width, height, line] = [0, 1, 2].map(|n| lengths.get(n).copied().unwrap_or(0.0));
        let picture =
            self.picture(Source { name: name.trim().trim_matches('"'), page: 1, bounds: None })?;
        let size = scaled(picture.as_ref(), width, height);
        let indent = match alignment {
            "-C" if line > 0.0 => (line - size.width) / 2.0,
            "-R" if line > 0.0 => line - size.width,
            _ => 0.0,
        };
        let at = self.here().plus(indent, 0.0);
        self.place_picture(
            picture,
            Rect::new(at.x, at.y, at.x + size.width, at.y + size.height),
            0.0,
        );
        Ok(())
    }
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
