//! What a call does when it succeeds.

use memloft_fs::SeekFrom;

use super::tree::{ancestors, is_within, parent};
use super::{Content, Handle, Model, Node, plain};
use crate::fs::op::{Access, FileOp, Op, Reply, Slot, Text};

impl Model {
    /// Gives the right reply. What no model can know, such as free space, is taken from `actual`.
    pub(super) fn apply(&mut self, op: &Op, actual: Option<&Reply>) -> Reply {
        match op {
            Op::Open(slot, path, access) => self.open(*slot, plain(path), *access),
            Op::On(slot, op) => return self.apply_on_file(*slot, op, actual),
            Op::ReadFile(path, _) => {
                let file = self.tree.content(&plain(path)).expect("it was not refused");
                return Reply::Data(file.bytes.clone());
            }
            Op::WriteFile(path, data) => {
                let (bytes, modified) = (data.clone(), self.now);
                let file = Node::File(Content { bytes, modified });
                self.tree.0.insert(plain(path), file);
            }
            Op::CreateDir(path) | Op::CreateDirAll(path) => {
                let path = plain(path);
                let dirs = ancestors(&path).chain([path.clone()]);
                for dir in dirs.filter(|dir| !dir.is_empty()) {
                    self.tree.0.entry(dir).or_insert(Node::Dir);
                }
            }
            Op::RemoveFile(path) | Op::RemoveDir(path) | Op::RemoveDirAll(path) => {
                let top = plain(path);
                self.tree.0.retain(|path, _| !is_within(path, &top));
            }
            Op::Sweep(dir) => {
                let dir = plain(dir);
                self.tree
                    .0
                    .retain(|path, node| *node == Node::Dir || parent(path) != &*dir);
            }
            Op::Rename(from, to) => self.rename(&plain(from), &plain(to)),
            Op::Metadata(path) => {
                let node = self.tree.get(&plain(path)).expect("it was not refused");
                return Reply::Stat(node.stat());
            }
            Op::Exists(path) => return Reply::Flag(self.tree.get(&plain(path)).is_some()),
            Op::List(path) => return Reply::Listing(self.tree.listing(&plain(path)), 0),
            Op::Check => return Reply::Checked(self.tree.census(), Vec::new()),
            Op::Space | Op::Maintain | Op::Segments => {
                return actual.cloned().unwrap_or(Reply::Done);
            }
        }
        Reply::Done
    }

    /// Where a seek would end up.
    pub(super) fn target(&self, slot: Slot, to: SeekFrom) -> i128 {
        match to {
            SeekFrom::Start(position) => position.into(),
            SeekFrom::End(by) => self.view(slot).bytes.len() as i128 + i128::from(by),
            SeekFrom::Current(by) => i128::from(self.handles[&slot].position) + i128::from(by),
        }
    }

    fn open(&mut self, slot: Slot, path: Text, access: Access) {
        let old = self.tree.content(&path);
        let empty = Content {
            modified: old.map_or(self.now, |old| old.modified),
            ..Content::default()
        };
        let existed = old.is_some();
        if !existed {
            self.tree.0.insert(path.clone(), Node::File(empty.clone()));
        }
        let handle = Handle {
            path,
            access,
            position: 0,
            draft: (existed && access.any(Access::TRUNCATE)).then_some(empty),
            is_dated: false,
            last_write_failed: false,
        };
        self.handles.insert(slot, handle);
    }

    fn rename(&mut self, from: &Text, to: &Text) {
        let moved = |path: &Text| Text::from(format!("{}{}", &**to, &path[from.len()..]));
        let paths = self.tree.0.keys().filter(|path| is_within(path, from));
        for path in paths.cloned().collect::<Vec<_>>() {
            let node = self.tree.0.remove(&path).expect("it was just listed");
            self.tree.0.insert(moved(&path), node);
        }
        for handle in self.handles.values_mut() {
            if is_within(&handle.path, from) {
                handle.path = moved(&handle.path);
            }
        }
    }

    fn apply_on_file(&mut self, slot: Slot, op: &FileOp, actual: Option<&Reply>) -> Reply {
        if op.is_change() {
            self.handle(slot).last_write_failed = false;
        }
        match op {
            FileOp::Read(room) => {
                let position = self.handles[&slot].position as usize;
                let rest = self.view(slot).bytes.get(position..).unwrap_or_default();
                let data = rest[..rest.len().min(*room)].to_vec();
                self.handle(slot).position += data.len() as u32;
                return Reply::Data(data.into());
            }
            FileOp::Write(data) => {
                let len = match actual {
                    Some(&Reply::Number(len @ 1..)) => data.len().min(len as usize),
                    _ => data.len(),
                };
                self.write(slot, &data[..len]);
                return Reply::Number(len as u32);
            }
            FileOp::Seek(to) => {
                let position = self.target(slot, *to) as u32;
                self.handle(slot).position = position;
                return Reply::Number(position);
            }
            FileOp::SetLen(len) => self.draft(slot).bytes.edit().resize(*len as usize, 0),
            FileOp::SetModified(time) => {
                self.draft(slot).modified = Some(*time);
                self.handle(slot).is_dated = true;
            }
            FileOp::Metadata => return Reply::Stat(self.view(slot).stat()),
            FileOp::Drop if self.handles[&slot].last_write_failed => {}
            FileOp::Sync | FileOp::Close | FileOp::Drop => self.sync(slot),
            FileOp::Discard => {}
        }
        if op.ends_handle() {
            self.handles.remove(&slot);
        }
        Reply::Done
    }

    fn write(&mut self, slot: Slot, data: &[u8]) {
        if data.is_empty() {
            return;
        }
        let handle = &self.handles[&slot];
        let start = match handle.access.any(Access::APPEND) {
            true => self.view(slot).bytes.len(),
            false => handle.position as usize,
        };
        let end = start + data.len();
        let bytes = self.draft(slot).bytes.edit();
        bytes.resize(bytes.len().max(end), 0);
        bytes[start..end].copy_from_slice(data);
        self.handle(slot).position = end as u32;
    }

    fn sync(&mut self, slot: Slot) {
        let now = self.now;
        let handle = self.handle(slot);
        let Some(mut draft) = handle.draft.take() else {
            return;
        };
        if !std::mem::take(&mut handle.is_dated) {
            draft.modified = now;
        }
        let path = handle.path.clone();
        self.tree.0.insert(path, Node::File(draft));
    }

    fn draft(&mut self, slot: Slot) -> &mut Content {
        let view = self.view(slot).clone();
        self.handle(slot).draft.get_or_insert(view)
    }
}
