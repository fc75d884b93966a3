//! The promises about space and upkeep, which no single answer shows.

use memloft_fs::SegmentState;

use super::{Session, Step};
use crate::fs::op::{Bytes, NO_SPACE, Op, Reply, Stat, Text};

/// Far more steps than it takes to clean and erase any of these volumes.
const MOST_MAINTENANCE_STEPS: u32 = 20_000;
const MOST_FILES_TO_REFIT: usize = 400;

impl Session<'_> {
    pub fn free_space_can_be_written(&mut self) -> Step {
        self.close_all()?;
        let path = Text::from(format!("/{}", "f".repeat(self.world.rng.usize(1..=255))));
        let free = self.free()?;
        if free == 0 || self.world.model.tree.get(&path).is_some() {
            return Ok(());
        }
        let data = self.world.workload.data(free);
        let answer = self.perform(&Op::WriteFile(path.clone(), data))?;
        // A segment that is retired on the way takes its room with it.
        let is_excused = !self.world.defects.is_empty() && self.free()? < free;
        assert!(
            answer != NO_SPACE || is_excused,
            "{free} free bytes cannot be written"
        );
        self.free()?;
        let calls = self.world.rng.usize(..20);
        self.work(calls)?;
        _ = self.perform(&Op::RemoveFile(path))?;
        self.count("free space written");
        Ok(())
    }

    pub fn same_files_fit_again(&mut self) -> Step {
        self.remove_everything()?;
        let largest = self.world.workload.data(self.world.workload.capacity);
        let answer = self.perform(&Op::WriteFile("largest".into(), largest))?;
        assert!(
            answer != NO_SPACE,
            "what fitted when the volume was new no longer does"
        );
        self.remove_everything()?;
        let files = self.fill()?;
        self.remove_everything()?;
        for (path, data) in files {
            let answer = self.perform(&Op::WriteFile(path, data))?;
            assert!(answer != NO_SPACE, "the same files do not fit again");
        }
        self.count("emptied and filled again");
        Ok(())
    }

    pub fn maintenance_ends(&mut self) -> Step {
        for _ in 0..MOST_MAINTENANCE_STEPS {
            if self.perform(&Op::Maintain)? == Ok(Reply::Flag(false)) {
                let writes = self.world.rig.writes();
                let again = self.perform(&Op::Maintain)?;
                assert_ne!(again, Ok(Reply::Flag(true)), "maintenance began anew");
                assert!(again.is_err() || self.world.rig.writes() == writes);
                self.count("maintenance to its end");
                return Ok(());
            }
        }
        panic!("maintenance does not end");
    }

    pub(super) fn retires_only_the_faulty(&mut self) -> Step {
        let Ok(Reply::Segments(segments)) = self.ask(&Op::Segments)? else {
            panic!("the segments cannot be listed");
        };
        for segment in segments {
            assert!(segment.live <= segment.len, "{segment:?}");
            if segment.state == SegmentState::Retired {
                let range = segment.start..segment.start + segment.len;
                let is_faulty = self.world.defects.iter().any(|at| range.contains(at));
                assert!(is_faulty, "retired without a fault: {segment:?}");
                self.count("retired segments seen");
            }
        }
        Ok(())
    }

    /// Writes files until several in a row are refused, and gives those that `space` had promised.
    /// Whether more fit depends on where segments end.
    pub fn fill(&mut self) -> Step<Vec<(Text, Bytes)>> {
        let mut files = Vec::new();
        let mut most = self.world.workload.capacity >> self.world.rng.u32(1..6);
        for index in 0..MOST_FILES_TO_REFIT {
            let path = Text::from(format!("/fill{index}"));
            let len = self.world.rng.usize(..=most);
            let data = self.world.workload.data(len);
            let is_promised = self.free()? > len;
            match self.perform(&Op::WriteFile(path.clone(), data.clone()))? {
                Ok(_) if is_promised => files.push((path, data)),
                Ok(_) => {}
                Err(_) if most == 0 => break,
                Err(_) => most /= 4,
            }
        }
        Ok(files)
    }

    pub fn remove_everything(&mut self) -> Step {
        self.close_all()?;
        let root = Text::from("");
        while let Some((name, stat)) = self.world.model.tree.listing(&root).pop() {
            _ = self.perform(&match stat {
                Stat::Dir => Op::RemoveDirAll(name),
                Stat::File { .. } => Op::RemoveFile(name),
            })?;
        }
        Ok(())
    }

    fn count(&self, check: &str) {
        self.world.rig.record.count("Checks", check);
    }
}
