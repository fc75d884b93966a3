use memloft_fs::SeekFrom;

use super::Workload;
use crate::fs::model::Model;
use crate::fs::op::{Access, FileOp, Op, Slot};

/// The model stores holes as zeros, so files must stay modest.
const LONGEST_FILE: usize = 300_000;

const USUAL_ACCESS: [u8; 9] = [
    Access::READ,
    Access::READ,
    Access::WRITE | Access::CREATE | Access::TRUNCATE,
    Access::WRITE | Access::CREATE_NEW,
    Access::APPEND | Access::CREATE,
    Access::READ | Access::APPEND,
    Access::READ | Access::WRITE,
    Access::READ | Access::WRITE | Access::CREATE,
    Access::READ | Access::WRITE | Access::CREATE | Access::TRUNCATE,
];

impl Workload {
    pub(super) fn open(&mut self, model: &Model) -> Op {
        let access = Access(match self.chance(95) {
            true => USUAL_ACCESS[self.rng.usize(..USUAL_ACCESS.len())],
            false => self.rng.u8(..64),
        });
        let path = match self.rng.choice(model.handles.values()) {
            Some(handle) if self.chance(25) => handle.path.clone(),
            _ if access.creates() => self.file_or_new(model),
            _ => self.file(model),
        };
        Op::Open(unused_slot(model), path, access)
    }

    pub(super) fn on_file(&mut self, model: &Model, slot: Slot) -> FileOp {
        let handle = &model.handles[&slot];
        let len = model.view(slot).bytes.len();
        if handle.position as usize > LONGEST_FILE {
            return seek_to(self.offset(len));
        }
        let may_write = handle.access.writes() || self.chance(5);
        let may_read = handle.access.any(Access::READ) || self.chance(5);
        match self.rng.u32(..100) {
            0..35 if may_write => FileOp::Write(self.any_data()),
            35..42 if may_write => FileOp::SetLen(self.offset(len) as u32),
            42..44 if may_write => FileOp::SetModified(self.rng.u32(1..u32::MAX)),
            0..56 if may_read => FileOp::Read(self.any_len()),
            0..72 => FileOp::Seek(self.seek(len, handle.position)),
            72..75 => FileOp::Metadata,
            75..86 => FileOp::Sync,
            86..93 => FileOp::Close,
            93..97 => FileOp::Drop,
            _ => FileOp::Discard,
        }
    }

    fn seek(&mut self, len: usize, position: u32) -> SeekFrom {
        let target = self.offset(len) as i64;
        match self.rng.u32(..30) {
            0 => SeekFrom::End(-(len as i64) - 1),
            1 => SeekFrom::Current(if self.rng.bool() { i64::MIN } else { i64::MAX }),
            2 => SeekFrom::Start(u64::from(u32::MAX) + self.rng.u64(1..3)),
            3..10 => SeekFrom::End(target - len as i64),
            10..17 => SeekFrom::Current(target - i64::from(position)),
            _ => SeekFrom::Start(target as u64),
        }
    }

    /// A place in a file of `len` bytes, or past its end.
    fn offset(&mut self, len: usize) -> usize {
        let offset = match self.rng.u32(..10) {
            0 => 0,
            1 => len,
            2..4 => len + self.any_len(),
            4..6 => self.any_len(),
            _ => self.rng.usize(..=len),
        };
        offset.min(LONGEST_FILE)
    }
}

pub fn seek_to(position: usize) -> FileOp {
    FileOp::Seek(SeekFrom::Start(position as u64))
}

pub fn unused_slot(model: &Model) -> Slot {
    model.handles.keys().last().map_or(0, |last| last + 1)
}
