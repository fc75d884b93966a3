//! The controller's clock, commands and resets (UM10430, chapter 20).

use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;

use super::SdError;
use super::protocol::Command;
use crate::Delay;
use crate::registers::Registers;
use crate::registers::lpc18xx::RGU;
use crate::registers::rgu::RESET_CTRL0;
use crate::registers::sdmmc::{
    BMOD, CDETECT, CLKDIV, CLKENA, CMD, CMDARG, CTRL, CTYPE, DEBNCE, FIFOTH, PWREN, RESP0, RESP1,
    RESP2, RESP3, RINTSTS, STATUS, TMOUT, WRTPRT,
};

pub type Outcome<T = ()> = Result<T, SdError>;

/// The longest command and its answer take about 1 ms at 400 kHz.
const COMMAND_LIMIT_US: u32 = 20_000;
/// An SD card ends a write within 500 ms.
pub const BUSY_LIMIT_US: u32 = 1_000_000;
const EVENTS: u32 = 0xFFFF;
const DEBOUNCE_US: u32 = 10_000;

#[derive(Debug)]
pub struct Controller<A> {
    pub registers: Registers<A>,
    pub delay: Delay<A>,
    /// The rate before the controller's own divider.
    base_hz: u32,
}

impl<A: Arm> Controller<A> {
    pub const fn new(registers: Registers<A>, delay: Delay<A>, base_hz: u32) -> Self {
        Self {
            registers,
            delay,
            base_hz,
        }
    }

    pub fn pause(&self, us: u32) {
        self.delay.clone().delay_us(us);
    }

    pub fn detects_card(&self) -> bool {
        self.registers.read(CDETECT) & 1 == 0
    }

    pub fn detects_protection(&self) -> bool {
        self.registers.read(WRTPRT) & 1 != 0
    }

    /// Whether the detect switch has moved since [`power_up`](Self::power_up).
    pub fn saw_change(&self) -> bool {
        self.registers.is_set(RINTSTS, RINTSTS::CDET)
    }

    pub fn power_down(&self) -> Outcome {
        self.update_clock(CLKENA, 0)?;
        self.registers.write(PWREN, 0);
        Ok(())
    }

    /// Sets the controller up, and waits for the supply and for the detect switch to settle.
    pub fn power_up(&self) {
        // Bursts of 8 words, with the watermarks that table 298 recommends for them.
        let fifo = FIFOTH::DW_DMA_MUTIPLE_TRANSACTION_SIZE.of(2)
            | FIFOTH::TX_WMARK.of(8)
            | FIFOTH::RX_WMARK.of(7);
        self.registers.write(FIFOTH, fifo);
        // Table 303 leaves open which clock counts, so this is for the slower one.
        let debounce = self.base_hz / (1_000_000 / DEBOUNCE_US);
        self.registers.write(DEBNCE, debounce);
        self.registers.write(PWREN, 1);
        self.set_data_lines(1);
        self.pause(4 * DEBOUNCE_US);
        self.registers.write(RINTSTS, RINTSTS::CDET.mask());
    }

    pub fn set_data_lines(&self, lines: u8) {
        self.registers.write(CTYPE, (lines == 4).into());
    }

    /// Runs the card at the fastest rate up to `limit_hz`, and gives that rate. The clock is off
    /// while the divider changes (20.7.3).
    pub fn set_clock(&self, limit_hz: u32) -> Outcome<u32> {
        let halves = match self.base_hz.div_ceil(limit_hz.max(1)) {
            ..=1 => 0,
            by => by.div_ceil(2).min(CLKDIV::CLK_DIVIDER0.max()),
        };
        let hz = self.base_hz / (2 * halves).max(1);
        self.update_clock(CLKENA, 0)?;
        self.update_clock(CLKDIV, halves)?;
        self.update_clock(CLKENA, 1)?;
        // An SD card starts a block within 100 ms; old MMC cards may take longer.
        let limits = TMOUT::DATA_TIMEOUT.of(hz / 2) | TMOUT::RESPONSE_TIMEOUT.mask();
        self.registers.write(TMOUT, limits);
        Ok(hz)
    }

    fn update_clock(&self, register: u32, value: u32) -> Outcome {
        self.registers.write(register, value);
        // No transfer runs. The wait for one that 20.7.3 asks for would last while a card is busy.
        let update = CMD::UPDATE_CLOCK_REGISTERS_ONLY.mask();
        self.registers.write(CMD, CMD::START_CMD.mask() | update);
        self.expect(|| !self.registers.is_set(CMD, CMD::START_CMD))
    }

    /// Waits for something that depends on the controller alone.
    pub fn expect(&self, is_done: impl FnMut() -> bool) -> Outcome {
        let done = self.delay.until(COMMAND_LIMIT_US, is_done);
        done.ok_or(SdError::Controller)
    }

    /// Sends a command, and gives the last 32 bits of its answer.
    pub fn send(&self, command: Command, argument: u32) -> Outcome<u32> {
        let registers = &self.registers;
        registers.write(RINTSTS, EVENTS & !RINTSTS::CDET.mask());
        registers.write(CMDARG, argument);
        registers.write(CMD, CMD::START_CMD.mask() | command.0);
        self.expect(|| registers.is_set(RINTSTS, RINTSTS::CDONE))?;
        check_answer(registers.read(RINTSTS), command)?;
        Ok(registers.read(RESP0))
    }

    /// Sends a command that one of the card's long registers answers.
    pub fn fetch(&self, command: Command, argument: u32) -> Outcome<u128> {
        self.send(command, argument)?;
        let words = [RESP3, RESP2, RESP1, RESP0].map(|word| self.registers.read(word));
        Ok((words.into_iter()).fold(0, |all, word| all << 32 | u128::from(word)))
    }

    /// Waits until the card lets go of DAT0.
    pub fn await_idle(&self) -> Outcome {
        let is_idle = || !self.registers.is_set(STATUS, STATUS::DATA_BUSY);
        (self.delay.until(BUSY_LIMIT_US, is_idle)).ok_or(SdError::Busy)
    }

    /// Ends any command and transfer (20.7.5.3). When this returns the DMA touches no memory: if
    /// the controller does not obey, it gets the reset that also loses its settings.
    pub fn abort(&self) -> Outcome {
        let registers = &self.registers;
        let reset = |bits: u32| {
            registers.write(CTRL, bits | CTRL::USE_INTERNAL_DMAC.mask());
            self.expect(|| registers.read(CTRL) & bits == 0)
        };
        let fifo = CTRL::FIFO_RESET.mask();
        let outcome = reset(CTRL::CONTROLLER_RESET.mask() | CTRL::DMA_RESET.mask() | fifo)
            .and_then(|()| self.reset_dma())
            // The DMA's last burst may have come after the first.
            .and_then(|()| reset(fifo))
            // The card's side has forgotten its clock.
            .and_then(|()| self.update_clock(CLKENA, registers.read(CLKENA)));
        outcome.inspect_err(|_| {
            (registers.cpu).write32(RGU + RESET_CTRL0, RESET_CTRL0::SDIO_RST.mask());
            self.pause(1);
        })
    }

    pub fn reset_dma(&self) -> Outcome {
        self.registers.write(BMOD, BMOD::SWR.mask());
        self.expect(|| !self.registers.is_set(BMOD, BMOD::SWR))
    }
}

/// What the controller's `events` say of the answer to `command`.
pub fn check_answer(events: u32, command: Command) -> Outcome {
    if events & RINTSTS::RTO_BAR.mask() != 0 {
        let command = CMD::CMD_INDEX.get(command.0) as u8;
        return Err(SdError::NoResponse { command });
    }
    match events & (RINTSTS::RCRC.mask() | RINTSTS::RE.mask()) {
        0 => Ok(()),
        _ => Err(SdError::Crc),
    }
}
