//! A flash bank's signature generator (UM10430, 5.11).

use crate::die::Die;
use crate::lpc::ns_of;
use crate::lpc::registers::{bit, field, within};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

const FMSSTART: u32 = 0x020;
const FMSSTOP: u32 = 0x024;
const FMSW0: u32 = 0x02C;
const FMSW3: u32 = 0x038;
pub(super) const FMSTAT: u32 = 0xFE0;
const FMSTATCLR: u32 = 0xFE8;

const SIG_DONE: u32 = 1 << 2;

#[derive(Clone, Default)]
pub(super) struct Signature {
    /// In lines of 16 bytes. Both are part of the range.
    first: u32,
    last: u32,
    result: u128,
    /// The bank is taken until then.
    pub done_at: u64,
    is_running: bool,
    is_done: bool,
}

impl Signature {
    pub fn read(&mut self, offset: u32, now: u64) -> Outcome<u32> {
        self.settle(now);
        match offset {
            FMSSTART => Ok(self.first),
            FMSSTOP => Ok(self.last | u32::from(self.is_running) << 17),
            FMSTAT => Ok(SIG_DONE * u32::from(self.is_done)),
            FMSW0..=FMSW3 => {
                let rule = "the flash signature was read before it was done";
                require(!self.is_running, Cause::Sequence, rule)?;
                Ok((self.result >> (8 * (offset - FMSW0))) as u32)
            }
            _ => Err(Trap::no_register()),
        }
    }

    pub fn write(&mut self, bank: &mut Die, hz: u32, offset: u32, value: u32) -> Outcome {
        self.settle(bank.now);
        let rule = "the signature generator was set up while it ran";
        require(
            !self.is_running || offset == FMSTATCLR,
            Cause::Sequence,
            rule,
        )?;
        match offset {
            FMSSTART => self.first = within(value, 0x1_FFFF)?,
            FMSSTOP => {
                self.last = field(within(value, 0x3_FFFF)?, 16, 0);
                if bit(value, 17) {
                    self.start(bank, hz)?;
                }
            }
            FMSTATCLR => self.is_done &= within(value, SIG_DONE)? == 0,
            _ => return Err(Trap::no_register()),
        }
        Ok(())
    }

    fn settle(&mut self, now: u64) {
        if self.is_running && now >= self.done_at {
            (self.is_running, self.is_done) = (false, true);
        }
    }

    fn start(&mut self, bank: &mut Die, hz: u32) -> Outcome {
        let fits = self.first <= self.last && self.last < bank.cells.size() / 16;
        require(
            fits,
            Cause::BadValue,
            "the signature's range is not in the bank",
        )?;
        let mut lines = vec![[0; 16]; (self.last - self.first + 1) as usize];
        bank.read_array(16 * self.first, 0, lines.as_flattened_mut());
        // Figure 22.
        self.result = lines.iter().fold(0, |sign: u128, line| {
            let feedback = sign ^ sign >> 2 ^ sign >> 27 ^ sign >> 29;
            u128::from_le_bytes(*line) ^ sign >> 1 ^ feedback << 127
        });
        let clocks = (60 * u64::from(hz) / 1_000_000_000 + 3) * lines.len() as u64;
        (self.is_running, self.done_at) = (true, bank.now + ns_of(clocks, hz));
        Ok(())
    }
}
