//! Starts troff.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Arguments;
use super::early::Tee;
use super::messages::Channel;
use super::pass::{Pass, Run};
use super::programs::{self, Piped, side_by_side};
use super::stream::Stream;
use crate::environment::user_fonts;
use crate::error::Result;
use crate::leftovers::Scratch;

/// The name of troff's standard input in the scratch folder.
const INPUT: &str = "tympan-input";
/// The options of groff's that are troff's.
const OPTIONS: &str = "abcCdEfFmMnorTUwW";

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
        })
    }

    pub fn device(&self) -> &str {
        self.device
    }

    pub fn output_name(&self) -> &str {
        &self.output_name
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
        self.scratch.write("tympan-facts.tmac", self.channel.macros() + facts).map(drop)
    }

    pub fn run(&self, pass: &Pass) -> Result<Run> {
        self.run_into(pass, None)
    }

    /// With a `tee`, the output can be read as it comes.
    pub fn run_into(&self, pass: &Pass, tee: Option<&mut Tee>) -> Result<Run> {
        let mut arguments = self.arguments.clone();
        if !pass.macros.is_empty() {
            let name = format!("tympan-pass-{}", self.passes.fetch_add(1, Ordering::Relaxed));
            self.scratch.write(&format!("{name}.tmac"), &pass.macros)?;
            arguments.add('m', name);
        }
        let mut command = programs::command(&self.program);
        command.args(&pass.arguments).args(arguments.words());
        let input = File::open(self.scratch.path().join(INPUT))?;
        let (stream, (errors, status)) = match tee {
            Some(tee) => (tee.stream.clone(), programs::run_into(command, input, tee)?),
            None => {
                let Piped { output, errors, statuses } = programs::pipe(vec![command], input)?;
                (Stream::new(&self.output_name, output), (errors, statuses[0]))
            }
        };
        let said = self.channel.sort(&programs::own_name(&self.program), &errors, pass.purpose);
        Ok(Run { pass: pass.clone(), stream, status, said })
    }

    /// Runs passes that do not depend on each other, several at the same time.
    pub fn run_all(&self, passes: &[Pass]) -> Result<Vec<Run>> {
        let runs = side_by_side(Vec::from_iter(passes), self.at_once, |pass| self.run(pass));
        runs.into_iter().collect()
    }
}
