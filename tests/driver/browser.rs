//! Headless Chromium, driven through chromedriver's WebDriver protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::live::{LONG, Lines};

/// The browser is to reach nothing but the viewer.
const FLAGS: [&str; 10] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
    "--window-size=1200,900",
];

/// Sends a request to a port of this machine, and returns the status, the head and the body.
pub fn exchange(port: u16, request: &str) -> (u16, String, Vec<u8>) {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
    stream.set_read_timeout(Some(LONG)).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    let (mut stream, mut head) = (BufReader::new(stream), String::new());
    while !head.ends_with("\r\n\r\n") && stream.read_line(&mut head).unwrap() > 0 {}
    let length =
        |line: &str| line.to_lowercase().strip_prefix("content-length:")?.trim().parse().ok();
    let mut body = vec![0; head.lines().find_map(length).unwrap_or(0)];
    stream.read_exact(&mut body).unwrap();
    (head[9..12].parse().unwrap(), head, body)
}

pub fn on_path(program: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH")?;
    std::env::split_paths(&path).map(|folder| folder.join(program)).find(|path| path.is_file())
}

/// Dropping this closes it.
pub struct Browser {
    driver: Child,
    port: u16,
    session: String,
    _home: tempfile::TempDir,
}

impl Browser {
    /// None if Chromium or its driver is not installed.
    pub fn start() -> Option<Self> {
        let (binary, home) = (on_path("chromium")?, tempfile::tempdir().unwrap());
        let mut flags = Vec::from(FLAGS.map(String::from));
        flags.push(format!("--user-data-dir={}", home.path().join("profile").display()));
        // Chromium's sandbox refuses to work for root.
        flags.extend((home.path().metadata().unwrap().uid() == 0).then(|| "--no-sandbox".into()));
        let mut command = Command::new(on_path("chromedriver")?);
        command
            .arg("--port=0")
            .env("HOME", home.path())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut driver = command.spawn().unwrap();
        let lines = Lines::of(driver.stdout.take().unwrap());
        let mut browser = Self { driver, port: 0, session: String::new(), _home: home };
        let started = lines.until("successfully on port");
        browser.port = started.trim_end_matches('.').rsplit(' ').next()?.parse().unwrap();
        let options = json!({
            "goog:chromeOptions": { "binary": binary, "args": flags },
            "goog:loggingPrefs": { "browser": "SEVERE" },
            "timeouts": { "script": LONG.as_millis() as u64 },
        });
        let session = browser.post("", json!({ "capabilities": { "alwaysMatch": options } }));
        browser.session = format!("/{}", session["sessionId"].as_str().unwrap());
        Some(browser)
    }

    fn call(&self, method: &str, path: &str, body: &str) -> (u16, Value) {
        let Self { port, session, .. } = self;
        let request = format!(
            "{method} /session{session}{path} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\n\
             Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        let (status, _, answer) = exchange(*port, &request);
        (status, serde_json::from_slice::<Value>(&answer).unwrap_or_default()["value"].take())
    }

    /// One of WebDriver's commands.
    #[track_caller]
    pub fn post(&self, path: &str, body: Value) -> Value {
        let (status, answer) = self.call("POST", path, &body.to_string());
        assert_eq!(status, 200, "{path} {body}: {}", answer["message"]);
        answer
    }

    pub fn open(&self, address: &str) {
        self.post("/url", json!({ "url": address }));
    }

    /// The value of an expression, which may await. `$` and `$$` select elements.
    #[track_caller]
    pub fn value(&self, expression: &str) -> Value {
        let script = format!(
            "const $ = (it) => document.querySelector(it), $$ = (it) => [...document.querySelectorAll(it)];
             return (async () => ({expression}))();"
        );
        self.post("/execute/sync", json!({ "script": script, "args": [] }))
    }

    /// Waits until an expression has a value.
    #[track_caller]
    pub fn until(&self, expression: &str, wanted: impl Into<Value>) {
        let (start, wanted) = (Instant::now(), wanted.into());
        while self.value(expression) != wanted && start.elapsed() < LONG {
            std::thread::sleep(Duration::from_millis(30));
        }
        if start.elapsed() >= LONG {
            assert_eq!(self.value(expression), wanted, "{expression}; {:?}", self.complaints());
        }
    }

    /// The errors in the browser's console since this was last asked.
    pub fn complaints(&self) -> Vec<String> {
        let log = self.post("/se/log", json!({ "type": "browser" }));
        log.as_array().unwrap().iter().map(|entry| entry["message"].to_string()).collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        if !self.session.is_empty() {
            self.call("DELETE", "", "");
        }
        drop(self.driver.kill().and_then(|()| self.driver.wait()));
    }
}
