use crate::workloads::Workload::{self, *};

/// The part of `lfs_config` that decides speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub block_size: u32,
    pub cache_size: u32,
    pub read_size: u32,
    pub metadata_max: u32,
}

impl Settings {
    /// Where the search starts.
    pub fn usual(block_size: u32) -> Self {
        Self {
            block_size,
            cache_size: 512,
            read_size: 16,
            metadata_max: 4096,
        }
    }

    /// What `--tune-littlefs` found, separately for each workload.
    pub fn best(workload: Workload, block_size: u32) -> Self {
        let (cache_size, read_size, metadata_max) = match (workload, block_size >> 10) {
            (Log, 4) => (512, 1, 4096),
            (Log, _) => (1024, 1, 64 << 10),
            (Workload::Settings, 256) => (256, 1, 16 << 10),
            (Workload::Settings, _) => (128, 1, 4096),
            (StreamWrite | StreamRead | Patch, _) => (1024, 1, 4096),
            (RandomRead, _) => (256, 1, 4096),
            (ManyCreate, 4) => (1024, 1, 2048),
            (ManyRead, 4) => (128, 1, 1024),
            (ManyList, 4) => (256, 1, 512),
            (Churn, 4) => (256, 4, 1024),
            (Mount, 4) => (256, 4, 512),
            // The rest run full whatever the settings. These get furthest.
            _ => (512, 16, block_size),
        };
        Self {
            block_size,
            cache_size,
            read_size,
            metadata_max,
        }
    }
}
