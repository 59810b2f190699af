//! Paper sizes, by name and by measure.

use std::str::FromStr;

use super::Size;
use crate::error::{Error, Result, quoted};

pub const LETTER: Size = Size::new(612.0, 792.0);

/// The longest side of a page, in points: 200 inches, which is also PDF's limit.
const LONGEST_SIDE: f32 = 14_400.0;

const MM: f32 = 72.0 / 25.4;

/// The American sizes, in inches.
const INCHES: [(&str, f32, f32); 8] = [
    ("letter", 8.5, 11.0),
    ("legal", 8.5, 14.0),
    ("tabloid", 11.0, 17.0),
    ("ledger", 17.0, 11.0),
    ("statement", 5.5, 8.5),
    ("executive", 7.25, 10.5),
    ("com10", 4.125, 9.5),
    ("monarch", 3.875, 7.5),
];

/// The largest sheet of each ISO and DIN series, in millimetres.
const SERIES: [(char, u32, u32); 4] =
    [('a', 841, 1189), ('b', 1000, 1414), ('c', 917, 1297), ('d', 771, 1090)];

/// A length in points, from a number and one of troff's units. A bare number is points.
pub fn length(text: &str) -> Option<f32> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = match &text[digits.len()..] {
        "" | "p" | "pt" => 1.0,
        "i" | "in" => 72.0,
        "c" | "cm" => 10.0 * MM,
        "mm" => MM,
        "P" => 12.0,
        "z" => 0.001,
        _ => return None,
    };
    digits
        .parse::<f64>()
        .ok()
        .map(|number| (number * f64::from(unit)) as f32)
        .filter(|n| n.is_finite())
}

impl Size {
    /// A size by its name, in any case. A final `l` turns it on its side.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let upright = |name: &str| {
            if let Some(&(_, width, height)) = INCHES.iter().find(|size| size.0 == name) {
                return Some(Self::new(width * 72.0, height * 72.0));
            }
            if name == "dl" {
                return Some(Self::new(110.0 * MM, 220.0 * MM));
            }
            let &(_, width, height) = SERIES.iter().find(|series| name.starts_with(series.0))?;
            let halvings = name[1..].parse::<u8>().ok().filter(|&n| n <= 10)?;
            let (width, height) =
                (0..halvings).fold((width, height), |sheet, _| (sheet.1 / 2, sheet.0));
            Some(Self::new(width as f32 * MM, height as f32 * MM))
        };
        let name = name.to_ascii_lowercase();
        upright(&name).or_else(|| upright(name.strip_suffix('l')?).map(Self::turned))
    }

    /// Two lengths with a comma between them, the width first.
    pub(crate) fn measured(text: &str) -> Option<Self> {
        let (width, height) = text.split_once(',')?;
        Some(Self::new(length(width.trim())?, length(height.trim())?))
    }

    /// The size itself, if a page can have it.
    pub(crate) fn checked(self) -> Result<Self> {
        if [self.width, self.height].iter().all(|side| (0.01..=LONGEST_SIDE).contains(side)) {
            return Ok(self);
        }
        Err(Error::limit(format!(
            "a page of {} by {} points is empty or past the limit of {LONGEST_SIDE} on a side",
            self.width, self.height
        )))
    }
}

impl FromStr for Size {
    type Err = Error;

    /// Reads a paper size as groff's drivers do: a name, `LENGTH,WIDTH`, or a file whose
    /// first line holds one. neatpost's `WIDTHxLENGTH`, in tenths of a millimetre, works too.
    fn from_str(text: &str) -> Result<Self> {
        let direct = |text: &str| {
            Self::named(text).or_else(|| Self::measured(text).map(Self::turned)).or_else(|| {
                let (width, height) = text.split_once('x')?;
                let side =
                    |side: &str| side.parse::<f32>().map(|n| n * MM / 10.0).ok().or(length(side));
                Some(Self::new(side(width)?, side(height)?))
            })
        };
        let in_file =
            || direct(crate::files::read_text(text.as_ref()).ok()?.lines().next()?.trim());
        let unknown = || {
            Error::usage(format!(
                "unknown paper size {}; give a name such as a4 or letter, or LENGTH,WIDTH as in 11i,8.5i",
                quoted(text)
            ))
        };
        direct(text).or_else(in_file).ok_or_else(unknown)?.checked()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(text: &str) -> (f32, f32) {
        let size: Size = text.parse().unwrap();
        (size.width.round(), size.height.round())
    }

    #[test]
    fn names_follow_the_standards() {
        assert_eq!(points("A4"), (595.0, 842.0));
        assert_eq!(points("a5l"), (595.0, 420.0));
        assert_eq!(points("b5"), (499.0, 709.0));
        assert_eq!(points("com10"), (297.0, 684.0));
        assert_eq!(points("legal"), (612.0, 1008.0));
        assert_eq!(points("dl"), (312.0, 624.0));
    }

    #[test]
    fn measures_give_the_length_first() {
        assert_eq!(points("11i,51P"), (612.0, 792.0));
        assert_eq!(points("2100x2970"), (595.0, 842.0));
        assert!("0i,5i".parse::<Size>().is_err());
        assert!("quarto".parse::<Size>().is_err());
    }
}
