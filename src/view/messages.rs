//! What a run had to say, and the places that it names.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::{Error, Place, Warning, files};

/// The most messages that are listed.
const MOST: usize = 200;

#[derive(Clone)]
pub struct Message {
    /// As a terminal shows it.
    pub line: String,
    text: String,
    is_error: bool,
    pub place: Option<Place>,
}

impl Message {
    pub fn of_warning(warning: &Warning) -> Self {
        let (text, place) = (warning.message.clone(), warning.place.clone());
        Self { line: format!("tympan: {warning}"), text, is_error: false, place }
    }

    pub fn of_error(error: &Error) -> Self {
        let (text, place) = (error.message().to_owned(), error.place().cloned());
        Self { line: format!("tympan: {error}"), text, is_error: true, place }
    }

    /// A line from troff, its macros or a preprocessor. They agree only in writing `FILE:LINE`.
    pub fn of_program(line: &str, names: &[String]) -> Self {
        let mentions = names.iter().flat_map(|name| line.match_indices(name.as_str()));
        let places = mentions.filter_map(|(at, name)| {
            let rest = line[at + name.len()..].strip_prefix(':')?;
            let (number, rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
            let stands_alone = at == 0 || line[..at].ends_with([':', ' ', '(']);
            Some((at, Place::new(name, number.parse().ok().filter(|_| stands_alone)?), rest))
        });
        let (place, text) = match places.min_by_key(|(at, ..)| *at) {
            Some((_, place, rest)) => (Some(place), rest.trim_start_matches([':', ')', ' '])),
            None => (None, line),
        };
        let text = text.strip_prefix("warning: ").or(text.strip_prefix("error: ")).unwrap_or(text);
        Self { line: line.into(), text: text.into(), is_error: line.contains("error"), place }
    }
}

/// The list for the browser. A long one keeps its end, which has the cause of a failure.
pub fn listed(messages: &[Message]) -> Value {
    let entry = |(number, it): (usize, &Message)| {
        let place = it.place.as_ref().map(Place::to_string);
        json!({ "number": number, "text": it.text, "isError": it.is_error, "place": place })
    };
    let is_listed =
        |(number, _): &(usize, _)| *number < MOST / 2 || number + MOST / 2 >= messages.len();
    let list: Vec<_> = messages.iter().enumerate().filter(is_listed).map(entry).collect();
    json!({ "count": messages.len(), "list": list })
}

/// The whole path of a place's file, if that is one of the sources and has such a line. A document
/// can print any message, and can claim with `.lf` to be any file.
pub fn vouched(place: &Place, sources: &[PathBuf]) -> Option<PathBuf> {
    let path = sources.iter().find(|path| *path == Path::new(&*place.file))?;
    let lines = files::read_text(path).ok()?.lines().count() as u64;
    std::path::absolute(path).ok().filter(|_| (1..=lines).contains(&place.line))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_place_is_found_in_each_programs_form() {
        let names = ["a.ms".to_owned(), "my a.ms".to_owned()];
        for (line, place, text) in [
            ("troff: a.ms:3: warning: no font", Some("a.ms:3"), "no font"),
            ("troff:my a.ms:12: error: bad", Some("my a.ms:12"), "bad"),
            ("a.ms:7: macro error: KE", Some("a.ms:7"), "macro error: KE"),
            ("troff: data.ms:3: other", None, "troff: data.ms:3: other"),
        ] {
            let message = Message::of_program(line, &names);
            assert_eq!(message.place.map(|it| it.to_string()).as_deref(), place);
            assert_eq!(message.text, text);
        }
    }
}
