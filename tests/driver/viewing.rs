//! `tympan view`, in a real browser and over plain HTTP.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::browser::{Browser, exchange};
use crate::live::{LONG, Live};
use crate::support::*;

const ENTER: char = '\u{E007}';
const STATE: &str = "$('#status').dataset.state";
const PAGE: &str = "$('#page').value";
const NOTICE: &str = "$('#notice').textContent";
const EDITOR: &str = "--editor './record {file} +{line}'";

fn browser() -> Option<Browser> {
    let browser = have("groff").then(Browser::start)?;
    available(browser.is_some(), "chromium and chromedriver");
    browser
}

impl Browser {
    fn press(&self, keys: &str) {
        let stroke = |key: char| ["keyDown", "keyUp"].map(|it| json!({ "type": it, "value": key }));
        let strokes: Vec<_> = keys.chars().flat_map(stroke).collect();
        self.post(
            "/actions",
            json!({ "actions": [{ "type": "key", "id": "keys", "actions": strokes }] }),
        );
    }

    /// Clicks with the mouse in the middle of the element that an expression gives.
    #[track_caller]
    fn click(&self, element: &str) {
        self.until(&format!("!!{element}"), true);
        let steps = json!([
            { "type": "pointerMove", "origin": self.value(element), "x": 0, "y": 0 },
            { "type": "pointerDown", "button": 0 },
            { "type": "pointerUp", "button": 0 },
        ]);
        self.post(
            "/actions",
            json!({ "actions": [{ "type": "pointer", "id": "mouse", "actions": steps }] }),
        );
    }

    #[track_caller]
    fn sees(&self, element: &str) {
        let is_seen = "(it => !!it && it.top >= 40 && it.bottom <= innerHeight)";
        self.until(&format!("{is_seen}({element}?.getBoundingClientRect())"), true);
    }
}

fn word(text: &str) -> String {
    format!("$$('.words span').find(it => it.textContent.trim() == '{text}')")
}

struct Viewer {
    live: Live,
    address: String,
    port: u16,
    /// The token between its slashes.
    root: String,
}

impl Viewer {
    fn start(folder: &Folder, arguments: &str) -> Self {
        for name in ["record", "browser"] {
            folder.write(
                name,
                format!("#!/bin/sh\nprintf '%s|' \"$@\" > {name}.new\nmv {name}.new {name}.log\n"),
            );
            fs::set_permissions(folder.path(name), fs::Permissions::from_mode(0o755)).unwrap();
        }
        let live = Live::start(&folder.path(""), &format!("view {arguments}"));
        let address = live.out.until("");
        let (port, token) =
            address.strip_prefix("http://127.0.0.1:").unwrap().split_once('/').unwrap();
        Self { port: port.parse().unwrap(), root: format!("/{token}"), live, address }
    }

    fn ask(&self, method: &str, path: &str) -> (u16, String, Vec<u8>) {
        let Self { port, root, .. } = self;
        exchange(
            *port,
            &format!("{method} {root}{path} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\n\r\n"),
        )
    }

    fn json(&self, method: &str, path: &str) -> Value {
        serde_json::from_slice(&self.ask(method, path).2).unwrap()
    }

    /// The state once no run is under way.
    fn settled(&self) -> Value {
        use std::io::Write;
        let mut stream = std::net::TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        let request = format!("GET {}news HTTP/1.1\r\nHost: localhost\r\n\r\n", self.root);
        stream.write_all(request.as_bytes()).unwrap();
        let news = crate::live::Lines::of(stream).until("\"isBusy\":false");
        serde_json::from_str(&news["data: ".len()..]).unwrap()
    }

    /// The answer to a click on each place where a word stands.
    fn clicks_on(&self, word: &str) -> Vec<Value> {
        let (news, found) = (self.settled(), self.json("GET", &format!("search?for={word}")));
        let click = |spot: &Value| {
            let (page, [x, y, width, height]) = (
                spot["page"].as_u64().unwrap() as usize,
                [0, 1, 2, 3].map(|n| spot["areas"][0][n].as_f64().unwrap()),
            );
            let (id, x, y) =
                (news["pages"][page][0].as_str().unwrap(), x + width / 2.0, y + height / 2.0);
            self.json("POST", &format!("click?page={page}&id={id}&x={x}&y={y}"))
        };
        found["spots"].as_array().unwrap().iter().map(click).collect()
    }

    fn places_of(&self, word: &str) -> Vec<String> {
        let place =
            |answer: &Value| answer["place"].as_str().map_or(answer.to_string(), Into::into);
        self.clicks_on(word).iter().map(place).collect()
    }
}

/// The arguments with which a recording program was last run.
fn recorded(folder: &Folder, name: &str) -> String {
    let (log, start) = (folder.path(format!("{name}.log")), Instant::now());
    while !log.exists() && start.elapsed() < LONG {
        std::thread::sleep(Duration::from_millis(20));
    }
    let text = fs::read_to_string(&log).unwrap();
    fs::remove_file(log).unwrap();
    text
}

fn whole_path(folder: &Folder, name: &str) -> String {
    folder.path(name).canonicalize().unwrap().display().to_string()
}

/// Twelve pages. Page N has the words `firstN` and `secondN`, on lines 4N-2 and 4N-1.
fn twelve_pages() -> String {
    let page = |n| format!(".LP\nThe first{n} line,\nand the second{n} one.\n.bp\n");
    (1..=12).map(page).collect::<String>().trim_end_matches(".bp\n").into()
}

#[test]
fn a_writer_edits_breaks_and_mends_and_goes_between_source_and_page() {
    let Some(browser) = browser() else { return };
    let (folder, source) = (Folder::new(), twelve_pages());
    folder.write("a.ms", &source);
    let viewer = Viewer::start(&folder, &format!("--no-open a.ms {EDITOR}"));
    browser.open(&viewer.address);
    browser.sees(&word("first1"));
    browser.until("$('#count').textContent", "of 12");
    assert_eq!(browser.value("$('.page:last-child img')"), Value::Null, "a far page was loaded");

    browser.press(&format!("g7{ENTER}"));
    browser.sees(&word("first7"));
    browser.until("$$('.page')[5].querySelector('img') != null", true);
    let images =
        "performance.getEntriesByType('resource').filter(it => it.name.includes('/image?')).length";
    let place = browser.value("(performance.clearResourceTimings(), $('#desk').scrollTop)");
    let ink = "(image => { const canvas = new OffscreenCanvas(image.naturalWidth, 300).getContext('2d');
        canvas.drawImage(image, 0, 0);
        return canvas.getImageData(0, 0, image.naturalWidth, 300).data.filter(it => it < 128).length;
        })($$('.page')[6].querySelector('img'))";
    let ink_before = browser.value(ink).as_u64();

    folder.write("a.ms", source.replace("second7", "very much changed"));
    browser.sees(&word("changed"));
    assert_eq!(browser.value("$('#desk').scrollTop"), place);
    assert!(browser.value(ink).as_u64() > ink_before && ink_before > Some(0));
    assert_eq!(browser.value(images), 1, "only the page that differs is sent");

    folder.write("a.ms", source.replace("and the second7", ".TS\nwrong format\n.TE\n.ab stop\n"));
    browser.until(STATE, "failed");
    browser.sees("$('#messages li.error')");
    browser.sees(&word("changed"));
    browser.until("$('#messages code').textContent", "a.ms:28");
    browser.click("$('#messages button')");
    assert_eq!(recorded(&folder, "record"), format!("{}|+28|", whole_path(&folder, "a.ms")));

    // The pages are older than the lines that messages and editors now speak of.
    browser.sees("$('.marks .source')");
    browser.until("$$('.page').indexOf($('.marks .source').closest('.page'))", 6);
    folder.shell("tympan view --goto a.ms:35").quiet();
    browser.until("$$('.page').indexOf($('.marks .source')?.closest('.page'))", 7);
    browser.press("g7\u{E007}");

    folder.write("a.ms", &source);
    browser.until(STATE, "good");
    browser.until("$('#messages').hidden", true);
    browser.until(PAGE, "7");
    browser.sees(&word("second7"));

    for (text, line) in [("second7", 27), ("first7", 26)] {
        browser.click(&word(text));
        browser.until(NOTICE, format!("a.ms:{line}"));
        assert_eq!(
            recorded(&folder, "record"),
            format!("{}|+{line}|", whole_path(&folder, "a.ms"))
        );
    }

    // An editor saves and asks at once, so the line is one of the new text.
    folder.write("a.ms", ".\\\"\n".repeat(20) + &source);
    folder.shell("tympan view --goto a.ms:63").quiet();
    browser.until(PAGE, "11");
    browser.sees(&word("second11"));
    let covers = "((mark, word) => mark?.left <= word.left + 1 && word.left < mark.right)";
    let [mark, second, first] = ["$('.marks .source')".into(), word("second11"), word("first11")]
        .map(|it| it + "?.getBoundingClientRect()");
    browser.until(
        &format!("[{covers}({mark}, {second}), {covers}({mark}, {first})]"),
        json!([true, false]),
    );
    assert_eq!(browser.complaints(), [""; 0]);

    drop(viewer);
    browser.until(STATE, "gone");
    folder.shell("tympan view --goto a.ms:63").fails(1, "no running viewer shows a.ms");
}

#[test]
fn a_reader_turns_zooms_searches_and_follows_links() {
    let Some(browser) = browser() else { return };
    let folder = Folder::new();
    let mut stream = numbered(&[5, 6, 7, 8, 9, 10]);
    let link = |to: &str, text: &str| {
        format!(
            "x X pdf: markstart 8000 -2000 0 /Subtype /Link {to}\nt{text}\nx X pdf: markend\nwh9000\n"
        )
    };
    let web = |address: &str| format!("/Action << /Subtype /URI /URI ({address}) >>");
    let links = link("/Dest /far", "inward")
        + &link(&web("https://example.org/a"), "outward")
        + &link(&web("file:///a"), "local");
    stream = stream.replace("t5\n", &format!("{links}t<img/src=x>\n"));
    stream = stream.replace("t7\n", "tA\nwh2500\ntnee-\nn12000 0\nV84000\nH72000\ntdle\n").replace(
        "t9\n",
        "x X ps:exec [/Dest /far /View [/FitH -9000 u] /DEST pdfmark\n\
         x X ps:exec [/Dest /far /Title (<b>Far</b>) /Level 1 /OUT pdfmark\ntNeedle\n",
    );
    folder.write("a.out", stream);
    let viewer = Viewer::start(&folder, "--no-open --paper letter < a.out");
    browser.open(&viewer.address);
    browser.sees(&word("<img/src=x>"));
    browser.until(STATE, "good");
    browser.until("$('#count').textContent", "(1 of 6)");
    for (keys, page) in
        [("nn", "7"), ("p", "6"), ("g9\u{E007}", "9"), ("g#2\u{E007}", "6"), ("\u{E011}", "5")]
    {
        browser.press(keys);
        browser.until(PAGE, page);
    }

    browser.sees(&word("outward"));
    browser.until(
        "$$('.words a').map(it => it.getAttribute('href'))",
        json!(["#", "https://example.org/a"]),
    );
    browser.click("$('.words a')");
    browser.until(PAGE, "9");
    browser.post("/back", json!({}));
    browser.until(PAGE, "5");
    browser.press("o");
    browser.until("$('#outline').textContent", "<b>Far</b>");
    browser.click("$('#outline a')");
    browser.until(PAGE, "9");
    assert_eq!(browser.value("$$('#outline b, .words img').length"), 0);

    browser.press("\u{E011}/needle");
    browser.until("$('#found').textContent", "1 of 2");
    browser.sees("$('.marks .current')");
    browser.sees(&word("dle"));
    browser.press("\u{E007}");
    browser.sees(&word("Needle"));
    browser.click(&word("Needle"));
    browser.until(&format!("{NOTICE}.includes('view the source')"), true);

    browser.press("\u{E011}0+");
    let width = "$('.page img')?.naturalWidth";
    while browser.value("$('#zoom').textContent") != "200%" {
        browser.press("+");
    }
    // 8.5 inches of 96 pixels, twice.
    browser.until(width, 1632);
    browser.press("wf");
    browser.until("(it => [it[0].offsetTop < it[1].offsetTop, it[1].offsetTop == it[2].offsetTop])($$('.page'))", json!([true, true]));
    browser.until("(await (await fetch($('#download').href)).text()).slice(0, 5)", "%PDF-");
    assert_eq!(viewer.ask("GET", "pdf").2, folder.shell("tympan --paper letter < a.out").quiet());
}

#[test]
fn pages_show_while_troff_is_still_running_and_then_get_their_verdicts() {
    let Some(browser) = browser() else { return };
    let folder = Folder::new();
    // troff stops at the pipe until something is written to it.
    folder.shell("mkfifo gate").quiet();
    folder.write("a.tr", format!("early\n{}.so gate\n", "Some more words.\n".repeat(2000)));
    let viewer = Viewer::start(&folder, "--no-open a.tr");
    browser.open(&viewer.address);
    browser.sees(&word("early"));
    assert_eq!(browser.value(STATE), "busy");
    fs::write(folder.path("gate"), "late\n").unwrap();
    browser.until(STATE, "good");
    assert_eq!(viewer.json("GET", "search?for=late")["spots"].as_array().unwrap().len(), 1);

    // A paragraph of one line more than the page holds.
    let lines = |count| format!(".LP\n{}", "A line.\n.br\n".repeat(count));
    let fits = folder.write("b.ms", lines(80)).shell("groff -ms -a b.ms").text();
    let fits = count(fits.split("<beginning of page>").nth(1).unwrap(), "A line.");
    folder.write("a.tr", lines(fits + 1));
    browser.until("$('#count').textContent", "of 2");
    browser.press("vn");
    browser.until("$$('.page')[1].querySelector('.remarks .top')?.textContent", "widow");
    browser.press("v");
    browser.until("$$('.remarks span').length", 0);
}

#[test]
fn a_request_without_the_token_or_from_elsewhere_gets_nothing() {
    let folder = Folder::new();
    folder.write("a.out", numbered(&[1])).write("secret", "secret");
    let viewer = Viewer::start(&folder, "a.out");
    let (Viewer { port, root, .. }, news) = (&viewer, viewer.settled());
    let host = format!("Host: 127.0.0.1:{port}");
    let answer = |path: &str, headers: &str| {
        let (status, _, body) =
            exchange(*port, &format!("GET {path} HTTP/1.1\r\n{headers}\r\n\r\n"));
        (status, body.len())
    };
    assert_eq!(root.len(), 34, "the token has 128 bits");
    let other = format!("{}{}/", &root[..32], if root.ends_with("0/") { 1 } else { 0 });
    for path in [
        "",
        "view.js",
        "pdf",
        &format!("image?id={}&width=90", news["pages"][0][0].as_str().unwrap()),
    ] {
        let right = format!("{root}{path}");
        assert_eq!(answer(&right, &format!("{host}\r\nOrigin: http://127.0.0.1:{port}")).0, 200);
        for wrong in ["/", "//", &other, &format!("{}/", &root[..32])] {
            assert_eq!(answer(&format!("{wrong}{path}"), &host), (403, 0), "{wrong}{path}");
        }
        for headers in [
            "Accept: */*".to_owned(),
            format!("Host: example.org:{port}"),
            format!("Host: 127.0.0.1.example.org:{port}"),
            format!("{host}\r\nHost: example.org"),
            format!("{host}\r\nOrigin: http://example.org"),
            format!("{host}\r\nOrigin: http://127.0.0.1:1"),
            format!("{host}\r\nOrigin: null"),
        ] {
            assert_eq!(answer(&right, &headers), (403, 0), "{headers}");
        }
    }
    for path in ["secret", "a.out", "../secret", "image?id=secret&width=9", "click"] {
        assert_eq!(answer(&format!("{root}{path}"), &host), (404, 0), "{path}");
    }
    if let Ok(sockets) = fs::read_to_string("/proc/net/tcp") {
        has(sockets, &format!("0100007F:{port:04X} 00000000:0000 0A"));
    }

    // Other users can see the browser's arguments, and must not be able to read these files.
    let opener = recorded(&folder, "browser");
    assert!(!opener.contains(root.trim_matches('/')));
    let opener = std::path::Path::new(opener.trim_end_matches('|'));
    has(fs::read(opener).unwrap(), &viewer.address);
    let entry =
        folder.path(".cache/tympan/viewers").read_dir().unwrap().next().unwrap().unwrap().path();
    for private in [opener.parent().unwrap(), &entry] {
        assert_eq!(private.metadata().unwrap().permissions().mode() & 0o77, 0);
    }
    folder
        .shell(&format!("tympan view --no-open --port {port} a.out"))
        .fails(1, "cannot listen on port");
    assert_ne!(Viewer::start(&folder, "--no-open a.out").root, *root);
    drop(viewer);
    assert!(!opener.exists() && !entry.exists());
}

#[test]
fn only_a_real_line_of_the_document_reaches_the_editor_and_no_shell_sees_it() {
    if !have("groff") {
        return;
    }
    let (folder, name) = (Folder::new(), "-a $(touch x); {line}.tr");
    let claims = ".tm secret:1: warning: a\n.lf 900\n.ft Nowhere\nbeyond\n.lf 1 secret\nforged\n";
    folder.write(name, format!("honest\n{claims}")).write("secret", "secret\n");
    let viewer = Viewer::start(&folder, &format!("--no-open {EDITOR} -ww './{name}'"));
    for word in ["beyond", "forged"] {
        has(viewer.clicks_on(word)[0]["problem"].to_string(), "not opened");
    }
    assert_eq!(viewer.ask("POST", "message?report=1&number=0").0, 404);
    has(viewer.ask("POST", "message?report=1&number=1").2, "not opened");
    assert!(!folder.path("record.log").exists());
    assert_eq!(viewer.clicks_on("honest")[0]["problem"], Value::Null);
    assert_eq!(recorded(&folder, "record"), format!("{}|+1|", whole_path(&folder, name)));
    assert!(!folder.path("x").exists());
    folder.shell("tympan view --goto secret:1").fails(1, "no running viewer shows secret");
}

#[test]
fn words_lead_to_their_lines_wherever_troff_has_moved_them() {
    if !have("groff") {
        return;
    }
    let folder = Folder::new();
    let main = ".TL\nTitular matters\n.LP\nThe opening words, with a note,\\**\n.FS\nwhich is footnoted here,\n.FE\n\
        and then\n.B emboldened\ntext.\n.so b.ms\nresumed after that.\n.TS\nl l.\nrow one\tupper\nrow two\tlower\n.TE\n\
        .PS\nbox \"boxed\"\narrow\ncircle \"circled\"\n.PE\n.EQ\nroman velocity = 2\n.EN\n.LP\n";
    let filler = "So the same again.\n".repeat(400);
    folder
        .write("a.ms", format!("{main}{filler}A caf\u{e9} closes.\n"))
        .write("b.ms", "Some\ninserted words\n");
    for options in ["", "-s", "--makeup optimal", "-mpm", "--nup 2"] {
        let viewer = Viewer::start(&folder, &format!("--no-open a.ms {options}"));
        let lines = [
            ("titular", 2),
            ("opening", 4),
            ("footnoted", 6),
            ("emboldened", 9),
            ("resumed", 12),
            ("upper", 15),
            ("lower", 16),
            ("boxed", 19),
            ("circled", 21),
            ("velocity", 24),
            ("cafe", 427),
        ];
        for (word, line) in lines {
            assert_eq!(viewer.places_of(word), [format!("a.ms:{line}")], "{word} with {options:?}");
        }
        assert_eq!(viewer.places_of("inserted"), ["b.ms:2"], "{options:?}");
        let repeated: Vec<_> = (27..427).map(|line| format!("a.ms:{line}")).collect();
        assert_eq!(viewer.places_of("same"), repeated, "{options:?}");
        folder.shell("tympan view --goto ./b.ms:1").quiet();
    }
}

#[test]
fn a_short_last_line_and_text_without_spaces_have_their_lines() {
    if !have("groff") {
        return;
    }
    let folder = Folder::new();
    folder.write("a.ms", ".LP\n日本語の\n文章です\n.EQ\nx sup 2 + y\n.EN\nend\n");
    let viewer = Viewer::start(&folder, "--no-open a.ms");
    assert_eq!(viewer.places_of("end"), ["a.ms:7"]);
    if available(viewer.settled()["messages"]["count"] == 0, "a font with ideographs") {
        assert_eq!(viewer.places_of("本語"), ["a.ms:2"]);
        assert_eq!(viewer.places_of("文章"), ["a.ms:3"]);
    }
}

#[test]
fn a_pass_that_was_not_the_last_leaves_neither_pages_nor_warnings() {
    if !have("groff") {
        return;
    }
    let folder = Folder::new();
    // The picture's name is known only to troff, so the first pass has the wrong size for it.
    folder.write(
        "a.ms",
        ".ds P c\n.LP\nabove\n.PDFPIC \\*P.png\nbelow\n.LP\n\\X'pdf: nonsense'odd\n",
    );
    let picture = |side| tiny_skia::Pixmap::new(side, side).unwrap().encode_png().unwrap();
    folder.write("c.png", picture(20));
    let viewer = Viewer::start(&folder, "--no-open a.ms --paper letter");
    let (news, plain) = (viewer.settled(), folder.shell("tympan -p letter a.ms"));
    assert_eq!(viewer.ask("GET", "pdf").2, plain.out);
    assert_eq!(viewer.live.err.until("tympan"), plain.err.trim_end());
    assert_eq!(
        (&news["messages"]["count"], &news["messages"]["list"][0]["place"]),
        (&json!(1), &json!("a.ms:7"))
    );
    let image =
        viewer.ask("GET", &format!("image?id={}&width=612", news["pages"][0][0].as_str().unwrap()));
    assert_eq!(image.2, folder.shell("tympan -Tpng -p letter --dpi 72 a.ms").out);
    assert_eq!(viewer.places_of("below"), ["a.ms:5"]);
}

#[test]
fn a_wrong_call_of_the_viewer_is_refused() {
    let folder = Folder::new();
    folder.write("a.out", numbered(&[1]));
    for (arguments, code, saying) in [
        ("b.ms", 1, "b.ms: error: cannot read"),
        ("a.out -o a.pdf", 2, "writes no file"),
        ("-Z a.out", 2, "-Z has no use"),
        ("-Tutf8 a.out", 2, "not -Tutf8"),
        ("a.out --editor vi", 2, "{file}"),
        ("--goto a.out", 2, "paper.ms:120"),
    ] {
        folder.shell(&format!("tympan view --no-open {arguments}")).fails(code, saying);
    }
}
