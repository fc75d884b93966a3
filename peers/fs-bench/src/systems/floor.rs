//! The time to program the user's bytes and erase as many, or to read them.

use anyhow::{Context, Result};
use memloft::{Memory, ReadMemory};

use crate::chip::Chip;
use crate::meter::Figures;
use crate::workloads::Workload::{self, *};
use crate::workloads::{churn, log, many, patch, settings, stream};

/// So many calls, of so many bytes each.
enum Transfers {
    Writes(usize, usize),
    Reads(usize, usize),
}

fn transfers(chip: Chip, workload: Workload) -> Option<Transfers> {
    use Transfers::{Reads, Writes};
    let stream_calls = stream::FILE_LEN / stream::CALL_LEN;
    let churn_calls = churn::CHIP_SIZES_WRITTEN * churn::files_per_chip(chip);
    Some(match workload {
        Log | LogSteady | LogReopen => Writes(log::RECORDS, log::RECORD_LEN),
        Settings | SettingsSteady => Writes(settings::CHANGES, settings::VALUE_LEN),
        StreamWrite => Writes(stream_calls, stream::CALL_LEN),
        StreamRead => Reads(stream_calls, stream::CALL_LEN),
        RandomRead => Reads(stream::RANDOM_READS, stream::RANDOM_READ_LEN),
        ManyCreate => Writes(many::FILES, many::FILE_LEN),
        ManyRead => Reads(many::READS, many::FILE_LEN),
        Patch => Writes(patch::PATCHES, patch::PATCH_LEN),
        Churn => Writes(churn_calls, churn::FILE_LEN),
        _ => return None,
    })
}

pub fn exists(chip: Chip, workload: Workload) -> bool {
    transfers(chip, workload).is_some()
}

/// Times one call on the simulated chip itself, so that the floors test its cost model.
pub fn measure(chip: Chip, workload: Workload) -> Result<Figures> {
    let mut memory = chip.stale_memory();
    let (calls, erased) = match transfers(chip, workload).context("there is no floor")? {
        Transfers::Writes(calls, len) => memory.program(0, &vec![0; len]).map(|()| (calls, len)),
        Transfers::Reads(calls, len) => memory.read(0, &mut vec![0; len]).map(|()| (calls, 0)),
    }?;
    let each = memory.now().as_secs_f64() + chip.erase_seconds(erased as u64);
    Ok(Figures {
        device_seconds: Some(calls as f64 * each),
        ..Figures::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chips_give_the_floors_that_the_targets_were_set_from() {
        for (workload, floors) in [
            (Log, ["7.2", "9.8"]),
            (Settings, ["3.9", "8.3"]),
            (StreamWrite, ["21.9", "12.5"]),
            (StreamRead, ["1.34", "1.34"]),
            (RandomRead, ["0.17", "0.17"]),
            (ManyCreate, ["5.4", "3.0"]),
            (ManyRead, ["0.33", "0.33"]),
            // 0.2445, which the targets round up to 0.25.
            (Patch, ["0.18", "0.245"]),
            (Churn, ["176", "399"]),
        ] {
            for (chip, floor) in [Chip::W25q128, Chip::S25fl512s].into_iter().zip(floors) {
                let seconds = measure(chip, workload).unwrap().device_seconds.unwrap();
                let decimals = floor.split_once('.').map_or(0, |(_, digits)| digits.len());
                assert_eq!(format!("{seconds:.decimals$}"), floor, "{workload:?}");
            }
        }
    }
}
