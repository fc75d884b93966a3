//! What crosses the data lines.

use super::{
    ADDRESS_ERROR, BLOCK, BLOCK_LEN_ERROR, CardFault, Logic, OUT_OF_RANGE, Phase, Request,
};
use crate::die::{Die, MS, US, Work};
use crate::lpc::trap::{Cause, Outcome, require};

#[derive(Clone, Default)]
pub(super) enum Stream {
    /// Nothing more is sent or taken until CMD12.
    #[default]
    Broken,
    Register(Vec<u8>),
    Blocks {
        next: u32,
        /// `None` until CMD12.
        left: Option<u32>,
        is_first: bool,
    },
}

/// A block on its way to the host.
pub(in crate::lpc) struct Sent {
    pub bytes: Vec<u8>,
    pub lines: u32,
    pub is_intact: bool,
    /// Until its start bit.
    pub delay_ns: u64,
}

/// The CRC status after a written block.
#[derive(PartialEq, Eq)]
pub(in crate::lpc) enum Receipt {
    Good,
    Bad,
    Missing,
}

impl Logic {
    /// CMD17, 18, 24 and 25. A refused one leaves the card in the transfer state.
    pub(super) fn open_stream(&mut self, request: &Request) -> Outcome {
        let session = &mut self.session;
        let announced = session.announced.take();
        let mut next = request.argument;
        if !self.kind.is_sector_addressed() {
            let default = self.kind.first_block_len(self.blocks);
            let len = session.block_len.unwrap_or(default);
            let rule = "the card's partial blocks are not simulated";
            require(len >= BLOCK, Cause::BadValue, rule)?;
            if len != BLOCK {
                session.errors |= BLOCK_LEN_ERROR;
                return Ok(());
            } else if !next.is_multiple_of(BLOCK) {
                session.errors |= ADDRESS_ERROR;
                return Ok(());
            }
            next /= BLOCK;
        }
        if next >= self.blocks {
            session.errors |= OUT_OF_RANGE;
            return Ok(());
        }
        let is_single = matches!(request.index, 17 | 24);
        session.stream = Stream::Blocks {
            next,
            left: if is_single { Some(1) } else { announced },
            is_first: true,
        };
        session.phase = match request.index {
            17 | 18 => Phase::Sending,
            _ => Phase::Receiving,
        };
        Ok(())
    }

    /// A card that has read ahead past its end says so, and the host has to overlook that.
    pub(super) fn stop_sending(&mut self) {
        if matches!(self.session.stream, Stream::Blocks { next, .. } if next == self.blocks) {
            self.session.errors |= OUT_OF_RANGE;
        }
        self.session.phase = Phase::Transfer;
    }

    pub(super) fn stop_receiving(&mut self, time: u64) {
        let session = &mut self.session;
        session.phase = Phase::Programming;
        session.busy_until = session.busy_until.max(time + 20 * US);
    }

    pub(in crate::lpc) fn send(&mut self, die: &mut Die) -> Option<Sent> {
        if self.session.phase != Phase::Sending {
            return None;
        }
        let mut sent = Sent {
            bytes: vec![0; BLOCK as usize],
            lines: self.lines(),
            is_intact: true,
            delay_ns: 2 * US,
        };
        if let Stream::Register(bytes) = &mut self.session.stream {
            sent.bytes = std::mem::take(bytes);
            self.session.phase = Phase::Transfer;
            return Some(sent);
        }
        let (block, is_first, is_last) = self.next_block(die)?;
        die.read_array(block * BLOCK, 0, &mut sent.bytes);
        if self.strikes(CardFault::DataCrc { block }) {
            sent.is_intact = false;
            sent.bytes[die.rng.usize(..BLOCK as usize)] ^= 1 << die.rng.u8(..8);
        }
        sent.delay_ns = self.duration(if is_first { 50 * US } else { 2 * US }, 99 * MS);
        if is_last {
            self.session.phase = Phase::Transfer;
        }
        Some(sent)
    }

    /// Takes a block whose last bit came at `time`, and starts to program it.
    pub(in crate::lpc) fn receive(
        &mut self,
        die: &mut Die,
        bytes: &[u8],
        lines: u32,
        time: u64,
    ) -> Receipt {
        self.settle(die);
        let is_receiving = self.session.phase == Phase::Receiving;
        let Some((block, _, is_last)) = is_receiving.then(|| self.next_block(die)).flatten() else {
            return Receipt::Missing;
        };
        if is_last {
            self.session.phase = Phase::Programming;
        }
        let fits = lines == self.lines() && bytes.len() == BLOCK as usize;
        if !fits || self.strikes(CardFault::DataCrc { block }) {
            self.session.stream = Stream::Broken;
            return Receipt::Bad;
        }
        if self.strikes(CardFault::StuckBusy) {
            self.session.busy_until = u64::MAX;
            return Receipt::Good;
        }
        self.session.busy_until = time + self.duration(100 * US, 249 * MS);
        let program = die.page_buffer(BLOCK, block * BLOCK, bytes, bytes.len());
        let left_ns = self.session.busy_until.saturating_sub(die.now);
        die.start(Work::Program(program), left_ns);
        Receipt::Good
    }

    /// Its number, and whether it is the stream's first and its last.
    fn next_block(&mut self, die: &mut Die) -> Option<(u32, bool, bool)> {
        let Stream::Blocks {
            next: block,
            left,
            is_first,
        } = std::mem::take(&mut self.session.stream)
        else {
            return None;
        };
        if block == self.blocks {
            self.session.errors |= OUT_OF_RANGE;
            return None;
        } else if self.strikes(CardFault::Removal { block }) {
            self.pull_out(die);
            return None;
        } else if self.strikes(CardFault::NoData { block }) {
            return None;
        }
        self.session.stream = Stream::Blocks {
            next: block + 1,
            left: left.map(|left| left - 1),
            is_first: false,
        };
        Some((block, is_first, left == Some(1)))
    }
}
