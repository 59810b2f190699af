//! Bytes to commands and back, and files as people really have them.

use std::io::Write;

use tympan::reader::{Colour, Command, Commands, Draw, Size, Writer, read};
use tympan::{ErrorKind, Format, Input};

use crate::support::*;

fn commands(text: &[u8]) -> Vec<Command<'_>> {
    Commands::new(text, 1).collect::<Result<_, _>>().unwrap()
}

#[test]
fn commands_may_be_stacked_or_spaced() {
    use Command::*;
    assert_eq!(
        commands(b"H1V2cAwh-3 s 10 f2n12 0"),
        [
            H(1),
            V(2),
            Char(b"A"),
            WordSpace,
            Right(-3),
            Size(self::Size::Scaled(10)),
            Font(2),
            EndLine { before: 12, after: 0 }
        ]
    );
    assert_eq!(
        commands(b"33153c44 50\xE9"),
        [RightChar(33, b"1"), RightChar(53, b"c"), RightChar(44, b" "), RightChar(50, b"\xE9")]
    );
    assert_eq!(
        commands("céc h5 # note\nc A\n".as_bytes()),
        [Char("é".as_bytes()), Char(b" "), Right(5), Char(b"A")]
    );
    assert_eq!(
        commands(b"D F g 65536\nm#f80\nmblue\n"),
        [
            Fill(Colour::Gray(65535)),
            Stroke(Colour::Ink([255, 136, 0])),
            Stroke(Colour::Ink([0, 0, 255]))
        ]
    );
    assert_eq!(
        commands(b"x S 18446744073709551601\ns-23 10.5\n"),
        [Slant(-15), Size(self::Size::Points(10.5))]
    );
}

#[test]
fn a_control_takes_its_continuation_lines_and_lines_are_still_counted() {
    let mut commands = Commands::new(b"x X a\n+b\n+c\nH\n", 1);
    assert_eq!(commands.next().unwrap().unwrap(), Command::Control(b"a\n+b\n+c"));
    assert!(commands.next().unwrap().is_err());
    assert_eq!(commands.line(), 4);
}

#[test]
fn commands_survive_writing_and_rereading() {
    let mut random = Random(1);
    let words: [&[u8]; 6] =
        [b"a", b"word", b"sixteen-letters!!", b"12345678", "é".as_bytes(), b"#x"];
    let mut all = vec![Command::Device(b"pdf")];
    for _ in 0..20_000 {
        let n = (random.below(1 << 31) >> random.below(31)) as i32 * [1, 1, -1][random.below(3)];
        let (word, part) = (words[random.below(words.len())], random.below(65536) as u16);
        let choices = [
            Command::H(n),
            Command::V(n),
            Command::Right(n),
            Command::Down(n),
            Command::Font(n),
            Command::Indexed(n),
            Command::Page(n),
            Command::Word { track: 0, text: word },
            Command::Word { track: n, text: word },
            Command::Named(word),
            Command::WordSpace,
            Command::Char(b" "),
            Command::RightChar(part as u8 % 100, b"7"),
            Command::EndLine { before: n, after: 1 },
            Command::Size(Size::Points(f32::from(part) / 8.0)),
            Command::Stroke(Colour::Cmyk([part, 0, 1, 65535])),
            Command::Fill(Colour::Default),
            Command::Draw(Draw { kind: b'~', args: b"1 -2 3 4" }),
            Command::Control(b"ps: a\n+b"),
            Command::Mount { position: n, name: word, rest: b"f 4" },
        ];
        all.push(choices[random.below(choices.len())]);
    }
    all.push(Command::Stop);
    let mut written = Vec::new();
    all.iter().for_each(|command| command.write(&mut written).unwrap());
    assert!(commands(&written) == all);
    // Reading a whole input takes a faster way through plain lines, and cuts it into blocks.
    let mut again = Writer(Vec::new());
    read(Input::bytes("in", written.clone()), &mut again).unwrap();
    assert!(again.0 == written);
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_document() {
    let clean = groff("x X ps: exec [/Title (café)\n+/DOCINFO pdfmark\ntcaf\ncé\nDl 1000 0");
    let expected = encode(&clean, Format::Pdf);
    has(&expected, "/Title");
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{}", clean.replace('\n', "\r\n"))
            .encode_utf16()
            .flat_map(order)
            .collect::<Vec<u8>>()
    };
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(clean.as_bytes()).unwrap();
    let mut encoding = tympan::Encoding::default();
    encoding.compress = false;
    for (name, bytes) in [
        ("CRLF", clean.replace('\n', "\r\n").into_bytes()),
        ("CR", clean.replace('\n', "\r").into_bytes()),
        ("a byte-order mark", format!("\u{FEFF}{clean}").into_bytes()),
        ("UTF-16LE", utf16(u16::to_le_bytes)),
        ("UTF-16BE", utf16(u16::to_be_bytes)),
        ("Latin-1", clean.chars().map(|c| c as u8).collect()),
        ("no final newline", clean.trim_end().into()),
        ("blank lines", format!("\n\n{}\n", clean.replace("\nV", "\n\n  V")).into_bytes()),
        ("gzip", gzip.finish().unwrap()),
    ] {
        assert!(encode_with(bytes, &encoding, &options()) == expected, "{name}");
    }
}

#[test]
fn two_runs_in_one_file_make_one_document() {
    let both = run(&format!("{}\u{FEFF}{}", groff("tone"), att("post", "ct28w72o")));
    assert_eq!(both.pages.iter().map(words).collect::<Vec<_>>(), ["one", "two"]);
}

#[test]
fn a_cut_stream_yields_its_complete_pages() {
    let whole = numbered(&[1, 2, 3]);
    for cut in ["x font 1 TR\nf1\ns10000\nV72000\nH72000\nt3", "\nH72000\nt3", "72000\nt3"] {
        let mut run = Run::default();
        let input = Input::bytes("in", &whole[..whole.find(cut).unwrap()]);
        let error = tympan::render([input], &mut run, &options(), &Default::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Truncated);
        assert_eq!(run.pages.iter().map(words).collect::<Vec<_>>(), ["1", "2"]);
    }
}

#[test]
fn faults_name_their_file_line_and_cause() {
    assert_eq!(failure(groff("ta\nVx")), "in:11: error: 'V' needs a number, but 'x' follows");
    has(failure(groff("Da 1 2")), "in:10: error: 'Da' needs four numbers");
    has(failure(groff("mr 1 2 70000")), "in:10: error: colour component 70000");
    has(
        failure(groff("f9\nta\ntpadding-padding-padding")),
        "in:11: error: no font is mounted at position 9",
    );
    has(
        failure("x T pdf\nx res 72000 1 1\ntx\n"),
        "in:3: error: text or a drawing comes outside any page",
    );
    has(failure(""), "the input is empty");
    has(
        failure(".TH LS 1\n.SH NAME\n"),
        "this is troff source, not troff's output; to format it, run: tympan in",
    );
    has(failure("%PDF-1.4\n"), "already PDF");
    has(failure(groff("ta").replace("x T pdf", "x T utf8")), "format it with -Tpdf");
}

#[test]
fn a_stray_line_costs_one_warning() {
    let run = try_run(groff(".  sp 1v\n.  br\nta"), &options()).unwrap();
    assert_eq!(
        run.warnings,
        ["in:10: warning: a line that starts with '.' is no command, and is passed over"]
    );
    assert_eq!(words(&run.pages[0]), "a");
}

#[test]
fn a_run_of_short_commands_sets_what_their_long_forms_do() {
    let (mut random, mut short, mut long) = (Random(7), String::new(), String::new());
    for _ in 0..3000 {
        let (by, letter) = (random.below(100), ["a", "w", "1", "(", "é", "n"][random.below(6)]);
        let before = ["", "", "", "", "", "w", "ww", "wh120", "f2\n", "f1\n", "n120 0\nH720\nv2\n"];
        let before = before[random.below(before.len())];
        let before = if before.ends_with('0') { format!("{before}\n") } else { before.into() };
        short += &format!("{before}{by:02}{letter}");
        long += &format!("{before}h{by}\nc{letter}\n");
    }
    let [short, long] = [short, long].map(|body| {
        let page = page(&att("post", &body).replace("font 2 S", "font 2 B"));
        Vec::from_iter(
            texts(&page).iter().map(|it| format!("{:?} {:?}", it.transform, &it.glyphs[..])),
        )
    });
    assert!(short == long && short.len() > 100);
}

#[test]
fn a_line_of_words_sets_what_each_word_by_itself_does() {
    let (mut random, mut body) = (Random(11), String::new());
    for _ in 0..3000 {
        let word =
            ["a", "the", "(1)", "é", "aé", "uncharacteristically", "w", "H"][random.below(8)];
        let motion = ["wh2500", "wh0", "h3000", "h90", "H144000", "wh-700", "f2\nh1", "f1\nwh2500"];
        let end = if random.below(12) == 0 { "n12000 0\nv100\nH72000\ntA\n" } else { "" };
        body += &format!("{}\nt{word}\n{end}", motion[random.below(8)]);
    }
    // A blank at the end of a line keeps it from being read with the next.
    let [together, apart] = [body.clone(), body.replace('\n', " \n")].map(|body| {
        let page = page(&groff(&format!("x font 2 TB\n{body}")));
        Vec::from_iter(
            texts(&page).iter().map(|it| format!("{:?} {:?}", it.transform, &it.glyphs[..])),
        )
    });
    assert!(together == apart && together.len() > 100);
}
