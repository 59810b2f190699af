//! Quick compression of pages, as the zlib streams of RFC 1950.
//!
//! Each place is compared with just one earlier place. On pages of text or pixels that is more than
//! twice as fast as zlib's quickest useful levels, and within a few per cent of their size.

mod block;
mod codes;

use simd_adler32::Adler32;

use block::{Bits, Block};

/// How far back a match may be, and how long.
const WINDOW: usize = 32 << 10;
const LONGEST: usize = 258;

const HASH_BITS: u32 = 14;

/// No match starts in the last bytes, so that whole words can be read past any place.
const MARGIN: usize = 12;

/// What is compressed. Its value is the shortest match that pays there.
#[derive(Clone, Copy, Debug)]
pub enum Matter {
    Text = 5,
    Pixels = 7,
}

/// A stream in the making.
pub struct Zlib {
    matter: Matter,
    bits: Bits,
    sum: Adler32,
}

impl Zlib {
    pub fn new(matter: Matter) -> Self {
        let mut bits = Bits::default();
        bits.bytes.extend([0x78, 0x5E]);
        Self { matter, bits, sum: Adler32::new() }
    }

    /// Adds some data. No match reaches back into what was added before.
    pub fn add(&mut self, data: &[u8]) {
        self.sum.write(data);
        let (mut latest, mut at) = ([0; 1 << HASH_BITS], 0);
        while at < data.len() {
            let (start, mut block) = (at, Block::new(data.len() - at));
            at = match self.matter {
                Matter::Text => fill::<{ Matter::Text as u32 }>(&mut block, &mut latest, data, at),
                Matter::Pixels => {
                    fill::<{ Matter::Pixels as u32 }>(&mut block, &mut latest, data, at)
                }
            };
            self.bits.block(&block, &data[start..at]);
        }
    }

    pub fn finish(self) -> Vec<u8> {
        let mut bytes = self.bits.finish();
        bytes.extend(self.sum.finish().to_be_bytes());
        bytes
    }
}

/// Fills a block with the data from `at`, and returns how far it got. `latest` has, for each hash, the
/// low bits of the last place that had it. Every match is checked, so a stale one does no harm.
fn fill<const SHORTEST: u32>(
    block: &mut Block,
    latest: &mut [u16; 1 << HASH_BITS],
    data: &[u8],
    mut at: usize,
) -> usize {
    let word = |at: usize| data[at..at + 8].try_into().map_or(0, u64::from_le_bytes);
    let head = |word: u64| word << (64 - 8 * SHORTEST);
    let hash =
        |at| (head(word(at)).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - HASH_BITS)) as usize;
    let end = data.len().saturating_sub(MARGIN);
    while at < end {
        if block.is_full() {
            return at;
        }
        let earlier = std::mem::replace(&mut latest[hash(at)], at as u16);
        let distance = usize::from((at as u16).wrapping_sub(earlier));
        let difference = word(at) ^ word(at - distance);
        if (head(difference) != 0) | !(1..=WINDOW).contains(&distance) {
            block.literal(data[at]);
            at += 1;
            continue;
        }
        let length = match difference {
            0 => 8 + alike(&data[at + 8 - distance..], &data[at + 8..data.len().min(at + LONGEST)]),
            _ => difference.trailing_zeros() as usize / 8,
        };
        block.repeat(length, distance);
        // The middle of a match is not noted, so that blank paper costs little.
        let mut note = |place: usize| latest[hash(place)] = place as u16;
        if at + length < end {
            [1, 2, 3, length - 2, length - 1].into_iter().for_each(|step| note(at + step));
        }
        at += length;
    }
    data[at..].iter().for_each(|&byte| block.literal(byte));
    data.len()
}

/// How many bytes are the same at the start of both.
#[inline(always)]
fn alike(a: &[u8], b: &[u8]) -> usize {
    let mut count = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let difference = u128::from_le_bytes(*a) ^ u128::from_le_bytes(*b);
        if difference != 0 {
            return count + difference.trailing_zeros() as usize / 8;
        }
        count += 16;
    }
    count + a[count..].iter().zip(&b[count..]).take_while(|(a, b)| a == b).count()
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    /// The size of the stream, which zlib must read back.
    fn packed(parts: &[&[u8]]) -> usize {
        let sizes = [Matter::Text, Matter::Pixels].map(|matter| {
            let mut stream = Zlib::new(matter);
            parts.iter().for_each(|part| stream.add(part));
            let (stream, mut back) = (stream.finish(), Vec::new());
            let mut reader = flate2::bufread::ZlibDecoder::new(&stream[..]);
            reader.read_to_end(&mut back).unwrap();
            assert!(back == parts.concat() && reader.get_ref().is_empty(), "{matter:?}");
            stream.len()
        });
        sizes[0].max(sizes[1])
    }

    fn noise(seed: u64) -> impl FnMut() -> usize {
        let mut state = seed;
        move || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize
        }
    }

    fn random(length: usize) -> Vec<u8> {
        std::iter::repeat_with(noise(1)).take(length).map(|n| n as u8).collect()
    }

    #[test]
    fn data_of_every_short_length_comes_back() {
        packed(&[]);
        for length in 0..600 {
            packed(&[&vec![7; length]]);
            packed(&[&random(length)]);
            packed(&[&random(length).repeat(2), b"", &b"abc".repeat(length)]);
        }
    }

    #[test]
    fn blank_paper_shrinks_and_noise_hardly_grows() {
        assert!(packed(&[&vec![255; 10_000_000]]) < 12_000);
        assert!(packed(&[&random(1_000_000)]) < 1_000_200);
    }

    #[test]
    fn a_match_reaches_as_far_as_the_window_and_no_further() {
        let twice = |distance: usize| {
            packed(&[&[random(1000), vec![0; distance - 1000], random(1000)].concat()])
        };
        assert!(twice(WINDOW) < 1300);
        for distance in [WINDOW + 1, 65_535, 65_536, 65_537] {
            assert!(twice(distance) > 2000, "{distance}");
        }
    }

    #[test]
    fn mixtures_of_literals_and_matches_come_back() {
        for seed in 0..60 {
            let (mut next, mut data) = (noise(seed), vec![0_u8]);
            let (size, rarity) = (1 << (8 + seed % 11), 1 + next() % 300);
            while data.len() < size {
                if next().is_multiple_of(rarity) {
                    let distance = 1 + next() % (1 << (next() % 17)) % data.len();
                    (0..next() % 400).for_each(|_| data.push(data[data.len() - distance]));
                } else {
                    // Some bytes are so rare that their codes reach the limit of length.
                    data.push(
                        (next().trailing_zeros() as usize * 8 + next() % (1 + seed as usize % 8))
                            as u8,
                    );
                }
            }
            packed(&[&data]);
        }
    }
}
