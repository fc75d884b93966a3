use std::collections::BTreeMap;
use std::fmt;

/// Counts of what really happened, in named tables, so that a pass can be told from an idle run.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    tables: BTreeMap<&'static str, BTreeMap<String, u64>>,
}

impl Coverage {
    /// The table in which each power cut is counted once.
    pub(crate) const CUTS: &str = "Cuts by geometry";

    pub(crate) fn add(&mut self, table: &'static str, row: &str, count: u64) {
        let rows = self.tables.entry(table).or_default();
        match rows.get_mut(row) {
            Some(sum) => *sum += count,
            None => _ = rows.insert(row.into(), count),
        }
    }

    /// Adds the counts of `other`.
    pub fn merge(&mut self, other: &Self) {
        for (table, rows) in &other.tables {
            for (row, &count) in rows {
                self.add(table, row, count);
            }
        }
    }

    /// One count.
    pub fn get(&self, table: &str, row: &str) -> u64 {
        let rows = self.tables.get(table);
        rows.and_then(|rows| rows.get(row)).copied().unwrap_or(0)
    }

    /// The power cuts that fell on the file system.
    pub fn cuts(&self) -> u64 {
        self.total(Self::CUTS)
    }

    /// The sum of one table.
    pub fn total(&self, table: &str) -> u64 {
        let rows = self.tables.get(table);
        rows.map_or(0, |rows| rows.values().sum())
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (table, rows) in &self.tables {
            writeln!(f, "{table}")?;
            for (row, count) in rows {
                writeln!(f, "{count:>12}  {row}")?;
            }
        }
        Ok(())
    }
}
