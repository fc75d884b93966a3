use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use memloft_sim::Device;
use memloft_sim::lpc::Board;
use object::elf::PT_LOAD;
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{Architecture, LittleEndian, Object, ObjectSymbol, SymbolKind};

use crate::layout::{sector_size, unaliased};

/// The reserved vector that makes the first eight add up to 0.
const CHECKSUM: usize = 7;
/// Where an LPC18xx's boot ROM copies an image, in frames of this size.
const LOCAL_RAM: u32 = 0x1000_0000;
const FRAME: usize = 512;
const MOST_FRAMES: u32 = 192;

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

    /// Its bytes in `range` as one run, from the start of that to the last of them. Gaps are
    /// `0xFF`, and the vectors' checksum is as the linker left it.
    pub fn image(&self, range: Range<u32>) -> Vec<u8> {
        let mut image = Vec::new();
        for (start, data) in self.segments.iter().filter(|it| range.contains(&it.0)) {
            let (offset, len) = (
                start - range.start,
                data.len().min((range.end - start) as usize),
            );
            image.resize(image.len().max(offset as usize + len), 0xFF);
            image[offset as usize..][..len].copy_from_slice(&data[..len]);
        }
        image
    }

    pub(crate) fn function_at(&self, address: u32) -> Option<&str> {
        let found = self.functions.iter().find(|it| it.0.contains(&address));
        found.map(|(_, name)| name.as_str())
    }

    /// Does what a programmer does, or nothing if it would refuse.
    pub(crate) fn program(&self, board: &Board, is_lpc18xx: bool) -> Result<()> {
        let segments = match self.behind_header() {
            Some(image) if is_lpc18xx => vec![(0x8000_0000, image)],
            _ => self.segments.clone(),
        };
        let trial = Board::with_qspi(board.info().name, board.qspi().part().name)?;
        place(&segments, &trial, is_lpc18xx)?;
        ensure!(
            trial.read_protection().is_none(),
            "the program sets read protection"
        );
        ensure!(
            board.read_protection().is_none(),
            "the board is read-protected"
        );
        place(&segments, board, is_lpc18xx)
    }

    /// The boot header and the padded image, if the program is one for the ROM to copy.
    fn behind_header(&self) -> Option<Vec<u8>> {
        let base = self.load_ranges().map(|it| it.start).min()?;
        let ram = base..base.saturating_add(MOST_FRAMES * FRAME as u32);
        let fits = self.load_ranges().all(|it| it.end <= ram.end);
        if !(fits && [0, LOCAL_RAM].contains(&base)) {
            return None;
        }
        let mut image = self.image(ram);
        image.resize(image.len().next_multiple_of(FRAME), 0xFF);
        let frames = (image.len() / FRAME) as u16;
        Some(
            [
                &[0xDA, 0xFF],
                &frames.to_le_bytes()[..],
                &[0xFF; 12],
                &image,
            ]
            .concat(),
        )
    }
}

fn place(segments: &[(u32, Vec<u8>)], board: &Board, boots_from_qspi: bool) -> Result<()> {
    let mut memories = board.memories();
    memories.retain(|it| it.name.starts_with("flash") || it.name == "qspi");
    let mut places = Vec::new();
    for (start, data) in segments {
        let range = unaliased(*start)..unaliased(*start).saturating_add(data.len() as u32);
        let place = memories.iter().find_map(|memory| {
            let offset = range.start.checked_sub(memory.address?)?;
            let fits = range.end - memory.address? <= memory.device.size();
            fits.then_some((memory, offset, data))
        });
        let place @ (memory, offset, _) =
            place.with_context(|| format!("no flash holds {range:#x?}"))?;
        let mut address = range.start & !(sector_size(range.start) - 1);
        while address < range.end {
            let blank = vec![0xFF; sector_size(address) as usize];
            memory.device.load(address - (range.start - offset), &blank);
            address += sector_size(address);
        }
        places.push(place);
    }
    for (memory, offset, data) in &places {
        memory.device.load(*offset, data);
    }

    places.retain(|(memory, offset, data)| {
        *offset == 0 && data.len() > 4 * CHECKSUM && (memory.chip.is_none() || boots_from_qspi)
    });
    ensure!(
        !places.is_empty(),
        "the program has no vector table where the boot ROM looks"
    );
    let mut banks = places.iter().filter(|place| place.0.chip.is_none());
    banks.try_for_each(|place| insert_checksum(&place.0.device))
}

fn insert_checksum(bank: &Device) -> Result<()> {
    let table = bank.peek(0, 32);
    let words = table.as_chunks().0.iter();
    let vectors: Vec<_> = words.map(|it| u32::from_le_bytes(*it)).collect();
    let others = vectors[..CHECKSUM].iter();
    let checksum = others.fold(0u32, |sum, it| sum.wrapping_sub(*it));
    let is_free = [0, checksum].contains(&vectors[CHECKSUM]);
    ensure!(
        is_free,
        "the program uses the place of the vectors' checksum"
    );
    bank.load(4 * CHECKSUM as u32, &checksum.to_le_bytes());
    Ok(())
}
