//! The `x X` controls that guide page makeup, as tympan-galley(5) lists them.

use std::iter::Peekable;

use super::glue::{Glue, Len};
use crate::error::{Error, Result, quoted};

/// The most columns on a page.
pub const MOST_COLUMNS: Len = 16;
/// The number of insertion classes.
pub const CLASSES: usize = 6;

/// How many lines of a breakable stream stay together, and the cost of the next breaks in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stream {
    pub k: usize,
    pub first: usize,
    pub club: i32,
    pub widow: i32,
    /// Whether it stays with what follows, if it has no more than `first` lines.
    pub heading: bool,
}

/// One of TeX's insertion classes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Class {
    pub skip: Glue,
    /// Thousandths of each insertion's height that the page gives up.
    pub scale: Len,
    pub limit: Len,
}

impl Default for Class {
    fn default() -> Self {
        Self { skip: Glue::default(), scale: 1000, limit: Len::from(i32::MAX) }
    }
}

/// Whether the macros want to be run again with the pages known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rerun {
    #[default]
    No,
    ToBeSure,
    /// Page numbers or running heads are estimates until then.
    Needed,
    /// They have been, and the pages kept changing.
    Unsettled,
}

/// One command of the protocol.
#[derive(Clone, Debug, PartialEq)]
pub enum Directive<'a> {
    /// `given` says that troff has left room for the space in the galley.
    Space {
        glue: Glue,
        given: bool,
    },
    /// troff has moved down to `v`, and the last of that space is paddable.
    Give {
        v: Len,
        glue: Glue,
    },
    Bound,
    Split,
    Warning(&'a [u8]),
    Stream(Stream),
    Keep,
    Float {
        breakable: bool,
        /// None at all means where it is cited.
        goals: Vec<Len>,
    },
    Title {
        top: bool,
        number: i32,
    },
    End,
    /// `next` says that troff is still filling a line.
    Need {
        height: Len,
        next: bool,
    },
    Message(&'a [u8]),
    Coord(&'a [u8]),
    Columns {
        count: usize,
        offset: Len,
    },
    Break,
    Flush,
    FreezeColumns,
    Parameter(&'a [u8], Len),
    Origin(Len),
    Depth(Len),
    Sync(u32, Len),
    Aside(Len),
    Penalty(i32),
    Mark(&'a [u8]),
    Cite {
        label: &'a [u8],
        weights: Option<(Len, Len)>,
    },
    Label(&'a [u8]),
    Note,
    Anchor {
        next: bool,
    },
    Class(usize, Class),
    Insert(usize),
    Separator,
    Table,
    Head,
    Row,
    Variant(Len),
    Lid,
    Block {
        top: Len,
        bottom: Len,
        paper: Len,
    },
    Shift(Len),
    Rerun(Rerun),
    Unknown,
}

/// Whether a control is page makeup's.
#[inline]
pub fn is_directive(control: &[u8]) -> bool {
    let word = control.split(u8::is_ascii_whitespace).next().unwrap_or(control);
    word.starts_with(b"pm:")
        || matches!(
            word,
            b"SP" | b"BS" | b"US" | b"UF" | b"BF" | b"PT" | b"BT" | b"END" | b"NE" | b"TM"
        )
        || matches!(word, b"COORD" | b"MC" | b"CMD" | b"PARM")
}

fn remark(control: &[u8]) -> Option<usize> {
    control.windows(2).position(|pair| pair == b" #")
}

/// The `#line file` with which the macros end a command.
pub fn source(control: &[u8]) -> Option<(u64, &[u8])> {
    let remark = &control[remark(control)? + 2..];
    let (line, file) = remark.split_at(remark.iter().position(|&byte| byte == b' ')?);
    Some((str::from_utf8(line).ok()?.parse().ok()?, file.trim_ascii()))
}

struct Words<'a, I: Iterator<Item = &'a [u8]>> {
    words: Peekable<I>,
    control: &'a [u8],
}

impl<'a, I: Iterator<Item = &'a [u8]>> Words<'a, I> {
    fn word(&mut self) -> &'a [u8] {
        self.words.next().unwrap_or_default()
    }

    fn take(&mut self, word: &str) -> bool {
        self.words.next_if(|&next| next == word.as_bytes()).is_some()
    }

    /// The next word if it starts with a number: the number, and the rest of the word.
    fn number_and_unit(&mut self) -> Result<Option<(Len, &'a [u8])>> {
        let Some(&word) = self.words.peek() else { return Ok(None) };
        let sign = usize::from(word[0] == b'-');
        let digits = word[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        if digits == 0 {
            return Ok(None);
        }
        self.words.next();
        let (number, unit) = word.split_at(sign + digits);
        match str::from_utf8(number).ok().and_then(|text| text.parse::<i32>().ok()) {
            Some(number) => Ok(Some((number.into(), unit))),
            None => Err(self.past_limit(&format!("numbers go up to {}", i32::MAX))),
        }
    }

    fn optional(&mut self) -> Result<Option<Len>> {
        Ok(self.number_and_unit()?.map(|(number, _)| number))
    }

    /// A missing number counts as 0, as it does in DWB's pm.
    fn number(&mut self) -> Result<Len> {
        Ok(self.optional()?.unwrap_or(0))
    }

    fn named(&mut self, name: &str) -> Result<Option<Len>> {
        if self.take(name) { self.number().map(Some) } else { Ok(None) }
    }

    fn penalty(&mut self, name: &str) -> Result<i32> {
        Ok(self.named(name)?.unwrap_or(0).clamp(-9999, 10_000) as i32)
    }

    /// A space stretches by its own height unless it says otherwise, which is PM's padding.
    fn glue(&mut self) -> Result<Glue> {
        let natural = self.number()?.max(0);
        let plus = if self.take("plus") { self.number_and_unit()? } else { None };
        let (stretch, unit) = plus.unwrap_or((natural, b""));
        let orders: [&[u8]; 4] = [b"", b"fil", b"fill", b"filll"];
        let order = orders.iter().position(|&name| name == unit && stretch > 0).unwrap_or(0);
        let shrink = self.named("minus")?.unwrap_or(0).clamp(0, natural);
        Ok(Glue { natural, stretch: stretch.max(0), order, shrink })
    }

    fn class(&mut self) -> Result<usize> {
        match usize::try_from(self.number()?) {
            Ok(class @ ..CLASSES) => Ok(class),
            _ => Err(self.past_limit(&format!("classes go from 0 to {}", CLASSES - 1))),
        }
    }

    fn past_limit(&self, limit: &str) -> Error {
        Error::limit(format!("{} is past a limit: {limit}", quoted(self.control)))
    }
}

impl<'a> Directive<'a> {
    /// Reads a control for which [`is_directive`] holds.
    pub fn parse(control: &'a [u8]) -> Result<Self> {
        let words = control.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let mut args = Words { words: words.peekable(), control };
        let keyword = args.word();
        let text = control[keyword.len()..].trim_ascii();
        Ok(match keyword {
            b"SP" => Self::Space { glue: args.glue()?, given: args.take("given") },
            b"BS" => {
                let k = args.number()?.max(1) as usize;
                let first = args.named("first")?.map_or(k, |first| first.max(1) as usize);
                let (club, widow) = (args.penalty("club")?, args.penalty("widow")?);
                Self::Stream(Stream { k, first, club, widow, heading: args.take("heading") })
            }
            b"US" => Self::Keep,
            b"UF" if args.take("here") => Self::Float { breakable: false, goals: Vec::new() },
            b"UF" | b"BF" => {
                let mut goals = vec![args.number()?];
                while let Some(goal) = args.optional()? {
                    goals.push(goal);
                }
                Self::Float { breakable: keyword == b"BF", goals }
            }
            b"PT" | b"BT" => Self::Title { top: keyword == b"PT", number: args.number()? as i32 },
            b"END" => Self::End,
            b"NE" => Self::Need { height: args.number()?, next: args.take("next") },
            b"TM" => Self::Message(text),
            b"COORD" => Self::Coord(control),
            b"MC" => match args.number()?.max(1) {
                count @ ..=MOST_COLUMNS => {
                    Self::Columns { count: count as usize, offset: args.number()? }
                }
                _ => return Err(args.past_limit(&format!("a page has {MOST_COLUMNS} columns"))),
            },
            b"CMD" => match args.word() {
                b"BP" => Self::Break,
                b"FL" => Self::Flush,
                b"FC" => Self::FreezeColumns,
                _ => Self::Unknown,
            },
            b"PARM" => Self::Parameter(args.word(), args.number()?),
            b"pm:origin" => Self::Origin(args.number()?),
            b"pm:depth" => Self::Depth(args.number()?),
            b"pm:at" => Self::Sync(args.number()?.max(0) as u32, args.number()?),
            b"pm:give" => Self::Give { v: args.number()?, glue: args.glue()? },
            b"pm:split" => Self::Split,
            b"pm:bound" => Self::Bound,
            b"pm:aside" => Self::Aside(args.number()?),
            b"pm:warn" => Self::Warning(&text[..remark(text).unwrap_or(text.len())]),
            b"pm:penalty" => Self::Penalty(args.number()?.clamp(-10_000, 10_000) as i32),
            b"pm:mark" => Self::Mark(text),
            b"pm:cite" => {
                let label = args.word();
                let (forward, backward) = (args.optional()?, args.optional()?);
                let limited = |weight: Len| weight.clamp(0, 10_000);
                let weights = forward.map(|u| (limited(u), limited(backward.unwrap_or(u))));
                Self::Cite { label, weights }
            }
            b"pm:label" => Self::Label(args.word()),
            b"pm:note" => Self::Note,
            b"pm:anchor" => Self::Anchor { next: args.take("next") },
            b"pm:class" => {
                let (number, usual) = (args.class()?, Class::default());
                let skip = if args.take("skip") { args.glue()? } else { usual.skip };
                let scale = args.named("scale")?.map_or(usual.scale, |n| n.clamp(0, 10_000));
                let limit = args.named("limit")?.map_or(usual.limit, |n| n.max(0));
                Self::Class(number, Class { skip, scale, limit })
            }
            b"pm:insert" => Self::Insert(args.class()?),
            b"pm:separator" => Self::Separator,
            b"pm:table" => Self::Table,
            b"pm:head" => Self::Head,
            b"pm:row" => Self::Row,
            b"pm:or" => Self::Variant(args.number()?.max(0)),
            b"pm:lid" => Self::Lid,
            b"pm:block" => {
                Self::Block { top: args.number()?, bottom: args.number()?, paper: args.number()? }
            }
            b"pm:shift" => Self::Shift(args.number()?),
            b"pm:rerun" => Self::Rerun(match args.word() {
                b"estimate" => Rerun::Needed,
                b"unsettled" => Rerun::Unsettled,
                _ => Rerun::ToBeSure,
            }),
            _ => Self::Unknown,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn remarks_after_the_numbers_are_ignored() {
        let glue = Glue { natural: 36, stretch: 36, ..Glue::default() };
        assert_eq!(
            Directive::parse(b"SP 36 PP #5 -").unwrap(),
            Directive::Space { glue, given: false }
        );
        assert_eq!(Directive::parse(b"NE x").unwrap(), Directive::Need { height: 0, next: false });
        assert_eq!(source(b"SP 36 PP #5 my file"), Some((5, &b"my file"[..])));
    }

    #[test]
    fn glue_has_orders_of_infinity() {
        let glue = Glue { natural: 9, stretch: 2, order: 2, shrink: 3 };
        let space = Directive::parse(b"SP 9 plus 2fill minus 3 given").unwrap();
        assert_eq!(space, Directive::Space { glue, given: true });
    }
}
