//! Carries a plan out, and checks the result.

use memloft::{Layout, Memory, ReadMemory};

use super::{Pace, Plan};
use crate::driver::Driver;
use crate::observer::Meter;
use crate::ranges::{chunks, offsets};
use crate::{Error, Mismatch, Observer, Stage};

impl Plan {
    /// Each block is erased only when its turn comes, so that a failure loses little.
    pub fn execute(&self, driver: &mut Driver, observer: &mut dyn Observer) -> Result<(), Error> {
        let total = self.erased_bytes() + self.programmed_bytes();
        let mut meter = Meter::new(observer, Stage::Write, total);
        let geometry = driver.geometry();
        let call_size = self.pace.program_size(&geometry);
        let next_erases = self.erases.iter().map(Some).chain([None]);
        let mut position = 0;
        for block in next_erases {
            let end = block.map_or(geometry.size(), |block| block.start);
            let programs = self.programs.within(position..end);
            for range in programs.flat_map(|range| chunks(range, call_size)) {
                let data = self.goal.get(&range);
                meter.step(data.len(), || driver.program(range.start, data))?;
            }
            if let Some(block) = block {
                let len = block.end - block.start;
                meter.step(block.len(), || driver.erase(block.start, len))?;
            }
            position = end;
        }
        Ok(())
    }

    /// Reads what was asked for and what was put back. Bytes that were already right are read
    /// again, since a chip that is smaller than it claims wraps later writes onto them.
    pub fn verify(&self, driver: &mut Driver, observer: &mut dyn Observer) -> Result<(), Error> {
        let ranges = &self.goal.ranges;
        let meter = Meter::new(observer, Stage::Verify, ranges.len());
        let pieces = ranges
            .iter()
            .map(|range| (range.start, self.goal.get(&range)));
        match compare(driver, self.pace, pieces, meter)? {
            Some(mismatch) => Err(Error::Verification(mismatch)),
            None => Ok(()),
        }
    }
}

/// The first byte of `pieces` that the chip does not hold.
pub(crate) fn compare<'a>(
    driver: &mut Driver,
    pace: Pace,
    pieces: impl Iterator<Item = (u32, &'a [u8])>,
    mut meter: Meter,
) -> Result<Option<Mismatch>, Error> {
    let mut buffer = vec![0; pace.read_size() as usize];
    for (start, bytes) in pieces {
        for chunk in chunks(start..start + bytes.len() as u32, pace.read_size()) {
            let (held, wanted) = (&mut buffer[..chunk.len()], &bytes[offsets(&chunk, start)]);
            meter.step(held.len(), || driver.read(chunk.start, held))?;
            if held != wanted {
                let bytes = chunk.zip(wanted.iter().zip(held.iter()));
                let mut compared = bytes.map(|(address, (&expected, &found))| Mismatch {
                    address,
                    expected,
                    found,
                });
                return Ok(compared.find(|byte| byte.expected != byte.found));
            }
        }
    }
    Ok(None)
}
