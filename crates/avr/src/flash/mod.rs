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

/// Inside the driver pages go by number, since 16-bit arithmetic is half the code.
///
/// Give it no sum of two variables: LLVM 22 can get the carry wrong when it drops a sum's top byte.
#[inline(always)]
const fn page_of<P: Part>(address: u32) -> u16 {
    (address / P::PAGE_SIZE) as u16
}

#[inline(always)]
const fn address_of<P: Part>(page: u16) -> u32 {
    page as u32 * P::PAGE_SIZE
}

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
    writable: Range<u16>,
}

impl<P: Part, C: Avr> Flash<P, C> {
    const GEOMETRY: Geometry = FlashReader::<P, C>::GEOMETRY;

    /// The addresses that may be erased and written.
    pub fn writable(&self) -> Range<u32> {
        address_of::<P>(self.writable.start)..address_of::<P>(self.writable.end)
    }

    /// Makes the whole pages inside `range` the writable ones, even those of the program or the boot
    /// section.
    ///
    /// # Safety
    ///
    /// No page may then be erased or written that holds code which will still run or a table which
    /// will still be read. That includes the routine in the boot section, or Optiboot.
    pub unsafe fn set_writable(&mut self, range: Range<u32>) {
        self.writable = Self::pages_inside(range);
    }

    #[inline(always)]
    fn pages_inside(range: Range<u32>) -> Range<u16> {
        let end = page_of::<P>(range.end.min(P::FLASH_SIZE));
        let start = page_of::<P>(range.start.min(P::FLASH_SIZE) + (P::PAGE_SIZE - 1));
        start.min(end)..end
    }

    /// Erases the page that starts at `address`.
    pub fn erase_page(&mut self, address: u32) -> Outcome<()> {
        self.erase(address, P::PAGE_SIZE)
    }

    /// Writes the erased page that starts at `address`. `data` is [`Part::PAGE_SIZE`] bytes long;
    /// any other length does not compile:
    ///
    /// ```compile_fail,E0080
    /// # use memloft_avr::{Atmega328p, Flash};
    /// # let mcu = memloft_sim::avr::Mcu::new("atmega328p").unwrap();
    /// Flash::with_cpu(Atmega328p, mcu, 0).unwrap().write_page(0x6000, &[0; 256]);
    /// ```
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
        self.change(address, P::PAGE_SIZE, Job::EraseAndWrite(data))
    }

    /// Checks the whole range, and then does each page's share of the job.
    #[inline(never)]
    fn change(&mut self, address: u32, len: u32, mut job: Job) -> Outcome<()> {
        Self::GEOMETRY.check_range(address, len)?;
        let end = address + len;
        if (address | end) & (P::PAGE_SIZE - 1) != 0 {
            let starts_right = address & (P::PAGE_SIZE - 1) == 0;
            let address = if starts_right { end } else { address };
            return Err(Error::Misaligned { address });
        }
        let first = page_of::<P>(address);
        let pages = first..first + page_of::<P>(len);
        self.check_unprotected(pages.clone())?;
        for page in pages {
            self.run(page, job.take(P::PAGE_SIZE as usize))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn check_unprotected(&self, pages: Range<u16>) -> Outcome<()> {
        let Some(sections) = Sections::read::<P>(&self.reader.cpu) else {
            return Err(Error::Timeout(Operation::StartUp));
        };
        for page in pages {
            if page < self.writable.start
                || page >= self.writable.end
                || !sections.allows::<P>(page)
            {
                let address = address_of::<P>(page);
                return Err(Error::Protected { address });
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn run(&self, page: u16, job: Job) -> Outcome<()> {
        let (address, len) = (address_of::<P>(page), P::PAGE_SIZE);
        match (controller::run::<P>(&self.reader.cpu, page, job), job) {
            (Some(true), _) => Ok(()),
            (Some(false), Job::Erase) => Err(Error::EraseFailed { address, len }),
            (Some(false), _) => Err(Error::ProgramFailed { address }),
            (None, Job::Erase) => Err(Error::Timeout(Operation::Erase)),
            (None, _) => Err(Error::Timeout(Operation::Program)),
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
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome<()> {
        let len = u32::try_from(data.len()).unwrap_or(u32::MAX);
        self.change(address, len, Job::Write(data))
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.change(address, len, Job::Erase)
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome<()> {
        Self::GEOMETRY.check_range(address, len)?;
        if len == 0 {
            return Ok(());
        }
        let in_page = |bytes: u32| (bytes % P::PAGE_SIZE) as u16;
        let spills = in_page(address) + in_page(len - 1) >= P::PAGE_SIZE as u16;
        let first = page_of::<P>(address);
        let pages = first..first + page_of::<P>(len - 1) + u16::from(spills) + 1;
        self.check_unprotected(pages).map_err(|error| match error {
            Error::Protected { address: page } => Error::Protected {
                address: page.max(address),
            },
            other => other,
        })
    }
}
