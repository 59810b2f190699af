//! The previewer from start to end: listen, make the document, and make it again.

use std::convert::Infallible;
use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::sync::Arc;

use super::http;
use super::launch::{Editor, open_browser};
use super::make::{Maker, Subject, is_watchable};
use super::register::Entry;
use super::routes::Site;
use super::watch::Watcher;
use crate::{Error, ErrorKind, Input, Result, Scratch, Warnings};

/// A server for one document, on the loopback address.
pub struct Viewer {
    subject: Subject,
    site: Arc<Site>,
    watcher: Watcher,
    address: String,
    scratch: Scratch,
    _entry: Option<Entry>,
}

impl Viewer {
    /// Starts to serve, with no pages yet. Port 0 is any that is free.
    pub fn start(
        subject: Subject,
        port: u16,
        editor: Option<Editor>,
        warnings: &Warnings,
    ) -> Result<Self> {
        for path in subject.files.iter().filter(|path| *path != Path::new("-")) {
            path.metadata().map_err(|cause| Error::io("read", path, cause))?;
        }
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|cause| {
            let cause = format!("cannot listen on port {port}: {}", Error::from(cause).message());
            Error::new(ErrorKind::Io, cause)
        })?;
        let (port, mut random) = (listener.local_addr()?.port(), [0; 16]);
        getrandom::fill(&mut random)
            .map_err(|it| Error::input(format!("cannot make a token: {it}")))?;
        let token = format!("{:032x}", u128::from_be_bytes(random));
        let address = format!("http://127.0.0.1:{port}/{token}/");
        let entry = Entry::new(port, &token).inspect_err(|error| {
            let cause = format!("{}; --goto will not find this viewer", error.message());
            warnings.warn(error.place().cloned(), cause);
        });

        let watched: Vec<_> = subject.files.iter().filter(|it| is_watchable(it)).cloned().collect();
        let watcher = Watcher::new(&watched);
        let site = Arc::new(Site {
            board: Default::default(),
            name: subject
                .files
                .first()
                .map(|it| Input::file(it).name().to_string())
                .unwrap_or_default(),
            encoding: subject.encoding.clone(),
            editor,
            bell: watcher.bell.clone(),
        });
        let served = site.clone();
        std::thread::Builder::new().spawn(move || {
            http::serve(&listener, token, move |request, out| served.answer(request, out));
        })?;
        Ok(Self { subject, site, watcher, address, scratch: Scratch::new()?, _entry: entry.ok() })
    }

    /// Whoever knows this can read the document.
    pub fn address(&self) -> &str {
        &self.address
    }

    /// Has the user's browser show it.
    pub fn open(&self) -> Result<()> {
        open_browser(&self.address, &self.scratch)
    }

    /// Makes the document at every change, and gives `say` each line of its messages. It returns
    /// only if the call itself proves to be wrong.
    pub fn run(mut self, say: &dyn Fn(&str)) -> Result<Infallible> {
        let board = &self.site.board;
        let (maker, mut is_first) = (Maker::new(&self.subject, board)?, true);
        loop {
            let (round, (messages, result)) = self.watcher.make(|round| {
                board.begin(round);
                maker.make(round)
            });
            match result {
                Err(error) if is_first && error.kind() == ErrorKind::Usage => return Err(error),
                _ if round.is_abandoned() => {}
                _ => {
                    messages.iter().for_each(|message| say(&message.line));
                    board.end(messages, result.is_err());
                }
            }
            is_first = false;
            self.watcher.wait(&round);
        }
    }
}
