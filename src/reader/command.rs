//! The intermediate language as typed values that borrow from the input.

/// One command. Lengths are in device units, and v grows down the page.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant's line explains its fields")]
#[non_exhaustive]
pub enum Command<'a> {
    /// `Hn`: go to a horizontal position.
    H(i32),
    /// `Vn`: go to a vertical position.
    V(i32),
    /// `hn`: move right.
    Right(i32),
    /// `vn`: move down.
    Down(i32),
    /// `cx`: print a character (one UTF-8 sequence or one Latin-1 byte), and stay.
    Char(&'a [u8]),
    /// `nnx`: move right, then print a character.
    RightChar(u8, &'a [u8]),
    /// `Cname`: print a named character, and stay.
    Named(&'a [u8]),
    /// `Nn`: print the character with this code, and stay.
    Indexed(i32),
    /// `tword` and `u track word`: print each character and move by its width plus `track`.
    Word { track: i32, text: &'a [u8] },
    /// `w`: a word space is here.
    WordSpace,
    /// `nb a`: the end of a line, with the space before and after it.
    EndLine { before: i32, after: i32 },
    /// `fn`: select a font position.
    Font(i32),
    /// `sn`: set the type size.
    Size(Size),
    /// `pn`: start a page.
    Page(i32),
    /// `m`: the colour of text and lines.
    Stroke(Colour),
    /// `DF`: the colour of fills.
    Fill(Colour),
    /// `D`: any other drawing command.
    Draw(Draw<'a>),
    /// `x T name`.
    Device(&'a [u8]),
    /// `x res`: units to the inch, and the smallest motions.
    Resolution { per_inch: i32, hor: i32, vert: i32 },
    /// `x init`.
    Init,
    /// `x font n name`; `rest` is what DWB and Heirloom add: a file, and flags.
    Mount { position: i32, name: &'a [u8], rest: &'a [u8] },
    /// `x Height`: the height of glyphs.
    Height(Size),
    /// `x Slant`: their slant in degrees.
    Slant(i32),
    /// `x F name`: the name of troff's source file.
    Source(&'a [u8]),
    /// `x X text`. Continuation lines are in the text as they were written: `\n+`.
    Control(&'a [u8]),
    /// Any other `x` command, from its first word on: `pause`, `u 1`.
    Other(&'a [u8]),
    /// The rest of a line that starts with no command. Macro packages let such lines slip
    /// through, and drivers pass over them.
    Unknown(&'a [u8]),
    /// `x trailer`.
    Trailer,
    /// `x stop`.
    Stop,
}

/// A type size or glyph height.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    /// In points times the device's `sizescale`.
    Scaled(i32),
    /// In points: Heirloom's `-23 10.5`.
    Points(f32),
}

/// A colour, with components from 0 to [`Colour::FULL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// `d`.
    Default,
    /// `g`; 0 is black.
    Gray(u16),
    /// `r`.
    Rgb([u16; 3]),
    /// `c`.
    Cmy([u16; 3]),
    /// `k`.
    Cmyk([u16; 4]),
    /// neatroff's `#rrggbb`, which is for fills as well as for text and lines.
    Ink([u8; 3]),
}

impl Colour {
    /// The largest component.
    pub const FULL: u16 = u16::MAX;
}

/// A drawing command: its letter, and its arguments up to the end of the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Draw<'a> {
    /// The letter after `D`.
    pub kind: u8,
    /// The arguments as written.
    pub args: &'a [u8],
}

impl<'a> Draw<'a> {
    /// The arguments: numbers, a drawing character, or neatroff's edge kinds.
    pub fn words(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.args.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
    }

    /// The arguments that are numbers.
    pub fn numbers(&self) -> impl Iterator<Item = i32> + use<'a> {
        self.words().filter_map(|word| str::from_utf8(word).ok()?.parse().ok())
    }

    /// How far the command moves the position, right and down.
    pub fn motion(&self) -> (i64, i64) {
        let mut numbers = self.numbers().map(i64::from);
        let pairs = match self.kind {
            // troff counts a thickness or a grey level as a motion, so the driver must too.
            b'c' | b'C' | b'e' | b'E' | b't' | b'f' | b'b' => {
                return (numbers.next().unwrap_or(0), 0);
            }
            // The third word is the character to draw with, and may be a digit.
            b'l' => 1,
            _ => usize::MAX,
        };
        let steps = std::iter::from_fn(|| Some((numbers.next()?, numbers.next().unwrap_or(0))));
        steps.take(pairs).fold((0, 0), |sum, step| (sum.0 + step.0, sum.1 + step.1))
    }
}
