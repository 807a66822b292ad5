//! What a name suggests by convention. These guesses only ever keep a macro, or ask for its review.

/// Parts of the name of a zero that is meant as a null pointer.
pub const NULL_WORDS: [&str; 3] = ["NULL", "NIL", "PTR"];

/// Parts of the name of a header that configures other code.
pub const CONFIGURATION_WORDS: [&str; 6] = ["conf", "cfg", "opts", "options", "settings", "setup"];

/// Whether a macro is named like a version number, as `FOO_VERSION` and `FOO_VER_PATCH` are.
pub fn is_version_name(name: &[u8]) -> bool {
    const VERSION: [&str; 6] = ["VERSION", "VERNUM", "VER", "PATCHLEVEL", "MAJOR", "MINOR"];
    const PART: [&str; 12] =
        ["PATCH", "MICRO", "RELEASE", "REVISION", "SUBREVISION", "BUILD", "NUM", "NUMBER", "CODE", "HEX", "ID", "INT"];
    let is_in = |list: &[&str], word: Option<&[u8]>| list.iter().any(|known| Some(known.as_bytes()) == word);
    let mut words = name.rsplit(|&byte| byte == b'_').filter(|word| !word.is_empty());
    let last = words.next();
    is_in(&VERSION, last) || (is_in(&PART, last) && is_in(&VERSION, words.next()))
}

fn without_built_in_prefix(name: &[u8]) -> &[u8] {
    name.strip_prefix(b"__builtin_").unwrap_or(name)
}

/// Whether compilers turn a call with a literal source into stores of its characters.
pub fn copies_string(name: &[u8]) -> bool {
    let name = without_built_in_prefix(name);
    matches!(name, b"strcpy" | b"stpcpy" | b"strcat" | b"strncat" | b"memcpy" | b"mempcpy" | b"memmove")
}

/// Whether they do the same for the format `"%s"`.
pub fn formats_string(name: &[u8]) -> bool {
    matches!(without_built_in_prefix(name), b"sprintf" | b"snprintf")
}

/// Whether the C++ library has an overload for `const` text, whose result is `const` too.
pub fn overloaded_on_const(name: &[u8]) -> bool {
    let suffix = name
        .strip_prefix(b"str")
        .or(name.strip_prefix(b"wcs"))
        .or(name.strip_prefix(b"wmem"))
        .or(name.strip_prefix(b"mem"));
    matches!(suffix, Some(b"chr" | b"rchr" | b"str" | b"pbrk" | b"casestr" | b"chrnul"))
        || matches!(name, b"index" | b"rindex" | b"basename")
}

/// Whether a function of the C library reads or changes the floating-point environment (C17 7.6).
pub fn uses_floating_environment(name: &[u8]) -> bool {
    ["feclear", "feget", "fehold", "feraise", "feset", "fetest", "feupdate"]
        .iter()
        .any(|start| name.starts_with(start.as_bytes()))
}

fn is_loop_hint(words: &[&[u8]]) -> bool {
    words.iter().take(2).any(|word| matches!(*word, b"unroll" | b"nounroll" | b"ivdep" | b"novector"))
        || words.starts_with(&[b"clang", b"loop"])
}

fn is_plain_openmp(words: &[&[u8]], refused: &[&[u8]]) -> bool {
    let leaves_host = |word: &&[u8]| matches!(*word, b"target" | b"teams" | b"declare" | b"metadirective");
    words.first() == Some(&&b"omp"[..]) && !words.iter().any(|word| leaves_host(word) || refused.contains(word))
}

/// Whether the code under a pragma may name a variable that the pragma does not list.
pub fn pragma_allows_any_name(words: &[&[u8]]) -> bool {
    is_loop_hint(words) || is_plain_openmp(words, &[b"default"]) || words.starts_with(&[b"omp", b"declare", b"simd"])
}

/// Whether it may call a function.
pub fn pragma_allows_calls(words: &[&[u8]]) -> bool {
    is_loop_hint(words) || is_plain_openmp(words, &[b"atomic"])
}

/// Whether a missing header is, by its name, one that configuring the build would generate.
pub fn is_configuration_header(name: &[u8]) -> bool {
    ["config.h", "config.hpp", "autoconf.h"].iter().any(|ending| name.to_ascii_lowercase().ends_with(ending.as_bytes()))
}

/// Whether a name announces a feature, as `HAVE_MMAP`, `LIB_USE_TLS` and `IPV6_SUPPORTED` do.
pub fn is_feature_name(name: &[u8]) -> bool {
    let is_verb = |word: &[u8]| matches!(word, b"HAVE" | b"HAS" | b"USE" | b"WITH" | b"WITHOUT" | b"SUPPORTS");
    let mut words = name.split(|&byte| byte == b'_').filter(|word| !word.is_empty());
    let last = words.next_back();
    matches!(last, Some(b"AVAILABLE" | b"SUPPORTED" | b"SUPPORT"))
        || words.take(2).any(is_verb)
        || name.starts_with(b"ENABLE_")
        || name.starts_with(b"DISABLE_")
}

/// Libraries have macros such as `Q_DECLARE_OPERATORS_FOR_FLAGS` that declare the operators of a set of flags.
pub const FLAG_OPERATORS_WORD: &str = "_OPERATORS";
