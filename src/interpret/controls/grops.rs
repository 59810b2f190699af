//! `x X ps:`, the controls of grops. gropdf obeys the commonest of them too.

use super::decoration::Decoration;
use super::pictures::{self, Pictures, Source};
use super::postscript::{Driver, Environment};
use super::slides::Slides;
use super::{Context, first_word, needs, number, numbers};
use crate::error::Result;
use crate::page::Rect;

const COMMANDS: [&str; 7] = ["def", "endinvis", "exec", "file", "import", "invis", "mdef"];

/// How many `invis` controls are open.
#[derive(Default)]
pub struct Invisibility(u32);

/// The handler, with all that it may change besides its context.
pub struct Grops<'a> {
    pub invisibility: &'a mut Invisibility,
    pub postscript: &'a mut Environment,
    pub pictures: &'a mut Pictures,
    pub slides: &'a mut Slides,
    pub decoration: &'a mut Decoration,
}

impl Grops<'_> {
    pub fn control(&mut self, context: &mut Context<'_>, word: &str, rest: &str) -> Result<bool> {
        // grops takes any abbreviation.
        match COMMANDS.iter().find(|command| command.starts_with(word) && !word.is_empty()).copied()
        {
            Some("exec") => self.execute(context, rest)?,
            Some("file") => self.execute_file(context, rest),
            // mom's definitions underline by redefining parts of grops; `decorline` is built in.
            Some("def") if rest.contains("/decorline") => {}
            Some("def") => self.postscript.define(context, rest)?,
            Some("mdef") => self.postscript.define(context, first_word(rest).1)?,
            Some("import") => import(context, self.pictures, rest)?,
            Some("invis") => self.nest_invisibility(context, self.invisibility.0.saturating_add(1)),
            Some("endinvis") => {
                let open = self.invisibility.0.checked_sub(1);
                self.nest_invisibility(context, open.ok_or_else(|| needs("an 'invis' before it"))?);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn nest_invisibility(&mut self, context: &mut Context<'_>, open: u32) {
        self.invisibility.0 = open;
        context.hide(open > 0);
    }

    fn execute(&mut self, context: &mut Context<'_>, code: &str) -> Result<()> {
        match code.split_whitespace().take(4).collect::<Vec<_>>()[..] {
            ["%%%%PAUSE", ..] => self.slides.pause(context)?,
            ["%%%%BEGINONCE", ..] => self.slides.begin_once(context),
            ["%%%%ENDONCE", ..] => self.slides.end_once(context),
            ["decornone"] => self.decoration.underline = None,
            [weight, depth, "decorline"] => {
                let [weight, depth] = numbers([weight, depth])?.map(|units| context.points(units));
                self.decoration.underline = Some((weight, depth));
            }
            _ => self.postscript.run(context, code, Driver::Grops)?,
        }
        Ok(())
    }

    fn execute_file(&mut self, context: &mut Context<'_>, name: &str) {
        let code =
            context.files().find_confined(name).and_then(|path| crate::files::read_text(&path));
        if let Err(error) = code.and_then(|code| self.postscript.run(context, &code, Driver::Grops))
        {
            context.warn(format!("'ps: file' is passed over: {}", error.message()));
        }
    }
}

/// `import file llx lly urx ury width [height]`: the picture stands on the current point.
pub fn import(context: &mut Context<'_>, pictures: &mut Pictures, arguments: &str) -> Result<()> {
    let (name, rest) = first_word(arguments);
    let [left, bottom, right, top, width] = numbers(rest.split_whitespace())?;
    if right == left || top == bottom || width <= 0.0 {
        return Err(needs("a bounding box and a width that are not empty"));
    }
    let given = rest.split_whitespace().nth(5).and_then(number);
    let height = context.points(given.unwrap_or(width * (top - bottom) / (right - left)));
    let at = context.here();
    let frame = Rect::new(at.x, at.y - height, at.x + context.points(width), at.y);
    let picture = pictures.load(
        context,
        Source { name, page: 1, bounds: Some(Rect::new(left, bottom, right, top)) },
    )?;
    pictures::place(context, picture, frame, 0.0);
    Ok(())
}
