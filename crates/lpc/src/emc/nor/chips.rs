use memloft::cpu::Arm;

use crate::emc::StaticBus;

const QUERY: u32 = 0x98;
const QUERY_ADDRESS: u32 = 0x55;
const SIGNATURE: [(u32, u8); 3] = [(0x10, b'Q'), (0x11, b'R'), (0x12, b'Y')];
pub const AMD_RESET: u32 = 0xF0;

/// The chips that share a bus, and how they are wired to it.
#[derive(Debug)]
pub struct Chips<A> {
    pub bus: StaticBus<A>,
    /// Each chip's lowest data line.
    pub lanes: u32,
    /// Whether they are 16-bit chips on eight data lines each. Such a chip has a further address line
    /// below the one that its datasheet counts from.
    pub is_byte_mode: bool,
}

impl<A: Arm> Chips<A> {
    pub const fn count(&self) -> u32 {
        self.lanes.count_ones()
    }

    /// `value` on every chip's lines.
    pub const fn each(&self, value: u32) -> u32 {
        self.lanes.wrapping_mul(value)
    }

    /// The first chip's share of a transfer.
    pub const fn first(&self, transfer: u32) -> u32 {
        transfer & u32::MAX >> (32 - 8 * self.bus.width / self.count())
    }

    /// The offset of what a datasheet calls the word address `index`.
    pub const fn offset(&self, index: u32) -> u32 {
        (index * self.bus.width) << self.is_byte_mode as u32
    }

    pub fn command(&self, offset: u32, command: u32) {
        self.bus.write(offset, self.each(command));
    }

    /// Brings idle chips of either command set back to their data.
    pub fn reset(&self) {
        // Intel's command comes first: a chip that waits for data to program takes no harm from ones.
        self.bus.write(0, self.bus.ones());
        self.command(0, AMD_RESET);
        self.bus.write(0, self.bus.ones());
    }

    pub fn in_query_mode<T>(&self, work: impl FnOnce(&Self) -> T) -> T {
        self.command(self.offset(QUERY_ADDRESS), QUERY);
        let result = work(self);
        self.reset();
        result
    }

    /// Whether chips on `lanes`, and no others, show the start of their table.
    pub fn show_signature(&self, lanes: u32) -> bool {
        let shows =
            |(index, letter)| self.bus.read(self.offset(index)) == lanes * u32::from(letter);
        SIGNATURE.into_iter().all(shows)
    }

    /// How many transfers `data` makes, less one, as both command sets announce a buffer's content.
    pub const fn announcement(&self, data: &[u8]) -> u32 {
        data.len() as u32 / self.bus.width - 1
    }

    /// Writes `data` from `address` on, and gives the last transfer's offset and value.
    pub fn load(&self, address: u32, data: &[u8]) -> (u32, u32) {
        let width = self.bus.width as usize;
        let mut last = (address, 0);
        for (offset, bytes) in (address..).step_by(width).zip(data.chunks(width)) {
            let value = bytes
                .iter()
                .rfold(0, |high, &low| high << 8 | u32::from(low));
            self.bus.write(offset, value);
            last = (offset, value);
        }
        last
    }
}
