//! File names, which may have any characters, in a form that troff can carry.

use crate::text::percent_encode;

/// Whether a name means only itself wherever troff reads it, even as part of a register's name.
pub fn is_plain(name: &str) -> bool {
    !name.is_empty()
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_./+,:@=~-".contains(&byte))
}

/// The names that troff and the preprocessors were given in the place of the user's.
#[derive(Clone, Default)]
pub struct Names(Vec<(String, String)>);

impl Names {
    pub fn for_troff(name: &str) -> String {
        if is_plain(name) { name.to_owned() } else { percent_encode(name) }
    }

    pub fn add(&mut self, name: &str) {
        if !is_plain(name) {
            self.stand_in(Self::for_troff(name), name);
        }
    }

    pub fn stand_in(&mut self, given: String, name: &str) {
        self.0.push((given, name.to_owned()));
    }

    /// A message, or a name, with the user's own names back in it.
    pub fn restore(&self, text: &str) -> String {
        self.0.iter().fold(text.to_owned(), |text, (given, name)| text.replace(given, name))
    }
}
