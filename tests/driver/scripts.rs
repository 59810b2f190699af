//! Scripts other than Latin: spaces, line breaking, shaping and direction.
//!
//! Each test names the fonts that it uses, so no other installed font can change its result.

use tympan::groff::{Arguments, Job};
use tympan::page::{Item, Page, Point, Text};
use tympan::{Input, Options, Warnings};
use unicode_normalization::UnicodeNormalization;

use crate::fonts::have_font;
use crate::support::*;

pub const NOTO: &str = "/usr/share/fonts/truetype/noto";
pub const DEJAVU: &str = "/usr/share/fonts/truetype/dejavu";

/// For each language in data/paragraphs.txt, the family that it is set in.
const FAMILIES: [(&str, &str); 8] = [
    ("ar", "Noto Naskh Arabic"),
    ("fa", "Noto Naskh Arabic"),
    ("he", "Noto Serif Hebrew"),
    ("hi", "Noto Serif Devanagari"),
    ("bn", "Noto Serif Bengali"),
    ("ta", "Noto Serif Tamil"),
    ("th", "Noto Serif Thai"),
    ("vi", "Noto Serif"),
];

fn paragraph(language: &str) -> String {
    let mut lines = include_str!("../data/paragraphs.txt").lines();
    lines.find_map(|line| line.strip_prefix(language)?.strip_prefix('\t')).unwrap().nfc().collect()
}

fn font_file(family: &str) -> String {
    format!("{NOTO}/{}-Regular.ttf", family.replace(' ', ""))
}

/// The first page of a source, and all that was said about it.
pub fn try_set(source: &str, arguments: &[&str], options: &Options) -> (Page, String) {
    let (mut job, mut run, warnings, mut said) =
        (Job::default(), Run::default(), Warnings::default(), Vec::new());
    job.inputs.push(Input::bytes("in", format!("{source}\n")));
    job.arguments = Arguments::parse(arguments.iter().map(Into::into));
    job.format(options, &warnings, &mut said).unwrap().render(&mut run).unwrap();
    let warned = String::from_iter(warnings.list().iter().map(|warning| format!("{warning}\n")));
    (run.pages.remove(0), String::from_utf8(said).unwrap() + &warned)
}

pub fn set(source: &str, arguments: &[&str], options: &Options) -> Page {
    let (page, said) = try_set(source, arguments, options);
    assert_eq!(said, "");
    page
}

/// Options that set text in an installed family, if groff and a file of that family are there.
fn in_family(family: &str, file: &str) -> Option<Options> {
    let mut options = options();
    (options.system_fonts, options.font_family) = (true, Some(family.to_owned()));
    (have("groff") && have_font(file)).then_some(options)
}

fn noto(language: &str) -> Option<Options> {
    let family = FAMILIES.iter().find(|known| known.0 == language).unwrap().1;
    let mut options = in_family(family, &font_file(family))?;
    options.language = Some(language.to_owned());
    Some(options)
}

/// A cluster on the page.
pub struct Cluster {
    text: String,
    after_space: bool,
    left: f32,
    right: f32,
    baseline: f32,
    /// Each glyph's number and origin.
    pub glyphs: Vec<(u16, Point)>,
}

/// The lines of a page, each in the order of reading.
pub fn lines(page: &Page) -> Vec<Vec<Cluster>> {
    let of_run = |run: &Text| -> Vec<Cluster> {
        let x = |along: f32| run.transform.apply(Point::new(along, 0.0)).x;
        let cluster = |glyphs: &[tympan::page::Glyph]| {
            let width: f32 =
                glyphs.iter().map(|it| f32::from(it.shape.width) * run.size / 1000.0).sum();
            let right = x(run.end_of(&glyphs[glyphs.len() - 1]));
            let origin = |glyph| run.place(glyph).apply(Point::new(0.0, 0.0));
            Cluster {
                text: glyphs[0].letters.as_str().to_owned(),
                after_space: glyphs[0].after_space,
                left: right - width,
                right,
                baseline: run.transform.0[5],
                glyphs: glyphs.iter().map(|glyph| (glyph.shape.index, origin(glyph))).collect(),
            }
        };
        run.clusters().into_iter().map(cluster).collect()
    };
    let mut lines: Vec<Vec<Cluster>> = Vec::new();
    for cluster in texts(page).into_iter().flat_map(of_run) {
        match lines.last_mut().filter(|line| line[0].baseline == cluster.baseline) {
            Some(line) => line.push(cluster),
            None => lines.push(vec![cluster]),
        }
    }
    lines
}

pub fn read(line: &[Cluster]) -> String {
    line.iter().flat_map(|it| [if it.after_space { " " } else { "" }, &it.text]).collect()
}

/// A line's letters from left to right.
fn seen(line: &[Cluster]) -> String {
    let mut clusters = Vec::from_iter(line);
    clusters.sort_by(|a, b| (a.left + a.right).total_cmp(&(b.left + b.right)));
    clusters.iter().map(|it| &*it.text).collect()
}

fn edges(line: &[Cluster]) -> [f32; 2] {
    line.iter()
        .fold([f32::MAX, f32::MIN], |[left, right], it| [left.min(it.left), right.max(it.right)])
}

/// A folder whose `fonts` are the only ones that the command `t` sees, if they and groff are there.
pub fn with_fonts(files: &[String]) -> Option<Folder> {
    if !have("groff") || !have("pdffonts") || !files.iter().all(|file| have_font(file)) {
        return None;
    }
    let folder = Folder::new();
    folder.shell(&format!("mkdir fonts && ln -s {} fonts", files.join(" "))).quiet();
    folder.write("t", "TYMPAN_FONT_PATH=$PWD/fonts exec tympan --no-system-fonts \"$@\"\n");
    Some(folder)
}

/// The faces in which a source is set, apart from the standard ones.
pub fn faces(folder: &Folder, source: &str, options: &str) -> Vec<String> {
    folder.write("in.tr", format!(".br\n{source}\n"));
    let listed =
        folder.shell(&format!("sh t {options} in.tr -o out.pdf && pdffonts out.pdf")).text();
    let names = listed.lines().filter_map(|line| line.split(' ').next()?.split_once('+'));
    let is_standard =
        |name: &&str| ["Times", "Helvetica", "Courier"].iter().any(|it| name.starts_with(it));
    names.map(|name| name.1).filter(|name| !is_standard(name)).map(str::to_owned).collect()
}

#[test]
fn each_space_has_its_width_and_only_some_break() {
    if !have("groff") {
        return;
    }
    let spaces = [
        ('\u{A0}', 2.5),
        ('\u{202F}', 2.0),
        ('\u{2009}', 2.0),
        ('\u{2003}', 10.0),
        ('\u{2007}', 5.0),
        ('\u{3000}', 10.0),
    ];
    for (space, width) in spaces {
        // preconv leaves an escape, and a file has the character itself.
        for spelt in [space.to_string(), format!("\\[u{:04X}]", u32::from(space))] {
            let line = &lines(&set(&format!("n{spelt}n"), &[], &options()))[0];
            near(&[line[1].left - line[0].right], &[width], 0.01);
            assert_eq!(read(line), "n n");
        }
    }
    let count = |between: char| {
        lines(&set(&format!(".ll 50p\n.na\n.nh\nn nnnnn{between}nnnn"), &[], &options()))[1].len()
    };
    assert_eq!(['\u{A0}', '\u{202F}', '\u{2060}', '\u{2011}'].map(count), [9, 9, 9, 10]);
    assert_eq!(['\u{2009}', '\u{200B}', '\u{AD}', '\u{2028}'].map(count), [4; 4]);
}

#[test]
fn a_diagram_keeps_to_the_grid_of_a_fixed_width_font() {
    let Some(mut options) = in_family("T", &format!("{DEJAVU}/DejaVuSansMono.ttf")) else { return };
    options.font_family = None;
    let page = set(".nf\n.ft CR\n┌─────┐\n│→√×∐≪│\n│abcde│", &[], &options);
    for line in lines(&page) {
        let lefts = Vec::from_iter(line.iter().map(|it| it.left - 72.0));
        near(&lefts, &[0.0, 6.0, 12.0, 18.0, 24.0, 30.0, 36.0], 0.01);
    }
    assert_eq!(read(&lines(&page)[1]), "│→√×∐≪│");
}

#[test]
fn ideographs_fill_the_measure_with_no_punctuation_astray_and_no_spaces() {
    // With no font they are boxes, of the same width.
    if !have("groff") {
        return;
    }
    let text =
        "今天早上，我们沿着「河边」的小路。\n一直走到旧桥（很远），然后在桥头的\n茶馆里坐了很久。";
    for length in [63, 75, 87] {
        let (page, said) = try_set(&format!(".ll {length}p\n{text}"), &[], &options());
        assert_eq!(
            (said.lines().count(), count(&said, "install Noto Serif CJK")),
            (1, 1),
            "{said}"
        );
        let lines = lines(&page);
        for line in &lines[..lines.len() - 1] {
            near(&edges(line), &[72.0, 72.0 + length as f32], 0.01);
            let gaps = Vec::from_iter(line.windows(2).map(|pair| pair[1].left - pair[0].right));
            let widest = gaps.iter().copied().fold(0.0, f32::max);
            assert!(gaps.iter().all(|gap| gap.abs() < 0.01 || widest - gap < 0.01), "{gaps:?}");
        }
        assert!(lines.iter().all(|line| !"，。」）".contains(&line[0].text)
            && !"「（".contains(&line[line.len() - 1].text)));
        assert_eq!(String::from_iter(lines.iter().map(|line| seen(line))), text.replace('\n', ""));
    }
    // Lines that are not filled stay apart.
    assert_eq!(lines(&try_set(".nf\n日\n本\n.fi\n.ce 2\n日\n本", &[], &options()).0).len(), 4);
}

#[test]
fn thai_breaks_between_words() {
    let Some(options) = noto("th") else { return };
    let words = ["หนังสือ", "ภาษา", "ตลาด", "ง่าย", "อาหาร", "ประเทศ"];
    let (page, _) = try_set(&format!(".ll 1p\n.na\n{}", words.concat()), &[], &options);
    assert_eq!(Vec::from_iter(lines(&page).iter().map(|line| read(line))), words);
}

#[test]
fn words_are_hyphenated_by_the_rules_of_their_language() {
    if !have("groff") {
        return;
    }
    let broken = |source: &str, language: Option<&str>| {
        let mut options = options();
        options.language = language.map(str::to_owned);
        let (page, _) = try_set(&format!(".ll 1p\n.na\n{source}"), &[], &options);
        String::from_iter(lines(&page).iter().map(|line| seen(line).replace('‐', "-")))
    };
    assert_eq!(broken("Größenänderung", Some("de")), "Grö-ßen-än-de-rung");
    assert_eq!(broken("Программа", Some("ru")), "Про-грам-ма");
    // man names the language so.
    assert_eq!(broken(".hla pl\nużytkownika", None), "użyt-kow-ni-ka");
    assert_eq!(broken(".nh\nGrößenänderung", Some("de")), "Größenänderung");

    let folder = Folder::new();
    folder.write("man/it/man1/a.1", ".TH A 1\n.ll 1p\n.in 0\n.hy 1\ncalcolatore\n");
    let stream = folder.shell("tympan groff -Z -man man/it/man1/a.1 2>/dev/null").text();
    assert!(["tcal\n", "tco\n", "tla\n"].iter().all(|it| stream.contains(it)), "{stream}");
}

#[test]
fn glyphs_and_offsets_are_those_of_harfbuzz() {
    for (language, family) in FAMILIES {
        let Some(options) = noto(language).filter(|_| have("hb-shape")) else { return };
        let (text, folder) = (paragraph(language), Folder::new());
        let is_foreign = |c: char| {
            c.is_whitespace()
                || c.is_numeric()
                || "،।".contains(c)
                || c.is_ascii() && (language != "vi" || !c.is_alphabetic())
        };
        let words: Vec<&str> = text.split(is_foreign).filter(|word| !word.is_empty()).collect();
        folder.write("words", words.join("\n"));
        let command = format!(
            "hb-shape --no-glyph-names --no-clusters --remove-default-ignorables --language={language} --text-file=words {}",
            font_file(family)
        );
        let shaped = folder.shell(&command).text();
        let lines = lines(&set(
            &format!(".pl 1000p\n.nf\n{}", words.join("\n")),
            &["-W", "all"],
            &tall(options),
        ));
        assert_eq!((lines.len(), shaped.lines().count()), (words.len(), words.len()));
        for ((word, mut line), shaped) in words.iter().zip(lines).zip(shaped.lines()) {
            assert_eq!(read(&line), *word);
            // A cluster may have no width.
            line.sort_by(|a, b| (a.left + a.right).total_cmp(&(b.left + b.right)));
            let (left, baseline) = (line[0].left, line[0].baseline);
            let ours = Vec::from_iter(line.iter().flat_map(|cluster| &cluster.glyphs));
            let theirs = Vec::from_iter(shaped.trim_matches(['[', ']']).split('|'));
            assert_eq!(ours.len(), theirs.len(), "{word}");
            let mut pen = 0.0;
            for ((index, origin), glyph) in ours.into_iter().zip(theirs) {
                let numbers = Vec::from_iter(
                    glyph.split(['@', ',', '+']).map(|it| it.parse::<f32>().unwrap()),
                );
                let [x, y] = if numbers.len() == 4 { [numbers[1], numbers[2]] } else { [0.0; 2] };
                assert_eq!(f32::from(*index), numbers[0], "{word}");
                // The fonts have 1,000 units to the em, and the type is of ten points.
                let apart =
                    ((origin.x - left) * 100.0 - pen - x).hypot((baseline - origin.y) * 100.0 - y);
                assert!(apart < 1.0, "{word}: {glyph} is {apart} units from its place");
                pen += numbers[numbers.len() - 1];
            }
        }
    }
}

fn tall(mut options: Options) -> Options {
    options.paper = Some(tympan::page::Size::new(612.0, 1000.0));
    options
}

#[test]
fn each_line_is_in_the_order_of_fribidi_and_justified() {
    for (language, before) in [("ar", ""), ("fa", ""), ("he", ""), ("he", "It says: ")] {
        let Some(mut options) = noto(language).filter(|_| have("fribidi")) else { return };
        options.language = None;
        let (text, folder) = (before.to_owned() + &paragraph(language), Folder::new());
        let lines = lines(&set(&format!(".ll 200p\n.nh\n.ti 20p\n{text}"), &[], &options));
        assert_eq!(Vec::from_iter(lines.iter().map(|line| read(line))).join(" "), text);
        let direction = if before.is_empty() { "--rtl" } else { "--ltr" };
        for (number, line) in lines.iter().enumerate() {
            // A line's last comma goes with the next line's words, so fribidi is shown the whole
            // paragraph, and the line's clusters are picked from its answer.
            folder.write("text", &text);
            let order = folder
                .shell(&format!("fribidi --nobreak --novisual --vtol {direction} text"))
                .text();
            let start: usize =
                lines[..number].iter().map(|line| read(line).chars().count() + 1).sum();
            let (mut at, mut firsts) = (start, Vec::new());
            for cluster in line {
                at += usize::from(cluster.after_space);
                firsts.push(at);
                at += cluster.text.chars().count();
            }
            let places = order
                .split_whitespace()
                .filter_map(|it| firsts.iter().position(|first| first.to_string() == it));
            assert_eq!(seen(line), String::from_iter(places.map(|place| &*line[place].text)));
        }
        let (first, last) = (edges(&lines[0]), edges(&lines[lines.len() - 1]));
        match before {
            "" => near(&[first[0], first[1], last[1]], &[72.0, 252.0, 272.0], 0.01),
            _ => near(&[first[0], first[1], last[0]], &[92.0, 272.0, 72.0], 0.01),
        }
    }
}

#[test]
fn pdf_and_svg_give_the_words_back() {
    let files = FAMILIES.map(|(_, family)| font_file(family));
    let Some(folder) = with_fonts(&files[1..]) else { return };
    for (language, _) in FAMILIES {
        let text = paragraph(language);
        folder.write("in.tr", format!(".na\n.nh\n{text}\n"));
        let found = folder
            .shell("sh t in.tr -o out.pdf && sh t in.tr -o out.svg && pdftotext out.pdf -")
            .text();
        // Thai lines end where the source has no space.
        let found = found.replace('\n', if language == "th" { "" } else { " " });
        for word in text.split([' ', '.', ',', '،', '(', ')', ':']) {
            has(&found, word);
        }
        let svg = String::from_utf8(folder.read("out.svg")).unwrap();
        let letters =
            String::from_iter(svg.split('<').filter_map(|part| Some(part.split_once('>')?.1)));
        assert_eq!(String::from_iter(letters.split_whitespace()), text.replace(' ', ""));
    }
}

#[test]
fn every_format_puts_marks_and_emoji_in_the_same_places() {
    let files = ["NotoNaskhArabic-Regular", "NotoSerifDevanagari-Regular", "NotoColorEmoji"];
    let Some(folder) =
        with_fonts(&files.map(|name| format!("{NOTO}/{name}.ttf"))).filter(|_| have("gs"))
    else {
        return;
    };
    folder.write("in.tr", ".sp 1i\n.ps 60\n.vs 90\n.nf\nيُستَعمَلُ (🚀) لا\nश्रद्धा कुँ ट्टू\n");
    let draw = "gs -q -sDEVICE=png16m -dTextAlphaBits=4 -dGraphicsAlphaBits=4 -r72";
    let each = "for to in pdf ps svg; do sh t -p letter in.tr -o out.$to; done; sh t -p letter --dpi 72 in.tr -o out.png";
    folder.shell(&format!("{each}; {draw} -o pdf.png out.pdf; {draw} -o ps.png out.ps")).quiet();
    let own = Image::from_png(&folder.read("out.png"));
    own.assert_like(&Image::from_png(&folder.read("pdf.png")), "PDF");
    own.assert_like(&Image::from_png(&folder.read("ps.png")), "PostScript");
    own.assert_like(&Image::from_svg(&folder.read("out.svg"), 72.0), "SVG");
    let is_red = |[red, green, blue, _]: [u8; 4]| red > 180 && green < 100 && blue < 100;
    assert!(
        (0..612).any(|x| (0..300).any(|y| is_red(own.pixel(x, y)))),
        "the rocket has no colour"
    );
}

#[test]
fn an_emoji_of_layers_has_its_palettes_colour() {
    let file = format!("{DEJAVU}/DejaVuSans.ttf");
    let Some(folder) = with_fonts(std::slice::from_ref(&file)) else { return };
    // Two tables that nothing needs become COLR and CPAL. Every glyph is then one layer: a red H.
    let words = |words: &[u16]| Vec::from_iter(words.iter().flat_map(|word| word.to_be_bytes()));
    let bases = (0..6000).flat_map(|glyph| words(&[glyph, 0, 1]));
    let layers = [words(&[0, 6000, 0, 18, 0, 14, 1, 43, 0]), bases.collect()].concat();
    let palette = words(&[0, 1, 1, 1, 0, 14, 0, 0x0000, 0xFFFF]);
    let mut bytes = std::fs::read(&file).unwrap();
    for (old, new, table) in [(b"FFTM", b"COLR", layers), (b"GDEF", b"CPAL", palette)] {
        let record = bytes.windows(4).position(|tag| tag == old).unwrap();
        let [start, length] = [bytes.len(), table.len()].map(|it| (it as u32).to_be_bytes());
        bytes.splice(record..record + 16, [*new, [0; 4], start, length].concat());
        bytes.extend(table);
    }
    folder.write("fonts/layers.ttf", bytes).write("in.tr", ".sp 1i\n.ps 72\n⚡\n");
    folder.shell("sh t --dpi 72 in.tr -o out.png").quiet();
    let image = Image::from_png(&folder.read("out.png"));
    // The left stem of the H runs from 0.1 em to 0.2 em.
    assert_eq!(image.pixel(72 + 11, 60), [255, 0, 0, 255]);
}

#[test]
fn a_font_that_was_added_or_named_as_special_is_shaped_too() {
    let files =
        ["NotoSansHebrew-Regular", "NotoSerifHebrew-Regular"].map(|it| format!("{NOTO}/{it}.ttf"));
    let Some(folder) = with_fonts(&files[1..]).filter(|_| have_font(&files[0])) else { return };
    folder.shell(&format!("tympan font add --name X {}", files[0])).text();
    assert_eq!(faces(&folder, "אב.", ""), ["NotoSerifHebrew-Regular"]);
    assert_eq!(faces(&folder, "\\fXאב.", ""), ["NotoSansHebrew-Regular"]);
    assert_eq!(faces(&folder, ".special X\nאב.", ""), ["NotoSansHebrew-Regular"]);
}

#[test]
fn brackets_are_mirrored_and_controls_obeyed() {
    let Some(options) = noto("he") else { return };
    let lines = lines(&set(
        ".nf\nab (cd)\nאב (גד) 12\nx \u{202E}abc\u{202C} y\nx אב!\u{200F} y",
        &[],
        &options,
    ));
    assert_eq!(
        Vec::from_iter(lines.iter().map(|line| seen(line))),
        ["ab(cd)", "12)דג(בא", "xcbay", "x!באy"]
    );
    let glyph = |line: usize, text: &str| {
        lines[line].iter().find(|it| it.text == text).unwrap().glyphs[0].0
    };
    assert_eq!((glyph(1, "("), glyph(1, ")")), (glyph(0, ")"), glyph(0, "(")));
}

#[test]
fn letters_join_across_a_change_of_colour() {
    let Some(options) = noto("ar") else { return };
    let lines = lines(&set(".nf\nمكتب\nمك\\m[red]تب\\m[]", &[], &options));
    let [whole, cut] =
        [0, 1].map(|line| Vec::from_iter(lines[line].iter().map(|it| it.glyphs[0].0)));
    assert_eq!(whole, cut);
}

#[test]
fn tags_go_to_the_right_but_cells_and_centred_lines_stay() {
    let Some(options) = noto("he").filter(|_| have("tbl")) else { return };
    let source = ".IP \\(bu 30p\nאב גד\n.LP\n.ce\nאב גד\n.TS\nl l.\nאב\tגד\n.TE";
    let lines = lines(&set(source, &["-ms", "-t", "-rLL=400p", "-rPO=72p"], &options));
    near(&[lines[0][0].right, lines[0][1].right], &[472.0, 442.0], 0.01);
    near(&[edges(&lines[1]).iter().sum::<f32>() / 2.0], &[272.0], 0.01);
    assert_eq!((seen(&lines[2]), edges(&lines[2])[0]), ("באדג".to_owned(), 72.0));
}

#[test]
fn a_block_of_text_stays_in_its_column_and_a_keyword_gives_no_direction() {
    let Some(options) = noto("he").filter(|_| have("tbl")) else { return };
    let page = set(
        ".TS\nl l.\nT{\nאב\nT}\tx\n.TE\n.de H\n\\\\$2\n..\n.H NAMED \"גד y\"",
        &["-t"],
        &options,
    );
    let clusters = Vec::from_iter(lines(&page).into_iter().flatten());
    let find = |text: &str| clusters.iter().find(|it| it.text == text).unwrap();
    near(&[find("ב").left, find("ג").right], &[72.0, 540.0], 0.01);
}

#[test]
fn an_equation_keeps_its_own_order_in_a_right_to_left_line() {
    let Some(options) = noto("he").filter(|_| have("eqn")) else { return };
    let page = set(".EQ\ndelim $$\n.EN\nאב $2 + 3 = 4$ גד $1 over 567$ הו", &["-e"], &options);
    let mut clusters = Vec::from_iter(lines(&page).into_iter().flatten());
    let left = |text: &str| clusters.iter().find(|it| it.text == text).unwrap().left;
    // The fraction's bar is a rule for each digit under it.
    let bar = Vec::from_iter(shapes(&page).iter().map(|it| it.path.bounds().unwrap().min.x));
    near(&bar, &["5", "6", "7"].map(left), 0.01);
    clusters.retain(|it| it.text != "1");
    assert_eq!(seen(&clusters), "וה567דג2+3=4בא");
    near(&[edges(&clusters)[1]], &[72.0 + 468.0], 0.01);
}

#[test]
fn a_piece_of_nothing_but_marks_is_set_in_good_time() {
    let marks = |count: usize| format!("Cu05D0{}_FDD0\n", "_05B8".repeat(count));
    let run = try_run(groff(&(marks(127) + &marks(100_000))), &options()).unwrap();
    assert_eq!(words(&run.pages[0]).chars().filter(|&c| c == 'א').count(), 2);
}

#[test]
fn links_and_underlines_follow_their_words() {
    let Some(options) = noto("he") else { return };
    let page = set(
        ".LP\nאאא\n.pdfhref W -D https://example.org -- בב\nגגגגגג\n.UL דד",
        &["-ms"],
        &options,
    );
    let line = &lines(&page)[0];
    let span = |letter: &str| {
        let own = line.iter().filter(|it| it.text == letter);
        own.fold([f32::MAX, f32::MIN], |[left, right], it| [left.min(it.left), right.max(it.right)])
    };
    let [link] = &page.annotations[..] else { panic!("{:?}", page.annotations) };
    near(&[link.corners[0].x, link.corners[1].x], &span("ב"), 2.1);
    let rules = page
        .items
        .iter()
        .filter_map(|it| if let Item::Shape(shape) = it { shape.path.bounds() } else { None });
    let rule = rules
        .fold([f32::MAX, f32::MIN], |[left, right], it| [left.min(it.min.x), right.max(it.max.x)]);
    near(&rule, &span("ד"), 0.5);
}
