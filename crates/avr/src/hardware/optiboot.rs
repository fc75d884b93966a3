//! The call into Optiboot 8's `do_spm(address: u16, command: u8, data: u16)`.

use core::arch::asm;

use memloft::cpu::Avr;

#[cfg(rampz)]
use super::instructions::{RAMPZ_IO, segment};
use super::{Hardware, Optiboot};

#[cfg(eind)]
const EIND_IO: u8 = 0x3C;

impl Optiboot {
    /// # Safety
    ///
    /// `do_spm` is at the byte address `entry`, in the boot section.
    pub(crate) const unsafe fn new(entry: u32) -> Self {
        Self {
            entry: (entry / 2) as u16,
        }
    }
}

/// Runs the lines with the arguments where avr-gcc puts them.
macro_rules! call {
    ($entry:expr, $command:expr, $address:expr, $word:expr, [$($line:literal),*] $($operands:tt)*) => {
        asm!(
            $($line,)*
            $($operands)*
            in("Z") $entry,
            in("r25r24") $address as u16,
            in("r22") $command,
            in("r21r20") $word,
            clobber_abi("C"),
        )
    };
}

impl Avr for Optiboot {
    fn read(&self, register: u16) -> u8 {
        Hardware::new().read(register)
    }

    fn write(&self, register: u16, value: u8) {
        Hardware::new().write(register, value);
    }

    fn write_timed(&self, first: (u16, u8), second: (u16, u8)) {
        Hardware::new().write_timed(first, second);
    }

    #[inline(always)]
    fn wait_until_clear(&self, register: u16, mask: u8, polls: u32) -> bool {
        Hardware::new().wait_until_clear(register, mask, polls)
    }

    fn without_interrupts<R>(&self, work: impl FnOnce() -> R) -> R {
        Hardware::new().without_interrupts(work)
    }

    fn load_program(&self, address: u32) -> u8 {
        Hardware::new().load_program(address)
    }

    fn load_special(&self, command: u8, address: u16) -> u8 {
        Hardware::new().load_special(command, address)
    }

    /// Optiboot re-enables the RWW section only if `word` is 0, which `Flash` sees to.
    fn store_program(&self, command: u8, address: u32, word: u16) {
        // SAFETY: `new` was promised the entry. Only `Flash` calls this, with interrupts disabled and
        // an address outside the program. RAMPZ and EIND are put back.
        unsafe {
            #[cfg(not(rampz))]
            call!(self.entry, command, address, word, ["icall"]);
            #[cfg(all(rampz, not(eind)))]
            call!(self.entry, command, address, word, [
                "in r0, {rampz}", "push r0", "out {rampz}, r18",
                "icall",
                "pop r0", "out {rampz}, r0"
            ] rampz = const RAMPZ_IO, in("r19r18") segment(address),);
            // The boot section lies in the second 64 Ki words.
            #[cfg(eind)]
            call!(self.entry, command, address, word, [
                "in r0, {rampz}", "push r0", "out {rampz}, r18",
                "in r0, {eind}", "push r0", "ldi r23, 1", "out {eind}, r23",
                "eicall",
                "pop r0", "out {eind}, r0",
                "pop r0", "out {rampz}, r0"
            ] rampz = const RAMPZ_IO, eind = const EIND_IO, in("r19r18") segment(address),);
        }
    }
}
