//! Runs a real Cortex-M3 or M4 program in Unicorn against a [simulated board](memloft_sim::lpc::Board).
//!
//! Unicorn only executes instructions. The board answers each access to a register or to flash,
//! checks each fetch from flash, and stands in for the boot ROM.
//!
//! A program prints through a UART or semihosting, reads its [input](Bench::with_input) by semihosting, and
//! ends with semihosting's `SYS_EXIT`.
//!
//! ```no_run
//! use lpc_bench::{Bench, End, Firmware};
//! use memloft_sim::lpc::Board;
//! use memloft_sim::{Cut, Tear};
//!
//! let board = Board::new("lpc4088-dm")?;
//! let bench = Bench::new(&board, Firmware::read("counter.elf")?)?;
//! board.arm_cut(Cut::new(0, Tear::Subset));
//! assert_eq!(bench.run()?.end, End::PowerLost);
//! board.power_cycle();
//! assert_eq!(bench.run()?.end, End::Success);
//! board.assert_no_breach();
//! # anyhow::Ok(())
//! ```

mod firmware;
mod hooks;
mod layout;
mod memory;
mod session;
mod unicorn;

use std::fmt;
use std::time::Duration;

pub use firmware::Firmware;
use layout::Layout;
use memloft_sim::lpc::{Board, Trap};
use session::{Over, Session};

/// A board with a program in it.
#[derive(Clone, Debug)]
pub struct Bench {
    board: Board,
    firmware: Firmware,
    layout: Layout,
    input: Vec<u8>,
    limit: Duration,
}

/// How a [`Run`] ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The program said that all went well.
    Success,
    /// It said otherwise.
    Failure,
    /// The board's power was cut.
    PowerLost,
}

/// A run in which the program broke no rule of the microcontroller's. The memories' rules are in
/// the board's breaches.
#[derive(Clone, Debug)]
pub struct Run {
    /// How it ended.
    pub end: End,
    /// What it printed.
    pub output: String,
    /// The virtual time that it took.
    pub time: Duration,
}

/// Why a program could not go on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    /// It broke a rule of the board's.
    Trap(Trap),
    /// An undefined instruction, or a vector without its Thumb bit.
    InvalidInstruction,
    /// A breakpoint that is no semihosting call.
    Breakpoint,
    /// It called the ROM without room on a stack in on-chip RAM.
    NoStackForRom,
    /// It sleeps, or branches to itself, and no interrupt will come.
    Stuck,
    /// It ran past the [limit](Bench::limit).
    TimeLimit,
    /// It needs something that the bench lacks.
    NotEmulated(String),
}

/// A run that did not reach its end.
#[derive(Clone)]
pub struct Crash {
    /// The instruction.
    pub pc: u32,
    /// The function that has it.
    pub symbol: Option<String>,
    /// What went wrong.
    pub reason: Reason,
    /// What the program had printed.
    pub output: String,
}

impl Bench {
    /// Programs the board's flash and QSPI flash by load address: it erases the sectors that the
    /// firmware touches, and inserts the vectors' checksum. For an LPC18xx, a program that is linked
    /// at 0 or at the start of RAM goes into the QSPI flash behind a boot header.
    pub fn new(board: &Board, firmware: Firmware) -> anyhow::Result<Self> {
        let layout = Layout::of(board);
        firmware.program(board, layout.is_lpc18xx)?;
        Ok(Self {
            board: board.clone(),
            firmware,
            layout,
            input: Vec::new(),
            limit: Duration::from_secs(30),
        })
    }

    /// The most virtual time that a run may take. The default is 30 s.
    #[must_use]
    pub fn limit(mut self, limit: Duration) -> Self {
        self.limit = limit;
        self
    }

    /// What the program reads by `SYS_READ`, from any handle, or by `SYS_READC`. It starts again
    /// at each reset.
    #[must_use]
    pub fn with_input(mut self, input: &[u8]) -> Self {
        self.set_input(input);
        self
    }

    /// The same as [`with_input`](Self::with_input), between two runs.
    pub fn set_input(&mut self, input: &[u8]) {
        self.input = input.to_vec();
    }

    /// Resets the board and runs what its boot ROM starts, through the resets that it asks for.
    pub fn run(&self) -> Result<Run, Crash> {
        let start = self.board.snapshot();
        self.play(None).or_else(|(crash, block)| {
            if crash.reason == Reason::TimeLimit || block.1 == 0 {
                return Err(crash);
            }
            // Unicorn tells only the block, unless it slows down. All is seeded, so run it again.
            self.board.restore(&start);
            self.play(Some(block)).map_err(|(crash, _)| crash)
        })
    }

    /// A crash comes with its block. In the block that is `watched`, it names the instruction.
    fn play(&self, watched: Option<(u32, u32)>) -> Result<Run, (Crash, (u32, u32))> {
        let (start, mut output) = (self.board.now(), Vec::new());
        let mut was_asked = false;
        loop {
            let mut session = Session::new(self, start + self.limit, &mut output);
            if let Some((address, len)) = watched {
                session.engine.watch(address, len);
            }
            let over = session.run(std::mem::replace(&mut was_asked, true));
            let (pc, block) = (session.engine.hooks().pc, session.engine.hooks().block);
            let output = String::from_utf8_lossy(&output).into_owned();
            match over {
                // What the boot ROM takes, which also lets a loop of resets reach the limit.
                Over::Reset => self.board.bus().advance(100_000),
                Over::Ended(end) => {
                    let time = self.board.now() - start;
                    return Ok(Run { end, output, time });
                }
                Over::Crashed(reason) => {
                    let symbol = self.firmware.function_at(pc).map(String::from);
                    return Err((
                        Crash {
                            pc,
                            symbol,
                            reason,
                            output,
                        },
                        block,
                    ));
                }
            }
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trap(trap) => trap.fmt(f),
            Self::InvalidInstruction => f.write_str("an invalid instruction"),
            Self::Breakpoint => f.write_str("a breakpoint"),
            Self::NoStackForRom => f.write_str("the ROM needs more stack, in on-chip RAM"),
            Self::Stuck => f.write_str("the program waits for ever"),
            Self::TimeLimit => f.write_str("the time limit has passed"),
            Self::NotEmulated(what) => write!(f, "the bench cannot emulate {what}"),
        }
    }
}

impl fmt::Display for Crash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let symbol = self.symbol.as_deref().unwrap_or("no known function");
        write!(
            f,
            "PC {:#010x}, in {}: {}",
            self.pc,
            symbol.escape_debug(),
            self.reason
        )?;
        self.output
            .lines()
            .try_for_each(|line| write!(f, "\n  | {}", line.escape_debug()))
    }
}

/// The same as `Display`, because this is what `unwrap` prints.
impl fmt::Debug for Crash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Crash {}
