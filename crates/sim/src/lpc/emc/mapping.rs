//! How the controller spreads an address over bank, row and column (UM10430, table 367).

use crate::lpc::registers::{bit, field};
use crate::lpc::trap::{Cause, Outcome, Trap};

/// In address bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lpc) struct Organisation {
    /// Those that choose a byte of the data bus.
    pub lanes: u32,
    pub columns: u32,
    pub banks: u32,
    pub rows: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Mapping {
    pub organisation: Organisation,
    pub has_bank_on_top: bool,
}

impl Mapping {
    /// From DYNAMICCONFIG.
    pub fn decode(config: u32) -> Outcome<Self> {
        let is_wide = bit(config, 14);
        let (banks, rows, columns) = match (field(config, 11, 9), field(config, 8, 7)) {
            (0, narrower @ (0 | 1)) => (1, 11, 9 - narrower),
            (size @ (1 | 2), narrower @ (0 | 1)) => (2, 12, 8 + size - narrower),
            (size @ (3 | 4), narrower @ (0 | 1)) => (2, 13, 7 + size - narrower),
            (size @ 1..=3, 2) if is_wide => (2, 10 + size, 8),
            _ => {
                return Err(Trap::new(
                    Cause::BadValue,
                    "the address mapping is reserved",
                ));
            }
        };
        let lanes = 1 + u32::from(is_wide);
        Ok(Self {
            organisation: Organisation {
                lanes,
                columns,
                banks,
                rows,
            },
            has_bank_on_top: bit(config, 12),
        })
    }

    /// Bank, row and column.
    pub fn split(self, offset: u32) -> (u32, u32, u32) {
        let Organisation {
            lanes,
            columns,
            banks,
            rows,
        } = self.organisation;
        let take = |low, bits| field(offset, low + bits - 1, low);
        let above = lanes + columns;
        let (bank, row) = match self.has_bank_on_top {
            true => (take(above + rows, banks), take(above, rows)),
            false => (take(above, banks), take(above + banks, rows)),
        };
        (bank, row, take(lanes, columns))
    }
}
