//! Reading a volume back.

use super::{Session, Step};
use crate::fs::model::{Content, Doubt, Node, Tree};
use crate::fs::op::{Op, Reply, Stat, Text};

/// No file of the model is longer.
const LONGEST_FILE: u32 = 16 << 20;

impl Session<'_> {
    /// After a cut, finds out what became of the call in progress. From then on that is the truth.
    pub fn settle(&mut self) -> Step {
        let Some(doubt) = self.world.doubt.clone() else {
            return Ok(());
        };
        // A file that is lost stays lost, so a sample of the others is enough here.
        let mut rng = self.world.rng.fork();
        let found = self.survey(&doubt, |path| doubt.concerns(path) || rng.u8(..8) == 0)?;
        if doubt.before != doubt.after {
            let outcome = match () {
                () if found == doubt.before => "did not happen",
                () if found == doubt.after => "happened",
                () => "happened in part (whole trees only)",
            };
            let record = &self.world.rig.record;
            record.count("The change in progress", outcome);
            record.note(format!("The change in progress {outcome}."));
        }
        self.world.model.tree = found;
        // Only a mount that may write settles it for good.
        if !self.world.model.is_read_only {
            self.world.doubt = None;
        }
        Ok(())
    }

    /// Reads every file, and has the file system check itself.
    pub fn audit(&mut self) -> Step {
        self.world.rig.record.note("Audit".into());
        self.survey(&Doubt::none(&self.world.model.tree), |_| true)?;
        _ = self.perform(&Op::Check)?;
        self.world.rig.record.count("Checks", "whole audits");
        self.retires_only_the_faulty()
    }

    /// Lists everything, reads the files that are `wanted`, and panics unless `doubt` allows that.
    fn survey(&mut self, doubt: &Doubt, mut wanted: impl FnMut(&Text) -> bool) -> Step<Tree> {
        let mut found = Tree::default();
        let mut dirs = vec![Text::from("")];
        while let Some(dir) = dirs.pop() {
            let entries = match self.ask(&Op::List(dir.clone()))? {
                Ok(Reply::Listing(entries, 0)) => entries,
                answer => panic!("listing {dir:?} gave {answer:?}"),
            };
            for (name, stat) in entries {
                let path = dir.child(&name);
                let node = match doubt.before.get(&path) {
                    _ if stat == Stat::Dir => {
                        let is_known = doubt.before.get(&path).or(doubt.after.get(&path));
                        dirs.extend(is_known.map(|_| path.clone()));
                        Node::Dir
                    }
                    Some(known) if known.stat() == stat && !wanted(&path) => known.clone(),
                    _ => Node::File(self.read_listed(&path, stat)?),
                };
                let twin = found.0.insert(path.clone(), node);
                assert!(twin.is_none(), "{path:?} is listed twice");
            }
        }
        if let Err(complaint) = doubt.judge(&found) {
            panic!("{complaint}");
        }
        Ok(found)
    }

    fn read_listed(&mut self, path: &Text, stat: Stat) -> Step<Content> {
        let Stat::File {
            len: len @ ..LONGEST_FILE,
            modified,
        } = stat
        else {
            panic!("{path:?} is listed as {stat:?}");
        };
        match self.ask(&Op::ReadFile(path.clone(), len as usize))? {
            Ok(Reply::Data(bytes)) if bytes.len() == len as usize => {
                Ok(Content { bytes, modified })
            }
            answer => panic!("{path:?} is listed as {stat:?}, but reading gave {answer:?}"),
        }
    }
}
