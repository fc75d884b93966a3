//! AVR ELF files: what goes where, and where their SPM instructions are.

use std::ops::Range;
use std::path::Path;

use object::elf::{EM_AVR, PT_LOAD};
use object::read::elf::{ElfFile32, FileHeader, ProgramHeader};
use object::{LittleEndian as Le, Object, ObjectSection, ObjectSymbol, SectionKind, SymbolKind};

use crate::{Error, opcode};

/// The linker's addresses for the data space. Flash lies below, and the EEPROM above.
pub const DATA: Range<u32> = 0x80_0000..0x81_0000;

type File<'a> = ElfFile32<'a, Le>;

pub struct Program {
    /// Each segment's load address and content.
    pub segments: Vec<(u32, Vec<u8>)>,
    /// The data address after `.data`, `.bss` and `.noinit`.
    pub variables_end: u16,
}

pub fn read_program(path: &Path) -> Result<Program, Error> {
    with_file(path, |file| {
        let mut program = Program {
            segments: Vec::new(),
            variables_end: 0,
        };
        let headers = file.elf_program_headers().iter();
        for header in headers.filter(|header| header.p_type(Le) == PT_LOAD) {
            let data = header.data(Le, file.data());
            let data = data.map_err(|()| "a segment lies outside the file")?;
            if !data.is_empty() {
                program.segments.push((header.p_paddr(Le), data.to_vec()));
            }
            if DATA.contains(&header.p_vaddr(Le)) {
                let end = (header.p_vaddr(Le) - DATA.start).saturating_add(header.p_memsz(Le));
                let end = u16::try_from(end).map_err(|_| "the variables exceed 64 KiB")?;
                program.variables_end = program.variables_end.max(end);
            }
        }
        Ok(program)
    })
}

/// The byte address of every SPM instruction in an ELF file, in rising order.
///
/// It decodes the code from each symbol on, and passes over tables and the second words of long
/// instructions. Without symbols, code cannot be told from tables, so a stripped file is refused.
pub fn spm_addresses(path: impl AsRef<Path>) -> Result<Vec<u32>, Error> {
    with_file(path.as_ref(), |file| {
        if file.symbols().next().is_none() {
            return Err("it has no symbols".into());
        }
        let mut found = Vec::new();
        for section in file.sections() {
            let symbols = || {
                let symbols = file.symbols();
                symbols.filter(|symbol| symbol.section_index() == Some(section.index()))
            };
            let extents = |kind| -> Vec<Range<u64>> {
                let symbols = symbols().filter(|symbol| symbol.kind() == kind);
                let extent = |at, len| at..at + len;
                symbols.map(|it| extent(it.address(), it.size())).collect()
            };
            let functions = extents(SymbolKind::Text);
            let mut tables = extents(SymbolKind::Data);
            tables.extend(progmem(file));
            let is_code = |address: u64| {
                let covers = |range: &Range<u64>| range.contains(&address);
                functions.iter().any(covers)
                    || (section.kind() == SectionKind::Text && !tables.iter().any(covers))
            };

            let bytes = section.data().map_err(|error| error.to_string())?;
            let whole = section.address()..section.address() + bytes.len() as u64;
            let mut starts: Vec<u64> = symbols().map(|symbol| symbol.address()).collect();
            starts.extend(tables.iter().map(|table| table.end));
            starts.retain(|start| whole.contains(start));
            starts.extend([whole.start, whole.end]);
            starts.sort_unstable();
            for stretch in starts.windows(2) {
                let mut address = stretch[0].next_multiple_of(2);
                while address < stretch[1] {
                    let word = opcode::at(bytes, (address - whole.start) as u32);
                    if matches!(word, opcode::SPM | opcode::SPM_AND_STEP) && is_code(address) {
                        found.push(address as u32);
                    }
                    address += u64::from(opcode::len(word));
                }
            }
        }
        found.sort_unstable();
        Ok(found)
    })
}

/// Where avr-gcc's linker scripts put all `.progmem` sections, which need not have symbols.
fn progmem(file: &File) -> Option<Range<u64>> {
    let address = |name| file.symbol_by_name(name).map(|symbol| symbol.address());
    Some(address("__trampolines_end")?..address("__ctors_start")?)
}

fn with_file<T>(path: &Path, read: impl FnOnce(&File) -> Result<T, String>) -> Result<T, Error> {
    let bytes = std::fs::read(path).map_err(|error| Error::file(path, error))?;
    match File::parse(&*bytes) {
        Ok(file) if file.elf_header().e_machine(Le) == EM_AVR => {
            read(&file).map_err(|reason| Error::file(path, reason))
        }
        _ => Err(Error::file(path, "it is not an ELF file for the AVR")),
    }
}
