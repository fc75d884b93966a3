//! A target's memories, and which of them an address belongs to.

use std::ops::Range;

use memloft::Layout;
use memloft_image::{Image, Segment};

use super::Target;
use crate::board::{Board, BoardMemory};
use crate::catalogue::Entry;
use crate::driver::Driver;
use crate::firmware::Placement;
use crate::text::show_range;
use crate::{Error, Firmware, misfit};

/// One memory with its driver, which counts from 0.
#[derive(Debug)]
pub(super) struct Bank {
    pub driver: Driver,
    /// Where the target's addresses have it. `None` if they do not reach it.
    pub base: Option<u32>,
    /// `None` if the chip was discovered, or is a part of a microcontroller.
    pub named: Option<Entry>,
    /// `None` for a bare chip.
    pub memory: Option<&'static BoardMemory>,
}

/// The segments of an image that lie in one bank, at its driver's addresses.
pub(super) type Share<'a> = (usize, Vec<(u32, &'a [u8])>);

impl Bank {
    pub fn chip(driver: Driver, named: Option<Entry>) -> Self {
        Self {
            driver,
            base: Some(0),
            named,
            memory: None,
        }
    }

    pub fn range(&self) -> Option<Range<u32>> {
        (self.base).map(|base| base..base + self.driver.geometry().size())
    }

    /// For `map_err`, after a call of the driver.
    pub fn placed<E: Into<Error>>(&self) -> impl Fn(E) -> Error + use<E> {
        let base = self.base.unwrap_or(0);
        move |error| error.into().moved_up(base)
    }

    pub fn title(&self) -> &'static str {
        self.memory.map_or("the chip", |memory| memory.title)
    }
}

impl Target {
    /// The addresses of each memory that can be reached, in rising order. A chip has one, from 0.
    pub fn ranges(&self) -> Vec<Range<u32>> {
        self.banks.iter().filter_map(Bank::range).collect()
    }

    /// The bank that holds all of a range, and the range at its driver's addresses.
    pub(super) fn locate(&self, start: u32, len: u32) -> Result<(usize, Range<u32>), Error> {
        let Some(board) = self.board else {
            return Ok((0, misfit::check_range(start, len, self.geometry().size())?));
        };
        let (index, range) = self.bank_at(start).ok_or_else(|| {
            let (place, map) = (outside(board, start), self.map(board));
            Error::DoesNotFit(format!("{start:#x} is {place}; {map}"))
        })?;
        let (offset, room) = (start - range.start, range.end - start);
        match len <= room {
            true => Ok((index, offset..offset + len)),
            false => Err(Error::DoesNotFit(format!(
                "the range of {len} bytes at {start:#x} does not fit in {}, whose last address is \
                 {:#x}; give --len {room:#x} or less",
                self.banks[index].title(),
                range.end - 1
            ))),
        }
    }

    /// Shares the firmware out among the banks, unless some byte of it belongs to none.
    pub(super) fn share_out<'a>(&self, firmware: &'a Firmware) -> Result<Vec<Share<'a>>, Error> {
        let image = firmware.image();
        match self.board {
            None => misfit::check_firmware(firmware, self.geometry().size())?,
            Some(board) => (image.segments())
                .try_for_each(|segment| self.check_segment(board, firmware, segment))?,
        }
        let ranges = self.banks.iter().map(Bank::range).enumerate();
        let shares = ranges.filter_map(|(index, range)| Some((index, within(image, &range?))));
        Ok(shares.filter(|(_, pieces)| !pieces.is_empty()).collect())
    }

    fn check_segment(
        &self,
        board: &Board,
        firmware: &Firmware,
        segment: Segment,
    ) -> Result<(), Error> {
        let (start, last) = (segment.start, segment.last());
        let problem = match self.bank_at(start) {
            Some((_, range)) if last < range.end => return Ok(()),
            Some((index, _)) => format!(
                "its data from {start:#x} to {last:#x} runs past the end of {}",
                self.banks[index].title()
            ),
            None => format!(
                "it has data at {start:#x}, which is {}",
                outside(board, start)
            ),
        };
        let advice = match firmware.placement {
            Placement::Chosen => "a binary file goes into one memory, at the address in --at",
            Placement::FromFile { .. } => "check the addresses that the file is linked to load at",
        };
        Err(Error::DoesNotFit(format!(
            "the image does not fit: {problem}; {advice}; {}",
            self.map(board)
        )))
    }

    fn bank_at(&self, address: u32) -> Option<(usize, Range<u32>)> {
        let holds = |(index, bank): (usize, &Bank)| {
            Some((
                index,
                bank.range().filter(|range| range.contains(&address))?,
            ))
        };
        self.banks.iter().enumerate().find_map(holds)
    }

    fn map(&self, board: &Board) -> String {
        let mapped = self.banks.iter().filter_map(|bank| {
            Some(format!(
                "{} at {}",
                bank.title(),
                show_range(&bank.range()?)
            ))
        });
        let others = (board.memories.iter())
            .filter(|memory| memory.address.is_none())
            .map(|memory| memory.name);
        format!(
            "the {} has {}, and --memory reaches {}",
            board.name,
            listed(&mapped.collect::<Vec<_>>()),
            listed(&others.map(String::from).collect::<Vec<_>>())
        )
    }
}

fn listed(items: &[String]) -> String {
    match items {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => items.concat(),
    }
}

fn outside(board: &Board, address: u32) -> &'static str {
    if board.ram.iter().any(|ram| ram.contains(&address)) {
        return "in RAM, where nothing lasts";
    }
    let mirror = (board.mirrors.iter()).find(|(range, _)| range.contains(&address));
    mirror.map_or("in no memory", |(_, place)| place)
}

fn within<'a>(image: &'a Image, range: &Range<u32>) -> Vec<(u32, &'a [u8])> {
    let segments = (image.segments()).filter(|segment| range.contains(&segment.start));
    (segments.map(|segment| (segment.start - range.start, segment.data))).collect()
}
