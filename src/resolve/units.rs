//! Sets of translation units.

/// A sparse bit set: the non-zero words, sorted by position.
#[derive(Clone, Debug, Default)]
pub struct UnitSet(Vec<(u32, u64)>);

impl UnitSet {
    /// The union of sets and single units.
    pub fn union<'a>(
        sets: impl Iterator<Item = &'a Self>,
        units: impl Iterator<Item = u32>,
        scratch: &mut Vec<u64>,
    ) -> Self {
        let mut touched = Vec::new();
        let words = sets.flat_map(|set| set.0.iter().copied()).chain(units.map(|unit| (unit / 64, 1 << (unit % 64))));
        for (at, bits) in words {
            if scratch.len() <= at as usize {
                scratch.resize(at as usize + 1, 0);
            }
            if scratch[at as usize] == 0 {
                touched.push(at);
            }
            scratch[at as usize] |= bits;
        }
        touched.sort_unstable();
        Self(touched.into_iter().map(|at| (at, std::mem::take(&mut scratch[at as usize]))).collect())
    }

    fn word(&self, at: u32) -> u64 {
        self.0.binary_search_by_key(&at, |word| word.0).map_or(0, |found| self.0[found].1)
    }

    pub fn intersects(&self, other: &Self) -> bool {
        let (small, large) = if self.0.len() <= other.0.len() { (self, other) } else { (other, self) };
        small.0.iter().any(|&(at, bits)| large.word(at) & bits != 0)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.len() <= other.0.len() && self.0.iter().all(|&(at, bits)| bits & !other.word(at) == 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.0
            .iter()
            .flat_map(|&(at, bits)| (0..64).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| at * 64 + bit))
    }
}
