//! Reading frames into `ram.frame`.

use super::{Engine, Memory, maybe_async};
use crate::bytes::part_mut;
use crate::error::{Outcome, unless_damaged};
use crate::format::frame::{DATA, Kind};
use crate::format::page_room;

/// What lies at an address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sight {
    Blank,
    /// A torn or damaged frame.
    Noise,
    Frame,
}

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// After an erase, the same addresses hold other frames.
    pub(super) fn forget_frames(&mut self) {
        self.loaded = 0;
        self.ram.nodes.clear();
    }

    /// Reads the start of a frame, unchecked.
    pub(super) async fn peek(&mut self, address: u32) -> Outcome {
        if self.loaded != address {
            self.loaded = 0;
            let len = DATA.min(page_room(address) as usize);
            self.device
                .read(address, part_mut(&mut self.ram.frame.0, 0, len))
                .await?;
        }
        Ok(())
    }

    /// Reads the rest after a [`peek`](Self::peek), and checks it.
    pub(super) async fn verify(&mut self, address: u32) -> Outcome {
        if self.loaded == address {
            return Ok(());
        }
        if self.ram.frame.is_plausible(address) {
            let size = self.ram.frame.size() as usize;
            if size > DATA {
                let rest = part_mut(&mut self.ram.frame.0, DATA, size);
                self.device.read(address + DATA as u32, rest).await?;
            }
            if self.ram.frame.is_intact(self.device.salt(address)) {
                self.loaded = address;
                return Ok(());
            }
        }
        self.device.damaged(address)
    }

    pub(super) async fn load(&mut self, address: u32, kind: Kind) -> Outcome {
        self.peek(address).await?;
        if self.ram.frame.kind() != kind {
            return self.device.damaged(address);
        }
        self.verify(address).await
    }

    /// The address after the frame in `ram.frame`.
    pub(super) fn after_frame(&self, address: u32) -> u32 {
        address.wrapping_add(self.shape.padded(self.ram.frame.size()))
    }

    /// Like [`after_frame`](Self::after_frame) after a mere peek, where what is no frame ends its page.
    pub(super) fn after_peek(&self, address: u32) -> u32 {
        match self.ram.frame.is_plausible(address) {
            true => self.after_frame(address),
            false => address.wrapping_add(page_room(address)),
        }
    }

    /// Loads the frame at `address`, if there is one, and moves on to where the next could be.
    /// One with an old counter is as good as noise, and is not read.
    pub(super) async fn look(&mut self, address: &mut u32) -> Outcome<Sight> {
        self.peek(*address).await?;
        let is_recent = self.ram.frame.counter().wrapping_sub(self.log.counter) < 1 << 24;
        if is_recent && unless_damaged(self.verify(*address).await)?.is_some() {
            *address = self.after_frame(*address);
            return Ok(Sight::Frame);
        }
        let peeked = self
            .ram
            .frame
            .part(0, DATA.min(page_room(*address) as usize));
        let (mut sight, mut skip) = (Sight::Blank, 0);
        for &byte in peeked {
            if skip > 0 && skip & (self.shape.unit - 1) == 0 && Kind::of(byte).is_known() {
                break;
            }
            if byte != self.device.blank {
                sight = Sight::Noise;
            }
            skip += 1;
        }
        *address += self.shape.padded(skip);
        Ok(sight)
    }
}
