use memloft::conformance::check;
use memloft::prelude::*;
use memloft::{Block, Error, Geometry, Partition};
use memloft_sim::{BusError, SimMemory};

use crate::memories;

#[test]
fn sound_memories_and_their_partitions_pass() {
    for (name, mut memory) in memories::all() {
        memory.fill_stale(1);
        check(&mut memory, &mut [0; 1024]).unwrap_or_else(|finding| panic!("{name}: {finding}"));
        let cell = memory.sector(0).map_or(64, |sector| sector.len);
        for (start, len) in [(cell, cell), (cell, 5 * cell)] {
            let mut partition = Partition::new(&mut memory, start, len).unwrap();
            check(&mut partition, &mut [0; 1024])
                .unwrap_or_else(|finding| panic!("part of {name}: {finding}"));
        }
        memory.assert_no_breach();
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Bug {
    ErasesBlockZero,
    ErasesTwiceAsMuch,
    WrapsInsideThePage,
    SixteenBitAddresses,
    IgnoresBounds,
    RoundsErasesOut,
    ReadsWholeWords,
    ErasesOneSector,
    IgnoresBlockAlignment,
    ProgramsTwoPages,
    ErasesWholePages,
}

struct Buggy(SimMemory, Bug);

impl Buggy {
    fn address(&self, address: u32, len: usize) -> Result<u32, Error<BusError>> {
        if self.1 == Bug::IgnoresBounds {
            return Ok(address % (self.0.size() - 16));
        }
        self.geometry().check_range(address, len as u32)?;
        Ok(if self.1 == Bug::SixteenBitAddresses {
            address & 0xFFFF
        } else {
            address
        })
    }
}

impl Layout for Buggy {
    fn geometry(&self) -> Geometry {
        self.0.geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.0.erase_block(address, level)
    }
}

impl ReadMemory for Buggy {
    type DeviceError = BusError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<BusError>> {
        let address = self.address(address, buffer.len())?;
        self.0.read(
            if self.1 == Bug::ReadsWholeWords {
                address & !1
            } else {
                address
            },
            buffer,
        )
    }
}

impl Memory for Buggy {
    fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<BusError>> {
        let address = self.address(address, data.len())?;
        if self.1 == Bug::ProgramsTwoPages {
            return self.0.program(address, &data[..data.len().min(512)]);
        }
        if self.1 != Bug::WrapsInsideThePage {
            return self.0.program(address, data);
        }
        data.iter()
            .zip(address..)
            .try_for_each(|(&byte, at)| self.0.program(address & !0xFF | at & 0xFF, &[byte]))
    }

    fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<BusError>> {
        if self.1 == Bug::RoundsErasesOut {
            self.geometry().check_range(address, len)?;
            return self.0.erase(address & !0xFFF, len.next_multiple_of(0x1000));
        }
        self.check_erase(address, len)?;
        match self.1 {
            Bug::ErasesBlockZero => self.0.erase(0, len),
            Bug::ErasesOneSector => self.0.erase(address, len.min(0x1000)),
            Bug::IgnoresBlockAlignment if len >= 0x1_0000 => self
                .0
                .erase(address & !0xFFFF, 0x1_0000)
                .and(self.0.erase(address + 0x1_0000, len - 0x1_0000)),
            Bug::ErasesWholePages => self.0.erase(address & !63, len.next_multiple_of(64)),
            Bug::ErasesTwiceAsMuch if len > 0 => self.0.erase(address & !0x1FFF, 0x2000),
            _ => self.0.erase(self.address(address, 0)?, len),
        }
    }
}

#[test]
fn each_classic_driver_bug_is_caught() {
    for (bug, rule) in [
        (Bug::ErasesBlockZero, "an erase makes its whole range blank"),
        (Bug::ErasesTwiceAsMuch, "an erase changes no other byte"),
        (
            Bug::WrapsInsideThePage,
            "a program across a page border reads back",
        ),
        (
            Bug::SixteenBitAddresses,
            "an erase reaches its address, and a program no other",
        ),
        (Bug::ErasesOneSector, "an erase makes its whole range blank"),
        (Bug::IgnoresBlockAlignment, "an erase changes no other byte"),
        (
            Bug::ProgramsTwoPages,
            "a program across a page border reads back",
        ),
        (
            Bug::ErasesWholePages,
            "an erase makes its whole range blank",
        ),
        (Bug::IgnoresBounds, "a range past the end is OutOfRange"),
        (
            Bug::RoundsErasesOut,
            "part of a unit or sector is Misaligned",
        ),
        (
            Bug::ReadsWholeWords,
            "a program across a page border reads back",
        ),
    ] {
        let memory = match bug {
            Bug::ErasesWholePages => memories::eeprom(),
            Bug::IgnoresBlockAlignment => memories::three_sizes(256 << 10),
            _ => SimMemory::new(Geometry::flash(256 << 10, 256, 4096)),
        };
        let mut driver = Buggy(memory, bug);
        assert_eq!(
            check(&mut driver, &mut [0; 1024]).map_err(|finding| finding.rule),
            Err(rule),
            "{bug:?}"
        );
    }
}

#[test]
fn the_smallest_buffer_will_do_and_less_is_refused() {
    let mut eeprom = SimMemory::new(Geometry::eeprom(1024, 1));
    check(&mut eeprom, &mut [0; 4]).unwrap();
    assert!(
        check(&mut eeprom, &mut [0; 3])
            .unwrap_err()
            .rule
            .contains("buffer")
    );
}
