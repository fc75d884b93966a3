//! The system timer (ARMv7-M, B3.3). Its time is in processor cycles.

use crate::lpc::registers::{bit, within};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

const CSR: u32 = 0xE010;
const RVR: u32 = 0xE014;
const CVR: u32 = 0xE018;
const COUNTFLAG: u32 = 1 << 16;

#[derive(Clone, Default)]
pub(super) struct SysTick {
    pub is_pending: bool,
    control: u32,
    reload: u32,
    current: u32,
    has_wrapped: bool,
    /// The cycle up to which `current` has counted.
    counted_to: u64,
}

impl SysTick {
    pub fn until_interrupt(&mut self, cycle: u64) -> Option<u64> {
        self.count(cycle);
        if self.is_pending {
            return Some(0);
        }
        self.until_zero().filter(|_| bit(self.control, 1))
    }

    pub fn read(&mut self, offset: u32, cycle: u64) -> Outcome<u32> {
        self.count(cycle);
        match offset {
            CSR => {
                Ok(self.control | (COUNTFLAG * u32::from(std::mem::take(&mut self.has_wrapped))))
            }
            RVR => Ok(self.reload),
            CVR => Ok(self.current),
            // CALIB: no calibration value.
            _ => Ok(0),
        }
    }

    pub fn write(&mut self, offset: u32, value: u32, cycle: u64) -> Outcome {
        self.count(cycle);
        match offset {
            CSR => {
                let rule = "SysTick is enabled without the processor's clock";
                require(!bit(value, 0) || bit(value, 2), Cause::Clock, rule)?;
                self.control = within(value & !COUNTFLAG, 7)?;
            }
            RVR => self.reload = within(value, 0xFF_FFFF)?,
            CVR => (self.current, self.has_wrapped) = (0, false),
            _ => return Err(Trap::no_register()),
        }
        Ok(())
    }

    fn until_zero(&self) -> Option<u64> {
        match (self.current, self.reload) {
            _ if !bit(self.control, 0) => None,
            (0, 0) => None,
            (0, reload) => Some(u64::from(reload) + 1),
            (current, _) => Some(current.into()),
        }
    }

    fn count(&mut self, cycle: u64) {
        let passed = cycle - std::mem::replace(&mut self.counted_to, cycle);
        let Some(until_zero) = self.until_zero().filter(|_| passed > 0) else {
            return;
        };
        if passed < until_zero {
            self.current = (until_zero - passed) as u32;
            return;
        }
        let period = u64::from(self.reload) + 1;
        self.current = ((period - (passed - until_zero) % period) % period) as u32;
        self.has_wrapped = true;
        self.is_pending |= bit(self.control, 1);
    }
}
