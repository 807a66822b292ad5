//! Recognises a header that is also the source file of its library, under a switch such as `X_IMPLEMENTATION`.

use bstr::ByteSlice;
use demacro_transforms::ids::FileId;

use crate::project::Project;

/// A header with fewer private functions than this may have them by oversight.
const MIN_PRIVATE_FUNCTIONS: usize = 2;

/// Whether a header defines `static` functions that are not `inline`. Its macros are then private to one unit.
pub fn holds_implementation(project: &Project, file: FileId) -> bool {
    let text = project.index.file(file).text;
    let heads =
        project.outline(file).items.iter().filter_map(|it| text.get(it.range.start as usize..it.body? as usize));
    let is_private = |head: &&[u8]| {
        head.starts_with(b"static") && !["inline", "INLINE", "constexpr"].iter().any(|word| head.contains_str(word))
    };
    heads.filter(is_private).nth(MIN_PRIVATE_FUNCTIONS - 1).is_some()
}
