//! How `--goto` finds the user's running viewers.
//!
//! Each leaves its address in a file that only the user can read, and holds a lock on it. A file
//! with no lock is a dead viewer's, whose port may be somebody else's by now.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::environment::xdg;
use crate::{Error, Result, leftovers};

/// How long a viewer may take to answer. It may have to run troff twice.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

fn folder() -> Result<PathBuf> {
    let folder = xdg("XDG_RUNTIME_DIR", ".cache").map(|it| it.join("tympan/viewers"));
    folder.ok_or_else(|| Error::input("neither XDG_RUNTIME_DIR nor HOME is set"))
}

/// A viewer's file, which is removed when this is dropped.
pub struct Entry {
    path: PathBuf,
    _lock: File,
}

impl Entry {
    pub fn new(port: u16, token: &str) -> Result<Self> {
        let folder = folder()?;
        let path = folder.join(format!("{}-{port}", std::process::id()));
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let write = || {
            fs::create_dir_all(&folder)?;
            drop(fs::remove_file(&path));
            let mut file =
                leftovers::create(&path, |it| options.write(true).create_new(true).open(it))?;
            file.lock_shared()?;
            writeln!(file, "{port} {token}").map(|()| file)
        };
        let lock = { write }().map_err(|cause| Error::io("write", &path, cause))?;
        Ok(Self { path, _lock: lock })
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        drop(fs::remove_file(&self.path));
        leftovers::forget(&self.path);
    }
}

/// The port and the token in a viewer's file, if it is running.
fn running(path: &Path) -> Option<(u16, String)> {
    let text = fs::read_to_string(path).ok()?;
    let (port, token) = text.strip_suffix('\n')?.split_once(' ')?;
    if File::open(path).ok()?.try_lock().is_ok() {
        drop(fs::remove_file(path));
        return None;
    }
    Some((port.parse().ok()?, token.to_owned()))
}

/// Scrolls every running viewer whose document has `file` to one of its lines.
pub fn goto(file: &Path, line: u64) -> Result<()> {
    let real = file.canonicalize().map_err(|cause| Error::io("read", file, cause))?;
    let bytes = real.as_os_str().as_encoded_bytes().iter();
    let name: String = bytes.map(|byte| format!("%{byte:02X}")).collect();
    let mut result = Err(Error::input(format!(
        "no running viewer shows {}; start one with tympan view",
        file.display()
    )));
    let entries = folder()?.read_dir().into_iter().flatten().flatten();
    for (port, token) in entries.filter_map(|entry| running(&entry.path())) {
        let Ok(answer) = post(port, &format!("/{token}/goto?file={name}&line={line}")) else {
            continue;
        };
        let (head, body) = answer.split_once("\r\n\r\n").unwrap_or_default();
        let body: serde_json::Value = serde_json::from_str(body).unwrap_or_default();
        if head.starts_with("HTTP/1.1 200") {
            result = Ok(());
        } else if let Some(cause) = body["error"].as_str() {
            result = result.map_err(|_| Error::input(cause));
        }
    }
    result
}

fn post(port: u16, path: &str) -> io::Result<String> {
    let (mut stream, mut answer) =
        (TcpStream::connect((Ipv4Addr::LOCALHOST, port))?, String::new());
    stream.set_read_timeout(Some(LONGEST_WAIT))?;
    let head =
        format!("POST {path} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nContent-Length: 0\r\n\r\n");
    stream.write_all(head.as_bytes())?;
    stream.read_to_string(&mut answer).map(|_| answer)
}
