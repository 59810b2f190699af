//! `x X tympan:`, the controls that tympan's own macros and its wrapper round troff send.

use super::pictures::Pictures;
use super::{Context, first_word, needs, numbers, strings};
use crate::error::Result;
use crate::interpret::direction::Mark;
use crate::page::{Point, Size};

pub fn control(
    context: &mut Context<'_>,
    pictures: &mut Pictures,
    word: &str,
    rest: &str,
) -> Result<bool> {
    match word {
        "paper" => context.suggest_paper(Size::named(rest).ok_or_else(|| needs("a paper's name"))?),
        "move" => {
            let after = rest.strip_prefix("after ");
            if !context.move_to_page(after.unwrap_or(rest), after.is_some()) {
                return Err(needs("the name of an earlier page"));
            }
        }
        // The interpreter has taken those that can be read.
        "mark" => {}
        "word" => {
            let (kind, rest) = first_word(rest);
            let [offset, indent, length, title, fill, placed, adjustment] =
                numbers(rest.split(' '))?;
            let [offset, indent, length, title_length] =
                [offset, indent, length, title].map(|units| context.points(units));
            context.mark_line(Mark {
                right_to_left: kind.contains('r'),
                is_first: kind.contains('f'),
                is_cell: kind.contains('c'),
                is_diverted: rest.split_whitespace().nth(7).is_some(),
                is_filled: fill != 0.0,
                // These are the values of `.j` for centred lines, and for lines that are flush right.
                is_placed: placed != 0.0 || fill != 0.0 && [3.0, 5.0].contains(&adjustment),
                offset,
                indent,
                length,
                title_length,
            });
        }
        "heading" => {
            let (level, title) = first_word(rest);
            heading(context, numbers::<1>([level])?[0] as i32, &strings::plain(title));
        }
        "inline" => pictures.begin_inline(rest),
        "data" => pictures.extend_inline(rest)?,
        _ => return Ok(false),
    }
    Ok(true)
}

/// Makes a bookmark for the line that was set last, with that line's text if there is no title.
fn heading(context: &mut Context<'_>, level: i32, title: &str) {
    let Some(line) = context.last_line() else { return };
    let top = Point::new(0.0, (line.baseline - 2.0 * line.size).max(0.0));
    let target = context.target_at(context.spot(top));
    context.bookmark(if title.is_empty() { &line.text } else { title }, level, false, target);
}
