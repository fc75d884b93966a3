//! One file of up to 4 GiB that is nearly all hole, which the usual model could not hold.

use std::collections::BTreeMap;

use fastrand::Rng;
use memloft_fs::SeekFrom;

use crate::fs::op::{Access, Answer, Error, Fault, FileOp, Op, Reply, Stat};
use crate::fs::subject::{Ending, Start};
use crate::fs::world::{Session, World};
use crate::{Effort, Record};

#[derive(Default)]
struct SparseFile {
    len: u32,
    bytes: BTreeMap<u32, u8>,
    /// Where it has ever been written or cut off.
    places: Vec<u32>,
}

pub fn play(seed: u64, effort: Effort, record: &Record) {
    let (_, profile) = World::setting(seed);
    // The first boards have room for all the pieces.
    let board = &crate::fs::boards::BOARDS[seed as usize % 4];
    let mut world = World::new((board, profile), seed, record);
    let mut file = SparseFile::default();
    let mut rng = world.rng.fork();
    for _ in 0..effort.pick(3, 8) {
        let boot = world.any_boot(Start::Mount);
        let mounted = world.try_boot(boot, |session| {
            let access = Access(Access::READ | Access::WRITE | Access::CREATE);
            let opened = session.call(&Op::Open(0, "sparse".into(), access));
            assert_eq!(opened, Ok(Reply::Done));
            file.compare(session);
            for _ in 0..6 {
                file.change(session, &mut rng);
            }
            file.compare(session);
            assert_eq!(on_file(session, FileOp::Close), Ok(Reply::Done));
            let checked = session.call(&Op::Check);
            assert!(matches!(checked, Ok(Reply::Checked(_, damage)) if damage.is_empty()));
            Ok(Ending::PowerOff)
        });
        mounted.expect("the volume is sound");
        world.power_cycle();
    }
    world.rig.flash.assert_no_breach();
}

impl SparseFile {
    fn change(&mut self, session: &mut Session<'_>, rng: &mut Rng) {
        let border = match rng.u32(..4) {
            0 => u32::MAX,
            1 => 1 << rng.u32(8..32),
            2 => rng.choice(&self.places).copied().unwrap_or(0),
            _ => rng.u32(..),
        };
        let place = border.saturating_sub(rng.u32(..200));
        self.places.push(place);
        if rng.u32(..5) == 0 {
            assert_eq!(on_file(session, FileOp::SetLen(place)), Ok(Reply::Done));
            self.bytes.split_off(&place);
            self.len = place;
            return;
        }
        let data: Vec<_> = (0..rng.u32(1..300)).map(|_| rng.u8(1..)).collect();
        seek(session, place);
        let answer = on_file(session, FileOp::Write(data.clone().into()));
        let Some(end) = place.checked_add(data.len() as u32) else {
            return assert_eq!(answer, Err(Fault::Error(Error::FileTooLarge)));
        };
        assert_eq!(answer, Ok(Reply::Number(data.len() as u32)));
        self.bytes.extend((place..end).zip(data));
        self.len = self.len.max(end);
    }

    fn compare(&self, session: &mut Session<'_>) {
        let stat = on_file(session, FileOp::Metadata);
        assert!(matches!(stat, Ok(Reply::Stat(Stat::File { len, .. })) if len == self.len));
        for start in self.places.iter().map(|place| place.saturating_sub(100)) {
            seek(session, start);
            let range = start..start.saturating_add(500).min(self.len);
            let expected = range.map(|at| self.bytes.get(&at).copied().unwrap_or(0));
            let expected = Reply::Data(expected.collect::<Vec<_>>().into());
            assert_eq!(on_file(session, FileOp::Read(500)), Ok(expected));
        }
    }
}

fn seek(session: &mut Session<'_>, position: u32) {
    let answer = on_file(session, FileOp::Seek(SeekFrom::Start(position.into())));
    assert_eq!(answer, Ok(Reply::Number(position)));
}

fn on_file(session: &mut Session<'_>, op: FileOp) -> Answer {
    session.call(&Op::On(0, op))
}
