//! A tympan that goes on running while a test changes its files.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Longer than anything takes, on a machine that is busy with other things.
pub const LONG: Duration = Duration::from_secs(60);

/// The lines that a program writes, as they come.
pub struct Lines(Receiver<String>);

impl Lines {
    pub fn of(pipe: impl Read + Send + 'static) -> Self {
        let (send, lines) = mpsc::channel();
        let all = BufReader::new(pipe).lines().map_while(Result::ok);
        std::thread::spawn(move || all.for_each(|line| drop(send.send(line))));
        Self(lines)
    }

    /// The next line that has `part` in it.
    #[track_caller]
    pub fn until(&self, part: &str) -> String {
        let mut passed = Vec::new();
        while let Ok(line) = self.0.recv_timeout(LONG) {
            if line.contains(part) {
                return line;
            }
            passed.push(line);
        }
        panic!("{part:?} never came, only {passed:#?}");
    }
}

/// Dropping this ends the program.
pub struct Live {
    pub child: Child,
    pub out: Lines,
    pub err: Lines,
}

impl Live {
    /// Starts tympan in a folder that is also its home. The arguments are as a shell reads them.
    pub fn start(folder: &Path, arguments: &str) -> Self {
        let mut child = Command::new("sh")
            .args(["-c", &format!("exec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_tympan")])
            .current_dir(folder)
            .env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("HOME", folder)
            .env("BROWSER", folder.join("browser"))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (out, err) = (child.stdout.take().unwrap(), child.stderr.take().unwrap());
        Self { child, out: Lines::of(out), err: Lines::of(err) }
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        // TERM lets it stop troff and clear its files away.
        drop(Command::new("sh").args(["-c", &format!("kill {}", self.child.id())]).status());
        drop(self.child.wait());
    }
}
