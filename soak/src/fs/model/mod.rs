//! What the file system should do, written from its documentation and kept in RAM.

mod doubt;
mod effects;
mod refusals;
mod tree;

use std::collections::BTreeMap;

pub use doubt::Doubt;
pub use tree::{Content, Node, Tree, plain};

use super::op::{Access, Answer, Error, Fault, Op, Reply, Slot, Text};

/// A whole-file write of more than this needs a slot, and may be refused on a full volume.
pub const SMALL_FILE: usize = 192;

#[derive(Clone, Debug, Default)]
pub struct Model {
    /// All that has been synced.
    pub tree: Tree,
    pub handles: BTreeMap<Slot, Handle>,
    pub most_handles: usize,
    pub is_read_only: bool,
    /// The time, if the file system has a clock.
    pub now: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Handle {
    pub path: Text,
    pub access: Access,
    pub position: u32,
    /// The file with the changes that are not synced.
    pub draft: Option<Content>,
    /// Whether the draft's time was set by the user.
    is_dated: bool,
    last_write_failed: bool,
}

impl Model {
    /// Follows a call that ran to its end, or says what is wrong with its answer.
    pub fn follow(&mut self, op: &Op, answer: &Answer) -> Result<(), String> {
        let refusals = self.refusals(op);
        match answer {
            Ok(reply) if refusals.is_empty() => {
                let expected = self.apply(op, Some(reply));
                if expected == *reply {
                    return Ok(());
                }
                Err(describe_mismatch(&expected, reply))
            }
            Err(Fault::Error(error))
                if refusals.contains(error)
                    || (*error == Error::NoSpace && self.may_lack_space(op)) =>
            {
                if *error != Error::WrongMode {
                    self.follow_failure(op);
                }
                Ok(())
            }
            _ if refusals.is_empty() => Err(format!("got {answer:?}, but it should succeed")),
            _ => Err(format!("got {answer:?}, not one of {refusals:?}")),
        }
    }

    /// What the volume may hold if `op` is stopped midway.
    pub fn doubt(&self, op: &Op) -> Doubt {
        let mut finished = self.clone();
        if op.is_piecemeal() || self.refusals(op).is_empty() {
            finished.apply(op, None);
        }
        Doubt {
            before: self.tree.clone(),
            after: finished.tree,
            is_piecemeal: op.is_piecemeal(),
        }
    }

    /// The file as this handle sees it.
    pub fn view(&self, slot: Slot) -> &Content {
        let handle = &self.handles[&slot];
        let synced = || self.tree.content(&handle.path);
        let view = handle.draft.as_ref().or_else(synced);
        view.expect("an open file has vanished")
    }

    /// What a call does to its handle even if it fails.
    pub fn follow_failure(&mut self, op: &Op) {
        match op {
            Op::On(slot, op) if op.ends_handle() => _ = self.handles.remove(slot),
            Op::On(slot, op) if op.is_change() => {
                self.handle(*slot).last_write_failed = true;
            }
            _ => {}
        }
    }

    fn handle(&mut self, slot: Slot) -> &mut Handle {
        self.handles.get_mut(&slot).expect("the slot is open")
    }
}

fn describe_mismatch(expected: &Reply, got: &Reply) -> String {
    if let (Reply::Listing(expected, _), Reply::Listing(got, errors)) = (expected, got) {
        let missing: Vec<_> = expected
            .iter()
            .filter(|entry| !got.contains(entry))
            .collect();
        let extra: Vec<_> = got
            .iter()
            .filter(|entry| !expected.contains(entry))
            .collect();
        return format!("the listing has {errors} errors, lacks {missing:?} and adds {extra:?}");
    }
    let mut text = format!("got {got:?}, not {expected:?}");
    if let (Reply::Data(expected), Reply::Data(got)) = (expected, got) {
        let same = expected.iter().zip(got.iter()).take_while(|(a, b)| a == b);
        text += &format!("; they differ from byte {} on", same.count());
    }
    text
}
