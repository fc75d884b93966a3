//! Random calls that suit the state of the model.

mod data;
mod handles;
mod paths;

use fastrand::Rng;

pub use handles::seek_to;

use super::model::{Model, SMALL_FILE};
use super::op::{Access, Bytes, FileOp, Op, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// The whole interface, mistakes included.
    Mixed,
    /// The same, but it removes only when it has been refused.
    NearlyFull,
    TinyFiles,
    /// Appends that are synced one by one, and a rotation now and then.
    Log,
    /// Overwrites in one large file.
    Patches,
}

impl Profile {
    pub const ALL: [Self; 5] = [
        Self::Mixed,
        Self::NearlyFull,
        Self::TinyFiles,
        Self::Log,
        Self::Patches,
    ];
}

#[derive(Clone, Debug)]
pub struct Workload {
    pub profile: Profile,
    /// The free space of the empty volume.
    pub capacity: usize,
    /// Whether a call has failed for lack of space since the last removal.
    pub was_refused: bool,
    pub rng: Rng,
}

/// Keeps the reading of whole volumes cheap on the larger boards.
const MOST_BYTES_WITH_ROOM: usize = 40_000;
const MOST_ENTRIES: usize = 300;

impl Workload {
    pub fn new(profile: Profile, rng: Rng) -> Self {
        Self {
            profile,
            capacity: 0,
            was_refused: false,
            rng,
        }
    }

    pub fn next(&mut self, model: &Model) -> Op {
        if self.wants_room(model) && self.chance(60) {
            self.was_refused = false;
            return self.make_room(model);
        }
        let profile = self.profile;
        match profile {
            _ if self.chance(6) => Op::Maintain,
            Profile::NearlyFull if self.chance(30) => self.grow(model),
            Profile::TinyFiles if self.chance(85) => self.tiny_file(model),
            Profile::Log if self.chance(92) => self.log(model),
            Profile::Patches if self.chance(92) => self.patch(model),
            _ => self.anything(model),
        }
    }

    pub fn anything(&mut self, model: &Model) -> Op {
        if let Some(slot) = self.rng.choice(model.handles.keys().copied())
            && self.chance(50)
        {
            return Op::On(slot, self.on_file(model, slot));
        }
        match self.rng.u32(..100) {
            0..22 => self.open(model),
            22..42 => Op::WriteFile(self.file_or_new(model), self.any_data()),
            42..48 => {
                let path = self.file(model);
                let file = model.tree.content(&super::model::plain(&path));
                let len = file.map_or(0, |file| file.bytes.len());
                Op::ReadFile(path, (len + self.rng.usize(..8)).saturating_sub(1))
            }
            48..53 => Op::CreateDir(self.new_path(model)),
            53..56 => Op::CreateDirAll(self.deep_path(model)),
            56..64 => Op::RemoveFile(self.file(model)),
            64..68 => Op::RemoveDir(self.dir(model)),
            68..70 if self.chance(15) => Op::Sweep(self.dir(model)),
            68..70 => Op::RemoveDirAll(self.dir(model)),
            70..80 => Op::Rename(self.file(model), self.file_or_new(model)),
            80..83 => Op::Rename(self.dir(model), self.new_path(model)),
            83..85 => Op::Rename(self.dir(model), self.dir(model)),
            85..89 => Op::Metadata(self.file_or_new(model)),
            89..92 => Op::Exists(self.file_or_new(model)),
            92..97 => Op::List(self.dir(model)),
            _ => Op::Space,
        }
    }

    fn wants_room(&self, model: &Model) -> bool {
        let is_crowded = || model.tree.census().file_bytes as usize > self.budget();
        self.was_refused
            || model.tree.0.len() > MOST_ENTRIES
            || (self.profile != Profile::NearlyFull && is_crowded())
    }

    /// How much the profiles that leave room may store.
    fn budget(&self) -> usize {
        (self.capacity * 2 / 3).min(MOST_BYTES_WITH_ROOM)
    }

    fn make_room(&mut self, model: &Model) -> Op {
        let Some((path, _)) = self.rng.choice(model.tree.files().collect::<Vec<_>>()) else {
            return Op::RemoveDirAll(self.dir(model));
        };
        let mut open = model.handles.iter();
        match open.find(|(_, handle)| handle.path == *path) {
            Some((slot, _)) => Op::On(*slot, FileOp::Close),
            None => Op::RemoveFile(path.clone()),
        }
    }

    fn grow(&mut self, model: &Model) -> Op {
        let most = self.capacity >> self.rng.u32(2..8);
        let len = self.rng.usize(..=most);
        Op::WriteFile(self.new_path(model), self.data(len))
    }

    fn tiny_file(&mut self, model: &Model) -> Op {
        let len = self.rng.usize(..=SMALL_FILE) >> self.rng.u32(..4);
        match self.rng.u32(..10) {
            0..5 => Op::WriteFile(self.numbered_path(model), self.data(len)),
            5..8 => Op::WriteFile(self.file(model), self.data(len)),
            8 => Op::Rename(self.file(model), self.numbered_path(model)),
            _ => Op::RemoveFile(self.file(model)),
        }
    }

    fn log(&mut self, model: &Model) -> Op {
        let access = Access::APPEND | Access::CREATE;
        let slot = match writer(model, "/log", access) {
            Ok(slot) => slot,
            Err(preparation) => return preparation,
        };
        if model.view(slot).bytes.len() > self.budget() / 3 {
            return Op::Rename("log".into(), "log.old".into());
        }
        if model.handles[&slot].draft.is_some() && self.chance(90) {
            return Op::On(slot, FileOp::Sync);
        }
        let len = self.rng.usize(1..130);
        Op::On(slot, FileOp::Write(self.data(len)))
    }

    fn patch(&mut self, model: &Model) -> Op {
        let access = Access::READ | Access::WRITE | Access::CREATE;
        let slot = match writer(model, "/table", access) {
            Ok(slot) => slot,
            Err(preparation) => return preparation,
        };
        let (len, wanted) = (model.view(slot).bytes.len(), self.budget() / 2);
        let position = model.handles[&slot].position as usize;
        let op = match self.rng.u32(..10) {
            0..2 => FileOp::Sync,
            _ if len < wanted && position == len => FileOp::Write(self.data(wanted - len)),
            _ if len < wanted => seek_to(len),
            2..5 => seek_to(self.rng.usize(..=wanted)),
            5 => FileOp::Read(self.any_len()),
            _ => {
                let len = self.rng.usize(1..100);
                FileOp::Write(self.data(len))
            }
        };
        Op::On(slot, op)
    }

    fn any_data(&mut self) -> Bytes {
        let len = self.any_len();
        self.data(len)
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }
}

/// The handle that writes `path`, or the next step towards one.
fn writer(model: &Model, path: &str, access: u8) -> Result<usize, Op> {
    let path = Text::from(path);
    let mut open = model.handles.iter();
    if let Some((slot, _)) = open.find(|(_, file)| file.path == path && file.access.writes()) {
        return Ok(*slot);
    }
    Err(match model.handles.keys().next() {
        Some(slot) if model.handles.len() == model.most_handles => Op::On(*slot, FileOp::Close),
        _ => Op::Open(handles::unused_slot(model), path, Access(access)),
    })
}
