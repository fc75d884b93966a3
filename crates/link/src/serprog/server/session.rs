//! Answers one client's commands.

use std::io::{Read, Write};

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{Operation, SpiDevice};

use super::Ending;
use super::connection::Connection;
use crate::serprog::protocol::*;

const COMMANDS: [u8; 17] = [
    NOP,
    QUERY_VERSION,
    QUERY_COMMANDS,
    QUERY_NAME,
    QUERY_SERIAL_BUFFER,
    QUERY_BUSES,
    QUERY_OPERATION_BUFFER,
    QUERY_MAX_WRITE,
    CLEAR_OPERATIONS,
    ADD_DELAY,
    RUN_OPERATIONS,
    SYNC,
    QUERY_MAX_READ,
    SET_BUS,
    SPI,
    SET_CLOCK,
    SET_PINS,
];
const NAME: &[u8; 16] = b"memloft\0\0\0\0\0\0\0\0\0";
const MAX_DATA: usize = 64 << 10;
/// flashrom takes the stated limit for data alone, and sends opcode and address on top.
const MAX_SEND: usize = MAX_DATA + 5;
const MAX_DELAY_MICROS: u32 = 600_000_000;
/// The stop flag is looked at this often during a delay.
const DELAY_STEP_MICROS: u32 = 10_000;

pub(super) struct Session<'a, Spi, Delay, S> {
    spi: &'a mut Spi,
    delay: &'a mut Delay,
    connection: Connection<'a, S>,
    /// The operation buffer can hold delays only, so their sum is all of it.
    delay_micros: u32,
    pins_enabled: bool,
    sent: Vec<u8>,
    received: Vec<u8>,
}

impl<'a, Spi: SpiDevice, Delay: DelayNs, S: Read + Write> Session<'a, Spi, Delay, S> {
    pub(super) fn new(
        spi: &'a mut Spi,
        delay: &'a mut Delay,
        connection: Connection<'a, S>,
    ) -> Self {
        Self {
            spi,
            delay,
            connection,
            delay_micros: 0,
            // Older clients do not know the command that enables them.
            pins_enabled: true,
            sent: vec![0; MAX_SEND],
            received: vec![0; MAX_DATA],
        }
    }

    pub(super) fn run(mut self, mut on_release: impl FnMut(&mut Spi)) -> Ending {
        loop {
            if let Err(ending) = self.answer_next(&mut on_release) {
                return ending;
            }
        }
    }

    fn answer_next(&mut self, on_release: &mut impl FnMut(&mut Spi)) -> Result<(), Ending> {
        match self.connection.command()? {
            NOP => self.accept(&[]),
            SYNC => self.connection.reply(NAK, &[ACK]),
            QUERY_VERSION => self.accept(&VERSION.to_le_bytes()),
            QUERY_COMMANDS => self.accept(&CommandMap::of(&COMMANDS).0),
            QUERY_NAME => self.accept(NAME),
            // The specification's answer for a stream with flow control.
            QUERY_SERIAL_BUFFER | QUERY_OPERATION_BUFFER => self.accept(&[0xFF; 2]),
            QUERY_BUSES => self.accept(&[BUS_SPI]),
            QUERY_MAX_WRITE | QUERY_MAX_READ => self.accept(&to_u24(MAX_DATA)),
            SET_BUS => match self.connection.parameters()? {
                [buses] if buses & BUS_SPI != 0 => self.accept(&[]),
                _ => self.refuse(),
            },
            SET_CLOCK => match self.connection.parameters()? {
                [0, 0, 0, 0] => self.refuse(),
                hertz => self.accept(&hertz),
            },
            SET_PINS => {
                let enable = self.connection.parameters()? != [0];
                if std::mem::replace(&mut self.pins_enabled, enable) && !enable {
                    on_release(self.spi);
                }
                self.accept(&[])
            }
            CLEAR_OPERATIONS => {
                self.delay_micros = 0;
                self.accept(&[])
            }
            ADD_DELAY => self.add_delay(),
            RUN_OPERATIONS => self.run_delays(),
            SPI => self.transfer(),
            _ => self.refuse(),
        }
    }

    fn add_delay(&mut self) -> Result<(), Ending> {
        let micros = u32::from_le_bytes(self.connection.parameters()?);
        if micros > MAX_DELAY_MICROS - self.delay_micros {
            return self.refuse();
        }
        self.delay_micros += micros;
        self.accept(&[])
    }

    fn run_delays(&mut self) -> Result<(), Ending> {
        while self.delay_micros > 0 {
            self.connection.check_stop()?;
            let step = self.delay_micros.min(DELAY_STEP_MICROS);
            self.delay.delay_us(step);
            self.delay_micros -= step;
        }
        self.accept(&[])
    }

    fn transfer(&mut self) -> Result<(), Ending> {
        let send_len = from_u24(self.connection.parameters()?);
        let read_len = from_u24(self.connection.parameters()?);
        // Even an operation that is refused is read to its end, lest its data be run as commands.
        for start in (0..send_len).step_by(MAX_SEND) {
            self.connection
                .receive(&mut self.sent[..MAX_SEND.min(send_len - start)])?;
        }
        if send_len > MAX_SEND || read_len > MAX_DATA || !self.pins_enabled {
            return self.refuse();
        }
        let (sent, received) = (&self.sent[..send_len], &mut self.received[..read_len]);
        let outcome = match read_len {
            0 => self.spi.write(sent),
            _ => self
                .spi
                .transaction(&mut [Operation::Write(sent), Operation::Read(received)]),
        };
        match outcome {
            Ok(()) => self.connection.reply(ACK, received),
            Err(_) => self.refuse(),
        }
    }

    fn accept(&mut self, results: &[u8]) -> Result<(), Ending> {
        self.connection.reply(ACK, results)
    }

    fn refuse(&mut self) -> Result<(), Ending> {
        self.connection.reply(NAK, &[])
    }
}
