use std::mem::MaybeUninit;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use memloft::cpu::Arm;

use super::Bus;
use super::loan::{Loan, Views};
use super::trap::{Cause, Outcome, Trap};

/// A [`Board`](super::Board)'s processor, for drivers that run on the host. Clones are the same
/// processor.
///
/// After a power cut no status register says "done", IAP says "busy", memories read as noise and
/// writes are lost, so a driver's next bounded wait fails.
///
/// # Panics
///
/// At a [`Trap`], unless it was made [`without_panics`](Self::without_panics).
#[derive(Clone, Debug)]
pub struct Cpu {
    bus: Bus,
    panics: bool,
    /// What `view` lends.
    viewed: Arc<Vec<u8>>,
    views: Views,
}

impl Cpu {
    pub(super) fn new(bus: Bus) -> Self {
        Self {
            bus,
            panics: true,
            viewed: Arc::default(),
            views: Views::default(),
        }
    }

    /// Makes a trap only halt the board, which then answers as after a power cut until it is reset.
    /// [`Board::trap`](super::Board::trap) says what happened.
    #[must_use]
    pub fn without_panics(mut self) -> Self {
        self.panics = false;
        self
    }

    /// Halts the board if `outcome` is a trap.
    #[inline]
    #[track_caller]
    fn survive<T>(&self, outcome: Outcome<T>) -> Option<T> {
        match outcome {
            Ok(value) => Some(value),
            Err(trap) => {
                self.halt(&trap);
                None
            }
        }
    }

    #[cold]
    #[track_caller]
    fn halt(&self, trap: &Trap) {
        self.bus.with(|machine, _| {
            machine.is_halted = true;
            machine.trap.get_or_insert_with(|| trap.clone());
        });
        assert!(!self.panics || std::thread::panicking(), "{trap}");
    }

    /// Makes an access, and again on the halted board if it traps.
    #[inline]
    #[track_caller]
    fn perform<T: Default>(&self, mut access: impl FnMut(&Bus) -> Outcome<T>) -> T {
        let value = self.survive(access(&self.bus));
        value.unwrap_or_else(|| access(&self.bus).unwrap_or_default())
    }
}

impl Arm for Cpu {
    #[track_caller]
    fn read8(&self, address: u32) -> u8 {
        self.perform(|bus| bus.read(address, 1)) as u8
    }

    #[track_caller]
    fn read16(&self, address: u32) -> u16 {
        self.perform(|bus| bus.read(address, 2)) as u16
    }

    #[track_caller]
    fn read32(&self, address: u32) -> u32 {
        self.perform(|bus| bus.read(address, 4))
    }

    #[track_caller]
    fn write8(&self, address: u32, value: u8) {
        self.perform(|bus| bus.write(address, 1, value.into()));
    }

    #[track_caller]
    fn write16(&self, address: u32, value: u16) {
        self.perform(|bus| bus.write(address, 2, value.into()));
    }

    #[track_caller]
    fn write32(&self, address: u32, value: u32) {
        self.perform(|bus| bus.write(address, 4, value));
    }

    fn spin(&self, cycles: u32) {
        self.bus.with(|machine, dies| {
            machine.end_polling();
            machine.spin(dies, cycles.into());
        });
    }

    fn without_interrupts<R>(&self, work: impl FnOnce() -> R) -> R {
        let was_masked = self
            .bus
            .with(|machine, _| std::mem::replace(&mut machine.core.masks_interrupts, true));
        let result = work();
        self.bus.mask_interrupts(was_masked);
        result
    }

    #[track_caller]
    fn call_rom(&self, entry: u32, arguments: [u32; 4]) -> u32 {
        let result = self.perform(|bus| bus.enter_rom(entry, arguments));
        self.bus.leave_rom();
        result
    }

    /// The words go where a stack would be: below the ROM's RAM, and below all that is lent.
    #[track_caller]
    fn lend<R>(&self, words: &mut [u32], work: impl FnOnce(u32) -> R) -> R {
        let len = u32::try_from(size_of_val(words)).unwrap_or(u32::MAX);
        let top = self.bus.with(|machine, _| machine.family.stack_top());
        let placed = self.bus.at(top, |machine, _| {
            let address = (top - machine.lent).saturating_sub(len);
            let too_much = || Trap::new(Cause::Unmapped, "more is lent than fits in on-chip RAM");
            machine
                .family
                .sram()
                .write_words(address, words)
                .ok_or_else(too_much)?;
            machine.lent += len;
            Ok(address)
        });
        let Some(address) = self.survive(placed) else {
            return work(0);
        };
        let result = catch_unwind(AssertUnwindSafe(|| work(address)));
        self.bus.with(|machine, _| {
            machine.family.sram().read_words(address, words);
            machine.lent = machine.lent.saturating_sub(len);
        });
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Copies stand in for the buffers, where [`lend`](Self::lend) puts words, each as far from a
    /// word boundary as its original. A change to a source, or beside a target, is a trap. What this
    /// processor or a clone of it has [viewed](Self::view) stays where it is.
    #[track_caller]
    fn lend_bytes<R>(
        &self,
        sources: &[&[u8]],
        targets: &mut [&mut [u8]],
        work: impl FnOnce(&dyn Fn(usize) -> Range<u32>) -> R,
    ) -> R {
        let loan = Loan::new(sources, targets, &self.views);
        let mut words = loan.words();
        let result = self.lend(&mut words, |base| {
            work(&|place| loan.addresses(base, place))
        });
        self.survive(loan.settle(&words, targets));
        result
    }

    #[track_caller]
    fn view(&mut self, address: u32, len: u32) -> &[u8] {
        let mut viewed = vec![0; len as usize];
        self.perform(|bus| bus.read_bytes(address, &mut viewed));
        self.viewed = Arc::new(viewed);
        self.views.add(&self.viewed, address);
        &self.viewed
    }

    /// A buffer of the host's, which is never freed, stands in for the RAM.
    #[track_caller]
    fn claim_ram(&self, address: u32, len: u32) -> &'static mut [MaybeUninit<u8>] {
        self.perform(|bus| bus.at(address, |machine, dies| machine.claim(dies, address, len)));
        Box::leak(Box::new_uninit_slice(len as usize))
    }
}
