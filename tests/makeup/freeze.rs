//! A late correction does not reflow a frozen book.

use tympan::makeup::Method::{Optimal, Pm};
use tympan::makeup::{Freeze, Method};

use crate::support::{Galley, METHODS, Made, Random, options};

/// Eighty paragraphs, of which number 30 has `extra` lines more. Every third has a variant.
fn book(extra: i64) -> Galley {
    let (mut galley, mut random) = (Galley::new(20), Random(1));
    for nth in 0..80 {
        let lines = random.between(3, 9) + if nth == 30 { extra } else { 0 };
        galley.x("SP 30 plus 60").paragraph(&format!("p{nth}."), lines);
        if nth % 3 == 1 {
            galley.x("pm:or 10").lines(&format!("v{nth}."), lines - 1).x("END");
        }
        if nth % 11 == 0 {
            galley.figure(&format!("F{nth}"), 4);
        }
    }
    galley
}

fn frozen(galley: &Galley, method: Method, file: &str) -> Made {
    let mut options = options(method);
    options.freeze = Some(Freeze::parse("book.freeze", file).unwrap());
    galley.with(&options)
}

fn changed(before: &Made, after: &Made) -> usize {
    let after = after.pages();
    before.pages().split(" | ").filter(|page| !after.split(" | ").any(|kept| kept == *page)).count()
}

#[test]
fn a_correction_disturbs_only_pages_near_it() {
    for method in METHODS {
        let first = frozen(&book(0), method, "");
        let file = first.outcome.freeze.as_ref().unwrap().to_string();
        for extra in [-1, 1] {
            let corrected = frozen(&book(extra), method, &file);
            let page = first.word("p30.1").page;
            assert_eq!(corrected.outcome.pages, first.outcome.pages);
            assert!(
                first
                    .words
                    .iter()
                    .take_while(|word| word.page < page)
                    .eq(corrected.words.iter().take_while(|word| word.page < page))
            );
            let (thawed, reflowed) =
                (changed(&first, &corrected), changed(&first, &book(extra).by(method)));
            assert!(
                (1..=reflowed).contains(&thawed),
                "{method:?} {extra}: {thawed} and {reflowed}"
            );
            assert!(first.words.iter().rev().take(150).eq(corrected.words.iter().rev().take(150)));
        }
    }
}

#[test]
fn frozen_pages_outlast_a_change_of_weights() {
    let first = frozen(&book(0), Optimal, "");
    let mut other = options(Optimal);
    (other.spreads, other.weights.spread, other.weights.variant) = (true, 0, 1_000_000);
    assert_ne!(book(0).with(&other).words, first.words);
    other.freeze = first.outcome.freeze.clone();
    assert_eq!(book(0).with(&other).words, first.words);
}

#[test]
fn a_spoiled_file_is_refused_with_its_line() {
    let file = frozen(&book(0), Pm, "")
        .outcome
        .freeze
        .unwrap()
        .to_string()
        .replacen("band 1", "band x", 1);
    let error = Freeze::parse("book.freeze", &file).unwrap_err().to_string();
    assert!(error.starts_with("book.freeze:3: error: ' band x"), "{error}");
    assert!(Freeze::parse("chapter.ms", ".PP\n").is_err());
}
