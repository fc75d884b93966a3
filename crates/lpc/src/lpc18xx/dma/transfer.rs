//! A copy under way: one linked list after another.

use core::cell::Cell;
use core::fmt;

use memloft::cpu::Arm;

use super::plan::{Pieces, reachable};
use super::{Channel, DmaError};
use crate::Hardware;
use crate::registers::gpdma::{
    C0CONFIG, C0CONTROL, C0DESTADDR, C0LLI, C0SRCADDR, CONFIG, INTERRCLR, INTTCCLEAR,
    RAWINTERRSTAT, RAWINTTCSTAT,
};

/// The items of a list, each of up to 16,368 bytes.
const LINKS: u32 = 16;
/// An item holds what goes into these registers (19.8.5.1).
const LINK: [u32; 4] = [C0SRCADDR, C0DESTADDR, C0LLI, C0CONTROL];
const LINK_BYTES: u32 = size_of_val(&LINK) as u32;
pub const LIST_WORDS: usize = LINKS as usize * LINK.len();
/// A full list from serial flash on one line at 1 MHz takes 2.1 s. The rest is for other channels.
const LIST_LIMIT_US: u32 = 5_000_000;

/// A copy that is under way, as the work beside it sees it.
///
/// One linked list of 16 items runs without the processor: 255 KiB of aligned buffers, or 16
/// pieces. A longer copy goes on at each [`is_done`](Self::is_done), and when the work has ended.
pub struct Transfer<'a, A: Arm = Hardware> {
    channel: &'a Channel<A>,
    /// The address of the linked list.
    list: u32,
    marks: u32,
    /// What no list has covered yet.
    rest: Cell<Pieces<'a>>,
    outcome: Cell<Option<Result<(), DmaError>>>,
}

impl<'a, A: Arm> Transfer<'a, A> {
    pub(super) fn start(
        channel: &'a Channel<A>,
        list: u32,
        pieces: Pieces<'a>,
    ) -> Result<Self, DmaError> {
        reachable(list)?;
        let transfer = Self {
            channel,
            list,
            marks: pieces.check()?,
            rest: Cell::new(pieces),
            outcome: Cell::new(None),
        };
        transfer.run_next_list();
        Ok(transfer)
    }

    /// Whether the copy has ended, well or badly. It does not wait.
    pub fn is_done(&self) -> bool {
        if self.outcome.get().is_none() && !self.channel.is_enabled() {
            self.end_list();
        }
        self.outcome.get().is_some()
    }

    /// Stops the copy, which then fails with [`DmaError::Cancelled`], unless it has been seen to end.
    pub fn cancel(&self) {
        self.end(Err(DmaError::Cancelled));
    }

    pub(super) fn wait(&self) -> Result<(), DmaError> {
        let channel = self.channel;
        loop {
            if let Some(outcome) = self.outcome.get() {
                return outcome;
            }
            match channel.delay.until(LIST_LIMIT_US, || !channel.is_enabled()) {
                Some(()) => self.end_list(),
                None => self.end(Err(DmaError::Timeout)),
            }
        }
    }

    fn end(&self, outcome: Result<(), DmaError>) {
        if self.outcome.get().is_none() {
            self.channel.stop();
            self.outcome.set(Some(outcome));
        }
    }

    /// Finds out why the channel has disabled itself.
    fn end_list(&self) {
        let channel = self.channel;
        let has = |status| channel.controller.read(status) & channel.bit() != 0;
        if has(RAWINTERRSTAT) {
            let [source, target] = [C0SRCADDR, C0DESTADDR].map(|it| channel.registers().read(it));
            self.end(Err(DmaError::Bus { source, target }));
        } else if has(RAWINTTCSTAT) {
            self.run_next_list();
        } else {
            self.cancel();
        }
    }

    fn run_next_list(&self) {
        if !self.fill_list() {
            return self.end(Ok(()));
        }
        let (controller, registers) = (&self.channel.controller, self.channel.registers());
        controller.write(CONFIG, CONFIG::E.mask());
        controller.write(INTTCCLEAR, self.channel.bit());
        controller.write(INTERRCLR, self.channel.bit());
        for (register, word) in LINK.into_iter().zip((self.list..).step_by(4)) {
            registers.write(register, controller.cpu.read32(word));
        }
        registers.write(C0CONFIG, self.marks | C0CONFIG::E.mask());
    }

    /// Copies the odd bytes that come up on the way. `false` if nothing is left for the channel.
    fn fill_list(&self) -> bool {
        let cpu = &self.channel.controller.cpu;
        let store = |link: u32, words: [u32; 4]| {
            let places = (link..).step_by(4);
            places
                .zip(words)
                .for_each(|(at, word)| cpu.write32(at, word));
        };
        let (mut rest, mut link, mut last) = (self.rest.get(), self.list, None);
        while link < self.list + LINKS * LINK_BYTES {
            let Some(run) = rest.next() else { break };
            let Some(control) = run.control else {
                (0..run.len).for_each(|at| cpu.write8(run.target + at, cpu.read8(run.source + at)));
                continue;
            };
            store(link, [run.source, run.target, link + LINK_BYTES, control]);
            // Only the last item raises the terminal count, which tells its end from a reset.
            let as_last = [run.source, run.target, 0, control | C0CONTROL::I.mask()];
            last = Some((link, as_last));
            link += LINK_BYTES;
        }
        self.rest.set(rest);
        last.map(|(link, words)| store(link, words)).is_some()
    }
}

impl<A: Arm> Drop for Transfer<'_, A> {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl<A: Arm> fmt::Debug for Transfer<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transfer")
            .field("channel", &self.channel.number)
            .field("outcome", &self.outcome.get())
            .finish_non_exhaustive()
    }
}
