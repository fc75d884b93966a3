//! Where the tables lie, and what their entries mean.

/// The bytes before a file's data, which hold its name.
pub(super) const HEADER: u32 = 256;

const SMALL_BLOCK: u32 = 4 << 10;
const LARGE_BLOCK: u32 = 64 << 10;

/// The library picks one from the chip's id, and stores nothing that says which.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    pub chip_len: u32,
    pub block_len: u32,
    pub slots: u32,
}

impl Layout {
    /// Small blocks first, since their later slots lie over the first slot of the others.
    pub const ALL: [Self; 5] = [
        Self::with_small_blocks(16 << 20),
        Self::with_small_blocks(8 << 20),
        Self::with_large_blocks(16 << 20),
        Self::with_large_blocks(8 << 20),
        Self::with_large_blocks(4 << 20),
    ];

    const fn with_small_blocks(chip_len: u32) -> Self {
        Self {
            chip_len,
            block_len: SMALL_BLOCK,
            slots: 8,
        }
    }

    /// The slots fill the last block.
    const fn with_large_blocks(chip_len: u32) -> Self {
        Self {
            chip_len,
            block_len: LARGE_BLOCK,
            slots: LARGE_BLOCK / (chip_len / LARGE_BLOCK * 4),
        }
    }

    pub fn blocks(self) -> u32 {
        self.chip_len / self.block_len
    }

    pub fn slot_len(self) -> u32 {
        self.blocks() * 4
    }

    /// In the chip.
    pub fn slot_start(self, slot: u32) -> u32 {
        self.chip_len - (self.slots - slot) * self.slot_len()
    }

    /// The first of those that hold the slots.
    pub fn first_table_block(self) -> u32 {
        self.slot_start(0) / self.block_len
    }
}

/// What a table says of one block. Its flags are active low.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BlockEntry(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Use {
    Free,
    /// It lies below the volume, or holds tables.
    Reserved,
    First,
    Later,
}

impl BlockEntry {
    const VALID: u32 = 1 << 31;
    const RESERVED: u32 = 1 << 30;
    const IN_USE: u32 = 1 << 29;
    const FIRST: u32 = 1 << 28;
    const ALWAYS_SET: u32 = 0x0FFC_0000;
    const COUNT: u32 = 0x3_FFFF;

    pub fn is_valid(self) -> bool {
        self.has(Self::VALID) && self.0 & Self::ALWAYS_SET == Self::ALWAYS_SET
    }

    pub fn usage(self) -> Use {
        match (self.has(Self::RESERVED), self.is_in_use()) {
            (true, _) => Use::Reserved,
            (_, false) => Use::Free,
            _ if self.has(Self::FIRST) => Use::First,
            _ => Use::Later,
        }
    }

    pub fn is_in_use(self) -> bool {
        self.has(Self::IN_USE)
    }

    /// The bytes used in the block, any header included.
    pub fn count(self) -> u32 {
        self.0 & Self::COUNT
    }

    fn has(self, flag: u32) -> bool {
        self.0 & flag == 0
    }
}
