//! Calls on a mounted volume, each held against the model.

use super::World;
use crate::fs::model::plain;
use crate::fs::op::{Answer, Error, Fault, FileOp, NO_SPACE, Op, Reply};
use crate::fs::rig::Interruption;
use crate::fs::subject::{Ending, NOW, Subject};

/// What a write may need besides its data, for names, the index and padding.
const MOST_OVERHEAD: usize = 4096;

#[derive(Debug)]
pub struct PowerLost;

pub type Step<T = ()> = Result<T, PowerLost>;

pub struct Session<'a> {
    pub world: &'a mut World,
    subject: &'a mut dyn Subject,
}

impl<'a> Session<'a> {
    pub(super) fn new(world: &'a mut World, subject: &'a mut dyn Subject) -> Self {
        Self { world, subject }
    }

    /// Makes random calls.
    pub fn work(&mut self, calls: usize) -> Step {
        for _ in 0..calls {
            let op = self.next_op();
            _ = self.perform(&op)?;
        }
        Ok(())
    }

    pub fn next_op(&mut self) -> Op {
        let World {
            workload, model, ..
        } = self.world;
        match model.is_read_only {
            true => workload.anything(model),
            false => workload.next(model),
        }
    }

    /// Makes a call, and panics unless the model agrees with the answer.
    pub fn perform(&mut self, op: &Op) -> Step<Answer> {
        let answer = self.call(op);
        let rig = self.world.rig.clone();
        let interruption = rig.interruption.take();
        let was_hit = interruption.is_some() || !rig.flash.is_powered();
        // Any other `Ok` is an acknowledgement, even if the power has failed behind it.
        let is_mute = matches!(op, Op::On(_, FileOp::Drop));
        if was_hit && (is_mute || answer.as_ref().is_err_and(Fault::is_interruption)) {
            self.world.doubt = Some(self.world.model.doubt(op));
            self.world.model.follow_failure(op);
        } else {
            self.follow(op, &answer);
        }
        if !rig.flash.is_powered() {
            return Err(PowerLost);
        }
        if let Some(interruption) = interruption {
            self.carry_on_after(interruption)?;
            return Ok(Err(Fault::Abandoned));
        }
        if op.is_piecemeal() && answer.is_err() {
            self.settle()?;
        }
        self.doubt_lack_of_space(op, &answer)?;
        Ok(answer)
    }

    /// Makes a call that the model does not see.
    pub fn call(&mut self, op: &Op) -> Answer {
        let world = &mut *self.world;
        world.seconds += 1;
        world.model.now = world.model.now.and(Some(world.seconds));
        NOW.set(world.seconds);
        world.rig.record.note(format!("{op:?}"));
        world.rig.record.count("Checks", "calls");
        let answer = self.subject.call(op);
        match &answer {
            Ok(Reply::Done | Reply::Listing(..) | Reply::Segments(_)) => {}
            _ => world.rig.record.note(format!("    = {answer:?}")),
        }
        answer
    }

    /// Makes a call that changes nothing, again if it is interrupted. It stays out of the trace.
    pub fn ask(&mut self, op: &Op) -> Step<Answer> {
        loop {
            let answer = self.subject.call(op);
            if !self.world.rig.flash.is_powered() {
                return Err(PowerLost);
            }
            let was_interrupted = self.world.rig.interruption.take().is_some();
            if !(was_interrupted && answer.as_ref().is_err_and(Fault::is_interruption)) {
                return Ok(answer);
            }
        }
    }

    pub fn free(&mut self) -> Step<usize> {
        match self.ask(&Op::Space)? {
            Ok(Reply::Space { total, free }) if free <= total => {
                let is_nearly_full = free < total / 8;
                self.world.rig.is_nearly_full.set(is_nearly_full);
                Ok(free as usize)
            }
            answer => panic!("space gave {answer:?}"),
        }
    }

    pub fn close_all(&mut self) -> Step {
        while let Some(&slot) = self.world.model.handles.keys().next() {
            _ = self.perform(&Op::On(slot, FileOp::Close))?;
        }
        Ok(())
    }

    pub fn any_ending(&mut self) -> Ending {
        match self.world.rng.u32(..10) {
            0 => Ending::TwoSeals,
            1..5 => Ending::Unmount,
            _ => Ending::PowerOff,
        }
    }

    pub(super) fn prepare_for(&mut self, ending: Ending) -> Step<Ending> {
        if ending != Ending::PowerOff {
            self.close_all()?;
        }
        Ok(ending)
    }

    fn follow(&mut self, op: &Op, answer: &Answer) {
        let World { model, doubt, .. } = self.world;
        if op.is_piecemeal() && answer.is_err() && !model.is_read_only {
            *doubt = Some(model.doubt(op));
        }
        if let Err(complaint) = model.follow(op, answer) {
            panic!("{op:?}: {complaint}");
        }
    }

    /// Finds out whether the handles went stale, which they must do all together, and what is left.
    fn carry_on_after(&mut self, interruption: Interruption) -> Step {
        self.world.rig.record.note(format!("{interruption:?}"));
        let slots: Vec<_> = self.world.model.handles.keys().copied().collect();
        let mut stale = 0;
        for &slot in &slots {
            let answer = self.ask(&Op::On(slot, FileOp::Metadata))?;
            stale += usize::from(answer == Err(Fault::Error(Error::Stale)));
        }
        if stale > 0 || interruption.tore {
            assert_eq!(stale, slots.len(), "not all handles are stale");
            for slot in slots {
                // A stale handle must not sync.
                _ = self.ask(&Op::On(slot, FileOp::Sync))?;
                _ = self.subject.call(&Op::On(slot, FileOp::Discard));
                self.world.rig.record.count("Checks", "stale handles");
            }
            self.world.model.handles.clear();
        }
        self.settle()
    }

    /// The model accepts any lack of space. This holds it against what `space` says.
    fn doubt_lack_of_space(&mut self, op: &Op, answer: &Answer) -> Step {
        let wanted = match (op, answer) {
            (Op::On(_, FileOp::Write(data)), Ok(Reply::Number(written)))
                if (*written as usize) < data.len() =>
            {
                data.len() - *written as usize + MOST_OVERHEAD
            }
            _ if *answer != NO_SPACE => return Ok(()),
            (Op::WriteFile(path, data), _) if self.world.model.tree.get(&plain(path)).is_none() => {
                data.len().max(1)
            }
            (Op::WriteFile(_, data) | Op::On(_, FileOp::Write(data)), _) => {
                data.len() + MOST_OVERHEAD
            }
            _ => MOST_OVERHEAD,
        };
        self.world.workload.was_refused = true;
        self.world.rig.record.count("Checks", "calls out of space");
        let free = self.free()?;
        assert!(free < wanted, "{op:?}: no space, but {free} bytes are free");
        Ok(())
    }
}
