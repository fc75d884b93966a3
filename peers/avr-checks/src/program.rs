//! The built programs, and comparing what they do.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use avr_bench::{Board, End, Run};
use object::{Object, ObjectSection, ObjectSymbol};

/// Several times what the longest program takes.
pub const PATIENCE: u64 = 1_000_000_000;

/// Those of one CPU.
pub struct Programs {
    pub cpu: &'static str,
    folder: PathBuf,
}

/// A program's bytes in each memory.
pub struct Size {
    /// From address 0 on.
    pub flash: u32,
    pub ram: u32,
    /// The SPM routine.
    pub boot: u32,
}

impl Programs {
    pub fn new(folder: &Path, cpu: &'static str) -> Self {
        let folder = folder.join(cpu);
        Self { cpu, folder }
    }

    pub fn is_xmega(&self) -> bool {
        self.cpu.starts_with("atxmega")
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name).with_extension("elf")
    }

    pub fn all(&self) -> Result<Vec<PathBuf>> {
        let entries = std::fs::read_dir(&self.folder)?;
        entries.map(|entry| Ok(entry?.path())).collect()
    }

    /// A new board with that program.
    pub fn load(&self, name: &str) -> Result<Board> {
        let mut board = Board::new(self.cpu)?;
        board.load_elf(self.path(name))?;
        Ok(board)
    }

    pub fn size(&self, name: &str) -> Result<Size> {
        let bytes = std::fs::read(self.path(name))?;
        let elf = object::File::parse(bytes.as_slice())?;
        let size = |name| elf.section_by_name(name).map_or(0, |it| it.size() as u32);
        Ok(Size {
            flash: size(".text") + size(".data"),
            ram: size(".data") + size(".bss"),
            boot: size(".memloft_spm"),
        })
    }

    pub fn symbol(&self, name: &str, symbol: &str) -> Result<u32> {
        let bytes = std::fs::read(self.path(name))?;
        let elf = object::File::parse(bytes.as_slice())?;
        let found = elf.symbol_by_name(symbol);
        Ok(found
            .with_context(|| format!("{name} has no {symbol}"))?
            .address() as u32)
    }
}

/// Resets the board, and runs it until its program ends.
pub fn run_to_end(board: &mut Board) -> Result<Run> {
    let run = board.run(PATIENCE)?;
    let (end, text) = (run.end, run.text());
    ensure!(end == End::Halted, "{end:?} after:\n{text}");
    Ok(run)
}

pub fn expect_output(board: &mut Board, expected: &str) -> Result<Run> {
    let run = run_to_end(board)?;
    let text = run.text();
    ensure!(
        text == expected,
        "it printed:\n{text}\nand not:\n{expected}"
    );
    Ok(run)
}

pub fn expect_same<T: PartialEq + Debug>(what: &str, found: &[T], expected: &[T]) -> Result<()> {
    let same = found.iter().zip(expected).take_while(|(a, b)| a == b);
    let at = same.count();
    let (found, expected) = (found.get(at), expected.get(at));
    ensure!(
        found == expected,
        "{what}: {found:?} at {at:#x}, where {expected:?} belongs"
    );
    Ok(())
}

/// What a run wrote to one port.
pub fn written(run: &Run, port: avr_bench::Port) -> Vec<u8> {
    let writes = run.ports.iter().filter(|write| write.port == port);
    writes.map(|write| write.value).collect()
}
