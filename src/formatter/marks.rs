//! Decides whether a document is formatted with marks, from which the driver makes links, an
//! outline and tags.

use std::collections::BTreeSet;

use super::Arguments;
use super::source::Text;
use super::source::survey::Survey;
use super::source::syntax::{lines, request, words};
use crate::interpret::manual_key;

/// The packages that have adapters, as `-m` names them.
const ADAPTED: &str = "an man andoc mandoc an-old doc mdoc s ms spdf pm e me m mm om mom";

/// The register by which tympan.tmac knows that marks are wanted.
pub const REGISTER: &str = "tympan:tagging=1";

/// Whether `-mPACKAGE` names one of those.
pub fn is_adapted(package: &str) -> bool {
    ADAPTED.split(' ').any(|name| name == package)
}

/// Whether marks would say anything, and can be had without changing a page.
pub fn are_wanted(survey: &Survey<'_>, arguments: &Arguments) -> bool {
    let is_loaded = |name| survey.loads(name) || arguments.values('m').any(|it| it == name);
    let asked = arguments.values('r').rev().find_map(|it| it.strip_prefix("tympan-marks="));
    // With these options, troff's output is for a person or another program, or is incomplete.
    let is_for_driver = !"aoZz".chars().any(|option| arguments.has(option));
    // After these requests, the lines of our macros would be printed.
    let is_unfit = ["cc", "c2"].iter().any(|name| survey.calls(name));
    // In compatibility mode, eqn takes tbl's "delim on" to make delimiters of letters in our marks.
    let is_unfit = is_unfit || "Cet".chars().all(|option| arguments.has(option));
    let is_adapted = ADAPTED.split(' ').any(is_loaded) || survey.calls("tympan-mark");
    asked.map_or(is_adapted && is_for_driver && !is_unfit, |value| value != "0")
}

/// Has troff read the marking macros.
pub fn ask_for(arguments: &mut Arguments) {
    arguments.add('r', REGISTER);
    if arguments.values('m').all(|package| package != "pm") {
        arguments.add_first('m', "tympan-marks");
    }
}

/// The names, such as `ls(1)`, of the manual pages in some sources.
pub fn manuals(texts: &[Text]) -> BTreeSet<String> {
    let title = |line| {
        let ("TH" | "Dt", rest) = request(line)? else { return None };
        let mut words = words(rest);
        Some(manual_key(&format!("{}({})", words.next()?, words.next()?)))
    };
    texts.iter().flat_map(|text| lines(text.body())).filter_map(title).collect()
}
