//! The keywords of C, C++ and their common extensions, by the part they play.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    /// Names or modifies a built-in type.
    Type,
    /// `struct`, `union`, `enum` or `class`.
    Tag,
    Qualifier,
    Storage,
    /// Takes parenthesised operands that are not part of a declaration's type or name.
    Attribute,
    /// A calling convention or other vendor word that the analysis can drop.
    Decoration,
    Statement,
    /// `sizeof` and the other operators that do not evaluate their operand.
    Unevaluated,
    Asm,
}

pub fn keyword(text: &[u8]) -> Option<Keyword> {
    Some(match text {
        b"void" | b"char" | b"short" | b"int" | b"long" | b"float" | b"double" | b"signed" | b"unsigned" | b"_Bool"
        | b"bool" | b"__signed__" | b"__signed" | b"_Complex" | b"__complex__" | b"__int128" | b"__int64" => {
            Keyword::Type
        }
        b"struct" | b"union" | b"enum" | b"class" => Keyword::Tag,
        b"const" | b"volatile" | b"__const" | b"__const__" | b"__volatile" | b"__volatile__" | b"_Atomic" => {
            Keyword::Qualifier
        }
        b"static" | b"extern" | b"typedef" | b"register" | b"inline" | b"__inline" | b"__inline__"
        | b"__forceinline" | b"constexpr" | b"_Thread_local" | b"thread_local" | b"__thread" => Keyword::Storage,
        b"__attribute__" | b"__attribute" | b"__declspec" | b"_Alignas" | b"alignas" | b"_Pragma" | b"__pragma" => {
            Keyword::Attribute
        }
        b"restrict" | b"__restrict" | b"__restrict__" | b"__extension__" | b"_Noreturn" | b"__cdecl" | b"_cdecl"
        | b"__stdcall" | b"__fastcall" | b"__far" | b"_far" | b"__near" | b"_near" | b"__huge" | b"_huge"
        | b"_Nonnull" | b"_Nullable" | b"WINAPI" | b"WINAPIV" => Keyword::Decoration,
        b"if" | b"else" | b"for" | b"while" | b"do" | b"switch" | b"case" | b"default" | b"return" | b"break"
        | b"continue" | b"goto" => Keyword::Statement,
        b"sizeof" | b"_Alignof" | b"alignof" | b"__alignof__" | b"__alignof" | b"typeof" | b"__typeof__"
        | b"__typeof" | b"decltype" => Keyword::Unevaluated,
        b"asm" | b"__asm" | b"__asm__" => Keyword::Asm,
        _ => return None,
    })
}

/// Whether a name is written the way macros are: capitals, and no lower-case letter.
pub fn is_shouted(text: &[u8]) -> bool {
    !text.iter().any(u8::is_ascii_lowercase) && text.iter().any(u8::is_ascii_uppercase)
}
