//! Vertical space, and how bad it is to stretch it.

use std::ops::{Add, Sub};

/// A length in device units. Input is limited to 32 bits, so sums cannot overflow.
pub type Len = i64;

/// The badness of a column that cannot be filled.
pub const INFINITELY_BAD: i64 = 10_000;

/// A paddable space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Glue {
    pub natural: Len,
    pub stretch: Len,
    /// 0 for finite stretch; 1 to 3 for fil, fill and filll.
    pub order: usize,
    pub shrink: Len,
}

impl Glue {
    /// Of two adjacent spaces only the taller survives, but infinite stretch is never lost.
    pub fn taller(self, other: Self) -> Self {
        let rank = |glue: Self| (glue.natural, glue.stretch, glue.shrink);
        let (taller, shorter) =
            if rank(self) >= rank(other) { (self, other) } else { (other, self) };
        if shorter.order > taller.order {
            Self { stretch: shorter.stretch, order: shorter.order, ..taller }
        } else {
            taller
        }
    }
}

/// All the space between two vboxes. It vanishes at a break.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Gap {
    pub glue: Glue,
    /// What troff's own motions left.
    pub kern: Len,
}

impl Gap {
    pub fn rigid(kern: Len) -> Self {
        Self { glue: Glue::default(), kern }
    }

    pub fn height(self) -> Len {
        self.glue.natural + self.kern
    }

    /// What is left without `height` of it.
    pub fn less(self, height: Len) -> Self {
        let natural = (self.glue.natural - (height - self.kern).max(0)).max(0);
        let glue = Glue { natural, shrink: self.glue.shrink.min(natural), ..self.glue };
        Self { glue, kern: (self.kern - height).max(0) }
    }

    /// The two as adjacent spaces coalesce.
    pub fn join(self, other: Self) -> Self {
        Self { glue: self.glue.taller(other.glue), kern: self.kern + other.kern }
    }

    /// The two, one after the other.
    pub fn then(self, other: Self) -> Self {
        let (a, b) = (self.glue, other.glue);
        let order = a.order.max(b.order);
        let stretch = [a, b].iter().filter(|g| g.order == order).map(|g| g.stretch).sum();
        let glue =
            Glue { natural: a.natural + b.natural, stretch, order, shrink: a.shrink + b.shrink };
        Self { glue, kern: self.kern + other.kern }
    }
}

/// The height of a list of vboxes and spaces, and how far it can give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Total {
    pub height: Len,
    pub stretch: Len,
    /// The number of spaces with infinite stretch.
    pub fils: Len,
    pub shrink: Len,
}

impl Total {
    pub fn rigid(height: Len) -> Self {
        Self { height, ..Self::default() }
    }

    /// The height with every space shrunk.
    #[inline]
    pub fn least(self) -> Len {
        self.height - self.shrink
    }

    /// The badness of setting the list to `goal`; none if it cannot shrink enough.
    pub fn badness(self, goal: Len) -> Option<i64> {
        match goal - self.height {
            short @ 0.. => Some(if self.fils > 0 { 0 } else { badness(short, self.stretch) }),
            over => (-over <= self.shrink).then(|| badness(-over, self.shrink)),
        }
    }
}

impl From<Gap> for Total {
    #[inline]
    fn from(gap: Gap) -> Self {
        let Glue { stretch, order, shrink, .. } = gap.glue;
        let (stretch, fils) = if order == 0 { (stretch, 0) } else { (0, 1) };
        Self { height: gap.height(), stretch, fils, shrink }
    }
}

impl Add for Total {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            height: self.height + other.height,
            stretch: self.stretch + other.stretch,
            fils: self.fils + other.fils,
            shrink: self.shrink + other.shrink,
        }
    }
}

impl Sub for Total {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self {
            height: self.height - other.height,
            stretch: self.stretch - other.stretch,
            fils: self.fils - other.fils,
            shrink: self.shrink - other.shrink,
        }
    }
}

/// About 100 (needed / available)³. TeX takes the ratio in 297ths, because 297³ is close to
/// 100 × 2¹⁸; rounding the same way makes the two agree digit for digit.
pub fn badness(needed: Len, available: Len) -> i64 {
    if needed == 0 {
        return 0;
    }
    if available <= 0 {
        return INFINITELY_BAD;
    }
    match needed.saturating_mul(297) / available {
        ratio @ ..=1290 => (ratio.pow(3) + (1 << 17)) >> 18,
        _ => INFINITELY_BAD,
    }
}

/// `amount` × `part` / `whole`, rounded down.
pub fn share(amount: Len, part: Len, whole: Len) -> Len {
    let exact = i128::from(amount) * i128::from(part) / i128::from(whole.max(1));
    exact.clamp(-(1 << 60), 1 << 60) as Len
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn badness_is_a_hundred_times_the_cube_of_the_ratio() {
        assert_eq!([0, 500, 1000, 2000].map(|needed| badness(needed, 1000)), [0, 12, 100, 800]);
        assert_eq!(badness(5, 1), INFINITELY_BAD);
        assert_eq!(badness(1, 0), INFINITELY_BAD);
    }

    #[test]
    fn a_taller_space_keeps_its_neighbours_infinite_stretch() {
        let fil = Glue { stretch: 1, order: 1, ..Glue::default() };
        let tall = Glue { natural: 50, stretch: 50, ..Glue::default() };
        assert_eq!(tall.taller(fil), Glue { natural: 50, ..fil });
    }
}
