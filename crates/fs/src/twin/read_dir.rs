use core::fmt;

use super::file_system::Result;
use super::{FileSystem, Memory, maybe_async};
use crate::{DirEntry, Metadata};

/// The entries of a directory. The blocking form is an `Iterator`.
pub struct ReadDir<'a, 'b, M: Memory> {
    fs: &'a FileSystem<'b, M>,
    directory: u32,
    /// The lower half of the next key to look at.
    next: Option<u32>,
}

#[maybe_async(AFIT)]
impl<'a, 'b, M: Memory> ReadDir<'a, 'b, M> {
    pub(super) fn new(fs: &'a FileSystem<'b, M>, directory: u32) -> Self {
        Self {
            fs,
            directory,
            next: Some(0),
        }
    }

    /// The next entry, or `None` at the end. After [`Damaged`](crate::Error::Damaged) the listing
    /// goes on with what can be read; any other error ends it.
    pub async fn next_entry(&mut self) -> Result<Option<DirEntry>, M> {
        let Some(from) = self.next else {
            return Ok(None);
        };
        let mut engine = self.fs.enter().await.inspect_err(|_| self.next = None)?;
        let mut next = None;
        let outcome = engine.list(self.directory, from, &mut next).await;
        self.next = next;
        let metadata = engine.conclude(outcome)?;
        Self::entry(engine.listed_name(), metadata)
    }

    /// Apart, so that the name's copies are not on the stack while the memory is searched.
    #[inline(never)]
    fn entry(name: &[u8], metadata: Option<Metadata>) -> Result<Option<DirEntry>, M> {
        Ok(metadata.map(|metadata| DirEntry::new(name, metadata)))
    }
}

impl<M: Memory> fmt::Debug for ReadDir<'_, '_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadDir").finish_non_exhaustive()
    }
}
