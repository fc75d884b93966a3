//! sequential-storage has a queue and a map, but no files. It gets all its caches, whatever their
//! RAM, and numbers for keys.

mod map;
mod queue;

use anyhow::{Result, anyhow, bail};
use memloft::asynch::AsNorFlash;
use memloft_sim::SimMemory;
use sequential_storage::Error;
use sequential_storage::cache::Cache;
use sequential_storage::cache::key_pointers::HeapKeyPointers;
use sequential_storage::cache::page_pointers::HeapPagePointers;
use sequential_storage::cache::page_states::HeapPageStates;
use sequential_storage::map::Key;

use crate::chip::Chip;
use crate::meter::Figures;
use crate::volume::Full;
use crate::workloads::{Workload, churn, settings};

/// For `log` and `settings`: in largest erase blocks, and few enough to wrap.
const PARTITION_BLOCKS: u32 = 4;

type Pages<const WORD: usize, const PAGE: usize> = AsNorFlash<SimMemory, WORD, PAGE>;
type Caches<K> = Cache<HeapPageStates, HeapPagePointers, HeapKeyPointers<K>, K>;

pub fn can_run(workload: Workload, page_size: u32) -> bool {
    match workload {
        Workload::Log | Workload::Settings => true,
        // An item cannot span pages.
        Workload::Churn => page_size as usize > churn::FILE_LEN,
        _ => false,
    }
}

pub fn measure(chip: Chip, workload: Workload, page_size: u32) -> Result<Figures> {
    match (chip.geometry().write_unit(), page_size >> 10) {
        (1, 4) => measure_on::<1, { 4 << 10 }>(chip, workload),
        (1, 64) => measure_on::<1, { 64 << 10 }>(chip, workload),
        (16, 256) => measure_on::<16, { 256 << 10 }>(chip, workload),
        (word, kib) => bail!("not built for words of {word} B in pages of {kib} KiB"),
    }
}

fn measure_on<const WORD: usize, const PAGE: usize>(
    chip: Chip,
    workload: Workload,
) -> Result<Figures> {
    let partition = PARTITION_BLOCKS * chip.largest_erase().size;
    let (len, keys) = match workload {
        Workload::Log => return queue::log::<WORD, PAGE>(chip, partition),
        Workload::Settings => (partition, settings::KEYS),
        _ => (chip.size(), churn::files(chip)),
    };
    workload.run(&map::Map::<WORD, PAGE>::new(len, keys), chip)
}

fn caches<K: Key>(pages: usize, keys: usize) -> Caches<K> {
    Cache::new(
        HeapPageStates::new(pages),
        HeapPagePointers::new(pages),
        HeapKeyPointers::new(keys),
    )
}

fn finish<T, E: std::fmt::Debug>(call: impl Future<Output = Result<T, Error<E>>>) -> Result<T> {
    embassy_futures::block_on(call).map_err(|error| match error {
        Error::FullStorage => Full.into(),
        error => anyhow!("sequential-storage: {error:?}"),
    })
}
