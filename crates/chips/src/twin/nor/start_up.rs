//! Bringing a chip to rest from any state, and finding out which it is.

use memloft::{Command, Error, IoMode};

use super::super::sfdp::read_sfdp;
use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::{Outcome, Port, SpiNor, maybe_async};
use crate::nor::family::{self, Quirks};
use crate::nor::opcode::{self, macronix, micron, spansion, sst};
use crate::nor::work::Work;
use crate::nor::{NorPart, Part, from_sfdp, id_table};

/// The MX25L12835F, slowest of the known parts, answers 800 us after power-up.
const POWER_UP_US: u32 = 1000;
/// The same part's time to leave deep power-down is 30 us; older Macronix parts take 100 us.
const WAKE_US: u32 = 100;
/// BP0 to BP3.
const LEVEL_BITS: u8 = 0x3C;
/// The one other setting that a status register can hold.
const QUAD_BIT: u8 = 0x40;

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs> SpiNor<B, D> {
    /// Starts as [`new`](Self::new) does, and takes the chip's description from its id and SFDP.
    ///
    /// Fails with [`Error::UnknownChip`] if neither says enough.
    pub async fn discover(bus: B, delay: D) -> Outcome<Self, B> {
        // Until the id is known, error flags are cleared in case the chip is a Spansion.
        let stand_in = Part::new([0; 3], 20, family::PLAIN.with(Quirks::ERROR_BITS));
        let mut flash = Self::unstarted(bus, delay, stand_in);
        let full_id @ [maker, kind, capacity, ..] = flash.wake().await?;
        let id = [maker, kind, capacity];

        let row = id_table::look_up(full_id);
        if let Some((size_bits, family)) = row {
            // In 4-byte mode some parts take four address bytes for SFDP too.
            flash.part = Part::new(id, size_bits, family);
            flash.leave_mode().await?;
        }
        let sfdp = read_sfdp(&mut flash.port.bus)
            .await
            .map_err(Error::Device)?;
        flash.part =
            from_sfdp::describe(id, row, sfdp.as_ref()).ok_or(Error::UnknownChip { id })?;
        flash.prepare().await?;
        Ok(flash)
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> SpiNor<B, D, P> {
    /// Starts the driver for one of [`parts`](crate::nor::parts), and checks the chip's id.
    ///
    /// The chip may be in any state that a reset of the microcontroller can leave it in: busy,
    /// suspended, failed, asleep, or in continuous-read or 4-byte mode. Work in progress is waited
    /// for. Protection that a part sets by itself at every power-up is lifted; no other is.
    pub async fn new(bus: B, delay: D, part: P) -> Outcome<Self, B> {
        let mut flash = Self::unstarted(bus, delay, part);
        flash.restart().await?;
        Ok(flash)
    }

    /// Starts again, as after the chip's supply was switched off and on.
    pub async fn restart(&mut self) -> Outcome<(), B> {
        let id @ [maker, kind, capacity, ..] = self.wake().await?;
        if !self.part().matches(&id) {
            return Err(Error::WrongChip {
                id: [maker, kind, capacity],
            });
        }
        self.prepare().await
    }

    /// Gives bus and delay back. After [`start_erase`](Self::start_erase), the chip may still be busy.
    pub fn release(self) -> (B, D) {
        (self.port.bus, self.port.delay)
    }

    /// The description that the driver works from.
    pub fn part(&self) -> &Part {
        self.part.part()
    }

    /// The first six bytes of the reply to 9Fh: the JEDEC id and what the maker adds to it.
    pub async fn read_id(&mut self) -> Outcome<[u8; 6], B> {
        self.finish().await?;
        self.port.reply(&Command::new(opcode::READ_ID)).await
    }

    fn unstarted(bus: B, delay: D, part: P) -> Self {
        Self {
            port: Port::new(bus, delay),
            part,
            read: Command::new(opcode::READ),
            work: None,
            suspended: false,
            in_mode: false,
            quad_program: false,
            parameters_on_top: false,
            high_performance_latency: false,
        }
    }

    /// Makes the chip listen, lets it end its work, and reads its id.
    async fn wake(&mut self) -> Outcome<[u8; 6], B> {
        self.port.delay.delay_us(POWER_UP_US).await;
        // Ones end continuous read once they reach the mode bits, which takes 8 to 33 clocks. Short
        // tries come first, so that the chip is not clocked on into driving the line. The first also
        // ends an AutoBoot stream.
        let ones = [0xFF; 4];
        for len in 0..ones.len() + 1 {
            self.port
                .write(
                    &Command::new(opcode::LEAVE_CONTINUOUS_READ),
                    ones.get(..len).unwrap_or_default(),
                )
                .await?;
        }
        let leave_qpi = Command::new(macronix::LEAVE_QPI).with_io(IoMode::Qpi);
        if self.port.bus.supports(&leave_qpi) {
            self.port.write(&leave_qpi, &[]).await?;
        }
        self.port.send(opcode::WAKE).await?;
        self.port.delay.delay_us(WAKE_US).await;

        (self.work, self.suspended, self.in_mode) =
            (Some(self.part().start_up_work()), true, false);
        self.finish().await?;
        // Ends word programming, during which a chip does not give its id.
        self.port.send(opcode::WRITE_DISABLE).await?;
        match self.port.reply::<6>(&Command::new(opcode::READ_ID)).await? {
            [0x00 | opcode::FLOATING, ..] => Err(Error::NoChip),
            id => Ok(id),
        }
    }

    /// The steps that depend on the part, and so must wait until the id has been checked.
    async fn prepare(&mut self) -> Outcome<(), B> {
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
        if self.part().has(Quirks::STARTS_PROTECTED) {
            let status = self.port.status().await?;
            // With the status lock set, the firmware chose this protection itself.
            if status & LEVEL_BITS != 0 && status & opcode::STATUS_LOCK == 0 {
                self.write_register(&Command::new(opcode::WRITE_STATUS), &[status & QUAD_BIT])
                    .await?;
            }
        }
        if self.part().has(Quirks::STARTS_LOCKED) {
            self.run(&Work::REGISTER_WRITE, &Command::new(sst::UNLOCK_ALL), &[])
                .await?;
        }
        Ok(())
    }
}
