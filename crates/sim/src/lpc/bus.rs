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

    /// What the boot ROM does after a reset: if the first eight words of flash add up to 0, it
    /// gives the stack pointer and the address at which the program starts.
    pub fn boot(&self) -> Result<(u32, u32), Trap> {
        let mut vectors = [[0; 4]; 8];
        self.read_bytes(0, vectors.as_flattened_mut())?;
        let vectors = vectors.map(u32::from_le_bytes);
        let is_valid = vectors.into_iter().fold(0, u32::wrapping_add) == 0;
        let rule = "the vectors' checksum is wrong, so the boot ROM waits for ISP";
        require(is_valid, Cause::BootLoader, rule)?;
        Ok((vectors[0], vectors[1]))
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
        self.with(|machine, _| machine.iap.holds_flash = false);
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
