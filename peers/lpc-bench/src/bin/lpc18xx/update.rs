//! One firmware, linked for each bank, replaces itself with the other and is cut at every step.

use std::cell::RefCell;
use std::path::Path;

use anyhow::{Result, ensure};
use lpc_bench::{Bench, End, Firmware};
use memloft_sim::lpc::Board;
use memloft_sim::{Cut, PowerCuts, Tear};

use crate::common::{boot, filled, load};

pub const BANKS: [u32; 2] = [0x1A00_0000, 0x1B00_0000];
const NAMES: [&str; 2] = ["A", "B"];

// The first word of the firmware's input.
const REPORT: [u8; 4] = [0; 4];
const UPDATE: u32 = 1;
const SWITCH_BACK: [u8; 4] = 2u32.to_le_bytes();

/// The steps that decide which bank boots are cut with each of these. The others take turns.
const TEARS: [Tear; 4] = [Tear::Fading, Tear::Unstable, Tear::ZeroedTail, Tear::Subset];
const DECISIVE_STEPS: u64 = 3;

/// The flat file of a program for bank 0 or 1.
pub fn image(program: &Path, bank: usize) -> Result<Vec<u8>> {
    let end = BANKS[bank] + filled(program, BANKS[bank], 1 << 19)?;
    Ok(Firmware::read(program)?.image(BANKS[bank]..end))
}

/// Bit by bit, as the manual's figure 22 has it.
fn signature(file: &[u8]) -> u128 {
    file.chunks(16).fold(0, |sign, chunk| {
        let mut word = [0xFF; 16];
        word[..chunk.len()].copy_from_slice(chunk);
        let top = [0, 2, 27, 29].iter().fold(0, |top, bit| top ^ sign >> bit);
        u128::from_le_bytes(word) ^ sign >> 1 ^ top << 127
    })
}

fn request(file: &[u8]) -> Vec<u8> {
    let words = [UPDATE, file.len() as u32].map(u32::to_le_bytes);
    [words.as_flattened(), &signature(file).to_le_bytes(), file].concat()
}

struct Rig {
    board: Board,
    bench: RefCell<Bench>,
    images: [Vec<u8>; 2],
}

impl Rig {
    fn run(&self, input: &[u8]) -> (End, String) {
        let mut bench = self.bench.borrow_mut();
        bench.set_input(input);
        let run = bench.run().unwrap_or_else(|crash| panic!("{crash}"));
        (run.end, run.output)
    }

    /// Powers up, and gives the bank that runs. Once its updater has started, it must be whole.
    fn running(&self) -> usize {
        self.board.power_cycle();
        let (end, output) = self.run(&REPORT);
        assert_eq!(end, End::Success, "{output}");
        let bank = usize::from(output == "running B\n");
        assert_eq!(output, format!("running {}\n", NAMES[bank]));
        let (cells, image) = (
            [self.board.flash(), self.board.flash_b()][bank],
            &self.images[bank],
        );
        assert!(cells.peek(0, image.len() as u32) == *image);
        bank
    }

    /// Cuts `input` at each step. Gives the number of steps and of cuts.
    fn cut(&self, input: &[u8], old: usize) -> Result<(u64, u64)> {
        let cuts = || PowerCuts::new(&self.board);
        let steps = cuts().tears(&[]).run(|| self.run(input), drop)?.points;
        let (mut booted, mut count) = ([0; 2], 0);
        for step in 0..steps {
            let turn = step as usize % TEARS.len();
            let tears = if step + DECISIVE_STEPS >= steps {
                &TEARS
            } else {
                &TEARS[turn..=turn]
            };
            for &tear in tears {
                let check = |_| booted[self.running()] += 1;
                let cuts = cuts().seed(step).replay(&[Cut::new(step, tear)]);
                count += cuts.run(|| self.run(input), check)?.cuts;
            }
        }
        ensure!(
            booted[old] > 0 && booted[1 - old] > 0,
            "one firmware never booted"
        );
        Ok((steps, count))
    }

    /// Cuts `input` here and there, then the mending at the next two starts.
    fn cut_repeatedly(&self, input: &[u8]) -> Result<u64> {
        let cuts = PowerCuts::new(&self.board).tears(&TEARS[..3]).depth(3);
        let recover = |_: &mut _| _ = self.run(&REPORT);
        let check = |_| _ = self.running();
        let cuts = cuts.sample(12);
        Ok(cuts
            .run_with_recovery(|| self.run(input), recover, check)?
            .cuts)
    }
}

pub fn check(programs: [&Path; 2]) -> Result<()> {
    let board = Board::new("lpc1857")?;
    let rig = Rig {
        bench: load(&board, programs[0])?.into(),
        images: [image(programs[0], 0)?, image(programs[1], 1)?],
        board,
    };
    ensure!(
        rig.board.flash().peek(0, 32) == rig.images[0][..32],
        "the linker's checksum is wrong"
    );
    boot(&rig.board, &rig.bench.borrow())?;

    for (old, new) in [(0, 1), (1, 0)] {
        let (from, to, input) = (NAMES[old], NAMES[new], request(&rig.images[new]));
        let (steps, cuts) = rig.cut(&input, old)?;
        // After its reset the new firmware is offered the same file, which it must refuse.
        let story =
            format!("running {from}\nswitched\ninterrupted {from}\nrunning {to}\nwants {from}\n");
        let told = rig.run(&input);
        ensure!(told == (End::Success, story), "{told:?}");
        println!(
            "ok  an update from bank {from} to {to} survives {cuts} power cuts, at all its {steps} steps"
        );

        let (steps, cuts) = rig.cut(&SWITCH_BACK, new)?;
        let series = rig.cut_repeatedly(&SWITCH_BACK)?;
        for bank in [old, new] {
            rig.run(&SWITCH_BACK);
            ensure!(rig.running() == bank, "the switch back did not happen");
        }
        println!(
            "ok  the switch back survives {cuts} cuts at all its {steps} steps, and {series} series of up to three"
        );
    }
    rig.board.assert_no_breach();
    Ok(())
}
