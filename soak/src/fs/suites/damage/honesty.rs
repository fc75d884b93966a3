//! On a damaged volume each answer is right, or is `Damaged`.

use super::harm::Harm;
use crate::fs::model::{Tree, plain};
use crate::fs::op::{Answer, Error, Fault, FileOp, NO_SPACE, Op, Reply};
use crate::fs::subject::{Ending, Ram, Start, Stopped};
use crate::fs::world::{Session, World};

const OUTCOMES: &str = "Damaged volumes";

/// Reads the volume, writes to it, and reads it again. It must be one of the `truths`.
pub fn examine(world: &mut World, mut truths: Vec<Tree>, harm: Harm) {
    if world.rng.u32(..4) == 0 {
        visit(world, Start::ReadOnly, harm, |session| {
            identify(session, &truths);
        });
    }
    let record = world.rig.record.clone();
    let mounted = visit(world, Start::Mount, harm, |session| {
        let outcome = match identify(session, &truths) {
            0 => "read in full",
            _ => "read in part",
        };
        record.count(OUTCOMES, outcome);
        truths = write_on(session);
    });
    if !mounted {
        return record.count(OUTCOMES, "refused by mount");
    }
    // Cleaning must not have given damaged data a new checksum.
    visit(world, Start::Mount, harm, |session| {
        identify(session, &truths);
        record.count(OUTCOMES, "written to and read again");
    });
}

/// Says whether the volume mounted.
fn visit(
    world: &mut World,
    start: Start,
    harm: Harm,
    mut body: impl FnMut(&mut Session<'_>),
) -> bool {
    world.power_cycle();
    let boot = world.any_boot(start);
    let result = world.try_boot(boot, |session| {
        body(session);
        Ok(Ending::PowerOff)
    });
    let Err(Stopped::Starting(Fault::Error(error))) = result else {
        return true;
    };
    match error {
        Error::Damaged { .. } => {}
        Error::CacheTooSmall if start == Start::ReadOnly || boot.ram == Ram::Smallest => {}
        // Firmware formats on seeing these, so one bad byte must not cause them.
        Error::Blank | Error::Foreign if !matches!(harm, Harm::BitFlip | Harm::ByteChange) => {}
        _ => panic!("mounting the damaged volume gave {error:?}"),
    }
    false
}

/// Makes the model follow the truth that fits, and gives the number of `Damaged` answers.
pub fn identify(session: &mut Session<'_>, truths: &[Tree]) -> usize {
    let mut complaints = Vec::new();
    for truth in truths {
        session.world.model.tree = truth.clone();
        match read_everything(session) {
            Ok(damaged) => return damaged,
            Err(complaint) => complaints.push(complaint),
        }
    }
    panic!("damage passed for good: {}", complaints.join("; or else "));
}

fn read_everything(session: &mut Session<'_>) -> Result<usize, String> {
    let tree = &session.world.model.tree;
    let mut ops: Vec<_> = tree.dirs().into_iter().map(Op::List).collect();
    for (path, file) in tree.files() {
        ops.push(Op::Metadata(path.clone()));
        ops.push(Op::ReadFile(path.clone(), file.bytes.len()));
    }
    let mut damaged = 0;
    for op in ops {
        let answer = session.ask(&op).expect("no cut is armed");
        damaged += usize::from(!follow(session, &op, &answer)?);
    }
    let answer = session.call(&Op::Check);
    let is_steady = !session.world.rig.has_weak_bits.get();
    if follow(session, &Op::Check, &answer)? && damaged > 0 && is_steady {
        return Err(format!("check finds nothing, but {damaged} reads failed"));
    }
    Ok(damaged)
}

/// `false` if the answer owns up to damage.
fn follow(session: &mut Session<'_>, op: &Op, answer: &Answer) -> Result<bool, String> {
    let model = &mut session.world.model;
    match (op, answer) {
        (_, Err(fault)) if fault.is_damage() => Ok(false),
        (_, Ok(Reply::Checked(_, damage))) if !damage.is_empty() => Ok(false),
        (Op::List(dir), Ok(Reply::Listing(entries, 1..))) => {
            let all = model.tree.listing(&plain(dir));
            match entries.iter().find(|entry| !all.contains(entry)) {
                Some(entry) => Err(format!("{op:?} has {entry:?}")),
                None => Ok(false),
            }
        }
        _ => match model.follow(op, answer) {
            Ok(()) => Ok(true),
            Err(complaint) => Err(format!("{op:?}: {complaint}")),
        },
    }
}

/// Works until a change meets the damage. Gives the states that the volume may then be in.
fn write_on(session: &mut Session<'_>) -> Vec<Tree> {
    for _ in 0..session.world.rng.usize(..150) {
        let op = match session.next_op() {
            // It would not say whether its sync met the damage.
            Op::On(slot, FileOp::Drop) => Op::On(slot, FileOp::Close),
            // One that stops halfway leaves too many states to try.
            op if op.is_piecemeal() => Op::Maintain,
            op => op,
        };
        // That would lose whatever the entry held, which no model can follow.
        if removes_damaged_entry(session, &op) {
            continue;
        }
        let answer = session.call(&op);
        session.world.workload.was_refused |= answer == NO_SPACE;
        let is_query = op.activity() == Op::Space.activity();
        match follow(session, &op, &answer) {
            Ok(true) => {}
            Ok(false) if is_query => {}
            Ok(false) => {
                let doubt = session.world.model.doubt(&op);
                return vec![doubt.before, doubt.after];
            }
            Err(complaint) => panic!("on the damaged volume, {complaint}"),
        }
    }
    vec![session.world.model.tree.clone()]
}

fn removes_damaged_entry(session: &mut Session<'_>, op: &Op) -> bool {
    let (Op::RemoveFile(path) | Op::RemoveDir(path)) = op else {
        return false;
    };
    let answer = session.ask(&Op::Metadata(path.clone()));
    answer.is_ok_and(|answer| answer.is_err_and(|fault| fault.is_damage()))
}
