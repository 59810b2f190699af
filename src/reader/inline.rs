//! dpost's `x X InlinePicture name length`, after which come that many bytes of any kind.
//!
//! Nothing else in the language is not text, so the bytes are made into ordinary controls
//! before anything else sees them: `tympan: inline name`, then `tympan: data base64` for each line.

use std::io::Read;

use base64::Engine;

use crate::error::{Error, Result};

const OPENING: &[u8] = b"x X InlinePicture";

/// The longest picture, and the longest line that announces one.
const LONGEST: usize = 64 << 20;
const LONGEST_OPENING: usize = 4096;

/// Rewrites each picture that is announced in the part of `buffer` that is fresh from `start` on,
/// and takes the rest of its bytes from `more`. Returns where the fresh part now starts.
pub fn rewrite(buffer: &mut Vec<u8>, mut start: usize, more: &mut dyn Read) -> Result<usize> {
    let mut at = start.saturating_sub(LONGEST_OPENING);
    while let Some(found) = memchr::memmem::find(&buffer[at..], OPENING) {
        let (opening, rest) = (at + found, at + found + OPENING.len());
        let Some(end) = memchr::memchr(b'\n', &buffer[rest..]).map(|end| rest + end + 1) else {
            break;
        };
        let line = crate::text::decode(&buffer[rest..end]).into_owned();
        let mut words = line.trim_start_matches(':').split_whitespace();
        let (Some(name), Some(Ok(length))) = (words.next(), words.next().map(str::parse::<usize>))
        else {
            return Err(Error::input("'x X InlinePicture' needs a name and a number of bytes"));
        };
        if length > LONGEST {
            return Err(Error::limit(format!(
                "an inline picture is past the limit of {} MiB",
                LONGEST >> 20
            )));
        }
        let mut bytes = buffer.split_off(end);
        more.take(length.saturating_sub(bytes.len()) as u64).read_to_end(&mut bytes)?;
        let (picture, after) = bytes.split_at(length.min(bytes.len()));
        buffer.truncate(opening);
        buffer.extend(format!("x X tympan: inline {name}\n").bytes());
        // A control for each line keeps the numbers of later lines true.
        for part in
            picture.split_inclusive(|&byte| byte == b'\n').flat_map(|line| line.chunks(1 << 20))
        {
            let data = base64::engine::general_purpose::STANDARD.encode(part);
            buffer.extend(format!("x X tympan: data {data}\n").bytes());
        }
        (at, start) = (buffer.len(), start.min(opening));
        buffer.extend(after);
    }
    Ok(start)
}
