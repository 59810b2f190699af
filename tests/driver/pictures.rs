//! Figures of each kind in each format.

use std::sync::Arc;

use tympan::backend::{Accepts, Backend};
use tympan::page::{Document, Foreign, ForeignFormat, Item, Page, Transform};
use tympan::{Encoding, Format, Input, Result, Warnings};

use crate::support::*;

/// Figures twice as wide as high, with a red top left quarter on blue.
pub fn figures() -> Folder {
    let folder = Folder::new();
    let mut pixmap = tiny_skia::Pixmap::new(32, 16).unwrap();
    for (n, pixel) in pixmap.data_mut().chunks_mut(4).enumerate() {
        pixel.copy_from_slice(if n % 32 < 16 && n / 32 < 8 {
            &[255, 0, 0, 255]
        } else {
            &[0, 0, 255, 255]
        });
    }
    folder
        .write("f.png", pixmap.encode_png().unwrap())
        .write("f.jpg", include_bytes!("../data/quarter.jpg"));
    folder.write("f.svg", r#"<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><path d="M0 0h40v20H0z" fill="blue"/><path d="M0 0h20v10H0z" fill="red"/></svg>"#);
    folder.write("f.eps", "%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 10 10 50 30\n0 0 1 setrgbcolor 0 0 99 99 rectfill 1 0 0 setrgbcolor 10 20 20 10 rectfill 7 8 1 dict begin showpage\n");
    let quarter = "x X papersize=40,20\nH0\nV0\nDFr 0 0 65535\nDP 40000 0 0 20000 -40000 0\nV0\nDFr 65535 0 0\nDP 20000 0 0 10000 -20000 0";
    folder.write("f.pdf", encode(&groff(quarter), Format::Pdf));
    folder
}

pub fn placed(name: &str) -> String {
    groff(&format!(
        "x X papersize=3i,2i\nH36000\nV36000\nx X pdf: pdfpic {name} -L 2i\nV130000\nta"
    ))
}

#[track_caller]
fn check(image: &Image, what: &str) {
    // The picture runs from 75 to 375 across, and from 75 to 225 down.
    for (x, y, colour) in [
        (85, 85, [255, 0, 0]),
        (365, 85, [0, 0, 255]),
        (85, 215, [0, 0, 255]),
        (365, 215, [0, 0, 255]),
        (70, 85, [255; 3]),
        (380, 215, [255; 3]),
        (85, 230, [255; 3]),
    ] {
        assert!(
            image.pixel(x, y).iter().zip(colour).all(|(&a, b)| a.abs_diff(b) < 40),
            "{what} at {x}, {y} is {:?}",
            image.pixel(x, y)
        );
    }
}

#[test]
fn every_kind_of_picture_shows_in_every_format() {
    let folder = figures();
    for name in ["f.png", "f.jpg", "f.svg", "f.pdf", "f.eps"]
        .into_iter()
        .filter(|&name| name != "f.eps" || have("gs"))
    {
        folder.write("in", placed(name));
        check(&Image::from_png(&folder.shell("tympan -Tpng in").quiet()), name);
        check(&Image::from_svg(&folder.shell("tympan -Tsvg in").quiet(), 150.0), name);
        for format in ["pdf", "ps"].into_iter().filter(|_| have("gs")) {
            check(
                &Image::from_png(
                    &folder
                        .shell(&format!(
                            "tympan -T{format} in > out && gs -q -r150 -sDEVICE=png16m -o - out"
                        ))
                        .quiet(),
                ),
                name,
            );
        }
    }
}

#[test]
fn a_jpeg_goes_into_pdf_once_and_unchanged() {
    let folder = figures();
    let jpeg = folder.read("f.jpg");
    let pdf = encode_with(
        groff("x X pdf: pdfpic f.jpg -L 1i\np2\nx X pdf: pdfpic f.jpg -L 2i"),
        &Encoding::default(),
        &folder.options(),
    );
    assert_eq!(pdf.windows(jpeg.len()).filter(|bytes| *bytes == jpeg).count(), 1);
}

#[test]
fn a_photograph_is_turned_as_its_exif_says() {
    let folder = figures();
    let jpeg = folder.read("f.jpg");
    let exif = b"\xFF\xE1\0\x1CExif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0";
    folder.write("turned.jpg", [&jpeg[..2], &exif[..], &jpeg[2..]].concat());
    // Orientation 6 is a quarter turn clockwise, which takes the red quarter to the top right.
    let image = Image::from_png(
        &folder
            .write("in", groff("x X papersize=1i,2i\nH0\nV0\nx X pdf: pdfpic turned.jpg -L 1i"))
            .shell("tympan -Tpng in")
            .quiet(),
    );
    assert_eq!(
        [(130, 20), (20, 20), (130, 280)].map(|(x, y)| image.pixel(x, y)[0] > 200),
        [true, false, false]
    );
}

#[test]
fn svg_stays_paths_even_with_a_gradient() {
    let folder = Folder::new();
    folder.write("g.svg", r#"<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><linearGradient id="g"><stop/><stop offset="1" stop-color="red"/></linearGradient><rect width="40" height="20" fill="url(#g)"/></svg>"#);
    let page = &run_with(&placed("g.svg"), &folder.options()).pages[0];
    assert!(flat(&page.items).iter().all(|(item, _)| !matches!(item, Item::Bitmap(..))));
    let image = Image::from_png(&encode_with(
        placed("g.svg"),
        &Encoding::new(Format::Png),
        &folder.options(),
    ));
    near(&[150, 225, 300].map(|x| f32::from(image.pixel(x, 150)[0])), &[64.0, 128.0, 191.0], 3.0);
}

#[test]
fn each_control_places_a_picture_by_its_own_rule() {
    let folder = figures();
    for (stream, expected) in [
        (groff("x X pdf: pdfpic f.png -L 0 36p"), [72.0, 72.0, 144.0, 108.0]),
        (groff("x X pdf: pdfpic f.png -R 1i 9i 3i"), [216.0, 72.0, 288.0, 108.0]),
        (groff("x X ps: import f.png 0 0 40 20 40000"), [72.0, 52.0, 112.0, 72.0]),
        (neatroff("x X pdf \"f.png\" 400"), [72.0, 52.0, 112.0, 72.0]),
        (
            att("post", "x X PI:720:0:4680:5000:f.png:720u,720u,0u,360u::"),
            [108.0, 90.0, 180.0, 126.0],
        ),
        (att("post", "x X PI:720:0:4680:5000:f.png:1,1,0,0:la:"), [72.0, 72.0, 108.0, 144.0]),
    ] {
        near(&sides(run_with(&stream, &folder.options()).pages[0].ink().unwrap()), &expected, 0.01);
    }
}

#[test]
fn a_picture_that_cannot_be_shown_leaves_a_frame_and_a_warning() {
    let folder = figures();
    folder.write("cut.png", &folder.read("f.png")[..60]).write("cut.pdf", "%PDF-1.4\n");
    for (name, cause) in [
        ("none.png", "cannot find 'none.png'; name its folder with -I"),
        ("cut.png", "it is damaged"),
        ("cut.pdf", "it is damaged"),
    ] {
        let run = try_run(placed(name), &folder.options()).unwrap();
        has(
            &run.warnings[0],
            &format!("in:13: warning: a frame stands in for the picture '{name}': {cause}"),
        );
        assert_eq!(shapes(&run.pages[0]).len(), 1);
    }
    let ran = folder.write("in", placed("f.eps")).shell(&format!("PATH=/nowhere {TYMPAN} in"));
    ran.fails(0, "EPS needs Ghostscript");
}

/// A back end from outside the crate, which takes PDF and PostScript figures as they are.
#[derive(Default)]
struct Collector(Vec<(Arc<Foreign>, Transform)>);

impl Backend for Collector {
    fn accepts(&self) -> Accepts {
        let mut accepts = Accepts::default();
        (accepts.pdf, accepts.postscript) = (true, true);
        accepts
    }

    fn page(&mut self, page: Page) -> Result<()> {
        for item in page.items {
            if let Item::Foreign(figure, place) = item {
                self.0.push((figure, place));
            }
        }
        Ok(())
    }

    fn finish(&mut self, _document: Document) -> Result<()> {
        Ok(())
    }
}

#[test]
fn an_outside_back_end_can_read_the_figures_that_it_accepts() {
    let folder = figures();
    let mut collector = Collector::default();
    let inputs = ["f.eps", "f.pdf", "f.pdf"].map(|name| Input::bytes("in", placed(name)));
    tympan::render(inputs, &mut collector, &folder.options(), &Warnings::default()).unwrap();
    let [(eps, _), (pdf, _), (again, _)] = &collector.0[..] else { panic!("not three figures") };
    assert!(pdf.id() == again.id() && pdf.id() != eps.id());
    assert_eq!([eps.format(), pdf.format()], [ForeignFormat::PostScript, ForeignFormat::Pdf]);
    assert_eq!(sides(eps.bounds()), [10.0, 10.0, 50.0, 30.0]);
    assert_eq!(sides(pdf.bounds()), [0.0, 0.0, 40.0, 20.0]);
    for (figure, place) in &collector.0 {
        // Two inches by one, hung from (36, 36), so the figure's own origin is at the bottom left.
        let to_page = figure.to_unit_square().then(*place);
        at(to_page.apply(figure.bounds().min), 36.0, 108.0);
        at(to_page.apply(figure.bounds().max), 180.0, 36.0);
    }
    assert_eq!(*eps.file(), folder.read("f.eps"));
    folder.write("given.pdf", pdf.file());
    let png = encode_with(placed("given.pdf"), &Encoding::new(Format::Png), &folder.options());
    check(&Image::from_png(&png), "the PDF that the back end was given");
    if have("qpdf") {
        folder.shell("qpdf --check given.pdf").quiet();
    }
}
