//! Builds a part's SFDP space (JESD216) from its [`Spec`]. Words are numbered from 1, as there.

use super::instruction::{Action, Extent, Instruction, Pausable};
use super::latency;
use super::spec::{Continuous, FOUR_BYTE_TWINS, KIB, MIB, Spec};
use crate::LatencyCodes;
use crate::chip::frame::Width;
use crate::die::{MS, US};

const BASIC_TABLE: u16 = 0xFF00;
const SECTOR_MAP: u16 = 0xFF81;
const FOUR_BYTE_TABLE: u16 = 0xFF84;
const SPANSION_CFI: u16 = 0x0101;
const SPANSION_CFI_ADDRESS: usize = 0x1000;

/// What the tables say beyond, or against, what the part does.
#[derive(Clone, Default)]
pub(super) struct Sfdp {
    /// The minor revision of each header of the basic table, the newest last.
    pub revisions: &'static [u8],
    /// Where the basic table lies. The others follow it.
    pub address: usize,
    /// Opcode and size of erase types 1 to 4.
    pub erase_types: [Option<(u8, u32)>; 4],
    pub quad_enable_code: u32,
    /// The words of the sector map, if there is one.
    pub sector_map: Vec<u32>,
    pub has_four_byte_table: bool,
    pub false_size: Option<u32>,
    pub denies_four_byte_addresses: bool,
    /// Whether only the flag status register is offered for polling.
    pub polls_flags_only: bool,
}

impl Sfdp {
    /// A basic table alone, with erase types of 4, 32 and 64 KiB.
    pub fn new(revisions: &'static [u8], address: usize, quad_enable_code: u32) -> Self {
        Self {
            revisions,
            address,
            erase_types: [
                Some((0x20, 4 * KIB)),
                Some((0x52, 32 * KIB)),
                Some((0xD8, 64 * KIB)),
                None,
            ],
            quad_enable_code,
            ..Self::default()
        }
    }

    pub fn without_32k(mut self) -> Self {
        self.erase_types = [self.erase_types[0], self.erase_types[2], None, None];
        self
    }
}

/// A sector map's command that reads one bit of the configuration from a register.
pub(super) fn detection(opcode: u8, mask: u8, is_last: bool) -> [u32; 2] {
    let fields = u32::from(mask) << 24 | u32::from(opcode) << 8;
    [fields | 0x0030_00FC | u32::from(is_last), u32::MAX]
}

/// The map of one configuration. Each region is a length and a mask of erase types.
pub(super) fn map(configuration: u8, regions: &[(u32, u32)], is_last: bool) -> Vec<u32> {
    let fields = (regions.len() as u32 - 1) << 16 | u32::from(configuration) << 8;
    let regions = regions
        .iter()
        .map(|(len, types)| (len / 256 - 1) << 8 | 0xF0 | types);
    [fields | 0xFF00_00FE | u32::from(is_last)]
        .into_iter()
        .chain(regions)
        .collect()
}

pub(super) fn build(spec: &Spec, codes: LatencyCodes) -> Vec<u8> {
    let Some(sfdp) = &spec.sfdp else {
        return Vec::new();
    };
    let tables = Tables { spec, sfdp, codes };
    let newest = sfdp.revisions[sfdp.revisions.len() - 1];
    let words_in = |minor: u8| if minor == 0 { 9 } else { 16 };

    let mut space = vec![0xFF; sfdp.address];
    let mut headers = Vec::new();
    let mut announce = |id: u16, minor: u8, words: usize, address: usize| {
        let ([id_low, id_high], [a0, a1, a2, _]) =
            (id.to_le_bytes(), (address as u32).to_le_bytes());
        headers.push([id_low, minor, 1, words as u8, a0, a1, a2, id_high]);
    };
    for &minor in sfdp.revisions {
        announce(BASIC_TABLE, minor, words_in(minor), sfdp.address);
    }
    space.extend(
        tables.basic()[..words_in(newest)]
            .iter()
            .flat_map(|word| word.to_le_bytes()),
    );
    let four_byte = if sfdp.has_four_byte_table {
        &tables.four_byte()[..]
    } else {
        &[]
    };
    for (id, words) in [
        (SECTOR_MAP, sfdp.sector_map.as_slice()),
        (FOUR_BYTE_TABLE, four_byte),
    ] {
        if !words.is_empty() {
            announce(id, 0, words.len(), space.len());
            space.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        }
    }
    if spec.is_fl_s {
        let words = (space.len() - SPANSION_CFI_ADDRESS) / 4;
        announce(SPANSION_CFI, 1, words, SPANSION_CFI_ADDRESS);
        space[SPANSION_CFI_ADDRESS..][..spec.id.len()].copy_from_slice(&spec.id);
    }
    let last_header = headers.len() as u8 - 1;
    space[..8].copy_from_slice(&[b'S', b'F', b'D', b'P', newest, 1, last_header, 0xFF]);
    space[8..][..8 * headers.len()].copy_from_slice(headers.as_flattened());
    space
}

/// A time as a count less one in `bits` bits, under the index of the smallest unit that can hold it.
fn time_field(ns: u64, bits: u32, units: &[u64]) -> u32 {
    let fits = |unit: &u64| ns.div_ceil(*unit) <= 1 << bits;
    let index = units.iter().position(fits).unwrap_or(units.len() - 1);
    (index as u32) << bits | (ns.div_ceil(units[index]).clamp(1, 1 << bits) as u32 - 1)
}

fn latency_field(ns: u64) -> u32 {
    time_field(ns, 5, &[128, US, 8 * US, 64 * US])
}

/// A word with the given bits set where their condition holds.
fn bits(conditions: &[(u32, bool)]) -> u32 {
    conditions
        .iter()
        .fold(0, |word, &(bit, set)| word | u32::from(set) << bit)
}

struct Tables<'a> {
    spec: &'a Spec,
    sfdp: &'a Sfdp,
    codes: LatencyCodes,
}

impl Tables<'_> {
    fn has(&self, opcode: u8) -> bool {
        self.spec.instruction(opcode).is_some()
    }

    fn can(&self, action: Action) -> bool {
        self.spec.opcode_of(action).is_some()
    }

    fn basic(&self) -> [u32; 16] {
        let has_qpi = self.can(Action::EnterQpi);
        let erase_type = |index: usize| match self.sfdp.erase_types[index] {
            Some((opcode, size)) => u32::from(opcode) << 8 | size.ilog2(),
            None => 0xFF00,
        };
        [
            self.features(),
            self.sfdp.false_size.unwrap_or(self.spec.size) * 8 - 1,
            self.read(0x6B) << 16 | self.read(0xEB),
            self.read(0xBB) << 16 | self.read(0x3B),
            0xFFFF_FFEE | bits(&[(4, has_qpi)]),
            0xFF00_FFFF,
            if has_qpi {
                self.read(0xEB) << 16 | 0xFFFF
            } else {
                0xFF00_FFFF
            },
            erase_type(1) << 16 | erase_type(0),
            erase_type(3) << 16 | erase_type(2),
            self.erase_times(),
            self.program_times(),
            self.suspend_limits(),
            self.suspend_opcodes().map_or(u32::MAX, u32::from_le_bytes),
            self.polling_and_power_down(),
            self.quad_modes(),
            self.addressing_and_reset(),
        ]
    }

    /// Word 1.
    fn features(&self) -> u32 {
        let erases_4k = matches!(
            self.spec.action(0x20),
            Some(Action::Erase {
                extent: Extent::Block(_),
                ..
            })
        );
        let is_large = self.spec.size > 16 * MIB && !self.sfdp.denies_four_byte_addresses;
        let small_erase = if erases_4k { 0x2001 } else { 0xFF03 };
        0xFF80_00E0
            | small_erase
            | bits(&[
                (2, self.spec.page >= 64),
                (16, self.has(0x3B)),
                (17, is_large),
                (20, self.has(0xBB)),
                (21, self.has(0xEB)),
                (22, self.has(0x6B)),
            ])
    }

    /// A read descriptor, for the factory's latency setting.
    fn read(&self, opcode: u8) -> u32 {
        let Some(mut read) = self.spec.instruction(opcode) else {
            return 0xFF00;
        };
        if read.by_latency_code {
            read = latency::apply(read, self.codes, 0);
        }
        let byte_clocks = if read.mode_byte {
            Width::of_address(read.io).clocks_per_byte()
        } else {
            0
        };
        // Makers declare only the clocks whose bits matter, which need not make a whole byte.
        let mode_clocks = match self.spec.continuous {
            Continuous::XipBit => byte_clocks.min(1),
            Continuous::Bits5And4 => byte_clocks.min(2),
            _ => byte_clocks,
        };
        let dummy_clocks = read.dummy_clocks + byte_clocks - mode_clocks;
        u32::from_le_bytes([mode_clocks << 5 | dummy_clocks, opcode, 0, 0])
    }

    /// Word 10. The maximum is 6 times the typical time on the S25FL-S, and 14 times on the others.
    fn erase_times(&self) -> u32 {
        let multiplier = if self.spec.is_fl_s { 2 } else { 6 };
        let time = |erase_type: Option<(u8, u32)>| match self.spec.action(erase_type?.0)? {
            Action::Erase { time_ms, .. } => Some(u64::from(time_ms) * MS),
            _ => None,
        };
        let fields = self.sfdp.erase_types.map(|erase_type| {
            time(erase_type).map_or(0x7F, |ns| {
                time_field(ns, 5, &[MS, 16 * MS, 128 * MS, 1000 * MS])
            })
        });
        fields.iter().rev().fold(0, |word, field| word << 7 | field) << 4 | multiplier
    }

    /// Word 11. The maximum is 4 times the typical time on the S25FL-S, and 6 times on the others.
    fn program_times(&self) -> u32 {
        let spec = self.spec;
        let multiplier = if spec.is_fl_s { 1 } else { 2 };
        1 << 31
            | time_field(
                spec.times.chip_erase,
                5,
                &[16 * MS, 256 * MS, 4000 * MS, 64_000 * MS],
            ) << 24
            | time_field(spec.times.program_byte, 4, &[US, 8 * US]) << 19
            | time_field(spec.program_ns(1), 4, &[US, 8 * US]) << 14
            | time_field(spec.program_ns(spec.page as usize), 5, &[8 * US, 64 * US]) << 8
            | spec.page.ilog2() << 4
            | multiplier
    }

    /// Word 12.
    fn suspend_limits(&self) -> u32 {
        if self.suspend_opcodes().is_none() {
            return u32::MAX;
        }
        let times = &self.spec.times;
        let gap = time_field(times.resume_to_suspend, 4, &[64 * US]);
        // The low byte forbids further erases, and any use of the suspended area.
        latency_field(times.erase_suspend) << 24
            | gap << 20
            | latency_field(times.program_suspend) << 13
            | gap << 9
            | 0x1EC
    }

    /// Word 13.
    fn suspend_opcodes(&self) -> Option<[u8; 4]> {
        let find = |action: fn(Pausable) -> Action, work| {
            let opcode_for = |work| self.spec.opcode_of(action(work));
            opcode_for(work).or(opcode_for(Pausable::Either))
        };
        Some([
            find(Action::Resume, Pausable::Program)?,
            find(Action::Suspend, Pausable::Program)?,
            find(Action::Resume, Pausable::Erase)?,
            find(Action::Suspend, Pausable::Erase)?,
        ])
    }

    /// Word 14.
    fn polling_and_power_down(&self) -> u32 {
        let polling = if self.sfdp.polls_flags_only {
            0xFB
        } else {
            0xF7
        };
        if !self.can(Action::PowerDown) {
            return 0xFFFF_FF00 | polling;
        }
        0xB9 << 23 | 0xAB << 15 | latency_field(self.spec.times.wake) << 8 | polling
    }

    /// Word 15.
    fn quad_modes(&self) -> u32 {
        let is = |opcode, action| self.spec.action(opcode) == Some(action);
        let by_xip_bit = self.spec.continuous == Continuous::XipBit;
        0xFF00_0000
            | self.sfdp.quad_enable_code << 20
            | bits(&[
                (0, is(0xFF, Action::LeaveQpi)),
                (1, is(0xF5, Action::LeaveQpi)),
                (5, is(0x38, Action::EnterQpi)),
                (6, is(0x35, Action::EnterQpi)),
                // Continuous reads: that they exist, that mode 00h ends them, and how they begin.
                (9, true),
                (10, !by_xip_bit),
                (11, true),
                (16, !by_xip_bit),
                (17, by_xip_bit),
            ])
    }

    /// Word 16.
    fn addressing_and_reset(&self) -> u32 {
        let enter = self.spec.instruction(0xB7);
        let needs_enable = |enter: Instruction| enter.needs_write_enable;
        let methods = bits(&[
            (0, enter.is_some_and(|enter| !needs_enable(enter))),
            (1, enter.is_some_and(needs_enable)),
            (2, self.has(0xC5)),
            (3, self.spec.bank_sets_mode && self.has(0x17)),
        ]);
        let exits = if self.has(0xE9) {
            methods
        } else {
            methods & !0b11
        };
        let has_volatile_copy = self.can(Action::EnableVolatileWrite);
        0x80C0_0080
            | methods << 24
            | exits << 14
            | bits(&[
                (0, !has_volatile_copy),
                (3, has_volatile_copy),
                (11, self.has(0xF0)),
                (12, self.has(0x66)),
                (13, true),
                (20, methods != 0),
                (21, methods != 0),
                (29, self.has(0x12)),
            ])
    }

    fn four_byte(&self) -> [u32; 2] {
        let twin_of = |erase_type: Option<(u8, u32)>| {
            let opcode = erase_type?.0;
            let (_, twin) = FOUR_BYTE_TWINS.into_iter().find(|pair| pair.0 == opcode)?;
            self.has(twin).then_some(twin)
        };
        let erases = self.sfdp.erase_types.map(twin_of);
        let present = [0x13, 0x0C, 0x3C, 0xBC, 0x6C, 0xEC, 0x12, 0x34, 0x3E]
            .map(|opcode| self.has(opcode))
            .into_iter()
            .chain(erases.map(|twin| twin.is_some()))
            .chain([0x0E, 0xBE, 0xEE].map(|opcode| self.has(opcode)));
        let supported = present
            .rev()
            .fold(0, |word, has| word << 1 | u32::from(has));
        [
            0xFFF0_0000 | supported,
            u32::from_le_bytes(erases.map(|twin| twin.unwrap_or(0xFF))),
        ]
    }
}
