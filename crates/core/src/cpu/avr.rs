/// An AVR's view of its registers and its flash. Clones are the same processor.
///
/// Register addresses are those of the data space, and flash addresses count bytes. These calls reach
/// any address, so a crate that implements them for real hardware must keep the value from safe code.
pub trait Avr: Clone {
    /// Reads a register.
    fn read(&self, register: u16) -> u8;

    /// Writes a register.
    fn write(&self, register: u16, value: u8);

    /// Writes two registers, each given with its value, less than four cycles apart.
    fn write_timed(&self, first: (u16, u8), second: (u16, u8));

    /// Reads a register, at most `polls` times, until the bits of `mask` are clear. Returns whether
    /// they were. A model answers this in one step, however long the wait.
    fn wait_until_clear(&self, register: u16, mask: u8, polls: u32) -> bool {
        (0..polls).any(|_| self.read(register) & mask == 0)
    }

    /// Runs `work` with interrupts disabled.
    fn without_interrupts<R>(&self, work: impl FnOnce() -> R) -> R;

    /// LPM, or ELPM.
    fn load_program(&self, address: u32) -> u8;

    /// ATmega: writes `command` to SPMCSR and at once runs LPM, which reads a fuse or lock byte.
    fn load_special(&self, command: u8, address: u16) -> u8;

    /// Calls the routine in the boot section that runs SPM with `address` in RAMPZ:Z and `word` in
    /// R1:R0. Interrupts are disabled.
    ///
    /// `command` goes to SPMCSR, or on XMEGA to NVM CMD. The routine returns when the work has ended
    /// and all flash can be read again: after an erase or write an ATmega's has re-enabled the RWW
    /// section, which empties the page buffer, and an XMEGA's always leaves NVM CMD at 0.
    fn store_program(&self, command: u8, address: u32, word: u16);
}
