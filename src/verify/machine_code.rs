//! Reduces an object file to a digest of what would run.

use std::hash::{Hash, Hasher};

use object::{File, Object, ObjectSection, ObjectSymbol, RelocationTarget, SectionIndex, SectionKind, SymbolIndex};
use xxhash_rust::xxh3::Xxh3;

/// Covers code, data, relocations and exported symbols, but not debugging information or the names of local symbols.
/// A file in a format other than ELF, Mach-O or COFF is taken whole.
pub fn digest(bytes: &[u8]) -> u64 {
    File::parse(bytes).and_then(|file| digest_object(&file)).unwrap_or_else(|_| xxhash_rust::xxh3::xxh3_64(bytes))
}

fn digest_object(file: &File) -> object::Result<u64> {
    use SectionKind::{Debug, DebugString, Linker, Metadata, Note, OtherString};
    let mut hasher = Xxh3::new();
    for section in file.sections() {
        if matches!(section.kind(), Debug | DebugString | Linker | Metadata | Note | OtherString)
            || section.size() == 0
            || section.name_bytes()?.starts_with(b".debug")
            // A list of positions in the symbol table, which any new local symbol shifts.
            || section.name_bytes()? == b".llvm_addrsig"
        {
            continue;
        }
        (section.name_bytes()?, section.size(), section.data()?).hash(&mut hasher);
        for (offset, relocation) in section.relocations() {
            (offset, relocation.flags(), relocation.addend()).hash(&mut hasher);
            match relocation.target() {
                RelocationTarget::Symbol(symbol) => identify(file, symbol)?.hash(&mut hasher),
                RelocationTarget::Section(section) => section_name(file, section)?.hash(&mut hasher),
                _ => {}
            }
        }
    }
    let exported = file.symbols().filter(|symbol| symbol.is_global()).map(|symbol| identify(file, symbol.index()));
    let mut exported = exported.collect::<object::Result<Vec<_>>>()?;
    exported.sort();
    exported.hash(&mut hasher);
    Ok(hasher.finish())
}

/// A symbol's name unless it is local, its section, and its address.
fn identify<'d>(file: &File<'d>, index: SymbolIndex) -> object::Result<(&'d [u8], &'d [u8], u64)> {
    let symbol = file.symbol_by_index(index)?;
    let name = if symbol.is_local() { b"" } else { symbol.name_bytes()? };
    let section = symbol.section_index().map(|section| section_name(file, section)).transpose()?;
    Ok((name, section.unwrap_or_default(), symbol.address()))
}

fn section_name<'d>(file: &File<'d>, index: SectionIndex) -> object::Result<&'d [u8]> {
    file.section_by_index(index)?.name_bytes()
}
