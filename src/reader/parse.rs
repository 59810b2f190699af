//! The syntax of the intermediate language, in all its dialects.

use super::command::{Colour, Command, Draw, Size};
use super::{Sink, plain};
use crate::error::{Error, Result, quoted};
use crate::text::{BOM, char_len};

/// Heirloom's sign that a size in decimal points follows.
const FRACTIONAL: i32 = -23;

/// neatroff's colours 0 to 7. Bits 0, 1 and 2 of the number are red, green and blue.
const INKS: [&[u8]; 8] =
    [b"black", b"red", b"green", b"yellow", b"blue", b"magenta", b"cyan", b"white"];

/// The commands in a run of whole lines.
#[derive(Clone)]
pub struct Commands<'a> {
    rest: &'a [u8],
    line: u64,
    /// Continuation lines that the last command took.
    passed: u64,
}

impl<'a> Iterator for Commands<'a> {
    type Item = Result<Command<'a>>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        self.line += std::mem::take(&mut self.passed);
        self.parse()
    }
}

impl<'a> Commands<'a> {
    /// Sends `sink` the commands that come next for as long as they are [plain](super::plain).
    #[inline(always)]
    pub(super) fn feed_plain(&mut self, sink: &mut impl Sink) -> Result<()> {
        let (mut rest, mut line) = (self.rest, self.line + std::mem::take(&mut self.passed));
        if let [b'\n', next @ ..] = rest {
            (rest, line) = (next, line + 1);
        }
        let fed = plain::feed(&mut rest, &mut line, sink);
        (self.rest, self.line) = (rest, line);
        fed
    }

    #[inline(always)]
    fn parse(&mut self) -> Option<Result<Command<'a>>> {
        loop {
            let whole = self.rest;
            let (&letter, rest) = whole.split_first()?;
            self.rest = rest;
            return Some(match letter {
                b'\n' => {
                    self.line += 1;
                    continue;
                }
                b't' => self.text(0),
                b'w' => Ok(Command::WordSpace),
                b'h' => self.number("h").map(Command::Right),
                b'H' => self.number("H").map(Command::H),
                b'V' => self.number("V").map(Command::V),
                b'v' => self.number("v").map(Command::Down),
                b'f' => self.number("f").map(Command::Font),
                b'C' => self.name("C").map(Command::Named),
                b'n' => self.end_line(),
                b'c' => self.after_c().map(Command::Char),
                b'0'..=b'9' => self.right_char(letter),
                b' ' | b'\t' | b'\r' | b'\x0C' | b'\x1A' | 0 => continue,
                b'#' => {
                    self.rest_of_line();
                    continue;
                }
                // Two files that each had a mark may have been joined.
                0xEF if whole.starts_with(BOM) => {
                    self.rest = &whole[BOM.len()..];
                    continue;
                }
                _ => self.uncommon(letter, whole),
            });
        }
    }

    /// Reads `text`, whose first line has the number `line`.
    pub fn new(text: &'a [u8], line: u64) -> Self {
        Self { rest: text, line, passed: 0 }
    }

    /// The line on which the last command began.
    #[inline]
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Whether no line end is left in the text.
    #[inline]
    pub(super) fn in_unfinished_line(&self) -> bool {
        !self.rest.contains(&b'\n')
    }

    #[inline(never)]
    fn uncommon(&mut self, letter: u8, whole: &'a [u8]) -> Result<Command<'a>> {
        match letter {
            b's' => self.size("s").map(Command::Size),
            b'p' => self.number("p").map(Command::Page),
            b'N' => self.number("N").map(Command::Indexed),
            b'u' => self.number("u").and_then(|track| self.text(track)),
            b'm' => self.stroke().map(Command::Stroke),
            b'D' => self.draw(),
            b'x' => self.device_command(),
            b'F' => Ok(Command::Source(self.rest_of_line())),
            _ => {
                self.rest = whole;
                Ok(Command::Unknown(self.rest_of_line()))
            }
        }
    }

    #[inline(always)]
    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let length = self.rest.iter().position(|&byte| !wanted(byte)).unwrap_or(self.rest.len());
        self.take(length)
    }

    #[inline(always)]
    fn take(&mut self, length: usize) -> &'a [u8] {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    #[inline(always)]
    fn skip_blanks(&mut self) {
        while let [b' ' | b'\t', rest @ ..] = self.rest {
            self.rest = rest;
        }
    }

    #[inline(always)]
    fn word(&mut self) -> &'a [u8] {
        self.skip_blanks();
        self.take_while(|byte| byte > b' ' || !byte.is_ascii_whitespace())
    }

    #[inline(always)]
    fn name(&mut self, command: &str) -> Result<&'a [u8]> {
        match self.word() {
            [] => Err(self.expected(command, "a name")),
            word => Ok(word),
        }
    }

    fn rest_of_line(&mut self) -> &'a [u8] {
        self.take(memchr::memchr(b'\n', self.rest).unwrap_or(self.rest.len())).trim_ascii()
    }

    #[cold]
    fn expected(&self, command: &str, what: &str) -> Error {
        let found = match self.clone().rest_of_line() {
            [] => "the line ends".to_owned(),
            text => format!("{} follows", quoted(text)),
        };
        Error::input(format!("'{command}' needs {what}, but {found}"))
    }

    #[inline(always)]
    fn number(&mut self, command: &str) -> Result<i32> {
        self.skip_blanks();
        let negative = self.rest.first() == Some(&b'-');
        let mut digits = &self.rest[usize::from(negative)..];
        let (length, mut value) = (digits.len(), 0_i64);
        while let [digit @ b'0'..=b'9', rest @ ..] = digits {
            value = value * 10 + i64::from(digit - b'0');
            if value > i64::from(i32::MAX) {
                return Err(too_large(command));
            }
            digits = rest;
        }
        if digits.len() == length {
            return Err(self.expected(command, "a number"));
        }
        self.rest = digits;
        Ok(if negative { -value } else { value } as i32)
    }

    #[inline(always)]
    fn text(&mut self, track: i32) -> Result<Command<'a>> {
        let text = self.name("t")?;
        if self.rest.first() != Some(&b'\n') {
            // groff's manual allows a number here, which means nothing.
            self.skip_blanks();
            self.take_while(|byte| byte.is_ascii_digit());
        }
        Ok(Command::Word { track, text })
    }

    #[inline(always)]
    fn end_line(&mut self) -> Result<Command<'a>> {
        Ok(Command::EndLine { before: self.number("n")?, after: self.number("n")? })
    }

    #[inline(always)]
    fn character(&mut self, command: &str) -> Result<&'a [u8]> {
        match self.rest {
            // A space at the end of a line does not survive every editor.
            [b'\n', ..] => Ok(b" "),
            [] => Err(self.expected(command, "a character")),
            [0..0x80, ..] => Ok(self.take(1)),
            rest => Ok(self.take(char_len(rest))),
        }
    }

    #[inline(always)]
    fn after_c(&mut self) -> Result<&'a [u8]> {
        // groff allows `c x`. AT&T troff prints a space with `c `, and only `w` could
        // then stand alone before the end of the line.
        if let [b' ', lone @ b'!'..=b'~', b'\n', ..] = self.rest
            && *lone != b'w'
        {
            self.take(1);
        }
        self.character("c")
    }

    #[inline(always)]
    fn right_char(&mut self, tens: u8) -> Result<Command<'a>> {
        let [units @ b'0'..=b'9', rest @ ..] = self.rest else {
            return Err(self.expected(&char::from(tens).to_string(), "a second digit"));
        };
        self.rest = rest;
        Ok(Command::RightChar((tens - b'0') * 10 + (units - b'0'), self.character("nnc")?))
    }

    fn size(&mut self, command: &str) -> Result<Size> {
        let size = self.number(command)?;
        if size != FRACTIONAL {
            return Ok(Size::Scaled(size));
        }
        self.skip_blanks();
        let error = self.clone();
        let digits = self.take_while(|byte| byte.is_ascii_digit() || byte == b'.');
        let points = parse::<f32>(digits).filter(|points| points.is_finite());
        points.map(Size::Points).ok_or_else(|| error.expected(command, "a size in points"))
    }

    fn stroke(&mut self) -> Result<Colour> {
        let mut ahead = self.clone();
        let word = ahead.word();
        let bits = |n: usize| [0, 1, 2].map(|bit| if n >> bit & 1 == 1 { 255 } else { 0 });
        let ink = match word {
            [b'#', hex @ ..] => Some(hex_colour(hex).ok_or_else(|| self.expected("m", "#rrggbb"))?),
            [digit @ b'0'..=b'7'] => Some(bits(usize::from(digit - b'0'))),
            _ => INKS.iter().position(|&name| name == word).map(bits),
        };
        match ink {
            Some(rgb) => {
                *self = ahead;
                Ok(Colour::Ink(rgb))
            }
            None => self.colour("m"),
        }
    }

    fn colour(&mut self, command: &str) -> Result<Colour> {
        self.skip_blanks();
        let [scheme @ (b'd' | b'g' | b'r' | b'c' | b'k'), rest @ ..] = self.rest else {
            return Err(self.expected(command, "a colour scheme (d, g, r, c or k)"));
        };
        self.rest = rest;
        let mut part = || match self.number(command)? {
            value @ 0..=65536 => Ok(u16::try_from(value).unwrap_or(Colour::FULL)),
            value => Err(Error::input(format!("colour component {value} is not from 0 to 65536"))),
        };
        Ok(match scheme {
            b'd' => Colour::Default,
            b'g' => Colour::Gray(part()?),
            b'r' => Colour::Rgb([part()?, part()?, part()?]),
            b'c' => Colour::Cmy([part()?, part()?, part()?]),
            _ => Colour::Cmyk([part()?, part()?, part()?, part()?]),
        })
    }

    fn draw(&mut self) -> Result<Command<'a>> {
        self.skip_blanks();
        let [kind @ b'!'..=b'~', rest @ ..] = self.rest else {
            return Err(self.expected("D", "a letter"));
        };
        self.rest = rest;
        if *kind == b'F' {
            // Heirloom passes on whatever the document wrote after `\D'F`.
            let mut line = Self::new(self.clone().rest_of_line(), self.line);
            if !matches!(line.rest.first(), Some(b'0'..=b'9' | b'-')) {
                let colour = line.colour("DF")?;
                self.rest_of_line();
                return Ok(Command::Fill(colour));
            }
        }
        let line = self.rest_of_line();
        let args = line.split(|&byte| byte == b'#').next().unwrap_or(line).trim_ascii();
        let draw = Draw { kind: *kind, args };
        let command = || format!("D{}", char::from(*kind));
        let is_number =
            |word: &[u8]| word.strip_prefix(b"-").unwrap_or(word).iter().all(u8::is_ascii_digit);
        if draw
            .words()
            .any(|word| word.len() > 9 && is_number(word) && parse::<i32>(word).is_none())
        {
            return Err(too_large(&command()));
        }
        let needed = match kind {
            b'c' | b'C' | b't' | b'f' => 1,
            b'l' | b'e' | b'E' | b'~' | b'q' | b'p' | b'P' => 2,
            b'a' | b'A' => 4,
            _ => 0,
        };
        if draw.numbers().take(needed).count() < needed {
            let what = ["", "a number", "two numbers", "", "four numbers"][needed];
            return Err(Self::new(args, self.line).expected(&command(), what));
        }
        Ok(Command::Draw(draw))
    }

    fn device_command(&mut self) -> Result<Command<'a>> {
        let mut line = self.clone();
        let whole = self.rest_of_line();
        Ok(match line.name("x")?[0] {
            b'X' => {
                let text = line.control();
                *self = line;
                Command::Control(text)
            }
            b'T' => Command::Device(line.name("x T")?),
            b'r' => {
                let per_inch = line.number("x res")?;
                let mut step = || line.number("x res").unwrap_or(1);
                Command::Resolution { per_inch, hor: step(), vert: step() }
            }
            b'i' => Command::Init,
            b'f' => Command::Mount {
                position: line.number("x font")?,
                name: line.name("x font")?,
                rest: line.rest_of_line(),
            },
            b'H' => Command::Height(line.size("x Height")?),
            // On 64 bits DWB prints a negative slant as an unsigned number.
            b'S' => match parse::<u64>(line.clone().word()).map(|slant| slant as i64) {
                Some(slant @ -360..0) => Command::Slant(slant as i32),
                _ => Command::Slant(line.number("x Slant")?),
            },
            b'F' => Command::Source(line.rest_of_line()),
            b't' => Command::Trailer,
            b's' => Command::Stop,
            _ => Command::Other(whole),
        })
    }

    fn control(&mut self) -> &'a [u8] {
        self.skip_blanks();
        let mut ends = memchr::memchr_iter(b'\n', self.rest);
        let end = ends.find(|&end| self.rest.get(end + 1) != Some(&b'+'));
        let text = self.take(end.unwrap_or(self.rest.len()));
        self.passed = memchr::memchr_iter(b'\n', text).count() as u64;
        text.trim_ascii_end()
    }
}

#[cold]
fn too_large(command: &str) -> Error {
    Error::limit(format!("a number after '{command}' is past the limit of {}", i32::MAX))
}

fn parse<T: std::str::FromStr>(word: &[u8]) -> Option<T> {
    str::from_utf8(word).ok()?.parse().ok()
}

fn hex_colour(hex: &[u8]) -> Option<[u8; 3]> {
    let value = u32::from_str_radix(str::from_utf8(hex).ok()?, 16).ok()?;
    match hex.len() {
        3 => Some([8, 4, 0].map(|shift| (value >> shift & 15) as u8 * 17)),
        6 => Some([16, 8, 0].map(|shift| (value >> shift) as u8)),
        _ => None,
    }
}
