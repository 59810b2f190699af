//! The few commands that are nearly all of troff's output. groff's are read eight bytes at a time.
//!
//! A loop over bytes guesses wrongly where each word and number ends, and that costs more than
//! all the rest of reading. Any other line is left to the parser proper.

use super::{Command, Sink};
use crate::error::Result;

const ONES: u64 = 0x0101_0101_0101_0101;
const TOPS: u64 = 0x80 * ONES;

/// Sends `sink` the commands that open `text`, for as long as each is `w` or has a plain line
/// to itself. `text` and `line` are left at the first that is not, or at the one that failed.
#[inline(always)]
pub fn feed(text: &mut &[u8], line: &mut u64, sink: &mut impl Sink) -> Result<()> {
    while let Some(&letter) = text.first() {
        if letter == b'w' {
            sink.command(Command::WordSpace, *line)?;
            *text = &text[1..];
            continue;
        }
        if letter.is_ascii_digit() {
            Ahead::offer(text, line, |ahead| sink.take_letters(ahead));
            break;
        }
        let Some(Line { operand, number }) = Line::of(text) else { break };
        // Each arm makes its own call, so that the sink's code for that command is all that is left of it.
        match letter {
            b't' => sink.command(Command::Word { track: 0, text: operand }, *line)?,
            b'C' => sink.command(Command::Named(operand), *line)?,
            _ => match (letter, number) {
                (b'h', Some(by)) => sink.command(Command::Right(by), *line)?,
                (b'H', Some(to)) => sink.command(Command::H(to), *line)?,
                (b'V', Some(to)) => sink.command(Command::V(to), *line)?,
                (b'f', Some(position)) => sink.command(Command::Font(position), *line)?,
                _ => break,
            },
        }
        (*text, *line) = (&text[operand.len() + 2..], *line + 1);
        if letter == b't' {
            Ahead::offer(text, line, |ahead| sink.take_words(ahead));
        }
    }
    Ok(())
}

/// A line that is one letter and one short operand.
struct Line<'a> {
    operand: &'a [u8],
    number: Option<i32>,
}

impl<'a> Line<'a> {
    #[inline(always)]
    fn of(text: &'a [u8]) -> Option<Self> {
        let [_, rest @ ..] = text.first_chunk::<18>()?;
        let eight =
            |at: usize| rest[at..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
        let (low, high) = (before_blank(eight(0)), before_blank(eight(8)));
        let length = low + if low == 8 { high } else { 0 };
        if length == 0 || rest[length] != b'\n' {
            return None;
        }
        Some(Self { operand: &rest[..length], number: number(eight(0), length) })
    }
}

/// The commands that come next, for a sink that can take a line's text in one loop.
pub struct Ahead<'a> {
    text: &'a [u8],
    line: u64,
}

/// The motion before a word or a letter.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// Whether `w` comes first.
    pub is_spaced: bool,
    pub is_absolute: bool,
    pub h: i64,
}

impl<'a> Ahead<'a> {
    #[inline(always)]
    fn offer(text: &mut &'a [u8], line: &mut u64, take: impl FnOnce(&mut Self)) {
        let mut ahead = Self { text, line: *line };
        take(&mut ahead);
        (*text, *line) = (ahead.text, ahead.line);
    }

    /// Gives `take` each `h` or `H` with the `t` after it, as groff writes them, until it declines.
    #[inline(always)]
    pub(crate) fn words(&mut self, mut take: impl FnMut(Step, &[u8]) -> bool) {
        let Self { mut text, mut line } = *self;
        while let Some(&first) = text.first() {
            let is_spaced = first == b'w';
            let motion @ [letter @ (b'h' | b'H'), ..] = &text[usize::from(is_spaced)..] else {
                break;
            };
            let Some(Line { operand, number: Some(h) }) = Line::of(motion) else { break };
            let word @ [b't', ..] = &motion[operand.len() + 2..] else { break };
            let Some(Line { operand, .. }) = Line::of(word) else { break };
            if !take(Step { is_spaced, is_absolute: *letter == b'H', h: h.into() }, operand) {
                break;
            }
            (text, line) = (&word[operand.len() + 2..], line + 2);
        }
        *self = Self { text, line };
    }

    /// The same for each `nnc` of a visible ASCII character, as the other troffs write them.
    #[inline(always)]
    pub(crate) fn letters(&mut self, mut take: impl FnMut(Step, u8) -> bool) {
        let mut text = self.text;
        while let Some(bytes) = text.first_chunk::<4>() {
            // Where the words end cannot be foreseen, so there is no branch on it.
            let is_spaced = bytes[0] == b'w';
            let command = (u32::from_le_bytes(*bytes) >> (8 * u32::from(is_spaced))).to_le_bytes();
            let [tens @ b'0'..=b'9', units @ b'0'..=b'9', letter @ b'!'..=b'~', _] = command else {
                break;
            };
            let h = ((tens - b'0') * 10 + (units - b'0')).into();
            if !take(Step { is_spaced, is_absolute: false, h }, letter) {
                break;
            }
            text = &text[3 + usize::from(is_spaced)..];
        }
        self.text = text;
    }
}

/// How many bytes come before the first that is a space or a control character.
#[inline(always)]
fn before_blank(bytes: u64) -> usize {
    (bytes.wrapping_sub(0x21 * ONES) & !bytes & TOPS).trailing_zeros() as usize / 8
}

/// The first `length` bytes as a number, if they are from one to eight digits.
#[inline(always)]
fn number(bytes: u64, length: usize) -> Option<i32> {
    let digits = (bytes ^ (0x30 * ONES)) << (8 * 8_usize.checked_sub(length)?);
    if (digits.wrapping_add(0x76 * ONES) | digits) & TOPS != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    Some((fours.wrapping_mul(10_000) + (fours >> 32)) as u32 as i32)
}
