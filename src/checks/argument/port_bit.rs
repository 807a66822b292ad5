//! Does the body set a bit of a port that the argument chooses?
//!
//! An AVR does `PORTB |= 1 << 5` in one instruction, which no interrupt can split. With a parameter for the `5` it
//! reads, changes and writes the port, unless the compiler chooses to inline the function.

use demacro_transforms::reason::Code;

use super::{Answer, refuse_if};
use crate::observe::{ArgumentUse, CallSite};
use crate::parse::ast::Words;
use crate::typer::typed_tree::{Effect, NodeId};
use crate::typer::{Lookup, Model};

pub fn check<'s>(site: &CallSite<'_, 's>, it: &ArgumentUse<'s>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let typed = site.typed;
    if lookup.models() != [Model::Avr] || !typed.node(it.occurrences[0]).value.is_constant() {
        return Ok(());
    }
    let changes_port = |&id: &NodeId| {
        let Effect::Write(target) = typed.node(id).effect else { return false };
        let is_combined = typed.node(id).range.clone().any(|at| matches!(typed.text(at), b"|=" | b"&=" | b"|" | b"&"));
        is_combined
            && it.occurrences.iter().any(|&own| typed.tree.contains(id, own))
            && lookup.qualifiers(&typed.node(target).value.ty).contains(Words::VOLATILE)
    };
    refuse_if(site.own.iter().any(changes_port), Code::ConstantRequired)
}
