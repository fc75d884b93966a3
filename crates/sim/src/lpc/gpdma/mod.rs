//! The general-purpose DMA controller, from memory to memory (UM10430, chapter 19).

mod channel;

use super::matrix::Port;
use super::ns_of;
use super::registers::{RegisterFile, bit, within};
use super::trap::{Cause, Outcome, Trap, require};
use channel::Channel;

const INTSTAT: u32 = 0x000;
const INTTCSTAT: u32 = 0x004;
const INTTCCLEAR: u32 = 0x008;
const INTERRSTAT: u32 = 0x00C;
const INTERRCLR: u32 = 0x010;
const RAWINTTCSTAT: u32 = 0x014;
const RAWINTERRSTAT: u32 = 0x018;
const ENBLDCHNS: u32 = 0x01C;
const CONFIG: u32 = 0x030;
const SYNC: u32 = 0x034;

#[derive(Clone)]
pub(super) struct Gpdma {
    registers: RegisterFile,
    channels: [Channel; 8],
    /// The time up to which the transfers have been carried out.
    done_to: u64,
}

impl Gpdma {
    pub fn new() -> Self {
        Self {
            registers: RegisterFile::new([(CONFIG, 0, 7), (SYNC, 0, 0xFFFF)]),
            channels: Default::default(),
            done_to: 0,
        }
    }

    /// Whether software waits by reading this register.
    pub fn is_status(offset: u32) -> bool {
        offset <= ENBLDCHNS || offset & 0x11F == 0x100 | channel::CONFIG
    }

    /// After a cut, every channel has stopped with an error.
    pub fn dead(offset: u32) -> u32 {
        match offset {
            INTSTAT | INTERRSTAT | RAWINTERRSTAT => 0xFF,
            _ => 0,
        }
    }

    pub fn is_active(&self) -> bool {
        self.channels.iter().any(Channel::has_work)
    }

    pub fn read(&self, offset: u32) -> Outcome<u32> {
        let each = |test: fn(&Channel) -> bool| {
            let bits = self.channels.iter().rev().map(test);
            bits.fold(0, |all, bit| all << 1 | u32::from(bit))
        };
        Ok(match offset {
            INTSTAT => each(Channel::asks_for_count) | each(Channel::asks_for_error),
            INTTCSTAT => each(Channel::asks_for_count),
            INTERRSTAT => each(Channel::asks_for_error),
            RAWINTTCSTAT => each(|channel| channel.has_counted),
            RAWINTERRSTAT => each(|channel| channel.has_failed),
            ENBLDCHNS => each(Channel::is_enabled),
            0x100..0x200 => self.channels[offset as usize >> 5 & 7].read(offset & 0x1F)?,
            _ => self.registers.read(offset)?,
        })
    }

    pub fn write(&mut self, offset: u32, value: u32, now: u64) -> Outcome {
        if !self.is_active() {
            self.done_to = now;
        }
        match offset {
            INTTCCLEAR | INTERRCLR => {
                within(value, 0xFF)?;
                for (_, channel) in (0..).zip(&mut self.channels).filter(|it| bit(value, it.0)) {
                    match offset {
                        INTTCCLEAR => channel.has_counted = false,
                        _ => channel.has_failed = false,
                    }
                }
                Ok(())
            }
            CONFIG => {
                let rule = "the DMA's big-endian mode is not simulated";
                require(value & 6 == 0, Cause::BadValue, rule)?;
                let is_idle = self.read(ENBLDCHNS)? == 0;
                let rule = "the DMA controller was disabled before its channels";
                require(bit(value, 0) || is_idle, Cause::Sequence, rule)?;
                self.registers.write(offset, value)
            }
            0x020..0x030 => Err(Trap::new(Cause::Unmapped, "DMA requests are not simulated")),
            0x100..0x200 => {
                let starts = offset & 0x1F == channel::CONFIG && bit(value, 0);
                let is_on = bit(self.registers.get(CONFIG), 0);
                let rule = "a DMA channel was enabled before the controller";
                require(is_on || !starts, Cause::Sequence, rule)?;
                self.channels[offset as usize >> 5 & 7].write(offset & 0x1F, value)
            }
            _ => self.registers.write(offset, value),
        }
    }

    /// Carries the transfers on until now. The channel with the lowest number has the bus.
    pub fn catch_up(&mut self, port: &mut Port, hz: u32) -> Outcome {
        port.waited_ns = 0;
        if hz == 0 {
            self.done_to = port.dies.now();
        }
        while self.done_to < port.dies.now() {
            let Some(channel) = self.channels.iter_mut().find(|it| it.has_work()) else {
                break;
            };
            let clocks = channel.step(port).inspect_err(|_| channel.fail())?;
            self.done_to += ns_of(clocks, hz) + std::mem::take(&mut port.waited_ns);
        }
        Ok(())
    }

    /// Gives a channel to the ROM's AES driver, and enables the controller as that does.
    pub fn lend(&mut self, channel: usize) -> Outcome {
        self.registers.write(CONFIG, 1)?;
        self.channels[channel].lend()
    }

    /// `false` once software has disabled the channel.
    pub fn is_lent(&self, channel: usize) -> bool {
        self.channels[channel].is_lent()
    }

    /// Notes the last words that the engine's output and input channels have moved.
    pub fn advance_lent(&mut self, [output, input]: [usize; 2], written: u32, read: u32) {
        self.channels[output].last[channel::DESTINATION] = Some(written);
        self.channels[input].last[channel::SOURCE] = Some(read);
    }

    pub fn take_back(&mut self, channel: usize, has_failed: bool) {
        let channel = &mut self.channels[channel];
        if channel.is_lent() {
            channel.stop();
            channel.has_failed |= has_failed;
        }
    }
}
