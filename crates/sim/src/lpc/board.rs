use std::ops::{Deref, RangeInclusive};

use super::catalogue::{DISPLAY_MODULE, IS42S32800D};
use super::family::{Attached, Family, Fitted};
use super::lpc18xx::{Lpc18xx, PARTS};
use super::lpc40xx::Lpc40xx;
use super::machine::Machine;
use super::{BoardInfo, Boot, Bus, Cpu, ReadProtection, SdramFault, Trap};
use crate::device::Model;
use crate::die::Die;
use crate::{Chip, Circuit, Device, UnknownPart};

/// The frequencies that a [`Board`]'s registers give. 0 is a clock that is off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clocks {
    /// The processor's.
    pub cpu_hz: u32,
    /// That of the UART, I2C and SSP. An LPC18xx has one for each, and this is USART0's.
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
    /// `flash`, `flash-a`, `flash-b`, `eeprom`, `backup`, `otp`, `qspi` or `config`.
    pub name: &'static str,
    /// Where the processor sees it, if it is mapped.
    pub address: Option<u32>,
    /// Its content, wear and faults.
    pub device: Device,
    /// The same memory, if it is a chip of its own. That has its [`registers`](Chip::registers).
    pub chip: Option<Chip>,
}

/// A memory inside a microcontroller: its name, its address and its die.
pub(super) type OnChip = (&'static str, Option<u32>, Die);

/// A microcontroller with the memories in and around it. Clones are handles to the same board.
///
/// It starts blank, and as the boot ROM leaves it just after power-up. It dereferences to its
/// [`Circuit`], which has the time and the power, and which [`PowerCuts`](crate::PowerCuts) cuts.
#[derive(Clone, Debug)]
pub struct Board {
    info: BoardInfo,
    on_chip: Vec<BoardMemory>,
    window: u32,
    qspi: Chip,
    config_eeprom: Chip,
}

impl Board {
    /// One of the [`boards`](super::boards), by its name in either case.
    pub fn new(name: &str) -> Result<Self, UnknownPart> {
        let is_module = name.eq_ignore_ascii_case(DISPLAY_MODULE.name);
        Self::with_qspi(
            name,
            if is_module {
                "mx25l12835f"
            } else {
                "w25q128fv"
            },
        )
    }

    /// The same with another of the [`parts`](crate::parts) on SPIFI.
    pub fn with_qspi(name: &str, part: &str) -> Result<Self, UnknownPart> {
        let lpc18xx = PARTS
            .iter()
            .find(|it| it.info.name.eq_ignore_ascii_case(name));
        let (info, on_chip, window) = match lpc18xx {
            Some(mcu) => (mcu.info, mcu.memories(), Lpc18xx::WINDOW),
            None if name.eq_ignore_ascii_case(DISPLAY_MODULE.name) => {
                (DISPLAY_MODULE, Lpc40xx::memories(), Lpc40xx::WINDOW)
            }
            None => return Err(UnknownPart { name: name.into() }),
        };
        let circuit = Circuit::empty();
        let on_chip = on_chip.into_iter().map(|(name, address, die)| BoardMemory {
            name,
            address,
            device: circuit.add(die, Model::Bare),
            chip: None,
        });
        let board = Self {
            info,
            on_chip: on_chip.collect(),
            window,
            qspi: Chip::within(&circuit, part)?,
            config_eeprom: Chip::within(&circuit, "24c64")?,
        };
        board.config_eeprom.set_address_pins(6);
        let index = |name| board.find(name).map(Device::index);
        let fitted = Fitted {
            banks: ["flash", "flash-a", "flash-b"]
                .into_iter()
                .filter_map(index)
                .collect(),
            eeprom: index("eeprom"),
            qspi: board.qspi.index(),
            config_eeprom: board.config_eeprom.index(),
            spi: Vec::new(),
            sdram: &IS42S32800D,
            sdram_faults: Vec::new(),
            delay_window: (4..=22, 6..=26),
            // 50 MHz, counted for 32 clocks of 12 MHz.
            ring_count: 133,
            uart_output: Vec::new(),
        };
        let family: Box<dyn Family> = match lpc18xx {
            Some(mcu) => {
                let (backup, otp) = (board.backup_registers().index(), board.otp().index());
                Box::new(Lpc18xx::new(mcu, fitted, backup, otp))
            }
            None => Box::new(Lpc40xx::new(fitted, 0)),
        };
        board.set_controller(Machine::new(family));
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

    /// The on-chip flash, or its bank A.
    ///
    /// # Panics
    ///
    /// If the part has none. [`memories`](Self::memories) lists what it has.
    #[track_caller]
    pub fn flash(&self) -> &Device {
        match self.find("flash-a") {
            Some(bank) => bank,
            None => self.on_chip("flash"),
        }
    }

    /// The on-chip EEPROM. It is blank at `0x00`.
    ///
    /// # Panics
    ///
    /// If the part has none.
    #[track_caller]
    pub fn eeprom(&self) -> &Device {
        self.on_chip("eeprom")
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
        let chips = [
            ("qspi", Some(self.window), &self.qspi),
            ("config", None, &self.config_eeprom),
        ];
        let chips = chips.map(|(name, address, chip)| BoardMemory {
            name,
            address,
            device: Device::clone(chip),
            chip: Some(chip.clone()),
        });
        self.on_chip.iter().cloned().chain(chips).collect()
    }

    /// Wires one of the [`parts`](crate::parts) to the SSP of that number, with its CS# on the GPIO pin of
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
        let exist = self
            .bus()
            .with(|machine, _| machine.family.has_spi(ssp, chip_select));
        assert!(exist, "there is no SSP{ssp}, or no pin {chip_select:?}");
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

    /// Resets the microcontroller, lets its boot ROM run, and says what that starts. Clocks, pins
    /// and controllers are then as the ROM leaves them for it.
    ///
    /// It fails without power, and if an LPC18Sxx would expect an encrypted image.
    pub fn boot(&self) -> Result<Boot, Trap> {
        self.reset();
        self.with_controller(Machine::boot)
    }

    /// Whether a debugger could attach.
    pub fn allows_debugger(&self) -> bool {
        self.bus()
            .with(|machine, dies| machine.family.allows_debugger(dies))
    }

    /// The clocks at present.
    pub fn clocks(&self) -> Clocks {
        self.bus()
            .with(|machine, dies| machine.family.clocks(dies.now()))
    }

    /// What the UARTs have sent since the last call.
    pub fn take_uart_output(&self) -> Vec<u8> {
        self.bus()
            .with(|machine, _| std::mem::take(&mut machine.family.fitted().uart_output))
    }

    /// The first trap that a [`Cpu`] ran into. It counts as a breach, and
    /// [`clear_breaches`](Circuit::clear_breaches) forgets it.
    pub fn trap(&self) -> Option<Trap> {
        self.bus().with(|machine, _| machine.trap.clone())
    }

    /// What the flash, as it is now, has the boot ROM lock at power-up. Of two banks, the one
    /// that would boot counts.
    pub fn read_protection(&self) -> Option<ReadProtection> {
        self.bus().with(|machine, dies| {
            let bank = machine.family.leading_bank(dies)?;
            ReadProtection::of(&dies.get(bank).die)
        })
    }

    /// Gives the SDRAM one more fault, for good.
    ///
    /// # Panics
    ///
    /// If there is no such line or cell.
    #[track_caller]
    pub fn add_sdram_fault(&self, fault: SdramFault) {
        let size = self
            .bus()
            .with(|machine, _| machine.family.fitted().sdram.size());
        assert!(fault.fits(size), "the SDRAM cannot have {fault:?}");
        self.refit(|fitted| fitted.sdram_faults.push(fault));
    }

    /// Sets the values of an LPC4088's CMDDLY and FBCLKDLY at which the SDRAM works, by default `4..=22` and
    /// `6..=26`. At others, one access in four has a wrong bit.
    pub fn set_delay_window(&self, command: RangeInclusive<u8>, feedback: RangeInclusive<u8>) {
        self.refit(|fitted| fitted.delay_window = (command, feedback));
    }

    /// Sets what an LPC4088's EMCCAL counts, which on silicon follows the temperature. The default is 133.
    pub fn set_ring_oscillator(&self, count: u8) {
        self.refit(|fitted| fitted.ring_count = count);
    }

    fn refit(&self, change: impl FnOnce(&mut Fitted)) {
        self.bus().with(|machine, dies| {
            change(machine.family.fitted());
            machine.family.refit(dies.now());
        });
    }

    fn find(&self, name: &str) -> Option<&Device> {
        let memory = self.on_chip.iter().find(|memory| memory.name == name);
        memory.map(|memory| &memory.device)
    }

    #[track_caller]
    pub(super) fn on_chip(&self, name: &str) -> &Device {
        match self.find(name) {
            Some(device) => device,
            None => panic!("{} has no memory `{name}`", self.info.name),
        }
    }
}

impl Deref for Board {
    type Target = Circuit;

    fn deref(&self) -> &Circuit {
        &self.qspi
    }
}
