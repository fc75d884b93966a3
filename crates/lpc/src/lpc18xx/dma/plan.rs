//! Cuts a copy into the runs that one item of a linked list can describe.

use core::ops::Range;

use super::{DmaError, mark};
use crate::lpc18xx::matrix::Place;
use crate::registers::gpdma::C0CONTROL;

/// Four words fill a channel's FIFO.
const BURST_BYTES: u32 = 16;
/// The code for bursts of four accesses; 0 is single accesses.
const BURST_OF_FOUR: u32 = 1;

/// The buffers of a copy, and how far it has got.
#[derive(Clone, Copy)]
pub struct Pieces<'a> {
    span: &'a dyn Fn(usize) -> Range<u32>,
    sources: Cursor,
    targets: Cursor,
}

/// The next byte of the buffers from `place` up to `end`.
#[derive(Clone, Copy)]
struct Cursor {
    place: usize,
    end: usize,
    offset: u32,
}

/// Bytes that are neighbours on both sides.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub source: u32,
    pub target: u32,
    pub len: u32,
    /// The channel's control word, or `None` for bytes that the processor must copy.
    pub control: Option<u32>,
}

impl<'a> Pieces<'a> {
    /// `span` is that of `Arm::lend_bytes`, for so many sources and targets.
    pub fn new(span: &'a dyn Fn(usize) -> Range<u32>, [sources, targets]: [usize; 2]) -> Self {
        let cursor = |place, count| Cursor {
            place,
            end: place + count,
            offset: 0,
        };
        Self {
            span,
            sources: cursor(0, sources),
            targets: cursor(sources, targets),
        }
    }

    /// Refuses a copy that cannot be made, or gives the marks of the flash that it reads.
    pub fn check(&self) -> Result<u32, DmaError> {
        let mut marks = 0;
        let mut total = |cursor: Cursor| {
            let spans = (cursor.place..cursor.end).map(self.span);
            let mut filled = spans.filter(|span| !span.is_empty());
            filled.try_fold(0, |sum: u64, span| {
                marks |= mark(reachable(span.start)?);
                Ok(sum + u64::from(span.end - span.start))
            })
        };
        let totals = [total(self.sources)?, total(self.targets)?];
        if totals[0] != totals[1] {
            let [sources, targets] = totals.map(|total| total.try_into().unwrap_or(u32::MAX));
            return Err(DmaError::Length { sources, targets });
        }
        Ok(marks)
    }
}

impl Cursor {
    /// What is left of the present buffer, which is never nothing.
    fn rest(&mut self, span: &dyn Fn(usize) -> Range<u32>) -> Option<Range<u32>> {
        while self.place < self.end {
            let Range { start, end } = span(self.place);
            if self.offset < end - start {
                return Some(start + self.offset..end);
            }
            (self.place, self.offset) = (self.place + 1, 0);
        }
        None
    }
}

impl Iterator for Pieces<'_> {
    type Item = Run;

    fn next(&mut self) -> Option<Run> {
        let (from, to) = (self.sources.rest(self.span)?, self.targets.rest(self.span)?);
        let run = Run::first(from.start, to.start, from.len().min(to.len()) as u32);
        self.sources.offset += run.len;
        self.targets.offset += run.len;
        Some(run)
    }
}

pub fn reachable(address: u32) -> Result<Place, DmaError> {
    match Place::of(address) {
        Place::Private => Err(DmaError::Unreachable { address }),
        place => Ok(place),
    }
}

impl Run {
    /// The start of a copy of `len` bytes. One side goes by words, and the other by the widest
    /// accesses that its address then allows; the channel packs and unpacks them.
    fn first(source: u32, target: u32, len: u32) -> Self {
        let by_processor = |len| Self {
            source,
            target,
            len,
            control: None,
        };
        // SDRAM takes only words, and bursts only from their own boundaries (19.8.4).
        let [from, to] = [source, target].map(Side::at);
        let (leader, boundary) = match (from.place, to.place) {
            (Place::Sdram, Place::Sdram) if source % 4 != target % 4 => return by_processor(len),
            (_, Place::Sdram) => (target, BURST_BYTES),
            (Place::Sdram, _) => (source, BURST_BYTES),
            _ => (target, 4),
        };
        let head = leader.wrapping_neg() % boundary;
        if head != 0 {
            return by_processor(head.min(len));
        }
        if len < 4 {
            return by_processor(len);
        }
        let most = (C0CONTROL::TRANSFERSIZE.max() << from.width) / BURST_BYTES * BURST_BYTES;
        let len = most.min(len / 4 * 4);
        // Only master 1 reaches peripherals (19.4). With one master each, both sides work at once.
        let control = C0CONTROL::TRANSFERSIZE.of(len >> from.width)
            | C0CONTROL::SWIDTH.of(from.width)
            | C0CONTROL::DWIDTH.of(to.width)
            | C0CONTROL::SBSIZE.of(from.burst)
            | C0CONTROL::DBSIZE.of(to.burst)
            | C0CONTROL::S.of((from.place == Place::Peripheral).into())
            | C0CONTROL::D.mask()
            | C0CONTROL::SI.mask()
            | C0CONTROL::DI.mask();
        Self {
            control: Some(control),
            ..by_processor(len)
        }
    }
}

/// How one end of a run is accessed, in the codes of the control word.
struct Side {
    place: Place,
    /// The logarithm of the bytes in an access.
    width: u32,
    burst: u32,
}

impl Side {
    fn at(address: u32) -> Self {
        let place = Place::of(address);
        let can_burst = place != Place::Sdram || address.is_multiple_of(BURST_BYTES);
        Self {
            place,
            width: address.trailing_zeros().min(2),
            burst: if can_burst { BURST_OF_FOUR } else { 0 },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SDRAM: u32 = 0x2800_0000;
    const PLACES: [u32; 4] = [0x1000_0000, 0x1400_0000, 0x4004_1000, SDRAM];

    #[test]
    fn each_run_keeps_the_controllers_rules() {
        let mut rng = fastrand::Rng::with_seed(19);
        for _ in 0..4000 {
            let [source, target] =
                [(); 2].map(|()| rng.choice(PLACES).unwrap_or(0) + rng.u32(..32));
            let len = rng.u32(..1 << 16) >> rng.u32(..16);
            let span = |place| {
                if place == 0 {
                    source..source + len
                } else {
                    target..target + len
                }
            };
            let (mut done, mut by_processor) = (0, 0);
            for run in Pieces::new(&span, [1, 1]) {
                assert_eq!((run.source, run.target), (source + done, target + done));
                done += run.len;
                match run.control {
                    Some(control) => check(&run, control),
                    None => by_processor += run.len,
                }
            }
            assert_eq!(done, len);
            let is_askew = (source & target) >> 24 == SDRAM >> 24 && source % 4 != target % 4;
            assert!(is_askew || by_processor <= 15 + 3);
        }
    }

    fn check(run: &Run, control: u32) {
        let items = C0CONTROL::TRANSFERSIZE.get(control);
        assert!(items != 0 && items << C0CONTROL::SWIDTH.get(control) == run.len);
        for (address, width, burst, master) in [
            (
                run.source,
                C0CONTROL::SWIDTH,
                C0CONTROL::SBSIZE,
                C0CONTROL::S,
            ),
            (
                run.target,
                C0CONTROL::DWIDTH,
                C0CONTROL::DBSIZE,
                C0CONTROL::D,
            ),
        ] {
            let bytes = 1 << width.get(control);
            assert!(address.is_multiple_of(bytes) && run.len.is_multiple_of(bytes));
            if address >> 24 == SDRAM >> 24 {
                assert!(bytes == 4 && (burst.get(control) == 0 || address.is_multiple_of(16)));
            }
            assert!(address >> 28 != 4 || master.get(control) == 1);
        }
    }

    #[test]
    fn what_only_the_processor_sees_is_refused() {
        for address in [0x400, 0x2200_0000, 0x4200_0000] {
            let span = |place| {
                if place == 0 {
                    address..address + 4
                } else {
                    SDRAM..SDRAM + 4
                }
            };
            let checked = Pieces::new(&span, [1, 1]).check();
            assert_eq!(checked, Err(DmaError::Unreachable { address }));
        }
    }
}
