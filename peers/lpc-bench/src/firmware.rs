use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use memloft_sim::lpc::Board;
use object::elf::PT_LOAD;
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{Architecture, LittleEndian, Object, ObjectSymbol, SymbolKind};

use crate::layout::sector_size;

/// The reserved vector that makes the first eight add up to 0.
const CHECKSUM: usize = 7;

/// A program for a Cortex-M.
#[derive(Clone, Debug)]
pub struct Firmware {
    /// By load address.
    segments: Vec<(u32, Vec<u8>)>,
    functions: Vec<(Range<u32>, String)>,
}

impl Firmware {
    /// Reads an ELF file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = || Self::parse(&std::fs::read(path)?);
        read().with_context(|| format!("cannot load {}", path.display()))
    }

    /// The same from memory.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let elf = ElfFile32::<LittleEndian>::parse(bytes)?;
        ensure!(elf.architecture() == Architecture::Arm, "it is not for ARM");
        let mut segments = Vec::new();
        for header in elf.elf_program_headers() {
            let data = header.data(LittleEndian, bytes).ok();
            let data = data.context("a segment runs past the end of the file")?;
            if header.p_type(LittleEndian) == PT_LOAD && !data.is_empty() {
                segments.push((header.p_paddr(LittleEndian), data.to_vec()));
            }
        }
        let symbols = elf.symbols().filter(|it| it.kind() == SymbolKind::Text);
        let functions = symbols.map(|symbol| {
            let start = symbol.address() as u32 & !1;
            let name = format!("{:#}", rustc_demangle::demangle(symbol.name()?));
            Ok((start..start.saturating_add(symbol.size() as u32), name))
        });
        let functions = functions.collect::<Result<_>>()?;
        Ok(Self {
            segments,
            functions,
        })
    }

    /// The addresses at which a programmer puts its parts.
    pub fn load_ranges(&self) -> impl Iterator<Item = Range<u32>> {
        let segments = self.segments.iter();
        segments.map(|(start, data)| *start..start.saturating_add(data.len() as u32))
    }

    pub(crate) fn function_at(&self, address: u32) -> Option<&str> {
        let found = self.functions.iter().find(|it| it.0.contains(&address));
        found.map(|(_, name)| name.as_str())
    }

    /// Does what a programmer does, or nothing if it would refuse.
    pub(crate) fn program(&self, board: &Board) -> Result<()> {
        let trial = Board::with_qspi(board.info().name, board.qspi().part().name)?;
        self.place(&trial)?;
        ensure!(
            trial.read_protection().is_none(),
            "the program sets read protection"
        );
        ensure!(
            board.read_protection().is_none(),
            "the board is read-protected"
        );
        self.place(board)
    }

    fn place(&self, board: &Board) -> Result<()> {
        let memories = board.memories();
        let mut places = Vec::new();
        for range in self.load_ranges() {
            let place = memories.iter().find_map(|memory| {
                let offset = range.start.checked_sub(memory.address?)?;
                let fits = range.end - memory.address? <= memory.device.size();
                fits.then_some((&memory.device, offset))
            });
            let (device, offset) = place.with_context(|| format!("no flash holds {range:#x?}"))?;
            let mut address = range.start & !(sector_size(range.start) - 1);
            while address < range.end {
                let blank = vec![0xFF; sector_size(address) as usize];
                device.load(offset + address - range.start, &blank);
                address += sector_size(address);
            }
            places.push((device, offset));
        }
        for ((device, offset), (_, data)) in places.into_iter().zip(&self.segments) {
            device.load(offset, data);
        }

        let has_vectors = self
            .load_ranges()
            .any(|it| it.start == 0 && it.len() > 4 * CHECKSUM);
        ensure!(has_vectors, "the program has no vector table at address 0");
        let table = board.flash().peek(0, 32);
        let vectors: Vec<_> = table
            .as_chunks()
            .0
            .iter()
            .map(|it| u32::from_le_bytes(*it))
            .collect();
        let checksum = vectors[..CHECKSUM]
            .iter()
            .fold(0u32, |sum, it| sum.wrapping_sub(*it));
        let is_free = [0, checksum].contains(&vectors[CHECKSUM]);
        ensure!(
            is_free,
            "the program uses the place of the vectors' checksum"
        );
        board
            .flash()
            .load(4 * CHECKSUM as u32, &checksum.to_le_bytes());
        Ok(())
    }
}
