//! A module's flash, changed as the vendor's library changes it, its fault in moving files included.

const HEADER: usize = 256;
const FREE: u32 = 0x7FFF_FFFF;
const RESERVED: u32 = 0x3FFF_FFFF;
const IN_USE: u32 = 1 << 29;
const COUNT: u32 = 0x3_FFFF;

/// The chip's size, its block, the number of slots, and where the first lies.
pub type Chip = (usize, usize, usize, usize);

pub const S25FL032: Chip = (4 << 20, 64 << 10, 256, 0x3F_0000);
pub const W25Q64FV: Chip = (8 << 20, 4 << 10, 8, 0x7F_0000);
pub const UNKNOWN_8M: Chip = (8 << 20, 64 << 10, 128, 0x7F_0000);
pub const UNKNOWN_16M: Chip = (16 << 20, 64 << 10, 64, 0xFF_0000);
pub const MACRONIX: Chip = (16 << 20, 4 << 10, 8, 0xFE_0000);
pub const CHIPS: [Chip; 5] = [S25FL032, W25Q64FV, UNKNOWN_8M, UNKNOWN_16M, MACRONIX];

#[derive(Clone)]
pub struct Module {
    pub flash: Vec<u8>,
    pub table: Vec<u32>,
    pub block: usize,
    /// The current one.
    pub slot: usize,
    slots: usize,
    tables: usize,
}

impl Module {
    pub fn formatted(chip: Chip, mebibytes: usize) -> Self {
        Self::formatted_over(vec![0xFF; chip.0], chip, mebibytes)
    }

    pub fn formatted_over(mut flash: Vec<u8>, chip: Chip, mebibytes: usize) -> Self {
        let (size, block, slots, tables) = chip;
        let start = size - (mebibytes << 20);
        flash[start..].fill(0xFF);
        let entry = |address| match (start..tables).contains(&address) {
            true => FREE,
            false => RESERVED,
        };
        let mut module = Self {
            flash,
            table: (0..size).step_by(block).map(entry).collect(),
            block,
            slot: 0,
            slots,
            tables,
        };
        module.save();
        module
    }

    pub fn slot_address(&self, slot: usize) -> usize {
        self.tables + slot * 4 * self.table.len()
    }

    /// In place if no bit has to rise, and else into the next slot.
    pub fn save(&mut self) {
        let bytes: Vec<u8> = (self.table.iter().flat_map(|entry| entry.to_le_bytes())).collect();
        let stored = &self.flash[self.slot_address(self.slot)..];
        if bytes.iter().zip(stored).any(|(new, old)| new & !old != 0) {
            self.slot = (self.slot + 1) % self.slots;
            if self.slot == 0 {
                self.flash[self.tables..].fill(0xFF);
            }
        }
        self.program(self.slot_address(self.slot), &bytes);
    }

    /// Whether or not the name is taken. Gives the first block.
    pub fn create(&mut self, name: impl AsRef<[u8]>, content: &[u8]) -> usize {
        let first = self.allocate(name.as_ref(), 1);
        self.save();
        self.append(first, content)
    }

    /// Gives the first block, which is another if the file had to move.
    pub fn append(&mut self, mut first: usize, data: &[u8]) -> usize {
        let used = self.used(first);
        let (old_last, new_last) = (used / self.block, (used + data.len()) / self.block);
        if (old_last + 1..=new_last).any(|index| self.table[first + index] != FREE) {
            let old = self.flash[first * self.block..][..used].to_vec();
            let name = old.split(|&byte| byte == 0).next().unwrap();
            // The library's fault: the file needs one block more.
            let moved = self.allocate(name, new_last);
            self.append(moved, &old[HEADER..]);
            self.release(first);
            first = moved;
        }
        for index in first + old_last + 1..=first + new_last {
            self.table[index] &= !IN_USE;
            self.erase(index);
        }
        self.program(first * self.block + used, data);
        let mut left = used + data.len();
        for entry in &mut self.table[first..=first + new_last] {
            let count = left.min(self.block);
            *entry = *entry & !COUNT | count as u32;
            left -= count;
        }
        self.save();
        first
    }

    pub fn remove(&mut self, first: usize) {
        self.release(first);
        self.save();
    }

    /// The first of the lowest `blocks` free ones in a row.
    pub fn gap(&self, blocks: usize) -> Option<usize> {
        (self.table.windows(blocks)).position(|run| run.iter().all(|&entry| entry == FREE))
    }

    /// With the header.
    pub fn used(&self, first: usize) -> usize {
        let counts = || (self.table[first..].iter()).map(|entry| (entry & COUNT) as usize);
        let full = counts().take_while(|&count| count == self.block).count();
        counts().take(full + 1).sum()
    }

    fn allocate(&mut self, name: &[u8], blocks: usize) -> usize {
        let first = self.gap(blocks).unwrap();
        self.erase(first);
        self.program(first * self.block, &[name, &[0]].concat());
        self.table[first] = 0x4FFC_0000 + HEADER as u32;
        first
    }

    fn release(&mut self, first: usize) {
        let last = first + self.used(first) / self.block;
        self.table[first..=last].fill(FREE);
    }

    fn erase(&mut self, index: usize) {
        self.flash[index * self.block..][..self.block].fill(0xFF);
    }

    fn program(&mut self, address: usize, data: &[u8]) {
        for (held, new) in self.flash[address..].iter_mut().zip(data) {
            *held &= new;
        }
    }
}
