use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;

use super::settings::REFRESH_UNIT;
use super::{ChipSelect, Ram, SdramError, SdramSettings};
use crate::Delay;
use crate::registers::Registers;
use crate::registers::emc::{
    CONFIG, CONTROL, DYNAMICCONFIG0, DYNAMICCONTROL, DYNAMICRASCAS0, DYNAMICREADCONFIG,
    DYNAMICREFRESH, STATUS,
};
use crate::registers::mpu::{CTRL, RASR, RBAR};

const MODE: u32 = 1;
const PRECHARGE_ALL: u32 = 2;
const NOP: u32 = 3;
const COMMAND_DELAYED: u32 = 1;
const DRAIN_LIMIT_US: u32 = 100;

/// Chips want two to eight refreshes at start-up. They come 32 clocks apart, the longest tRFC.
const FIRST_REFRESHES: u32 = 10;
const FIRST_REFRESH_UNITS: u32 = 2;

/// The lowest in rank, so that a program's own regions overrule it.
const MPU_REGION: u32 = 0;
const FULL_ACCESS: u32 = 0b011;
const NORMAL_UNCACHED: u32 = 0b001;

/// Where a family has the controller and the memory of one dynamic chip select.
#[derive(Clone, Copy, Debug)]
pub struct Controller {
    pub registers: u32,
    pub select: ChipSelect,
    pub memory: u32,
}

impl Controller {
    /// Gives the controller time to empty its buffers, before a second [`start`](Self::start).
    pub fn drain<A: Arm>(&self, cpu: &A, delay: &Delay<A>) {
        let emc = Registers::new(cpu, self.registers);
        let is_idle = || emc.read(STATUS) & (STATUS::B.mask() | STATUS::S.mask()) == 0;
        // A start is also the only cure for one that stays busy.
        delay.until(DRAIN_LIMIT_US, is_idle);
    }

    /// Runs the start-up sequence on a controller that has power, clock and pins.
    pub fn start<A: Arm>(&self, cpu: &A, delay: &mut Delay<A>, settings: &SdramSettings) -> Ram<A> {
        let emc = Registers::new(cpu, self.registers);
        let command = |command| {
            let clock_on = DYNAMICCONTROL::CE.mask() | DYNAMICCONTROL::CS.mask();
            emc.write(DYNAMICCONTROL, clock_on | DYNAMICCONTROL::I.of(command));
        };
        let config = self.select.register(DYNAMICCONFIG0);
        emc.write(CONTROL, CONTROL::E.mask());
        emc.write(CONFIG, 0);
        emc.write(config, settings.config);
        emc.write(self.select.register(DYNAMICRASCAS0), settings.latencies);
        emc.write(DYNAMICREADCONFIG, DYNAMICREADCONFIG::RD.of(COMMAND_DELAYED));
        for (register, value) in settings.timings {
            emc.write(register, value);
        }

        command(NOP);
        delay.delay_us(settings.power_up_us.into());
        command(PRECHARGE_ALL);
        emc.write(DYNAMICREFRESH, FIRST_REFRESH_UNITS);
        let clocks = FIRST_REFRESHES * FIRST_REFRESH_UNITS * REFRESH_UNIT;
        delay.delay_us((clocks * 1_000_000).div_ceil(settings.clock_hz.max(1)));
        emc.write(DYNAMICREFRESH, settings.refresh);

        // The barrier at the end of each block keeps the read in its place between the two writes.
        cpu.without_interrupts(|| command(MODE));
        cpu.without_interrupts(|| cpu.read32(self.memory + settings.mode_offset));
        cpu.without_interrupts(|| {
            emc.write(DYNAMICCONTROL, 0);
            emc.write(config, settings.config | DYNAMICCONFIG0::B.mask());
        });
        Ram {
            cpu: cpu.clone(),
            start: self.memory,
            size: settings.size,
            bus_width: settings.bus_width,
        }
    }
}

impl<A: Arm> Ram<A> {
    /// Tests the wiring after a search for delays. Bad wiring fails that search too, but unlike bad
    /// timing it fails alike each time.
    pub(crate) fn judge(&mut self, has_delays: bool) -> Result<(), SdramError> {
        match self.test_wiring() {
            Ok(()) if has_delays => Ok(()),
            Err(fault) if self.test_wiring() == Err(fault) => Err(fault.into()),
            _ => Err(SdramError::Calibration),
        }
    }

    /// Makes it normal memory, for a family that has it where a Cortex-M expects devices. There an
    /// unaligned access, which any `memcpy` may make, would fault, and so would code.
    pub(crate) fn map_as_normal_memory(&self, mpu: u32) {
        let mpu = Registers::new(&self.cpu, mpu);
        let attributes = RASR::ENABLE.mask()
            | RASR::SIZE.of(self.size.trailing_zeros() - 1)
            | RASR::TEX.of(NORMAL_UNCACHED)
            | RASR::AP.of(FULL_ACCESS);
        self.cpu.without_interrupts(|| {
            mpu.write(
                RBAR,
                self.start | RBAR::VALID.mask() | RBAR::REGION.of(MPU_REGION),
            );
            mpu.write(RASR, attributes);
            mpu.update(CTRL, 0, CTRL::ENABLE.mask() | CTRL::PRIVDEFENA.mask());
        });
    }
}

/// The middle of the longest run of settings up to `last` that work.
pub fn middle(last: u32, mut works: impl FnMut(u32) -> bool) -> Option<u32> {
    let (mut run, mut longest, mut best) = (0, 0, None);
    for setting in 0..=last {
        run = if works(setting) { run + 1 } else { 0 };
        if run > longest {
            (longest, best) = (run, Some(setting - run / 2));
        }
    }
    best
}
