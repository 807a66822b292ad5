//! Finds the end of a run of bytes, sixteen at a time. A loop over single bytes would mispredict at every end.

use wide::u8x16;

pub const WIDTH: usize = 16;

/// Some bytes of a text. Each question gives one bit for each of them, the first lowest.
#[derive(Clone, Copy)]
pub struct Window(u8x16);

impl Window {
    /// Past the end of the text it holds zeros.
    #[inline(always)]
    pub fn at(text: &[u8], at: usize) -> Self {
        let rest = text.get(at..).unwrap_or_default();
        Self(u8x16::from_array(rest.first_chunk().copied().unwrap_or_else(|| padded(rest))))
    }

    #[inline(always)]
    pub fn any_of<const N: usize>(self, bytes: &[u8; N]) -> u32 {
        bytes.iter().fold(u8x16::splat(0), |found, &byte| found | self.0.simd_eq(u8x16::splat(byte))).to_bitmask()
    }

    /// The bytes that [`super::is_word`] accepts.
    #[inline(always)]
    pub fn words(self) -> u32 {
        let within = |bytes: u8x16, first: u8, last: u8| {
            let distance = bytes - u8x16::splat(first);
            distance.min(u8x16::splat(last - first)).simd_eq(distance)
        };
        let (letters, digits) = (within(self.0 | u8x16::splat(0x20), b'a', b'z'), within(self.0, b'0', b'9'));
        // A byte beyond ASCII has its top bit set already.
        (letters | digits | self.0).to_bitmask() | self.any_of(b"_$")
    }
}

#[cold]
fn padded(rest: &[u8]) -> [u8; WIDTH] {
    let mut bytes = [0; WIDTH];
    bytes[..rest.len()].copy_from_slice(rest);
    bytes
}

/// The offset of the first byte from `at` on that is not part of a word.
#[inline(always)]
pub fn word_end(text: &[u8], mut at: usize) -> usize {
    loop {
        let length = Window::at(text, at).words().trailing_ones() as usize;
        at += length;
        if length < WIDTH {
            return at;
        }
    }
}

/// The offset of the first of some bytes from `at` on, or of the end.
#[inline(always)]
pub fn find<const N: usize>(text: &[u8], mut at: usize, bytes: &[u8; N]) -> usize {
    while at < text.len() {
        match Window::at(text, at).any_of(bytes) {
            0 => at += WIDTH,
            found => return at + found.trailing_zeros() as usize,
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_ends_at_the_first_byte_that_is_not_part_of_one() {
        for byte in 0..=u8::MAX {
            for length in [0, 1, 15, 16, 17, 40] {
                let text = [vec![b'a'; length], vec![byte]].concat();
                assert_eq!(
                    word_end(&text, 0),
                    length + usize::from(crate::lex::is_word(byte)),
                    "{byte} after {length}"
                );
                assert_eq!(find(&text, 0, b"\n/"), length + usize::from(!matches!(byte, b'\n' | b'/')));
            }
        }
    }
}
