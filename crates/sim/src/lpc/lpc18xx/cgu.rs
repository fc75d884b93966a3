//! The clock generation unit (UM10430, chapter 12), with a crystal of 12 MHz and without the PLL0s.

use crate::die::US;
use crate::lpc::MHZ;
use crate::lpc::registers::{bit, field, within};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

const XTAL_OSC_CTRL: u32 = 0x18;
pub(super) const PLL1_STAT: u32 = 0x40;
const PLL1_CTRL: u32 = 0x44;
const IDIVA: u32 = 0x48;
const IDIVB: u32 = 0x4C;
const IDIVC: u32 = 0x50;
const IDIVE: u32 = 0x58;
/// The register of base clock 0. The others follow by their numbers.
const BASES: u32 = 0x5C;

/// Numbers of base clocks (table 106).
pub(super) const M3: u32 = 4;
pub(super) const SPIFI: u32 = 5;

// Values of CLK_SEL.
const IRC: u32 = 0x01;
const CRYSTAL: u32 = 0x06;
const PLL1: u32 = 0x09;
const FIRST_DIVIDER: u32 = 0x0C;

const AUTOBLOCK: u32 = 1 << 11;
const OSCILLATOR_HZ: u32 = 12 * MHZ;
const MOST_HZ: u32 = 180 * MHZ;
const CRYSTAL_NS: u64 = 250 * US;
const LOCK_NS: u64 = 100 * US;
/// Section 12.2.1: above this rate only from the middle range, after a while there.
const HIGH_RANGE_HZ: u32 = 110 * MHZ;
const RAMP_NS: u64 = 50 * US;

#[derive(Clone)]
pub(super) struct Cgu {
    /// By offset, in words.
    registers: [u32; 0x33],
    crystal_stable_at: u64,
    locked_at: u64,
    pub cpu_hz: u32,
    cpu_since: u64,
}

impl Cgu {
    /// The core at 96 MHz from the IRC: straight from PLL1, or as table 110 has it for a boot from
    /// outside.
    pub fn after_boot(is_external: bool, now: u64) -> Self {
        let mut cgu = Self {
            registers: [IRC << 24; 0x33],
            crystal_stable_at: 0,
            locked_at: 0,
            cpu_hz: 96 * MHZ,
            cpu_since: now,
        };
        let (pll, core) = match is_external {
            true => (0x0117_0880, FIRST_DIVIDER + 2),
            false => (0x0107_0840, PLL1),
        };
        cgu.set(XTAL_OSC_CTRL, 5);
        cgu.set(BASES + 4, 0x0700_0000);
        cgu.set(PLL1_CTRL, pll);
        cgu.set(BASES + 4 * M3, core << 24 | AUTOBLOCK);
        if is_external {
            cgu.set(IDIVC, 0x0900_0808);
        }
        cgu
    }

    /// What the boot ROM does for SPIFI, with PLL1 at 288 MHz.
    pub fn clock_spifi(&mut self, mhz: u32) {
        self.set(IDIVB, PLL1 << 24 | AUTOBLOCK | (288 / mhz - 1) << 2);
        self.set(BASES + 4 * SPIFI, (FIRST_DIVIDER + 1) << 24 | AUTOBLOCK);
    }

    /// 0 if it is off, or not stable.
    #[inline]
    pub fn base_hz(&self, base: u32, now: u64) -> u32 {
        match base {
            M3 => self.cpu_hz,
            _ => self.stage_hz(BASES + 4 * base, now),
        }
    }

    pub fn read(&self, offset: u32, now: u64) -> Outcome<u32> {
        if offset != PLL1_STAT {
            return layout(offset).map(|_| self.get(offset));
        }
        let control = self.get(PLL1_CTRL);
        let Some((cco, _)) = self.pll(now).filter(|_| !bit(control, 0)) else {
            return Ok(0);
        };
        if !can_lock(cco) {
            let rule =
                format!("PLL1 never locks: its oscillator must be at 156 to 320 MHz, not {cco} Hz");
            return Err(Trap::new(Cause::Clock, rule));
        }
        Ok((now >= self.locked_at).into())
    }

    /// A write that traps changes nothing. `allows` has a say on the core's new rate.
    pub fn write(
        &mut self,
        offset: u32,
        value: u32,
        now: u64,
        allows: impl Fn(u32) -> Outcome,
    ) -> Outcome {
        let (bits, sources) = layout(offset)?;
        within(value, bits)?;
        let rule = "the clock source is reserved, or cannot feed this stage";
        require(bit(sources, value >> 24), Cause::BadValue, rule)?;
        let mut next = self.clone();
        next.set(offset, value);
        if offset == XTAL_OSC_CTRL {
            let changed = self.get(offset) ^ value;
            let rule = "BYPASS and ENABLE must not change in one write";
            require(changed & 3 != 3, Cause::Sequence, rule)?;
            let rule = "a crystal of 12 MHz needs HF and BYPASS clear";
            require(value == 0 || bit(value, 0), Cause::BadValue, rule)?;
            if changed != 0 {
                next.crystal_stable_at = now + CRYSTAL_NS;
            }
        }
        if next.pll_loop(now) != self.pll_loop(now) {
            next.locked_at = now + LOCK_NS;
        }
        if offset == PLL1_CTRL && !bit(value, 0) {
            let rule = "PLL1 needs 1 to 50 MHz from a stable source; the crystal takes 250 µs";
            require(next.pll(now).is_some(), Cause::Clock, rule)?;
        }
        next.follow_core(now)?;
        allows(next.cpu_hz)?;
        *self = next;
        Ok(())
    }

    fn follow_core(&mut self, now: u64) -> Outcome {
        let (old, new) = (self.cpu_hz, self.stage_hz(BASES + 4 * M3, now));
        let rule = "the core's clock is off, or from a crystal or PLL that is not stable";
        require(new > 0, Cause::Clock, rule)?;
        require(
            new <= MOST_HZ,
            Cause::Clock,
            "the core's clock is above 180 MHz",
        )?;
        let rule = "PLL1 feeds the core without AUTOBLOCK";
        let is_guarded = self.get(PLL1_CTRL) & AUTOBLOCK != 0;
        require(
            is_guarded || !self.is_on_pll(BASES + 4 * M3),
            Cause::Clock,
            rule,
        )?;
        if new > old.max(HIGH_RANGE_HZ) {
            let is_ramped = 2 * old + 1 >= new && now - self.cpu_since >= RAMP_NS;
            let rule = "above 110 MHz the core needs 50 µs at half that rate or more first";
            require(is_ramped, Cause::Clock, rule)?;
        }
        if new != old {
            (self.cpu_hz, self.cpu_since) = (new, now);
        }
        Ok(())
    }

    fn get(&self, offset: u32) -> u32 {
        self.registers[offset as usize / 4]
    }

    fn set(&mut self, offset: u32, value: u32) {
        self.registers[offset as usize / 4] = value;
    }

    fn is_on_pll(&self, stage: u32) -> bool {
        match self.get(stage) >> 24 {
            source @ FIRST_DIVIDER.. => self.is_on_pll(IDIVA + 4 * (source - FIRST_DIVIDER)),
            source => source == PLL1,
        }
    }

    /// What a divider or a base clock puts out.
    fn stage_hz(&self, offset: u32, now: u64) -> u32 {
        match self.get(offset) {
            off if bit(off, 0) => 0,
            control => self.source_hz(control >> 24, now) / (field(control, 9, 2) + 1),
        }
    }

    fn source_hz(&self, source: u32, now: u64) -> u32 {
        match source {
            IRC => OSCILLATOR_HZ,
            CRYSTAL if self.get(XTAL_OSC_CTRL) == 0 && now >= self.crystal_stable_at => {
                OSCILLATOR_HZ
            }
            PLL1 => match (self.get(PLL1_CTRL) & 3, self.pll(now)) {
                (0, Some((cco, hz))) if can_lock(cco) && now >= self.locked_at => hz as u32,
                (2, Some((_, hz))) => hz as u32,
                _ => 0,
            },
            FIRST_DIVIDER.. => self.stage_hz(IDIVA + 4 * (source - FIRST_DIVIDER), now),
            // The board has no other clock.
            _ => 0,
        }
    }

    /// The rates of PLL1's oscillator and output, if it has an input (12.7.6.8).
    fn pll(&self, now: u64) -> Option<(u64, u64)> {
        let control = self.get(PLL1_CTRL);
        // It cannot feed itself through a divider.
        let input = (!self.is_on_pll(PLL1_CTRL)).then(|| self.source_hz(control >> 24, now));
        let input = u64::from(input.filter(|hz| (MHZ..=50 * MHZ).contains(hz))?);
        let post = if bit(control, 7) {
            1
        } else {
            2 << field(control, 9, 8)
        };
        let looped =
            input * u64::from(field(control, 23, 16) + 1) / u64::from(field(control, 13, 12) + 1);
        let cco = if bit(control, 6) {
            looped * post
        } else {
            looped
        };
        Some((cco, if bit(control, 1) { input } else { cco } / post))
    }

    /// All of which a change makes PLL1 lose its lock: power, N, M, source and the oscillator's rate.
    fn pll_loop(&self, now: u64) -> (u32, Option<u64>) {
        (
            self.get(PLL1_CTRL) & 0x1FFF_3001,
            self.pll(now).map(|rates| rates.0),
        )
    }
}

fn can_lock(cco: u64) -> bool {
    (156_000_000..=320_000_000).contains(&cco)
}

/// A register's bits, and one bit for each value that its CLK_SEL can have.
fn layout(offset: u32) -> Outcome<(u32, u32)> {
    const STAGE: u32 = 0x1F00_0801;
    Ok(match offset {
        XTAL_OSC_CTRL => (7, 1),
        PLL1_CTRL => (0x1FFF_3BC3, 0x1_F1DF),
        IDIVA => (STAGE | 0xC, 0x3DF),
        IDIVB..IDIVE => (STAGE | 0x3C, 0x135F),
        IDIVE => (STAGE | 0x3FC, 0x135F),
        BASES => (IRC << 24, 1 << IRC),
        0x60 => (STAGE, 1 << 7),
        0x68 | 0xAC | 0xC4 | 0xC8 => (STAGE, 0x1_F3DF),
        0x6C | 0x70 | 0x78..=0x88 | 0x90..=0xA8 | 0xC0 => (STAGE, 0x1_F35F),
        _ => return Err(Trap::no_register()),
    })
}
