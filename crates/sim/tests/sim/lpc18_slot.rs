//! A bare driver for the LPC18xx's SD/MMC controller, for the tests of its model.

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, Card, CardKind, Trap};

use crate::lpc::{pause, try_write, wait, write};
use crate::lpc18_static::sfs;

pub const CTRL: u32 = 0x4000_4000;
pub const CLKDIV: u32 = CTRL + 0x08;
pub const CLKENA: u32 = CTRL + 0x10;
pub const CTYPE: u32 = CTRL + 0x18;
pub const BYTCNT: u32 = CTRL + 0x20;
pub const CMD: u32 = CTRL + 0x2C;
pub const RESP: u32 = CTRL + 0x30;
pub const FLAGS: u32 = CTRL + 0x44;
pub const STATUS: u32 = CTRL + 0x48;
pub const FIFOTH: u32 = CTRL + 0x4C;
pub const IDSTS: u32 = CTRL + 0x8C;
pub const SDDELAY: u32 = 0x4008_6D80;

pub const R3: u32 = 1 << 6;
pub const R1: u32 = R3 | 1 << 8;
pub const R2: u32 = R1 | 1 << 7;
pub const READ: u32 = R1 | 1 << 9;
pub const WRITE: u32 = READ | 1 << 10;
pub const AUTO_STOP: u32 = 1 << 12;
pub const UPDATE: u32 = 1 << 31 | 1 << 21 | 1 << 13;

pub const DTO: u32 = 1 << 3;
pub const RCRC: u32 = 1 << 6;
pub const DCRC: u32 = 1 << 7;
pub const RTO: u32 = 1 << 8;
pub const DRTO: u32 = 1 << 9;
pub const ACD: u32 = 1 << 14;
pub const EBE: u32 = 1 << 15;

pub const DESCRIPTORS: u32 = 0x1008_0000;
pub const BUFFER: u32 = 0x2000_0000;

pub struct Slot {
    pub board: Board,
    pub card: Card,
    /// In the upper half of a word.
    pub address: u32,
}

impl Slot {
    /// With 400 kHz from the 12 MHz of the IRC.
    pub fn new(kind: CardKind, blocks: u32) -> Self {
        let board = Board::new("lpc1857").unwrap();
        let card = board.insert_card(kind, blocks);
        for pin in [0, 4, 5, 6, 7, 8, 10] {
            write(&board, &[(sfs(0xC, pin), 0xF7)]);
        }
        let source = (0x4005_0090, 0x0100_0800);
        write(&board, &[(sfs(0xD, 15), 0xF5), (SDDELAY, 0xF08), source]);
        let address = 0;
        let slot = Self {
            board,
            card,
            address,
        };
        slot.set_divider(15);
        pause(&slot.board, 1000);
        slot
    }

    /// In the transfer state, at 12 MHz.
    pub fn ready(kind: CardKind) -> Self {
        let mut slot = Self::new(kind, 2048);
        slot.identify(kind);
        slot.select();
        slot
    }

    pub fn set_divider(&self, divider: u32) {
        for setting in [(CLKENA, 0), (CLKDIV, divider), (CLKENA, 1)] {
            write(&self.board, &[setting, (CMD, UPDATE)]);
            assert!(wait(&self.board, CMD, 1 << 31, 0));
        }
    }

    pub fn get(&self, register: u32) -> u32 {
        self.board.cpu().read32(register)
    }

    /// Gives the flags of a failure.
    pub fn try_command(&self, word: u32, argument: u32) -> Result<u32, Trap> {
        let writes = [(FLAGS, !0), (CMD - 4, argument), (CMD, 1 << 31 | word)];
        try_write(&self.board, &writes)?;
        for _ in 0..1000 {
            pause(&self.board, 2);
            let flags = self.board.bus().read(FLAGS, 4)?;
            if flags & 4 != 0 {
                return Ok(flags & (RTO | RCRC | 2));
            }
        }
        panic!("the command {word:#x} does not end");
    }

    #[track_caller]
    pub fn command(&self, word: u32, argument: u32) -> u32 {
        assert_eq!(self.try_command(word, argument), Ok(0));
        self.get(RESP)
    }

    /// Gives the last OCR.
    pub fn power_up(&self, is_sd: bool, offer: u32) -> u32 {
        let mut ocr = 0;
        for _ in 0..12 {
            if is_sd {
                self.command(55 | R1, 0);
            }
            ocr = self.command(if is_sd { 41 } else { 1 } | R3, offer);
            if ocr >> 31 == 1 {
                break;
            }
        }
        ocr
    }

    /// Gives the OCR and the CSD.
    pub fn identify(&mut self, kind: CardKind) -> (u32, u128) {
        let is_sd = matches!(kind, CardKind::SdV1 | CardKind::SdV2 | CardKind::Sdhc);
        self.command(0, 0);
        let is_v2 = matches!(kind, CardKind::SdV2 | CardKind::Sdhc);
        assert_eq!(
            self.try_command(8 | R1, 0x1AA),
            Ok(if is_v2 { 0 } else { RTO })
        );
        let ocr = self.power_up(is_sd, 0x40FF_8000);
        self.command(2 | R2, 0);
        let published = self.command(3 | R1, 2 << 16) & !0xFFFF;
        self.address = if is_sd { published } else { 2 << 16 };
        self.command(9 | R2, self.address);
        let words = [0, 1, 2, 3].map(|it| u128::from(self.get(RESP + 4 * it)) << (32 * it));
        (ocr, words.iter().sum())
    }

    pub fn select(&self) {
        self.command(7 | R1, self.address);
        self.set_divider(0);
    }

    pub fn state(&self) -> u32 {
        self.command(13 | R1, self.address) >> 9 & 0xF
    }

    /// Sets the DMA up for [`BUFFER`], with one chained descriptor for each block.
    pub fn chain(&self, blocks: u32) {
        for block in 0..blocks {
            let place = DESCRIPTORS + 16 * block;
            let ends = u32::from(block == 0) << 3 | u32::from(block + 1 == blocks) << 2;
            let words = [0x8000_0010 | ends, 512, BUFFER + 512 * block, place + 16];
            write(
                &self.board,
                &(place..).step_by(4).zip(words).collect::<Vec<_>>(),
            );
        }
        write(&self.board, &[(CTRL, 1 << 25 | 7), (FIFOTH, 0x2007_0008)]);
        assert!(wait(&self.board, CTRL, 7, 0));
        let list = (CTRL + 0x88, DESCRIPTORS);
        write(
            &self.board,
            &[(CTRL + 0x80, 0x80), list, (BYTCNT, 512 * blocks)],
        );
    }

    /// Gives the flags, but for "command done", after 3 ms.
    pub fn transfer(&self, word: u32, argument: u32, blocks: u32) -> u32 {
        self.chain(blocks);
        self.command(word, argument);
        pause(&self.board, 3000);
        self.get(FLAGS) & !4
    }
}
