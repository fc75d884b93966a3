use memloft::cpu::Arm;

use super::slot::{BLANK, Image, Page};
use super::{UpdateError, Updater, Vectors};
use crate::Hardware;
use crate::lpc18xx::Signature;
use crate::lpc18xx::part::PAGE;

/// An image on its way into the idle bank. Dropping it gives the update up.
#[derive(Debug)]
#[must_use = "an image counts only once it is finished"]
pub struct Update<'a, A = Hardware> {
    updater: &'a mut Updater<A>,
    /// The first page waits here, since it can be programmed only once and then boots.
    image: Image,
    page: Page,
    received: u32,
    /// An earlier error, which each later call gives again.
    state: Result<(), UpdateError>,
}

impl<'a, A: Arm> Update<'a, A> {
    pub(super) const fn new(updater: &'a mut Updater<A>, len: u32) -> Self {
        Self {
            updater,
            image: Image {
                first_page: BLANK,
                len,
            },
            page: BLANK,
            received: 0,
            state: Ok(()),
        }
    }

    /// Takes the next bytes of the image, in pieces of any length. An error ends the update.
    ///
    /// The idle bank is erased, which takes about 0.4 s, once the first 512 bytes have come and
    /// passed the checks. So a file for the wrong bank does not cost the firmware to switch back to.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), UpdateError> {
        self.state = self.state.and_then(|()| self.take(bytes));
        self.state
    }

    fn take(&mut self, mut bytes: &[u8]) -> Result<(), UpdateError> {
        if bytes.len() > (self.image.len - self.received) as usize {
            return Err(UpdateError::Length);
        }
        while !bytes.is_empty() {
            let within = self.received % PAGE;
            let room = self.page.get_mut(within as usize..).unwrap_or_default();
            let (piece, rest) = bytes.split_at(room.len().min(bytes.len()));
            room.split_at_mut(piece.len()).0.copy_from_slice(piece);
            let address = self.received - within;
            (self.received, bytes) = (self.received + piece.len() as u32, rest);
            if self.received.is_multiple_of(PAGE) || self.received == self.image.len {
                self.store(address)?;
                self.page = BLANK;
            }
        }
        Ok(())
    }

    fn store(&mut self, address: u32) -> Result<(), UpdateError> {
        let updater = &mut *self.updater;
        if address != 0 {
            return updater.idle.program(address, &self.page);
        }
        Vectors::of(&self.page).check(updater.part, updater.idle.bank, self.image.len)?;
        self.image.first_page = self.page;
        updater.disable_idle()?;
        updater.idle.erase_rest()
    }

    /// Reads the image back from the flash, and keeps it for a [`switch`](Updater::switch) if it has
    /// the signature `expected`: [`Signature::of`] the file, as its sender worked it out.
    pub fn finish(self, expected: Signature) -> Result<(), UpdateError> {
        self.state?;
        if self.received != self.image.len {
            return Err(UpdateError::Length);
        }
        let slot = &mut self.updater.idle;
        if slot.signature(&self.image)? != expected {
            return Err(UpdateError::Signature);
        }
        slot.record(&self.image, expected)
    }
}
