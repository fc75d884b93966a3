//! Hands each access to a register to its block, with the clock and the pins that the block has.

use super::map::{Block, Place};
use super::{Lpc18xx, ccu, cgu, eeprom, rgu, signature};
use crate::circuit::Dies;
use crate::die::Work;
use crate::lpc::Wiring;
use crate::lpc::gpdma::Gpdma;
use crate::lpc::i2c::{self, I2c};
use crate::lpc::iap::perform;
use crate::lpc::sdmmc::Sdmmc;
use crate::lpc::spifi::{self, Spifi};
use crate::lpc::ssp::{self, Ssp};
use crate::lpc::trap::{Cause, Outcome, Trap, require};
use crate::lpc::uart::{self, Uart};

/// Whether software waits by reading this register.
pub(super) fn is_status(block: Block, offset: u32) -> bool {
    match block {
        Block::Spifi => offset == spifi::STAT,
        Block::Signature(_) => offset == signature::FMSTAT,
        Block::Eeprom => offset == eeprom::INTSTAT,
        Block::Cgu => offset == cgu::PLL1_STAT,
        Block::Rgu => matches!(offset, rgu::ACTIVE_STATUS0 | rgu::ACTIVE_STATUS1),
        Block::Uart(_) => offset == uart::LSR,
        Block::Ssp(_) => offset == ssp::SR,
        Block::I2c(_) => offset == i2c::CONSET,
        Block::Dma => Gpdma::is_status(offset),
        Block::Sdmmc => Sdmmc::is_status(offset),
        _ => false,
    }
}

/// What a register reads after a cut.
pub(super) fn dead(block: Block, offset: u32) -> u32 {
    match block {
        Block::Spifi => Spifi::dead(offset),
        Block::Uart(_) => Uart::DEAD,
        Block::Ssp(_) => Ssp::dead(offset),
        Block::I2c(_) => I2c::dead(offset),
        Block::Dma => Gpdma::dead(offset),
        Block::Sdmmc => Sdmmc::dead(offset),
        // Unlike anything that was stored.
        Block::Backup => 0xDEAD_C0DE ^ offset,
        _ => 0,
    }
}

impl Lpc18xx {
    /// Whether a block has its clock, and is out of reset.
    #[inline]
    pub(super) fn check_awake(&self, place: &Place, now: u64) -> Outcome {
        let rule = "the block's branch clock or base clock is off, which hangs the bus";
        require(self.branch_hz(place.clock, now) > 0, Cause::Clock, rule)?;
        place
            .reset
            .map_or(Ok(()), |line| self.rgu.check_released(line, now))
    }

    #[inline]
    fn admit(&self, place: &Place, size: usize, now: u64) -> Outcome {
        self.check_awake(place, now)?;
        let fits = size == 4 || matches!(place.block, Block::Spifi | Block::Uart(_) | Block::Gpio);
        require(fits, Cause::AccessSize, "the register takes only words")
    }

    pub(super) fn read_block(
        &mut self,
        dies: &mut Dies,
        place: &Place,
        offset: u32,
        size: usize,
    ) -> Outcome<u32> {
        let now = dies.now();
        self.admit(place, size, now)?;
        match place.block {
            Block::Spifi => self.with_spifi(dies, |spifi, wiring| spifi.read(wiring, offset, size)),
            Block::Emc => self.blocks.emc.read(offset),
            Block::Signature(bank) => self.blocks.signatures[bank].read(offset, now),
            Block::Eeprom => self
                .blocks
                .eeprom
                .read(&mut dies.get(self.fitted.eeprom()).die, offset),
            Block::Backup => {
                let mut word = [0; 4];
                dies.get(self.straps.backup)
                    .die
                    .read_array(in_backup(offset)?, 0, &mut word);
                Ok(u32::from_le_bytes(word))
            }
            Block::Creg => self.creg.read(offset, self.straps.revision),
            Block::Cgu => self.cgu.read(offset, now),
            Block::Ccu(unit) => self.ccu.read(&self.cgu, unit + offset, now),
            Block::Rgu => self.rgu.read(offset, now),
            Block::Uart(number) => self.blocks.uarts[number].read(offset, now),
            Block::Ssp(number) => self.blocks.ssps[number].read(offset, now),
            Block::I2c(number) => self.blocks.i2cs[number].read(offset, now),
            Block::Scu => self.scu.read(offset),
            Block::Dma => self.with_masters(|_, masters| masters.dma.read(offset)),
            Block::Sdmmc => self.with_sdmmc(dies, |sdmmc, dies| sdmmc.read(dies, offset)),
            Block::Otp => self.blocks.otp.read(dies, self.fuses(), offset),
            Block::Gpio => self.blocks.gpio.read(&self.scu, offset, size),
        }
    }

    pub(super) fn write_block(
        &mut self,
        dies: &mut Dies,
        place: &Place,
        offset: u32,
        size: usize,
        value: u32,
    ) -> Outcome {
        let (now, cpu_hz) = (dies.now(), self.cgu.cpu_hz);
        self.admit(place, size, now)?;
        match place.block {
            Block::Spifi => self.with_spifi(dies, |spifi, wiring| {
                spifi.write(wiring, offset, size, value)
            }),
            Block::Emc => self.blocks.emc.write(offset, value, now),
            Block::Signature(bank) => {
                self.iap.check_readable(bank)?;
                self.check_bank(bank, now)?;
                let die = &mut dies.get(self.fitted.banks[bank]).die;
                self.blocks.signatures[bank].write(die, cpu_hz, offset, value)
            }
            Block::Eeprom => {
                let die = &mut dies.get(self.fitted.eeprom()).die;
                self.blocks.eeprom.write(die, cpu_hz, offset, value)
            }
            Block::Backup => {
                let die = &mut dies.get(self.straps.backup).die;
                let word = die.page_buffer(4, in_backup(offset)?, &value.to_le_bytes(), 4);
                // A cut shows in the next access.
                perform(die, Work::Program(word), 0);
                Ok(())
            }
            Block::Creg => self
                .creg
                .write(offset, value, cpu_hz)
                .map(|()| self.rewire(now)),
            Block::Cgu => {
                let allows = |hz| self.creg.check_wait_states(hz);
                self.cgu
                    .write(offset, value, now, allows)
                    .map(|()| self.rewire(now))
            }
            Block::Ccu(unit) => self
                .ccu
                .write(&self.cgu, unit + offset, value, now)
                .map(|()| self.rewire(now)),
            Block::Rgu => self
                .rgu
                .write(offset, value, now)
                .map(|lines| self.reset_lines(dies, lines)),
            Block::Uart(number) => {
                let hz = self.branch_hz(ccu::UART[number], now);
                let wiring = Wiring {
                    dies,
                    hz,
                    check_pins: &|| self.scu.check_uart(number),
                };
                let sent = self.blocks.uarts[number].write(&wiring, offset, value)?;
                self.fitted.uart_output.extend(sent);
                Ok(())
            }
            Block::Ssp(number) => {
                let hz = self.branch_hz(ccu::SSP[number], now);
                let mut wiring = Wiring {
                    dies,
                    hz,
                    check_pins: &|| self.scu.check_ssp(number),
                };
                self.blocks.ssps[number].write(&mut wiring, offset, value)
            }
            Block::I2c(number) => {
                let hz = self.branch_hz(ccu::I2C[number], now);
                let mut wiring = Wiring {
                    dies,
                    hz,
                    check_pins: &|| self.scu.check_i2c(number),
                };
                self.blocks.i2cs[number].write(&mut wiring, offset, value)
            }
            Block::Dma => self.with_masters(|_, masters| masters.dma.write(offset, value, now)),
            Block::Sdmmc => self.with_sdmmc(dies, |sdmmc, dies| sdmmc.write(dies, offset, value)),
            Block::Otp => Err(Trap::new(Cause::Forbidden, "only the ROM programs the OTP")),
            Block::Scu => {
                self.scu.write(offset, value)?;
                self.rewire(now);
                self.follow_chip_selects(dies)
            }
            Block::Gpio => {
                self.blocks.gpio.write(offset, size, value)?;
                self.follow_chip_selects(dies)
            }
        }
    }

    fn follow_chip_selects(&mut self, dies: &mut Dies) -> Outcome {
        let mut ssps = self.blocks.ssps.iter_mut().enumerate();
        ssps.try_for_each(|(number, ssp)| {
            let is_low = |pin| self.blocks.gpio.is_driven_low(&self.scu, pin);
            ssp.select(dies, self.fitted.selected(number, is_low)?)
        })
    }
}

fn in_backup(offset: u32) -> Outcome<u32> {
    (offset < 256)
        .then_some(offset)
        .ok_or_else(Trap::no_register)
}
