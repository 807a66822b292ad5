//! Sets of translation units.

/// Sets with more words than this are also kept whole, for lookups without a search.
const SPARSE_WORDS: usize = 16;

/// A bit set.
#[derive(Clone, Debug, Default)]
pub struct UnitSet {
    /// The non-zero words, sorted by position.
    words: Box<[(u32, u64)]>,
    dense: Box<[u64]>,
}

impl UnitSet {
    /// The union of sets and single units.
    pub fn union<'a>(
        sets: impl Iterator<Item = &'a Self>,
        units: impl Iterator<Item = u32>,
        scratch: &mut Vec<u64>,
    ) -> Self {
        let mut touched = Vec::new();
        let words =
            sets.flat_map(|set| set.words.iter().copied()).chain(units.map(|unit| (unit / 64, 1 << (unit % 64))));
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
        let dense =
            touched.last().filter(|_| touched.len() > SPARSE_WORDS).map(|&last| scratch[..=last as usize].into());
        let words = touched.into_iter().map(|at| (at, std::mem::take(&mut scratch[at as usize]))).collect();
        Self { words, dense: dense.unwrap_or_default() }
    }

    fn word(&self, at: u32) -> u64 {
        match self.dense.is_empty() {
            true => self.words.iter().find(|word| word.0 == at).map_or(0, |word| word.1),
            false => self.dense.get(at as usize).copied().unwrap_or(0),
        }
    }

    /// Whether a comparison with it takes only a step or two.
    pub fn is_tiny(&self) -> bool {
        self.words.len() <= 2
    }

    pub fn intersects(&self, other: &Self) -> bool {
        let (small, large) = if self.words.len() <= other.words.len() { (self, other) } else { (other, self) };
        small.words.iter().any(|&(at, bits)| large.word(at) & bits != 0)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        if self.words.len() > other.words.len() || self.dense.len() > other.dense.len() {
            return false;
        }
        if self.words.len() * 8 < self.dense.len() || self.dense.is_empty() {
            return self.words.iter().all(|&(at, bits)| bits & !other.word(at) == 0);
        }
        let is_within =
            |(own, others): (&[u64], &[u64])| own.iter().zip(others).fold(0, |extra, (a, b)| extra | a & !b) == 0;
        self.dense.chunks(64).zip(other.dense.chunks(64)).all(is_within)
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.words
            .iter()
            .flat_map(|&(at, bits)| (0..64).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| at * 64 + bit))
    }
}
