//! Is the name written anywhere that a declaration could not serve?
//!
//! `#ifdef LIMIT` would take the other branch (C17 6.10.1), `"v" VERSION` would not be joined (C17 5.1.1.2), and a
//! member `s.LIMIT` would no longer be renamed.

use demacro_transforms::reason::{Code, Reason};

use super::{Defined, undefinition};
use crate::index::{Occurrence, Usage};

/// The first place for each reason.
pub(super) fn check(it: &Defined) -> Vec<Reason> {
    let mut reasons: Vec<Reason> = Vec::new();
    for occurrence in it.project.uses(it.id) {
        // What reads it through another macro has given its reason already.
        let is_new = |code: &Code| reasons.iter().chain(it.file.readers.reason(it.id)).all(|known| known.code != *code);
        reasons.extend(code(it, occurrence).filter(is_new).map(|code| Reason::new(code, occurrence.at)));
    }
    reasons
}

fn code(it: &Defined, occurrence: &Occurrence) -> Option<Code> {
    let (project, definition) = (it.project, it.definition);
    let Occurrence { usage, at, .. } = *occurrence;
    let branches = project.index.branches(at.file);
    let is_own_file = at.file == definition.file;
    // Without a call, the name of a function-like macro is an ordinary name.
    let is_expanded = !definition.function_like || usage.contains(Usage::CALLED);
    let has_classes = project.around(definition.file).dialect.cxx.is_some();
    Some(match usage {
        _ if project.is_system(at.file) => {
            return (is_expanded || usage.intersects(Usage::IN_DIRECTIVE)).then_some(Code::OutsideHeader);
        }
        _ if usage.contains(Usage::TESTED) => {
            let is_served =
                project.options[definition.file.index()].keep_defined || undefinition::is_guarded_by(it, at);
            return (!is_served).then_some(Code::TestedByDirective);
        }
        _ if usage.contains(Usage::UNDEFINED) => {
            return (!undefinition::is_harmless(it, at)).then_some(Code::Undefined);
        }
        _ if usage.contains(Usage::SPELLED) => Code::Stringified,
        _ if usage.intersects(Usage::IN_DIRECTIVE) || project.index.is_dead(at) => return None,
        _ if usage.contains(Usage::JOINED) && is_expanded => Code::LiteralRequired,
        // As `DECLARE(void)` or `HANDLER(tick);` at file scope, where no call can stand.
        _ if usage.contains(Usage::DECLARED | Usage::CALLED)
            && definition.function_like
            && crate::lex::is_shouted(definition.spelling)
            && (!is_own_file
                || (definition.start < at.offset
                    && !project.graph.exclusive(at.file, definition.branch, branches.at(at.offset)))) =>
        {
            Code::NotAValue
        }
        _ if usage.intersects(Usage::DECLARED | Usage::MEMBER) && (is_expanded || has_classes) => Code::NameTaken,
        _ if usage.contains(Usage::IN_BODY) => {
            return (is_own_file && (definition.start..definition.end).contains(&at.offset)).then_some(Code::NameTaken);
        }
        _ if is_own_file
            && is_expanded
            && at.offset < definition.start
            && !project.graph.exclusive(at.file, definition.branch, branches.at(at.offset)) =>
        {
            Code::NameTaken
        }
        _ => return None,
    })
}
