//! All that the server answers. No request names a file to be read, or a place for the editor.

use std::io::{self, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};

use super::board::Board;
use super::http::{self, Request};
use super::launch::Editor;
use super::messages::vouched;
use super::watch::Bell;
use crate::page::Point;
use crate::text::percent_encode;
use crate::{Encoding, Error, Place, Result};

const FILES: [(&str, &str, &str); 7] = [
    ("", "text/html", include_str!("page/index.html")),
    ("view.css", "text/css", include_str!("page/view.css")),
    ("icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
    ("view.js", "text/javascript", include_str!("page/view.js")),
    ("pages.js", "text/javascript", include_str!("page/pages.js")),
    ("panels.js", "text/javascript", include_str!("page/panels.js")),
    ("common.js", "text/javascript", include_str!("page/common.js")),
];

/// How often a quiet stream of news is written to, which shows whether its window has closed.
const HEARTBEAT: Duration = Duration::from_secs(15);
/// A page's address has its hash in it.
const LASTING: &str = "private, max-age=86400, immutable";

pub struct Site {
    pub board: Board,
    /// The first file, as the user named it.
    pub name: String,
    pub encoding: Encoding,
    pub editor: Option<Editor>,
    pub bell: Bell,
}

struct Reply {
    headers: String,
    body: Vec<u8>,
}

impl Reply {
    fn new(kind: &str, cache: &str, body: impl Into<Vec<u8>>) -> Self {
        let headers = format!("Content-Type: {kind}\r\nCache-Control: {cache}\r\n");
        Self { headers, body: body.into() }
    }

    fn json(value: Value) -> Self {
        Self::new("application/json", "no-store", value.to_string())
    }
}

impl Site {
    pub fn answer(&self, request: &Request, out: &mut TcpStream) -> io::Result<()> {
        let reply = match (&*request.method, &*request.path) {
            ("GET", "news") => return self.stream_news(out),
            ("GET", _) => self.get(request),
            ("POST", _) => self.post(request).map(|done| done.map(Reply::json)),
            _ => None,
        };
        let (status, reply) = match reply {
            Some(Ok(reply)) => ("200 OK", reply),
            Some(Err(error)) => ("409 Conflict", Reply::json(json!({ "error": error.message() }))),
            None => return http::send(out, "404 Not Found", "Cache-Control: no-store\r\n", b""),
        };
        http::send(out, status, &reply.headers, &reply.body)
    }

    fn stream_news(&self, out: &mut TcpStream) -> io::Result<()> {
        http::begin(
            out,
            "200 OK",
            "Content-Type: text/event-stream\r\nCache-Control: no-store\r\n",
        )?;
        // A window in the background may stop reading for as long as it likes.
        out.set_write_timeout(None)?;
        let mut seen = None;
        loop {
            let event = self.board.news(&mut seen, HEARTBEAT).map(|mut news| {
                news["name"] = self.name.as_str().into();
                format!("data: {news}\n\n")
            });
            out.write_all(event.as_deref().unwrap_or(":\n\n").as_bytes())?;
        }
    }

    fn get(&self, request: &Request) -> Option<Result<Reply>> {
        let sheet = || self.board.sheet(&request.value::<String>("id")?);
        Some(Ok(match &*request.path {
            "image" => {
                let image = sheet()?.image(request.value("width")?);
                return Some(image.map(|png| Reply::new("image/png", LASTING, png)));
            }
            "overlay" => Reply::new("application/json", LASTING, sheet()?.overlay().to_string()),
            "outline" => Reply::json(self.board.edition()?.outline()),
            "anchor" => {
                Reply::json(self.board.edition()?.anchor(&request.value::<String>("name")?)?)
            }
            "search" => Reply::json(self.board.edition()?.search(&request.value::<String>("for")?)),
            "pdf" => {
                return Some(self.board.edition()?.pdf(&self.encoding).map(|it| self.download(it)));
            }
            path => {
                let (_, kind, text) = FILES.iter().find(|file| file.0 == path)?;
                Reply::new(&format!("{kind}; charset=utf-8"), "no-store", *text)
            }
        }))
    }

    fn download(&self, pdf: Vec<u8>) -> Reply {
        let stem = Path::new(self.name.trim_end_matches(".gz")).file_stem().unwrap_or_default();
        let name = percent_encode(stem.to_string_lossy().trim_matches(['<', '>']));
        let mut reply = Reply::new("application/pdf", "no-store", pdf);
        reply.headers +=
            &format!("Content-Disposition: attachment; filename*=UTF-8''{name}.pdf\r\n");
        reply
    }

    fn post(&self, request: &Request) -> Option<Result<Value>> {
        Some(match &*request.path {
            "click" => {
                let (edition, id) = (self.board.edition()?, request.value::<String>("id")?);
                let point = Point::new(request.value("x")?, request.value("y")?);
                let found = edition.source_at(request.value("page")?, &id, point);
                found.map(|(place, spot)| {
                    self.lead_to(&place, &edition.ledger.sources(), Some(spot))
                })
            }
            "message" => {
                let (place, sources) =
                    self.board.place_of(request.value("report")?, request.value("number")?)?;
                let edition = self.board.edition();
                let spot =
                    edition.and_then(|it| it.spot_of((*place.file).as_ref(), place.line).ok());
                Ok(self.lead_to(&place, &sources, spot))
            }
            "goto" => {
                let (wanted, line) = (request.bytes("file")?, request.value("line")?);
                let is_wanted = |path: &&PathBuf| {
                    path.canonicalize().is_ok_and(|it| it.as_os_str().as_encoded_bytes() == wanted)
                };
                let edition = self.board.settled_edition()?;
                let spot = edition.spot_of(edition.ledger.sources().iter().find(is_wanted)?, line);
                spot.inspect(|spot| self.board.call_to(spot.clone()))
            }
            "verdicts" => {
                let wanted = request.value("wanted")?;
                self.board.want_verdicts(wanted);
                if wanted && self.board.edition().is_none_or(|it| it.verdicts.is_none()) {
                    self.bell.ring();
                }
                Ok(Value::Null)
            }
            _ => return None,
        })
    }

    /// Runs the editor, if there is one and the place is real.
    fn lead_to(&self, place: &Place, sources: &[PathBuf], spot: Option<Value>) -> Value {
        let opened = self.editor.as_ref().map(|editor| match vouched(place, sources) {
            Some(file) => editor.open(&file, place.line),
            None => {
                Err(Error::input("not opened, since it is no line of the document's own files"))
            }
        });
        let problem = opened.and_then(Result::err).map(|error| match error.place() {
            Some(program) => format!("{program}: {}", error.message()),
            None => error.message().to_owned(),
        });
        json!({ "place": place.to_string(), "spot": spot, "problem": problem })
    }
}
