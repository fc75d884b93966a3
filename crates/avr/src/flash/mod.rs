//! The program flash.

mod controller;
mod reader;
mod setup;

use core::convert::Infallible;
use core::ops::{Deref, Range};

use memloft::cpu::Avr;
use memloft::{Block, Error, Geometry, Layout, Memory, Operation, ReadMemory};

use self::controller::{Job, Sections};
pub use self::reader::FlashReader;
pub use self::setup::SetupError;
use crate::Hardware;
use crate::part::{Part, Target};

type Outcome<T> = Result<T, Error<Infallible>>;

/// The whole flash as a [`Memory`], written by the running program. It reads as a [`FlashReader`] does.
///
/// Only the pages between the program and the boot section are [writable](Self::writable); the others,
/// and any that the lock bits cover, give [`Error::Protected`]. Each page is read back.
///
/// Interrupts are disabled while a page is erased or written, for about 4 ms each, and are served
/// between pages. That makes it safe to have several of these, and to use the EEPROM beside them.
#[derive(Debug)]
pub struct Flash<P = Target, C = Hardware> {
    reader: FlashReader<P, C>,
    writable: Range<u32>,
}

impl<P: Part, C: Avr> Flash<P, C> {
    const GEOMETRY: Geometry = FlashReader::<P, C>::GEOMETRY;

    /// The addresses that may be erased and written.
    pub fn writable(&self) -> Range<u32> {
        self.writable.clone()
    }

    /// Makes the whole pages inside `range` the writable ones, even those of the program or the boot
    /// section.
    ///
    /// # Safety
    ///
    /// No page may then be erased or written that holds code which will still run or a table which
    /// will still be read. That includes the routine in the boot section, or Optiboot.
    pub unsafe fn set_writable(&mut self, range: Range<u32>) {
        let end = range.end.min(P::FLASH_SIZE) & !(P::PAGE_SIZE - 1);
        self.writable = range.start.min(end).next_multiple_of(P::PAGE_SIZE)..end;
    }

    /// Erases the page that starts at `address`.
    pub fn erase_page(&mut self, address: u32) -> Outcome<()> {
        self.erase(address, P::PAGE_SIZE)
    }

    /// Writes the erased page that starts at `address`. `data` is [`Part::PAGE_SIZE`] bytes long;
    /// any other length does not compile.
    pub fn write_page<const LEN: usize>(&mut self, address: u32, data: &[u8; LEN]) -> Outcome<()> {
        const { assert!(LEN as u32 == P::PAGE_SIZE, "the data is not one page") };
        self.program(address, data)
    }

    /// Erases and writes the page that starts at `address`; on an XMEGA, with one command.
    pub fn erase_and_write_page<const LEN: usize>(
        &mut self,
        address: u32,
        data: &[u8; LEN],
    ) -> Outcome<()> {
        const { assert!(LEN as u32 == P::PAGE_SIZE, "the data is not one page") };
        self.check_pages(address, P::PAGE_SIZE)?;
        self.run(address, Job::EraseAndWrite(data))
    }

    fn check_pages(&mut self, address: u32, len: u32) -> Outcome<()> {
        Self::GEOMETRY.check_range(address, len)?;
        for address in [address, address + len] {
            if address & (P::PAGE_SIZE - 1) != 0 {
                return Err(Error::Misaligned { address });
            }
        }
        self.check_writable(address, len)
    }

    /// Does the job, and reads the page back.
    fn run(&mut self, address: u32, job: Job) -> Outcome<()> {
        let cpu = &self.reader.cpu;
        let ended = controller::run::<P>(cpu, address, job);
        let len = P::PAGE_SIZE;
        let mut held = (address..address + len).map(|address| cpu.load_program(address));
        match job {
            Job::Erase => {
                ended.ok_or(Error::Timeout(Operation::Erase))?;
                let is_blank = held.all(|byte| byte == Self::GEOMETRY.erased_value());
                (is_blank.then_some(())).ok_or(Error::EraseFailed { address, len })
            }
            Job::Write(data) | Job::EraseAndWrite(data) => {
                ended.ok_or(Error::Timeout(Operation::Program))?;
                let is_right = held.zip(data).all(|(held, &wanted)| held == wanted);
                (is_right.then_some(())).ok_or(Error::ProgramFailed { address })
            }
        }
    }
}

impl<P, C> Deref for Flash<P, C> {
    type Target = FlashReader<P, C>;

    fn deref(&self) -> &Self::Target {
        &self.reader
    }
}

impl<P: Part, C: Avr> Layout for Flash<P, C> {
    #[inline(always)]
    fn geometry(&self) -> Geometry {
        Self::GEOMETRY
    }

    /// The default would keep a table in RAM, and divide.
    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        let (start, time_us) = (
            address & !(P::PAGE_SIZE - 1),
            Self::GEOMETRY.erase_time_us(),
        );
        (level == 0 && address < P::FLASH_SIZE).then(|| Block::new(start, P::PAGE_SIZE, time_us))
    }
}

impl<P: Part, C: Avr> ReadMemory for Flash<P, C> {
    type DeviceError = Infallible;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        self.reader.read_bytes(address, buffer)
    }
}

impl<P: Part, C: Avr> Memory for Flash<P, C> {
    fn program(&mut self, mut address: u32, mut data: &[u8]) -> Outcome<()> {
        self.check_pages(address, u32::try_from(data.len()).unwrap_or(u32::MAX))?;
        while let Some((page, rest)) = data.split_at_checked(P::PAGE_SIZE as usize) {
            self.run(address, Job::Write(page))?;
            (address, data) = (address + P::PAGE_SIZE, rest);
        }
        Ok(())
    }

    fn erase(&mut self, mut address: u32, len: u32) -> Outcome<()> {
        self.check_pages(address, len)?;
        let end = address + len;
        while address < end {
            self.run(address, Job::Erase)?;
            address += P::PAGE_SIZE;
        }
        Ok(())
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome<()> {
        Self::GEOMETRY.check_range(address, len)?;
        if len == 0 {
            return Ok(());
        }
        if !self.writable.contains(&address) {
            return Err(Error::Protected { address });
        }
        let Some(sections) = Sections::read::<P>(&self.reader.cpu) else {
            return Err(Error::Timeout(Operation::StartUp));
        };
        let (end, limit) = (address + len, self.writable.end);
        let locked = sections.first_locked::<P>(address..end.min(limit));
        match locked.or((end > limit).then_some(limit)) {
            Some(address) => Err(Error::Protected { address }),
            None => Ok(()),
        }
    }
}
