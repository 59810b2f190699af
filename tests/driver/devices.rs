//! Descriptions, makedev's tables, and the search for both.

use std::fs::File;
use std::time::{Duration, SystemTime};

use tympan::makedev;

use crate::support::*;

const DESC: &str = "# A device\nres 720\nhor 1\nvert 1\nunitwidth 10\nfonts 2 R\n  S\nsizes 6 8-12\n 14 0\ntcommand\npapersize nonsense a5\n";
const ROMAN: &str = "name R\ninternalname Times-Roman\nspacewidth 25\nkernpairs\na # -3\ncharset\na\t44,46,1\t0\t97\ta\t-- 0061\n#\t50\t2\t0x23\tnumbersign\nsh\t\"\n---\t99\t0\t0101\tA\n";
const STREAM: &str = "x T toy\nx res 720 1 1\nx init\np1\nx font 1 R\nf1\ns10\nV720\nH720\nta#a\nCsh\nN65\nx trailer\nx stop\n";

fn device() -> Folder {
    let folder = Folder::new();
    folder
        .write("devtoy/DESC", DESC)
        .write("devtoy/R", ROMAN)
        .write("devtoy/README", "Not a font.\n");
    folder
}

/// Where the second glyph falls, which shows the width of `a`.
fn second(folder: &Folder) -> f32 {
    let run = try_run(STREAM, &folder.options()).unwrap();
    assert_eq!(words(&run.pages[0]), "a#a#A");
    glyphs(&run.pages[0])[1].1.x
}

fn age(folder: &Folder, name: &str) {
    File::options()
        .append(true)
        .open(folder.path(name))
        .unwrap()
        .set_modified(SystemTime::now() - Duration::from_secs(60))
        .unwrap();
}

#[test]
fn a_device_works_from_its_text_with_the_first_paper_that_makes_sense() {
    let folder = device();
    near(&[second(&folder)], &[76.4], 0.001);
    let mut options = folder.options();
    options.paper = None;
    near(&[run_with(STREAM, &options).pages[0].size.width], &[419.528], 0.001);
}

#[test]
fn the_table_serves_until_the_text_is_newer() {
    let folder = device();
    folder.shell("tympan makedev devtoy").quiet();
    folder.write("devtoy/R", ROMAN.replace("44,", "70,"));
    age(&folder, "devtoy/R");
    near(&[second(&folder)], &[76.4], 0.001);
    age(&folder, "devtoy/device.tym");
    folder.write("devtoy/R", ROMAN.replace("44,", "70,"));
    near(&[second(&folder)], &[79.0], 0.001);
    folder.shell("rm devtoy/R devtoy/DESC").quiet();
    near(&[second(&folder)], &[76.4], 0.001);
}

#[test]
fn each_file_is_looked_up_separately() {
    let folder = device();
    folder.write("over/devtoy/R", ROMAN.replace("44,", "10,")).write("in", STREAM);
    assert!(
        folder.shell("GROFF_FONT_PATH=. tympan -F over in").quiet()
            == folder.shell("tympan -F over -F . in").quiet()
    );
    let mut options = folder.options();
    options.font_dirs.insert(0, folder.path("over"));
    at(glyphs(&run_with(STREAM, &options).pages[0])[1].1, 73.0, 72.0);
}

#[test]
fn a_dump_of_every_form_compiles_to_the_same_bytes() {
    let folder = device();
    folder.write("devtoy/C", "name C\nfontname Courier\nnamed in prologue\ncharset\n# a remark\n! 60 2 041 bang\n\\0351 60 2 233\ne' \"\n");
    folder.write(
        "devtoy/N",
        "name N\nfontname Courier\nchar a 60,1,-2,3,4 0 a 97\nchar --- 60 0 a.alt\nkern a a -1\n",
    );
    folder.write("devtoy/H", "name H.afm\n").write(
        "devtoy/H.afm",
        "StartFontMetrics 4.1\nFontName Helvetica\nC 65 ; WX 667 ; N A ; B 1 2 3 4 ;\n",
    );
    folder.write("devtoy/J", "name J\ncharset-range\nu3000..u303F 100 0\n");
    folder.shell("tympan makedev devtoy && tympan makedev --dump devtoy > dump && tympan makedev dump -o again").quiet();
    assert!(folder.read("again") == folder.read("devtoy/device.tym"));
    assert_eq!(count(folder.read("dump"), "#!file"), 7);
    let expected = "name R\ninternalname Times-Roman\nspacewidth 25\ncharset\na\t44,46,1\t0\t97\ta\t-- 0061\n#\t50\t2\t35\tnumbersign\nsh\t\"\n---\t99\t0\t65\tA\nkernpairs\na # -3\n";
    assert_eq!(folder.shell("tympan makedev --dump again R").text(), expected);
}

#[test]
fn the_built_in_devices_are_what_makedev_makes_of_their_text() {
    let text = concat!(env!("CARGO_MANIFEST_DIR"), "/devices/devpdf");
    assert!(
        makedev::dump("pdf".as_ref(), None).unwrap() == makedev::dump(text.as_ref(), None).unwrap()
    );
    has(makedev::dump("202".as_ref(), Some("DESC")).unwrap(), "res 972");
}

/// tests/data/format-1.tym was compiled from the descriptions above, and must always open.
#[test]
fn a_table_in_format_1_opens_whole() {
    let folder = Folder::new();
    let table = include_bytes!("../data/format-1.tym");
    assert_eq!(table[..12], *b"\x89tym\r\n\x1A\n\x01\0\0\0");
    near(&[second(folder.write("devtoy/device.tym", table))], &[76.4], 0.001);
    assert_eq!(
        makedev::dump(&folder.path("devtoy"), None).unwrap(),
        makedev::dump(&device().path("devtoy"), None).unwrap()
    );
}

#[test]
fn a_damaged_or_newer_table_is_named_and_the_text_is_used() {
    let folder = device();
    let table = makedev::compile(&folder.path("devtoy")).unwrap();
    let changed = |at: usize| {
        table.iter().enumerate().map(|(n, byte)| byte + u8::from(n == at)).collect::<Vec<_>>()
    };
    for (bytes, cause) in [
        (changed(40), "damaged"),
        (table[..99].to_vec(), "damaged"),
        (changed(8), "format 2, from a newer tympan"),
        (changed(1), "not a table"),
    ] {
        folder.write("devtoy/device.tym", bytes);
        let run = try_run(STREAM, &folder.options()).unwrap();
        has(&run.warnings[0], "device.tym: warning");
        has(&run.warnings[0], cause);
        assert_eq!(words(&run.pages[0]), "a#a#A");
        folder.shell("tympan makedev --dump devtoy").fails(1, cause);
    }
}

#[test]
fn faults_in_descriptions_name_file_line_and_cause() {
    for (name, text, message) in [
        ("R", ROMAN.replace("44,", "4x,"), "devtoy/R:7: error: '4x' is not a width"),
        ("R", ROMAN.replace("0x23", "0xZ"), "devtoy/R:8: error: '0xZ' is not a code"),
        (
            "R",
            ROMAN.replace("# -3", "b"),
            "devtoy/R:5: error: a kerning pair needs two names and an amount",
        ),
        (
            "R",
            "name R\ncharset\na \"\n".to_owned(),
            "devtoy/R:3: error: 'a' is an alias, but no glyph comes before it",
        ),
        ("R", "nonsense\n".to_owned(), "devtoy/R:1: error: there is no 'charset' section"),
        (
            "R",
            "StartFontMetrics 4.1\nFontName 97\n".to_owned(),
            "devtoy/R:2: error: FontName needs a name",
        ),
        ("R", ROMAN.replace("sh\t", "s\0h\t"), "devtoy/R:9: error: the line has a NUL byte in it"),
        (
            "DESC",
            DESC.replace("res 720", "res 0"),
            "devtoy/DESC:2: error: 'res' needs a whole number above 0",
        ),
        ("DESC", DESC.replace("14 0", "14"), "devtoy/DESC:10: error: 'tcommand' is not a size"),
    ] {
        let folder = device();
        folder
            .write(&format!("devtoy/{name}"), text)
            .shell("tympan makedev devtoy")
            .fails(1, message);
        assert!(!folder.path("devtoy/device.tym").exists());
    }
}

#[test]
fn descriptions_compile_the_same_however_they_were_saved() {
    let roman = format!("{ROMAN}é\t44\t0\t233\teacute\n");
    let compiled = |bytes: Vec<u8>| {
        makedev::compile(&device().write("devtoy/R", bytes).path("devtoy")).unwrap()
    };
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    std::io::Write::write_all(&mut gzip, roman.as_bytes()).unwrap();
    for bytes in [
        format!("\u{FEFF}{}", roman.replace('\n', " \r\n\r\n")).into_bytes(),
        format!("\u{FEFF}{roman}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        roman.trim_end().chars().map(|c| c as u8).collect(),
        gzip.finish().unwrap(),
    ] {
        assert!(compiled(bytes) == compiled(roman.clone().into_bytes()));
    }
}
