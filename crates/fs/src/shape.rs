//! How a memory is cut into segments, and what each thing stored there counts for.

use memloft::Geometry;

use crate::format::header::HEADER_SIZE;
use crate::format::{MAX_SEGMENTS, PAGE};

const KIB: u32 = 1024;

/// One to write to, one to clean and one to clean into.
const MIN_SEGMENTS: u32 = 3;

/// What cleaning one segment writes apart from its content: a header, the frame that set it off,
/// and a checkpoint.
const CLEANING_OVERHEAD: u32 = 7 * PAGE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub segment_size: u32,
    pub segments: u32,
    /// Frames start at multiples of this.
    pub unit: u32,
    /// What changing one item can cost in rewritten nodes. Small volumes have shallow indexes.
    index_share: u32,
}

impl Shape {
    pub const NONE: Self = Self {
        segment_size: PAGE,
        segments: 0,
        unit: 1,
        index_share: 0,
    };

    /// Depends only on the size and the largest sector, so that a host and a device agree.
    pub fn of(geometry: &Geometry) -> Option<Self> {
        let size = geometry.size();
        let least = if size < 64 * KIB { 8 * KIB } else { 16 * KIB };
        // 64 KiB is the cheapest erase of nearly all serial flash.
        let wished = 1 << (size / 16).clamp(least, 64 * KIB).ilog2();
        // Rather leave less than two segments unused than have the used part ask for another shape.
        let wished = (size / (MAX_SEGMENTS + 2) + 1)
            .next_power_of_two()
            .max(wished);
        let sector = geometry.sector_size().unwrap_or(PAGE);
        let whole_pages = sector.checked_mul(PAGE >> sector.trailing_zeros().min(PAGE.ilog2()))?;
        let segment_size = wished.checked_next_multiple_of(whole_pages)?;
        let segments = size.checked_div(segment_size)?.min(MAX_SEGMENTS);
        let unit = geometry.tear_unit();
        (segments >= MIN_SEGMENTS && unit <= PAGE && unit.is_power_of_two()).then_some(Self {
            segment_size,
            segments,
            unit,
            index_share: (segment_size / 64).clamp(256, 512),
        })
    }

    pub fn start_of(&self, segment: u32) -> u32 {
        segment.wrapping_mul(self.segment_size)
    }

    pub fn end_of(&self, segment: u32) -> u32 {
        self.start_of(segment.wrapping_add(1))
    }

    /// The next in turn. After no segment comes the first.
    pub fn after(&self, segment: u32) -> u32 {
        let next = segment.wrapping_add(1);
        if next < self.segments { next } else { 0 }
    }

    pub fn segment_of(&self, address: u32) -> u32 {
        address.checked_div(self.segment_size).unwrap_or(0)
    }

    /// What a frame of `size` bytes takes up.
    pub fn padded(&self, size: u32) -> u32 {
        let mask = self.unit - 1;
        (size + mask) & !mask
    }

    /// The offset of a segment's first frame after the header.
    pub fn first_frame(&self) -> u32 {
        self.padded(2 * HEADER_SIZE as u32)
    }

    /// How many segments every checkpoint leaves free, so that cleaning can always go on.
    pub fn reserve(&self) -> u32 {
        if self.segments < 8 { 1 } else { 2 }
    }

    /// The most usage at which cleaning a segment can still gain room.
    pub fn cleaning_limit(&self) -> u32 {
        self.segment_size.saturating_sub(CLEANING_OVERHEAD)
    }

    /// How full the segments may be on average. Cleaning splits extents, so usage can go a little above.
    pub fn fill_limit(&self) -> u32 {
        let room = self.cleaning_limit();
        // With one segment in reserve, the index's share has to fit in it too.
        room - if self.reserve() == 1 {
            room / 4
        } else {
            room / 16
        }
    }

    // A segment's usage is the sum of these costs. Each is what moving the thing can take.

    pub fn node_cost(&self) -> u32 {
        self.index_share + self.unit
    }

    pub fn entry_cost(&self) -> u32 {
        2 * self.index_share + self.unit
    }

    /// A full frame has 18 bytes of framing for 494 of data.
    pub fn extent_cost(&self, len: u32) -> u32 {
        self.node_cost() + len + len / 27
    }
}
