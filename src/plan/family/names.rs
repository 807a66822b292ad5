//! What two names have in common.

/// Names that are written as one word, like `MAXBITS` and `REGTYPE`, must share so many letters at an end.
const LEADING_LETTERS: usize = 3;
const TRAILING_LETTERS: usize = 4;

/// The words of `snake_case`, `SHOUTING_CASE` and `camelCase`.
pub fn words(name: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    let is_hump = |before: &u8, after: &u8| before.is_ascii_lowercase() && after.is_ascii_uppercase();
    name.split(|&byte| byte == b'_').flat_map(move |part| part.chunk_by(move |a, b| !is_hump(a, b)))
}

fn is_one_word(name: &[u8]) -> bool {
    words(name).nth(1).is_none()
}

pub fn share_start(a: &[u8], b: &[u8]) -> bool {
    let letters = || a.iter().zip(b).take_while(|(a, b)| a == b).count();
    words(a).next() == words(b).next() || (is_one_word(a) && is_one_word(b) && letters() >= LEADING_LETTERS)
}

pub fn share_end(a: &[u8], b: &[u8]) -> bool {
    let letters = || a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    words(a).next_back() == words(b).next_back() || (is_one_word(a) && is_one_word(b) && letters() >= TRAILING_LETTERS)
}

/// How many words two names start with alike.
pub fn leading_words(a: &[u8], b: &[u8]) -> usize {
    words(a).zip(words(b)).take_while(|(a, b)| a == b).count()
}

/// Whether they have at least half of the words of the longer in common, as `PUSH_STATE` and `POP_STATE` have.
pub fn are_variants(a: &[u8], b: &[u8]) -> bool {
    let trailing = words(a).rev().zip(words(b).rev()).take_while(|(a, b)| a == b).count();
    let longer = words(a).count().max(words(b).count());
    (leading_words(a, b) + trailing) * 2 >= longer || (longer == 1 && (share_start(a, b) || share_end(a, b)))
}

/// Whether they differ only in a number at the end, which says nothing of their purpose.
pub fn are_numbered(a: &[u8], b: &[u8]) -> bool {
    let stem = |name: &[u8]| name.iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |at| at + 1);
    a[..stem(a)] == b[..stem(b)]
}

/// Whether a reader would see anything in common between two names, down to the first letter of `PA` and `PB`.
pub fn are_related(a: &[u8], b: &[u8]) -> bool {
    share_start(a, b) || share_end(a, b) || (is_one_word(a) && is_one_word(b) && a.first() == b.first())
}
