//! The real processor. All of the drivers' assembly is in here.

#[cfg(target_arch = "avr")]
mod boot_routine;
#[cfg(target_arch = "avr")]
mod instructions;
#[cfg(all(target_arch = "avr", not(xmega)))]
mod optiboot;

#[cfg(target_arch = "avr")]
pub(crate) use {
    boot_routine::boot_routine_address,
    instructions::{load_program, program_end},
};

/// The processor that the program runs on. It writes flash with this crate's own routine.
///
/// Only the drivers can make one, since it reaches any register.
#[derive(Clone, Copy, Debug)]
pub struct Hardware(());

/// The same processor, writing flash with Optiboot's `do_spm`.
#[derive(Clone, Copy, Debug)]
pub struct Optiboot {
    /// The low 16 bits of the word address of `do_spm`.
    #[cfg_attr(any(not(target_arch = "avr"), xmega), expect(dead_code))]
    entry: u16,
}

#[cfg(target_arch = "avr")]
impl Hardware {
    pub(crate) const fn new() -> Self {
        Self(())
    }
}
