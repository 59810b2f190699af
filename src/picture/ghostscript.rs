//! One run of Ghostscript, which distils every EPS figure of a document.
//!
//! Starting it takes far longer than a figure does. So it is kept waiting on a pipe for the name
//! of the next figure, and writes each as a PDF file of its own.

use std::io::{self, BufRead, BufReader, PipeWriter, Read, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::environment::program;
use crate::error::{Error, Result};
use crate::leftovers::{Running, Scratch};
use crate::page::{FIGURE_RUNNER, NeededFont, Rect, identify, run_figure};

/// A figure may be a program that never ends. It gets this many seconds, and more for each megabyte.
const SECONDS: u64 = 8;
const SECONDS_TO_A_MEGABYTE: u64 = 4;

/// The memory that Ghostscript may take, in kilobytes.
const MEMORY: &str = "-K900000";

/// Runs the file that each line of the input names.
const LOOP: &str = "{(%stdin)(r)file 4096 string readline not{exit}if run}bind loop";

/// What Ghostscript prints when a figure is done, before whether it failed.
const DONE: &str = "TympanFailed ";

#[derive(Default)]
pub struct Ghostscript {
    server: Option<Server>,
    /// The file that was made of each figure, by the figure's identity.
    distilled: FxHashMap<u64, PathBuf>,
    /// Where those files are. A figure can reach only the server's own folder.
    store: Option<Scratch>,
}

/// The fields are dropped in this order, so the program has stopped before its folder goes.
struct Server {
    _program: Running,
    orders: PipeWriter,
    failures: Receiver<bool>,
    /// How many pages it has written.
    pages: usize,
    folder: Scratch,
}

impl Ghostscript {
    /// A PDF of the part of a figure that lies within `bounds`.
    pub fn distil(&mut self, code: &[u8], bounds: Rect, fonts: &[NeededFont]) -> Result<Vec<u8>> {
        let job = job(code, bounds, fonts)?;
        let id = identify(&job, ());
        if let Some(file) = self.distilled.get(&id) {
            return crate::files::read(file);
        }
        // After a failure the server is in no known state, so it is not put back.
        let mut server = self.server.take().map_or_else(Server::start, Ok)?;
        let pdf = server.run(&job)?;
        self.server = Some(server);
        let store = self.store.take().map_or_else(Scratch::new, Ok)?;
        let file = self.store.insert(store).write(&id.to_string(), &pdf)?;
        self.distilled.insert(id, file);
        Ok(pdf)
    }
}

fn job(code: &[u8], bounds: Rect, fonts: &[NeededFont]) -> Result<Vec<u8>> {
    let (size, corner) = (bounds.size().checked()?, bounds.min);
    let mut job = format!(
        "%!\n<</PageSize[{} {}]>>setpagedevice/TympanJob save def {} {} translate/TympanFigure\n{FIGURE_RUNNER}def\n",
        size.width, size.height, -corner.x, -corner.y
    )
    .into_bytes();
    fonts.iter().flat_map(|font| &font.program).for_each(|program| job.extend(&**program));
    run_figure(&mut job, "TympanFigure", code);
    job.extend(format!("showpage TympanJob restore(\\n{DONE})print = flush\n").bytes());
    Ok(job)
}

impl Server {
    fn start() -> Result<Self> {
        let missing =
            "EPS needs Ghostscript (gs) in this format; install it, or convert the figure to PDF";
        let ghostscript = program("gs").ok_or_else(|| Error::input(missing))?;
        // Even with -dSAFER a program may use the folder for temporary files, so it gets an empty one.
        let folder = Scratch::new()?;
        let ((input, orders), (answers, output)) = (io::pipe()?, io::pipe()?);
        let program = Running::start(
            Command::new(ghostscript)
                .args(["-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", MEMORY, "-sDEVICE=pdfwrite"])
                .args(["Color", "Gray"].map(|kind| format!("-dAutoFilter{kind}Images=false")))
                .args(["Color", "Gray"].map(|kind| format!("-d{kind}ImageFilter=/FlateEncode")))
                .args(["-dAutoRotatePages=/None", "-sOutputFile=%d.pdf", "-c", LOOP])
                .current_dir(folder.path())
                .env("TMPDIR", folder.path())
                .env_remove("GS_OPTIONS")
                .stdin(input)
                .stdout(output)
                .stderr(Stdio::null()),
        )?;
        let (sender, failures) = mpsc::channel();
        std::thread::Builder::new().spawn(move || {
            let (mut answers, mut line) = (BufReader::new(answers), Vec::new());
            // A figure may print anything, at any length.
            while answers.by_ref().take(4096).read_until(b'\n', &mut line).is_ok_and(|n| n > 0) {
                let failed = line.strip_prefix(DONE.as_bytes()).map(|word| word.starts_with(b"t"));
                if failed.is_some_and(|failed| sender.send(failed).is_err()) {
                    break;
                }
                line.clear();
            }
        })?;
        Ok(Self { _program: program, orders, failures, pages: 0, folder })
    }

    fn run(&mut self, job: &[u8]) -> Result<Vec<u8>> {
        let file = self.folder.write("figure.ps", job)?;
        let faulty = || Error::input("Ghostscript finds an error in it");
        let order = [file.as_os_str().as_encoded_bytes(), b"\n"].concat();
        self.orders.write_all(&order).map_err(|_| faulty())?;
        let seconds = SECONDS + SECONDS_TO_A_MEGABYTE * (job.len() as u64 >> 20);
        match self.failures.recv_timeout(Duration::from_secs(seconds)) {
            Ok(false) => {}
            Ok(true) | Err(RecvTimeoutError::Disconnected) => return Err(faulty()),
            Err(RecvTimeoutError::Timeout) => {
                let cause =
                    format!("Ghostscript had not finished it at the limit of {seconds} seconds");
                return Err(Error::limit(cause));
            }
        }
        // A figure that reaches the real `showpage` makes several pages, and its own is the first.
        let page = |number: usize| self.folder.path().join(format!("{number}.pdf"));
        let pdf = crate::files::read(&page(self.pages + 1));
        while page(self.pages + 1).metadata().is_ok_and(|facts| facts.len() > 0) {
            self.pages += 1;
            std::fs::remove_file(page(self.pages))?;
        }
        pdf
    }
}
