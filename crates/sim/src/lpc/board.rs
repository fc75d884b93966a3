use std::ops::{Deref, RangeInclusive};

use super::catalogue::{DESIGNS, Design};
use super::lpc40xx::map::{ROM, WINDOW};
use super::lpc40xx::{self, Attached, Fitted, pins};
use super::machine::Machine;
use super::{BoardInfo, Bus, Cpu, ReadProtection, SdramFault, Trap};
use crate::device::Model;
use crate::{Chip, Circuit, Device, UnknownPart};

/// The frequencies that a [`Board`]'s registers give. 0 is a clock that is off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clocks {
    /// The processor's.
    pub cpu_hz: u32,
    /// That of the UART, I2C and SSP.
    pub peripheral_hz: u32,
    /// The SDRAM's.
    pub emc_hz: u32,
    /// The QSPI flash's.
    pub spifi_hz: u32,
}

/// One of the non-volatile memories that a [`Board`] comes with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BoardMemory {
    /// `flash`, `eeprom`, `qspi` or `config`.
    pub name: &'static str,
    /// Where the processor sees it, if it is mapped.
    pub address: Option<u32>,
    /// Its content, wear and faults.
    pub device: Device,
    /// The same memory, if it is a chip of its own. That has its [`registers`](Chip::registers).
    pub chip: Option<Chip>,
}

/// A microcontroller with the memories in and around it. Clones are handles to the same board.
///
/// It starts blank, and as the boot ROM leaves it just after power-up. It dereferences to its
/// [`Circuit`], which has the time and the power, and which [`PowerCuts`](crate::PowerCuts) cuts.
#[derive(Clone, Debug)]
pub struct Board {
    info: BoardInfo,
    flash: Device,
    eeprom: Device,
    qspi: Chip,
    config_eeprom: Chip,
}

impl Board {
    /// One of the [`boards`](super::boards), by its name in either case.
    pub fn new(name: &str) -> Result<Self, UnknownPart> {
        Self::with_qspi(name, find(name)?.qspi)
    }

    /// The same with another of the [`parts`](crate::parts) on SPIFI.
    pub fn with_qspi(name: &str, part: &str) -> Result<Self, UnknownPart> {
        let design = find(name)?;
        let flash = Device::new(ROM.flash_die(), Model::Bare);
        let board = Self {
            info: design.info,
            eeprom: flash.add(lpc40xx::eeprom_die(), Model::Bare),
            qspi: Chip::within(&flash, part)?,
            config_eeprom: Chip::within(&flash, design.config_eeprom.0)?,
            flash,
        };
        board.config_eeprom.set_address_pins(design.config_eeprom.1);
        let fitted = Fitted {
            flash: board.flash.index(),
            eeprom: board.eeprom.index(),
            qspi: board.qspi.index(),
            config_eeprom: board.config_eeprom.index(),
            spi: Vec::new(),
            sdram: &design.sdram,
            sdram_faults: Vec::new(),
            delay_window: (4..=22, 6..=26),
            // 50 MHz, counted for 32 clocks of 12 MHz.
            ring_count: 133,
            uart_output: Vec::new(),
        };
        board.set_controller(Machine::new(fitted, 0));
        Ok(board)
    }

    /// Which board this is.
    pub fn info(&self) -> BoardInfo {
        self.info
    }

    /// The processor, for drivers.
    pub fn cpu(&self) -> Cpu {
        Cpu::new(self.bus())
    }

    /// The processor's bus, for an emulator or for a test that expects a [`Trap`].
    pub fn bus(&self) -> Bus {
        Bus(Circuit::clone(self))
    }

    /// The on-chip flash.
    pub fn flash(&self) -> &Device {
        &self.flash
    }

    /// The on-chip EEPROM. It is blank at `0x00`.
    pub fn eeprom(&self) -> &Device {
        &self.eeprom
    }

    /// The flash on SPIFI.
    pub fn qspi(&self) -> &Chip {
        &self.qspi
    }

    /// The configuration EEPROM, at address `0x56` of I2C0.
    pub fn config_eeprom(&self) -> &Chip {
        &self.config_eeprom
    }

    /// All the non-volatile memories that the board comes with.
    pub fn memories(&self) -> Vec<BoardMemory> {
        let memory = |name, address, device: &Device, chip: Option<&Chip>| BoardMemory {
            name,
            address,
            device: device.clone(),
            chip: chip.cloned(),
        };
        vec![
            memory("flash", Some(ROM.flash.start), &self.flash, None),
            memory("eeprom", None, &self.eeprom, None),
            memory("qspi", Some(WINDOW.start), &self.qspi, Some(&self.qspi)),
            memory(
                "config",
                None,
                &self.config_eeprom,
                Some(&self.config_eeprom),
            ),
        ]
    }

    /// Wires one of the [`parts`](crate::parts) to SSP 0, 1 or 2, with its CS# on the GPIO pin of
    /// that port and number. It shares the board's supply, and has just been given power.
    ///
    /// # Panics
    ///
    /// If there is no such SSP or pin.
    #[track_caller]
    pub fn attach_spi(
        &self,
        part: &str,
        ssp: u8,
        chip_select: (u8, u8),
    ) -> Result<Chip, UnknownPart> {
        assert!(ssp < 3, "there is no SSP{ssp}");
        assert!(pins::exists(chip_select), "there is no pin {chip_select:?}");
        let chip = Chip::within(self, part)?;
        let attached = Attached {
            die: chip.index(),
            ssp: ssp.into(),
            chip_select,
        };
        self.refit(|fitted| fitted.spi.push(attached));
        Ok(chip)
    }

    /// Resets the microcontroller alone. On-chip RAM keeps its content, the SDRAM needs a new
    /// start-up, and the serial chips keep their modes and go on with their work.
    pub fn reset(&self) {
        self.with_controller(Machine::reset);
    }

    /// The clocks at present.
    pub fn clocks(&self) -> Clocks {
        self.bus().with(|machine, _| machine.peripherals.clocks())
    }

    /// What UART0 has sent since the last call.
    pub fn take_uart_output(&self) -> Vec<u8> {
        self.bus()
            .with(|machine, _| std::mem::take(&mut machine.fitted.uart_output))
    }

    /// The first trap that a [`Cpu`] ran into. It counts as a breach, and
    /// [`clear_breaches`](Circuit::clear_breaches) forgets it.
    pub fn trap(&self) -> Option<Trap> {
        self.bus().with(|machine, _| machine.trap.clone())
    }

    /// What the flash, as it is now, has the boot ROM lock at power-up.
    pub fn read_protection(&self) -> Option<ReadProtection> {
        ReadProtection::of(&self.flash.settled().die)
    }

    /// Gives the SDRAM one more fault, for good.
    ///
    /// # Panics
    ///
    /// If there is no such line or cell.
    #[track_caller]
    pub fn add_sdram_fault(&self, fault: SdramFault) {
        let size = self.bus().with(|machine, _| machine.fitted.sdram.size());
        assert!(fault.fits(size), "the SDRAM cannot have {fault:?}");
        self.refit(|fitted| fitted.sdram_faults.push(fault));
    }

    /// Sets the values of CMDDLY and FBCLKDLY at which the SDRAM works, by default `4..=22` and
    /// `6..=26`. At others, one access in four has a wrong bit.
    pub fn set_delay_window(&self, command: RangeInclusive<u8>, feedback: RangeInclusive<u8>) {
        self.refit(|fitted| fitted.delay_window = (command, feedback));
    }

    /// Sets what EMCCAL counts, which on silicon follows the temperature. The default is 133.
    pub fn set_ring_oscillator(&self, count: u8) {
        self.refit(|fitted| fitted.ring_count = count);
    }

    fn refit(&self, change: impl FnOnce(&mut Fitted)) {
        self.bus().with(|machine, dies| {
            change(&mut machine.fitted);
            machine.peripherals.rewire(&machine.fitted, dies.now());
            machine
                .peripherals
                .emc
                .set_faults(&machine.fitted.sdram_faults);
        });
    }
}

fn find(name: &str) -> Result<&'static Design, UnknownPart> {
    let design = DESIGNS
        .iter()
        .find(|design| design.info.name.eq_ignore_ascii_case(name));
    design.ok_or_else(|| UnknownPart { name: name.into() })
}

impl Deref for Board {
    type Target = Circuit;

    fn deref(&self) -> &Circuit {
        &self.flash
    }
}
