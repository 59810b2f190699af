//! The back ends, against each other and against independent readers.

use tympan::page::Colour;
use tympan::{Encoding, Format};

use crate::support::*;

/// Every drawing command and text transform, each on a small page.
fn scenes() -> Vec<(&'static str, String)> {
    let turn =
        "x X ps: exec gsave currentpoint 2 copy translate -30 rotate neg exch neg exch translate";
    [
        ("line", "Dl 50000 -30000\nDl 0 50000\nDl -40000 0\nDl 0 0".to_owned()),
        ("circle", "Dc 40000\nDFr 0 0 65535\nDC 30000 0".to_owned()),
        ("ellipse", "De 40000 20000\nDFk 0 0 0 50000\nDE 30000 50000".to_owned()),
        ("arc", "Da 25000 0 0 -25000".to_owned()),
        ("spline", "D~ 20000 -40000 20000 80000 20000 -40000".to_owned()),
        ("polygon", "Dp 30000 0 0 -30000\nDP 30000 0 -10000 50000".to_owned()),
        ("caps and joins", "Dt 8000 0\nx X ps: exec 0 setlinejoin 2 setlinecap\nDp 30000 0 -15000 -30000\nDl 30000 30000".to_owned()),
        ("dashes", "x X ps: exec 0 setlinecap [8 5] 2 setdash\nDl 70000 20000".to_owned()),
        ("text", "tWa\nh-2000\nmr 65535 0 0\nt(y)\nwh6000\nCem".to_owned()),
        ("height and slant", "x Height 50000\ntT\nx Slant -20\ntal\nx Height 24000\ntl".to_owned()),
        ("rotation", format!("{turn}\ntup\nwh5000\nthill\nx X ps: exec grestore\ntx")),
        ("mirroring", "x X pdf: xrev\ntRb\nx X pdf: xrev\nx font 2 SS\nf2\nC*b".to_owned()),
        ("large type", "s400000\nH0\nV140000\nta".to_owned()),
    ]
    .map(|(name, body)| (name, groff(&format!("x X papersize=2i,2i\ns24000\nDt 1500 0\nH30000\n{body}"))))
    .to_vec()
}

fn raster(stream: &str) -> Image {
    Image::from_png(&encode(stream, Format::Png))
}

fn png_with(stream: &str, change: impl FnOnce(&mut Encoding)) -> Vec<u8> {
    let mut encoding = Encoding::new(Format::Png);
    change(&mut encoding);
    encode_with(stream, &encoding, &options())
}

#[test]
fn resvg_draws_the_svg_as_the_raster_back_end_draws_the_page() {
    for (name, stream) in scenes() {
        Image::from_svg(&encode(&stream, Format::Svg), 150.0).assert_like(&raster(&stream), name);
    }
}

#[test]
fn hayro_draws_the_pdf_as_the_raster_back_end_draws_the_page() {
    let folder = Folder::new();
    for (name, stream) in scenes() {
        folder.write("scene.pdf", encode(&stream, Format::Pdf));
        let placed = groff("x X papersize=2i,2i\nH0\nV0\nx X pdf: pdfpic scene.pdf -L 2i");
        Image::from_png(&encode_with(placed, &Encoding::new(Format::Png), &folder.options()))
            .assert_like(&raster(&stream), name);
    }
}

#[test]
fn ghostscript_draws_the_postscript_as_the_raster_back_end_draws_the_page() {
    let folder = Folder::new();
    for (name, stream) in scenes().into_iter().filter(|_| have("gs")) {
        folder.write("scene.ps", encode(&stream, Format::PostScript));
        let drawn = folder
            .shell(
                "gs -q -r150 -sDEVICE=png16m -dTextAlphaBits=4 -dGraphicsAlphaBits=4 -o - scene.ps",
            )
            .quiet();
        Image::from_png(&drawn).assert_like(&raster(&stream), name);
    }
}

#[test]
fn the_sample_is_sound_pdf_whose_text_copies() {
    if have("qpdf") && have("pdftotext") {
        let folder = Folder::new();
        folder.write("s.pdf", encode_with(SAMPLE, &Encoding::default(), &options()));
        has(folder.shell("qpdf --check s.pdf").text(), "No syntax or stream encoding errors");
        let text = folder.shell("pdftotext s.pdf -").text().replace('\n', " ");
        ["and the first flaw in the type", "A naïve pressman", "alone—with tissue, one leaf"]
            .iter()
            .for_each(|part| has(&text, part));
        let fonts = folder.shell("pdffonts s.pdf").text();
        assert_eq!(count(&fonts, "yes yes yes"), fonts.lines().count() - 2);
    }
}

#[test]
fn bytes_depend_on_neither_the_run_nor_the_threads() {
    let folder = Folder::new();
    folder.write("in", numbered(&(1..=60).collect::<Vec<_>>()));
    for name in ["all.pdf", "all.ps", "%d.svg", "%d.png"] {
        let dpi = if name.ends_with("png") { "--dpi 20" } else { "" };
        let made = |threads: u8| {
            folder.shell(&format!("mkdir out && tympan --threads {threads} {dpi} -o out/{name} in && cat out/* && rm -r out")).quiet()
        };
        assert!(made(1) == made(5), "{name}");
    }
    has(folder.shell("SOURCE_DATE_EPOCH=1709210096 tympan in").quiet(), "D:20240229123456Z");
}

#[test]
fn postscript_is_structured_and_its_pages_stand_alone() {
    let folder = Folder::new();
    folder.write(
        "in",
        numbered(&[7, 8, 9])
            .replace("t8", &format!("mr 65535 0 0\nx font 2 CB\nf2\nt{}", "8".repeat(250))),
    );
    let ps = folder.shell("tympan -Tps -l -p a4 --copies 2 in | tee all.ps").text();
    [
        "%!PS-Adobe-3.0\n",
        "%%Pages: 3\n",
        "%%Page: 9 3\n",
        "%%Orientation: Landscape",
        "/NumCopies 2",
        "/PageSize[595.276 841.89]",
    ]
    .iter()
    .for_each(|part| has(&ps, part));
    assert!(ps.is_ascii() && ps.lines().all(|line| line.len() <= 255) && ps.ends_with("%%EOF\n"));
    if have("gs") && have("psselect") {
        let draw = |how: &str| {
            folder.shell(&format!("{how} | gs -q -r30 -sDEVICE=ppmraw -dNumCopies=1 -o p%d.ppm - && cat $(ls p*.ppm | tail -1) && rm p*.ppm")).quiet()
        };
        assert!(draw("psselect -q -p3 all.ps") == draw("cat all.ps"));
    }
}

#[test]
fn eps_has_a_tight_box_and_asks_nothing_of_the_device() {
    let eps = encode(&groff("DP 10500 0 0 20000 -10500 0"), Format::Eps);
    has(&eps, "EPSF-3.0\n");
    has(&eps, "%%BoundingBox: 72 700 83 720\n%%HiResBoundingBox: 72 700 82.5 720\n");
    assert_eq!(count(&eps, ">>setpagedevice"), 0);
}

#[test]
fn svg_defines_each_glyph_once_under_ids_of_its_own() {
    let ids = |svg: &[u8]| {
        String::from_utf8_lossy(svg)
            .split(" id=\"")
            .skip(1)
            .map(|rest| rest[..rest.find('"').unwrap()].to_owned())
            .collect::<Vec<_>>()
    };
    let (one, other) =
        (encode(&groff("tbanana\nwh2500\nt<&>"), Format::Svg), encode(&groff("tnab"), Format::Svg));
    assert_eq!((ids(&one).len(), count(&one, "<use")), (6, 9));
    assert!(ids(&one).iter().all(|id| !ids(&other).contains(id)));
    has(&one, ">banana</tspan> <tspan");
    has(&one, ">&lt;&amp;&gt;</tspan>");
}

#[test]
fn svg_text_names_its_fonts_and_links_cross_files() {
    let folder = Folder::new();
    let link = "x X pdf: markstart 7000 0 0 /Subtype /Link /Dest /b\ntgo\nx X pdf: markend";
    folder.write(
        "in",
        groff(&format!("x font 2 HB\nf2\n{link}\np2\nx X ps:exec [/Dest /b /DEST pdfmark")),
    );
    folder.shell("tympan --svg-text --no-system-fonts -o p%02d.svg in").quiet();
    let first = String::from_utf8(folder.read("p01.svg")).unwrap();
    has(&first, "font-family=\"'Helvetica', sans-serif\" font-size=\"10\" font-weight=\"bold\"");
    assert_eq!(count(&first, "<use"), 0);
    let id = first.split("<a xlink:href=\"p02.svg#").nth(1).unwrap().split('"').next().unwrap();
    has(folder.read("p02.svg"), &format!("id=\"{id}\""));
}

#[test]
fn png_records_its_resolution_and_has_only_the_channels_it_needs() {
    let facts = |png: Vec<u8>| {
        let reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
        (
            reader.info().size(),
            reader.info().color_type,
            reader.info().bit_depth as u8,
            reader.info().pixel_dims.unwrap().xppu,
        )
    };
    let small = |body: &str| groff(&format!("x X papersize=2i,1.5i\n{body}\nta"));
    use png::ColorType::*;
    assert_eq!(facts(png_with(&small(""), |_| ())), ((300, 225), Grayscale, 8, 5906));
    assert_eq!(
        facts(png_with(&small("mg 30000"), |it| it.dpi = 254.0)),
        ((508, 381), Grayscale, 8, 10_000)
    );
    assert_eq!(facts(png_with(&small("mr 0 0 65535"), |_| ())).1, Rgb);
    assert_eq!(facts(png_with(&small(""), |it| it.depth = Some(1))).2, 1);
    assert_eq!(
        Image::from_png(&png_with(&small(""), |it| it.background = Some(None))).pixel(0, 0)[3],
        0
    );
    assert_eq!(
        Image::from_png(
            &png_with(&small(""), |it| it.background = Some(Some(Colour::from_rgb([9, 8, 7]))))
        )
        .pixel(0, 0),
        [9, 8, 7, 255]
    );
    let pgm = encode(&small(""), Format::Pnm);
    assert_eq!((&pgm[..15], pgm.len()), (&b"P5\n300 225\n255\n"[..], 15 + 300 * 225));
}

#[test]
fn one_bit_output_dithers_gray_to_its_share() {
    let image = Image::from_png(&png_with(
        &groff("x X papersize=64,64\nH0\nV0\nDf 250 0\nH0\nDP 64000 0 0 64000 -64000 0"),
        |it| (it.depth, it.dpi) = (Some(1), 72.0),
    ));
    assert_eq!(image.pixels.iter().filter(|pixel| pixel[0] == 0).count(), 64 * 64 / 4);
}

#[test]
fn thin_rules_show_and_meet_at_any_resolution() {
    let square = "x X papersize=1i,1i\nDt 10 0\nH10300\nV20700\nDl 40100 0\nDl 0 30300\nDl -40100 0\nDl 0 -30300";
    for dpi in [37.0, 72.0, 150.0, 333.0, 600.0] {
        let image = Image::from_png(&png_with(&groff(square), |it| it.dpi = dpi));
        let dark: Vec<_> = (0..image.pixels.len())
            .filter(|&n| image.pixels[n][0] < 255)
            .map(|n| (n % image.width, n / image.width))
            .collect();
        let (first, last) = (dark[0], dark[dark.len() - 1]);
        // The ink is exactly the one-pixel border of a rectangle.
        assert_eq!(dark.len(), 2 * (last.0 - first.0) + 2 * (last.1 - first.1), "{dpi}");
        assert!(dark.iter().all(|&(x, y)| image.pixel(x, y)[0] == 0
            && ([first.0, last.0].contains(&x) || [first.1, last.1].contains(&y))));
    }
}
