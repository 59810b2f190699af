//! Documents to set, in each package.

use std::fmt::Write;

use crate::support::*;

/// How a package starts a document, and sets a heading, a paragraph and a note.
pub struct Package {
    pub name: &'static str,
    pub opening: &'static str,
    pub heading: &'static str,
    pub paragraph: &'static str,
    pub note: &'static str,
}

pub const MS: Package = Package {
    name: "ms",
    opening: "",
    heading: ".SH\n{}",
    paragraph: ".PP",
    note: "\\**\n.FS\n{}\n.FE",
};
pub const MOM: Package = Package {
    name: "mom",
    opening: ".TITLE Loaves\n.PRINTSTYLE TYPESET\n.START",
    heading: ".HEADING 1 {}",
    paragraph: ".PP",
    note: "\\c\n.FOOTNOTE\n{}\n.FOOTNOTE OFF",
};
pub const MAN: Package =
    Package { name: "man", opening: ".TH OVEN 1", heading: ".SH {}", paragraph: ".PP", note: "" };
pub const PACKAGES: [Package; 6] = [
    MAN,
    Package {
        name: "mdoc",
        opening: ".Dd May 1, 2020\n.Dt OVEN 1\n.Os\n.Sh NAME\n.Nm oven\n.Nd bake",
        heading: ".Sh {}",
        paragraph: ".Pp",
        note: "",
    },
    MS,
    Package {
        name: "me",
        opening: "",
        heading: ".uh {}",
        paragraph: ".pp",
        note: "\\**\n.(f\n\\** {}\n.)f",
    },
    Package {
        name: "mm",
        opening: "",
        heading: ".HU {}",
        paragraph: ".P",
        note: "\\*F\n.FS\n{}\n.FE",
    },
    MOM,
];

fn prose(random: &mut Random, number: usize) -> String {
    let words = [
        "the",
        "baker",
        "of",
        "considerable",
        "loaves",
        "in",
        "temperature",
        "an",
        "oven",
        "kneads",
        "rye",
    ];
    let mut text = format!("First{number}");
    for nth in 0..8 + random.below(110) {
        text += if nth % 9 == 8 { "\n" } else { " " };
        text += words[random.below(words.len())];
    }
    format!("{text} last{number}x")
}

/// Some pages of paragraphs, with `extra` of its number after each.
pub fn story(package: &Package, count: usize, extra: impl Fn(usize) -> String) -> String {
    let (mut random, mut text) =
        (Random(7), format!("{}\n", package.opening).trim_start().to_owned());
    for number in 0..count {
        if number % 9 == 0 {
            writeln!(text, "{}", package.heading.replace("{}", &format!("Heading{number}")))
                .unwrap();
        }
        writeln!(text, "{}\n{}{}", package.paragraph, prose(&mut random, number), extra(number))
            .unwrap();
    }
    text
}

pub fn plain(package: &Package) -> String {
    story(package, 200, |_| String::new())
}
