//! littlefs through its C interface, as the `littlefs2` wrapper hides `metadata_max`.

mod device;
mod file;
mod mounted;
mod search;
mod settings;

use anyhow::{Result, bail};
use littlefs2_sys::lfs_error_LFS_ERR_NOSPC;

use crate::chip::Chip;
use crate::meter::Figures;
use crate::volume::Full;
use crate::workloads::Workload;
pub use search::tune;
use settings::Settings;

pub fn measure(chip: Chip, workload: Workload, block_size: u32) -> Result<Figures> {
    workload.run(&Settings::best(workload, block_size), chip)
}

/// Turns what a littlefs call returns into a count or an error.
fn checked(code: i32) -> Result<usize> {
    match usize::try_from(code) {
        Ok(count) => Ok(count),
        Err(_) if code == lfs_error_LFS_ERR_NOSPC => Err(Full.into()),
        Err(_) => bail!("littlefs gave error {code}"),
    }
}
