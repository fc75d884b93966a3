//! The LPC4088's peripherals, and how its clocks, power and pins reach them.

mod eeprom;
mod map;
mod part;
mod pins;
mod syscon;

use super::emc::{Emc, EmcWiring, Sampling};
use super::family::Fitted;
use super::i2c::I2c;
use super::spifi::Spifi;
use super::ssp::Ssp;
use super::trap::{Cause, Outcome, require};
use super::uart::Uart;
use super::{Clocks, Wiring, i2c, spifi, ssp, uart};
use crate::circuit::Dies;
use eeprom::Eeprom;
use map::Peripheral;
pub(super) use part::Lpc40xx;
use pins::Pins;
use syscon::Syscon;

#[derive(Clone)]
struct Peripherals {
    pub emc: Emc,
    syscon: Syscon,
    pins: Pins,
    eeprom: Eeprom,
    spifi: Spifi,
    i2c: I2c,
    ssps: [Ssp; 3],
    uart: Uart,
}

impl Peripherals {
    pub fn new(fitted: &Fitted, now: u64) -> Self {
        let (syscon, pins) = (Syscon::new(), Pins::new());
        let wiring = emc_wiring(&syscon, &pins, fitted);
        Self {
            emc: Emc::new(fitted.sdram, wiring, &fitted.sdram_faults, now),
            syscon,
            pins,
            eeprom: Eeprom::new(),
            spifi: Spifi::new(fitted.qspi),
            i2c: I2c::new(fitted.config_eeprom),
            ssps: std::array::from_fn(|_| Ssp::new()),
            uart: Uart::new((0x30, 1 << 7)),
        }
    }

    /// As after a reset of the microcontroller alone, which may leave a chip in the middle of work.
    pub fn after_reset(&mut self, dies: &mut Dies, fitted: &Fitted) -> Self {
        self.with_spifi(dies, Spifi::abort);
        self.ssps.iter_mut().for_each(|ssp| ssp.release(dies));
        let eeprom = dies.get(fitted.eeprom());
        eeprom.settle();
        eeprom.die.abort();
        let mut fresh = Self::new(fitted, dies.now());
        fresh.i2c = self.i2c.after_reset();
        fresh
    }

    pub fn clocks(&self) -> Clocks {
        self.syscon.clocks
    }

    pub fn shows_boot_rom(&self) -> bool {
        self.syscon.shows_boot_rom()
    }

    /// Takes up a change of a clock, a pin or the board.
    pub fn rewire(&mut self, fitted: &Fitted, now: u64) {
        let wiring = emc_wiring(&self.syscon, &self.pins, fitted);
        self.emc.rewire(wiring, now);
    }

    /// Whether software waits by reading this register.
    pub fn is_status(peripheral: Peripheral, offset: u32) -> bool {
        match peripheral {
            Peripheral::Eeprom => offset == eeprom::INTSTAT,
            Peripheral::Spifi => offset == spifi::STAT,
            Peripheral::Uart0 => offset == uart::LSR,
            Peripheral::I2c0 => offset == i2c::CONSET,
            Peripheral::Ssp(_) => offset == ssp::SR,
            _ => false,
        }
    }

    /// What a register reads after a cut.
    pub fn dead(peripheral: Peripheral, offset: u32) -> u32 {
        match peripheral {
            Peripheral::Spifi => Spifi::dead(offset),
            Peripheral::I2c0 => I2c::dead(offset),
            Peripheral::Ssp(_) => Ssp::dead(offset),
            Peripheral::Uart0 => Uart::DEAD,
            _ => 0,
        }
    }

    pub fn read_window(&mut self, dies: &mut Dies, offset: u32, buffer: &mut [u8]) -> Outcome {
        let rule = "the SPIFI window was read while SPIFI has no power";
        require(self.is_powered(Peripheral::Spifi), Cause::WindowOff, rule)?;
        self.with_spifi(dies, |spifi, wiring| {
            spifi.read_window(wiring, offset, buffer)
        })
    }

    pub fn read(
        &mut self,
        dies: &mut Dies,
        fitted: &Fitted,
        (peripheral, offset): (Peripheral, u32),
        size: usize,
    ) -> Outcome<u32> {
        self.admit(peripheral, size)?;
        let (now, cpu_hz) = (dies.now(), self.clocks().cpu_hz);
        match peripheral {
            Peripheral::Eeprom => {
                self.eeprom
                    .read(&mut dies.get(fitted.eeprom()).die, cpu_hz, offset)
            }
            Peripheral::Spifi => {
                self.with_spifi(dies, |spifi, wiring| spifi.read(wiring, offset, size))
            }
            Peripheral::Gpio => self.pins.read_gpio(offset, self.i2c.owed_clocks > 0),
            Peripheral::Emc => self.emc.read(offset),
            Peripheral::Uart0 => self.uart.read(offset, now),
            Peripheral::I2c0 => self.i2c.read(offset, now),
            Peripheral::Iocon => self.pins.read_iocon(offset),
            Peripheral::Ssp(number) => self.ssps[number].read(offset, now),
            Peripheral::Syscon => self.syscon.read(offset, fitted.ring_count, now),
        }
    }

    pub fn write(
        &mut self,
        dies: &mut Dies,
        fitted: &mut Fitted,
        (peripheral, offset): (Peripheral, u32),
        size: usize,
        value: u32,
    ) -> Outcome {
        self.admit(peripheral, size)?;
        let (now, clocks) = (dies.now(), self.clocks());
        let check_pins = || match peripheral {
            Peripheral::Uart0 => self.pins.check_uart0(),
            Peripheral::Ssp(number) => self.pins.check_ssp(number),
            _ => self.pins.check_i2c0(),
        };
        let serial = &mut Wiring {
            dies,
            hz: clocks.peripheral_hz,
            check_pins: &check_pins,
        };
        match peripheral {
            Peripheral::Eeprom => {
                let die = &mut dies.get(fitted.eeprom()).die;
                self.eeprom.write(die, clocks.cpu_hz, offset, value)
            }
            Peripheral::Spifi => self.with_spifi(dies, |spifi, wiring| {
                spifi.write(wiring, offset, size, value)
            }),
            Peripheral::Emc => self.emc.write(offset, value, now),
            Peripheral::Uart0 => {
                fitted
                    .uart_output
                    .extend(self.uart.write(serial, offset, value)?);
                Ok(())
            }
            Peripheral::I2c0 => self.i2c.write(serial, offset, value),
            Peripheral::Ssp(number) => self.ssps[number].write(serial, offset, value),
            Peripheral::Gpio => {
                let was_low = self.pins.is_driven_low(pins::SCL0);
                self.pins.write_gpio(offset, value)?;
                if was_low && !self.pins.is_driven_low(pins::SCL0) {
                    self.i2c.owed_clocks = self.i2c.owed_clocks.saturating_sub(1);
                }
                self.follow_chip_selects(dies, fitted)
            }
            Peripheral::Iocon => {
                self.pins.write_iocon(offset, value)?;
                self.rewire(fitted, now);
                self.follow_chip_selects(dies, fitted)
            }
            Peripheral::Syscon => {
                self.syscon.write(offset, value, now)?;
                self.rewire(fitted, now);
                Ok(())
            }
        }
    }

    #[inline]
    fn is_powered(&self, peripheral: Peripheral) -> bool {
        peripheral
            .power_bit()
            .is_none_or(|bit| self.syscon.powers(bit))
    }

    #[inline]
    fn admit(&self, peripheral: Peripheral, size: usize) -> Outcome {
        let rule = "the peripheral's bit in PCONP is clear";
        require(self.is_powered(peripheral), Cause::Unpowered, rule)?;
        let fits = size == 4 || matches!(peripheral, Peripheral::Spifi | Peripheral::Uart0);
        require(fits, Cause::AccessSize, "the register takes only words")
    }

    #[inline]
    fn with_spifi<T>(
        &mut self,
        dies: &mut Dies,
        action: impl FnOnce(&mut Spifi, &mut Wiring) -> T,
    ) -> T {
        let mut wiring = Wiring {
            dies,
            hz: self.syscon.clocks.spifi_hz,
            check_pins: &|| self.pins.check_spifi(),
        };
        action(&mut self.spifi, &mut wiring)
    }

    fn follow_chip_selects(&mut self, dies: &mut Dies, fitted: &Fitted) -> Outcome {
        let mut ssps = self.ssps.iter_mut().enumerate();
        ssps.try_for_each(|(number, ssp)| {
            let low = fitted.selected(number, |pin| self.pins.is_driven_low(pin))?;
            ssp.select(dies, low)
        })
    }
}

fn emc_wiring(syscon: &Syscon, pins: &Pins, fitted: &Fitted) -> EmcWiring {
    let (command, feedback) = syscon.delays();
    EmcWiring {
        hz: syscon.clocks.emc_hz,
        pins: pins.check_sdram(),
        sampling: Sampling {
            misses_commands: !fitted.delay_window.0.contains(&command),
            misses_reads: !fitted.delay_window.1.contains(&feedback),
        },
    }
}
