//! All that lies outside the processor during a run.

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;
use memloft_sim::avr::Mcu;
use memloft_sim::avr::emulator::{self, Access, Moment};

use crate::spi::Spi;
use crate::{End, Port, PortWrite};

pub enum Stop {
    End(End),
    Failure(String),
}

/// What the world feeds to the processor, from one run to the next.
#[derive(Default)]
pub struct Inputs {
    /// By channel.
    pub readings: BTreeMap<u16, VecDeque<u16>>,
    /// The pins of ports B, C and D that are held low.
    pub grounded: [u8; 3],
}

pub struct Wires<'a> {
    /// The instruction in hand. Its cycle moves on if the memories halt the processor.
    pub moment: Moment,
    /// The first reason to stop.
    pub stop: Option<Stop>,
    pub uart: Vec<u8>,
    pub ports: Vec<PortWrite>,
    /// Set from an SPM until the processor's copy of the flash is up to date and all readable.
    pub flash_may_change: bool,
    flash_is_busy: bool,
    /// How many erases and writes that copy has seen.
    flash_changes: u64,
    mcu: &'a Mcu,
    spi: Option<Spi>,
    noise: Rng,
    inputs: &'a mut Inputs,
}

impl<'a> Wires<'a> {
    pub fn new(mcu: &'a Mcu, spi: Option<Spi>, inputs: &'a mut Inputs) -> Self {
        Self {
            moment: Moment {
                cycle: 0,
                pc: 0,
                interrupts: false,
            },
            stop: None,
            uart: Vec::new(),
            ports: Vec::new(),
            flash_may_change: false,
            flash_is_busy: false,
            flash_changes: mcu.flash().stats().cut_points(),
            mcu,
            spi,
            inputs,
            noise: Rng::with_seed(0),
        }
    }

    pub fn end(&mut self, end: End) {
        self.stop.get_or_insert(Stop::End(end));
    }

    pub fn fail(&mut self, reason: impl Into<String>) {
        self.stop.get_or_insert(Stop::Failure(reason.into()));
    }

    /// Shows an access to the model of flash and EEPROM.
    pub fn access(&mut self, access: Access) -> u8 {
        let outcome = emulator::access(self.mcu, &mut self.moment, access);
        self.flash_is_busy = outcome.flash_is_busy;
        self.flash_may_change |= matches!(access, Access::Spm(..));
        if outcome.is_over {
            match self.mcu.breaches().first() {
                Some(breach) => self.fail(breach.to_string()),
                None => self.end(End::PowerCut),
            }
        }
        outcome.value
    }

    /// Brings the processor's copy of the flash up to date, once the work on it has ended.
    pub fn refresh(&mut self, copy: &mut [u8]) {
        if self.flash_is_busy {
            return;
        }
        self.flash_may_change = false;
        let changes = self.mcu.flash().stats().cut_points();
        if std::mem::replace(&mut self.flash_changes, changes) != changes {
            copy.copy_from_slice(&self.mcu.flash().contents());
        }
    }

    pub fn with_spi(&mut self, action: impl FnOnce(&mut Spi, u64) -> Result<u8, Stop>) -> u8 {
        let Some(spi) = &mut self.spi else { return 0 };
        action(spi, self.moment.cycle).unwrap_or_else(|stop| {
            self.stop.get_or_insert(stop);
            0
        })
    }

    /// One of the nine registers from PINB to PORTD has been written.
    pub fn port_written(&mut self, index: u16, ddr: u8, value: u8) {
        let port = [Port::B, Port::C, Port::D][usize::from(index / 3)];
        let is_ddr = index % 3 == 1;
        if !is_ddr {
            let cycle = self.moment.cycle;
            self.ports.push(PortWrite { cycle, port, value });
        }
        self.with_spi(|spi, cycle| spi.drive(cycle, port, ddr, value).map(|()| 0));
    }

    /// What PINx reads. An input without its pull-up floats.
    pub fn levels(&mut self, index: u16, ddr: u8, value: u8) -> u8 {
        (value | !ddr & self.noise.u8(..)) & !self.inputs.grounded[usize::from(index / 3)]
    }

    pub fn convert(&mut self, channel: u16) -> u16 {
        let reading = self
            .inputs
            .readings
            .get_mut(&channel)
            .and_then(VecDeque::pop_front);
        reading.unwrap_or_else(|| {
            self.end(End::OutOfReadings);
            0
        })
    }

    /// Brings the memories up to the run's last cycle.
    pub fn wind_down(&mut self) {
        self.access(Access::Wait);
        if let Some(spi) = &self.spi {
            spi.catch_up(self.moment.cycle);
        }
    }
}
