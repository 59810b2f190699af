//! Small inputs that ask for endless work, and large honest ones that must still be done.

use tympan::{Encoding, ErrorKind, Format, Input, Output, Warnings};

use crate::figures::{deflated, pdf, png_file, stream};
use crate::support::*;

fn to_png(folder: &Folder, body: &str) -> tympan::Result<()> {
    let (inputs, output) =
        ([Input::bytes("in", groff(body))], Output::Stream(Box::new(std::io::sink())));
    tympan::convert(
        inputs,
        output,
        &Encoding::new(Format::Png),
        &folder.options(),
        &Warnings::default(),
    )
    .map(drop)
}

#[track_caller]
fn refused(folder: &Folder, body: &str, limit: &str) {
    let error = to_png(folder, body).expect_err(limit);
    has(error.to_string(), limit);
    assert_eq!(error.kind(), ErrorKind::Limit);
}

const PLACE: &str = "x X pdf: pdfpic a -L 2i";
const STEPS: &str = "limit of 4000000 steps of drawing";

fn svg(body: &str) -> String {
    format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="100" height="100">{body}</svg>"#)
}

#[test]
fn an_svg_figure_is_measured_before_it_is_expanded() {
    let level = |n: usize| {
        format!(r#"<g id="a{n}">{}</g>"#, format!(r##"<use href="#a{}"/>"##, n - 1).repeat(10))
    };
    let uses = |leaf: &str, depth| {
        format!(r#"<g id="a0">{leaf}</g>{}"#, String::from_iter((1..=depth).map(level)))
    };
    let zigzag = format!(r#"d="M0 0{}""#, " l1 2 l-1 -1.9".repeat(1500));
    let markers = format!(r##"<marker id="m"><path {zigzag}/></marker><path {zigzag} class="c" "##);
    let noise = r#"<filter id="f"><feTurbulence numOctaves="200000"/></filter>"#;
    let nest = |tag: &str, property: &str| {
        let parts = |n: usize| {
            format!(r#"<rect width="9" height="9" {property}="url(#a{n})"/>"#).repeat(10)
        };
        let levels = (0..9).map(|n| format!(r#"<{tag} id="a{}">{}</{tag}>"#, n + 1, parts(n)));
        String::from_iter(levels) + &parts(9)
    };
    for (body, limit) in [
        (nest("mask", "mask"), STEPS),
        (nest("clipPath", "clip-path"), STEPS),
        (nest("pattern", "fill"), STEPS),
        (uses("<rect/>", 9), STEPS),
        (uses(&format!("<path {zigzag}/>"), 4), STEPS),
        (format!(r#"{markers} marker-mid="url(#m)"/>"#), STEPS),
        (format!("{markers}/><style>.c {{ marker: url(#m) }}</style>"), STEPS),
        ("<g>".repeat(20_000) + &"</g>".repeat(20_000), "limit of 200 levels"),
        (format!(r#"{noise}<rect width="99" height="99" filter="url(#f)"/>"#), "pixels of filters"),
    ] {
        refused(Folder::new().write("a", svg(&body)), PLACE, limit);
    }
}

#[test]
fn a_wide_blur_is_drawn_with_fewer_pixels() {
    let blur = r#"<filter id="f" x="-99" y="-99" width="999" height="999"><feGaussianBlur stdDeviation="9"/></filter>"#;
    let folder = Folder::new();
    folder.write("a", svg(&format!(r#"{blur}<rect width="50" height="100" filter="url(#f)"/>"#)));
    let png = encode_with(groff(PLACE), &Encoding::new(Format::Png), &folder.options());
    // The picture runs from 150 to 450 across, and the blurred edge is half black.
    near(
        &[225, 300, 400].map(|x| f32::from(Image::from_png(&png).pixel(x, 300)[0])),
        &[1.0, 128.0, 255.0],
        8.0,
    );
}

#[test]
fn a_pdf_figure_is_measured_before_it_is_drawn() {
    let form = |next: usize, marks: &str| {
        stream(
            &format!("/Subtype/Form/BBox[0 0 9 9]/Resources<</XObject<</X {next} 0 R>>>>"),
            marks,
        )
    };
    let nested =
        (6..15).map(|next| form(next, &"/X Do ".repeat(10))).chain([form(1, "0 0 1 1 re f")]);
    let image = |side: u32| {
        format!(
            "/Subtype/Image/Width {side}/Height {side}/BitsPerComponent 1/ColorSpace/DeviceGray"
        )
    };
    // Each pair of bytes unpacks to 128, and two such filters multiply.
    let runs = "/Subtype/Form/BBox[0 0 9 9]/Filter[/FlateDecode/RunLengthDecode/RunLengthDecode]";
    for (marks, others, limit) in [
        ("/X Do".to_owned(), nested.collect(), STEPS),
        ("/X Do".to_owned(), vec![form(6, "/X Do /X Do"), form(5, "/X Do")], "limit of 200 levels"),
        (
            "/X Do".to_owned(),
            vec![stream(&image(40_000), "")],
            "40000 by 40000 pixels is past the limit of 40000000",
        ),
        (
            "/X Do ".repeat(9),
            vec![stream(&image(5000), "")],
            "limit of 200000000 pixels in a figure",
        ),
        ("/X Do".to_owned(), vec![stream(runs, deflated(&[129; 100_000]))], "unpacked bytes"),
    ] {
        let file = pdf("", "/Resources<</XObject<</X 5 0 R>>>>", marks, &others);
        refused(Folder::new().write("a", file), PLACE, limit);
    }
}

#[test]
fn the_shadings_of_a_pdf_figure_are_measured() {
    let shading = "/ShadingType 1/ColorSpace/DeviceGray/Matrix[40 0 0 20 0 0]/Function 5 0 R";
    let function = [stream("/FunctionType 4/Domain[0 1 0 1]/Range[0 1]", "{mul}")];
    let page = format!("/MediaBox[0 0 4000 4000]/Resources<</Shading<</S<<{shading}>>>>>>");
    refused(
        Folder::new().write("a", pdf("", &page, "/S sh ".repeat(3), &function)),
        PLACE,
        "pixels of shadings",
    );
    to_png(
        Folder::new().write("a", pdf("", &page, "0 0 40 20 re W n/S sh/S sh/S sh", &function)),
        PLACE,
    )
    .unwrap();
}

#[test]
fn a_page_has_limits_on_its_marks_its_pixels_and_its_painting() {
    let folder = Folder::new();
    for mark in ["ca", "Dl 1 1\nDl -1 -1", "tabcd"] {
        refused(&folder, &format!("{mark}\nH0\n").repeat(1_001_000), "limit of 1000000 marks");
    }
    let link = format!("x X pdf: markstart 1 1 1 /Dest /a /Contents ({})\n", "a".repeat(1 << 20));
    refused(&folder, &(link + &"ca\nn0 0\n".repeat(300)), "limit of 1000000 marks");
    refused(
        &folder,
        &format!("x X SetText {{}} {{}} {{}} {{}}\n{}", "ca\n".repeat(20_001)),
        "limit of 20000 glyphs",
    );
    let mut controls = String::new();
    for height in 9990..9994 {
        let mut info = png::Info::with_size(10_000, height);
        info.bit_depth = png::BitDepth::One;
        folder.write(&height.to_string(), png_file(info, &vec![0; 1250 * height as usize]));
        controls += &format!("x X pdf: pdfpic {height} -L 1i\n");
    }
    let ran = folder.write("in", groff(&controls)).shell("tympan in");
    ran.fails(1, "limit of 300000000 pixels in pictures");
    let comb = format!("H0\nV0\nDP{}", " 0 790000 1 -790000".repeat(60_000));
    refused(&folder, &comb, "limit of painting it over 2500 times");
}

#[test]
fn an_eps_figure_that_never_ends_is_stopped() {
    if have("gs") {
        refused(Folder::new().write("a", "%!\n{ (x) print } loop"), PLACE, "limit of 8 seconds");
    }
}

#[test]
fn a_remote_links_file_cannot_be_a_script() {
    let link = |file: &str| {
        let mark =
            format!("x X ps: exec [/Rect [0 0 9 9] /Action /GoToR /File ({file}) /ANN pdfmark");
        let run = try_run(groff(&mark), &options()).unwrap();
        (format!("{:?}", run.pages[0].annotations).contains("GoToR"), run.warnings.len())
    };
    assert_eq!(
        ["other.pdf", " Java\tScript:alert(1)", "data:text/html,x"].map(link),
        [(true, 0), (false, 1), (false, 1)]
    );
}
