use core::mem::MaybeUninit;
use core::ops::Range;

/// A Cortex-M's view of its registers, mapped memories and boot ROM. Clones are the same processor.
///
/// These calls reach any address, so a crate that implements them for real hardware must keep the
/// value from safe code.
pub trait Arm: Clone + 'static {
    /// One byte access.
    fn read8(&self, address: u32) -> u8;

    /// One halfword access.
    fn read16(&self, address: u32) -> u16;

    /// One word access.
    fn read32(&self, address: u32) -> u32;

    /// One byte access.
    fn write8(&self, address: u32, value: u8);

    /// One halfword access.
    fn write16(&self, address: u32, value: u16);

    /// One word access.
    fn write32(&self, address: u32, value: u32);

    /// Lets at least `cycles` of the processor's clock pass.
    fn spin(&self, cycles: u32);

    /// Runs `work` with interrupts masked. Its accesses have taken effect when this returns.
    fn without_interrupts<R>(&self, work: impl FnOnce() -> R) -> R;

    /// Calls the boot ROM's function at `entry` with `arguments` in R0 to R3, and gives R0.
    fn call_rom(&self, entry: u32, arguments: [u32; 4]) -> u32;

    /// Gives `work` an address in on-chip RAM at which the ROM or DMA can read and write `words`.
    fn lend<R>(&self, words: &mut [u32], work: impl FnOnce(u32) -> R) -> R;

    /// Lets DMA read `sources`, and read and write `targets`, while `work` runs. `work` can ask for
    /// the addresses of each, by its place among the sources followed by the targets; past the last
    /// they are `0..0`. The caller stops the DMA before `work` returns or unwinds.
    ///
    /// It is also the barrier: DMA sees all that was written before, and what follows sees all that
    /// DMA wrote.
    fn lend_bytes<R>(
        &self,
        sources: &[&[u8]],
        targets: &mut [&mut [u8]],
        work: impl FnOnce(&dyn Fn(usize) -> Range<u32>) -> R,
    ) -> R;

    /// Mapped memory as a slice. The caller keeps it readable and unchanged while the borrow lasts.
    fn view(&mut self, address: u32, len: u32) -> &[u8];

    /// Mapped RAM for good. The caller asks for each byte only once, and no longer accesses it.
    fn claim_ram(&self, address: u32, len: u32) -> &'static mut [MaybeUninit<u8>];
}
