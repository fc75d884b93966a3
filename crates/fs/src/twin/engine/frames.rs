//! Reading frames into `ram.frame`.

use super::{Engine, Memory, maybe_async};
use crate::bytes::part;
use crate::error::{Outcome, unless_damaged};
use crate::format::frame::{DATA, Frame, Kind};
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
    pub(super) fn frame(&self) -> Frame<'_> {
        Frame(self.ram.frame)
    }

    /// After an erase, the same addresses hold other frames.
    pub(super) fn forget_frames(&mut self) {
        self.loaded = 0;
        self.ram.nodes.clear();
    }

    /// Reads the start of a frame, unchecked.
    pub(super) async fn peek(&mut self, address: u32) -> Outcome {
        if self.loaded != address {
            self.loaded = 0;
            self.device.peek(address, self.ram.frame).await?;
        }
        Ok(())
    }

    /// Reads the rest after a [`peek`](Self::peek), and checks it.
    pub(super) async fn verify(&mut self, address: u32) -> Outcome {
        if self.loaded != address {
            self.device.verify(address, self.ram.frame).await?;
            self.loaded = address;
        }
        Ok(())
    }

    pub(super) async fn load(&mut self, address: u32, kind: Kind) -> Outcome {
        self.peek(address).await?;
        if self.frame().kind() != kind {
            return self.device.damaged(address);
        }
        self.verify(address).await
    }

    /// The address after the frame in `ram.frame`.
    pub(super) fn after_frame(&self, address: u32) -> u32 {
        address.saturating_add(self.shape.padded(self.frame().size()))
    }

    /// Like [`after_frame`](Self::after_frame) after a mere peek, where what is no frame ends its page.
    pub(super) fn after_peek(&self, address: u32) -> u32 {
        match self.frame().is_plausible(address) {
            true => self.after_frame(address),
            false => address.saturating_add(page_room(address)),
        }
    }

    /// Loads the frame at `address`, if there is one, and moves on to where the next could be.
    pub(super) async fn look(&mut self, address: &mut u32) -> Outcome<Sight> {
        self.peek(*address).await?;
        if unless_damaged(self.verify(*address).await)?.is_some() {
            *address = self.after_frame(*address);
            return Ok(Sight::Frame);
        }
        let peeked = part(self.ram.frame, 0, DATA.min(page_room(*address) as usize));
        let unit = usize::from(self.shape.unit);
        let mut skip = unit;
        while let Some(rest @ [_, ..]) = peeked.get(skip..)
            && !Frame(rest).has_known_kind()
        {
            skip += unit;
        }
        *address += skip as u32;
        let blank = self.device.blank;
        Ok(match peeked.iter().take(skip).all(|&byte| byte == blank) {
            true => Sight::Blank,
            false => Sight::Noise,
        })
    }
}
