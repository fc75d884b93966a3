use std::ops::Deref;

use super::{CardKind, Logic};
use crate::device::{Model, State};
use crate::die::Die;
use crate::{Circuit, Device};

/// Something that goes wrong with a [`Card`]. Each strikes once, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CardFault {
    /// The card misses a command.
    NoResponse {
        /// Its index.
        command: u8,
    },
    /// The card carries a command out, but its response arrives with a wrong bit.
    ResponseCrc {
        /// Its index.
        command: u8,
    },
    /// A block gets a wrong bit on its way, in either direction.
    DataCrc {
        /// Its number.
        block: u32,
    },
    /// The card neither sends nor acknowledges a block, and waits for CMD12.
    NoData {
        /// Its number.
        block: u32,
    },
    /// The card is pulled out when a read or a write reaches a block.
    Removal {
        /// Its number.
        block: u32,
    },
    /// The next written block is lost, and the card stays busy until CMD0 or a loss of power.
    StuckBusy,
    /// Initialisation never ends. This lasts.
    NeverReady,
    /// The card takes nearly all the time that SD allows: 1 s to initialise, 100 ms to read a block
    /// and 250 ms to write one. This lasts.
    Slow,
}

/// A card in a [`Board`](crate::lpc::Board)'s slot. Clones are handles to the same card.
///
/// It dereferences to the [`Device`] that holds its blocks, which are blank at `0x00`. Each written
/// block is a cut point. A cut, a removal or CMD0 tears the block in hand as it would an EEPROM's
/// word, and spares all others.
#[derive(Clone, Debug)]
pub struct Card(Device);

impl Card {
    #[track_caller]
    pub(in crate::lpc) fn within(circuit: &Circuit, kind: CardKind, blocks: u32) -> Self {
        assert!(kind.can_have(blocks), "no {kind:?} has {blocks} blocks");
        let (die, logic) = Logic::new(kind, blocks);
        Self(circuit.add(die, Model::Card(logic)))
    }

    /// Pulls it out of the slot.
    pub fn remove(&self) {
        self.with(Logic::pull_out);
    }

    /// Puts it back.
    pub fn insert(&self) {
        self.with(|card, die| {
            card.is_inserted = true;
            card.supply(die, true);
        });
    }

    /// Moves the tab, which the socket reports and the card itself ignores.
    pub fn set_write_protect(&self, is_protected: bool) {
        self.with(|card, _| card.is_write_protected = is_protected);
    }

    /// Adds a fault to those that wait.
    pub fn inject(&self, fault: CardFault) {
        self.with(|card, _| card.faults.push(fault));
    }

    /// Removes the [`CardFault`]s, and the faults of the [`Device`].
    pub fn clear_faults(&self) {
        self.with(|card, _| card.faults.clear());
        self.0.clear_faults();
    }

    /// How many data lines the card uses.
    pub fn bus_width(&self) -> u32 {
        self.with(|card, _| card.lines())
    }

    /// The clock of the last command.
    pub fn clock_hz(&self) -> u32 {
        self.with(|card, _| card.hz)
    }

    /// The indices of the commands that have reached it since the last call.
    pub fn take_commands(&self) -> Vec<u8> {
        self.with(|card, _| std::mem::take(&mut card.log))
    }

    fn with<T>(&self, action: impl FnOnce(&mut Logic, &mut Die) -> T) -> T {
        let state = &mut *self.0.lock();
        let (card, die) = Logic::of(state);
        action(card, die)
    }
}

impl Logic {
    pub(in crate::lpc) fn of(state: &mut State) -> (&mut Self, &mut Die) {
        let Model::Card(card) = &mut state.model else {
            unreachable!("the slot holds a card");
        };
        (card, &mut state.die)
    }
}

impl Deref for Card {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.0
    }
}
