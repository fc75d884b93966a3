//! A programmer in memory, with adjustable abilities and faults.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard};

use crate::chip::{FAULTY, counting};
use crate::{ACK, NAK};

#[derive(Default)]
pub struct State {
    pub version: u8,
    pub buses: u8,
    pub serial_buffer: u16,
    pub max_write: u32,
    pub max_read: u32,
    pub lacks: Vec<u8>,
    /// How many writes go unheard, as during a restart.
    pub deaf_for: usize,
    /// How many writes must come before any reply is delivered.
    pub late_by: usize,
    /// The start of a request.
    pub input: Vec<u8>,
    pub output: VecDeque<u8>,
    /// Each write of the client.
    pub batches: Vec<Vec<u8>>,
}

#[derive(Clone)]
pub struct Programmer(Arc<Mutex<State>>);

impl Programmer {
    pub fn new(adjust: impl FnOnce(&mut State)) -> Self {
        let mut state = State {
            version: 1,
            buses: 0b1001,
            serial_buffer: 0xFFFF,
            ..State::default()
        };
        adjust(&mut state);
        Self(Arc::new(Mutex::new(state)))
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub fn take_batches(&self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.state().batches)
    }
}

fn u24(bytes: &[u8]) -> usize {
    u32::from_le_bytes([bytes[0], bytes[1], bytes[2], 0]) as usize
}

impl State {
    fn take_request(&mut self) -> Option<Vec<u8>> {
        let len = match self.input.first()? {
            0x12 | 0x15 => 2,
            0x0E | 0x14 => 5,
            0x13 => 7 + u24(self.input.get(1..4)?),
            _ => 1,
        };
        (self.input.len() >= len).then(|| self.input.drain(..len).collect())
    }

    fn answer(&self, request: &[u8]) -> Vec<u8> {
        assert!(
            !self.lacks.contains(&request[0]),
            "{request:02X?} was not offered"
        );
        let results = match request[0] {
            0x00 | 0x0B | 0x0E | 0x0F | 0x12 | 0x15 => vec![],
            0x01 => vec![self.version, 0],
            0x02 => {
                let map = self
                    .lacks
                    .iter()
                    .fold(0x3F_C93Fu32, |map, command| map & !(1 << command));
                [&map.to_le_bytes()[..], &[0; 28]].concat()
            }
            0x03 => b"mock\x1B\0\0\0\0\0\0\0\0\0\0\0".to_vec(),
            0x04 => self.serial_buffer.to_le_bytes().to_vec(),
            0x05 => vec![self.buses],
            0x08 => self.max_write.to_le_bytes()[..3].to_vec(),
            0x10 => return vec![NAK, ACK],
            0x11 => self.max_read.to_le_bytes()[..3].to_vec(),
            0x13 if request.get(7) != Some(&FAULTY) => counting(u24(&request[4..])),
            0x14 => 750_000u32.to_le_bytes().to_vec(),
            _ => return vec![NAK],
        };
        [vec![ACK], results].concat()
    }
}

impl Write for Programmer {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let mut state = self.state();
        state.batches.push(data.to_vec());
        state.late_by = state.late_by.saturating_sub(1);
        if state.deaf_for > 0 {
            state.deaf_for -= 1;
            return Ok(data.len());
        }
        state.input.extend(data);
        while let Some(request) = state.take_request() {
            let reply = state.answer(&request);
            state.output.extend(reply);
        }
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Programmer {
    /// Gives a few bytes at a time, as a serial port does.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut state = self.state();
        if state.output.is_empty() || state.late_by > 0 {
            return Err(io::ErrorKind::TimedOut.into());
        }
        let len = buffer.len().min(7);
        state.output.read(&mut buffer[..len])
    }
}
