//! A UART's transmitter. Nothing ever arrives.

use super::registers::{RegisterFile, bit, field};
use super::trap::{Cause, Outcome, require};
use super::{Wiring, ns_of};

const THR: u32 = 0x00;
const IER: u32 = 0x04;
const FCR: u32 = 0x08;
const LCR: u32 = 0x0C;
pub(super) const LSR: u32 = 0x14;
const SCR: u32 = 0x1C;
const FDR: u32 = 0x28;
/// Where the model keeps DLL and DLM, which share their addresses with THR and IER.
const DLL: u32 = 0x1_0000;
const DLM: u32 = DLL + IER;

const THRE: u32 = 1 << 5;
const TEMT: u32 = 1 << 6;
const FIFO: u64 = 16;
/// Ten bits of sixteen clocks each.
const FRAME_CLOCKS: u64 = 160;

#[derive(Clone)]
pub(super) struct Uart {
    registers: RegisterFile,
    /// TER and its bit, which differ between families.
    enable: (u32, u32),
    /// When the last byte enters the shift register, and when it has left.
    emptied_at: u64,
    idle_at: u64,
}

impl Uart {
    /// What its registers read without power. Output is lost rather than waited for.
    pub const DEAD: u32 = THRE | TEMT;

    pub fn new(enable @ (ter, txen): (u32, u32)) -> Self {
        let bytes = [
            (FCR, 0),
            (LCR, 0),
            (SCR, 0),
            (FDR, 0x10),
            (DLL, 1),
            (DLM, 0),
        ];
        let bytes = bytes.map(|(offset, reset)| (offset, reset, 0xFF));
        Self {
            registers: RegisterFile::new(
                bytes
                    .into_iter()
                    .chain([(IER, 0, 0x307), (ter, txen, txen)]),
            ),
            enable,
            emptied_at: 0,
            idle_at: 0,
        }
    }

    pub fn read(&self, offset: u32, now: u64) -> Outcome<u32> {
        match self.behind_latch(offset) {
            THR => Ok(0),
            // IIR: no interrupt.
            FCR => Ok(if bit(self.registers.get(FCR), 0) {
                0xC1
            } else {
                0x01
            }),
            LSR if now >= self.idle_at => Ok(THRE | TEMT),
            LSR if now >= self.emptied_at => Ok(THRE),
            LSR => Ok(0),
            offset => self.registers.read(offset),
        }
    }

    /// Gives the byte that goes out, if any.
    pub fn write(&mut self, wiring: &Wiring, offset: u32, value: u32) -> Outcome<Option<u8>> {
        match self.behind_latch(offset) {
            THR => self.send(wiring).map(|()| Some(value as u8)),
            offset => self.registers.write(offset, value).map(|()| None),
        }
    }

    fn behind_latch(&self, offset: u32) -> u32 {
        match offset {
            THR | IER if bit(self.registers.get(LCR), 7) => DLL + offset,
            _ => offset,
        }
    }

    fn send(&mut self, wiring: &Wiring) -> Outcome {
        wiring.check()?;
        let get = |offset| self.registers.get(offset);
        let is_set_up = get(LCR) == 3 && get(self.enable.0) == self.enable.1;
        require(
            is_set_up,
            Cause::BadValue,
            "the UART is not enabled for 8N1",
        )?;
        let (divisor, added, multiplier) = (
            get(DLM) << 8 | get(DLL),
            get(FDR) & 0xF,
            field(get(FDR), 7, 4),
        );
        let is_valid = added < multiplier && divisor >= if added > 0 { 3 } else { 1 };
        require(
            is_valid,
            Cause::BadValue,
            "the UART's divisors are not allowed",
        )?;
        let clocks =
            FRAME_CLOCKS * u64::from(divisor * (multiplier + added)) / u64::from(multiplier);
        let (frame_ns, now) = (ns_of(clocks, wiring.hz), wiring.dies.now());
        let room = if bit(get(FCR), 0) { FIFO } else { 1 };
        let fits = self.idle_at <= now + room * frame_ns;
        require(
            fits,
            Cause::Sequence,
            "THR written while the UART's FIFO was full",
        )?;
        self.emptied_at = self.idle_at.max(now);
        self.idle_at = self.emptied_at + frame_ns;
        Ok(())
    }
}
