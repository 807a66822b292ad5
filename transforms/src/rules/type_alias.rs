//! A macro that names a type becomes a `typedef`, or `using` from C++11 on.

use crate::dialect::Dialect;
use crate::layout::MacroText;

pub fn declaration(text: &MacroText, dialect: Dialect) -> Vec<u8> {
    let ty = text.value(b"\n");
    let gap: &[u8] = if ty.ends_with(b"*") { b"" } else { b" " };
    match dialect.cxx_only() {
        Some(2011..) => [b"using ", text.name, b" = ", &ty, b";"].concat(),
        _ => [b"typedef ", &ty[..], gap, text.name, b";"].concat(),
    }
}
