/// The work that a [`Device`](crate::Device) has been given, torn and failed work included.
/// Commands that the part refused or ignored do not count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Erase commands, of whatever size.
    pub erases: u64,
    /// Bytes that they covered.
    pub erased_bytes: u64,
    /// Page programs and EEPROM write cycles.
    pub programs: u64,
    /// Bytes that they carried.
    pub programmed_bytes: u64,
    /// Reads of the array.
    pub reads: u64,
    /// Bytes that they returned.
    pub read_bytes: u64,
    /// Writes to non-volatile state outside the array.
    pub register_writes: u64,
}

impl Stats {
    /// The work done since `earlier` was taken.
    #[must_use]
    pub fn since(self, earlier: Self) -> Self {
        Self {
            erases: self.erases.saturating_sub(earlier.erases),
            erased_bytes: self.erased_bytes.saturating_sub(earlier.erased_bytes),
            programs: self.programs.saturating_sub(earlier.programs),
            programmed_bytes: self
                .programmed_bytes
                .saturating_sub(earlier.programmed_bytes),
            reads: self.reads.saturating_sub(earlier.reads),
            read_bytes: self.read_bytes.saturating_sub(earlier.read_bytes),
            register_writes: self.register_writes.saturating_sub(earlier.register_writes),
        }
    }

    /// Programs, erases and register writes together: the places where a [`Cut`](crate::Cut) can fall.
    pub fn cut_points(self) -> u64 {
        self.programs + self.erases + self.register_writes
    }
}
