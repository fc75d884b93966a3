//! An SPI device and a delay that record what is done to them.

use std::sync::{Arc, Mutex};

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorKind, ErrorType, Operation, SpiDevice};

/// The device reports an error for this opcode.
pub const FAULTY: u8 = 0xEE;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Sent(Vec<u8>),
    WaitedMicros(u64),
}

/// Reads give 0, 1, 2 and so on. Clones share one log.
#[derive(Clone, Default)]
pub struct Chip(Arc<Mutex<Vec<Step>>>);

impl Chip {
    pub fn log(&self) -> Vec<Step> {
        self.0.lock().unwrap().clone()
    }
}

pub fn counting(len: usize) -> Vec<u8> {
    (0..len).map(|index| index as u8).collect()
}

impl ErrorType for Chip {
    type Error = ErrorKind;
}

impl SpiDevice for Chip {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        for operation in operations {
            match operation {
                Operation::Write([FAULTY, ..]) => return Err(ErrorKind::Other),
                Operation::Write(bytes) => self.0.lock().unwrap().push(Step::Sent(bytes.to_vec())),
                Operation::Read(buffer) => buffer.copy_from_slice(&counting(buffer.len())),
                other => panic!("serprog has no {other:?}"),
            }
        }
        Ok(())
    }
}

impl DelayNs for Chip {
    fn delay_ns(&mut self, ns: u32) {
        let mut log = self.0.lock().unwrap();
        match log.last_mut() {
            Some(Step::WaitedMicros(total)) => *total += u64::from(ns / 1000),
            _ => log.push(Step::WaitedMicros(u64::from(ns / 1000))),
        }
    }
}
