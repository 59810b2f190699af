//! Commands stored compactly, each with its input line, to be played back later.

use crate::error::Result;
use crate::reader::{Command, Commands};

/// A record is a kind, the step to its line, and a number; for text the number is its length.
const RECORD: usize = 6;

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

/// A tape while it is being recorded.
#[derive(Default)]
pub struct Recorder {
    bytes: Vec<u8>,
    first_line: u64,
    line: u64,
}

impl Recorder {
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Forgets what was recorded; the next command is on `line` or later.
    pub fn start(&mut self, line: u64) {
        self.bytes.clear();
        (self.first_line, self.line) = (line, line);
    }

    pub fn tape(&self) -> Tape {
        Tape { bytes: self.bytes.as_slice().into(), line: self.first_line }
    }

    #[inline(always)]
    pub fn push(&mut self, command: Command<'_>, line: u64) {
        match command {
            Command::H(n) => self.record(H, n, line),
            Command::V(n) => self.record(V, n, line),
            Command::Right(n) => self.record(RIGHT, n, line),
            Command::Down(n) => self.record(DOWN, n, line),
            Command::Font(n) => self.record(FONT, n, line),
            Command::WordSpace => self.record(SPACE, 0, line),
            Command::Word { track: 0, text } => self.text(WORD, text, line),
            Command::Char(text) => self.text(CHAR, text, line),
            Command::Named(text) => self.text(NAMED, text, line),
            Command::Control(text) => self.text(CONTROL, text, line),
            Command::RightChar(n, text) => {
                self.text(RIGHT_CHAR, text, line);
                self.bytes.push(n);
            }
            Command::EndLine { before, after: 0 } => self.record(END_LINE, before, line),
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
        let text = &text[..text.len().min(i32::MAX as usize)];
        self.record(kind, text.len() as i32, line);
        self.bytes.extend_from_slice(text);
    }

    #[inline(always)]
    fn record(&mut self, kind: u8, number: i32, line: u64) {
        let mut step = line.saturating_sub(self.line);
        self.line = line;
        if step > u8::MAX.into() {
            let [a, b, c, d] = (step.min(i32::MAX as u64) as i32).to_le_bytes();
            self.bytes.extend_from_slice(&[LINES, 0, a, b, c, d]);
            step = 0;
        }
        let [a, b, c, d] = number.to_le_bytes();
        self.bytes.extend_from_slice(&[kind, step as u8, a, b, c, d]);
    }
}

/// Recorded commands.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    bytes: Box<[u8]>,
    /// The input line on which they start.
    pub line: u64,
}

impl Tape {
    /// Gives each command and its line to `take`.
    #[inline(always)]
    pub fn play(&self, mut take: impl FnMut(Command<'_>, u64) -> Result<()>) -> Result<()> {
        let (mut rest, mut line) = (&self.bytes[..], self.line);
        while let Some((&[kind, step, a, b, c, d], after)) = rest.split_first_chunk::<RECORD>() {
            let number = i32::from_le_bytes([a, b, c, d]);
            line += u64::from(step);
            rest = after;
            let mut text = |extra: usize| {
                let text;
                (text, rest) = rest.split_at(number as usize + extra);
                text
            };
            let command = match kind {
                H => Command::H(number),
                V => Command::V(number),
                RIGHT => Command::Right(number),
                DOWN => Command::Down(number),
                FONT => Command::Font(number),
                SPACE => Command::WordSpace,
                WORD => Command::Word { track: 0, text: text(0) },
                CHAR => Command::Char(text(0)),
                NAMED => Command::Named(text(0)),
                CONTROL => Command::Control(text(0)),
                END_LINE => Command::EndLine { before: number, after: 0 },
                RIGHT_CHAR => {
                    let (character, right) = text(1).split_at(number as usize);
                    Command::RightChar(right[0], character)
                }
                LINES => {
                    line += number as u64;
                    continue;
                }
                _ => match Commands::new(text(0), line).next() {
                    Some(command) => command?,
                    None => continue,
                },
            };
            take(command, line)?;
        }
        Ok(())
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
