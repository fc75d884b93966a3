//! Bringing a chip to rest from any state, and finding out which it is.

use memloft::{Command, Error, IoMode};

use super::super::sfdp::read_tables;
use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::{Outcome, Port, SpiNor, Step, maybe_async};
use crate::nor::family::Quirks;
use crate::nor::opcode::{self, macronix, micron, spansion, sst};
use crate::nor::work::Work;
use crate::nor::{NorPart, Part, id_table};

/// The MX25L12835F, slowest of the known parts, answers 800 us after power-up.
const POWER_UP_US: u32 = 1000;
/// The same part's time to leave deep power-down is 30 us; older Macronix parts take 100 us.
const WAKE_US: u32 = 100;
/// BP0 to BP2.
const USUAL_LEVEL_BITS: u8 = 0x1C;
/// The one other setting that a status register can hold.
const QUAD_BIT: u8 = 0x40;

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs> SpiNor<B, D> {
    /// Starts as [`new`](Self::new) does, and takes the chip's description from its id and SFDP.
    ///
    /// Fails with [`Error::UnknownChip`] if neither says enough.
    #[inline(always)]
    pub async fn discover(bus: B, delay: D) -> Outcome<Self, B> {
        let mut flash = Self::at_rest(bus, delay, Part::blank());
        let step = flash.identify().await;
        flash.port.outcome(step)?;
        Ok(flash)
    }

    #[inline(never)]
    async fn identify(&mut self) -> Step {
        // Until the id is known, error flags are cleared in case the chip is a Spansion.
        self.part.quirks = Quirks::ERROR_BITS;
        let mut full_id = [0; 6];
        self.wake(&mut full_id).await?;
        let [maker, kind, capacity, ..] = full_id;
        self.part.id = [maker, kind, capacity];

        let mut family = id_table::UNLISTED;
        let listed_bits = id_table::look_up(&full_id, &mut family);
        // In 4-byte mode some parts take four address bytes for SFDP too.
        self.part.quirks = family.quirks;
        self.leave_mode().await?;
        let read = read_tables(&mut self.port.bus, &mut self.part.sfdp).await;
        self.port.step(read.map_err(Error::Device))?;
        if !self.part.describe(listed_bits, &mut family) {
            return Err(self.port.fail(Error::UnknownChip { id: self.part.id }));
        }
        self.use_plain_read();
        self.prepare().await
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> SpiNor<B, D, P> {
    /// Starts the driver for one of [`parts`](crate::nor::parts), and checks the chip's id.
    ///
    /// The chip may be in any state that a reset of the microcontroller can leave it in: busy,
    /// suspended, failed, asleep, or in continuous-read or 4-byte mode. Work in progress is waited
    /// for. Protection that a part sets by itself at every power-up is lifted; no other is.
    #[inline(always)]
    pub async fn new(bus: B, delay: D, part: P) -> Outcome<Self, B> {
        let mut flash = Self::at_rest(bus, delay, part);
        flash.restart().await?;
        // Made anew in the caller's place, which is less code than moving it there.
        let Self {
            port,
            part,
            parameters_on_top,
            ..
        } = flash;
        Ok(Self {
            parameters_on_top,
            ..Self::at_rest(port.bus, port.delay, part)
        })
    }

    /// Starts again, as after the chip's supply was switched off and on. Background work is forgotten.
    ///
    /// The SST26, whose quad-enable bit is volatile, goes back to the plain read.
    pub async fn restart(&mut self) -> Outcome<(), B> {
        if self.part().has(Quirks::STARTS_LOCKED) {
            self.use_plain_read();
        }
        let step = self.recognise().await;
        self.port.outcome(step)
    }

    /// Gives bus and delay back. After [`start_erase`](Self::start_erase), the chip may still be busy.
    pub fn release(self) -> (B, D) {
        (self.port.bus, self.port.delay)
    }

    /// The description that the driver works from.
    #[inline(always)]
    pub fn part(&self) -> &Part {
        self.part.part()
    }

    /// The first six bytes of the reply to 9Fh: the JEDEC id and what the maker adds to it.
    pub async fn read_id(&mut self) -> Outcome<[u8; 6], B> {
        self.query(Command::new(opcode::READ_ID)).await
    }

    /// Reads a reply once the chip is idle.
    pub(super) async fn query<const N: usize>(&mut self, command: Command) -> Outcome<[u8; N], B> {
        self.finish().await?;
        let step = self.port.reply(&command).await;
        self.port.outcome(step)
    }

    /// Takes the chip to be doing anything at all.
    pub(super) fn assume_nothing(&mut self) {
        (self.work, self.busy, self.suspended) = (self.part().start_up_work(), true, true);
    }

    #[inline(always)]
    fn at_rest(bus: B, delay: D, part: P) -> Self {
        Self {
            port: Port::new(bus, delay),
            work: Work::REGISTER_WRITE,
            read: Command::new(part.part().opcode(opcode::READ, opcode::READ_WIDE)),
            part,
            busy: false,
            suspended: false,
            in_mode: false,
            failed: false,
            quad_program: false,
            parameters_on_top: false,
            high_performance_latency: false,
        }
    }

    async fn recognise(&mut self) -> Step {
        let mut id = [0; 6];
        self.wake(&mut id).await?;
        if !self.part().matches(&id) {
            let [maker, kind, capacity, ..] = id;
            return Err(self.port.fail(Error::WrongChip {
                id: [maker, kind, capacity],
            }));
        }
        self.prepare().await
    }

    /// Makes the chip listen, lets it end its work, and reads its id.
    async fn wake(&mut self, id: &mut [u8; 6]) -> Step {
        self.assume_nothing();
        self.port.delay.delay_us(POWER_UP_US).await;
        // Ones end continuous read once they reach the mode bits, which takes 8 to 33 clocks. Short
        // tries come first, so that the chip is not clocked on into driving the line. The first also
        // ends an AutoBoot stream.
        for bytes in 0..5 {
            self.port
                .write(
                    &Command::new(opcode::LEAVE_CONTINUOUS_READ).with_address(u32::MAX, bytes),
                    &[],
                )
                .await?;
        }
        let leave_qpi = Command::new(macronix::LEAVE_QPI).with_io(IoMode::Qpi);
        if self.port.bus.supports(&leave_qpi) {
            self.port.write(&leave_qpi, &[]).await?;
        }
        self.port.send(opcode::WAKE).await?;
        self.port.delay.delay_us(WAKE_US).await;
        self.settle().await?;
        // Ends word programming, during which a chip does not give its id.
        self.port.send(opcode::WRITE_DISABLE).await?;
        self.port.read(&Command::new(opcode::READ_ID), id).await?;
        if matches!(id[0], 0x00 | opcode::FLOATING) {
            return Err(self.port.fail(Error::NoChip));
        }
        Ok(())
    }

    /// The steps that depend on the part, and so must wait until the id has been checked.
    async fn prepare(&mut self) -> Step {
        if self.part().has(Quirks::WIDE_MODE) {
            self.leave_mode().await?;
        }
        if self.part().has(Quirks::FLAG_STATUS) {
            self.port.send(micron::CLEAR_FLAGS).await?;
        }
        if self.part().has_parameter_sectors() {
            self.parameters_on_top =
                self.port.register(opcode::READ_STATUS_2).await? & spansion::PARAMETERS_ON_TOP != 0;
        }
        // Both writes are volatile and quick, and fall under the start-up's time limit.
        if self.part().has(Quirks::STARTS_PROTECTED) {
            let status = self.port.status().await?;
            // Power-up sets every BP bit. Any other setting, or the status lock, is someone's choice.
            let power_up = self.part().protection.bits().level | USUAL_LEVEL_BITS;
            if status & (power_up | opcode::STATUS_LOCK) == power_up {
                self.run(&Command::new(opcode::WRITE_STATUS), &[status & QUAD_BIT])
                    .await?;
            }
        }
        if self.part().has(Quirks::STARTS_LOCKED) {
            self.run(&Command::new(sst::UNLOCK_ALL), &[]).await?;
            self.port.send(opcode::WRITE_DISABLE).await?;
        }
        Ok(())
    }
}
