//! Bytes to commands, and back.
//!
//! The reader knows the syntax of every troff's intermediate output and none of its meaning.

mod command;
mod inline;
pub(crate) mod mark;
mod parse;
mod plain;
mod source;
mod write;

use std::sync::Arc;

pub use command::{Colour, Command, Draw, Size};
pub use parse::Commands;
#[doc(hidden)]
pub use plain::Ahead;
pub(crate) use plain::Step;
pub use source::Input;
pub use write::Writer;

use crate::error::{Error, ErrorKind, Place, Result, quoted};
use source::Blocks;

/// Whatever takes commands: the interpreter, page makeup, or a writer.
pub trait Sink {
    /// The commands that follow come from this file.
    fn file(&mut self, name: &Arc<str>);

    /// Takes the command on `line`. The reader gives a place to an error that has none.
    fn command(&mut self, command: Command<'_>, line: u64) -> Result<()>;

    /// May take several words at once, for speed. What it leaves comes one command at a time.
    #[doc(hidden)]
    #[inline(always)]
    fn take_words(&mut self, _ahead: &mut Ahead<'_>) {}

    /// The same for letters that are placed one by one.
    #[doc(hidden)]
    #[inline(always)]
    fn take_letters(&mut self, _ahead: &mut Ahead<'_>) {}
}

/// Sends every command of one input to `sink`.
///
/// If the input stops short of its trailer, the error is [`ErrorKind::Truncated`],
/// and `sink` has had all that came before.
pub fn read(input: Input, sink: &mut impl Sink) -> Result<()> {
    let file = input.name().clone();
    let place = |line: u64| Place::new(file.clone(), line);
    let mut blocks = Blocks::open(input).map_err(|error| error.at(place(0)))?;
    let (mut line, mut opened, mut closed) = (1, false, false);
    sink.file(&file);
    while let Some(block) = blocks.next().map_err(|error| error.at(place(line)))? {
        let mut commands = Commands::new(block, line);
        if !opened {
            opened = opens_a_stream(commands.clone(), block, &file)?;
        }
        loop {
            commands.feed_plain(sink).map_err(|error| error.at(place(commands.line())))?;
            let Some(command) = commands.next() else { break };
            let command = match command {
                Ok(command) => command,
                // The last line of a file that was cut may stop in the middle of a command.
                Err(_) if !closed && commands.in_unfinished_line() => break,
                Err(error) => return Err(error.at(place(commands.line()))),
            };
            match command {
                Command::Trailer | Command::Stop => closed = true,
                Command::Device(_) | Command::Page(_) => closed = false,
                _ => {}
            }
            let line = commands.line();
            sink.command(command, line).map_err(|error| error.at(place(line)))?;
        }
        line = commands.line();
    }
    if !opened {
        let cause = "the input is empty; if troff made it, look at troff's own messages";
        return Err(Error::input(cause).at(place(0)));
    }
    if !closed {
        let cause = "the input stops before 'x trailer'; it was cut short, or troff failed";
        return Err(Error::new(ErrorKind::Truncated, cause).at(place(line)));
    }
    Ok(())
}

/// Whether the block holds the opening `x T`; an error if it holds something else instead.
fn opens_a_stream(mut commands: Commands<'_>, block: &[u8], file: &Arc<str>) -> Result<bool> {
    match commands.next() {
        None => return Ok(false),
        Some(Ok(Command::Device(_))) => return Ok(true),
        Some(_) => {}
    }
    let lines = || block.split(|&byte| byte == b'\n');
    let has = |request: &[u8]| lines().any(|line| line.starts_with(request));
    let cause = if has(b"%PDF-") || block.starts_with(b"%!") {
        "this is already PDF or PostScript; give groff -Z to stop at troff's output".to_owned()
    } else if !block.contains(&0) && (has(b".") || has(b"'\\\"")) {
        let file = if &**file == Input::STDIN { "FILE" } else { file };
        format!("this is troff source, not troff's output; to format it, run: tympan {file}")
    } else {
        let first = quoted(lines().find(|line| !line.is_empty()).unwrap_or(block));
        format!("troff's output starts with 'x T', but this starts with {first}")
    };
    Err(Error::input(cause).at(Place::new(file.clone(), commands.line())))
}
