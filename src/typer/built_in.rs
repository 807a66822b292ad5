//! The standard names whose types follow the target, not the headers of this machine.

use super::scalar::Scalar::*;
use super::scalar::Scalars;
use super::{Constness, Type, TypeKind, Value};

/// In the order LP64, LLP64, ILP32, AVR.
pub fn typedef(name: &[u8]) -> Option<Scalars> {
    Some(match name.strip_prefix(b"std::").unwrap_or(name) {
        b"int8_t" | b"int_least8_t" => Scalars::one(SignedChar),
        b"uint8_t" | b"uint_least8_t" => Scalars::one(UnsignedChar),
        b"int16_t" | b"int_least16_t" => Scalars::per_model([Short, Short, Short, Int]),
        b"uint16_t" | b"uint_least16_t" => Scalars::per_model([UnsignedShort, UnsignedShort, UnsignedShort, Unsigned]),
        b"int32_t" | b"int_least32_t" => Scalars::per_model([Int, Int, Int, Long]),
        b"uint32_t" | b"uint_least32_t" => Scalars::per_model([Unsigned, Unsigned, Unsigned, UnsignedLong]),
        b"int64_t" | b"int_least64_t" | b"intmax_t" => Scalars::per_model([Long, LongLong, LongLong, LongLong]),
        b"uint64_t" | b"uint_least64_t" | b"uintmax_t" => {
            Scalars::per_model([UnsignedLong, UnsignedLongLong, UnsignedLongLong, UnsignedLongLong])
        }
        b"size_t" | b"uintptr_t" => Scalars::per_model([UnsignedLong, UnsignedLongLong, Unsigned, Unsigned]),
        b"ptrdiff_t" | b"intptr_t" | b"ssize_t" => Scalars::per_model([Long, LongLong, Int, Int]),
        // With `-fshort-wchar` it is `unsigned short` anywhere.
        b"wchar_t" => Scalars::per_model([Int, UnsignedShort, Int, Int])
            .union(Scalars::per_model([Unsigned, UnsignedShort, Unsigned, Int]))
            .union(Scalars::one(UnsignedShort)),
        b"bool" => Scalars::one(Bool),
        _ => return None,
    })
}

pub fn is_known_type(name: &[u8]) -> bool {
    typedef(name).is_some()
}

/// The type that `UINT64_C` and its kin give their argument.
pub fn suffix_macro(name: &[u8]) -> Option<Type<'static>> {
    Some(match name {
        b"INT8_C" | b"UINT8_C" | b"INT16_C" => Int.into(),
        b"UINT16_C" => TypeKind::Mixed(Scalars::per_model([Int, Int, Int, Unsigned])).into(),
        b"INTMAX_C" => Type::named("intmax_t"),
        b"UINTMAX_C" => Type::named("uintmax_t"),
        b"INT32_C" => Type::named("int32_t"),
        b"UINT32_C" => Type::named("uint32_t"),
        b"INT64_C" => Type::named("int64_t"),
        b"UINT64_C" => Type::named("uint64_t"),
        _ => return None,
    })
}

pub fn value<'s>(name: &[u8], cxx: bool) -> Option<Value<'s>> {
    let integer = |ty: Type<'s>, number| Value {
        constness: Constness::Integer,
        number,
        non_zero: number.is_none(),
        ..Value::of(ty)
    };
    let floating = |scalar: super::Scalar| Value { constness: Constness::Arithmetic, ..Value::of(scalar.into()) };
    Some(match name {
        b"NULL" | b"nullptr" => Value { constness: Constness::Null, ..Value::of(Type::from(TypeKind::Void).pointer()) },
        b"true" | b"false" => integer(if cxx { Bool } else { Int }.into(), Some(i128::from(name == b"true"))),
        b"errno" => Value { lvalue: true, ..Value::of(Int.into()) },
        b"CHAR_BIT" => integer(Int.into(), Some(8)),
        b"UCHAR_MAX" | b"UINT8_MAX" => integer(Int.into(), Some(255)),
        b"SCHAR_MAX" | b"INT8_MAX" => integer(Int.into(), Some(127)),
        b"SHRT_MAX" | b"INT16_MAX" => integer(Int.into(), Some(32767)),
        b"EOF" => integer(Int.into(), Some(-1)),
        b"INT_MAX" | b"INT_MIN" | b"SHRT_MIN" | b"CHAR_MAX" | b"SCHAR_MIN" | b"FLT_MANT_DIG" | b"DBL_MANT_DIG"
        | b"LDBL_MANT_DIG" | b"DBL_DIG" | b"FLT_DIG" | b"DBL_MAX_10_EXP" | b"FLT_MAX_10_EXP" | b"LDBL_MAX_10_EXP"
        | b"RAND_MAX" => integer(Int.into(), None),
        b"USHRT_MAX" | b"UINT16_MAX" => {
            integer(TypeKind::Mixed(Scalars::per_model([Int, Int, Int, Unsigned])).into(), Some(65535))
        }
        // The compiler defines these for each AVR, and the macros of its library add them to addresses.
        b"__AVR_TINY_PM_BASE_ADDRESS__" | b"__AVR_PM_BASE_ADDRESS__" => integer(Int.into(), None),
        b"UINT_MAX" => integer(Unsigned.into(), None),
        b"LONG_MAX" | b"LONG_MIN" => integer(Long.into(), None),
        b"ULONG_MAX" => integer(UnsignedLong.into(), None),
        b"LLONG_MAX" | b"LLONG_MIN" => integer(LongLong.into(), None),
        b"ULLONG_MAX" => integer(UnsignedLongLong.into(), None),
        b"SIZE_MAX" => integer(Type::named("size_t"), None),
        b"INT32_MAX" | b"INT32_MIN" => integer(Type::named("int32_t"), None),
        b"UINT32_MAX" => integer(Type::named("uint32_t"), Some(0xFFFF_FFFF)),
        b"INT64_MAX" | b"INT64_MIN" => integer(Type::named("int64_t"), None),
        b"UINT64_MAX" => integer(Type::named("uint64_t"), None),
        b"FLT_MAX" | b"FLT_MIN" | b"FLT_EPSILON" => floating(Float),
        b"DBL_MAX" | b"DBL_MIN" | b"DBL_EPSILON" => floating(Double),
        _ => return None,
    })
}

/// Whether the typer knows a name, so that the system's macro for it need not be expanded.
pub fn is_known(name: &[u8]) -> bool {
    matches!(name, b"assert" | b"offsetof" | b"static_assert")
        || typedef(name).is_some()
        || suffix_macro(name).is_some()
        || value(name, false).is_some()
        || crate::platform::frame_bound(name)
        || crate::platform::library::classifies_floating(name)
}
