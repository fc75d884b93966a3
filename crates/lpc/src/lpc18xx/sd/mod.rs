//! SD and MMC cards on the SD/MMC controller (UM10430, chapter 20), with four data lines and DMA.
//!
//! ```
//! use memloft_lpc::lpc18xx::sd::{BusPins, ClockPin, Wiring};
//! use memloft_lpc::lpc18xx::{Clocks, Config, Lpc18xx, Pin};
//! # let model = memloft_sim::lpc::Board::new("lpc1857")?;
//! # model.insert_card(memloft_sim::lpc::CardKind::Sdhc, 8192);
//! # let mut mcu = Lpc18xx::init_on(model.cpu(), Config::new(Clocks::new(12_000_000, 180_000_000)?))?;
//!
//! let wiring = Wiring::new(BusPins::PC, ClockPin::PC0).card_detect(Pin::new(0xC, 8));
//! let mut slot = mcu.sd(wiring)?;
//! assert_eq!(slot.identify()?.blocks, 8192);
//!
//! let mut blocks = [0; 2048];
//! slot.write_blocks(100, &[7; 2048])?;
//! slot.read_blocks(100, &mut blocks)?;
//! assert_eq!(blocks, [7; 2048]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! With the `embedded-sdmmc` feature a [`Slot`] is that crate's `BlockDevice`, for FAT volumes.

#[cfg(feature = "embedded-sdmmc")]
mod block_device;
mod blocks;
mod card;
mod controller;
mod data;
mod error;
mod identify;
mod protocol;
mod wiring;

use core::cell::Cell;

use memloft::cpu::Arm;

pub use self::card::{Card, CardKind};
use self::controller::{Controller, Outcome};
pub use self::error::SdError;
pub use self::wiring::{BusPins, ClockPin, Wiring};
use crate::Hardware;

/// The bytes in a block.
pub const BLOCK_LEN: usize = 512;

/// How often a command is sent before its failure counts.
const TRIES: u32 = 3;

/// A buffer that the DMA can use.
#[repr(align(4))]
struct Aligned<const LEN: usize>([u8; LEN]);

/// The controller and its slot, from [`Lpc18xx::sd`](super::Lpc18xx::sd).
///
/// A card is used only after [`identify`](Self::identify), and is forgotten when it is taken out or
/// stops answering. So blocks that were meant for one card never land on the next.
#[derive(Debug)]
pub struct Slot<A = Hardware> {
    controller: Controller<A>,
    wiring: Wiring,
    card: Cell<Option<Card>>,
}

impl<A: Arm> Slot<A> {
    const fn new(controller: Controller<A>, wiring: Wiring) -> Self {
        Self {
            controller,
            wiring,
            card: Cell::new(None),
        }
    }

    /// Starts whichever card is in the slot, at the fastest clock and widest bus that both have.
    pub fn identify(&mut self) -> Result<Card, SdError> {
        self.card.set(None);
        let mut tries = 1;
        loop {
            if self.is_empty() {
                return Err(SdError::NoCard);
            }
            // A lost answer can also make a card seem absent, or of a family that it is not.
            let is_final = |error| matches!(error, SdError::Unsupported | SdError::Locked);
            match self.start_card() {
                Err(error) if tries < TRIES && !is_final(error) => tries += 1,
                outcome => return outcome.inspect(|&card| self.card.set(Some(card))),
            }
        }
    }

    /// The card that was identified, unless it has been taken out or has stopped answering since.
    pub fn card(&self) -> Result<Card, SdError> {
        let is_empty = self.is_empty();
        if is_empty || (self.wiring.detect.is_some() && self.controller.saw_change()) {
            self.card.set(None);
        }
        self.card.get().ok_or(match is_empty {
            true => SdError::NoCard,
            false => SdError::Unidentified,
        })
    }

    /// Whether the [detect switch](Wiring::card_detect) finds no card. `false` without one.
    pub fn is_empty(&self) -> bool {
        self.wiring.detect.is_some() && !self.controller.detects_card()
    }

    /// Whether the [switch](Wiring::write_protect) or the card's registers forbid writing.
    pub fn is_write_protected(&self) -> bool {
        (self.wiring.protect.is_some() && self.controller.detects_protection())
            || self.card().is_ok_and(|card| card.is_read_only)
    }

    /// Fills `buffer`, a whole number of blocks, from `block` on.
    ///
    /// A buffer that starts on a word boundary in on-chip RAM or SDRAM gets 32 KiB from each command.
    /// Any other goes through the stack, two blocks at a time.
    pub fn read_blocks(&mut self, block: u32, buffer: &mut [u8]) -> Result<(), SdError> {
        self.read_bytes(block, buffer)
    }

    /// Writes `data`, a whole number of blocks, from `block` on. When this returns `Ok`, the card has
    /// finished and reported no failure. After an error any of those blocks may hold anything.
    ///
    /// What [`read_blocks`](Self::read_blocks) says of its buffer holds for `data`.
    pub fn write_blocks(&mut self, block: u32, data: &[u8]) -> Result<(), SdError> {
        self.write_bytes(block, data)
    }

    /// The card, if it has `len` bytes of whole blocks from `block` on.
    fn card_with(&self, block: u32, len: usize) -> Outcome<Card> {
        let card = self.card()?;
        if !len.is_multiple_of(BLOCK_LEN) {
            return Err(SdError::Length);
        }
        let count = u32::try_from(len / BLOCK_LEN).unwrap_or(u32::MAX);
        match block.checked_add(count) {
            Some(end) if end <= card.blocks => Ok(card),
            _ => Err(SdError::OutOfRange { block, count }),
        }
    }

    /// The same, if it can be written.
    fn writable_card_with(&self, block: u32, len: usize) -> Outcome<Card> {
        let card = self.card_with(block, len)?;
        match self.is_write_protected() {
            true => Err(SdError::WriteProtected),
            false => Ok(card),
        }
    }
}
