//! The one chip behind a [`SpifiFlash`](super::SpifiFlash) and its areas, and who may be reading it.

use memloft::cpu::Arm;
use memloft::{Block, Error, Geometry, IoMode, Layout, Memory, Operation, ReadMemory};
use memloft_chips::SpiNor;

use super::frame::Frame;
use super::sequence::Fetch;
use super::{Spifi, SpifiError};
use crate::Delay;
use crate::lpc18xx::dma;

pub type Nor<A> = SpiNor<Spifi<A>, Delay<A>>;
pub type Outcome<T = ()> = Result<T, Error<SpifiError>>;

/// Between calls the window is always open.
#[derive(Debug)]
pub struct Chip<A: Arm> {
    pub nor: Nor<A>,
    fetch: Fetch,
    /// How much of the chip the window shows.
    visible: u32,
    /// What the running program fills. It never changes, so it alone may be cached: NXP's manual
    /// names no way to empty the cache.
    pub program_len: u32,
    /// A bit for each area whose slice may still be alive.
    pub lent: u8,
    pub keep_open: bool,
}

impl<A: Arm> Chip<A> {
    pub fn new(bus: Spifi<A>, delay: Delay<A>, program_len: u32) -> Outcome<Self> {
        let controller = *bus.controller();
        let mut nor = SpiNor::discover(bus, delay)?;
        match nor.use_fastest_read() {
            // The quad-enable bit is clear and locked.
            Err(Error::RegisterLocked) => nor.use_fast_read(IoMode::Single)?,
            other => _ = other?,
        }
        let read = nor.read_command(0);
        let reach = if read.address_bytes == 3 {
            1 << 24
        } else {
            u32::MAX
        };
        let visible = nor.geometry().size().min(controller.window_len).min(reach);
        if program_len > visible {
            return Err(Error::OutOfRange {
                address: 0,
                len: program_len,
            });
        }
        // The one byte of ones with which the ROM ends continuous read (UM10430, 4.3.6.4.1) is
        // used up by four address bytes, and the part would not boot after a reset.
        let can_continue = !controller.is_booted_from || read.address_bytes == 3;
        let continuous = nor.continuous_read_command(0).filter(|_| can_continue);
        let fetch = Fetch {
            plain: Frame::of(&read).ok_or(Error::Unsupported)?,
            continuous: continuous.as_ref().and_then(Frame::of),
        };
        let bus = nor.bus_mut();
        bus.while_idle(|sequence| sequence.cache(program_len))
            .and_then(|()| bus.open_window(fetch))
            .map_err(Error::Device)?;
        Ok(Self {
            nor,
            fetch,
            visible,
            program_len,
            lent: 0,
            keep_open: false,
        })
    }

    /// Whether anything but the call in hand may read the window.
    fn is_in_use(&self) -> bool {
        self.program_len != 0 || self.lent != 0 || self.keep_open
    }

    /// Lets `work`, which concerns addresses below `end`, send commands.
    pub fn command<T>(
        &mut self,
        operation: Operation,
        end: u32,
        work: impl FnOnce(&mut Nor<A>) -> Outcome<T>,
    ) -> Outcome<T> {
        let bus = self.nor.bus_mut();
        if bus.controller().has_dma && dma::is_reading_spifi(bus.cpu()) {
            return Err(Error::Device(SpifiError::DmaRunning));
        }
        let result = self.prepare(end).and_then(|()| work(&mut self.nor));
        let reopened = self.reopen();
        match result {
            Err(Error::Device(SpifiError::ChipBusy)) => Err(Error::Timeout(operation)),
            result => result.and_then(|value| reopened.map(|()| value)),
        }
    }

    fn prepare(&mut self, end: u32) -> Outcome {
        if !self.is_in_use() {
            self.nor.bus_mut().close_window().map_err(Error::Device)
        } else if self.nor.stays_readable(end) {
            Ok(())
        } else {
            Err(Error::Unsupported)
        }
    }

    fn reopen(&mut self) -> Outcome {
        // Only an idle chip hears the bits that start continuous read.
        let fetch = match self.nor.is_busy() {
            Ok(false) => self.fetch,
            _ => self.fetch.without_continuous(),
        };
        self.nor.bus_mut().open_window(fetch).map_err(Error::Device)
    }

    /// Makes sure that the window shows `len` bytes from `offset` on.
    pub fn check_visible(&mut self, offset: u32, len: u32) -> Outcome {
        if offset > self.visible || len > self.visible - offset {
            return Err(Error::OutOfRange {
                address: offset,
                len,
            });
        }
        // Work that timed out may still be going on.
        self.nor.finish()
    }

    /// Refuses a range outside the chip, or in a sector of the running program.
    fn check_free(&self, address: u32, len: u32) -> Outcome {
        self.geometry().check_range(address, len)?;
        if len != 0 && address < self.program_end() {
            return Err(Error::Protected { address });
        }
        Ok(())
    }

    /// The end of the program's last sector.
    fn program_end(&self) -> u32 {
        let last = self.program_len.checked_sub(1);
        last.and_then(|last| self.sector(last))
            .map_or(0, |sector| sector.end())
    }
}

impl<A: Arm> Layout for Chip<A> {
    fn geometry(&self) -> Geometry {
        self.nor.geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.nor.erase_block(address, level)
    }
}

impl<A: Arm> ReadMemory for Chip<A> {
    type DeviceError = SpifiError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        let end = address + self.geometry().check_read(address, buffer)?;
        if end <= self.visible {
            return self.nor.read(address, buffer);
        }
        self.command(Operation::StartUp, end, |nor| nor.read(address, buffer))
    }
}

impl<A: Arm> Memory for Chip<A> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        let len = self.geometry().check_program(address, data)?;
        self.check_free(address, len)?;
        self.command(Operation::Program, address + len, |nor| {
            nor.program(address, data)
        })
    }

    fn erase(&mut self, mut address: u32, len: u32) -> Outcome {
        self.check_erase(address, len)?;
        self.check_free(address, len)?;
        let (end, by_sectors) = (address + len, self.is_in_use());
        self.command(Operation::Erase, end, |nor| {
            if !by_sectors {
                return nor.erase(address, len);
            }
            // Interrupts are masked during each erase, so the shortest is the best.
            nor.check_writable(address, len)?;
            while let Some(sector) = nor.sector(address).filter(|_| address < end) {
                nor.erase(sector.start, sector.len)?;
                address = sector.end();
            }
            Ok(())
        })
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome {
        self.check_free(address, len)?;
        self.command(Operation::StartUp, address + len, |nor| {
            nor.check_writable(address, len)
        })
    }
}
