//! Starting the user's editor and browser. Neither goes through a shell, and both outlive tympan.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::environment::from_variable;
use crate::{Error, Result, Scratch};

/// The words of a command, with `{file}` and `{line}` in them.
pub struct Editor(Vec<String>);

impl Editor {
    /// It is an error if no argument has `{file}` in it.
    pub fn new(words: Vec<String>) -> Result<Self> {
        match words.iter().skip(1).any(|word| word.contains("{file}")) {
            true => Ok(Self(words)),
            false => Err(Error::usage(
                "--editor needs a command with {file} in it, as in 'gvim +{line} {file}'",
            )),
        }
    }

    /// `file` is absolute, so it cannot be taken for an option.
    pub(super) fn open(&self, file: &Path, line: u64) -> Result<()> {
        let filled = |word: &String| {
            let word = word.replace("{line}", &line.to_string());
            Vec::from_iter(word.split("{file}").map(OsString::from)).join(file.as_os_str())
        };
        start(Command::new(&self.0[0]).args(self.0[1..].iter().map(filled)))
    }
}

fn start(command: &mut Command) -> Result<()> {
    // An interrupt at the terminal is meant for tympan alone.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let started = command.stdin(Stdio::null()).stdout(Stdio::null()).spawn();
    let mut child =
        started.map_err(|cause| Error::io("run", command.get_program().as_ref(), cause))?;
    Ok(std::thread::Builder::new().spawn(move || child.wait()).map(drop)?)
}

/// Every user can read a program's arguments. So the browser is given a private file that leads to
/// the address, and never the token itself.
pub fn open_browser(address: &str, folder: &Scratch) -> Result<()> {
    let page = format!(
        "<!doctype html>\n<meta http-equiv=\"refresh\" content=\"0; url={address}\">\n\
         <title>tympan</title>\n<a href=\"{address}\">Open the document</a>\n"
    );
    let usual = match std::env::consts::OS {
        "macos" => "open",
        "windows" => "explorer",
        _ => "xdg-open",
    };
    let (file, mut result) = (folder.write("open.html", page)?, Ok(()));
    for browser in from_variable("BROWSER").into_iter().chain([usual.into()]) {
        result = start(Command::new(browser).arg(&file).stderr(Stdio::null()));
        if result.is_ok() {
            break;
        }
    }
    result
}
