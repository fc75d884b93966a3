//! All simulated boards, by name.

use super::MHZ;
use super::emc::{Organisation, SdramSpec};
use super::lpc18xx::PARTS;
use crate::die::{MS, US};

/// A board that can be simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoardInfo {
    /// Its name for [`Board::new`](super::Board::new).
    pub name: &'static str,
    /// What it is.
    pub description: &'static str,
}

pub(super) const DISPLAY_MODULE: BoardInfo = BoardInfo {
    name: "lpc4088-dm",
    description: "Embedded Artists LPC4088 Display Module",
};

pub(super) static IS42S32800D: SdramSpec = SdramSpec {
    organisation: Organisation {
        lanes: 2,
        columns: 9,
        banks: 2,
        rows: 12,
    },
    start_up: 200 * US,
    start_up_refreshes: 2,
    retention: 64 * MS,
    rcd: 18,
    rp: 18,
    ras: 42,
    rc: 60,
    rfc: 60,
    xsr: 70,
    wr: 12,
    rrd: 12,
    mrd_clocks: 2,
    most_hz_at_cas_2: 100 * MHZ,
};

/// Every board that [`Board::new`](super::Board::new) knows.
pub fn boards() -> Vec<BoardInfo> {
    let lpc18xx = PARTS.iter().map(|part| part.info);
    [DISPLAY_MODULE].into_iter().chain(lpc18xx).collect()
}
