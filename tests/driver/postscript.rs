//! The PostScript that tympan runs itself: text, dpost's library of glyphs, and its curves.

use tympan::Format;
use tympan::page::{Colour, Item, Point};

use crate::support::*;

/// The number that some code leaves.
#[track_caller]
fn value(code: &str) -> f32 {
    let page = page(&groff(&format!("x X ps: exec {code} 0 moveto 0 1 rlineto stroke")));
    shapes(&page)[0].path.bounds().unwrap().min.x
}

#[test]
fn the_operators_do_as_the_language_reference_says() {
    for (code, expected) in [
        ("[1 2 3] dup 1 7 put aload pop add add", 11.0),
        ("0 [1 2 3 4] 1 2 getinterval { add } forall", 5.0),
        ("/a 1 def 2 dict begin /a 2 def /b 3 def end a /b where { pop 9 add } if", 1.0),
        ("/a 1 def 1 dict begin /a 5 store end a", 5.0),
        ("<< /a 4 /b 2 >> dup /a get exch length add", 6.0),
        ("0 { 1 add dup 7 ge { exit } if } loop", 7.0),
        ("/twice { 2 mul } bind def /mul { junk } def 4 twice", 8.0),
        ("[3 4 /add load] cvx exec", 7.0),
        ("12.5 9 string cvs length (a\\051\\n) length add 16#10 add", 23.0),
        ("mark 1 1 1 counttomark 5 1 roll cleartomark", 3.0),
        ("matrix currentmatrix 3 3 scale 2 0 transform 3 -1 roll setmatrix itransform pop", 6.0),
        ("save 9 9 scale restore clippath pathbbox newpath pop 3 1 roll pop pop", 612.0),
        ("0 0 moveto 0 40 40 40 10 arcto pop 3 1 roll pop pop newpath", 10.0),
        ("0 0 moveto 40 0 40 40 10 arct pathbbox newpath add add add", 50.0),
        ("0 0 moveto 40 0 40 -40 10 arct pathbbox newpath add add add", 30.0),
        ("[/DeviceRGB] setcolorspace 1 0 0 setcolor currentgray", 0.3),
        ("grops begin currentpagedevice /PageSize get 1 get end", 792.0),
        // Adobe's metrics give Helvetica's A 667 units and its b 556.
        ("/Helvetica 10 selectfont (Ab) stringwidth pop", 12.23),
    ] {
        near(&[value(code)], &[expected], 0.001);
    }
}

#[test]
fn a_watermark_is_text_under_every_page() {
    let hook = "x X ps: def /BPhook { gsave .85 setgray /Helvetica-Bold findfont 100 scalefont setfont \
                100 200 moveto 90 rotate (AB C) show grestore } def";
    for page in run(&groff(&format!("{hook}\ntx\np2\nV72000\ntx"))).pages {
        let mark = texts(&page)[0];
        assert_eq!(words(&page), "AB Cx");
        assert_eq!(
            (mark.face.name(), mark.colour),
            ("Helvetica-Bold".to_owned(), Colour::Gray(0.85))
        );
        // A and B are 722 units wide, and a space 278. The text runs up the page.
        at(glyphs(&page)[0].1, 100.0, 592.0);
        at(glyphs(&page)[2].1, 100.0, 592.0 - 172.2);
    }
}

#[test]
fn shown_text_takes_troffs_font_or_an_encoding_of_its_own() {
    let latin1 = "/Courier findfont dup length dict begin { 1 index /FID ne { def } { pop pop } ifelse } forall \
                  /Encoding ISOLatin1Encoding def currentdict end /L exch definefont [10 0 0 -10 0 0] makefont setfont";
    let page = page(&groff(&format!(
        "x X ps: exec {latin1} 2 0 (\\351a) ashow\ntb\nx X ps: exec (\\256) show"
    )));
    let faces: Vec<String> = texts(&page).iter().map(|text| text.face.name()).collect();
    assert_eq!(
        (words(&page).as_str(), faces.join(" ").as_str()),
        ("éabfi", "Courier Times-Roman Times-Roman")
    );
    at(glyphs(&page)[1].1, 80.0, 72.0);
    near(&texts(&page)[2].transform.0, &[1.0, 0.0, 0.0, 1.0, 77.0, 72.0], 0.001);

    // The printer must be given a whole font, since tympan's has only the glyphs that troff used.
    if have("gs") {
        let ps = encode(&groff("ta\nx X ps: exec (xyz) show"), Format::PostScript);
        has(&ps, "%%DocumentNeededResources: font Times-Roman");
        has(
            Folder::new().write("a.ps", ps).shell("gs -q -sDEVICE=txtwrite -o - a.ps").quiet(),
            "axyz",
        );
    }
}

#[test]
fn a_clip_holds_within_a_piece_and_is_reported_beyond_it() {
    let page = page(&groff("x X ps: exec gsave 10 10 20 20 rectclip 0 0 99 99 rectfill grestore"));
    near(&sides(page.ink().unwrap()), &[10.0, 10.0, 30.0, 30.0], 0.001);
    has(
        &try_run(groff("x X ps: exec 10 10 20 20 rectclip"), &options()).unwrap().warnings[0],
        "first at 'clip'",
    );
}

#[test]
fn a_page_forgets_what_it_defined_and_changed() {
    let draw = "x X ps: exec d /n get 0 moveto 0 1 rlineto stroke d /n 9 put";
    let run = run(&groff(&format!("x X ps: def /d << /n 1 >> def\n{draw}\n{draw}\np2\n{draw}")));
    let lefts: Vec<f32> =
        run.pages.iter().flat_map(shapes).map(|it| it.path.bounds().unwrap().min.x).collect();
    assert_eq!(lefts, [1.0, 9.0, 1.0]);
}

#[test]
fn library_glyphs_are_drawn_from_their_files() {
    let folder = Folder::new();
    folder.write(
        "devpost/DESC",
        "res 720\nunitwidth 10\nfonts 2 R S\nsizes 10 0\ncharset\nLH lh xx\n",
    );
    folder.write("devpost/R", "name R\nfontname Times-Roman\ncharset\na 44 0 97\n");
    folder.write(
        "devpost/S",
        "name S\nfontname Times-Roman\nspecial\ncharset\nLH 200 2 1\nlh 100 2 2\nxx 50 0 1\n",
    );
    folder.write(
        "devpost/charlib/LH",
        "/build_LH { currentpoint 3 -1 roll size 2 div rectfill } def",
    );
    let bitmap = "/build_lh { pop currentpoint translate size dup scale \
                  8 2 true [8 0 0 -2 0 2] { currentfile 1 string readhexstring pop } imagemask } def";
    folder.write("devpost/charlib/_l_h", bitmap).write("devpost/charlib/_l_h.map", "0f\n00\n");
    folder.write("devpost/charlib/xx", "/build_xx { junk } def");
    let ink =
        |body: &str| sides(run_with(&att("post", body), &folder.options()).pages[0].ink().unwrap());
    near(&ink("s20\nCLH"), &[72.0, 62.0, 112.0, 72.0], 0.001);
    near(&ink("Clh"), &[77.0, 62.0, 82.0, 67.0], 0.001);
    has(
        &try_run(att("post", "Cxx"), &folder.options()).unwrap().warnings[0],
        "charlib cannot be run at 'junk'",
    );
}

/// A circle of one inch, clockwise from its top.
const CIRCLE: &str =
    "{57.29578 mul sin} {57.29578 mul cos} {57.29578 mul cos} {57.29578 mul sin neg}";

fn on_circle(centre: Point, distance: f32, radius: f32) -> [f32; 2] {
    let (sin, cos) = (distance / 72.0).sin_cos();
    [centre.x + radius * sin, centre.y - radius * cos]
}

#[test]
fn troffs_text_follows_a_curve_until_it_is_straightened() {
    let page = page(&att(
        "post",
        &format!("x X SetText {CIRCLE}\nca\nh1131\ncb\nv-50\nh100\ncc\nx X SetText\ncd"),
    ));
    let places: Vec<f32> = glyphs(&page).iter().flat_map(|glyph| [glyph.1.x, glyph.1.y]).collect();
    let centre = Point::new(72.0, 72.0);
    let expected = [
        [72.0, 0.0],
        on_circle(centre, 113.1, 72.0),
        on_circle(centre, 123.1, 77.0),
        [195.1, 67.0],
    ];
    near(&places, expected.as_flattened(), 0.05);
    // A quarter of the way round, the baseline runs down the page.
    near(&texts(&page)[1].transform.0[..4], &[0.0, 1.0, -1.0, 0.0], 0.01);
}

#[test]
fn a_string_is_drawn_along_a_curve_about_a_point() {
    let page =
        page(&att("post", &format!("x X NewBaseline {CIRCLE}\nx X DrawText (oooo) center 0")));
    assert!(matches!(page.items[..], [Item::Group(_)]) && words(&page) == "oooo");
    for (glyph, distance) in glyphs(&page).iter().zip([-10.0, -5.0, 0.0, 5.0]) {
        near(&[glyph.1.x, glyph.1.y], &on_circle(Point::new(72.0, 72.0), distance, 72.0), 0.01);
    }
    has(
        &try_run(att("post", "x X DrawText (a) left 0"), &options()).unwrap().warnings[0],
        "a NewBaseline",
    );
}

#[test]
fn operators_with_odd_operands_never_panic() {
    let operators: Vec<&str> = "add div idiv mod exp ln eq and not pop exch dup copy index roll clear counttomark \
        cleartomark exec if ifelse repeat for forall bind pdfmark ] >> array dict string begin end def store \
        undef load where known get put length aload astore getinterval putinterval cvx cvlit cvn cvs type \
        gsave grestore save restore translate scale rotate concat currentmatrix setmatrix itransform \
        setcolor setlinewidth setdash rlineto rcurveto closepath arc arcto pathbbox rectclip stroke fill \
        findfont scalefont makefont setfont selectfont currentfont definefont show awidthshow glyphshow \
        stringwidth charpath image imagemask colorimage readhexstring"
        .split(' ')
        .collect();
    let numbers = ["0", "1", "2", "3", "8", "-1", ".5", "1e-30", "1e11", "-1e11", "65535"];
    let others: Vec<&str> =
        "()|(ab\\777\\)|<f0>|/a|/Courier|true|[|{}|{pop}|{(x)}|[1 0 0 1 0 0]|[0 0 0 0 0 0]|\
        [1e11 0 0 1e-9 0 0]|[]|<</a 1>>|null|currentfile|currentfont|userdict|/OUT"
            .split('|')
            .collect();
    let mut random = Random(15);
    for format in [Format::Pdf, Format::Svg, Format::Png] {
        let mut word = || match random.below(10) {
            0..5 => numbers[random.below(numbers.len())],
            5..7 => others[random.below(others.len())],
            _ => operators[random.below(operators.len())],
        };
        // Each piece is short, since it ends at its first error.
        let mut piece = |n: usize| {
            let words: Vec<&str> = (0..1 + n % 9).map(|_| word()).collect();
            format!("x X ps: exec 1 2 3 4 5 {}\nDl 900 900\n", words.join(" "))
        };
        for _ in 0..10 {
            let body = String::from_iter((0..400).map(&mut piece));
            let output = tympan::Output::Stream(Box::new(std::io::sink()));
            let mut encoding = tympan::Encoding::new(format);
            encoding.dpi = 10.0;
            let inputs = [tympan::Input::bytes("in", groff(&body))];
            let outcome =
                tympan::convert(inputs, output, &encoding, &options(), &Default::default());
            assert!(
                outcome.map_or_else(
                    |error| error.kind() == tympan::ErrorKind::Limit,
                    |it| it.pages == 1
                )
            );
        }
    }
}
