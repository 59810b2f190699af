//! The troffs other than groff.

use tympan::Dialect;
use tympan::page::{Colour, Rect, Segment, Target};

use crate::support::*;

fn heirloom(body: &str) -> String {
    format!(
        "x T ps\nx res 72000 1 1\nx init\nV0\np1\nx font 1 R /elsewhere/R.afm 4\nx font 2 I /elsewhere/I.afm 4\ns10\nf1\nV72000\nH72000\n{body}\nx trailer\nx stop\n"
    )
}

fn faces(page: &tympan::page::Page) -> Vec<String> {
    texts(page).iter().map(|text| text.face.name()).collect()
}

#[test]
fn each_dialect_is_told_from_its_stream() {
    let streams = [
        groff("ca"),
        att("post", "ca"),
        att("utf", "ca"),
        heirloom("ca"),
        neatroff("ca"),
        att("aps5", "ca"),
    ];
    let expected = [
        Dialect::Groff,
        Dialect::Dwb,
        Dialect::Plan9,
        Dialect::Heirloom,
        Dialect::Neatroff,
        Dialect::Dwb,
    ];
    assert_eq!(streams.map(|stream| run(&stream).summary.dialect), expected);
}

/// The positions are those of section 5 of Kernighan's report.
#[test]
fn hello_and_goodbye_fall_where_the_report_says() {
    let cat = "x T cat\nx res 432 1 3\nx init\nx font 1 R\nx font 2 I\nx font 3 B\nx font 4 S\nV0\np1\ns10\nf1\nH416\nV72\nch\n35e30l17l17on72 0\n\
               x font 0 H\nf1\nH416\nf0\ns20\nV144\ncg\n70o70o70d73b73y67en72 0\nx trailer\nV4752\nx stop\n";
    let linotron = "x T 202\nx res 972 1 2\nx init\nx font 1 R\nx font 5 H\nx font 7 HK\nx font 10 S\nV0\np1\ns10\nf1\nH936\nV156\nch\n73e63l35l35on156 0\n\
                    H936\nf5\ns20\nV312\ncg\nh150co\nh150co\nh150cd\nh150cb\nh150cy\nh135ce\nn156 0\nx trailer\nV10692\nx stop\n";
    for (stream, inch, lines, across) in [
        (cat, 432.0, [72.0, 144.0], [416, 451, 481, 498, 515, 416, 486, 556, 626, 699, 772, 839]),
        (
            linotron,
            972.0,
            [156.0, 312.0],
            [936, 1009, 1072, 1107, 1142, 936, 1086, 1236, 1386, 1536, 1686, 1821],
        ),
    ] {
        let page = page(stream);
        assert_eq!(
            (words(&page).as_str(), faces(&page)),
            ("hellogoodbye", vec!["Times-Roman".to_owned(), "Helvetica".to_owned()])
        );
        for (n, (glyph, h)) in glyphs(&page).iter().zip(across).enumerate() {
            at(glyph.1, h as f32 * 72.0 / inch, lines[usize::from(n > 4)] * 72.0 / inch);
        }
    }
}

#[test]
fn special_fonts_are_searched_in_order() {
    let folder = Folder::new();
    let font = |name: &str, face: &str, rest: &str| {
        folder.write(&format!("devpost/{name}"), format!("name {name}\nfontname {face}\n{rest}"))
    };
    folder.write(
        "devpost/DESC",
        "res 720\nunitwidth 10\nfonts 4 R B S1 S\nsizes 10 0\ncharset\ndg *a\n",
    );
    font("R", "Times-Roman", "charset\na 44 0 97\n~ 33 2 196\n");
    font("B", "Times-Bold", "charset\ndg 50 3 178\n");
    font("S1", "Helvetica", "special\ncharset\ndg 50 3 178\n");
    font("S", "Symbol", "special\ncharset\n*a 63 0 97\ndg 50 3 42\n--- 75 0 167\n");
    let body = "x font 2 B\nx font 3 S1\nx font 4 S\nCdg\nC*a\nc~\nf4\nN167";
    let page = &run_with(&att("post", body), &folder.options()).pages[0];
    assert_eq!(
        (words(page).as_str(), faces(page).join(" ").as_str()),
        ("†α~♣", "Helvetica Symbol Times-Roman Symbol")
    );
    // eqn puts this tilde over letters, so it must be the accent.
    let tilde = texts(page)[2];
    assert!(tilde.face.outline(tilde.glyphs[0].shape).bounds().unwrap().min.y > 450.0);
}

#[test]
fn latin1_utf8_and_spaces_are_characters() {
    let latin1: Vec<u8> = att("Latin1", "ca44é44 25b50\u{A3}").chars().map(|c| c as u8).collect();
    assert_eq!(words(&try_run(latin1, &options()).unwrap().pages[0]), "aé b£");
    assert_eq!(
        words(&page(&att("utf", "cŠh56cŁh61Cff\nh60C12\nh75Csq\nh50C\\-\nh50CL-"))),
        "ŠŁff½□-£"
    );
}

#[test]
fn a_box_of_rule_characters_is_four_rules_that_meet_exactly() {
    let row = "Cul\nh37Cul\nh50Cul\nh50Cul\n";
    let side = "V1020\nCbr\nV920\nCbr\nV820\nCbr\n";
    let page = page(&att("post", &format!("{row}H720\nV1020\n{row}H720\n{side}H907\n{side}")));
    let rules: Vec<Rect> = shapes(&page).iter().map(|shape| shape.path.bounds().unwrap()).collect();
    let [top, bottom, left, right] = rules[..] else { panic!("{rules:?}") };
    for level in [top, bottom] {
        near(&[level.min.x, level.max.x], &[left.min.x, right.max.x], 0.0);
    }
    for upright in [left, right] {
        near(&[upright.min.y, upright.max.y], &[top.min.y, bottom.max.y], 0.0);
    }
}

#[test]
fn roots_and_brackets_join() {
    let page = page(&att("post", "Csr\nh55Crn\nh50Crn\nH2000\nClc\nv100\nCbv\nv100\nClb"));
    let ink: Vec<Rect> = texts(&page)
        .iter()
        .map(|text| {
            text.face
                .outline(text.glyphs[0].shape)
                .transformed(text.place(&text.glyphs[0]))
                .bounds()
                .unwrap()
        })
        .collect();
    let bar = shapes(&page)[0].path.bounds().unwrap();
    assert!(ink[0].max.x > bar.min.x);
    near(&[ink[0].min.y], &[bar.min.y], 0.001);
    for pair in ink[1..].windows(2) {
        assert!(pair[0].max.y > pair[1].min.y);
        near(&[pair[0].min.x], &[pair[1].min.x], 0.001);
    }
}

#[test]
fn dposts_colours_paths_and_objects_become_shapes() {
    let triangle = "Dl 100 0 .\nDl 0 100 .\nDl -100 -100 .\n";
    let body = format!(
        "x X SetColor:white on 0 1 1 hsb\nca\nx X SetColor:Blue\nx X BeginPath\n{triangle}x X DrawPath gray .8 fill line .1 stroke\n\
         x X BeginObject 0.3 setgray\n{triangle}x X EndObject gsave eofill grestore 0 setgray stroke\nca\nDp 10 0 0 10"
    );
    let page = page(&att("post", &body));
    let (shapes, blue) = (shapes(&page), Colour::Rgb([0.0, 0.0, 1.0]));
    assert_eq!(
        texts(&page).iter().map(|text| text.colour).collect::<Vec<_>>(),
        [Colour::Rgb([1.0; 3]), blue]
    );
    let fills = [0, 1, 3].map(|n| shapes[n].fill.unwrap().colour);
    assert_eq!(fills, [Colour::Rgb([1.0, 0.0, 0.0]), Colour::Gray(0.8), Colour::Gray(0.3)]);
    let strokes = [2, 4].map(|n| shapes[n].stroke.clone().unwrap());
    assert_eq!([strokes[0].colour, strokes[1].colour], [blue, Colour::BLACK]);
    near(&[strokes[0].width, strokes[1].width], &[3.6, 0.3], 0.001);
    assert_eq!(
        shapes[3].path.0.iter().filter(|segment| matches!(segment, Segment::Move(_))).count(),
        1
    );
    assert_ne!(shapes[5].path.0.last(), Some(&Segment::Close));
}

#[test]
fn heirloom_has_fractional_sizes_postscript_names_and_shapes_for_each_font() {
    let page =
        page(&heirloom("s-23 10.5\nCPSeacute\nx S 45\nx X HorScale 0.5\nca\nf2\nca\nf1\nca"));
    assert_eq!((words(&page).as_str(), texts(&page)[0].size), ("éaaa", 10.5));
    let shapes: Vec<f32> =
        texts(&page).iter().flat_map(|text| [text.transform.0[0], text.transform.0[2]]).collect();
    near(&shapes, &[1.0, 0.0, 0.5, -1.0, 1.0, 0.0, 1.0, -1.0], 0.001);
}

#[test]
fn heirloom_has_paper_bookmarks_and_links() {
    let run = run(&heirloom(
        "x X PaperSize 400000 500000 1\nx X TrimAt 10000 10000 380000 480000\nx X PDFMark: Author Zoë\nx X PDFMark: BookmarkClosed 0 One\n\
         x X PDFMark: Bookmark 1 Two\nx X Anchor 60000,1 top\nx X Link 10000,30000,50000,20000 top\nx X ULink 1,2,3,4 https://example.org/",
    ));
    let page = &run.pages[0];
    near(&[page.size.width, page.size.height], &[400.0, 500.0], 0.0);
    assert_eq!((page.boxes[0].0, sides(page.boxes[0].1)), ("TrimBox", [10.0, 10.0, 390.0, 490.0]));
    assert_eq!(run.document.info("Author"), Some("Zoë"));
    assert_eq!(
        run.document.outline.iter().map(|it| (&*it.title, it.level, it.folded)).collect::<Vec<_>>(),
        [("One", 0, true), ("Two", 1, false)]
    );
    assert_eq!(
        (sides(page.annotations[0].bounds()), run.document.anchor("top").unwrap().at.y),
        ([10.0, 20.0, 50.0, 30.0], 60.0)
    );
    assert_eq!(page.annotations[1].target, Target::Uri("https://example.org/".into()));
}

#[test]
fn neatroff_numbers_glyphs_by_their_lines_and_copies_shaped_letters_plainly() {
    let folder = Folder::new();
    folder.write("devutf/DESC", "fonts 1 R\nres 720\nunitwidth 10\n");
    folder.write("devutf/R", "name R\nfontname Times-Roman\nchar --- 25 0 space 32\nchar ﬁ 56 2 fi\nchar fi \"\nchar --- 78 2 ampersand\nchar ﺏ 50 0 B\n");
    let page = &run_with(&neatroff("cﬁh56h25Cc0002\nh78CGID=ampersand\nh78cﺏ"), &folder.options())
        .pages[0];
    assert_eq!(words(page), "fi &&ب");
}

#[test]
fn neatroff_has_colours_mixed_polygons_rotation_and_links() {
    let run = run(&neatroff(
        "m#0000ff\nDP 100 0 a 0 -50 0 -50 l -100 0\nx X set linewidth 300\nx X set linecap 0\nDl 10 0 .\nH720\nV720\nx X rotate 90\nh100ca\nx X rotate 0\n\
         x X link \"#end\" 100 -50\nx X mark \"A b\" 2 300 1\nx X info Title Ferry times\np2\nx X name end 2 500",
    ));
    let (page, document) = (&run.pages[0], &run.document);
    let (polygon, line) = (shapes(page)[0], shapes(page)[1].stroke.clone().unwrap());
    assert_eq!(polygon.fill.unwrap().colour, Colour::Rgb([0.0, 0.0, 1.0]));
    near(&sides(polygon.path.bounds().unwrap()), &[72.0, 62.0, 87.0, 72.0], 0.001);
    assert_eq!((line.width, line.cap), (3.0, tympan::page::Cap::Butt));
    at(glyphs(page)[0].1, 72.0, 62.0);
    near(&sides(page.annotations[0].bounds()), &[82.0, 67.0, 92.0, 72.0], 0.001);
    let Target::Anchor(name) = &document.outline[0].target else { panic!() };
    assert_eq!(
        [name, "end"].map(|name| document.anchor(name).map(|it| (it.page, it.at.y))),
        [Some((1, 30.0)), Some((1, 50.0))]
    );
    assert_eq!((&*document.outline[0].title, document.info("Title")), ("A b", Some("Ferry times")));
}

#[test]
fn a_neatroff_bookmark_needs_only_its_page() {
    let run = run(&neatroff("x X mark \"No level\" 1 300\nx X mark Bare 1"));
    let entry = |bookmark: &tympan::page::Bookmark| {
        let Target::Anchor(name) = &bookmark.target else { panic!() };
        (bookmark.level, run.document.anchor(name).unwrap().at.y)
    };
    assert_eq!(Vec::from_iter(run.document.outline.iter().map(entry)), [(0, 30.0), (0, 0.0)]);
}

#[test]
fn plan9ports_fonts_are_found_part_by_part() {
    let folder = Folder::new();
    folder.write("troff/font/devutf/DESC", "res 720\nunitwidth 10\nfonts 1 R\nsizes 10 0\n");
    let charset = "a 50 0 97\n' 50 2 39\né 50 2 233\nő 50 2 0x151\n";
    folder.write("troff/font/devutf/R", format!("name R\nfontname House\ncharset\n{charset}"));
    folder.write(
        "postscript/troff/House",
        "0x0000 0x00FF House00\n0x0100 0x01FF House01\n0x27 0x27 0x5A House01 # Z\n",
    );
    folder.write("postscript/font/fontmap", "% parts\nHouse00 house/zero\n");
    folder
        .write("postscript/font/house/zero", typst_assets::pdf::FIXED)
        .write("postscript/font/House01", typst_assets::pdf::SANS);
    let mut options = options();
    options.font_dirs.push(folder.path("troff/font"));
    let page = &run_with(&att("utf", "ca\ncé\ncő\nc'"), &options).pages[0];
    let reference = |font: &str, text: &str| {
        let page = crate::support::page(&groff(&format!("x font 1 {font}\nf1\n{text}")));
        Vec::from_iter(texts(&page)[0].glyphs.iter().map(|glyph| glyph.shape.index))
    };
    let indexes =
        |run: usize| Vec::from_iter(texts(page)[run].glyphs.iter().map(|glyph| glyph.shape.index));
    assert_eq!([indexes(0), indexes(1)], [reference("CR", "ta\nC'e"), reference("HR", "tQZ")]);
    assert_eq!(words(page), "aéő’");
}

#[test]
fn heirloom_finds_a_moved_font_by_its_name_or_says_that_it_could_not() {
    let mount = "x font 1 R /gone/body.otf 4\nf1";
    let supplied =
        page(&heirloom(&format!("{mount}\nx X SupplyFont Courier-Bold /gone/body.otf\nca")));
    assert_eq!(faces(&supplied), ["Courier-Bold"]);
    let warnings = try_run(heirloom(&format!("{mount}\nca")), &options()).unwrap().warnings;
    has(&warnings[0], "the face 'body' is not installed, so Times-Roman stands in");
    // Every mounted font is searched for the first letter, before the name of this one has come.
    let late = "x font 3 B /gone/b.otf 4\nca\nx X SupplyFont Courier /gone/b.otf\nf3\nca";
    assert_eq!(faces(&page(&heirloom(late))), ["Times-Roman", "Courier"]);
    let bold = try_run(heirloom("x font 1 B /gone/b.otf 4\nf1\nca"), &options()).unwrap();
    assert_eq!(faces(&bold.pages[0]), ["Times-Bold"]);
}

#[test]
fn heirloom_has_names_of_its_own() {
    let shapes_of = |body: &str| {
        let page = page(&heirloom(&format!("x font 3 S S.afm 1028\n{body}")));
        Vec::from_iter(
            texts(&page).iter().flat_map(|it| it.glyphs.iter().map(|glyph| glyph.shape.index)),
        )
    };
    assert_eq!(
        shapes_of("Cde\nf3\nCde\nCsl\nCal\nCvr\nCco\nc-"),
        shapes_of(
            "CPSring\nf3\nCPSdegree\nCPSfraction\nCPSaleph\nCPSbracketleftex\nCPScopyrightserif\nCPSminus"
        )
    );
}

#[test]
fn heirlooms_pdfmarks_fill_the_catalogue_and_label_pages() {
    let labels = "/PageLabels << /Nums [0 << /S /r >> 2 << /S /D /P (A-) /St 8 >>] >>";
    let run = run(&heirloom(&format!(
        "x X PSSetup: [ {{Catalog}} << /PageLayout /TwoPageRight {labels} >> /PUT pdfmark\n\
         x X PS: [ /Label (Cover) /PAGELABEL pdfmark\np2\np3\np4"
    )));
    assert_eq!(
        Vec::from_iter(run.pages.iter().map(|it| it.label.as_ref().unwrap().text())),
        ["Cover", "ii", "A-8", "A-9"]
    );
    assert_eq!(
        run.document.view,
        [("PageLayout".to_owned(), tympan::page::Value::Name("TwoPageRight".to_owned()))]
    );
}

#[test]
fn text_copies_as_the_names_of_its_glyphs_say() {
    let folder = Folder::new();
    folder.write("devutf/DESC", "fonts 1 R\nres 720\nunitwidth 10\n");
    let variants =
        "char \u{E05D} 50 0 m.sc\nchar \u{F731} 50 0 oneoldstyle\nchar \u{FEFB} 50 0 B\n";
    folder.write("devutf/R", format!("name R\nfontname Times-Roman\n{variants}"));
    let page = &run_with(&neatroff("c\u{E05D}c\u{F731}c\u{FEFB}"), &folder.options()).pages[0];
    // The line is set from left to right, so lam comes after alef, as a viewer expects.
    assert_eq!(words(page), "m1\u{627}\u{644}");

    folder.write("devpost/DESC", "res 720\nunitwidth 10\nfonts 1 R\nsizes 10 0\n");
    folder.write("devpost/R", "name R\nfontname ZapfDingbats\ncharset\n4 85 2 52\n");
    assert_eq!(words(&run_with(&att("post", "c4"), &folder.options()).pages[0]), "✔");
}

#[test]
fn missing_tables_cost_one_warning_that_says_how_to_name_them() {
    let stream =
        neatroff("x font 2 Amiri\nx font 3 Scheherazade\nf2\nCc101\nCc102\nf3\nca\nCc0103");
    let warnings = try_run(stream, &options()).unwrap().warnings;
    assert_eq!(warnings.len(), 1);
    has(&warnings[0], "the description of the font 'Amiri' was not found");
    has(&warnings[0], "the folder that holds devutf with -F or NEATROFF_F");
}

#[test]
fn an_inline_picture_is_found_by_name_and_outlined_at_its_own_size() {
    let png = crate::pictures::figures().read("f.png");
    let opening = format!("x X InlinePicture a.png {}\n", png.len());
    // The padding puts the opening line, and then the picture, across two of the reader's blocks.
    for padding in [0, 65_420, 65_380] {
        let stream = att(
            "post",
            &format!(
                "#{}\n@x X PI:720:0:4680:5000:a.png:720u,720u,0u,0u:ow:\nx X frob",
                "-".repeat(padding)
            ),
        );
        let (before, after) = stream.split_once('@').unwrap();
        let run = try_run(
            [before.as_bytes(), opening.as_bytes(), &png, after.as_bytes()].concat(),
            &options(),
        )
        .unwrap();
        assert!(matches!(run.pages[0].items[1], tympan::page::Item::Bitmap(..)));
        for shape in shapes(&run.pages[0]) {
            near(&sides(shape.path.bounds().unwrap()), &[72.0, 90.0, 144.0, 126.0], 0.001);
        }
        assert_eq!(run.warnings.len(), 1);
    }
    has(failure(att("post", "x X InlinePicture a 99999999999")), "limit of 64 MiB");
}

#[test]
fn dposts_flags_work_as_each_troffs_own_driver_has_them() {
    let folder = Folder::new();
    folder.write("dwb", att("post", "Dl 720 0")).write("heirloom", heirloom("Dl 72000 0"));
    folder.shell(&format!("ln -s {TYMPAN} dpost; ln -s {TYMPAN} post")).quiet();
    for (arguments, bounds) in [
        ("dwb", "71 719 145 721"),
        ("-y.5 dwb", "71 683 145 685"),
        ("-y.5 heirloom", "71 755 145 757"),
        ("-pl dwb", "71 71 73 145"),
        ("-pl heirloom", "539 647 541 721"),
    ] {
        let ps = folder.shell(&format!("./dpost -B {arguments}")).quiet();
        has(&ps, &format!("%%BoundingBox: {bounds}\n"));
        has(&ps, &format!("%%PageBoundingBox: {bounds}\n"));
    }
    has(
        folder.write("neat", neatroff("ca")).shell("./post -t Ferry < neat").quiet(),
        "%%Title: Ferry",
    );
}
