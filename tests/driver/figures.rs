//! Figures that ask more than to be copied: colour profiles, layers, packing, and PostScript that nests.

use std::io::Write;

use tympan::page::{Item, Pixels};
use tympan::{Encoding, Format};

use crate::pictures::{figures, placed};
use crate::support::*;

pub fn deflated(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(data).and_then(|()| encoder.finish()).unwrap()
}

pub fn stream(keys: &str, data: impl AsRef<[u8]>) -> Vec<u8> {
    let opening = format!("<<{keys}/Length {}>>\nstream\n", data.as_ref().len());
    [opening.as_bytes(), data.as_ref(), b"\nendstream"].concat()
}

/// A PDF of one page, 40 points by 20. The other objects are numbered from 5.
pub fn pdf(catalogue: &str, page: &str, marks: impl AsRef<[u8]>, others: &[Vec<u8>]) -> Vec<u8> {
    let first = [
        format!("<</Type/Catalog/Pages 2 0 R{catalogue}>>").into_bytes(),
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>".to_vec(),
        format!("<</Type/Page/Parent 2 0 R/MediaBox[0 0 40 20]/Contents 4 0 R{page}>>")
            .into_bytes(),
        stream("", marks),
    ];
    let (mut file, mut table) = (b"%PDF-1.5\n".to_vec(), String::new());
    for (number, object) in (1..).zip(first.iter().chain(others)) {
        table += &format!("{:010} 00000 n \n", file.len());
        file.extend([format!("{number} 0 obj\n").as_bytes(), object, b"\nendobj\n"].concat());
    }
    let (size, start) = (others.len() + 5, file.len());
    let end = format!("trailer<</Size {size}/Root 1 0 R>>\nstartxref\n{start}\n%%EOF\n");
    file.extend(format!("xref\n0 {size}\n0000000000 65535 f \n{table}{end}").bytes());
    file
}

pub fn png_file(info: png::Info<'static>, samples: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let encoder = png::Encoder::with_info(&mut file, info).unwrap();
    encoder.write_header().unwrap().write_image_data(samples).unwrap();
    file
}

fn info(width: u32, height: u32, kind: png::ColorType, depth: png::BitDepth) -> png::Info<'static> {
    let mut info = png::Info::with_size(width, height);
    (info.color_type, info.bit_depth) = (kind, depth);
    info
}

/// Checks the colours at the middles of a figure's left and right halves, in each format.
#[track_caller]
fn halves(folder: &Folder, name: &str, left: [u8; 3], right: [u8; 3]) {
    folder.write("in", placed(name));
    let mut images = vec![
        ("png", Image::from_png(&folder.shell("tympan -Tpng in").quiet())),
        ("svg", Image::from_svg(&folder.shell("tympan -Tsvg in").quiet(), 150.0)),
    ];
    if have("gs") && have("pdftoppm") {
        for (format, viewer) in
            [("pdf", "pdftoppm -r 150 -png out"), ("ps", "gs -q -r150 -sDEVICE=png16m -o - out")]
        {
            let drawn = folder.shell(&format!("tympan -T{format} in > out && {viewer}")).quiet();
            images.push((format, Image::from_png(&drawn)));
        }
    }
    for (format, image) in images {
        for (x, wanted) in [(150, left), (300, right)] {
            let found = image.pixel(x, 150);
            let is_near = found.iter().zip(wanted).all(|(a, b)| a.abs_diff(b) <= 5);
            assert!(is_near, "{name} in {format} has {found:?} for {wanted:?}");
        }
    }
}

const RED: [u8; 3] = [255, 0, 0];
const BLUE: [u8; 3] = [0, 0, 255];
const WHITE: [u8; 3] = [255; 3];

/// Adobe RGB's (104, 178, 53) is linear (0.139, 0.454, 0.032), which its matrix takes to
/// sRGB's (0.014, 0.454, 0.013).
#[test]
fn an_icc_profile_is_kept_in_pdf_and_honoured_elsewhere() {
    let folder = Folder::new();
    let mut tagged = info(8, 4, png::ColorType::Rgb, png::BitDepth::Eight);
    tagged.icc_profile = Some(moxcms::ColorProfile::new_adobe_rgb().encode().unwrap().into());
    folder.write("a.png", png_file(tagged.clone(), &[104, 178, 53].repeat(32)));
    halves(&folder, "a.png", [31, 180, 31], [31, 180, 31]);
    has(folder.shell("tympan in").quiet(), "/ICCBased");

    // A back end from outside the crate gets plain sRGB.
    let page = &run_with(&placed("a.png"), &folder.options()).pages[0];
    let Item::Bitmap(bitmap, _) = &page.items[0] else { panic!("no bitmap") };
    let Pixels::Samples(samples) = &bitmap.pixels else { panic!("no samples") };
    near(&[0, 1, 2].map(|n| f32::from(samples[n])), &[31.0, 180.0, 31.0], 3.0);

    tagged.icc_profile = Some(b"not a profile".as_slice().into());
    folder.write("a.png", png_file(tagged, &[0; 96])).shell("tympan in").fails(0, "ICC profile");
}

#[test]
fn a_png_goes_into_pdf_without_growing() {
    let (folder, mut random) = (Folder::new(), Random(7));
    for (kind, stride) in [(png::ColorType::Rgb, 3), (png::ColorType::Rgba, 4)] {
        // Like a photograph, it is smooth with a little noise.
        let sample = |n: usize| (n / stride % 300 * (n % stride) / 2 + n / stride / 300) as u8;
        let samples: Vec<u8> = (0..300 * 200 * stride)
            .map(|n| sample(n).wrapping_add(random.below(3) as u8))
            .collect();
        let file = png_file(info(300, 200, kind, png::BitDepth::Eight), &samples);
        folder.write("a.png", &file);
        let pdf = encode_with(
            groff("x X pdf: pdfpic a.png -L 1i"),
            &Encoding::default(),
            &folder.options(),
        );
        assert!(pdf.len() < file.len() + 1500, "{} bytes became {}", file.len(), pdf.len());
    }
}

#[test]
fn every_kind_of_png_and_jpeg_2000_shows_alike_in_every_format() {
    use png::BitDepth::{Eight, Four, One, Sixteen};
    use png::ColorType::{Grayscale, GrayscaleAlpha, Indexed, Rgb};
    let folder = Folder::new();
    let rows = |left: &[u8], right: &[u8], times| {
        [left.repeat(times), right.repeat(times)].concat().repeat(8)
    };
    let with = |mut info: png::Info<'static>, opacities: &'static [u8]| {
        info.palette = (info.color_type == Indexed).then(|| [RED, BLUE].concat().into());
        info.trns = (!opacities.is_empty()).then(|| opacities.into());
        info
    };
    for (info, samples, left, right) in [
        (info(16, 8, Grayscale, One), rows(&[0], &[255], 1), [0; 3], WHITE),
        (with(info(16, 8, Indexed, Four), &[]), rows(&[0], &[0x11], 4), RED, BLUE),
        (with(info(16, 8, Indexed, Eight), &[0]), rows(&[0], &[1], 8), WHITE, BLUE),
        (with(info(16, 8, Indexed, Eight), &[128]), rows(&[0], &[1], 8), [255, 127, 127], BLUE),
        (with(info(16, 8, Rgb, Eight), &[0, 255, 0, 0, 0, 0]), rows(&RED, &BLUE, 8), WHITE, BLUE),
        (info(16, 8, GrayscaleAlpha, Eight), rows(&[0, 128], &[64, 255], 8), [127; 3], [64; 3]),
        (info(16, 8, Grayscale, Sixteen), rows(&[64, 0], &[192, 0], 8), [64; 3], [192; 3]),
    ] {
        halves(folder.write("a.png", png_file(info, &samples)), "a.png", left, right);
    }
    // The middle of the left half is on the edge of the red quarter, so this is hung lower.
    folder.write("a.jp2", include_bytes!("../data/quarter.jp2"));
    let lower = placed("a.jp2").replace("V36000", "V54000");
    let png = encode_with(&lower, &Encoding::new(Format::Png), &folder.options());
    assert_eq!(
        [150, 300].map(|x| Image::from_png(&png).pixel(x, 150)),
        [[255, 0, 0, 255], [0, 0, 255, 255]]
    );
    has(encode_with(&lower, &Encoding::default(), &folder.options()), "/JPXDecode");
}

#[test]
fn a_pdf_figure_shows_its_annotations_and_not_its_hidden_layers() {
    let folder = Folder::new();
    let form = |keys: &str, colour: &str| {
        stream(&format!("/Subtype/Form/BBox[0 0 1 1]{keys}"), format!("{colour} rg 0 0 1 1 re f"))
    };
    let note = |keys: &str, form: u8| {
        format!("<</Subtype/Square/Rect[20 0 40 20]/AP<</N {form} 0 R>>{keys}>>")
    };
    let page = format!(
        "/Resources<</Properties<</L 5 0 R>>/XObject<</X 6 0 R>>>>/Annots[{}{}{}]",
        note("", 7),
        note("/F 2", 8),
        note("/OC 5 0 R", 8)
    );
    let marks = "1 0 0 rg 0 0 40 20 re f/OC/L BDC 0 g 0 0 40 20 re f EMC 40 0 0 20 0 0 cm/X Do";
    let others = [
        b"<</Type/OCG/Name(a)>>".to_vec(),
        form("/OC 5 0 R", "0 1 0"),
        form("", "0 0 1"),
        form("", "1 1 0"),
    ];
    for settings in ["/OFF[5 0 R]", "/BaseState/OFF"] {
        let catalogue = format!("/OCProperties<</OCGs[5 0 R]/D<<{settings}>>>>");
        halves(folder.write("a.pdf", pdf(&catalogue, &page, marks, &others)), "a.pdf", RED, BLUE);
    }
}

#[test]
fn a_predictor_is_undone_even_if_rows_do_not_end_with_a_pixel() {
    // Seven pixels of 12 bits, four red and three blue, under Sub and then Up.
    let row = [0xF0_u8, 0x0F, 0x00, 0xF0, 0x0F, 0x00, 0x00, 0xF0, 0x0F, 0x00, 0xF0];
    let sub = (0..11).map(|n: usize| row[n].wrapping_sub(n.checked_sub(2).map_or(0, |n| row[n])));
    let data: Vec<u8> =
        [1].into_iter().chain(sub).chain([&[2][..], &[0; 11]].concat().repeat(3)).collect();
    let keys = "/Width 7/Height 4/BitsPerComponent 4/ColorSpace/DeviceRGB/Filter/FlateDecode\
                /DecodeParms<</Predictor 15/Colors 3/Columns 7/BitsPerComponent 4>>";
    let inline =
        [format!("40 0 0 20 0 0 cm BI{keys} ID ").as_bytes(), &deflated(&data), b"\nEI"].concat();
    let image = [stream(&format!("/Subtype/Image{keys}"), deflated(&data))];
    for marks in [b"40 0 0 20 0 0 cm/X Do".to_vec(), inline] {
        let file = pdf("", "/Resources<</XObject<</X 5 0 R>>>>", marks, &image);
        halves(Folder::new().write("a.pdf", file), "a.pdf", RED, BLUE);
    }
}

#[test]
fn a_predictors_last_row_may_be_short() {
    // As Ghostscript does for samples of under 8 bits, the rows of the predictor are not the image's.
    let keys = "/Subtype/Image/Width 2/Height 1/BitsPerComponent 8/ColorSpace/DeviceRGB\
                /Filter/FlateDecode/DecodeParms<</Predictor 15/Columns 4>>";
    let image = [stream(keys, deflated(&[0, 255, 0, 0, 0, 2, 1, 255]))];
    let file = pdf("", "/Resources<</XObject<</X 5 0 R>>>>", "40 0 0 20 0 0 cm/X Do", &image);
    let png = Folder::new()
        .write("a.pdf", file)
        .write("in", placed("a.pdf"))
        .shell("tympan -Tpng in")
        .quiet();
    assert_eq!(
        [100, 350].map(|x| Image::from_png(&png).pixel(x, 150)),
        [[255, 0, 0, 255], [0, 0, 255, 255]]
    );
}

#[test]
fn a_thin_rectangle_in_a_figure_keeps_its_weight() {
    let folder = Folder::new();
    // A figure's point is 7.5 pixels, so this is half a pixel high.
    folder.write("a.pdf", pdf("", "", "0 9.9333 40 .0667 re f", &[])).write("in", placed("a.pdf"));
    let image = Image::from_png(&folder.shell("tympan -Tpng in").quiet());
    near(&[(145..155).map(|y| f32::from(255 - image.pixel(200, y)[0])).sum()], &[128.0], 8.0);
}

const HALVES: &str = "1 0 0 setrgbcolor 0 0 20 20 rectfill 0 0 1 setrgbcolor 20 0 20 20 rectfill";

#[test]
fn a_figure_may_do_anything_to_the_interpreter() {
    if !have("gs") {
        return;
    }
    let folder = Folder::new();
    for (before, after) in [
        ("initgraphics", "1 2 3 9 dict begin gsave save"),
        ("erasepage a4", "clear cleardictstack grestore grestore showpage quit junk"),
        ("", "[/restore/end/Tympan/TympanState/BF/EP/Q/Page/flushfile/count]{{junk}def}forall"),
    ] {
        folder.write("a.eps", format!("%!PS\n%%BoundingBox: 0 0 40 20\n{before} {HALVES} {after}"));
        halves(&folder, "a.eps", RED, BLUE);
    }
    folder.write("bare.ps", format!("%%BoundingBox: 0 0 40 20\n{HALVES}"));
    halves(&folder, "bare.ps", RED, BLUE);
    folder.write("bare.ps", "306 0 moveto 0 792 rlineto 612 setlinewidth .5 setgray stroke");
    halves(&folder, "bare.ps", [128; 3], [128; 3]);

    // Each of these holds the one before.
    folder
        .write("in", placed("a.eps").replace("V130000\nta", ""))
        .shell("tympan -Teps in > b.eps")
        .quiet();
    folder
        .write("in", placed("b.eps").replace("V130000\nta", ""))
        .shell("tympan -Teps in > c.eps")
        .quiet();
    halves(&folder, "c.eps", RED, BLUE);

    folder.write("a.eps", "%!PS\n%%BoundingBox: 0 0 40 20\njunk more");
    let stream = groff("x X pdf: pdfpic a.eps -L 1i\ntafter\np2\nV72000\nttwo");
    let printed =
        folder.write("in", stream).shell("tympan -Tps in | gs -q -sDEVICE=txtwrite -o - -").text();
    ["A figure has an error", "after", "two"].iter().for_each(|part| has(&printed, part));
}

#[test]
fn eps_figures_share_one_ghostscript_and_outlive_a_bad_one() {
    if !have("gs") {
        return;
    }
    let folder = figures();
    folder
        .write("bin/gs", "#!/bin/sh\necho run >> \"$HOME/runs\"\nPATH=${PATH#*:} exec gs \"$@\"\n");
    folder
        .write("bad.eps", "%!\njunk")
        .write("a.eps", format!("%!\n%%BoundingBox: 0 0 40 20\n/x 1 def {HALVES}"));
    folder.write("b.eps", format!("%!\n%%BoundingBox: 0 0 40 20\n/x where{{junk}}if {HALVES}"));
    let runs = |names: &str| {
        let controls: String =
            names.split(' ').map(|name| format!("x X pdf: pdfpic {name}.eps -L 1i\n")).collect();
        let line = "rm -f runs; chmod +x bin/gs; PATH=$HOME/bin:$PATH tympan --uncompressed in";
        let ran = folder.write("in", groff(&controls)).shell(line);
        (count(folder.read("runs"), "run"), count(ran.out, "/P Do"), ran.err.lines().count())
    };
    assert_eq!(runs("a f b a ./a"), (1, 3, 0));
    assert_eq!(runs("a bad b"), (2, 2, 1));
}

/// A device that lists DejaVu Sans as the font House, in a file of some kind.
fn house(folder: &Folder, wrap: impl Fn(Vec<u8>) -> Vec<u8>) -> bool {
    let font = std::fs::read("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf");
    let Some(font) = font.ok().filter(|_| have("gs")) else {
        return available(false, "DejaVu Sans");
    };
    folder.write("devpdf/download", "House\thouse\n").write("devpdf/house", wrap(font));
    folder.write(
        "devpdf/X",
        "name X\ninternalname House\nspacewidth 300\ncharset\nH\t752\t2\t72\tH\n",
    );
    true
}

/// In DejaVu Sans, H is glyph 43, and reaches from 201 to 1339 and up to 1493 of 2048 units.
fn type_42(font: Vec<u8>) -> Vec<u8> {
    let hex = |part: &[u8]| String::from_iter(part.iter().map(|byte| format!("{byte:02X}")));
    let strings: String = font.chunks(60_000).map(|part| format!("<{}00>\n", hex(part))).collect();
    format!(
        "%!PS-TrueTypeFont\n9 dict begin/FontName /House def/FontType 42 def/sfnts[{strings}]def\n\
         /CharStrings 2 dict dup begin/.notdef 0 def/H 43 def end def"
    )
    .into_bytes()
}

#[test]
fn a_type_42_font_in_download_is_embedded() {
    let folder = Folder::new();
    if house(&folder, type_42) {
        let page = &run_with(&groff("x font 2 X\nf2\ns20480\ntH"), &folder.options()).pages[0];
        assert_eq!(texts(page)[0].face.name(), "House");
        near(&sides(page.ink().unwrap()), &[74.01, 57.07, 85.39, 72.0], 0.01);
    }
}

#[test]
fn the_fonts_that_a_figure_asks_for_are_downloaded_or_declared() {
    let folder = Folder::new();
    if !house(&folder, |font| font) {
        return;
    }
    let comments =
        "%%BoundingBox: 0 0 40 20\n%%DocumentNeededResources: font House\n%%+ font Courier Gone";
    folder.write(
        "a.eps",
        format!("%!PS-Adobe-3.0 EPSF-3.0\n{comments}\n/House 20.48 selectfont 0 0 moveto(H)show"),
    );
    folder.write("in", groff("x X papersize=2i,2i\nx X ps: import a.eps 0 0 40 20 40000"));
    let ran = folder.shell("tympan -F. -Tps in");
    [
        "%%+ font House\n",
        "%%DocumentNeededResources: font Courier\n%%+ font Gone\n",
        "%%IncludeResource: font Gone",
    ]
    .iter()
    .for_each(|part| has(&ran.out, part));
    ran.fails(0, "a figure needs the font 'Gone'");
    for format in ["ps", "pdf"] {
        let ran =
            folder.shell(&format!("tympan -F. -T{format} in > out; gs -q -sDEVICE=bbox -o - out"));
        let sides = ran.err.split("%%HiResBoundingBox:").nth(1).unwrap().split_whitespace();
        near(
            &Vec::from_iter(sides.map(|side| side.parse().unwrap())),
            &[74.0, 72.0, 85.4, 86.9],
            0.2,
        );
    }
}

#[test]
fn svg_is_version_1_1_and_mupdf_shows_its_text_once() {
    let folder = figures();
    let link = "x X pdf: markstart 7000 0 0 /Subtype /Link /Action << /Subtype /URI /URI (https://a.example/) >>";
    let body = format!("{link}\ntword\nx X pdf: markend\nx X pdf: pdfpic f.png -L 1i");
    let svg = folder.write("in", groff(&body)).shell("tympan -Tsvg in").text();
    ["xmlns:xlink=", "<a xlink:href=", "<use xlink:href=", "xlink:href=\"data:"]
        .iter()
        .for_each(|part| has(&svg, part));
    assert_eq!(count(&svg, " href="), 0);
    if have("mutool") {
        let outlines: String = svg.lines().filter(|line| !line.starts_with("<text")).collect();
        let [whole, outlines] = [svg, outlines]
            .map(|svg| folder.write("a.svg", svg).shell("mutool draw -F ppm -o - a.svg").out);
        assert!(whole == outlines && !whole.is_empty());
    }
}
