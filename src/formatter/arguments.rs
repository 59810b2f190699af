//! The command lines of groff and troff.

use std::ffi::OsString;

use crate::error::{Error, Result};

/// The options of either program that take a value.
const TAKE_VALUES: &str = "dDfFIKLmMnoPrTwW";

/// groff's options that take none.
const FLAGS: &str = "abcCeEgGhijJklNpRsStUvVXzZ";

/// A command line, taken apart.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Arguments {
    options: Vec<(char, Option<String>)>,
    pub(super) files: Vec<OsString>,
}

impl Arguments {
    /// Reads arguments as `getopt` does. An option that lacks its value is left for groff to refuse.
    pub fn parse(arguments: impl IntoIterator<Item = OsString>) -> Self {
        let (mut parsed, mut arguments) = (Self::default(), arguments.into_iter());
        while let Some(argument) = arguments.next() {
            match argument
                .to_str()
                .and_then(|text| text.strip_prefix('-'))
                .filter(|letters| !letters.is_empty())
            {
                None => parsed.files.push(argument),
                Some("-") => parsed.files.extend(arguments.by_ref()),
                Some(letters) => {
                    let (flags, rest) = letters.split_at(
                        letters.find(|c| TAKE_VALUES.contains(c)).unwrap_or(letters.len()),
                    );
                    parsed.options.extend(flags.chars().map(|flag| (flag, None)));
                    if let Some(letter) = rest.chars().next() {
                        let next =
                            || arguments.next().map(|value| value.to_string_lossy().into_owned());
                        parsed.options.push((
                            letter,
                            Some(rest[1..].to_owned())
                                .filter(|value| !value.is_empty())
                                .or_else(next),
                        ));
                    }
                }
            }
        }
        parsed
    }

    /// Each option's letter and value, in order.
    pub(super) fn options(&self) -> impl DoubleEndedIterator<Item = (char, Option<&str>)> {
        self.options.iter().map(|(letter, value)| (*letter, value.as_deref()))
    }

    /// The values that an option was given, in order.
    pub fn values(&self, letter: char) -> impl DoubleEndedIterator<Item = &str> {
        self.options
            .iter()
            .filter(move |option| option.0 == letter)
            .filter_map(|option| option.1.as_deref())
    }

    pub(super) fn values_mut(&mut self, letter: char) -> impl Iterator<Item = &mut String> {
        let uses = self.options.iter_mut().filter(move |option| option.0 == letter);
        uses.filter_map(|option| option.1.as_mut())
    }

    /// Takes out an option that has no value, and says whether it was there.
    pub fn take(&mut self, letter: char) -> bool {
        self.options.extract_if(.., |option| option.0 == letter).count() > 0
    }

    /// The files that it names.
    pub fn files(&self) -> &[OsString] {
        &self.files
    }

    /// Takes those files out.
    #[doc(hidden)]
    pub fn take_files(&mut self) -> Vec<OsString> {
        std::mem::take(&mut self.files)
    }

    /// Refuses what groff would.
    pub(super) fn check(&self) -> Result<()> {
        self.options().try_for_each(|option| match option {
            (letter, None) if TAKE_VALUES.contains(letter) => {
                Err(Error::usage(format!("groff's option -{letter} needs a value")))
            }
            (letter, None) if !FLAGS.contains(letter) => {
                Err(Error::usage(format!("groff has no option -{letter}")))
            }
            _ => Ok(()),
        })
    }

    /// Adds an option that has no value, unless it is there.
    pub fn set(&mut self, letter: char) {
        if !self.has(letter) {
            self.options.insert(0, (letter, None));
        }
    }

    /// Takes out the uses of an option whose values are `unwanted`, and returns those values.
    pub fn remove(&mut self, letter: char, unwanted: impl Fn(&str) -> bool) -> Vec<String> {
        let is_it = |option: &mut (char, Option<String>)| {
            option.0 == letter && option.1.as_deref().is_some_and(&unwanted)
        };
        self.options.extract_if(.., is_it).filter_map(|option| option.1).collect()
    }

    pub(super) fn keep_only(&mut self, letters: &str) {
        self.options.retain(|option| letters.contains(option.0));
    }

    /// Whether an option is there.
    pub fn has(&self, letter: char) -> bool {
        self.options.iter().any(|option| option.0 == letter)
    }

    /// Adds an option after the others.
    pub fn add(&mut self, letter: char, value: impl Into<String>) {
        // One that lacks its value stays last, so that it does not take this one for it.
        let end = self
            .options
            .iter()
            .position(|option| TAKE_VALUES.contains(option.0) && option.1.is_none());
        self.options.insert(end.unwrap_or(self.options.len()), (letter, Some(value.into())));
    }

    /// Adds an option before the others.
    pub fn add_first(&mut self, letter: char, value: impl Into<String>) {
        self.options.insert(0, (letter, Some(value.into())));
    }

    /// Gives an option one value in the place of any that it had.
    pub fn replace(&mut self, letter: char, value: &str) {
        self.options.retain(|option| option.0 != letter || option.1.is_none());
        self.add(letter, value);
    }

    /// The arguments again.
    pub fn words(&self) -> Vec<OsString> {
        let options = self
            .options
            .iter()
            .flat_map(|(letter, value)| [format!("-{letter}")].into_iter().chain(value.clone()));
        let divider = self
            .files
            .iter()
            .any(|file| file.len() > 1 && file.as_encoded_bytes()[0] == b'-')
            .then(|| "--".to_owned());
        options.chain(divider).map(OsString::from).chain(self.files.iter().cloned()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clusters_and_detached_values_are_understood() {
        let mut arguments =
            Arguments::parse(["-teTsvg", "a.ms", "-m", "s", "-P-Tps", "-"].map(OsString::from));
        assert_eq!(arguments.values('T').collect::<Vec<_>>(), ["svg"]);
        arguments.replace('T', "pdf");
        assert_eq!(
            arguments.words(),
            ["-t", "-e", "-m", "s", "-P", "-Tps", "-T", "pdf", "a.ms", "-"]
        );
    }
}
