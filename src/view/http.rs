//! As much HTTP as one user's browser needs: a thread and one request for each connection.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

/// What a stranger on the machine can make the server hold, and for how long.
const MOST_CONNECTIONS: usize = 256;
const LONGEST_HEAD: usize = 32 << 10;
const SLOWEST: Duration = Duration::from_secs(10);

/// The page may load only its own files, and no other site may frame it or learn its address.
const GUARDS: &str = "Content-Security-Policy: default-src 'none'; script-src 'self'; \
    style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'\r\nReferrer-Policy: same-origin\r\nX-Content-Type-Options: nosniff\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\nCross-Origin-Opener-Policy: same-origin\r\n\
    Connection: close\r\n";

/// A request that has shown the token.
pub struct Request {
    pub method: String,
    /// What follows the token and its slash.
    pub path: String,
    query: String,
}

impl Request {
    pub fn bytes(&self, key: &str) -> Option<Vec<u8>> {
        let mut pairs = self.query.split('&').filter_map(|pair| pair.split_once('='));
        let (mut rest, mut bytes) = (pairs.find(|pair| pair.0 == key)?.1.bytes(), Vec::new());
        while let Some(byte) = rest.next() {
            let mut digit = || char::from(rest.next()?).to_digit(16);
            bytes.push(match byte {
                b'%' => (digit()? * 16 + digit()?) as u8,
                b'+' => b' ',
                _ => byte,
            });
        }
        Some(bytes)
    }

    pub fn value<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        String::from_utf8(self.bytes(key)?).ok()?.parse().ok()
    }
}

/// Writes the head of an answer. Each of `headers` ends its own line.
pub fn begin(out: &mut TcpStream, status: &str, headers: &str) -> io::Result<()> {
    out.write_all(format!("HTTP/1.1 {status}\r\n{GUARDS}{headers}\r\n").as_bytes())
}

pub fn send(out: &mut TcpStream, status: &str, headers: &str, body: &[u8]) -> io::Result<()> {
    begin(out, status, &format!("{headers}Content-Length: {}\r\n", body.len()))?;
    out.write_all(body)
}

/// Serves for ever. Only a request that has the token, and comes from the page or from no page at
/// all, reaches `answer`.
pub fn serve(
    listener: &TcpListener,
    token: String,
    answer: impl Fn(&Request, &mut TcpStream) -> io::Result<()> + Send + Sync + 'static,
) {
    let shared = Arc::new((token, answer));
    for stream in listener.incoming() {
        let Ok(mut stream) = stream else {
            // Files have run out, perhaps. They will come back.
            thread::sleep(Duration::from_millis(50));
            continue;
        };
        if Arc::strong_count(&shared) > MOST_CONNECTIONS {
            continue;
        }
        let shared = shared.clone();
        drop(thread::Builder::new().spawn(move || {
            stream.set_nodelay(true)?;
            stream.set_write_timeout(Some(SLOWEST))?;
            match admit(&read_head(&mut stream)?, &shared.0) {
                Some(request) => shared.1(&request, &mut stream),
                None => send(&mut stream, "403 Forbidden", "", b""),
            }
        }));
    }
}

fn read_head(stream: &mut TcpStream) -> io::Result<Vec<u8>> {
    let (start, mut head, mut block) = (Instant::now(), Vec::new(), [0; 4096]);
    while memchr::memmem::find(&head, b"\r\n\r\n").is_none() && head.len() < LONGEST_HEAD {
        // No time left is an error here.
        stream.set_read_timeout(Some(SLOWEST.saturating_sub(start.elapsed())))?;
        match stream.read(&mut block)? {
            0 => break,
            length => head.extend(&block[..length]),
        }
    }
    Ok(head)
}

fn admit(head: &[u8], token: &str) -> Option<Request> {
    let mut headers = [httparse::EMPTY_HEADER; 64];
    let mut request = httparse::Request::new(&mut headers);
    request.parse(head).ok().filter(httparse::Status::is_complete)?;
    let values = |name: &str| {
        let named = request.headers.iter().filter(|header| header.name.eq_ignore_ascii_case(name));
        Vec::from_iter(named.map(|header| String::from_utf8_lossy(header.value)))
    };
    // Another name for this address is a site that has rebound its own. The port may be a tunnel's.
    let [host] = &values("Host")[..] else { return None };
    let (name, port) = host.split_once(':').unwrap_or((host, "80"));
    let is_local = ["127.0.0.1", "localhost"].contains(&name) && port.parse::<u16>().is_ok();
    let is_own = values("Origin").iter().all(|origin| origin.strip_prefix("http://") == Some(host));
    let (shown, rest) = request.path?.strip_prefix('/')?.split_once('/')?;
    let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
    let method = request.method?.to_owned();
    (is_local && is_own && is_same(shown, token)).then(|| Request {
        method,
        path: path.into(),
        query: query.into(),
    })
}

/// Takes as long wherever the two differ.
fn is_same(shown: &str, token: &str) -> bool {
    let differences = shown.bytes().zip(token.bytes()).map(|(a, b)| std::hint::black_box(a ^ b));
    shown.len() == token.len() && differences.fold(0, |all, one| all | one) == 0
}
