//! The least device time in which any writer could do a job, from datasheet figures alone.
//!
//! It knows in advance which blocks to erase, and so never reads those. It reads the rest of the range
//! once, saves neighbours and verifies them after restoring, and verifies the range if it changed
//! anything. It needs no write enable and no status poll.

use std::ops::Range;

const BYTE_US: f64 = 0.32;
const COMMAND_BYTES: usize = 5;

pub struct Model {
    pub part: &'static str,
    pub size: usize,
    page: usize,
    /// The unit that is programmed only once, if there is one.
    write_once: Option<usize>,
    /// For a page program: at least, for each byte, and at most.
    program_us: [f64; 3],
    /// Largest first.
    erases_us: &'static [(usize, f64)],
}

pub const MODELS: [Model; 2] = [
    Model {
        part: "w25q128jv",
        size: 16 << 20,
        page: 256,
        write_once: None,
        program_us: [30.0, 2.5, 700.0],
        erases_us: &[
            (16 << 20, 40e6),
            (64 << 10, 150e3),
            (32 << 10, 120e3),
            (4096, 45e3),
        ],
    },
    Model {
        part: "s25fl512s",
        size: 64 << 20,
        page: 512,
        write_once: Some(16),
        program_us: [340.0, 0.0, 340.0],
        erases_us: &[(64 << 20, 103e6), (256 << 10, 520e3)],
    },
];

/// The whole chip before and after, and the part that the image covers.
pub struct Job<'a> {
    pub old: &'a [u8],
    pub new: &'a [u8],
    pub range: Range<usize>,
}

impl Model {
    pub fn cheapest_seconds(&self, job: &Job) -> f64 {
        let verify_us = if job.old == job.new {
            0.0
        } else {
            job.range.len() as f64 * BYTE_US
        };
        (self.block_us(job, 0, 0) + verify_us) / 1e6
    }

    fn block_us(&self, job: &Job, start: usize, level: usize) -> f64 {
        let (size, erase_us) = self.erases_us[level];
        let block = start..start + size;
        let inside = (block.start.max(job.range.start)..block.end.min(job.range.end)).len();
        if inside == 0 {
            return 0.0;
        }
        let erased = erase_us
            + 2.0 * (size - inside) as f64 * BYTE_US
            + self.programs_us(job, &block, |_| 0xFF);
        let kept = match self.erases_us.get(level + 1) {
            Some(&(part, _)) => block
                .step_by(part)
                .map(|start| self.block_us(job, start, level + 1))
                .sum(),
            None if block.clone().any(|at| self.needs_erase(job, at)) => f64::INFINITY,
            None => inside as f64 * BYTE_US + self.programs_us(job, &block, |at| job.old[at]),
        };
        erased.min(kept)
    }

    fn needs_erase(&self, job: &Job, at: usize) -> bool {
        job.old[at] != job.new[at]
            && match self.write_once {
                Some(unit) => job.old[at / unit * unit..][..unit]
                    .iter()
                    .any(|&byte| byte != 0xFF),
                None => job.new[at] & !job.old[at] != 0,
            }
    }

    fn programs_us(&self, job: &Job, block: &Range<usize>, held: impl Fn(usize) -> u8) -> f64 {
        let [least, per_byte, most] = self.program_us;
        let pages = block.clone().step_by(self.page).filter_map(|start| {
            let differs = |&at: &usize| held(at) != job.new[at];
            Some(
                (start..start + self.page).rfind(differs)? + 1
                    - (start..start + self.page).find(differs)?,
            )
        });
        pages
            .map(|len| {
                (least + per_byte * len as f64).min(most) + (len + COMMAND_BYTES) as f64 * BYTE_US
            })
            .sum()
    }
}
