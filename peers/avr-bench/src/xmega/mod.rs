//! An XMEGA's processor and data space. It has no interrupt sources, and of its peripherals only the
//! NVM controller and the USARTs' transmitters do anything; all other registers just keep their value.

mod alu;
mod execute;

use std::ops::Range;

use fastrand::Rng;
use memloft_sim::avr::emulator::{Access, Moment};

use crate::parts::Part;
use crate::run::Processor;
use crate::wires::Wires;

const RAMPD: usize = 0x38;
const RAMPZ: usize = 0x3B;
const EIND: usize = 0x3C;
const SPL: usize = 0x3D;
const SREG: usize = 0x3F;
const OSC_STATUS: u32 = 0x51;
/// DREIF and TXCIF.
const USART_IDLE: u8 = 0x60;
const IO: Range<u32> = 0..0x1000;

pub struct Xmega {
    registers: [u8; 32],
    /// I/O registers and RAM, by their address.
    data: Vec<u8>,
    ram: Range<u32>,
    flash: Vec<u8>,
    /// A byte address.
    pc: u32,
    cycle: u64,
}

impl Xmega {
    pub fn new(part: &Part, flash: Vec<u8>) -> Self {
        let mut cpu = Self {
            registers: [0; 32],
            data: vec![0; part.ram.end.into()],
            ram: part.ram.start.into()..part.ram.end.into(),
            flash,
            pc: 0,
            cycle: 0,
        };
        let mut noise = Rng::with_seed(0);
        noise.fill(&mut cpu.registers);
        noise.fill(&mut cpu.data[part.ram.start.into()..]);
        cpu.set_sp(part.ram.end - 1);
        cpu
    }

    fn set_sp(&mut self, sp: u16) {
        self.data[SPL..SPL + 2].copy_from_slice(&sp.to_le_bytes());
    }

    fn load(&mut self, address: u32, wires: &mut Wires) -> u8 {
        match address {
            _ if is_nvm(address) => wires.access(Access::Read(address as u16)),
            _ if is_usart(address.wrapping_sub(1)) => USART_IDLE,
            // Every oscillator is ready at once.
            OSC_STATUS => 0xFF,
            _ => self.cell(address, wires).map_or(0, |cell| *cell),
        }
    }

    fn store(&mut self, address: u32, value: u8, wires: &mut Wires) {
        if is_nvm(address) {
            wires.access(Access::Write(address as u16, value));
        } else if is_usart(address) {
            wires.uart.push(value);
        } else if let Some(cell) = self.cell(address, wires) {
            *cell = value;
        }
    }

    fn cell(&mut self, address: u32, wires: &mut Wires) -> Option<&mut u8> {
        if IO.contains(&address) || self.ram.contains(&address) {
            return Some(&mut self.data[address as usize]);
        }
        wires.fail(format!(
            "there is no RAM at {address:#x}; RAMPZ counts for data too"
        ));
        None
    }
}

/// CCP, the device's id, the NVM controller and the mapped EEPROM.
fn is_nvm(address: u32) -> bool {
    matches!(address, 0x34 | 0x90..=0x92 | 0x1C0..=0x1D0 | 0x1000..0x1800)
}

/// The DATA register of USART 0 or 1 on ports C to F.
fn is_usart(address: u32) -> bool {
    address & !0x310 == 0x8A0
}

impl Processor for Xmega {
    fn moment(&self) -> Moment {
        Moment {
            cycle: self.cycle,
            pc: self.pc,
            interrupts: self.data[SREG] & alu::I != 0,
        }
    }

    fn sp(&self) -> u16 {
        u16::from_le_bytes([self.data[SPL], self.data[SPL + 1]])
    }

    fn is_asleep(&self) -> bool {
        false
    }

    fn flash(&mut self) -> &mut [u8] {
        &mut self.flash
    }

    fn step(&mut self, opcode: u16, wires: &mut Wires) {
        self.pc += 2;
        match self.execute(opcode, wires) {
            Some(cycles) => self.cycle += cycles,
            None => wires.fail(format!("{opcode:04X}h is no instruction of this processor")),
        }
    }

    fn stall(&mut self, cycles: u64) {
        self.cycle += cycles;
    }
}
