//! What the languages and the common platforms declare, for when their headers are not at hand.

mod attributes;
mod conventions;
pub mod cxx_library;
mod features;
pub mod library;
mod pragmas;

pub use attributes::Attributes;
pub use conventions::*;
pub use features::{FEATURE_SWITCHES, Features, SELECTING_FEATURE_MACROS, WIDENING_FEATURE_MACROS};
pub use pragmas::{PragmaKind, PragmaStep, only_saves, only_tunes, silences_expressions};

mod builds;

use std::sync::LazyLock;

use bstr::ByteSlice;
use rustc_hash::FxHashSet;

pub use self::builds::*;

/// Plain C prototypes of the standard library. It leaves the integer typedefs and `va_list` undeclared.
pub const PRELUDE: &[u8] = include_bytes!("prelude.h");

/// The header of avr-libc that includes the one for the device, and the macro that makes registers plain numbers there.
pub const DEVICE_HEADER: &str = "avr/io.h";
pub const ASSEMBLY_REGISTERS_SWITCH: &str = "_SFR_ASM_COMPAT";

type Names = LazyLock<List>;

struct List {
    words: FxHashSet<&'static [u8]>,
    longest: usize,
}

impl List {
    fn contains(&self, name: &[u8]) -> bool {
        name.len() <= self.longest && self.words.contains(name)
    }
}

/// The words of a list, in which a line that starts with `#` is a heading.
fn parse(list: &'static str) -> List {
    let words = list.lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace).map(str::as_bytes);
    List { longest: words.clone().map(<[u8]>::len).max().unwrap_or(0), words: words.collect() }
}

/// Whether a name belongs to the language, to its library, or to the configuration of outside headers.
pub fn reserved(name: &[u8]) -> bool {
    matches!(name, [b'_', b'_' | b'A'..=b'Z', ..]) || is_listed_as_reserved(name)
}

fn is_listed_as_reserved(name: &[u8]) -> bool {
    static NAMES: Names = Names::new(|| parse(include_str!("reserved.txt")));
    name.ends_with(b"_IMPLEMENTATION") || NAMES.contains(name) || predefined_macro(name)
}

/// Whether a name starts with underscores as programs mark their private names, and not as the names do that compilers
/// and C libraries read or declare.
pub fn is_private_name(name: &[u8], is_function_like: bool) -> bool {
    static PREFIXES: Names = Names::new(|| parse(include_str!("implementation_words.txt")));
    let mut words = name.split_str("_").filter(|word| !word.is_empty());
    // `<ctype.h>` has `_U` and `_ISupper`, and compilers have keywords such as `_Alignas`.
    let has_the_form = match name {
        [b'_', b'_', b'a'..=b'z', ..] => is_function_like && words.clone().count() > 1,
        [b'_', rest @ ..] => words.clone().count() > 1 && !rest.iter().any(u8::is_ascii_lowercase) && rest[0] != b'_',
        _ => false,
    };
    has_the_form
        && !name.ends_with(b"_")
        && !name.ends_with(b"_SOURCE")
        && words.next().is_some_and(|first| !PREFIXES.contains(first))
        && !is_listed_as_reserved(name)
        && !vendor_word(name)
}

/// The header that reads a macro whose name is too natural to be reserved in every program.
pub fn configured_header(name: &[u8]) -> Option<&'static [u8]> {
    (name == b"BAUD").then_some(b"setbaud.h")
}

/// Whether the headers of POSIX, Windows, avr-libc or Arduino commonly have the name.
pub fn common_platform_name(name: &[u8]) -> bool {
    static NAMES: Names = Names::new(|| parse(include_str!("common.txt")));
    NAMES.contains(name)
}

/// Whether ISO C, ISO C++ or POSIX has a header that is included by this name.
pub fn standard_header(name: &[u8]) -> bool {
    static NAMES: Names = Names::new(|| parse(include_str!("headers.txt")));
    NAMES.contains(name)
}

/// Whether a header is named like one that holds a project's settings.
pub fn configuration_header(path: &[u8]) -> bool {
    let name = path.rsplit(|&byte| byte == b'/').next().unwrap_or_default().to_ascii_lowercase();
    CONFIGURATION_WORDS.iter().any(|word| name.contains_str(word))
}

/// Whether a header is named like one that fits other code to a machine.
pub fn porting_header(path: &[u8]) -> bool {
    let name = path.rsplit(|&byte| byte == b'/').next().unwrap_or_default().to_ascii_lowercase();
    let words =
        ["port", "porting", "portmacro", "board", "platform", "arch", "cc", "bsp", "user", "custom", "pins", "params"];
    name.split(|byte| !byte.is_ascii_alphanumeric()).any(|word| words.iter().any(|known| known.as_bytes() == word))
}

/// Whether some compiler defines a macro of this name by itself, although the name is not reserved.
pub fn predefined_macro(name: &[u8]) -> bool {
    static NAMES: Names = Names::new(|| parse(include_str!("predefined.txt")));
    NAMES.contains(name)
}

/// Whether a word is known only to some compilers, or on some targets.
pub fn vendor_word(word: &[u8]) -> bool {
    static NAMES: Names = Names::new(|| parse(include_str!("vendor.txt")));
    NAMES.contains(word) || word.starts_with(b"__builtin_ia32_") || word.starts_with(b"__builtin_arm_")
}

/// Whether GCC or Clang declares a function of this name by itself, unless `-std` is strict.
pub fn library_built_in(name: &[u8]) -> bool {
    static NAMES: Names = Names::new(|| parse(include_str!("library_built_ins.txt")));
    NAMES.contains(name)
}

/// Whether a global of this name is ambiguous after `using namespace std`. The C library's names are `reserved`.
pub fn std_name(name: &[u8]) -> bool {
    static NAMES: Names = Names::new(|| parse(include_str!("std.txt")));
    NAMES.contains(name)
}

/// Whether a library function has no effect other than on `errno`. It may still read through its arguments.
pub fn pure_function(name: &[u8]) -> bool {
    static NAMES: Names = Names::new(|| parse(include_str!("pure.txt")));
    NAMES.contains(name) || name.strip_prefix(b"__builtin_").is_some_and(|plain| NAMES.contains(plain))
}

/// Whether a name would mean something else if it were moved into a function of its own.
pub fn frame_bound(name: &[u8]) -> bool {
    static NAMES: Names = Names::new(|| parse(include_str!("frame_bound.txt")));
    NAMES.contains(name)
}

/// Whether a token holds the name of a built-in macro whose value depends on where it is expanded, as it does once
/// that macro has been stringified or pasted.
pub fn spells_position(text: &[u8]) -> bool {
    const NAMES: [&str; 6] =
        ["__LINE__", "__COUNTER__", "__FILE__", "__FILE_NAME__", "__INCLUDE_LEVEL__", "__TIMESTAMP__"];
    let starts =
        |at: usize| text[at..].starts_with(b"__") && NAMES.iter().any(|name| text[at..].starts_with(name.as_bytes()));
    (0..(text.len() + 1).saturating_sub("__LINE__".len())).any(starts)
}

/// Whether GoogleTest, Catch2, doctest, Boost.Test or Unity has an assertion of this name that takes its arguments as
/// values, and quotes them only in the message of a failure.
pub fn is_test_assertion(name: &[u8]) -> bool {
    static NAMES: Names = Names::new(|| parse(include_str!("test_assertions.txt")));
    NAMES.contains(name)
}

/// Whether a word is an attribute that changes a type, or how an object of it is stored.
pub fn changes_layout(word: &[u8]) -> bool {
    let plain = word.strip_prefix(b"__").and_then(|rest| rest.strip_suffix(b"__")).unwrap_or(word);
    matches!(plain, b"vector_size" | b"mode" | b"cleanup" | b"may_alias" | b"packed")
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    #[track_caller]
    fn check(lookup: fn(&[u8]) -> bool, listed: &str, unlisted: &str) {
        listed.split(' ').for_each(|name| assert!(lookup(name.as_bytes()), "{name}"));
        unlisted.split(' ').for_each(|name| assert!(!lookup(name.as_bytes()), "{name}"));
    }

    #[test]
    fn lookups_know_their_names() {
        check(reserved, "_GNU_SOURCE __x class EOF size_t strlen NDEBUG X_IMPLEMENTATION", "_x SIZE MIN Keywords");
        check(common_platform_name, "TRUE MIN PATH_MAX O_BINARY ENOENT SIGHUP S_ISDIR PROGMEM", "SLOTS");
        check(standard_header, "stdio.h vector sys/stat.h", "windows.h stat.h");
        check(std_name, "max size byte string endl", "MAX square");
        check(pure_function, "strlen sqrtf __builtin_clz __builtin_strlen", "rand strcpy frexp");
        check(frame_bound, "alloca va_arg __func__", "malloc");
    }

    /// A prototype that differs from the system's is a conflicting declaration.
    #[test]
    fn the_prelude_agrees_with_the_system_headers() {
        let headers =
            "arpa/inet ctype fcntl inttypes locale math signal stdarg stdio stdlib string strings time unistd wchar";
        let mut source: String = headers.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
        for line in str::from_utf8(PRELUDE).unwrap().lines().filter(|line| line.ends_with(");")) {
            let name = line.split('(').next().unwrap().rsplit([' ', '*']).next().unwrap();
            if !name.starts_with("__") {
                source += &format!("#undef {name}\n{line}\n");
            }
        }
        let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
        std::fs::write(&file, source).unwrap();
        let output = Command::new("cc").args(["-std=gnu11", "-fsyntax-only"]).arg(file.path()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}
