//! Starts troff.

use std::fs::File;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard};
use std::{env, thread};

use super::Arguments;
use super::early::Live;
use super::messages::Channel;
use super::pass::{Pass, Run};
use super::programs::{self, Ended};
use super::stream::Stream;
use crate::environment::user_fonts;
use crate::error::Result;
use crate::leftovers::Scratch;
use crate::parallel::{locked, side_by_side};
use crate::reader::Input;

/// The name of troff's standard input in the scratch folder.
const INPUT: &str = "tympan-input";
/// The options of groff's that are troff's.
const OPTIONS: &str = "abcCdEfFmMnorTUwW";

/// troff allocates each glyph, and frees them a line at a time, which overflows glibc's quick lists.
const TUNING: (&str, &str) = ("GLIBC_TUNABLES", "glibc.malloc.tcache_count=4096");

/// troff, with all that is the same in every pass.
pub struct Troff {
    program: PathBuf,
    arguments: Arguments,
    device: &'static str,
    /// Where the inputs, the macros, the extended fonts and the facts are.
    scratch: Scratch,
    /// The files there that are the document's, the first of them troff's standard input.
    inputs: Vec<String>,
    /// What the driver's messages call troff's output.
    output_name: String,
    channel: Channel,
    /// How many passes may run at the same time, and how many have been started.
    at_once: usize,
    passes: AtomicUsize,
    /// A pass that was run before it was asked for, with the latest facts.
    foreseen: Mutex<Option<Run>>,
}

/// Where one pass will write.
pub struct Output {
    number: usize,
    written: File,
    pub stream: Stream,
}

/// The device for which troff is run, when the user has named this one.
pub fn device_for(named: &str) -> &'static str {
    if named == "ps" { "ps" } else { "pdf" }
}

/// The name of troff's output for a source in some folder. The driver looks for pictures there.
pub fn output_name(folder: &Path) -> String {
    folder.join("<troff's output>").display().to_string()
}

impl Troff {
    /// `folders` are the source's own, and then the others in which its pictures may be.
    pub fn new(
        program: PathBuf,
        mut arguments: Arguments,
        input: &[u8],
        folders: (&Path, &[PathBuf]),
        scratch: Scratch,
        at_once: usize,
    ) -> Result<Self> {
        let device = device_for(arguments.values('T').next_back().unwrap_or("ps"));
        let here = scratch.path().to_string_lossy();
        arguments.keep_only(OPTIONS);
        arguments.replace('T', device);
        arguments.add_first('F', &*here);
        user_fonts().into_iter().for_each(|fonts| arguments.add('F', fonts.to_string_lossy()));
        let searched = [scratch.path(), Path::new(".")].into_iter();
        for folder in searched.chain(folders.1.iter().map(PathBuf::as_path)) {
            arguments.add('I', folder.to_string_lossy());
        }
        arguments.add('M', &*here);
        arguments.add('m', "tympan");
        scratch.write(INPUT, input)?;
        Ok(Self {
            program,
            channel: Channel::open(&mut arguments),
            arguments,
            device,
            scratch,
            inputs: vec![INPUT.to_owned()],
            output_name: output_name(folders.0),
            at_once,
            passes: AtomicUsize::new(0),
            foreseen: Mutex::default(),
        })
    }

    pub fn device(&self) -> &str {
        self.device
    }

    pub fn scratch(&self) -> &Scratch {
        &self.scratch
    }

    pub fn inputs(&self) -> &[String] {
        &self.inputs
    }

    /// Takes note of an included file's copy in the scratch folder.
    pub fn add_input(&mut self, name: String) {
        self.inputs.push(name);
    }

    /// Whether the command line has `-mPACKAGE`.
    pub fn loads(&self, package: &str) -> bool {
        self.arguments.values('m').any(|named| named == package)
    }

    /// Leaves the marks out of later passes. Returns whether there were any.
    pub fn drop_marks(&mut self) -> bool {
        let had_marks = self.arguments.values('r').any(|it| it == super::marks::REGISTER);
        self.arguments.remove('r', |it| it == super::marks::REGISTER);
        self.arguments.remove('m', |it| had_marks && it == "tympan-marks");
        had_marks
    }

    pub fn has_option(&self, letter: char) -> bool {
        self.arguments.has(letter)
    }

    /// Gives every later pass these requests, which tympan.tmac reads before anything else.
    pub fn tell(&self, facts: &str) -> Result<()> {
        *self.foreseen() = None;
        self.scratch.write("tympan-facts.tmac", self.channel.macros() + facts).map(drop)
    }

    pub fn run(&self, pass: &Pass) -> Result<Run> {
        let done = self.foreseen().take_if(|run| run.pass == *pass);
        done.map_or_else(|| self.run_into(pass, self.output()?), Ok)
    }

    /// Does some `work`, and beside it a pass that is likely to be wanted next.
    pub fn foreseeing<T>(&self, next: Option<Pass>, work: impl FnOnce() -> T) -> T {
        thread::scope(|scope| {
            if let Some(pass) = next.filter(|_| self.at_once > 1) {
                let run = move || {
                    let run = self.run(&pass).ok();
                    *self.foreseen() = run;
                };
                // If it cannot be run now, it will be later.
                drop(thread::Builder::new().spawn_scoped(scope, run));
            }
            work()
        })
    }

    fn foreseen(&self) -> MutexGuard<'_, Option<Run>> {
        locked(&self.foreseen)
    }

    /// A file for a pass's output.
    pub fn output(&self) -> Result<Output> {
        let number = self.passes.fetch_add(1, Ordering::Relaxed);
        let (written, read) = self.scratch.nameless(&format!("tympan-output-{number}"))?;
        Ok(Output { number, written, stream: Stream::new(&self.output_name, read) })
    }

    pub fn run_into(&self, pass: &Pass, output: Output) -> Result<Run> {
        let mut arguments = self.arguments.clone();
        if !pass.macros.is_empty() {
            let name = format!("tympan-pass-{}", output.number);
            self.scratch.write(&format!("{name}.tmac"), &pass.macros)?;
            arguments.add('m', name);
        }
        let mut command = programs::command(&self.program);
        command.args(&pass.arguments).args(arguments.words());
        if env::var_os(TUNING.0).is_none() {
            command.env(TUNING.0, TUNING.1);
        }
        let input = File::open(self.scratch.path().join(INPUT))?;
        let Ended { errors, statuses } = programs::pipe(vec![command], input, &output.written)?;
        let said = self.channel.sort(&programs::own_name(&self.program), &errors, pass.purpose);
        Ok(Run { pass: pass.clone(), stream: output.stream, status: statuses[0], said })
    }

    /// The same, while another thread gives the output to `read`.
    pub fn run_reading<T: Send>(
        &self,
        pass: &Pass,
        output: Output,
        read: impl Fn(Input) -> T + Sync,
    ) -> Result<(Run, T)> {
        let live = Live::new(output.stream.clone());
        thread::scope(|scope| {
            let start = || thread::Builder::new().spawn_scoped(scope, || read(live.input())).ok();
            let reader = (self.at_once > 1).then(start).flatten();
            let run = self.run_into(pass, output);
            live.end();
            let result = match reader {
                Some(reader) => reader.join().unwrap_or_else(|panic| resume_unwind(panic)),
                None => read(live.input()),
            };
            Ok((run?, result))
        })
    }

    /// Runs passes that do not depend on each other, several at the same time, and gives each to
    /// `read` as it ends.
    pub fn run_all<T: Send>(
        &self,
        passes: &[Pass],
        read: impl Fn(usize, Run) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let work = |(number, pass)| read(number, self.run(pass)?);
        side_by_side(passes.iter().enumerate().collect(), self.at_once, work).into_iter().collect()
    }
}
