use std::ops::Range;

use super::cortex::Use;
use super::machine::Machine;
use super::trap::{Cause, Outcome, Trap, require};
use crate::Circuit;
use crate::circuit::Dies;

/// What an emulator needs of a [`Board`](super::Board): the accesses of a [`Cpu`](super::Cpu) with
/// each [`Trap`] as an error, and also fetches, interrupts and the boot.
///
/// A trap here neither halts the board nor goes on its record.
#[derive(Clone, Debug)]
pub struct Bus(pub(super) Circuit);

impl Bus {
    /// Reads 1, 2 or 4 bytes in one access.
    pub fn read(&self, address: u32, size: usize) -> Result<u32, Trap> {
        self.at(address, |machine, dies| {
            machine.read(dies, address, checked(size)?)
        })
    }

    /// Writes the low 1, 2 or 4 bytes of `value` in one access.
    pub fn write(&self, address: u32, size: usize, value: u32) -> Result<(), Trap> {
        self.at(address, |machine, dies| {
            let value = value & u32::MAX >> (32 - 8 * checked(size)?);
            machine.write(dies, address, size, value)
        })
    }

    /// Reads a run of one memory. Only a serial flash takes time for it.
    pub fn read_bytes(&self, address: u32, buffer: &mut [u8]) -> Result<(), Trap> {
        self.at(address, |machine, dies| {
            machine.read_bytes(dies, address, buffer, Use::Read)
        })
    }

    /// Writes a run of one RAM, in no time.
    pub fn write_bytes(&self, address: u32, data: &[u8]) -> Result<(), Trap> {
        self.at(address, |machine, dies| {
            machine.write_bytes(dies, address, data)
        })
    }

    /// Like [`read_bytes`](Self::read_bytes), from memory that must be executable.
    pub fn fetch(&self, address: u32, buffer: &mut [u8]) -> Result<(), Trap> {
        self.at(address, |machine, dies| {
            machine.read_bytes(dies, address, buffer, Use::Fetch)
        })
    }

    /// Whether the range is faultless RAM that takes any read and write, so that an emulator may
    /// work on a copy of it. Only a write to a register changes the answer during a run.
    pub fn is_plain_ram(&self, address: u32, len: u32) -> bool {
        self.with(|machine, _| machine.is_plain_ram(address, len as usize))
    }

    /// Lets the time of `cycles` of the processor pass.
    pub fn advance(&self, cycles: u64) {
        self.with(|machine, dies| machine.spin(dies, cycles));
    }

    /// What the boot ROM does after a reset. If it starts a program, this gives the stack pointer
    /// and the address at which that begins.
    pub fn boot(&self) -> Result<(u32, u32), Trap> {
        self.with(|machine, dies| machine.boot(dies)?.start())
    }

    /// The same after a [`Cause::ResetRequested`]. It carries out that reset, which on an LPC18xx
    /// may leave out the boot ROM.
    pub fn restart(&self) -> Result<(u32, u32), Trap> {
        self.with(Machine::restart)
    }

    /// Gives an emulator's copy of on-chip or [plain](Self::is_plain_ram) RAM back. This is no
    /// access of the program's, so the MPU has no say and no time passes.
    pub fn store_ram(&self, address: u32, data: &[u8]) -> Result<(), Trap> {
        self.at(address, |machine, dies| {
            let written = machine.family.sram().written.take();
            let outcome = machine.family.write_memory(dies, address, data);
            machine.family.sram().written = written;
            outcome
        })
    }

    /// The opposite of [`store_ram`](Self::store_ram).
    pub fn load_ram(&self, address: u32, buffer: &mut [u8]) -> Result<(), Trap> {
        self.at(address, |machine, dies| {
            machine.family.read_memory(dies, address, buffer)
        })
    }

    /// The RAM that has been written since the last call, other than by
    /// [`store_ram`](Self::store_ram). The first call after a reset starts the record.
    pub fn take_ram_writes(&self) -> Vec<Range<u32>> {
        let written = self.with(|machine, _| machine.family.sram().written.replace(Vec::new()));
        written.unwrap_or_default()
    }

    /// Whether a DMA master may use RAM before the next write to a register or call of the ROM.
    pub fn has_active_master(&self) -> bool {
        self.with(|machine, _| machine.family.has_active_master())
    }

    /// The bytes below the stack pointer that this call of the ROM would overwrite.
    pub fn rom_stack(&self, entry: u32, arguments: [u32; 4]) -> u32 {
        self.with(|machine, _| machine.family.rom_stack(entry, arguments))
    }

    /// Tells the board of PRIMASK.
    pub fn mask_interrupts(&self, masked: bool) {
        self.with(|machine, _| machine.core.masks_interrupts = masked);
    }

    /// Cycles until SysTick asks for an interrupt: 0 while it does, `None` if it never will.
    pub fn cycles_until_interrupt(&self) -> Option<u64> {
        self.with(|machine, dies| machine.core.cycles_until_interrupt(dies.now()))
    }

    /// Accepts an interrupt that is pending and not masked, and reads its handler's address from
    /// the vector table.
    pub fn take_interrupt(&self) -> Result<Option<u32>, Trap> {
        let vector = self.with(|machine, dies| machine.core.take_interrupt(dies.now()));
        vector.map(|vector| self.read(vector, 4)).transpose()
    }

    /// Runs the ROM's function at `entry` with R0 to R3, and gives R0. If it erases or programs,
    /// flash stays unreadable until [`leave_rom`](Self::leave_rom), for the interrupts that came
    /// meanwhile.
    pub fn enter_rom(&self, entry: u32, arguments: [u32; 4]) -> Result<u32, Trap> {
        self.at(entry, |machine, dies| {
            machine.enter_rom(dies, entry, arguments)
        })
    }

    /// Ends the call that [`enter_rom`](Self::enter_rom) began.
    pub fn leave_rom(&self) {
        self.with(|machine, _| machine.family.leave_rom());
    }

    #[inline]
    pub(super) fn with<T>(&self, action: impl FnOnce(&mut Machine, &mut Dies) -> T) -> T {
        self.0.with_controller(action)
    }

    #[inline]
    pub(super) fn at<T>(
        &self,
        address: u32,
        action: impl FnOnce(&mut Machine, &mut Dies) -> Outcome<T>,
    ) -> Outcome<T> {
        self.with(action).map_err(|trap| trap.at(address))
    }
}

#[inline]
fn checked(size: usize) -> Outcome<usize> {
    let rule = "an access has 1, 2 or 4 bytes";
    require(matches!(size, 1 | 2 | 4), Cause::AccessSize, rule).map(|()| size)
}
