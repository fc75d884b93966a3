//! The ROM's commands (UM10430, 5.8).

use memloft::cpu::Arm;

use super::IapError;

const INIT: u32 = 49;
const PREPARE: u32 = 50;
const COPY: u32 = 51;
const ERASE: u32 = 52;
const BLANK_CHECK: u32 = 53;
const PART_ID: u32 = 54;
const BOOT_VERSION: u32 = 55;
const COMPARE: u32 = 56;
const REINVOKE_ISP: u32 = 57;
const SERIAL_NUMBER: u32 = 58;
const ERASE_PAGES: u32 = 59;
const SET_BOOT_BANK: u32 = 60;

/// A command with its parameters, and a status with its results, each take this many words.
const TABLE: usize = 5;
/// No status code, so that a ROM that does not answer is not taken to have succeeded.
const NO_STATUS: u32 = u32::MAX;

/// The first and last of a run of sectors, and their bank. Parts with one bank ignore that.
#[derive(Clone, Copy, Debug)]
pub struct Sectors {
    pub first: u32,
    pub last: u32,
    pub bank: u32,
}

#[derive(Debug)]
pub struct Rom<A> {
    pub cpu: A,
    pub entry: u32,
    pub cpu_khz: u32,
    /// Whether a DMA transfer reads any bank, which masking interrupts would not stop.
    pub is_read_by_dma: fn(&A) -> bool,
}

impl<A: Arm> Rom<A> {
    /// The ROM is not reentrant and takes the flash away, so interrupts are masked in every call.
    fn ask(&self, command: u32, [a, b, c, d]: [u32; 4]) -> (Result<(), IapError>, [u32; 4]) {
        let mut tables = [command, a, b, c, d, NO_STATUS, 0, 0, 0, 0];
        self.cpu.lend(&mut tables, |command| {
            let result = command + size_of::<[u32; TABLE]>() as u32;
            self.cpu
                .without_interrupts(|| self.cpu.call_rom(self.entry, [command, result, 0, 0]))
        });
        let [.., status, a, b, c, d] = tables;
        (IapError::check(status), [a, b, c, d])
    }

    fn call(&self, command: u32, parameters: [u32; 4]) -> Result<[u32; 4], IapError> {
        let (status, results) = self.ask(command, parameters);
        status.map(|()| results)
    }

    /// An LPC18xx needs this before it changes its flash. Some ROMs give no status for it.
    pub fn init(&self) {
        _ = self.ask(INIT, [0; 4]);
    }

    fn check_no_dma(&self) -> Result<(), IapError> {
        match (self.is_read_by_dma)(&self.cpu) {
            true => Err(IapError::DmaRunning),
            false => Ok(()),
        }
    }

    /// An interrupt that used the other bank in between could undo the preparation.
    fn change(&self, sectors: Sectors, command: u32, parameters: [u32; 4]) -> Result<(), IapError> {
        self.cpu.without_interrupts(|| {
            self.check_no_dma()?;
            self.call(PREPARE, [sectors.first, sectors.last, sectors.bank, 0])?;
            self.call(command, parameters).map(drop)
        })
    }

    pub fn program(
        &self,
        sectors: Sectors,
        address: u32,
        words: &mut [u32],
    ) -> Result<(), IapError> {
        let len = size_of_val(words) as u32;
        self.cpu.lend(words, |source| {
            self.change(sectors, COPY, [address, source, len, self.cpu_khz])
        })
    }

    pub fn erase(&self, sectors: Sectors) -> Result<(), IapError> {
        let Sectors { first, last, bank } = sectors;
        self.change(sectors, ERASE, [first, last, self.cpu_khz, bank])
    }

    /// Erases the pages at the addresses `first` to `last`, which lie in one `sector`.
    pub fn erase_pages(&self, sector: Sectors, first: u32, last: u32) -> Result<(), IapError> {
        self.change(sector, ERASE_PAGES, [first, last, self.cpu_khz, 0])
    }

    /// The offset of the first word at `address` that differs from `words`.
    pub fn compare(&self, address: u32, words: &mut [u32]) -> Result<Option<u32>, IapError> {
        let len = size_of_val(words) as u32;
        let compare = |source| self.ask(COMPARE, [address, source, len, 0]);
        match self.cpu.lend(words, compare) {
            (Err(IapError::Mismatch), [offset, ..]) => Ok(Some(offset)),
            (status, _) => status.map(|()| None),
        }
    }

    pub fn set_boot_bank(&self, bank: u32) -> Result<(), IapError> {
        self.check_no_dma()?;
        self.call(SET_BOOT_BANK, [bank, self.cpu_khz, 0, 0])
            .map(drop)
    }

    /// The ROM returns only to refuse.
    pub fn reinvoke_isp(&self) -> IapError {
        let returned = self.call(REINVOKE_ISP, [0; 4]);
        returned.err().unwrap_or(IapError::Other(0))
    }

    pub fn is_blank(&self, sectors: Sectors) -> Result<bool, IapError> {
        match self.call(BLANK_CHECK, [sectors.first, sectors.last, sectors.bank, 0]) {
            Ok(_) => Ok(true),
            Err(IapError::NotBlank) => Ok(false),
            Err(error) => Err(error),
        }
    }

    pub fn part_id(&self) -> Result<[u32; 2], IapError> {
        self.call(PART_ID, [0; 4]).map(|[a, b, ..]| [a, b])
    }

    pub fn boot_version(&self) -> Result<[u8; 2], IapError> {
        let [version, ..] = self.call(BOOT_VERSION, [0; 4])?;
        Ok((version as u16).to_be_bytes())
    }

    pub fn serial_number(&self) -> Result<[u32; 4], IapError> {
        self.call(SERIAL_NUMBER, [0; 4])
    }
}
