//! The EEPROM, whose array is mapped. Stores fill a page register, and a command commits it.

use memloft::Geometry;

use crate::cells::Cells;
use crate::die::{Die, US, Work};
use crate::lpc::registers::{RegisterFile, bit, within};
use crate::lpc::trap::{Cause, Outcome, require};

const CMD: u32 = 0x000;
const RWSTATE: u32 = 0x008;
const AUTOPROG: u32 = 0x00C;
const WSTATE: u32 = 0x010;
const CLKDIV: u32 = 0x014;
const PWRDWN: u32 = 0x018;
const INTENCLR: u32 = 0xFD8;
const INTENSET: u32 = 0xFDC;
pub(super) const INTSTAT: u32 = 0xFE0;
const INTEN: u32 = 0xFE4;
const INTSTATCLR: u32 = 0xFE8;
const INTSTATSET: u32 = 0xFEC;

const END_OF_PROGRAM: u32 = 1 << 2;

const PAGE: u32 = 128;
/// Without the last page, which is protected.
const SIZE: u32 = 127 * PAGE;
const COMMIT_NS: u64 = 2900 * US;
const WAKE_NS: u64 = 100 * US;
/// The least times of the fields of RWSTATE and WSTATE, lowest first.
const READ_NS: [u64; 2] = [35, 70];
const WRITE_NS: [u64; 3] = [10, 40, 20];

/// A commit erases and programs the whole page, so a cut can spoil all of it.
pub(super) fn die() -> Die {
    let geometry = Geometry::eeprom(SIZE, PAGE).with_tear_unit(PAGE);
    Die::new(Cells::new(geometry.with_erased_value(0), PAGE))
}

#[derive(Clone)]
pub(super) struct Eeprom {
    registers: RegisterFile,
    status: u32,
    enabled: u32,
    commits_until: Option<u64>,
    awake_at: u64,
    /// The page whose words wait for a commit.
    page: Option<u32>,
    words: [Option<[u8; 4]>; PAGE as usize / 4],
}

impl Eeprom {
    pub fn new() -> Self {
        Self {
            registers: RegisterFile::new([
                (CMD, 0, 7),
                (RWSTATE, 0x905, 0xFFFF),
                (AUTOPROG, 0, 3),
                (WSTATE, 0x2_0602, 0x80FF_FFFF),
                (CLKDIV, 0x63, 0xFFFF),
                (PWRDWN, 0, 1),
            ]),
            status: 0,
            enabled: 0,
            commits_until: None,
            awake_at: 0,
            page: None,
            words: [None; _],
        }
    }

    pub fn read(&mut self, die: &mut Die, offset: u32) -> Outcome<u32> {
        self.settle(die);
        match offset {
            INTSTAT => Ok(self.status),
            INTEN => Ok(self.enabled),
            _ => self.registers.read(offset),
        }
    }

    pub fn write(&mut self, die: &mut Die, hz: u32, offset: u32, value: u32) -> Outcome {
        self.settle(die);
        match offset {
            INTENCLR => self.enabled &= !within(value, END_OF_PROGRAM)?,
            INTENSET => self.enabled |= within(value, END_OF_PROGRAM)?,
            INTSTATCLR => self.status &= !within(value, END_OF_PROGRAM)?,
            INTSTATSET => self.status |= within(value, END_OF_PROGRAM)?,
            WSTATE | CLKDIV if bit(self.registers.get(WSTATE), 31) => {}
            _ => {
                self.check_idle()?;
                let is_reserved = matches!((offset, value), (CMD, 0..=5 | 7) | (AUTOPROG, 3));
                require(!is_reserved, Cause::BadValue, "the value is reserved")?;
                if offset == PWRDWN && self.registers.get(PWRDWN) > value {
                    self.awake_at = die.now + WAKE_NS;
                }
                self.registers.write(offset, value)?;
                if offset == CMD {
                    self.commit(die, hz)?;
                }
            }
        }
        Ok(())
    }

    pub fn read_array(
        &mut self,
        die: &mut Die,
        hz: u32,
        offset: u32,
        buffer: &mut [u8],
    ) -> Outcome {
        self.check_access(die, offset, buffer.len())?;
        self.check_wait_states(RWSTATE, &READ_NS, hz)?;
        let rule = "the EEPROM was read while stored words waited for their commit";
        require(self.page.is_none(), Cause::Sequence, rule)?;
        die.read_array(offset, 0, buffer);
        Ok(())
    }

    pub fn store(&mut self, die: &mut Die, hz: u32, offset: u32, data: &[u8]) -> Outcome {
        self.check_access(die, offset, data.len())?;
        let is_word = data.len() == 4 && offset.is_multiple_of(4);
        require(
            is_word,
            Cause::AccessSize,
            "the EEPROM takes only aligned words",
        )?;
        self.check_wait_states(WSTATE, &WRITE_NS, hz)?;
        let page = offset & !(PAGE - 1);
        let rule = "the EEPROM got a word for another page before the commit";
        require(
            *self.page.get_or_insert(page) == page,
            Cause::Sequence,
            rule,
        )?;
        self.words[(offset - page) as usize / 4] = data.try_into().ok();
        match self.registers.get(AUTOPROG) {
            1 => self.commit(die, hz),
            2 if offset - page == PAGE - 4 => self.commit(die, hz),
            _ => Ok(()),
        }
    }

    fn settle(&mut self, die: &mut Die) {
        die.settle();
        if self.commits_until.take_if(|due| *due <= die.now).is_some() {
            self.status |= END_OF_PROGRAM;
        }
    }

    fn check_idle(&self) -> Outcome {
        let rule = "the EEPROM was used while it programmed a page";
        require(self.commits_until.is_none(), Cause::Sequence, rule)
    }

    fn check_access(&mut self, die: &mut Die, offset: u32, len: usize) -> Outcome {
        self.settle(die);
        self.check_idle()?;
        let is_awake = self.registers.get(PWRDWN) == 0 && die.now >= self.awake_at;
        require(
            is_awake,
            Cause::Unpowered,
            "the EEPROM is powered down, or still waking",
        )?;
        let is_open = offset + len as u32 <= SIZE;
        require(
            is_open,
            Cause::Forbidden,
            "the EEPROM's last page is protected",
        )
    }

    fn check_wait_states(&self, register: u32, least_ns: &[u64], hz: u32) -> Outcome {
        let mut phases = self
            .registers
            .get(register)
            .to_le_bytes()
            .into_iter()
            .zip(least_ns);
        let suffice =
            phases.all(|(phase, ns)| (u64::from(phase) + 1) * 1_000_000_000 >= ns * u64::from(hz));
        require(
            suffice,
            Cause::Clock,
            "the EEPROM's wait states are too few for the clock",
        )
    }

    fn commit(&mut self, die: &mut Die, hz: u32) -> Outcome {
        let rule = "the EEPROM was told to commit with no word stored";
        require(self.page.is_some(), Cause::Sequence, rule)?;
        let start = self.page.unwrap_or_default();
        self.check_access(die, start, 0)?;
        let khz = hz / (self.registers.get(CLKDIV) + 1) / 1000;
        let rule = "CLKDIV must give the EEPROM 800 to 1,600 kHz";
        require((800..=1600).contains(&khz), Cause::Clock, rule)?;
        let mut words = [[0; 4]; PAGE as usize / 4];
        die.cells
            .read(start, words.as_flattened_mut(), &mut die.rng);
        for (word, stored) in words.iter_mut().zip(&mut self.words) {
            *word = stored.take().unwrap_or(*word);
        }
        let program = die.page_buffer(PAGE, start, words.as_flattened(), PAGE as usize);
        die.start(Work::Program(program), COMMIT_NS);
        (self.page, self.commits_until) = (None, Some(die.now + COMMIT_NS));
        Ok(())
    }
}
