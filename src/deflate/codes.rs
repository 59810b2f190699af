//! Prefix codes: the shortest for some counts, within a limit of length.

/// A symbol's bits in the order in which they are written, and how many they are.
#[derive(Clone, Copy, Default)]
pub struct Code {
    pub bits: u32,
    pub length: u32,
}

/// The lengths of the best code for these counts, none over `limit`. Readers want a complete code,
/// so at least two symbols get one.
pub fn lengths<const N: usize>(counts: &[u32; N], limit: usize) -> [u8; N] {
    // A count is shifted over its symbol, so that plain numbers are sorted.
    let (mut leaves, mut used) = ([0; N], 0);
    for (symbol, &count) in (0..).zip(counts) {
        leaves[used] = count << 9 | symbol;
        used += usize::from(count > 0);
    }
    let mut lengths = [0; N];
    if used < 2 {
        let only = if used == 1 { leaves[0] as usize & 511 } else { 0 };
        (lengths[0], lengths[only.max(1)]) = (1, 1);
        return lengths;
    }
    let leaves = &mut leaves[..used];
    leaves.sort_unstable();
    let mut rarest = leaves.iter();
    for (length, &count) in profile::<N>(leaves, limit).iter().enumerate().rev() {
        for leaf in rarest.by_ref().take(count) {
            lengths[*leaf as usize & 511] = length as u8;
        }
    }
    lengths
}

/// How many of the sorted leaves have each length.
fn profile<const N: usize>(leaves: &[u32], limit: usize) -> [usize; 16] {
    // Huffman's method with two queues: joined nodes are made in order of weight too.
    let (mut weights, mut parents) = ([u32::MAX; N], [0; N]);
    let (mut leaf, mut node, root) = (0, 0, leaves.len() - 2);
    for made in 0..=root {
        let mut sum = 0;
        for _ in 0..2 {
            let lightest = leaves.get(leaf).map_or(u32::MAX, |leaf| leaf >> 9);
            let is_leaf = lightest <= weights[node];
            sum += lightest.min(weights[node]);
            parents[node] = made;
            (leaf, node) = (leaf + usize::from(is_leaf), node + usize::from(!is_leaf));
        }
        weights[made] = sum;
    }
    // From the root down, each node turns a leaf into two. One that would pass the limit turns
    // the deepest leaf that has room.
    let (mut depths, mut profile) = ([0; N], [0; 16]);
    profile[1] = 2;
    for node in (0..root).rev() {
        depths[node] = depths[parents[node]] + 1;
        let mut depth = depths[node].min(limit - 1);
        while profile[depth] == 0 {
            depth -= 1;
        }
        profile[depth] -= 1;
        profile[depth + 1] += 2;
    }
    profile
}

/// The canonical code that has these lengths.
pub fn canonical<const N: usize>(lengths: &[u8; N]) -> [Code; N] {
    let mut next = [0_u16; 16];
    lengths.iter().for_each(|&length| next[usize::from(length) & 15] += 1);
    let mut first = 0_u32;
    for slot in &mut next[1..] {
        first = (first + u32::from(std::mem::replace(slot, first as u16))) << 1;
    }
    lengths.map(|length| {
        if length == 0 {
            return Code::default();
        }
        let slot = &mut next[usize::from(length) & 15];
        let bits = std::mem::replace(slot, slot.wrapping_add(1)).reverse_bits() >> (16 - length);
        Code { bits: bits.into(), length: length.into() }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_the_best_unless_it_would_be_too_long() {
        let counts = [1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 0, 89];
        assert_eq!(lengths(&counts, 15), [10, 10, 9, 8, 7, 6, 5, 4, 3, 2, 0, 1]);
        for limit in 4..10 {
            let lengths = lengths(&counts, limit);
            let room = lengths.iter().filter(|&&it| it > 0).map(|it| 1 << (15 - it)).sum::<u32>();
            assert_eq!((room, lengths.iter().max()), (1 << 15, Some(&(limit as u8))));
        }
    }
}
