//! The LPC18xx and LPC18Sxx (UM10430).

mod board;
mod boot;
mod ccu;
mod cgu;
mod creg;
mod eeprom;
mod external_boot;
mod family;
mod gpio;
mod map;
mod masters;
mod memory;
mod parts;
mod registers;
mod rgu;
mod rom;
mod rom_drivers;
mod scu;
mod signature;
mod static_memory;

use std::cell::OnceCell;

use super::emc::{Emc, EmcWiring, Sampling};
use super::family::Fitted;
use super::i2c::I2c;
use super::iap::Iap;
use super::otp::Otp;
use super::ram::Sram;
use super::sdmmc::Slot;
use super::spifi::Spifi;
use super::ssp::Ssp;
use super::statics::{Lines, StaticBus};
use super::trap::{Cause, Outcome, Trap, require};
use super::uart::Uart;
use super::{MHZ, ReadProtection, Wiring};
use crate::circuit::Dies;
pub use board::Revision;
use ccu::{Branch, Ccu};
use cgu::Cgu;
use creg::Creg;
use eeprom::Eeprom;
use gpio::Gpio;
use map::Block;
use masters::Masters;
pub(super) use parts::PARTS;
use parts::Part;
use rgu::Rgu;
use scu::Scu;
use signature::Signature;

/// The UARTs' TER, and its bit.
const TRANSMIT_ENABLE: (u32, u32) = (0x5C, 1);

/// What only this family has, and no reset or loss of power changes. Memories are named by their
/// place among the dies.
#[derive(Clone)]
struct Straps {
    backup: usize,
    otp: usize,
    revision: Revision,
    has_battery: bool,
    is_isp_pin_low: bool,
    /// P2_9, P2_8, P1_2 and P1_1.
    boot_pins: u8,
    has_vpp: bool,
    card: Option<usize>,
    static_bus: StaticBus,
}

/// The peripherals that the RGU can reset one by one.
#[derive(Clone)]
struct Blocks {
    spifi: Spifi,
    emc: Emc,
    signatures: [Signature; 2],
    eeprom: Eeprom,
    gpio: Gpio,
    uarts: [Uart; 4],
    ssps: [Ssp; 2],
    i2cs: [I2c; 2],
    otp: Otp,
}

#[derive(Clone)]
pub(super) struct Lpc18xx {
    part: &'static Part,
    fitted: Fitted,
    straps: Straps,
    sram: Sram,
    cgu: Cgu,
    ccu: Ccu,
    rgu: Rgu,
    creg: Creg,
    scu: Scu,
    blocks: Blocks,
    /// `None` while they have the bus.
    masters: Option<Box<Masters>>,
    /// What the SCU says of these pins, worked out at the first use after a change.
    slot_pins: Option<Slot>,
    static_pins: OnceCell<Lines>,
    iap: Iap,
    /// What the flash held at power-up, or at the first boot after it.
    protection: Option<ReadProtection>,
    has_booted: bool,
}

impl Blocks {
    fn new(fitted: &Fitted, now: u64) -> Self {
        Self {
            spifi: Spifi::new(fitted.qspi),
            emc: new_emc(fitted, now),
            signatures: Default::default(),
            eeprom: Eeprom::new(),
            gpio: Gpio::default(),
            otp: Otp::default(),
            uarts: std::array::from_fn(|_| Uart::new(TRANSMIT_ENABLE)),
            ssps: std::array::from_fn(|_| Ssp::new()),
            i2cs: std::array::from_fn(|_| I2c::new(fitted.config_eeprom)),
        }
    }
}

/// It needs [`Lpc18xx::rewire`] before any use.
fn new_emc(fitted: &Fitted, now: u64) -> Emc {
    let wiring = EmcWiring {
        hz: 0,
        pins: Ok(()),
        sampling: Sampling::default(),
    };
    Emc::new(fitted.sdram, wiring, &fitted.sdram_faults, now)
}

impl Lpc18xx {
    pub const WINDOW: u32 = map::WINDOWS[0].start;

    pub fn new(part: &'static Part, fitted: Fitted, backup: usize, otp: usize) -> Self {
        let straps = Straps {
            backup,
            otp,
            revision: Revision::default(),
            has_battery: true,
            is_isp_pin_low: false,
            // SPIFI.
            boot_pins: 1,
            has_vpp: true,
            card: None,
            static_bus: StaticBus::default(),
        };
        Self::powered(part, fitted, straps, 0)
    }

    /// As the boot ROM leaves it for a program in bank A or, without flash, in RAM.
    fn powered(part: &'static Part, fitted: Fitted, straps: Straps, now: u64) -> Self {
        let mut mcu = Self {
            part,
            sram: Sram::new(&part.sram(), now),
            cgu: Cgu::after_boot(!part.has_flash(), now),
            ccu: Ccu::new(),
            rgu: Rgu::default(),
            creg: Creg::after_boot(part, first_shadow(part)),
            scu: Scu::new(part.has_flash()),
            blocks: Blocks::new(&fitted, now),
            masters: Some(Masters::new()),
            slot_pins: None,
            static_pins: OnceCell::new(),
            iap: Iap::new(part.rom_spec()),
            protection: None,
            has_booted: false,
            fitted,
            straps,
        };
        mcu.rewire(now);
        mcu
    }

    /// CORE_RST, which the reset pin pulls too.
    fn reset_chip(&mut self, dies: &mut Dies) {
        let (part, now) = (self.part, dies.now());
        (self.cgu, self.ccu) = (Cgu::after_boot(!part.has_flash(), now), Ccu::new());
        (self.rgu, self.creg) = (Rgu::default(), Creg::after_boot(part, first_shadow(part)));
        self.reset_block(dies, Block::Otp);
        self.reset_lines(dies, u64::MAX);
    }

    /// Resets the blocks on these lines of the RGU. Chips outside go on with their work.
    fn reset_lines(&mut self, dies: &mut Dies, lines: u64) {
        for place in map::BLOCKS {
            let is_pulled = place.reset.is_some_and(|line| lines >> line & 1 != 0);
            if is_pulled && place.block.exists_in(self.part) {
                self.reset_block(dies, place.block);
            }
        }
        self.rewire(dies.now());
    }

    fn reset_block(&mut self, dies: &mut Dies, block: Block) {
        match block {
            Block::Spifi => {
                self.with_spifi(dies, Spifi::abort);
                self.blocks.spifi = Spifi::new(self.fitted.qspi);
            }
            Block::Emc => self.blocks.emc = new_emc(&self.fitted, dies.now()),
            Block::Signature(bank) => {
                // The line resets the bank's whole controller.
                self.iap = Iap::new(self.part.rom_spec());
                self.blocks.signatures[bank] = Signature::default();
            }
            Block::Eeprom => {
                let eeprom = dies.get(self.fitted.eeprom());
                eeprom.settle();
                eeprom.die.abort();
                self.blocks.eeprom = Eeprom::new();
            }
            Block::Uart(number) => self.blocks.uarts[number] = Uart::new(TRANSMIT_ENABLE),
            Block::Ssp(number) => self.blocks.ssps[number].reset(),
            // I2C0's pins cannot be GPIO, so nothing could free a chip that holds SDA.
            Block::I2c(number) => self.blocks.i2cs[number] = I2c::new(self.fitted.config_eeprom),
            Block::Scu | Block::Gpio => {
                match block {
                    Block::Scu => self.scu = Scu::new(self.part.has_flash()),
                    _ => self.blocks.gpio = Gpio::default(),
                }
                self.blocks
                    .ssps
                    .iter_mut()
                    .for_each(|ssp| ssp.release(dies));
            }
            Block::Dma | Block::Sdmmc | Block::Otp => {
                self.masters.iter_mut().for_each(|it| it.reset(block));
                if block == Block::Otp {
                    self.blocks.otp = Otp::default();
                }
            }
            Block::Backup | Block::Creg | Block::Cgu | Block::Ccu(_) | Block::Rgu => {}
        }
    }

    /// 0 if it is off.
    #[inline]
    fn branch_hz(&self, branch: Branch, now: u64) -> u32 {
        self.ccu.hz(&self.cgu, branch, now)
    }

    /// EMC_CCLK, or 0 if it is off.
    fn emc_hz(&self) -> Outcome<u32> {
        let is_halved = self.ccu.halves_emc;
        let rule = "bit 16 of CREG6 and the divider of CLK_M3_EMC_DIV disagree";
        require(is_halved == self.creg.halves_emc(), Cause::Clock, rule)?;
        // Branches of the core's clock do not depend on the time.
        let hz = self.branch_hz(ccu::M3_EMC, 0);
        Ok(match is_halved {
            true => hz.min(self.branch_hz(ccu::M3_EMC_DIV, 0)) / 2,
            false => hz,
        })
    }

    /// Takes up a change of a clock, a pin or the board.
    fn rewire(&mut self, now: u64) {
        (self.slot_pins, self.static_pins) = (None, OnceCell::new());
        let hz = self.emc_hz().unwrap_or(self.cgu.cpu_hz);
        let pins = self.emc_hz().and_then(|hz| match hz > 120 * MHZ {
            true => Err(Trap::new(
                Cause::Clock,
                "the SDRAM's clock is above 120 MHz",
            )),
            false => self.scu.check_sdram(hz),
        });
        // Section 22.2 asks for a delay above this rate.
        let misses_reads = hz > 96 * MHZ && self.scu.get(scu::EMCDELAYCLK) == 0;
        let sampling = Sampling {
            misses_commands: false,
            misses_reads,
        };
        self.blocks
            .emc
            .rewire(EmcWiring { hz, pins, sampling }, now);
    }

    #[inline]
    fn with_spifi<T>(
        &mut self,
        dies: &mut Dies,
        action: impl FnOnce(&mut Spifi, &mut Wiring) -> T,
    ) -> T {
        let hz = self.branch_hz(ccu::SPIFI, dies.now());
        let check_pins = || {
            require(
                hz <= 104 * MHZ,
                Cause::Clock,
                "SPIFI's clock is above 104 MHz",
            )?;
            self.scu.check_spifi(hz)
        };
        action(
            &mut self.blocks.spifi,
            &mut Wiring {
                dies,
                hz,
                check_pins: &check_pins,
            },
        )
    }
}

fn first_shadow(part: &Part) -> u32 {
    if part.has_flash() {
        map::BANKS[0]
    } else {
        map::LOCAL_SRAM
    }
}
