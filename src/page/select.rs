//! Which pages are wanted.

use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::error::{Error, Result, quoted};

/// Page numbers, as in `1,3-5,9-`. The words `odd` and `even` narrow the rest of the list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PageList {
    ranges: Vec<RangeInclusive<i64>>,
    /// Whether even and odd numbers are wanted.
    parities: [bool; 2],
    text: String,
}

impl PageList {
    /// Whether the list has this number.
    pub fn contains(&self, number: i64) -> bool {
        self.parities[number.rem_euclid(2) as usize]
            && self.ranges.iter().any(|range| range.contains(&number))
    }
}

impl FromStr for PageList {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (mut ranges, mut parities) = (Vec::new(), [false; 2]);
        for part in text.split(',').map(str::trim) {
            if let Some(parity) = ["even", "odd"].iter().position(|&word| word == part) {
                parities[parity] = true;
                continue;
            }
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            let end = |end: &str, open: i64| match end {
                "" if part.len() > 1 => Some(open),
                _ => end.parse::<u32>().ok().map(i64::from),
            };
            match (end(first, i64::MIN), end(last, i64::MAX)) {
                (Some(first), Some(last)) if first <= last => ranges.push(first..=last),
                (Some(_), Some(_)) => {
                    return Err(Error::usage(format!(
                        "the range {part} runs backwards; use --reverse for that"
                    )));
                }
                _ => {
                    return Err(Error::usage(format!(
                        "{} is not a page list like 1,3-5,9- or odd",
                        quoted(text)
                    )));
                }
            }
        }
        if ranges.is_empty() {
            ranges.push(i64::MIN..=i64::MAX);
        }
        if parities == [false; 2] {
            parities = [true; 2];
        }
        Ok(Self { ranges, parities, text: text.to_owned() })
    }
}

/// The pages to write: those that are in both lists. The default is all of them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// By the numbers that troff gave them.
    pub numbers: Option<PageList>,
    /// By their place in the input, from 1.
    pub positions: Option<PageList>,
}

impl Selection {
    pub(crate) fn wants(&self, number: i32, position: usize) -> bool {
        self.numbers.as_ref().is_none_or(|list| list.contains(number.into()))
            && self.positions.as_ref().is_none_or(|list| list.contains(position as i64))
    }

    /// The lists as the user wrote them, or nothing if all pages are wanted.
    pub(crate) fn text(&self) -> Option<String> {
        let lists = [&self.numbers, &self.positions].into_iter().flatten();
        lists.map(|list| list.text.clone()).reduce(|one, other| format!("{one} with {other}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(list: &str) -> Vec<i64> {
        let list: PageList = list.parse().unwrap();
        (1..=10).filter(|&n| list.contains(n)).collect()
    }

    #[test]
    fn ranges_may_be_open_and_narrowed_by_parity() {
        assert_eq!(chosen("1,3-5,9-"), [1, 3, 4, 5, 9, 10]);
        assert_eq!(chosen("-2"), [1, 2]);
        assert_eq!(chosen("even"), [2, 4, 6, 8, 10]);
        assert_eq!(chosen("odd,4-8"), [5, 7]);
    }

    #[test]
    fn nonsense_is_refused() {
        for list in ["", "-", "5-3", "1,,2", "x", "1-2-3"] {
            assert!(list.parse::<PageList>().is_err(), "{list}");
        }
    }
}
