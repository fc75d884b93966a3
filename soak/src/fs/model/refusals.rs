//! Which errors a call deserves. Where there are several reasons, any of them will do.

use super::tree::{ancestors, is_within, parent, spelling_faults};
use super::{Model, Node, SMALL_FILE, plain};
use crate::fs::op::{Access, Error, FileOp, Op, Slot, Text};

#[derive(Default)]
struct Reasons(Vec<Error>);

impl Reasons {
    fn add(&mut self, applies: bool, error: Error) {
        if applies {
            self.0.push(error);
        }
    }
}

/// What a path leads to.
struct Place {
    path: Text,
    is_file: bool,
    is_dir: bool,
}

impl Place {
    fn exists(&self) -> bool {
        self.is_file || self.is_dir
    }
}

impl Model {
    /// Empty if the call must succeed, space permitting.
    pub fn refusals(&self, op: &Op) -> Vec<Error> {
        let mut reasons = Reasons::default();
        let why = &mut reasons;
        match op {
            Op::Open(_, path, access) => self.refuse_open(path, *access, why),
            Op::On(slot, op) => self.refuse_on_file(*slot, op, why),
            Op::ReadFile(path, room) => {
                let place = self.find(path, why);
                why.add(place.is_dir, Error::IsADirectory);
                let file = self.tree.content(&place.path);
                let len = file.map_or(0, |file| file.bytes.len());
                why.add(len > *room, Error::BufferTooSmall { needed: len as u32 });
            }
            Op::WriteFile(path, data) => {
                let place = self.reach(path, why);
                why.add(place.is_dir, Error::IsADirectory);
                why.add(self.is_open(&place.path), Error::InUse);
                let needs_slot = data.len() > SMALL_FILE;
                why.add(needs_slot && self.has_no_slot(), Error::TooManyOpenFiles);
            }
            Op::CreateDir(path) => {
                let place = self.reach(path, why);
                why.add(place.exists(), Error::AlreadyExists);
            }
            Op::CreateDirAll(path) => {
                why.0.extend(spelling_faults(path));
                let path = plain(path);
                let is_file = |path: Text| self.tree.content(&path).is_some();
                why.add(ancestors(&path).any(is_file), Error::NotADirectory);
                why.add(is_file(path), Error::AlreadyExists);
            }
            Op::RemoveFile(path) => {
                let place = self.find(path, why);
                why.add(place.is_dir, Error::IsADirectory);
                why.add(self.is_open(&place.path), Error::InUse);
            }
            Op::RemoveDir(path) => {
                let path = self.find_dir_to_remove(path, why);
                why.add(self.has_entries(&path), Error::DirectoryNotEmpty);
            }
            Op::RemoveDirAll(path) => {
                let path = self.find_dir_to_remove(path, why);
                let mut open = self.handles.values();
                why.add(open.any(|file| is_within(&file.path, &path)), Error::InUse);
            }
            Op::Rename(from, to) => self.refuse_rename(from, to, why),
            Op::Metadata(path) => _ = self.find(path, why),
            Op::Exists(path) => {
                self.reach(path, why);
                why.0.retain(|error| *error != Error::NotFound);
            }
            Op::Sweep(path) => {
                let place = self.find(path, why);
                why.add(place.is_file, Error::NotADirectory);
                let mut open = self.handles.values();
                why.add(
                    open.any(|file| parent(&file.path) == &*place.path),
                    Error::InUse,
                );
                let has_files = self
                    .tree
                    .files()
                    .any(|(path, _)| parent(path) == &*place.path);
                why.add(has_files && self.is_read_only, Error::ReadOnly);
            }
            Op::List(path) => {
                let place = self.find(path, why);
                why.add(place.is_file, Error::NotADirectory);
            }
            Op::Space | Op::Maintain | Op::Check | Op::Segments => {}
        }
        why.add(self.is_read_only && changes_volume(op), Error::ReadOnly);
        reasons.0
    }

    /// All else is promised to work on a full volume.
    pub(super) fn may_lack_space(&self, op: &Op) -> bool {
        match op {
            Op::Open(_, path, access) => access.creates() && self.tree.get(&plain(path)).is_none(),
            Op::On(_, FileOp::Write(data)) => !data.is_empty(),
            Op::On(slot, FileOp::SetLen(len)) => *len as usize > self.view(*slot).bytes.len(),
            Op::WriteFile(path, data) => {
                let old = self.tree.content(&plain(path));
                data.len() > SMALL_FILE || old.is_none_or(|old| old.bytes.len() > SMALL_FILE)
            }
            Op::CreateDir(path) | Op::CreateDirAll(path) => self.tree.get(&plain(path)).is_none(),
            _ => false,
        }
    }

    fn refuse_open(&self, path: &str, access: Access, why: &mut Reasons) {
        let place = self.reach(path, why);
        let is_new = access.any(Access::CREATE_NEW);
        let truncates = access.any(Access::TRUNCATE);
        let is_senseless = match access.writes() {
            true => access.any(Access::APPEND) && truncates && !is_new,
            false => !access.any(Access::READ) || truncates || access.creates(),
        };
        why.add(is_senseless, Error::InvalidInput);
        why.add(!place.exists() && !access.creates(), Error::NotFound);
        why.add(place.exists() && is_new, Error::AlreadyExists);
        why.add(place.is_dir, Error::IsADirectory);
        let mut open = self.handles.values();
        let has_writer = open.any(|file| file.path == place.path && file.access.writes());
        why.add(has_writer && access.writes(), Error::InUse);
        why.add(self.has_no_slot(), Error::TooManyOpenFiles);
    }

    fn refuse_on_file(&self, slot: Slot, op: &FileOp, why: &mut Reasons) {
        let access = self.handles[&slot].access;
        match op {
            FileOp::Read(_) => why.add(!access.any(Access::READ), Error::WrongMode),
            FileOp::Write(_) | FileOp::SetLen(_) | FileOp::SetModified(_) => {
                why.add(!access.writes(), Error::WrongMode);
            }
            FileOp::Seek(to) => {
                let target = self.target(slot, *to);
                why.add(target < 0, Error::InvalidInput);
                why.add(target > u32::MAX.into(), Error::FileTooLarge);
            }
            _ => {}
        }
    }

    fn refuse_rename(&self, from: &str, to: &str, why: &mut Reasons) {
        let (from, to) = (self.find(from, why), self.reach(to, why));
        let names_root = from.path.is_empty() || to.path.is_empty();
        why.add(names_root, Error::InvalidPath);
        if from.path != to.path {
            let is_into_itself = from.is_dir && is_within(&to.path, &from.path);
            why.add(is_into_itself, Error::InvalidInput);
            why.add(from.is_file && to.is_dir, Error::IsADirectory);
            why.add(from.is_dir && to.is_file, Error::NotADirectory);
            why.add(self.has_entries(&to.path), Error::DirectoryNotEmpty);
            why.add(self.is_open(&to.path), Error::InUse);
        }
    }

    fn find_dir_to_remove(&self, path: &str, why: &mut Reasons) -> Text {
        let place = self.find(path, why);
        why.add(place.is_file, Error::NotADirectory);
        why.add(place.path.is_empty(), Error::InvalidPath);
        place.path
    }

    /// For a path that must exist.
    fn find(&self, path: &str, why: &mut Reasons) -> Place {
        let place = self.reach(path, why);
        let is_reachable = self.tree.obstacle(&place.path).is_none();
        why.add(is_reachable && !place.exists(), Error::NotFound);
        place
    }

    /// For a path whose directory must exist.
    fn reach(&self, path: &str, why: &mut Reasons) -> Place {
        why.0.extend(spelling_faults(path));
        let path = plain(path);
        why.0.extend(self.tree.obstacle(&path));
        let node = self.tree.get(&path);
        Place {
            is_file: matches!(node, Some(Node::File(_))),
            is_dir: matches!(node, Some(Node::Dir)),
            path,
        }
    }

    fn has_entries(&self, path: &Text) -> bool {
        self.tree.below(path).next().is_some()
    }

    fn is_open(&self, path: &Text) -> bool {
        self.handles.values().any(|file| file.path == *path)
    }

    fn has_no_slot(&self) -> bool {
        self.handles.len() >= self.most_handles
    }
}

fn changes_volume(op: &Op) -> bool {
    match op {
        Op::Open(_, _, access) => access.writes(),
        Op::WriteFile(..) | Op::Rename(..) | Op::Maintain => true,
        Op::CreateDir(_) | Op::CreateDirAll(_) => true,
        Op::RemoveFile(_) | Op::RemoveDir(_) | Op::RemoveDirAll(_) => true,
        _ => false,
    }
}
