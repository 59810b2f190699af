//! A block of RFC 1951: literals and matches, in codes made for them.

use super::codes::{Code, canonical, lengths};

/// The tokens that fill a block. Longer blocks follow changes in the data less well.
const TOKENS: usize = 1 << 15;

/// The three bits that open a block.
const STORED: u32 = 0b000;
const IN_OWN_CODES: u32 = 0b100;
const LAST_IN_FIXED_CODES: u32 = 0b011;

/// The symbol that ends a block. Bytes come before it, and lengths after.
const END: usize = 256;
/// The symbol of distance that a literal has. Its code is empty.
const NOWHERE: u32 = 31;

/// A literal or a match, in a form that is written without asking which. From the lowest bit:
/// 9 for the byte, or 253 more than the length; 5 for the distance's symbol; and its extra bits.
#[derive(Clone, Copy)]
struct Token(u32);

impl Token {
    fn first(self) -> usize {
        self.0 as usize & 511
    }

    fn second(self) -> usize {
        self.0 as usize >> 9 & 31
    }
}

/// The tokens of a block, and how often each of their parts comes.
pub struct Block {
    tokens: Vec<Token>,
    firsts: [u32; 512],
    seconds: [u32; 32],
}

impl Block {
    /// For at most `length` bytes.
    pub fn new(length: usize) -> Self {
        Self {
            tokens: Vec::with_capacity(length.min(TOKENS + super::MARGIN)),
            firsts: [0; 512],
            seconds: [0; 32],
        }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.tokens.len() >= TOKENS
    }

    #[inline]
    pub fn literal(&mut self, byte: u8) {
        self.tokens.push(Token(u32::from(byte) | NOWHERE << 9));
        self.firsts[usize::from(byte)] += 1;
    }

    #[inline]
    pub fn repeat(&mut self, length: usize, distance: usize) {
        let (symbol, extra) = split(distance as u32 - 1, 1);
        let token = Token((length as u32 + 253) | symbol << 9 | extra << 14);
        self.tokens.push(token);
        self.firsts[token.first()] += 1;
        self.seconds[token.second()] += 1;
    }
}

/// A number as a symbol and extra bits, where the symbol says `kept` bits after the highest.
#[inline]
fn split(number: u32, kept: u32) -> (u32, u32) {
    let spare = (number | 1 << kept).ilog2() - kept;
    ((spare << kept) + (number >> spare), number & ((1 << spare) - 1))
}

/// The symbol for a length less three, and its extra bits.
fn length_symbol(length: usize) -> (usize, Code) {
    let (symbol, bits) = if length == 255 { (28, 0) } else { split(length as u32, 2) };
    let length = if symbol == 28 { 0 } else { (symbol / 4).saturating_sub(1) };
    (END + 1 + symbol as usize, Code { bits, length })
}

/// Bits on their way into bytes, the lowest first.
#[derive(Default)]
pub struct Bits {
    pub bytes: Vec<u8>,
    waiting: u64,
    count: u32,
}

impl Bits {
    fn put(&mut self, bits: u32, length: u32) {
        self.waiting |= u64::from(bits) << self.count;
        self.count += length;
        while self.count >= 8 {
            self.bytes.push(self.waiting as u8);
            (self.waiting, self.count) = (self.waiting >> 8, self.count - 8);
        }
    }

    fn align(&mut self) {
        self.put(0, (8 - self.count) % 8);
    }

    /// Writes tokens that take `size` bits in all.
    fn tokens(&mut self, tokens: &[Token], codes: &Codes, size: usize) {
        let (mut at, mut waiting, mut count) = (self.bytes.len(), self.waiting, self.count);
        self.bytes.resize(at + size / 8 + 16, 0);
        let bytes = &mut self.bytes[..];
        for token in tokens {
            let (first, (second, whole)) =
                (codes.first[token.first()], codes.second[token.second()]);
            let distance = u64::from(second.bits | (token.0 >> 14) << second.length);
            waiting |= (u64::from(first.bits) | distance << first.length) << count;
            count += first.length + whole;
            bytes[at..at + 8].copy_from_slice(&waiting.to_le_bytes());
            (at, waiting, count) = (at + count as usize / 8, waiting >> (count & 56), count % 8);
        }
        self.bytes.truncate(at);
        (self.waiting, self.count) = (waiting, count);
    }

    /// Writes the tokens that stand for `data`, or the data itself if that is shorter.
    pub fn block(&mut self, block: &Block, data: &[u8]) {
        let Block { tokens, firsts, seconds } = block;
        let mut symbols = [0; 286];
        symbols[..END].copy_from_slice(&firsts[..END]);
        symbols[END] = 1;
        (0..256).for_each(|length| symbols[length_symbol(length).0] += firsts[END + length]);
        let distances: [u32; 30] = std::array::from_fn(|symbol| seconds[symbol]);
        let (symbols, distances) = (lengths(&symbols, 15), lengths(&distances, 15));
        let codes = Codes::new(&symbols, &distances);
        let size = firsts.iter().zip(&codes.first).map(|(n, code)| n * code.length).sum::<u32>()
            + seconds.iter().zip(&codes.second).map(|(n, code)| n * code.1).sum::<u32>();
        let before = (self.bytes.len(), self.waiting, self.count);
        self.put(IN_OWN_CODES, 3);
        self.header(&symbols, &distances);
        if self.bytes.len() - before.0 + size as usize / 8 > data.len() + 4 {
            self.bytes.truncate(before.0);
            (_, self.waiting, self.count) = before;
            return self.stored(data);
        }
        self.tokens(tokens, &codes, size as usize);
        self.put(codes.end.bits, codes.end.length);
    }

    fn stored(&mut self, data: &[u8]) {
        for part in data.chunks(0xFFFF) {
            self.put(STORED, 3);
            self.align();
            self.put(part.len() as u32 | !(part.len() as u32) << 16, 32);
            self.bytes.extend(part);
        }
    }

    /// Ends the data with an empty block.
    pub fn finish(mut self) -> Vec<u8> {
        self.put(LAST_IN_FIXED_CODES, 3);
        self.put(0, 7);
        self.align();
        self.bytes
    }

    /// Writes the lengths of the two codes, in a third that has symbols for runs.
    fn header(&mut self, symbols: &[u8], distances: &[u8]) {
        const ORDER: [usize; 19] =
            [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
        let used = |lengths: &[u8]| lengths.iter().rposition(|&it| it > 0).map_or(0, |at| at + 1);
        let (symbols, distances) = (&symbols[..used(symbols)], &distances[..used(distances)]);
        let (mut steps, mut counts) = (Vec::with_capacity(320), [0; 19]);
        for run in [symbols, distances].concat().chunk_by(|a, b| a == b) {
            let mut left = run.len() as u32;
            while left > 0 {
                let (symbol, taken, least, extra) = match (run[0], left) {
                    (0, 11..) => (18, left.min(138), 11, 7),
                    (0, 3..) => (17, left, 3, 3),
                    (1.., 3..) if left < run.len() as u32 => (16, left.min(6), 3, 2),
                    (length, _) => (usize::from(length), 1, 1, 0),
                };
                steps.push((symbol, taken - least, extra));
                counts[symbol] += 1;
                left -= taken;
            }
        }
        let lengths = lengths(&counts, 7);
        let (codes, ordered) = (canonical(&lengths), ORDER.map(|symbol| lengths[symbol]));
        let ordered = &ordered[..used(&ordered).max(4)];
        self.put(symbols.len() as u32 - 257, 5);
        self.put(distances.len() as u32 - 1, 5);
        self.put(ordered.len() as u32 - 4, 4);
        ordered.iter().for_each(|&length| self.put(length.into(), 3));
        for (symbol, bits, extra) in steps {
            let code = codes[symbol];
            self.put(code.bits | bits << code.length, code.length + extra);
        }
    }
}

/// The codes of the two parts of a token.
struct Codes {
    /// A length's code has its extra bits in it.
    first: [Code; 512],
    /// With each code of distance, how long it is with its extra bits.
    second: [(Code, u32); 32],
    end: Code,
}

impl Codes {
    fn new(symbols: &[u8; 286], distances: &[u8; 30]) -> Self {
        let (symbols, distances) = (canonical(symbols), canonical(distances));
        let mut codes =
            Self { first: [Code::default(); 512], second: Default::default(), end: symbols[END] };
        codes.first[..END].copy_from_slice(&symbols[..END]);
        for (length, slot) in codes.first[END..].iter_mut().enumerate() {
            let (symbol, extra) = length_symbol(length);
            let Code { bits, length } = symbols[symbol];
            *slot = Code { bits: bits | extra.bits << length, length: length + extra.length };
        }
        for ((symbol, code), slot) in (0_u32..).zip(distances).zip(&mut codes.second) {
            *slot = (code, code.length + (symbol / 2).saturating_sub(1));
        }
        codes
    }
}
