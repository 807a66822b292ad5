//! The questions that a definition's name, its file and the tokens around its uses can answer, with no parse.

mod absent_code;
mod assembly;
mod class;
mod default;
mod earlier_use;
mod encoding;
mod feature_flag;
mod file;
pub mod include_guard;
mod indentation;
mod keep_comment;
mod knob_values;
mod machine;
mod missing_header;
mod name;
mod occurrences;
mod parameter_names;
mod public_header;
mod readers;
mod redefinition;
mod repeated_inclusion;
mod selection;
pub mod uncalled;
mod undefinition;
mod vendored;
mod version_number;

pub use readers::Readers;
pub use selection::check_family;

use demacro_transforms::catalogue::Class;
use demacro_transforms::ids::{FileId, MacroId};
use demacro_transforms::reason::{Code, Reason};

use crate::index::Definition;
use crate::project::Project;

type Check = fn(&Defined, &mut Vec<Reason>);

/// Each question gives any number of reasons. Of those joined by `|`, only the first to give one counts.
macro_rules! checks {
    ($($first:ident $(| $other:ident)*,)*) => {
        &[$(|it, reasons| reasons.extend($first::check(it)$(.or_else(|| $other::check(it)))*),)*]
    };
}

/// Weightiest first.
const CHECKS: &[Check] = checks![
    file,
    selection | keep_comment | encoding,
    default,
    readers,
    redefinition,
    occurrences,
    name | earlier_use | parameter_names,
    machine,
    indentation,
    assembly | repeated_inclusion | missing_header,
    feature_flag,
    public_header,
    version_number,
];

/// A guard needs no place for a declaration and no free name.
const OF_GUARDS: &[Check] = checks![file, selection | keep_comment | encoding, readers, assembly, public_header,];

/// What may read a definition that no use in the sources does.
const OF_UNUSED: &[Check] =
    checks![file, selection | keep_comment | encoding, readers, name, missing_header, public_header, version_number,];

/// What the checks know of one file, worked out once for all of its definitions.
pub struct DefinitionChecks<'a, 's> {
    project: &'a Project<'s>,
    readers: &'a Readers,
    pub edits_uses: bool,
    /// A reason that holds for the whole file.
    of_file: Option<Reason>,
    keep_comments: Vec<usize>,
    missing_headers: missing_header::MissingHeaders,
    clashes: redefinition::Clashes,
}

/// One definition under question.
struct Defined<'a, 's> {
    project: &'a Project<'s>,
    file: &'a DefinitionChecks<'a, 's>,
    id: MacroId,
    definition: &'a Definition<'s>,
}

impl Defined<'_, '_> {
    /// A reason that the definition itself proves.
    fn reason(&self, code: Code) -> Reason {
        Reason::new(code, self.definition.place())
    }
}

impl<'a, 's> DefinitionChecks<'a, 's> {
    pub fn new(project: &'a Project<'s>, readers: &'a Readers, file: FileId, edits_uses: bool) -> Self {
        let keep_comments = keep_comment::find(project.index.file(file).text);
        let of_file = file::reason(project, file, &keep_comments);
        let missing_headers = missing_header::MissingHeaders::new(project, file);
        Self { project, readers, edits_uses, of_file, keep_comments, missing_headers, clashes: Default::default() }
    }

    pub fn has_own_prefix(&self, id: MacroId) -> bool {
        let it = Defined { project: self.project, file: self, id, definition: self.project.index.definition(id) };
        missing_header::has_own_prefix(&it)
    }

    /// Whether nothing but its uses stands in the way of deleting a definition.
    pub fn may_be_deleted(&self, id: MacroId) -> bool {
        let it = Defined { project: self.project, file: self, id, definition: self.project.index.definition(id) };
        let mut reasons = Vec::from_iter(redefinition::check(&it).filter(|reason| reason.code == Code::OutsideHeader));
        OF_UNUSED.iter().for_each(|check| check(&it, &mut reasons));
        reasons.is_empty() && it.definition.class != Class::Guard && !it.definition.is_dead()
    }

    pub fn reasons(&self, id: MacroId) -> Vec<Reason> {
        let it = Defined { project: self.project, file: self, id, definition: self.project.index.definition(id) };
        // Nothing else is worth saying of a body that no declaration could replace.
        if let Some(reason) = class::check(&it) {
            return vec![reason];
        }
        let mut reasons = Vec::new();
        let checks = if it.definition.class == Class::Guard { OF_GUARDS } else { CHECKS };
        checks.iter().for_each(|check| check(&it, &mut reasons));
        reasons
    }
}
