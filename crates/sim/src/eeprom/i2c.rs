//! The bus logic of the 24 series.

use embedded_hal::i2c::Operation;

use super::{POWER_UP_NS, Spec};
use crate::die::{Die, Work};
use crate::{BusError, Fault, Rule};

/// 1010 and three bits, each from an address pin or from the top of the memory address.
const BUS_ADDRESS: u8 = 0x50;
const PIN_BITS: u8 = 0x07;
/// Eight bits and the acknowledge.
const BYTE_CLOCKS: u64 = 9;

#[derive(Clone)]
pub(crate) struct I2cEeprom {
    spec: &'static Spec,
    pub ready_at: u64,
    pub address_pins: u8,
    pub nacks_when_protected: bool,
    /// Where a read goes on.
    pointer: u32,
}

impl I2cEeprom {
    pub fn new(spec: &'static Spec) -> Self {
        Self {
            spec,
            ready_at: 0,
            address_pins: 0,
            nacks_when_protected: false,
            pointer: 0,
        }
    }

    pub fn power_up(&mut self, die: &Die) {
        self.ready_at = die.now + POWER_UP_NS;
        self.pointer = 0;
    }

    /// Neighbouring operations of one kind are one transfer; between kinds is a repeated START.
    pub fn transaction(
        &mut self,
        die: &mut Die,
        bus_address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), BusError> {
        let is_read = |operation: &Operation| matches!(operation, Operation::Read(_));
        let block = self.acknowledge(die, bus_address)?;
        let mut transfers = operations
            .chunk_by_mut(|a, b| is_read(a) == is_read(b))
            .peekable();
        while let Some(transfer) = transfers.next() {
            let ends_with_stop = transfers.peek().is_none();
            let (mut sent, mut read) = (Vec::new(), 0);
            for operation in transfer {
                match operation {
                    Operation::Write(bytes) => sent.extend_from_slice(bytes),
                    Operation::Read(buffer) => {
                        self.send(die, read, buffer);
                        read += buffer.len();
                    }
                }
            }
            self.end_read(read);
            die.tick(BYTE_CLOCKS * (sent.len() + read + usize::from(!ends_with_stop)) as u64);
            self.receive(die, block, &sent, ends_with_stop)?;
        }
        Ok(())
    }

    /// Gives the bytes of a read from `offset` on.
    pub fn send(&self, die: &mut Die, offset: usize, buffer: &mut [u8]) {
        die.read_array(self.pointer, offset, buffer);
    }

    pub fn end_read(&mut self, len: usize) {
        self.pointer = ((self.pointer as usize + len) % self.spec.size as usize) as u32;
    }

    fn address_bytes(&self) -> usize {
        if self.spec.size <= 2048 { 1 } else { 2 }
    }

    /// Gives the bits of the memory address that came in the bus address.
    pub fn acknowledge(&mut self, die: &mut Die, bus_address: u8) -> Result<u32, BusError> {
        die.tick(BYTE_CLOCKS);
        die.settle();
        let block_bits = ((self.spec.size - 1) >> (8 * self.address_bytes())) as u8;
        let own = BUS_ADDRESS | self.address_pins & PIN_BITS;
        let is_missing = matches!(die.fault, Some(Fault::MissingHigh | Fault::MissingLow));
        if (bus_address ^ own) & !block_bits != 0
            || is_missing
            || die.is_busy()
            || die.now < self.ready_at
        {
            return Err(BusError::AddressNack);
        }
        die.check_clock(self.spec.max_khz);
        Ok((bus_address & block_bits).into())
    }

    pub fn receive(
        &mut self,
        die: &mut Die,
        block: u32,
        sent: &[u8],
        ends_with_stop: bool,
    ) -> Result<(), BusError> {
        // Less than an address is how controllers that cannot send nothing poll.
        let Some((address, data)) = sent.split_at_checked(self.address_bytes()) else {
            return Ok(());
        };
        let address = address
            .iter()
            .fold(block, |high, &byte| high << 8 | u32::from(byte));
        self.pointer = address & (self.spec.size - 1);
        if data.is_empty() {
            return Ok(());
        }
        if die.pins.write_protect {
            return if self.nacks_when_protected {
                Err(BusError::DataNack)
            } else {
                Ok(())
            };
        }
        if !ends_with_stop {
            die.breach_at(Rule::Framing, self.pointer);
            return Ok(());
        }
        let program = die.page_buffer(self.spec.page, self.pointer, data, data.len());
        self.pointer =
            program.page.start + (program.address + program.data.len() as u32) % self.spec.page;
        self.spec.start_cycle(die, Work::Program(program));
        Ok(())
    }
}
