//! The `State` frame: the root of everything, written at each checkpoint.

use super::change::NO_FLOOR;
use super::frame::{BODY, Frame};
use super::{MAX_SEGMENTS, NO_SEGMENT};
use crate::bytes::{byte, copy};

/// How many segments one `Usage` frame covers.
pub(crate) const USAGE_ROW: u32 = 64;

/// Set in `has_drafts` while there may be drafts from before the mount.
pub(crate) const ORPHANS: u32 = 2;

const SET_BYTES: usize = MAX_SEGMENTS as usize / 8;
const WORDS: usize = 15;

/// Where the frame has the address of the last `Recent` frame, and after it the free segments.
const RECENT: usize = BODY + 4 * WORDS;
const FREE: usize = RECENT + 4;
/// Where the tally starts. It fills the rest of the body.
pub(crate) const TALLY: usize = FREE + 2 * SET_BYTES;

/// A set of segments.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SegmentSet([u8; SET_BYTES]);

impl SegmentSet {
    pub const EMPTY: Self = Self([0; SET_BYTES]);

    pub fn contains(&self, segment: u32) -> bool {
        segment < MAX_SEGMENTS && byte(&self.0, segment as usize / 8) >> (segment % 8) & 1 == 1
    }

    pub fn set(&mut self, segment: u32, member: bool) {
        if let Some(byte) = self.0.get_mut(segment as usize / 8) {
            *byte = *byte & !(1 << (segment % 8)) | u8::from(member) << (segment % 8);
        }
    }

    #[inline(never)]
    pub fn len(&self) -> u32 {
        self.0.iter().map(|byte| byte.count_ones()).sum()
    }
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct State {
    /// The root node of the index, or 0.
    pub root: u32,
    /// Even, and above every id in use.
    pub next_id: u32,
    /// The sum of all segments' usage.
    pub used: u32,
    /// How many items the index has.
    pub items: u32,
    /// The `Usage` frames; 0 where all usage is 0.
    pub usage: [u32; (MAX_SEGMENTS / USAGE_ROW) as usize],
    /// The target and floor of a change that is committed but not yet carried through the index.
    pub pending_file: u32,
    pub pending_floor: u32,
    /// Not 0 if the index may hold drafts that no sync has claimed.
    pub has_drafts: u32,
    /// The segment that is erased and waits to be opened, and its count of erases.
    pub ahead: u32,
    pub ahead_erases: u32,
    /// The segment that is being cleaned, and how far into it the cleaner has come.
    pub victim: u32,
    pub victim_offset: u32,
    /// Segments that may be erased.
    pub free: SegmentSet,
    pub retired: SegmentSet,
}

impl State {
    pub const EMPTY: Self = Self {
        root: 0,
        next_id: 2,
        used: 0,
        items: 0,
        usage: [0; 4],
        pending_file: 0,
        pending_floor: NO_FLOOR,
        has_drafts: 0,
        ahead: NO_SEGMENT,
        ahead_erases: 0,
        victim: NO_SEGMENT,
        victim_offset: 0,
        free: SegmentSet::EMPTY,
        retired: SegmentSet::EMPTY,
    };

    fn words(&mut self) -> [&mut u32; WORDS] {
        let [usage_0, usage_1, usage_2, usage_3] = &mut self.usage;
        [
            &mut self.root,
            &mut self.next_id,
            &mut self.used,
            &mut self.items,
            usage_0,
            usage_1,
            usage_2,
            usage_3,
            &mut self.pending_file,
            &mut self.pending_floor,
            &mut self.has_drafts,
            &mut self.ahead,
            &mut self.ahead_erases,
            &mut self.victim,
            &mut self.victim_offset,
        ]
    }

    /// Writes the body up to the tally. `free` holds once the frame is sealed.
    pub fn encode(&mut self, frame: &mut Frame, recent: u32, free: &SegmentSet) {
        for (index, value) in self.words().iter().enumerate() {
            frame.set_word(BODY + 4 * index, **value);
        }
        frame.set_word(RECENT, recent);
        frame.put(FREE, &free.0);
        frame.put(FREE + SET_BYTES, &self.retired.0);
    }

    /// Returns the address of the last `Recent` frame, or 0.
    pub fn decode(&mut self, frame: &Frame) -> u32 {
        for (index, value) in self.words().iter_mut().enumerate() {
            **value = frame.word(BODY + 4 * index);
        }
        self.has_drafts = if self.has_drafts == 0 { 0 } else { ORPHANS };
        copy(&mut self.free.0, frame.part(FREE, TALLY));
        copy(&mut self.retired.0, frame.part(FREE + SET_BYTES, TALLY));
        frame.word(RECENT)
    }
}
