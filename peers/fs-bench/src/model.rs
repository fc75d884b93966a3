use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use fastrand::Rng;

/// What the files should hold, and the seeded source of all data and choices.
pub struct Model {
    files: BTreeMap<String, Vec<u8>>,
    rng: Rng,
}

impl Model {
    pub fn new() -> Self {
        Self {
            files: BTreeMap::new(),
            rng: Rng::with_seed(1),
        }
    }

    pub fn pick(&mut self, below: usize) -> usize {
        self.rng.u32(..below as u32) as usize
    }

    /// Puts `len` new bytes at `offset`, and gives them to be written.
    pub fn overwrite(&mut self, path: &str, offset: usize, len: usize) -> &[u8] {
        let content = self.files.entry(path.into()).or_default();
        content.resize(content.len().max(offset + len), 0);
        let changed = &mut content[offset..][..len];
        self.rng.fill(changed);
        changed
    }

    pub fn append(&mut self, path: &str, len: usize) -> &[u8] {
        self.overwrite(path, self.content(path).len(), len)
    }

    pub fn replace(&mut self, path: &str, len: usize) -> &[u8] {
        self.files.remove(path);
        self.append(path, len)
    }

    pub fn content(&self, path: &str) -> &[u8] {
        self.files.get(path).map_or(&[], Vec::as_slice)
    }

    /// Each file's path and length, in the order of the paths.
    pub fn listing(&self) -> Vec<(String, usize)> {
        let files = self.files.iter();
        files
            .map(|(path, data)| (path.clone(), data.len()))
            .collect()
    }

    /// Checks what a read of `len` bytes at `offset` gave.
    pub fn expect(&self, path: &str, offset: usize, len: usize, found: &[u8]) -> Result<()> {
        ensure!(
            *found == self.content(path)[offset..][..len],
            "{path}: the {len} bytes at {offset} read back wrong ({} came)",
            found.len()
        );
        Ok(())
    }
}
