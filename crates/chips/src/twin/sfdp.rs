use memloft::Command;

use super::io::CommandBus;
use super::maybe_async;
use crate::nor::{MAX_REGIONS, opcode};
use crate::sfdp::{BASIC_WORDS, SectorMap, Sfdp, bits};

const BASIC: u16 = 0xFF00;
const SECTOR_MAP: u16 = 0xFF81;
const FOUR_BYTE: u16 = 0xFF84;
/// JESD216's first edition.
const LEAST_BASIC_WORDS: u8 = 9;

/// Reads the SFDP of an idle chip that takes 3-byte addresses. `None` if it has none.
///
/// Whatever the chip answers, this ends after at most a few hundred short reads.
#[maybe_async(AFIT)]
pub async fn read_sfdp<B: CommandBus>(bus: &mut B) -> Result<Option<Sfdp>, B::Error> {
    let mut header = [[0; 4]; 2];
    read_words(bus, 0, &mut header).await?;
    let [signature, [_, major, last_header, _]] = header;
    if &signature != b"SFDP" || major != 1 {
        return Ok(None);
    }
    let mut sfdp = Sfdp::default();
    for index in 0..u32::from(last_header) + 1 {
        read_words(bus, 8 + 8 * index, &mut header).await?;
        let [[id_low, minor, major, words], pointer] = header;
        let address = bits(u32::from_le_bytes(pointer), 0, 24);
        match u16::from_le_bytes([id_low, pointer[3]]) {
            _ if major != 1 => {}
            // Of several basic tables the newest says most: the S25FL512S's first hides its page size.
            BASIC if words >= LEAST_BASIC_WORDS && minor >= sfdp.minor_revision => {
                sfdp.minor_revision = minor;
                sfdp.basic_words = words.min(BASIC_WORDS as u8);
                let table = sfdp
                    .basic
                    .get_mut(..usize::from(sfdp.basic_words))
                    .unwrap_or_default();
                read_words(bus, address, table).await?;
            }
            FOUR_BYTE if words >= 2 => {
                read_words(bus, address, sfdp.wide.insert([[0; 4]; 2])).await?
            }
            SECTOR_MAP if matches!(sfdp.map, SectorMap::Absent) => {
                sfdp.map = read_sector_map(bus, address, words).await?;
            }
            _ => {}
        }
    }
    Ok((sfdp.basic_words != 0).then_some(sfdp))
}

/// Runs the table's detection commands, then takes the map of the configuration that they spell.
#[maybe_async(AFIT)]
async fn read_sector_map<B: CommandBus>(
    bus: &mut B,
    mut address: u32,
    words: u8,
) -> Result<SectorMap, B::Error> {
    let end = address + 4 * u32::from(words);
    let mut configuration = 0u8;
    while address + 8 <= end {
        let mut descriptor = [[0; 4]; 2];
        read_words(bus, address, &mut descriptor).await?;
        let [[flags, code, form, mask], target] = descriptor;
        let (is_map, is_last) = (flags & 2 != 0, flags & 1 != 0);
        if !is_map {
            // "As now configured" can only be taken to mean as after power-up.
            let address_bytes = match form >> 6 {
                0 => 0,
                2 => 4,
                _ => 3,
            };
            let dummy_clocks = if form & 0xF == 0xF { 8 } else { form & 0xF };
            let command = Command::new(code)
                .with_address(u32::from_le_bytes(target), address_bytes)
                .with_dummy_clocks(dummy_clocks);
            if !bus.supports(&command) {
                break;
            }
            let mut reply = [0];
            bus.read(&command, &mut reply).await?;
            configuration = configuration << 1 | u8::from(reply[0] & mask != 0);
            address += 8;
            continue;
        }
        let first_region = address + 4;
        address = first_region + 4 * (u32::from(form) + 1);
        if code == configuration {
            let mut regions = [[0; 4]; MAX_REGIONS];
            let Some(used) = regions
                .get_mut(..usize::from(form) + 1)
                .filter(|_| address <= end)
            else {
                break;
            };
            read_words(bus, first_region, used).await?;
            return Ok(SectorMap::Regions(form + 1, regions));
        }
        if is_last {
            break;
        }
    }
    Ok(SectorMap::Unusable)
}

/// Word by word, which suits a bus of any transfer length.
#[maybe_async(AFIT)]
async fn read_words<B: CommandBus>(
    bus: &mut B,
    mut address: u32,
    words: &mut [[u8; 4]],
) -> Result<(), B::Error> {
    for word in words {
        bus.read(
            &Command::new(opcode::READ_SFDP)
                .with_address(address, 3)
                .with_dummy_clocks(8),
            word,
        )
        .await?;
        address += 4;
    }
    Ok(())
}
