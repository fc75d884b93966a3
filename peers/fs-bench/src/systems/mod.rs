//! Who is measured, and on what.

mod floor;
pub mod littlefs;
mod memloft;
mod sequential;

use anyhow::Result;
use clap::ValueEnum;

use crate::chip::Chip;
use crate::meter::Figures;
use crate::row::Case;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum System {
    Floor,
    Memloft,
    Littlefs,
    #[value(name = "littlefs-64k")]
    Littlefs64k,
    SequentialStorage,
    #[value(name = "sequential-storage-64k")]
    SequentialStorage64k,
}

impl System {
    /// How much a peer erases at a time.
    fn block_size(self, chip: Chip) -> u32 {
        match self {
            Self::Littlefs64k | Self::SequentialStorage64k => 64 << 10,
            _ => chip.sector_size(),
        }
    }
}

pub fn takes_part(case: Case) -> bool {
    let (workload, block_size) = (case.workload, case.system.block_size(case.chip));
    block_size >= case.chip.sector_size()
        && match case.system {
            System::Floor => floor::exists(case.chip, workload),
            System::Memloft => true,
            System::Littlefs | System::Littlefs64k => workload.is_for_peers(),
            System::SequentialStorage | System::SequentialStorage64k => {
                sequential::can_run(workload, block_size)
            }
        }
}

pub fn measure(case: Case) -> Result<Figures> {
    let Case { chip, workload, .. } = case;
    let block_size = case.system.block_size(chip);
    match case.system {
        System::Floor => floor::measure(chip, workload),
        System::Memloft => workload.run(&memloft::Memloft, chip),
        System::Littlefs | System::Littlefs64k => littlefs::measure(chip, workload, block_size),
        System::SequentialStorage | System::SequentialStorage64k => {
            sequential::measure(chip, workload, block_size)
        }
    }
}
