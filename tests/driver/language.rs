//! Text in groff's language. The widths are Adobe's for Times: a 444, b 500, i 278, W 944.

use tympan::page::Colour;

use crate::support::*;

fn xs(body: &str) -> Vec<f32> {
    glyphs(&page(&groff(body))).iter().map(|glyph| glyph.1.x).collect()
}

#[test]
fn a_word_moves_by_its_widths_and_single_glyphs_do_not() {
    near(&xs("tab\ncW\nCem\nN105\n10i"), &[72.0, 76.44, 81.44, 81.44, 81.44, 81.45], 0.001);
}

#[test]
fn tracking_follows_every_glyph_including_the_last() {
    near(&xs("u1000 ab\nu-500 ii\ncW"), &[72.0, 77.44, 83.44, 85.72, 88.0], 0.001);
}

#[test]
fn each_width_is_rounded_as_troff_rounds_it() {
    // 278 × 10.002 is 2780.556, which troff makes 2781.
    let x = xs(&format!("s10002\nt{}\ncW", "i".repeat(100)));
    near(&x[100..], &[72.0 + 278.1], 0.001);
}

#[test]
fn a_position_can_be_remounted_within_a_page() {
    let page = page(&groff("ta\nx font 1 CR\nta\nx font 1 TR\nta"));
    assert_eq!(
        texts(&page).iter().map(|text| text.face.name()).collect::<Vec<_>>(),
        ["Times-Roman", "Courier", "Times-Roman"]
    );
    at(glyphs(&page)[2].1, 72.0 + 4.44 + 6.0, 72.0);
}

#[test]
fn the_slant_shears_the_heightened_glyph() {
    let page =
        page(&groff("x Height 20000\nx Slant 20\nta\nx Height 10000\nx Slant 0\ns12000\nta"));
    near(&texts(&page)[0].transform.0[..4], &[1.0, 0.0, -0.728, 2.0], 0.001);
    near(&texts(&page)[1].transform.0[..4], &[1.0, 0.0, 0.0, 1.0], 0.0);
}

#[test]
fn every_colour_scheme_is_kept_and_lasts_across_pages() {
    let run = run(&groff(
        "mg 32768\nta\nmr 65535 0 0\nta\nmc 65535 0 0\nta\nmd\nta\nmk 0 0 0 65535\np2\nV100\nta",
    ));
    let colours: Vec<_> = run.pages.iter().flat_map(texts).map(|text| text.colour).collect();
    near(colours[0].components(), &[0.5], 0.001);
    assert_eq!(
        colours[1..],
        [
            Colour::Rgb([1.0, 0.0, 0.0]),
            Colour::Cmyk([1.0, 0.0, 0.0, 0.0]),
            Colour::BLACK,
            Colour::Cmyk([0.0, 0.0, 0.0, 1.0])
        ]
    );
}

#[test]
fn text_copies_as_it_was_typed() {
    let body = "Cfi\nh5560\ntne\nwh2500\nC\\-\nh5640\ntv\nwh2500\nC'e\nh4440\nCu0053_030C\nh5560\nh-300\nt^\nh5000\ntx";
    assert_eq!(words(&page(&groff(body))), "fine -v éŠ^ x");
}

#[test]
fn state_set_on_pages_that_are_left_out_still_counts() {
    let stream = grops(
        "x font 2 TB\nf2\ns20000\nmr 0 65535 0\nDt 3000 0\nta\np2\nV100000\nH100000\ntb\nDl 1000 0",
    );
    let mut options = options();
    options.selection.numbers = Some("2".parse().unwrap());
    let (alone, whole) = (run_with(&stream, &options), run(&stream));
    assert_eq!(alone.pages.len(), 1);
    assert_eq!(glyphs(&alone.pages[0]), glyphs(&whole.pages[1]));
    let text = texts(&alone.pages[0])[0];
    assert_eq!(
        (text.face.name().as_str(), text.size, text.colour),
        ("Times-Bold", 20.0, Colour::Rgb([0.0, 1.0, 0.0]))
    );
    assert_eq!(shapes(&alone.pages[0])[0].stroke.as_ref().unwrap().width, 3.0);
}
