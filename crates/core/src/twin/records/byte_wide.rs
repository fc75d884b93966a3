//! Loading and appending on an ATmega's EEPROM, in a third of the code that `eeprom.rs` takes there.
//!
//! It finds and writes the same bytes. It is small because it streams single bytes, counts in 16
//! bits, keeps a failure instead of returning it, and searches anew in each call. Flags are bytes
//! and loops are plain, since the AVR's compiler makes much more code of `bool` and of adapters.

use super::super::Memory;
use super::maybe_async;
use crate::records::Repeats;
use crate::records::format::{self, BODY_OVERHEAD, CHECKSUM_LEN, Label, Lap, MARK, Tag};
use crate::{Error, RecordError, Rewrite};

const MARKS_LEN: u16 = 2;

/// Only a driver without state gets the code on a device. Hosts have it for any, so that tests run
/// what an AVR does.
#[inline(always)]
pub fn suits<M: Memory>(memory: &M) -> bool {
    let geometry = memory.geometry();
    (usize::BITS == 64 || usize::BITS == 16 && size_of::<M>() <= size_of::<&M>())
        && geometry.rewrite() == Rewrite::Freely
        && geometry.page() == 1
        && geometry.tear_unit() == 1
        && matches!(geometry.size(), 256 | 512 | 1024 | 2048 | 4096)
}

/// Appends a record of `value` under the `new` label. With none, it reads the newest record into
/// `value`. Either way it gives the label that was the newest.
#[maybe_async(AFIT)]
#[inline(always)]
pub async fn exchange<M: Memory>(
    memory: &mut M,
    (start, len): (u32, u32),
    value: &mut [u8],
    new: Option<(Label, Repeats)>,
    failure: &mut Option<RecordError<M::DeviceError>>,
) -> Label {
    let needed = 2 * u32::from(slot_len(value));
    if let Err(error) = memory.geometry().check_range(start, len) {
        *failure = Some(error.into());
    } else if len < needed {
        *failure = Some(RecordError::NeedsRoom { needed });
    } else {
        let (new, repeats) = new.unwrap_or((Label::DAMAGED, Repeats::Skip));
        return run(
            value,
            new,
            failure,
            repeats,
            start as u16,
            len as u16,
            memory,
        )
        .await;
    }
    Label::DAMAGED
}

#[inline(always)]
fn slot_len(value: &[u8]) -> u16 {
    MARKS_LEN + (BODY_OVERHEAD + value.len()) as u16
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Blank,
    Junk,
    Newest,
}

#[maybe_async(AFIT)]
#[inline(never)]
async fn run<M: Memory>(
    value: &mut [u8],
    new: Label,
    failure: &mut Option<RecordError<M::DeviceError>>,
    repeats: Repeats,
    start: u16,
    len: u16,
    memory: &mut M,
) -> Label {
    let mut stream = Stream {
        start,
        offset: 0,
        memory,
        slot: 0,
        lap: Lap::FIRST,
        len,
        checksum: 0,
        label: Label::DAMAGED,
        slot_len: slot_len(value),
        new: new.tag,
        failure,
        is_writing: false,
        stray_bits: 0,
        changed_bits: 0,
    };
    let ending = stream.go_to_newest(value).await;
    (stream.label, stream.changed_bits) = (Label::CLEARED, 0);
    if ending == Ending::Junk {
        stream.label.tag = Tag::DAMAGED;
    } else if ending == Ending::Newest {
        stream.pass_body(value).await;
        stream.next_slot();
    }
    let old = stream.label;
    let changes = u8::from(repeats == Repeats::Keep) | old.differences(new) | stream.changed_bits;
    if new.tag != Tag::DAMAGED && changes != 0 {
        stream.label = new.in_lap(stream.lap);
        stream.append(value, ending).await;
    }
    old
}

// In this order no four fields in a row start as 0, which would bring in `memset`.
#[repr(C)]
struct Stream<'a, M: Memory> {
    start: u16,
    /// Of the next byte. Like `slot`, it counts from `start`.
    offset: u16,
    memory: &'a mut M,
    slot: u16,
    lap: Lap,
    len: u16,
    checksum: u32,
    label: Label,
    slot_len: u16,
    /// [`Tag::DAMAGED`] when loading.
    new: Tag,
    /// Once it is set, the memory is left alone and all answers are void.
    failure: &'a mut Option<RecordError<M::DeviceError>>,
    is_writing: bool,
    /// Not 0 if a byte of the last body was not blank.
    stray_bits: u8,
    /// Not 0 if a value that was read is not the new one.
    changed_bits: u8,
}

#[maybe_async(AFIT)]
impl<M: Memory> Stream<'_, M> {
    #[inline(always)]
    fn blank(&self) -> u8 {
        self.memory.geometry().erased_value()
    }

    /// Writes `byte` if writing. Gives what the memory holds there, and moves on.
    async fn pass(&mut self, byte: u8) -> u8 {
        let mut held = [byte];
        // The mask changes nothing, but lets the compiler drop the driver's range check.
        let address = u32::from(self.start + self.offset) & (self.memory.geometry().size() - 1);
        self.offset += 1;
        if self.failure.is_some() {
            return byte;
        }
        if self.is_writing
            && let Err(error) = self.memory.program(address, &held).await
        {
            *self.failure = Some(error.into());
        } else if let Err(error) = self.memory.read(address, &mut held).await {
            *self.failure = Some(error.into());
        } else if self.is_writing && held[0] != byte {
            *self.failure = Some(Error::ProgramFailed { address }.into());
        }
        self.stray_bits |= held[0] ^ self.blank();
        self.checksum = format::add_to_checksum(self.checksum, held[0]);
        held[0]
    }

    /// Leaves [`Tag::DAMAGED`] in the label if the body is not whole.
    async fn pass_body(&mut self, value: &mut [u8]) {
        self.offset = self.slot + MARKS_LEN;
        self.checksum = format::seed(self.slot.into(), self.len.into(), value.len());
        self.stray_bits = 0;
        self.label.tag.0 = self.pass(self.label.tag.0).await;
        self.label.version = self.pass(self.label.version).await;
        for byte in value {
            let held = self.pass(*byte).await;
            self.changed_bits |= held ^ *byte;
            if self.new == Tag::DAMAGED {
                *byte = held;
            }
        }
        // A checksum that takes in its own low byte shifts the next one down.
        let (mut wrong_bits, mut left) = (self.label.tag.wrong_magic(), CHECKSUM_LEN as u8);
        while left > 0 {
            let right = self.checksum as u8;
            wrong_bits |= self.pass(right).await ^ right;
            left -= 1;
        }
        if wrong_bits != 0 {
            self.label.tag = Tag::DAMAGED;
        }
    }

    async fn pass_mark(&mut self, mark: u8) -> u8 {
        self.offset = self.slot + u16::from(self.lap.is_odd());
        self.pass(mark).await
    }

    #[inline(never)]
    fn next_slot(&mut self) {
        self.slot += self.slot_len;
        if self.slot + self.slot_len > self.len {
            (self.slot, self.lap) = (0, self.lap.next());
        }
    }

    /// Or to the origin, if there is no record.
    #[inline(always)]
    async fn go_to_newest(&mut self, value: &mut [u8]) -> Ending {
        let (mut ending, mut newest) = (Ending::Blank, (0, Lap::FIRST));
        // Damaged records that follow the newest whole one may lie beyond the wrap.
        let (mut is_newest, mut wraps) = (0u8, 0u8);
        while wraps <= is_newest {
            self.pass_body(value).await;
            let (tag, mut stray_bits) = (self.label.tag, self.stray_bits);
            if tag != Tag::DAMAGED {
                if ending != Ending::Newest {
                    self.lap = tag.lap();
                }
                is_newest = u8::from(tag.lap() == self.lap);
            }
            let mark = self.pass_mark(0).await ^ self.blank();
            if mark == 0 {
                is_newest = 0;
            }
            if self.slot == 0 {
                stray_bits = mark;
            }
            if is_newest != 0 {
                (ending, newest) = (Ending::Newest, (self.slot, self.lap));
            } else if ending == Ending::Blank && stray_bits != 0 {
                ending = Ending::Junk;
            }
            self.next_slot();
            wraps += u8::from(self.slot == 0);
        }
        (self.slot, self.lap) = newest;
        ending
    }

    #[inline(always)]
    async fn append(&mut self, value: &mut [u8], ending: Ending) {
        let mark = self.pass_mark(0).await;
        self.is_writing = true;
        if ending == Ending::Junk || mark != self.blank() {
            self.pass_mark(self.blank()).await;
        }
        let head = (self.slot, self.lap);
        self.next_slot();
        self.pass_mark(self.blank()).await;
        (self.slot, self.lap) = head;
        self.pass_body(value).await;
        self.pass_mark(MARK).await;
    }
}
