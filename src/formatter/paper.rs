//! Tells troff and the macro packages the size of the paper.

use super::Arguments;
use crate::geometry::Size;

/// The margins that groff's papersize.tmac leaves, together, and mm's own measure, in points.
const MARGINS: f32 = 144.0;
const MM_MEASURE: f32 = 432.0;

/// Adds what makes each package fit its pages to the paper, unless the user has seen to that.
pub fn tell(paper: Size, arguments: &mut Arguments) {
    let sets = |arguments: &Arguments, letter, name: &str| {
        arguments.values(letter).any(|setting| setting.starts_with(name))
    };
    if sets(arguments, 'd', "paper=") {
        return;
    }
    let Size { width, height } = paper;
    // papersize.tmac looks a name up among its strings, and serves man, mdoc and ms.
    arguments.add('d', "paper=tympan");
    arguments.add('d', format!("paper-tympan-length={height}p"));
    arguments.add('d', format!("paper-tympan-width={width}p"));
    if arguments.values('m').any(|package| ["m", "mm"].contains(&package)) {
        for (register, points) in [("L", height), ("W", MM_MEASURE.min(width - MARGINS))] {
            if !sets(arguments, 'r', register) {
                arguments.add('r', format!("{register}={points}p"));
            }
        }
    }
}

/// What tells the driver of `-dpaper`, which troff does not pass on.
pub fn controls(arguments: &Arguments) -> Vec<String> {
    let named = arguments.values('d').rev().find_map(|string| string.strip_prefix("paper="));
    let known = named.filter(|name| Size::named(name).is_some());
    Vec::from_iter(known.map(|name| format!("tympan: paper {name}")))
}
