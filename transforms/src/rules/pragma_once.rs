//! An include guard that nothing else reads becomes `#pragma once`, if the user asks for that.

pub const DIRECTIVE: &[u8] = b"#pragma once";
