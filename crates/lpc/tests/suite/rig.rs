use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::mem::MaybeUninit;
use std::rc::Rc;
use std::time::Duration;

use memloft::ReadMemory;
use memloft::cpu::Arm;
use memloft_lpc::display_module::{Board, Config};
use memloft_lpc::lpc4088::{Clocks, Lpc4088};
pub use memloft_sim::lpc::{Board as Model, Cpu};

const SPIFI_STATUS: u32 = 0x2009_401C;

pub fn model() -> Model {
    Model::new("lpc4088-dm").unwrap()
}

pub fn board(model: &Model) -> Board<Cpu> {
    Board::init_on(model.cpu(), Config::new()).unwrap()
}

pub fn mcu<A: Arm>(cpu: A) -> Lpc4088<A> {
    Lpc4088::new(cpu, Clocks::new(12_000_000, 120_000_000).unwrap()).unwrap()
}

pub fn read(memory: &mut impl ReadMemory, address: u32, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    memory.read(address, &mut bytes).unwrap();
    bytes
}

pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.u8(..)).collect()
}

/// What a [`Spy`] has seen, and what it is to do.
#[derive(Default)]
pub struct Log {
    /// The last value written to each address.
    pub written: RefCell<BTreeMap<u32, u32>>,
    /// The longest time for which interrupts were masked.
    pub longest_masked: Cell<Duration>,
    /// Asserts that the window is open wherever an interrupt could come.
    pub wants_window: Cell<bool>,
    /// Reads of this address give this value.
    pub stuck: Cell<Option<(u32, u32)>>,
    /// The program unwinds at its next read of this address, as if it were reset there.
    pub stops_at: Cell<Option<u32>>,
    /// Byte writes to SDRAM reach the whole word.
    pub ignores_byte_masks: Cell<bool>,
    /// The transfers of a word reach the same cells, on a static bus of this many bytes.
    pub merges_transfers_of: Cell<Option<u32>>,
    masks: Cell<u32>,
}

/// The model's processor, watched.
#[derive(Clone)]
pub struct Spy {
    cpu: Cpu,
    model: Model,
    pub log: Rc<Log>,
}

impl Spy {
    pub fn new(model: &Model) -> Self {
        Self {
            cpu: model.cpu(),
            model: model.clone(),
            log: Rc::default(),
        }
    }

    pub fn written(&self, address: u32) -> u32 {
        self.log.written.borrow()[&address]
    }

    fn interrupt(&self) {
        if self.log.wants_window.get() && self.log.masks.get() == 0 {
            let is_open = self.cpu.read32(SPIFI_STATUS) & 1 != 0;
            assert!(is_open, "an interrupt finds the window closed");
            assert_eq!(self.cpu.read32(0x2800_0000), self.first_word());
        }
    }

    fn first_word(&self) -> u32 {
        u32::from_le_bytes(self.model.qspi().peek(0, 4).try_into().unwrap())
    }
}

impl std::fmt::Debug for Spy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Spy")
    }
}

impl Arm for Spy {
    fn read8(&self, address: u32) -> u8 {
        self.cpu.read8(address)
    }

    fn read16(&self, address: u32) -> u16 {
        match self.log.stuck.get() {
            Some((stuck, value)) if stuck == address => value as u16,
            _ => self.cpu.read16(address),
        }
    }

    fn read32(&self, address: u32) -> u32 {
        if self.log.stops_at.get() == Some(address) {
            self.log.stops_at.set(None);
            std::panic::resume_unwind(Box::new(()));
        }
        match self.log.stuck.get() {
            Some((stuck, value)) if stuck == address => value,
            _ => self.cpu.read32(address),
        }
    }

    fn write8(&self, address: u32, value: u8) {
        if self.log.ignores_byte_masks.get() && address >= 0xA000_0000 {
            return self
                .cpu
                .write32(address & !3, u32::from_le_bytes([value; 4]));
        }
        self.cpu.write8(address, value);
    }

    fn write16(&self, address: u32, value: u16) {
        self.cpu.write16(address, value);
    }

    fn write32(&self, address: u32, value: u32) {
        self.log.written.borrow_mut().insert(address, value);
        let value = match self.log.merges_transfers_of.get() {
            Some(1) if address >> 26 == 7 => (value >> 8 & 0x00FF_00FF) * 0x101,
            Some(2) if address >> 26 == 7 => (value >> 16) * 0x1_0001,
            _ => value,
        };
        self.cpu.write32(address, value);
        self.interrupt();
    }

    fn spin(&self, cycles: u32) {
        self.cpu.spin(cycles);
        self.interrupt();
    }

    fn without_interrupts<R>(&self, work: impl FnOnce() -> R) -> R {
        let (log, start) = (&self.log, self.model.now());
        log.masks.set(log.masks.get() + 1);
        let result = self.cpu.without_interrupts(work);
        log.masks.set(log.masks.get() - 1);
        let masked = self.model.now() - start;
        log.longest_masked.set(log.longest_masked.get().max(masked));
        self.interrupt();
        result
    }

    fn call_rom(&self, entry: u32, arguments: [u32; 4]) -> u32 {
        self.cpu.call_rom(entry, arguments)
    }

    fn lend<R>(&self, words: &mut [u32], work: impl FnOnce(u32) -> R) -> R {
        self.cpu.lend(words, work)
    }

    fn lend_bytes<R>(
        &self,
        sources: &[&[u8]],
        targets: &mut [&mut [u8]],
        work: impl FnOnce(&dyn Fn(usize) -> std::ops::Range<u32>) -> R,
    ) -> R {
        self.cpu.lend_bytes(sources, targets, work)
    }

    fn view(&mut self, address: u32, len: u32) -> &[u8] {
        self.cpu.view(address, len)
    }

    fn claim_ram(&self, address: u32, len: u32) -> &'static mut [MaybeUninit<u8>] {
        self.cpu.claim_ram(address, len)
    }
}
