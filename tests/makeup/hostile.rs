//! Bad galleys get an answer or a message, and never a panic.

use tympan::makeup::Method::Pm;
use tympan::{ErrorKind, Input};

use crate::properties::sample;
use crate::support::{Galley, METHODS, Random, make_up, options};

fn error(galley: &Galley) -> tympan::Error {
    make_up(Input::bytes("galley", galley.text()), &options(Pm)).err().unwrap()
}

#[test]
fn limits_are_stated_with_their_place() {
    let deep = (0..101).fold(Galley::new(5), |mut galley, _| galley.x("US").clone());
    assert_eq!(
        error(&deep).to_string(),
        "galley:110: error: groups nest deeper than the limit of 100"
    );
    assert_eq!(error(Galley::new(5).x("MC 17 0")).kind(), ErrorKind::Limit);
    assert_eq!(error(Galley::new(5).x("SP 99999999999")).kind(), ErrorKind::Limit);
    assert!(error(&Galley::new(0)).message().contains("the text block has no height"));
}

#[test]
fn unbalanced_groups_are_reported_and_lose_no_text() {
    let made = Galley::new(5).x("END").line("a").x("UF 720 #12 paper.ms").line("b").by(Pm);
    assert_eq!(made.pages(), "b a");
    assert!(made.warnings[0].contains("END has no group"));
    assert_eq!(made.warnings[1], "paper.ms:12: warning: a group that starts here has no END");
}

#[test]
fn spoiled_galleys_are_survived() {
    let lines = "US|END|END|END|UF #|BF # #|PT #|BT #|SP # plus #fil minus #|SP # given|BS # first # club #|NE #|MC 2 #|\
                 MC 1 0|MC 16 #|CMD BP|CMD FL|CMD FC|PARM MF #|PARM CT #|PARM TS #|PARM MD #|PARM VS #|TM x|COORD x|\
                 pm:origin #|pm:depth #|pm:at #|pm:penalty #|pm:mark m|pm:cite a # #|pm:label a|pm:note|pm:anchor next|\
                 pm:class 1 skip # scale # limit #|pm:insert 3|pm:separator|pm:table|pm:head|pm:row|pm:or #|pm:lid|pm:shift #|\
                 pm:block 0 # #|pdf: markstart 1|pdf: pdfpic a|Link #,#,#,#";
    let lines: Vec<String> = lines.split('|').map(|control| format!("x X {control}")).collect();
    let others = [
        "V#",
        "v#",
        "H#",
        "n# #",
        "p#",
        "Dl 0 #",
        "Dl # 0",
        "Da # # # #",
        "Dc #",
        "Dt # 0",
        "tword",
    ];
    let numbers = [0, 1, -1, 7, 120, 720, 3000, -500, -10_000, 10_000, i32::MAX, -i32::MAX];
    let seeds = std::env::var("TYMPAN_SEEDS").map_or(150, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let mut random = Random(seed);
        let mut text: Vec<String> = sample(seed).lines().map(String::from).collect();
        for _ in 0..random.between(1, 40) {
            let model = if random.one_in(3) {
                random.pick(&others)
            } else {
                &lines[random.between(0, lines.len() as i64 - 1) as usize]
            };
            let line = model
                .chars()
                .map(|c| if c == '#' { random.pick(&numbers).to_string() } else { c.to_string() })
                .collect();
            text.insert(random.between(9, text.len() as i64 - 3) as usize, line);
        }
        for method in METHODS {
            let mut options = options(method);
            (options.spreads, options.trace) = (seed % 2 == 0, true);
            options.freeze = (seed % 5 == 0).then(Default::default);
            match make_up(Input::bytes("galley", text.join("\n") + "\n"), &options) {
                Ok(made) => {
                    let report = made.outcome.report.unwrap();
                    assert!(
                        report.json().ends_with("}\n") && report.to_string().contains("pages=")
                    );
                    make_up(report.picture(), &options).unwrap();
                }
                Err(error) => assert!(
                    error.place().is_some() && !error.message().contains("fault"),
                    "seed {seed}, {method:?}: {error}"
                ),
            }
        }
    }
}
