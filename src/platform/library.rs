//! What the standard libraries and the compilers' built-ins do that their prototypes do not show.

use super::PRELUDE;

pub fn never_returns(name: &[u8]) -> bool {
    let plain = name.strip_prefix(b"__builtin_").unwrap_or(name);
    matches!(plain, b"exit" | b"_exit" | b"_Exit" | b"quick_exit" | b"abort" | b"longjmp" | b"_longjmp" | b"siglongjmp")
        || matches!(name, b"__builtin_unreachable" | b"__builtin_trap")
}

/// Whether C++ overloads a function of C so that its result is `const` if its argument is.
pub fn is_overloaded_on_const(name: &[u8]) -> bool {
    matches!(name, b"strchr" | b"strrchr" | b"strstr" | b"strpbrk" | b"memchr" | b"strcasestr" | b"index" | b"rindex")
        || matches!(name, b"wcschr" | b"wcsrchr" | b"wcsstr" | b"wcspbrk" | b"wmemchr")
}

/// Whether C++ overloads a function of C for the wider integer types.
pub fn is_overloaded_on_integers(name: &[u8]) -> bool {
    matches!(name, b"abs" | b"div")
}

/// The position from which the arguments of a built-in with a prototype must be constants.
pub fn first_constant_operand(name: &[u8]) -> Option<usize> {
    match name {
        b"__builtin_nan" | b"__builtin_nanf" => Some(0),
        b"__builtin_prefetch" => Some(1),
        _ => None,
    }
}

/// Whether a name is that of an instruction, any operand of which may have to be a constant.
pub fn is_intrinsic(name: &[u8]) -> bool {
    name.starts_with(b"_mm") || name.starts_with(b"__riscv_")
}

/// Whether a name is one of the macros of `<math.h>` that test a number of any floating type (C17 7.12.3).
pub fn classifies_floating(name: &[u8]) -> bool {
    matches!(name, b"isnan" | b"isinf" | b"isfinite" | b"isnormal" | b"signbit")
}

pub fn is_built_in(name: &[u8]) -> bool {
    name.starts_with(b"__builtin_")
}

/// Whether a class of the standard library may have a member of this name. The standard's own names have no capitals,
/// and the implementation's start with an underscore.
pub fn may_be_standard_member(name: &[u8]) -> bool {
    name.starts_with(b"_") || !name.iter().any(u8::is_ascii_uppercase)
}

/// Whether a type's constructors take a string by pointer, and do nothing that depends on where they are called.
pub fn is_standard_string(spelling: &[u8]) -> bool {
    matches!(spelling.strip_prefix(b"std::").unwrap_or(spelling), b"string" | b"wstring" | b"string_view")
}

/// Whether a header of C++ is sure to declare a name of the C library in `std`.
pub fn declares_in_std(header: &[u8], name: &[u8]) -> bool {
    let Some(stem) = header.strip_prefix(b"c") else { return false };
    match name {
        b"size_t" => matches!(stem, b"stddef" | b"stdio" | b"stdlib" | b"string" | b"time" | b"wchar"),
        b"ptrdiff_t" => stem == b"stddef",
        _ if name.ends_with(b"_t") => matches!(stem, b"stdint" | b"inttypes"),
        _ => {
            let (heading, call) = ([b"/* ", stem, b".h */"].concat(), [name, b"("].concat());
            let section = PRELUDE.split(|&byte| byte == b'\n').skip_while(|line| *line != heading).skip(1);
            let mut words = section
                .take_while(|line| !line.starts_with(b"/*"))
                .flat_map(|line| line.split(|&byte| byte == b' ' || byte == b'*'));
            words.any(|word| word.starts_with(&call))
        }
    }
}

/// Whether a name is that of a vector type in the intrinsics of x86, Arm or RISC-V, such as `__m128` or `float32x4_t`.
pub fn is_vector_type(name: &[u8]) -> bool {
    let has_lanes =
        name.windows(3).any(|it| it[0].is_ascii_digit() && matches!(it[1], b'x' | b'm') && it[2].is_ascii_digit());
    name.strip_prefix(b"__m").and_then(|rest| rest.first()).is_some_and(u8::is_ascii_digit)
        || (has_lanes && name.ends_with(b"_t"))
}

/// Whether a function template of the standard library hands back a reference to its argument, with its `const`.
pub fn returns_argument(name: &[u8]) -> bool {
    matches!(name, b"move" | b"move_if_noexcept" | b"forward" | b"forward_as_tuple")
}

/// The headers of C++ that declare a type of the C library in `std` ([support.types], [cstdint.syn]).
pub fn headers_declaring_in_std(name: &str) -> &'static [&'static str] {
    match name {
        "size_t" => &["cstddef", "cstdio", "cstdlib", "cstring", "ctime", "cwchar"],
        "ptrdiff_t" => &["cstddef"],
        _ => match name.strip_prefix('u').unwrap_or(name) {
            "int8_t" | "int16_t" | "int32_t" | "int64_t" | "intptr_t" | "intmax_t" => &["cstdint", "cinttypes"],
            _ => &[],
        },
    }
}

/// Whether GCC knows that the memory which a function returns has no value yet.
pub fn allocates_unset_memory(name: &[u8]) -> bool {
    matches!(name, b"malloc" | b"aligned_alloc" | b"alloca" | b"__builtin_alloca")
}

/// Whether a function of the C library may run code of the program's, or another program.
pub fn transfers_control(name: &[u8]) -> bool {
    matches!(name, b"raise" | b"kill" | b"pause" | b"qsort" | b"bsearch") || name.starts_with(b"exec")
}

/// Whether a function changes nothing but a state of its own, which only other calls can read.
pub fn has_only_own_state(name: &[u8]) -> bool {
    matches!(name, b"rand" | b"random" | b"drand48" | b"lrand48" | b"clock")
}
