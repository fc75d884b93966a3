//! From power-up to the transfer state.

use memloft::cpu::Arm;

use super::card::Csd;
use super::controller::Outcome;
use super::protocol::{self, Command, Status};
use super::wiring::IDENTIFICATION_HZ;
use super::{Aligned, BLOCK_LEN, Card, CardKind, SdError, Slot};

/// 2.7 to 3.6 V, and a pattern that a card of version 2 gives back.
const INTERFACE_CONDITION: u32 = 0x1AA;
// The register of operating conditions.
const VOLTAGES: u32 = 0x00FF_8000;
const HIGH_CAPACITY: u32 = 1 << 30;
const POWERED_UP: u32 = 1 << 31;
/// A card has a second to power up.
const POWER_UP_POLLS: u32 = 120;
const POWER_UP_PAUSE_US: u32 = 10_000;
/// Long enough for the card's supply to fall.
const POWER_OFF_US: u32 = 50_000;

/// The host chooses an MMC card's address.
const MMC_ADDRESS: u32 = 2 << 16;
const SD_FOUR_LINES: u32 = 2;
/// Writes 1 to byte 183 of the extended CSD.
const MMC_FOUR_LINES: u32 = 3 << 24 | 183 << 16 | 1 << 8;
// Places in the extended CSD.
const DATA_SECTOR_SIZE: usize = 61;
const SEC_COUNT: usize = 212;

impl<A: Arm> Slot<A> {
    pub(super) fn start_card(&self) -> Outcome<Card> {
        let controller = &self.controller;
        self.restart()?;
        let kind = match self.power_up_sd()? {
            Some(kind) => kind,
            None => self.power_up_mmc()?,
        };
        let id = controller.fetch(protocol::ALL_SEND_CID, 0)?.to_be_bytes();
        let address = match kind.is_mmc() {
            true => (self.order(protocol::RELATIVE_ADDRESS, MMC_ADDRESS)).map(|()| MMC_ADDRESS)?,
            false => controller.send(protocol::RELATIVE_ADDRESS, 0)? & 0xFFFF_0000,
        };
        let csd = Csd(controller.fetch(protocol::SEND_CSD, address)?);
        let clock_hz = controller.set_clock(csd.max_hz().min(self.wiring.max_hz))?;
        self.order(protocol::SELECT_CARD, address)?;
        self.await_ready(address)?;
        if kind.counts_bytes() {
            self.order(protocol::SET_BLOCKLEN, BLOCK_LEN as u32)?;
        }
        let mut data_lines = 1;
        if self.wiring.data_lines == 4 && csd.has_four_lines(kind) {
            self.widen(kind, address)?;
            data_lines = 4;
        }
        Ok(Card {
            kind,
            blocks: match kind {
                CardKind::MmcHighCapacity => self.count_sectors()?,
                _ => csd.blocks(kind)?,
            },
            id,
            is_read_only: csd.is_read_only(),
            data_lines,
            clock_hz,
            address,
        })
    }

    /// Sends a command that is answered with the status, and checks that.
    fn order(&self, command: Command, argument: u32) -> Outcome {
        let status = Status(self.controller.send(command, argument)?);
        status.check().map(drop)
    }

    fn restart(&self) -> Outcome {
        let controller = &self.controller;
        controller.abort()?;
        if self.wiring.power.is_some() {
            controller.power_down()?;
            controller.pause(POWER_OFF_US);
        }
        controller.power_up();
        controller.set_clock(IDENTIFICATION_HZ)?;
        // A write from before a reset of the processor may end first. One that never does is cut off.
        let _ = controller.await_idle();
        self.go_idle()
    }

    fn go_idle(&self) -> Outcome {
        self.controller.send(protocol::GO_IDLE_STATE, 0)?;
        self.controller.pause(1000);
        Ok(())
    }

    /// `None` if no SD card answers.
    fn power_up_sd(&self) -> Outcome<Option<CardKind>> {
        let controller = &self.controller;
        let echo = if_answered(controller.send(protocol::SD_SEND_IF_COND, INTERFACE_CONDITION))?;
        let offer = match echo {
            None => VOLTAGES,
            Some(echo) if echo & 0xFFF == INTERFACE_CONDITION => VOLTAGES | HIGH_CAPACITY,
            Some(_) => return Err(SdError::Unsupported),
        };
        let conditions = if_answered(self.await_power_up(|| {
            controller.send(protocol::APP_CMD, 0)?;
            controller.send(protocol::SD_SEND_OP_COND, offer)
        }))?;
        Ok(
            conditions.map(|conditions| match conditions & offer & HIGH_CAPACITY {
                0 => CardKind::Sd,
                _ => CardKind::SdHighCapacity,
            }),
        )
    }

    fn power_up_mmc(&self) -> Outcome<CardKind> {
        self.go_idle()?;
        let offer = VOLTAGES | HIGH_CAPACITY;
        let ask = || self.controller.send(protocol::MMC_SEND_OP_COND, offer);
        match if_answered(self.await_power_up(ask))?.ok_or(SdError::NoCard)? & HIGH_CAPACITY {
            0 => Ok(CardKind::Mmc),
            _ => Ok(CardKind::MmcHighCapacity),
        }
    }

    /// Asks for the operating conditions until the card is ready, and gives them.
    fn await_power_up(&self, ask: impl Fn() -> Outcome<u32>) -> Outcome<u32> {
        for _ in 0..POWER_UP_POLLS {
            let conditions = ask()?;
            if conditions & POWERED_UP != 0 {
                return Ok(conditions);
            }
            self.controller.pause(POWER_UP_PAUSE_US);
        }
        Err(SdError::Busy)
    }

    fn widen(&self, kind: CardKind, address: u32) -> Outcome {
        if kind.is_mmc() {
            self.order(protocol::MMC_SWITCH, MMC_FOUR_LINES)?;
            self.await_ready(address)?;
        } else {
            self.order(protocol::APP_CMD, address)?;
            self.order(protocol::SD_SET_BUS_WIDTH, SD_FOUR_LINES)?;
        }
        self.controller.set_data_lines(4);
        Ok(())
    }

    /// Not inlined, so that only such a card costs the stack a block.
    #[inline(never)]
    fn count_sectors(&self) -> Outcome<u32> {
        let Aligned(register) = &mut Aligned([0; BLOCK_LEN]);
        (self.controller).transfer(protocol::MMC_SEND_EXT_CSD, 0, &[], &mut [register])?;
        let count = register[SEC_COUNT..].first_chunk().copied();
        match count.map(u32::from_le_bytes) {
            Some(count @ 1..) if register[DATA_SECTOR_SIZE] == 0 => Ok(count),
            _ => Err(SdError::Unsupported),
        }
    }
}

/// Silence is how a card says that it is of another family.
fn if_answered(outcome: Outcome<u32>) -> Outcome<Option<u32>> {
    match outcome {
        Err(SdError::NoResponse { .. }) => Ok(None),
        other => other.map(Some),
    }
}
