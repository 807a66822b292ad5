//! Would the assembly in an expansion do the same in a function?
//!
//! An operand of `asm` can demand a constant, and its text can read the caller's frame. The typer sees neither, so only
//! what a system header has wrapped up is accepted, as `pgm_read_byte` of avr-libc is: a statement expression that
//! copies its argument to a variable first.

use demacro_transforms::reason::Code;

use super::{Answer, refuse_for};
use crate::index::Body;
use crate::lex::{Keyword, Token, closing, keyword};
use crate::observe::CallSite;
use crate::typer::Lookup;

pub fn check<'s>(site: &CallSite<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    let (project, range) = (site.typed.project, site.range());
    let is_wrapped = |at: u32| {
        let is_of_system = |id| project.is_system(project.index.definition(id).file);
        let mut own = site.typed.expansion.written_by(site.position).map(|span| span.id).chain([site.span().id]);
        site.writer_of(at).is_some_and(|writer| is_of_system(writer.id) && is_closed(&project.index.body(writer.id)))
            && own.all(|id| is_of_system(id) || !project.index.body(id).tokens.iter().any(is_asm))
            // It may change any memory, so the arguments must have been read by then.
            && site.span().arguments.iter().all(|(_, argument)| argument.end < at)
            && site.own_nodes().all(|node| node.context.repeated.is_none_or(|start| start < range.start))
    };
    let mut inside = site.typed.removed.assembly.iter().filter(|at| range.contains(at));
    refuse_for(inside.any(|&at| !is_wrapped(at)).then_some("assembly"), Code::CallSite, site)
}

fn is_asm(token: &Token) -> bool {
    keyword(token.text) == Some(Keyword::Asm)
}

/// Whether a body has assembly, and none of it has a parameter as an operand.
fn is_closed(body: &Body) -> bool {
    let tokens = &body.tokens;
    let has_no_parameter = |at: usize| {
        let open = (at..tokens.len()).find(|&open| tokens[open].is("("));
        let operands = open.and_then(|open| Some(&tokens[open..closing(tokens, open)?]));
        operands.is_some_and(|all| all.iter().all(|token| body.parameter(token).is_none()))
    };
    tokens.iter().any(is_asm) && (0..tokens.len()).filter(|&at| is_asm(&tokens[at])).all(has_no_parameter)
}
