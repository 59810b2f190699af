//! Commands stored compactly, each with its input line, to be played back later.

use crate::error::Result;
use crate::reader::{Command, Commands};

/// A kind, the step to its line, a small number, and then either a byte and a number, or up to
/// five bytes of text. Longer text has its length there, and fills the records that follow.
type Record = [u8; 8];
const SHORT: usize = 5;
/// In place of a short text's length.
const LONG: u8 = u8::MAX;

const H: u8 = 0;
const V: u8 = 1;
const RIGHT: u8 = 2;
const DOWN: u8 = 3;
const FONT: u8 = 4;
const SPACE: u8 = 5;
const LINES: u8 = 6;
const WORD: u8 = 7;
const CHAR: u8 = 8;
const NAMED: u8 = 9;
const CONTROL: u8 = 10;
const RIGHT_CHAR: u8 = 11;
const END_LINE: u8 = 12;
/// Anything rarer, in the intermediate language itself.
const WRITTEN: u8 = 13;

/// Makes a [`Recording`].
#[derive(Default)]
pub struct Recorder {
    records: Vec<Record>,
    first_line: u64,
    line: u64,
}

impl Recorder {
    /// Its size in bytes.
    pub fn len(&self) -> usize {
        self.records.len() * size_of::<Record>()
    }

    /// Forgets what was recorded; the next command is on `line` or later.
    pub fn start(&mut self, line: u64) {
        self.records.clear();
        (self.first_line, self.line) = (line, line);
    }

    pub fn recording(&self) -> Recording {
        Recording { records: self.records.as_slice().into(), line: self.first_line }
    }

    /// The same without a copy, for a long one.
    pub fn into_recording(self) -> Recording {
        Recording { records: self.records.into(), line: self.first_line }
    }

    #[inline(always)]
    pub fn push(&mut self, command: Command<'_>, line: u64) {
        match command {
            Command::H(n) => self.number(H, 0, n, line),
            Command::V(n) => self.number(V, 0, n, line),
            Command::Right(n) => self.number(RIGHT, 0, n, line),
            Command::Down(n) => self.number(DOWN, 0, n, line),
            Command::Font(n) => self.number(FONT, 0, n, line),
            Command::WordSpace => self.number(SPACE, 0, 0, line),
            Command::Word { track: 0, text } => self.text(WORD, text, line),
            Command::Char(text) => self.text(CHAR, text, line),
            Command::Named(text) => self.text(NAMED, text, line),
            Command::Control(text) => self.text(CONTROL, text, line),
            Command::RightChar(n, &[c]) => self.number(RIGHT_CHAR, c, n.into(), line),
            Command::EndLine { before, after: 0 } => self.number(END_LINE, 0, before, line),
            _ => self.written(command, line),
        }
    }

    #[inline(never)]
    fn written(&mut self, command: Command<'_>, line: u64) {
        let mut text = Vec::new();
        // Writing to memory cannot fail.
        let _ = command.write(&mut text);
        self.text(WRITTEN, &text, line);
    }

    #[inline(always)]
    fn text(&mut self, kind: u8, text: &[u8], line: u64) {
        if text.len() <= SHORT {
            let bytes = text.iter().rev().fold(0, |bytes, &byte| bytes << 8 | u64::from(byte));
            return self.record(kind, text.len() as u8, bytes, line);
        }
        let text = &text[..text.len().min(i32::MAX as usize)];
        self.number(kind, LONG, text.len() as i32, line);
        let start = self.records.len();
        self.records.resize(start + text.len().div_ceil(size_of::<Record>()), [0; 8]);
        self.records[start..].as_flattened_mut()[..text.len()].copy_from_slice(text);
    }

    #[inline(always)]
    fn number(&mut self, kind: u8, small: u8, number: i32, line: u64) {
        self.record(kind, small, u64::from(number as u32) << 8, line);
    }

    #[inline(always)]
    fn record(&mut self, kind: u8, small: u8, rest: u64, line: u64) {
        let mut step = line.saturating_sub(self.line);
        self.line = line;
        if step > u8::MAX.into() {
            self.records.push((u64::from(LINES) | step.min(i32::MAX as u64) << 32).to_le_bytes());
            step = 0;
        }
        let record = u64::from(kind) | step << 8 | u64::from(small) << 16 | rest << 24;
        self.records.push(record.to_le_bytes());
    }
}

/// Recorded commands.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    records: Box<[Record]>,
    /// The input line on which they start.
    pub line: u64,
}

impl Recording {
    /// Gives each command and its line to `take`.
    #[inline(always)]
    pub fn play(&self, mut take: impl FnMut(Command<'_>, u64) -> Result<()>) -> Result<()> {
        let (mut rest, mut line) = (&self.records[..], self.line);
        while let [record @ [kind, step, small, _, a, b, c, d], after @ ..] = rest {
            let number = i32::from_le_bytes([*a, *b, *c, *d]);
            line += u64::from(*step);
            rest = after;
            let mut text = || match *small {
                LONG => {
                    let text;
                    (text, rest) = rest.split_at((number as usize).div_ceil(size_of::<Record>()));
                    &text.as_flattened()[..number as usize]
                }
                length => &record[3..][..length.into()],
            };
            let command = match *kind {
                H => Command::H(number),
                V => Command::V(number),
                RIGHT => Command::Right(number),
                DOWN => Command::Down(number),
                FONT => Command::Font(number),
                SPACE => Command::WordSpace,
                WORD => Command::Word { track: 0, text: text() },
                CHAR => Command::Char(text()),
                NAMED => Command::Named(text()),
                CONTROL => Command::Control(text()),
                END_LINE => Command::EndLine { before: number, after: 0 },
                RIGHT_CHAR => Command::RightChar(number as u8, &record[2..3]),
                LINES => {
                    line += number as u64;
                    continue;
                }
                _ => match Commands::new(text(), line).next() {
                    Some(command) => command?,
                    None => continue,
                },
            };
            take(command, line)?;
        }
        Ok(())
    }

    /// The input line on which they end.
    pub fn last_line(&self) -> u64 {
        let mut last = self.line;
        let _ = self.play(|_, line| {
            last = line;
            Ok(())
        });
        last
    }

    /// Shows each command to `see`.
    pub fn scan(&self, mut see: impl FnMut(Command<'_>)) {
        // Only a command that no reader could have made fails to read back, and the
        // page that holds it reports that.
        let _ = self.play(|command, _| {
            see(command);
            Ok(())
        });
    }
}
