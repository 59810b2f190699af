//! The few kinds of line that are nearly all of groff's output, read eight bytes at a time.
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
    while let Some((&letter, rest)) = text.first_chunk::<18>().and_then(|bytes| bytes.split_first())
    {
        if letter == b'w' {
            sink.command(Command::WordSpace, *line)?;
            *text = &text[1..];
            continue;
        }
        let eight =
            |at: usize| rest[at..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
        let (low, high) = (before_blank(eight(0)), before_blank(eight(8)));
        let length = low + if low == 8 { high } else { 0 };
        if length == 0 || rest[length] != b'\n' {
            break;
        }
        // Each arm makes its own call, so that the sink's code for that command is all that is left of it.
        match letter {
            b't' => sink.command(Command::Word { track: 0, text: &rest[..length] }, *line)?,
            b'C' => sink.command(Command::Named(&rest[..length]), *line)?,
            _ => match (letter, number(eight(0), length)) {
                (b'h', Some(by)) => sink.command(Command::Right(by), *line)?,
                (b'H', Some(to)) => sink.command(Command::H(to), *line)?,
                (b'V', Some(to)) => sink.command(Command::V(to), *line)?,
                (b'f', Some(position)) => sink.command(Command::Font(position), *line)?,
                _ => break,
            },
        }
        (*text, *line) = (&text[length + 2..], *line + 1);
    }
    Ok(())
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
