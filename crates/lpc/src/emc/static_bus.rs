use memloft::cpu::Arm;

use super::{ChipSelect, Ram, StaticSettings};
use crate::Delay;
use crate::registers::Registers;
use crate::registers::emc::{CONTROL, STATICCONFIG0, STATICEXTENDEDWAIT};

/// A static chip select with its timing set and its buffers off, so that each access reaches the
/// chip.
#[derive(Debug)]
pub struct StaticBus<A> {
    pub(super) cpu: A,
    pub(super) delay: Delay<A>,
    pub(super) start: u32,
    pub(super) size: u32,
    /// Bytes in a transfer: 1, 2 or 4.
    pub(super) width: u32,
}

impl StaticSettings {
    /// Sets a chip select up, on a controller that has its clock and pins.
    fn apply<A: Arm>(&self, emc: &Registers<A>, select: ChipSelect, is_buffered: bool) {
        // This also ends the mirror of CS1 on CS0 that a power-up leaves.
        emc.write(CONTROL, CONTROL::E.mask());
        for (register, value) in self.waits {
            emc.write(select.register(register), value);
        }
        // All chip selects share this register, so the slowest decides.
        let shared = STATICEXTENDEDWAIT::EXTENDEDWAIT.get(emc.read(STATICEXTENDEDWAIT));
        emc.write(STATICEXTENDEDWAIT, shared.max(self.extended_wait));
        let config = self.config | STATICCONFIG0::B.of(is_buffered.into());
        emc.cpu
            .without_interrupts(|| emc.write(select.register(STATICCONFIG0), config));
    }

    /// Starts SRAM, which the family has at `start`.
    pub(crate) fn start_ram<A: Arm>(
        &self,
        emc: &Registers<A>,
        select: ChipSelect,
        start: u32,
    ) -> Ram<A> {
        self.apply(emc, select, true);
        Ram {
            cpu: emc.cpu.clone(),
            start,
            size: self.size,
            bus_width: self.bus_width,
        }
    }

    /// Starts a bare chip select, which the family has at `start`.
    pub(crate) fn start_bus<A: Arm>(
        &self,
        emc: &Registers<A>,
        select: ChipSelect,
        start: u32,
        delay: Delay<A>,
    ) -> StaticBus<A> {
        self.apply(emc, select, false);
        StaticBus {
            cpu: emc.cpu.clone(),
            delay,
            start,
            size: self.size,
            width: u32::from(self.bus_width / 8),
        }
    }
}

impl<A: Arm> StaticBus<A> {
    /// Polls until `is_done`, or gives `None` once `limit_us` has passed.
    pub(super) fn until(&self, limit_us: u32, mut is_done: impl FnMut() -> bool) -> Option<()> {
        // One wait counts at most 2^32 cycles, and a chip may ask for more.
        const SLICE_US: u32 = 10_000_000;
        let mut slices = (0..limit_us).step_by(SLICE_US as usize);
        slices.find_map(|past| {
            self.delay
                .until(SLICE_US.min(limit_us - past), &mut is_done)
        })
    }

    /// A transfer with every line high.
    pub(super) const fn ones(&self) -> u32 {
        u32::MAX >> (32 - 8 * self.width)
    }

    /// Lines that are not wired drop out of an address, so nothing beside the chip can be reached.
    const fn address(&self, offset: u32) -> u32 {
        self.start + (offset & (self.size - 1))
    }

    /// One transfer.
    pub(super) fn read(&self, offset: u32) -> u32 {
        let address = self.address(offset);
        match self.width {
            1 => self.cpu.read8(address).into(),
            2 => self.cpu.read16(address).into(),
            _ => self.cpu.read32(address),
        }
    }

    /// The transfers of one aligned word.
    pub(super) fn read_word(&self, offset: u32) -> u32 {
        self.cpu.read32(self.address(offset))
    }

    /// One transfer. To a Cortex-M this is normal memory, whose writes only a barrier keeps apart
    /// and ahead of the next read.
    pub(super) fn write(&self, offset: u32, value: u32) {
        let address = self.address(offset);
        self.cpu.without_interrupts(|| match self.width {
            1 => self.cpu.write8(address, value as u8),
            2 => self.cpu.write16(address, value as u16),
            _ => self.cpu.write32(address, value),
        });
    }
}
