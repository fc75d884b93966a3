/// The same address, which an AVR must work out in all four bytes. Where it can tell that a chip
/// takes only three, LLVM 22 may get the carry into the third wrong.
#[inline(always)]
pub fn whole_address(address: u32) -> u32 {
    if cfg!(target_arch = "avr") {
        core::hint::black_box(address)
    } else {
        address
    }
}
