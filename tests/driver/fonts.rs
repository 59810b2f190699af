//! Finding, substituting, embedding and adding fonts.

use std::path::Path;

use tympan::{Encoding, Format};

use crate::support::*;

pub const DEJAVU: &str = "/usr/share/fonts/truetype/dejavu/DejaVuSerif.ttf";
const URW: &str = "/usr/share/fonts/type1/urw-base35/P052-Italic.t1";

pub fn have_font(file: &str) -> bool {
    available(Path::new(file).is_file(), file)
}

#[test]
fn all_fourteen_standard_faces_are_built_in() {
    let names =
        ["TR", "TI", "TB", "TBI", "HR", "HI", "HB", "HBI", "CR", "CI", "CB", "CBI", "S", "ZD"];
    let run = run(&groff(&names.map(|name| format!("x font 1 {name}\nN97\n")).concat()));
    assert!(run.summary.fonts.iter().all(|font| font.file.is_none() && !font.substituted));
    assert_eq!(words(&run.pages[0]), "aaaaaaaaaaaaα❁");
    let outlines: Vec<_> =
        texts(&run.pages[0]).iter().map(|text| text.face.outline(text.glyphs[0].shape)).collect();
    assert!(
        outlines.iter().all(
            |one| one.0.len() > 5 && outlines.iter().filter(|other| *other == one).count() == 1
        )
    );
}

#[test]
fn a_missing_face_is_fitted_to_troffs_widths_with_one_warning() {
    let folder = Folder::new();
    folder.write(
        "devpdf/X",
        "name X\ninternalname NoSuchSans-Bold\ncharset\nm 500 0 109 m\ni 278 0 105 i\n",
    );
    let run = try_run(groff("x font 1 X\ntmim\ns12000\ntm"), &folder.options()).unwrap();
    assert_eq!(run.warnings.len(), 1);
    has(
        &run.warnings[0],
        "in:11: warning: the face 'NoSuchSans-Bold' is not installed, so Helvetica-Bold stands in",
    );
    let text = texts(&run.pages[0])[0];
    let ink = text.face.outline(text.glyphs[0].shape).bounds().unwrap();
    assert!(ink.min.x > 0.0 && (430.0..500.0).contains(&ink.max.x), "{ink:?}");
}

#[test]
fn a_missing_glyph_is_sought_in_other_faces_before_it_is_reported() {
    let run = try_run(groff("Cu2200\nCu2708\nCu0F00\nCu0F00"), &options()).unwrap();
    assert_eq!(
        texts(&run.pages[0]).iter().map(|text| text.face.name()).collect::<Vec<_>>(),
        ["Symbol", "ZapfDingbats", "Tympan-Drawn"]
    );
    assert_eq!(
        run.warnings,
        [
            "in:12: warning: no font has 'ༀ' (U+0F00), so it and other such Tibetan characters print as boxes; install Noto Serif Tibetan"
        ]
    );
}

#[test]
fn a_face_with_more_glyphs_than_one_font_holds_becomes_several() {
    // One outline can stand for any number of characters.
    let folder = Folder::new();
    let names: Vec<String> = (0x4E00..0x4E00 + 700).map(|code| format!("u{code:X}")).collect();
    folder.write(
        "devpdf/X",
        names
            .iter()
            .fold("name X\ninternalname Times-Roman\ncharset\n".to_owned(), |text, name| {
                format!("{text}{name} 500 0 1 b\n")
            }),
    );
    let body: String = names
        .iter()
        .enumerate()
        .map(|(n, name)| {
            format!("H{}\nV{}\nC{name}\n", 72_000 + n % 50 * 5000, 72_000 + n / 50 * 12_000)
        })
        .collect();
    let pdf =
        encode_with(groff(&format!("x font 1 X\n{body}")), &Encoding::default(), &folder.options());
    // The first font keeps 94 codes for ASCII, and so takes 160; the others take 254.
    assert_eq!(count(&pdf, "/Type1C"), 4);
    if have("pdftotext") {
        let text = folder.write("x.pdf", pdf).shell("pdftotext -raw x.pdf -").text();
        assert!(text.chars().filter(|c| !c.is_whitespace()).eq('\u{4E00}'..'\u{50BC}'));
    }
}

#[test]
fn embedded_outlines_read_back_unchanged() {
    // A font in our own PDF is a font file too, found here through `download`.
    let stream = groff("tgB8");
    let pdf = encode(&stream, Format::Pdf);
    let start = pdf.windows(11).position(|bytes| bytes == b"stream\n\x01\0\x04\x04").unwrap() + 7;
    let folder = Folder::new();
    folder.write("devpdf/x.cff", &pdf[start..]).write("devpdf/download", "\tOwn\tx.cff\n");
    folder.write(
        "devpdf/X",
        "name X\ninternalname Own\ncharset\ng 500 0 103 g\nB 667 0 66 B\n8 500 0 56 eight\n",
    );
    let (again, first) = (run_with(&groff("x font 1 X\ntgB8"), &folder.options()), run(&stream));
    assert_eq!(again.summary.fonts[0].file, Some(folder.path("devpdf/x.cff")));
    let bounds = |run: &Run| {
        let text = texts(&run.pages[0])[0];
        text.glyphs
            .iter()
            .flat_map(|glyph| sides(text.face.outline(glyph.shape).bounds().unwrap()))
            .collect::<Vec<_>>()
    };
    near(&bounds(&again), &bounds(&first), 0.51);
}

#[test]
fn an_added_truetype_font_has_its_widths_kerning_ligatures_and_family() {
    if have_font(DEJAVU) {
        let folder = Folder::new();
        let said = folder
            .shell(&format!(
                "cp {DEJAVU} a.ttf; tympan font add a.ttf {}; rm a.ttf",
                DEJAVU.replace(".ttf", "-Bold.ttf")
            ))
            .text();
        has(&said, ".ft DejaVuSerif-Bold, or .fam DejaVuSerif and .ft B");
        // In the font, A is 1479 of 2048 units wide and 1493 high, and kerns with V by -102.
        let description = folder.read(".local/share/tympan/fonts/devpdf/DejaVuSerifR");
        [
            "\nA\t722,729\t2\t65\tA\n",
            "\nA V -50\n",
            "ligatures ff fi fl ffi ffl 0",
            "\nu0438_0306\t",
        ]
        .iter()
        .for_each(|part| has(&description, part));
        has(
            folder.shell("tympan font list").text(),
            ".local/share/tympan/fonts/programs/DejaVuSerif.ttf",
        );
        has(
            folder
                .write("in", groff("x font 1 DejaVuSerif\ntA"))
                .shell("tympan --no-system-fonts in")
                .quiet(),
            "+DejaVuSerif",
        );
    }
}

#[test]
fn an_added_type_1_font_takes_its_kerning_from_the_metrics_beside_it() {
    if have_font(URW) {
        let folder = Folder::new();
        has(
            folder.shell(&format!("tympan font add --dir f --name Pal {URW}")).text(),
            ".ft Pal, or .fam P052 and .ft I",
        );
        let metrics = std::fs::read_to_string(Path::new(URW).with_extension("afm")).unwrap();
        let pair = metrics.lines().find_map(|line| line.strip_prefix("KPX A V ")).unwrap();
        has(folder.read("f/devps/Pal"), &format!("\nA V {}\n", pair.trim()));
        has(
            folder
                .write("in", groff("x font 1 Pal\ntA"))
                .shell("tympan --no-system-fonts -F f -T ps in")
                .quiet(),
            "+P052-Italic",
        );
    }
}

#[test]
fn each_font_of_a_collection_is_added_and_found_again() {
    if have_font(DEJAVU) {
        let fonts = [DEJAVU.to_owned(), DEJAVU.replace(".ttf", "-Bold.ttf")]
            .map(|file| std::fs::read(file).unwrap());
        let starts = [20, 20 + fonts[0].len().next_multiple_of(4)];
        let mut collection = [
            b"ttcf\0\x01\0\0\0\0\0\x02".as_slice(),
            &starts.map(|start| (start as u32).to_be_bytes()).concat(),
        ]
        .concat();
        for (mut font, start) in fonts.into_iter().zip(starts) {
            // A collection's table offsets count from the start of the file.
            for offset in (0..usize::from(font[5])).map(|table| 12 + 16 * table + 8) {
                let moved =
                    u32::from_be_bytes(font[offset..offset + 4].try_into().unwrap()) + start as u32;
                font[offset..offset + 4].copy_from_slice(&moved.to_be_bytes());
            }
            collection.resize(start, 0);
            collection.extend(font);
        }
        let folder = Folder::new();
        assert_eq!(
            folder.write("c.ttc", collection).shell("tympan font add c.ttc").text().lines().count(),
            2
        );
        has(
            folder
                .write("in", groff("x font 1 DejaVuSerifB\ntA"))
                .shell("tympan --no-system-fonts in")
                .quiet(),
            "+DejaVuSerif-Bold",
        );
    }
}

#[test]
fn a_file_that_is_no_font_is_refused() {
    let folder = Folder::new();
    folder
        .write("x.ttf", "text")
        .shell("tympan font add x.ttf")
        .fails(1, "x.ttf: error: this is not a Type 1, CFF, OpenType or TrueType font");
    assert_eq!(folder.names(), ["x.ttf"]);
}

#[test]
fn a_viewer_gives_glyphs_boxes_of_about_their_size() {
    if have("mutool") {
        let folder = Folder::new();
        folder.write("a.pdf", encode(&groff("tjig"), tympan::Format::Pdf));
        let text = String::from_utf8(folder.shell("mutool draw -q -F stext a.pdf").out).unwrap();
        let bounds = text.split("<line bbox=\"").nth(1).unwrap().split('"').next().unwrap();
        let sides = Vec::from_iter(bounds.split(' ').map(|side| side.parse::<f32>().unwrap()));
        near(&[sides[1], sides[3]], &[72.0 - 7.5, 72.0 + 2.5], 1.5);
    }
}
