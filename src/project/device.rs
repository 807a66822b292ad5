//! What is special about the registers of an AVR, which `<avr/io.h>` takes from one of hundreds of headers.

use demacro_transforms::catalogue::Class;
use demacro_transforms::dialect::Target;
use demacro_transforms::ids::{FileId, MacroId, Place};
use rustc_hash::FxHashSet;

use super::Project;
use crate::index::NameId;
use crate::lex::Name;
use crate::platform::{ASSEMBLY_REGISTERS_SWITCH, DEVICE_HEADER};

#[derive(Default)]
pub struct Device {
    header: Option<FileId>,
    /// The library's definitions that give C and C++ no further meaning of a name.
    pub(super) superfluous: FxHashSet<MacroId>,
}

impl Project<'_> {
    pub(super) fn find_device(&self) -> Device {
        let index = self.index;
        let system = || (0..index.files.len() as u32).map(FileId).filter(|&file| self.is_system(file));
        if self.settings.target != Target::Avr {
            return Device::default();
        }
        let switch = Name::of(ASSEMBLY_REGISTERS_SWITCH.as_bytes());
        let mut setters = index.names.find(switch).into_iter().flat_map(|name| index.names.definitions(name));
        let is_set = setters.any(|id| !self.is_system(index.definition(id).file))
            || self.settings.build.definitions.iter().any(|it| it.name == ASSEMBLY_REGISTERS_SWITCH)
            || self.settings.command_line_macros.iter().any(|it| it == ASSEMBLY_REGISTERS_SWITCH);
        // Under that switch a register is its address, as assembly needs it.
        let is_for_assembly = |id: MacroId| {
            let own = index.definition(id);
            let mut line = index.lexer(own.file).at(index.branches(own.file)[own.branch].range.start);
            own.function_like
                && line.rest_of_line().map(|it| it.text).eq([b"#", &b"if"[..], ASSEMBLY_REGISTERS_SWITCH.as_bytes()])
        };
        let superfluous = system().flat_map(|file| index.defined_in(file));
        Device {
            header: system().find(|&file| index.file(file).path.ends_with(DEVICE_HEADER)),
            superfluous: superfluous
                .filter(|&id| (!is_set && is_for_assembly(id)) || self.is_second_name(id))
                .collect(),
        }
    }

    /// `PB5` is defined as `PORTB5` for the devices that have only that, and the reverse, which would make a circle.
    fn is_second_name(&self, id: MacroId) -> bool {
        let (index, names) = (self.index, &self.index.names);
        let target = |id: MacroId| index.mentioned_by(id).next().filter(|_| index.definition(id).class == Class::Alias);
        let leads_back = |other: NameId| names.definitions(other).any(|it| target(it) == Some(names.of(id)));
        target(id).is_some_and(leads_back)
            && self.is_default(id)
            && names.definitions(names.of(id)).any(|it| index.definition(it).class == Class::Constant)
    }

    /// The start of `<avr/io.h>`, if only the headers that it chooses from define a name.
    pub fn device_header_for(&self, name: NameId) -> Option<Place> {
        let file = self.device.header?;
        let is_of_device = |home: &(MacroId, FileId)| self.is_system(home.1) && self.graph.leads_to(&[file], home.1);
        self.index.names.homes(name).iter().all(is_of_device).then_some(Place { file, offset: 0 })
    }
}
