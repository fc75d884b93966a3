//! Connects the DMA controller, the SD/MMC slot and the AES engine, which all work on their own.

use super::map::{self, Area, Block};
use super::{Lpc18xx, ccu, scu};
use crate::circuit::Dies;
use crate::lpc::aes::Aes;
use crate::lpc::gpdma::Gpdma;
use crate::lpc::matrix::{Matrix, Port, Slave};
use crate::lpc::sdmmc::{Sdmmc, Slot};
use crate::lpc::trap::{Outcome, Trap};
use crate::lpc::{Board, Card, CardKind};

#[derive(Clone)]
pub(super) struct Masters {
    pub dma: Gpdma,
    pub aes: Aes,
    sdmmc: Sdmmc,
    /// What one of them ran into. The processor meets it when it next turns to any of them.
    trap: Option<Trap>,
}

impl Masters {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            dma: Gpdma::new(),
            aes: Aes::default(),
            sdmmc: Sdmmc::new(),
            trap: None,
        })
    }

    pub fn reset(&mut self, block: Block) {
        match block {
            Block::Dma => self.dma = Gpdma::new(),
            Block::Sdmmc => self.sdmmc = Sdmmc::new(),
            _ => self.aes = Aes::default(),
        }
    }

    #[inline]
    pub fn may_use_memory(&self) -> bool {
        self.dma.is_active()
            || self.aes.is_active()
            || self.sdmmc.is_active() && self.sdmmc.uses_dma()
    }
}

impl Matrix for Lpc18xx {
    /// The shadow area and the bit-band aliases are the processor's alone.
    fn slave(&self, address: u32) -> Option<Slave> {
        match map::locate(self.part, address, 1).ok()?.0 {
            Area::Core | Area::BitBand(_) => None,
            Area::Block(_) => Some(Slave::Registers),
            Area::Sdram => Some(Slave::Sdram),
            _ => Some(Slave::Memory),
        }
    }

    fn load(&mut self, dies: &mut Dies, address: u32, buffer: &mut [u8]) -> Outcome {
        if buffer.len() > 4 {
            return self.read_area(dies, address, buffer);
        }
        let bytes = self.load(dies, address, buffer.len())?.to_le_bytes();
        buffer.copy_from_slice(&bytes[..buffer.len()]);
        Ok(())
    }

    fn store(&mut self, dies: &mut Dies, address: u32, data: &[u8]) -> Outcome {
        if data.len() > 4 {
            return self.write_area(dies, address, data);
        }
        let mut bytes = [0; 4];
        bytes[..data.len()].copy_from_slice(data);
        self.store(dies, address, data.len(), u32::from_le_bytes(bytes))
    }
}

impl Lpc18xx {
    /// Lets the masters do all that they would have done by now.
    #[inline]
    pub(super) fn run_masters(&mut self, dies: &mut Dies) {
        let is_busy = |it: &mut Box<Masters>| it.may_use_memory() || it.sdmmc.is_active();
        let Some(mut masters) = self.masters.take_if(is_busy) else {
            return;
        };
        let dma_hz = self.branch_hz(ccu::M3_DMA, dies.now());
        self.wire_slot(dies, &mut masters.sdmmc);
        let Masters {
            dma,
            aes,
            sdmmc,
            trap,
        } = &mut *masters;
        let port = &mut Port::new(self, dies);
        let outcomes = [
            sdmmc.catch_up(port),
            aes.catch_up(port, dma, dma_hz),
            dma.catch_up(port, dma_hz),
        ];
        *trap = trap.take().or(outcomes.into_iter().find_map(Result::err));
        self.masters = Some(masters);
    }

    /// They are out of reach while one of them has the bus.
    pub(super) fn with_masters<T>(
        &mut self,
        action: impl FnOnce(&mut Self, &mut Masters) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut masters = self.masters.take().ok_or_else(Trap::no_register)?;
        let outcome = match masters.trap.take() {
            Some(trap) => Err(trap),
            None => action(self, &mut masters),
        };
        self.masters = Some(masters);
        outcome
    }

    pub(super) fn with_sdmmc<T>(
        &mut self,
        dies: &mut Dies,
        action: impl FnOnce(&mut Sdmmc, &mut Dies) -> Outcome<T>,
    ) -> Outcome<T> {
        self.with_masters(|mcu, masters| {
            mcu.wire_slot(dies, &mut masters.sdmmc);
            action(&mut masters.sdmmc, dies)
        })
    }

    fn wire_slot(&mut self, dies: &mut Dies, sdmmc: &mut Sdmmc) {
        let (hz, scu) = (self.branch_hz(ccu::SDIO, dies.now()), &self.scu);
        // The card's own rate is not known here, so the glitch filter goes unchecked.
        let has_input = |name: &str| scu.check_input(name, 0).is_ok();
        let pins = self.slot_pins.get_or_insert_with(|| Slot {
            has_clock_and_command: has_input("SD_CLK") && has_input("SD_CMD"),
            lines: (0..8)
                .find(|line| !has_input(&format!("SD_DAT{line}")))
                .unwrap_or(8),
            has_detect: has_input("SD_CD"),
            has_protect: has_input("SD_WP"),
            has_power_switch: scu.setting("SD_POW").is_some(),
            drive_delay: scu.get(scu::SDDELAY) >> 8,
            ..Slot::default()
        });
        let card = self.straps.card;
        sdmmc.rewire(dies, Slot { card, hz, ..*pins });
    }
}

impl Board {
    /// Puts a blank card of `blocks` times 512 bytes into the slot, in place of any other.
    ///
    /// # Panics
    ///
    /// If the microcontroller is no LPC18xx. If `blocks` is not a multiple of 1,024, or makes 4 GiB
    /// or more, or more than the kind allows.
    #[track_caller]
    pub fn insert_card(&self, kind: CardKind, blocks: u32) -> Card {
        let card = Card::within(self, kind, blocks);
        self.with_lpc18xx(|mcu, _| mcu.straps.card = Some(card.index()));
        card
    }
}
