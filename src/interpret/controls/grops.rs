//! `x X ps:`, the controls of grops. gropdf obeys the commonest of them too.

use super::pictures::Source;
use super::postscript::Driver;
use super::{Interpreter, first_word, needs, number, numbers};
use crate::error::Result;
use crate::page::Rect;

const COMMANDS: [&str; 7] = ["def", "endinvis", "exec", "file", "import", "invis", "mdef"];

impl Interpreter<'_> {
    pub(super) fn grops_control(&mut self, word: &str, rest: &str) -> Result<bool> {
        // grops takes any abbreviation.
        match COMMANDS.iter().find(|command| command.starts_with(word) && !word.is_empty()).copied()
        {
            Some("exec") => self.execute(rest)?,
            Some("file") => self.execute_file(rest),
            // mom's definitions underline by redefining parts of grops; `decorline` is built in.
            Some("def") if rest.contains("/decorline") => {}
            Some("def") => self.define_postscript(rest)?,
            Some("mdef") => self.define_postscript(first_word(rest).1)?,
            Some("import") => self.import(rest)?,
            Some("invis") => self.controls.invisible = self.controls.invisible.saturating_add(1),
            Some("endinvis") => {
                self.controls.invisible = self
                    .controls
                    .invisible
                    .checked_sub(1)
                    .ok_or_else(|| needs("an 'invis' before it"))?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn execute(&mut self, code: &str) -> Result<()> {
        match code.split_whitespace().take(4).collect::<Vec<_>>()[..] {
            ["%%%%PAUSE", ..] => self.pause()?,
            ["%%%%BEGINONCE", ..] => self.controls.slides.begin_once(self.sheet.items.len()),
            ["%%%%ENDONCE", ..] => self.end_once(),
            ["decornone"] => self.controls.decoration.underline = None,
            [weight, depth, "decorline"] => {
                let [weight, depth] = numbers([weight, depth])?.map(|units| self.points(units));
                self.controls.decoration.underline = Some((weight, depth));
            }
            _ => self.run_postscript(code, Driver::Grops)?,
        }
        Ok(())
    }

    fn execute_file(&mut self, name: &str) {
        let code = self.files.find_confined(name).and_then(|path| crate::files::read_text(&path));
        if let Err(error) = code.and_then(|code| self.run_postscript(&code, Driver::Grops)) {
            self.warn(format!("'ps: file' is passed over: {}", error.message()));
        }
    }

    /// `import file llx lly urx ury width [height]`: the picture stands on the current point.
    pub(super) fn import(&mut self, arguments: &str) -> Result<()> {
        let (name, rest) = first_word(arguments);
        let [left, bottom, right, top, width] = numbers(rest.split_whitespace())?;
        if right == left || top == bottom || width <= 0.0 {
            return Err(needs("a bounding box and a width that are not empty"));
        }
        let given = rest.split_whitespace().nth(5).and_then(number);
        let height = self.points(given.unwrap_or(width * (top - bottom) / (right - left)));
        let at = self.here();
        let frame = Rect::new(at.x, at.y - height, at.x + self.points(width), at.y);
        let picture = self.picture(Source {
            name,
            page: 1,
            bounds: Some(Rect::new(left, bottom, right, top)),
        })?;
        self.place_picture(picture, frame, 0.0);
        Ok(())
    }
}
