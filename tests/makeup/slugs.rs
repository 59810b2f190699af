//! Slugs look the same wherever they go, and other streams are left alone.

use std::sync::Arc;

use tympan::makeup::Method::{Off, Pm};
use tympan::makeup::{Makeup, Options};
use tympan::reader::{Command, Commands, Sink, read};
use tympan::{Input, Result, Warnings};

use crate::support::{Galley, LINE, TOP, make_up, options};

/// For each word, the last command of each kind of state before it.
fn looks(stream: &str) -> Vec<(String, [String; 7])> {
    let default = ["", "", "Default", "Default", "0", "Scaled(0)", "-1"].map(String::from);
    let (mut state, mut mounts, mut font, mut looks) =
        (default, std::collections::HashMap::new(), 0, Vec::new());
    for command in Commands::new(stream.as_bytes(), 1) {
        match command.unwrap() {
            Command::Mount { position, name, .. } => drop(mounts.insert(position, name)),
            Command::Font(position) => font = position,
            Command::Size(size) => state[1] = format!("{size:?}"),
            Command::Stroke(colour) => state[2] = format!("{colour:?}"),
            Command::Fill(colour) => state[3] = format!("{colour:?}"),
            Command::Slant(slant) => state[4] = slant.to_string(),
            Command::Height(height) => state[5] = format!("{height:?}"),
            Command::Draw(draw) if draw.kind == b't' => {
                state[6] = draw.numbers().next().unwrap().to_string()
            }
            Command::Word { text, .. } => {
                state[0] = String::from_utf8_lossy(mounts[&font]).into();
                looks.push((String::from_utf8_lossy(text).into(), state.clone()));
            }
            _ => {}
        }
    }
    looks.sort();
    looks
}

#[test]
fn floating_changes_nothing_in_how_a_line_looks() {
    let mut galley = Galley::new(4);
    galley.line("plain").raw("mr 65535 0 0\nx Slant 12").line("red").x("UF 720");
    galley.raw("x font 1 HB\nf1\ns14\nDFg 100\nx Height 20\nDt 9 0").line("figure").x("END");
    galley.line("after").raw("md\nx Slant 0\nx font 1 TR").lines("last", 3);
    let made = galley.by(Pm);
    assert_eq!(made.pages(), "figure plain red after | last1 last2 last3");
    assert_eq!(looks(&made.output), looks(&galley.text()));
}

#[test]
fn a_link_is_closed_and_opened_again_round_a_break() {
    let mut galley = Galley::new(1);
    galley.raw("V120 H720 tsee\nx X pdf: markstart 1 2 3 /Dest /x\ntone\nn120 0");
    galley.raw("V240 H720 ttwo\nx X pdf: markend\ntplain\nn120 0");
    let output = galley.by(Pm).output;
    let events = output.lines().filter_map(|line| match line.as_bytes() {
        [b'p' | b't', ..] => Some(line),
        _ => line.strip_prefix("x X pdf: mark").map(|rest| &rest[..3]),
    });
    let expected = ["p1", "tsee", "sta", "tone", "end", "p2", "sta", "ttwo", "end", "tplain"];
    assert_eq!(events.collect::<Vec<_>>(), expected);
}

#[test]
fn a_destination_travels_with_its_line() {
    let mut galley = Galley::new(2);
    galley
        .lines("a", 2)
        .x("ps:exec [/Dest /b /View [/FitH -230 u] /DEST pdfmark")
        .x("SP 50")
        .line("b");
    // It was 10 above the line's top, which is now the top of the text.
    let output = galley.by(Pm).output;
    assert!(output.split("p2\n").nth(1).unwrap().contains("/FitH -710 u"), "{output}");
}

#[test]
fn lines_that_overlap_stay_together_and_count_once() {
    let mut galley = Galley::new(4);
    // A label, and then a line from its top down to three lines below.
    galley.lines("a", 2).line("label").raw("V240 H800\nDl 100 360\nn120 0");
    galley.v = 5 * LINE;
    let made = galley.line("b").by(Pm);
    assert_eq!(made.pages(), "a1 a2 | label b");
    assert_eq!(made.word("b").v, TOP + 4 * LINE);
}

#[test]
fn a_picture_is_as_tall_as_its_ink() {
    let mut galley = Galley::new(10);
    galley
        .raw("V300 H720\nDl 0 -300\nn120 0\nH720\nDl 50 300\nn120 0\nH720\nDl 50 0\nn120 0\np2")
        .v = 0;
    assert_eq!(galley.line("caption").by(Pm).word("caption").v, TOP + 300 + LINE);
}

#[test]
fn a_superscript_at_the_start_does_not_move_the_baseline() {
    let made = Galley::new(1).line("a").raw("V200 H720 t1\nV240 ttext\nn120 0").by(Pm);
    assert_eq!([made.word("1").v, made.word("text").v], [TOP + 80, TOP + LINE]);
}

#[test]
fn a_picture_takes_the_room_left_for_it_to_the_next_page() {
    let mut galley = Galley::new(4);
    galley.lines("a", 2).raw("V360 H720\nx X pdf: pdfpic p.pdf -L 100z 100z\nn120 0");
    galley.v = 5 * LINE;
    let made = galley.line("b").by(Pm);
    assert_eq!((made.word("b").page, made.word("b").v), (1, TOP + 4 * LINE));
}

#[test]
fn a_tables_upright_rule_is_cut_at_the_break() {
    let mut galley = Galley::new(4);
    galley.x("pm:table").lines("r", 8).raw("V960 H700\nDl 0 -960\nn120 0").x("END");
    let output = galley.by(Pm).output;
    let lengths: Vec<i32> =
        output.lines().filter_map(|line| line.strip_prefix("Dl 0 -")?.parse().ok()).collect();
    assert_eq!((lengths.len(), lengths.iter().sum()), (2, 960));
}

#[test]
fn neatroffs_lines_are_found_without_line_ends() {
    let text = "x T utf\nx res 720 1 1\nx init\nx font 1 R\ns10\nf1\np1\nx X PARM NP 720\nx X PARM FO 960\n\
                H720\nV120\nta\nH720\nV240\ntb\nH720\nV360\ntc\nx trailer\nx stop\n";
    assert_eq!(make_up(Input::bytes("neat", text), &options(Pm)).unwrap().pages(), "a b | c");
}

#[test]
fn other_streams_pass_unchanged() {
    let ordinary = "x T ps\nx res 720 1 1\nx init\np1\nV120\nta\nx X ps: exec\np2\ntb\nx trailer\nV7920\nx stop\n";
    let from_dwb = "x T ps\nx res 720 1 1\nx init\np1\nx X PT 1\nx X END PT 1\nV720\nx X PARM NP 720\nV840\nta\n\
                    n120 0\nx X BT 1\nx X END BT 1\nV7920\np2\nx X SP 9\ntb\nx trailer\nx stop\n";
    let galley = Galley::new(1).lines("a", 3).clone();
    let ours = galley.by(Pm).output;
    for (text, method) in [(ordinary, Pm), (from_dwb, Pm), (&ours, Pm), (&galley.text(), Off)] {
        let made = make_up(Input::bytes("stream", text), &options(method)).unwrap();
        assert_eq!((&*made.output, made.warnings.len()), (text, 0));
    }
}

#[test]
fn joined_runs_make_one_document() {
    let both = Galley::new(2).lines("a", 3).text() + &Galley::new(2).line("b").text();
    assert_eq!(
        make_up(Input::bytes("both", both), &options(Pm)).unwrap().pages(),
        "a1 a2 | a3 | b"
    );
}

/// Notes the line of each word, and how many there have been.
#[derive(Default)]
struct Lines(Arc<std::sync::Mutex<Vec<(String, u64)>>>);

impl Sink for Lines {
    fn file(&mut self, _name: &Arc<str>) {}

    fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        if let Command::Word { text, .. } = command {
            self.0.lock().unwrap().push((String::from_utf8_lossy(text).into(), line));
        }
        Ok(())
    }
}

#[test]
fn commands_keep_their_line_numbers() {
    let text = Galley::new(5).line("a").figure("F", 1).lines("b", 9).text();
    let mut makeup = Makeup::new(Lines::default(), &Options::default(), &Warnings::default());
    read(Input::bytes("galley", text.clone()), &mut makeup).unwrap();
    let seen = makeup.finish().unwrap().0.0.lock().unwrap().clone();
    assert_eq!(seen.len(), 11);
    for (word, line) in seen {
        assert_eq!(text.lines().nth(line as usize - 1).unwrap(), format!("t{word}"));
    }
}

#[test]
fn pages_go_out_while_the_galley_is_still_coming() {
    let mut galley = Galley::new(10);
    for _ in 0..400 {
        galley.paragraph("a", 5);
    }
    let (sink, text) = (Lines::default(), galley.text());
    let out = sink.0.clone();
    let mut makeup = Makeup::new(sink, &Options::default(), &Warnings::default());
    let mut words = 0;
    for command in Commands::new(text.as_bytes(), 1).map(Result::unwrap) {
        words += usize::from(matches!(command, Command::Word { .. }));
        makeup.command(command, 1).unwrap();
        assert!(words < 1000 || words - out.lock().unwrap().len() < 100);
    }
}
