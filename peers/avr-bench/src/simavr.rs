//! An ATmega on libsimavr, with its flash, EEPROM and SPI taken out and wired to ours.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::NonNull;

use fastrand::Rng;
use memloft_sim::avr::emulator::{Access, Moment};

use crate::opcode::{self, Lpm};
use crate::parts::Part;
use crate::run::Processor;
use crate::spi::{SPCR, SPDR};
use crate::wires::Wires;
use crate::{End, Error};

const EECR: u16 = 0x3F;
const EEARH: u16 = 0x42;
const SPMCSR: u16 = 0x57;
const RAMPZ: usize = 0x5B;
const SPL: usize = 0x5D;
const EERIE: u8 = 0x08;
const SPMIE: u8 = 0x80;

/// The shim's `enum event` and `enum state`.
const READ: c_int = 0;
const WRITE: c_int = 1;
const PORT: c_int = 2;
const PIN: c_int = 3;
const UART: c_int = 4;
const SLEEPING: u8 = 1;
const HALTED: u8 = 2;
const CRASHED: u8 = 3;

/// The start of the shim's `struct core`.
#[repr(C)]
struct Core {
    data: *mut [u8; 0x1_0000],
    flash: *mut u8,
    cycle: u64,
    pc: u32,
    interrupts: u8,
    state: u8,
    complaint: [u8; 202],
}

type Listener = unsafe extern "C" fn(*mut c_void, c_int, u16, u16) -> u16;

unsafe extern "C" {
    fn shim_new(name: *const c_char, hz: u32, pc: u32, listener: Listener) -> *mut Core;
    fn shim_claim(core: *mut Core, address: u16);
    fn shim_step(core: *mut Core, context: *mut c_void);
    fn shim_free(core: *mut Core);
}

pub struct Simavr {
    core: NonNull<Core>,
    flash_len: usize,
}

impl Simavr {
    pub fn new(part: &Part, flash: &[u8], hz: u32, pc: u32) -> Result<Self, Error> {
        // SAFETY: the name is a C string.
        let core = NonNull::new(unsafe { shim_new(part.name.as_ptr(), hz, pc, listen) });
        let core = core.ok_or(Error::Unsupported("libsimavr cannot make this part"))?;
        for register in (EECR..=EEARH).chain(SPCR..=SPDR).chain([SPMCSR]) {
            // SAFETY: the core is live, and these are I/O addresses.
            unsafe { shim_claim(core.as_ptr(), register) };
        }
        let flash_len = flash.len();
        let mut cpu = Self { core, flash_len };
        cpu.flash().copy_from_slice(flash);
        let mut noise = Rng::with_seed(0);
        noise.fill(&mut cpu.data()[..32]);
        noise.fill(&mut cpu.data()[part.ram.start.into()..part.ram.end.into()]);
        Ok(cpu)
    }

    fn core(&self) -> &Core {
        // SAFETY: it lives as long as `self`, and changes only through `&mut self`.
        unsafe { self.core.as_ref() }
    }

    fn data(&mut self) -> &mut [u8] {
        // SAFETY: as for the core. The shim has widened it to the whole data space.
        unsafe { &mut *self.core().data }
    }

    fn word(&self, address: usize) -> u16 {
        // SAFETY: as for `data`.
        let data = unsafe { &*self.core().data };
        u16::from_le_bytes([data[address], data[address + 1]])
    }

    fn z(&mut self, with_rampz: bool) -> u32 {
        let has_rampz = with_rampz && self.flash_len > 0x1_0000;
        let rampz = if has_rampz { self.data()[RAMPZ] } else { 0 };
        u32::from(rampz) << 16 | u32::from(self.word(30))
    }
}

impl Processor for Simavr {
    fn moment(&self) -> Moment {
        Moment {
            cycle: self.core().cycle,
            pc: self.core().pc,
            interrupts: self.core().interrupts != 0,
        }
    }

    fn sp(&self) -> u16 {
        self.word(SPL)
    }

    fn is_asleep(&self) -> bool {
        self.core().state == SLEEPING
    }

    fn flash(&mut self) -> &mut [u8] {
        // SAFETY: as for the core. simavr's part of this name has as much flash as ours.
        unsafe { std::slice::from_raw_parts_mut(self.core().flash, self.flash_len) }
    }

    fn step(&mut self, opcode: u16, wires: &mut Wires) {
        let loaded = Lpm::decode(opcode).map(|lpm| {
            (
                lpm.register,
                wires.access(Access::Lpm(self.z(lpm.uses_rampz))),
            )
        });
        if opcode == opcode::SPM {
            wires.access(Access::Spm(self.z(true), self.word(0)));
            // simavr's own SPM then finds no command.
            self.data()[usize::from(SPMCSR)] = 0;
        }
        if wires.stop.is_some() {
            return;
        }
        // SAFETY: the core is live, and `listen` gets the context only during this call.
        unsafe { shim_step(self.core.as_ptr(), std::ptr::from_mut(wires).cast()) };
        if let Some((register, value)) = loaded {
            self.data()[register] = value;
        }
        match self.core().state {
            HALTED => wires.end(End::Halted),
            CRASHED => {
                let text = CStr::from_bytes_until_nul(&self.core().complaint).unwrap_or_default();
                let text = text.to_string_lossy();
                wires.fail(format!("simavr gave up: {}", text.trim().escape_debug()));
            }
            _ => {}
        }
    }

    fn stall(&mut self, cycles: u64) {
        // SAFETY: as for `core`.
        unsafe { self.core.as_mut() }.cycle += cycles;
    }
}

impl Drop for Simavr {
    fn drop(&mut self) {
        // SAFETY: nothing uses it afterwards.
        unsafe { shim_free(self.core.as_ptr()) };
    }
}

unsafe extern "C" fn listen(context: *mut c_void, event: c_int, address: u16, value: u16) -> u16 {
    // SAFETY: `step` has lent its wires to the shim, which calls this one event at a time.
    let wires = unsafe { &mut *context.cast::<Wires>() };
    let [byte, ddr] = value.to_le_bytes();
    match (event, address) {
        (READ, SPCR..=SPDR) => return wires.with_spi(|spi, at| spi.read(at, address)).into(),
        (READ, _) => return wires.access(Access::Read(address)).into(),
        (WRITE, SPCR..=SPDR) => {
            _ = wires.with_spi(|spi, at| spi.write(at, address, byte).map(|()| 0))
        }
        (WRITE, EECR) if byte & EERIE != 0 => wires.fail("the EEPROM's interrupt is not modelled"),
        (WRITE, SPMCSR) if byte & SPMIE != 0 => wires.fail("the SPM interrupt is not modelled"),
        (WRITE, _) => _ = wires.access(Access::Write(address, byte)),
        (PORT, _) => wires.port_written(address, ddr, byte),
        (PIN, _) => return wires.levels(address, ddr, byte).into(),
        (UART, _) => wires.uart.push(byte),
        _ => return wires.convert(address),
    }
    0
}
