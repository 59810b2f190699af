//! Which face sets a text: fallbacks, installed families, and the styles and features of added fonts.

use std::path::Path;

use tympan::page::Text;

use crate::fonts::have_font;
use crate::scripts::{DEJAVU, NOTO, faces, lines, read, set, try_set, with_fonts};
use crate::support::*;

const CJK: &str = "/usr/share/fonts/opentype/noto";

#[test]
fn a_fallback_matches_the_script_the_class_and_the_weight() {
    let names = [
        "NotoSerifHebrew-Regular",
        "NotoSerifHebrew-Bold",
        "NotoSansHebrew-Regular",
        "NotoRashiHebrew-Regular",
    ];
    let others =
        ["DejaVuSans", "DejaVuSerif", "DejaVuSansMono"].map(|name| format!("{DEJAVU}/{name}.ttf"));
    let Some(folder) =
        with_fonts(&[&names.map(|name| format!("{NOTO}/{name}.ttf"))[..], &others].concat())
    else {
        return;
    };
    let source = "אב \\fBאב \\f[HR]אב \\f[HB]אב";
    assert_eq!(
        faces(&folder, source, ""),
        [names[0], names[1], names[2], "NotoSansHebrew-Regular__Thick"]
    );
    assert_eq!(
        faces(&folder, "người \\f[HR]người \\f[CR]ừ", ""),
        ["DejaVuSerif", "DejaVuSans", "DejaVuSansMono"]
    );
    // The word's plain letters come from the same face as its rare ones.
    faces(&folder, "người", "");
    assert_eq!(count(folder.shell("pdffonts out.pdf").text(), "Times"), 0);
}

#[test]
fn ideographs_take_the_forms_of_their_language() {
    let Some(folder) =
        with_fonts(&["Regular", "Bold"].map(|it| format!("{CJK}/NotoSerifCJK-{it}.ttc")))
    else {
        return;
    };
    let found = faces(&folder, "直します\n.sp\n这个直\n.sp\n這個直\n.sp\n\\fB한국", "");
    assert_eq!(
        found,
        ["jp-Regular", "sc-Regular", "tc-Regular", "kr-Bold"].map(|it| format!("NotoSerifCJK{it}"))
    );
    assert_eq!(faces(&folder, "直", "--lang ja"), ["NotoSerifCJKjp-Regular"]);
}

#[test]
fn what_no_font_has_is_a_box_with_one_warning_for_its_script() {
    if !have("groff") {
        return;
    }
    let (page, said) = try_set("a\nকখ গ\n.br\nஅ", &[], &options());
    assert_eq!(said.lines().count(), 2, "{said}");
    has(&said, "so it and other such Bengali characters print as boxes; install Noto Sans Bengali");
    has(&said, "Noto Sans Tamil");
    assert_eq!(read(&lines(&page)[0]), "a কখ গ");
    assert!(
        texts(&page).iter().all(|run| run.glyphs.iter().all(|it| run
            .face
            .outline(it.shape)
            .bounds()
            .is_some()))
    );
}

#[test]
fn an_installed_family_works_by_name_with_every_package() {
    let styles = ["", "-Bold"].map(|style| format!("{DEJAVU}/DejaVuSerif{style}.ttf"));
    let Some(folder) = with_fonts(&styles) else { return };
    let own = ["DejaVuSerif", "DejaVuSerif-Bold", "DejaVuSerif__Slant"];
    assert_eq!(faces(&folder, ".fam DejaVuSerif\na \\fBb \\fIc", ""), own);
    assert_eq!(faces(&folder, "\\f[DejaVuSerifB]b", ""), [own[1]]);
    for (package, source) in
        [("s", ".LP\na"), ("e", ".pp\na"), ("om", ".PRINTSTYLE TYPESET\n.START\na")]
    {
        folder.write("in.tr", format!("{source}\n"));
        let listed = folder
            .shell(&format!(
                "sh t --font 'DejaVu Serif' -m{package} in.tr -o out.pdf && pdffonts out.pdf"
            ))
            .text();
        assert_eq!(
            (count(&listed, "+DejaVuSerif "), count(&listed, "Times")),
            (1, 0),
            "{package}: {listed}"
        );
    }
    folder
        .shell("sh t --font Nonesuch in.tr -o out.pdf")
        .fails(2, "there is no font family 'Nonesuch'");
    // The driver needs nothing from the formatter but troff's output.
    folder.write("in.tr", ".fam DejaVuSerif\nwide người\n");
    let apart =
        "export TYMPAN_FONT_PATH=$PWD/fonts; tympan groff --no-system-fonts -Z in.tr >in.out";
    folder
        .shell(&format!(
            "{apart} && sh t in.out -o two.png && sh t in.tr -o one.png && cmp one.png two.png"
        ))
        .quiet();
}

#[test]
fn font_add_reads_styles_from_tables_and_overwrites_nothing() {
    let (libertine, inter) =
        ("/usr/share/fonts/opentype/linux-libertine", "/usr/share/fonts/truetype/inter-vf");
    if !have_font(&format!("{libertine}/LinLibertine_RI.otf"))
        || !have_font(&format!("{inter}/Inter-italic.var.ttf"))
    {
        return;
    }
    let folder = Folder::new();
    let add = |arguments: String| folder.shell(&format!("tympan font add --dir . {arguments}"));
    let program =
        |name: &str| folder.shell(&format!("sed -n 's/^internalname //p' devpdf/{name}")).text();
    has(
        add(format!("--family Lib {libertine}/LinLibertine_RBI.otf")).text(),
        ".fam Lib and .ft BI",
    );
    let again = add(format!("--family Lib {DEJAVU}/DejaVuSerif-BoldItalic.ttf"));
    has(&again.err, "style BI of the family Lib is already LinLibertineOBI");
    add(format!("--name LibBI {DEJAVU}/DejaVuSerif.ttf"))
        .fails(2, "already the font LinLibertineOBI");
    assert_eq!(program("LibBI"), "LinLibertineOBI\n");

    // These two files have one PostScript name.
    let said = add(format!("{inter}/Inter-italic.var.ttf {inter}/Inter-roman.var.ttf")).text();
    assert_eq!(said.lines().count(), 4, "{said}");
    let styles = ["R", "I", "B", "BI"].map(|style| format!("x font 1 Inter{style}\ntI\n"));
    let page = run_with(&groff(&styles.concat()), &folder.options()).pages.remove(0);
    let across = |run: &&Text| run.face.outline(run.glyphs[0].shape).bounds().unwrap().size().width;
    let [roman, italic, bold, both] = Vec::from_iter(texts(&page).iter().map(across))[..] else {
        panic!()
    };
    assert!(
        roman * 1.5 < bold && roman * 1.5 < italic && bold * 1.3 < both,
        "{roman} {italic} {bold} {both}"
    );
}

#[test]
fn font_add_offers_features_and_unencoded_glyphs_and_reads_the_licence() {
    let file = "/usr/share/fonts/opentype/linux-libertine/LinLibertine_M.otf";
    let garamond = "/usr/share/fonts/opentype/ebgaramond/EBGaramond08-Regular.otf";
    if !have("groff") || !have_font(file) || !have_font(garamond) {
        return;
    }
    let folder = Folder::new();
    folder.shell(&format!("tympan font add --dir . --feature smcp --name SC {garamond} && tympan font add --dir . --name G {garamond}")).text();
    let lines =
        lines(&set(".nf\n\\f[SC]fi\n\\f[G]\\[f.sc]\\[i.sc]\n\\f[G]f\\&i", &[], &folder.options()));
    let glyphs = |line: usize| Vec::from_iter(lines[line].iter().map(|it| it.glyphs[0].0));
    assert!(glyphs(0) == glyphs(1) && glyphs(0) != glyphs(2) && read(&lines[0]) == "fi");
    folder
        .shell(&format!("tympan font add --dir . --feature zzzz {garamond}"))
        .fails(2, "no feature 'zzzz'; it has");

    // fsType is the fifth word of the OS/2 table, and 2 forbids embedding.
    let mut bytes = std::fs::read(Path::new(file)).unwrap();
    let record = bytes.windows(4).position(|tag| tag == b"OS/2").unwrap();
    let table = u32::from_be_bytes(bytes[record + 8..record + 12].try_into().unwrap()) as usize;
    bytes[table + 9] = 2;
    folder.write("closed.otf", bytes);
    has(
        folder.shell("tympan font add --dir . closed.otf").err,
        "the licence of LinLibertineMO forbids embedding it",
    );
}
