//! Starts troff.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Arguments;
use super::messages::Channel;
use super::pass::{Pass, Purpose, Run};
use super::stream::Stream;
use crate::environment::user_fonts;
use crate::error::{Error, Result};
use crate::reader::Input;

/// troff, with all that is the same in every pass.
pub struct Troff {
    program: OsString,
    arguments: Arguments,
    device: &'static str,
    /// Where the source, the extended fonts and the facts are.
    folder: PathBuf,
    channel: Channel,
    /// How many passes may run at the same time.
    at_once: usize,
}

/// The device for which troff is run, when the user has named this one.
pub fn device_for(named: &str) -> &'static str {
    if named == "ps" { "ps" } else { "pdf" }
}

impl Troff {
    /// `folder` holds the file `source`, which is troff's standard input.
    pub fn new(
        program: OsString,
        mut arguments: Arguments,
        folder: &Path,
        macros: &Path,
        at_once: usize,
    ) -> Self {
        let device = device_for(arguments.values('T').next_back().unwrap_or("ps"));
        arguments.replace('T', device);
        arguments.add_first('F', folder.to_string_lossy());
        user_fonts().into_iter().for_each(|fonts| arguments.add('F', fonts.to_string_lossy()));
        arguments.add('M', folder.to_string_lossy());
        arguments.add('M', macros.to_string_lossy());
        arguments.add('m', "tympan");
        let channel = Channel::open(&mut arguments);
        Self { program, arguments, device, folder: folder.into(), channel, at_once }
    }

    pub fn device(&self) -> &str {
        self.device
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Whether the command line has `-mPACKAGE`.
    pub fn loads(&self, package: &str) -> bool {
        self.arguments.values('m').any(|named| named == package)
    }

    pub fn has_option(&self, letter: char) -> bool {
        self.arguments.options().any(|option| option.0 == letter)
    }

    /// Gives every later pass these requests, which tympan.tmac reads before anything else.
    pub fn tell(&self, facts: &str) -> Result<()> {
        Ok(fs::write(self.folder.join("tympan-facts.tmac"), self.channel.macros() + facts)?)
    }

    pub fn run(&self, pass: &Pass) -> Result<Run> {
        let mut arguments = self.arguments.clone();
        let mut macros = None;
        if !pass.macros.is_empty() {
            let file = tempfile::Builder::new().suffix(".tmac").tempfile_in(&self.folder)?;
            let file = macros.insert(file);
            file.write_all(pass.macros.as_bytes())?;
            arguments.add('m', file.path().file_stem().unwrap_or_default().to_string_lossy());
        }
        let output = tempfile::tempfile()?;
        let ran = Command::new(&self.program)
            .args(&pass.arguments)
            .args(arguments.words())
            .stdin(File::open(self.folder.join("source"))?)
            .stdout(output.try_clone()?)
            .stderr(Stdio::piped())
            .output()
            .map_err(|cause| Error::io("run", self.program.as_ref(), cause))?;
        let mut said = self.channel.sort(&self.program.to_string_lossy(), &ran.stderr);
        if pass.purpose != Purpose::Document {
            said.messages.clear();
        }
        Ok(Run { stream: Stream::new(Input::STDIN, output), status: ran.status, said })
    }

    /// Runs passes that do not depend on each other, several at the same time.
    pub fn run_all(&self, passes: &[Pass]) -> Result<Vec<Run>> {
        let next = AtomicUsize::new(0);
        let work = || {
            let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            turns.map_while(|turn| Some((turn, self.run(passes.get(turn)?)))).collect::<Vec<_>>()
        };
        let mut runs = std::thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            let others: Vec<_> = (1..self.at_once.min(passes.len()))
                .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok())
                .collect();
            let mut runs = work();
            for other in others {
                runs.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            runs
        });
        runs.sort_by_key(|(turn, _)| *turn);
        runs.into_iter().map(|(_, run)| run).collect()
    }
}
