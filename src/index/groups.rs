//! Values grouped by a small number, in one block of memory.

/// Each group keeps the order in which its values were given.
pub struct Groups<T> {
    pub values: Vec<T>,
    starts: Vec<u32>,
}

impl<T: Copy> Groups<T> {
    /// Every number is below `bound`. The entries are read twice: to count them, and to place them.
    pub fn new(bound: usize, entries: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; bound + 2];
        entries.clone().for_each(|(number, _)| starts[number + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        // Spare room costs nothing until it is written to, and saves a copy in merging.
        let mut values = Vec::with_capacity(starts[bound + 1] as usize * 2);
        if let Some((_, any)) = entries.clone().next() {
            values.resize(starts[bound + 1] as usize, any);
        }
        entries.for_each(|(number, value)| {
            values[starts[number + 1] as usize] = value;
            starts[number + 1] += 1;
        });
        Self { values, starts }
    }

    /// Merges sorted values into sorted groups. Values are ordered by their number first.
    pub fn merge(&mut self, more: &[T], number: impl Fn(&T) -> usize)
    where
        T: Ord,
    {
        let mut old = self.values.len();
        self.values.reserve_exact(more.len());
        self.values.extend_from_slice(more);
        for (before, value) in more.iter().enumerate().rev() {
            while old > 0 && self.values[old - 1] > *value {
                self.values[old + before] = self.values[old - 1];
                old -= 1;
            }
            self.values[old + before] = *value;
        }
        let mut added = 0;
        for (group, start) in self.starts.iter_mut().enumerate() {
            added += more[added..].iter().take_while(|value| number(value) < group).count();
            *start += added as u32;
        }
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[T] {
        &self.values[self.starts[number] as usize..self.starts[number + 1] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_gives_what_grouping_all_at_once_gives() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut sorted = |count| {
            let mut values: Vec<_> = (0..count).map(|_| (rng.usize(..20), rng.u8(..4))).collect();
            values.sort_unstable();
            values
        };
        for (old, new) in [(0, 9), (9, 0), (40, 25)] {
            let (old, new) = (sorted(old), sorted(new));
            let mut groups = Groups::new(20, old.iter().map(|&value| (value.0, value)));
            groups.merge(&new, |value| value.0);
            for number in 0..20 {
                let mut expected: Vec<_> = old.iter().chain(&new).copied().filter(|value| value.0 == number).collect();
                expected.sort_unstable();
                assert_eq!(groups.get(number), expected);
            }
        }
    }
}
