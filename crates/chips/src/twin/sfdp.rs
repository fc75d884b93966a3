use memloft::Command;

use super::io::CommandBus;
use super::maybe_async;
use crate::nor::opcode;
use crate::sfdp::{Sfdp, WHOLE_CHIP, bits};

const SIGNATURE: u32 = u32::from_le_bytes(*b"SFDP");
const BASIC: u16 = 0xFF00;
const SECTOR_MAP: u16 = 0xFF81;
const FOUR_BYTE: u16 = 0xFF84;
/// JESD216's first edition.
const LEAST_BASIC_WORDS: u8 = 9;

/// Reads the SFDP of an idle chip that takes 3-byte addresses. `None` if it has none.
///
/// Whatever the chip answers, this ends after a few thousand short reads at most.
#[maybe_async(AFIT)]
pub async fn read_sfdp<B: CommandBus>(bus: &mut B) -> Result<Option<Sfdp>, B::Error> {
    let mut sfdp = Sfdp::empty();
    read_tables(bus, &mut sfdp).await?;
    Ok(sfdp.is_present().then_some(sfdp))
}

/// Fills in an empty `sfdp`.
#[maybe_async(AFIT)]
#[inline(never)]
pub(super) async fn read_tables<B: CommandBus>(
    bus: &mut B,
    sfdp: &mut Sfdp,
) -> Result<(), B::Error> {
    let mut pair = [0; 2];
    read_words(bus, 0, &mut pair).await?;
    let [_, major, last_header, _] = pair[1].to_le_bytes();
    if pair[0] != SIGNATURE || major != 1 {
        return Ok(());
    }
    let mut map = None;
    for index in 0..u32::from(last_header) + 1 {
        read_words(bus, 8 + 8 * index, &mut pair).await?;
        let ([id_low, minor, major, words], address) =
            (pair[0].to_le_bytes(), bits(pair[1], 0, 24));
        let table: &mut [u32] = match u16::from_le_bytes([id_low, (pair[1] >> 24) as u8]) {
            _ if major != 1 => continue,
            // Of several basic tables the newest says most: the S25FL512S's first hides its page size.
            BASIC if words >= LEAST_BASIC_WORDS && u16::from(minor) >= sfdp.minor_revision => {
                (sfdp.minor_revision, sfdp.basic_words) = (minor.into(), words.into());
                &mut sfdp.basic
            }
            FOUR_BYTE if words >= 2 => &mut sfdp.wide,
            SECTOR_MAP => {
                map = Some((address, address + 4 * u32::from(words)));
                continue;
            }
            _ => continue,
        };
        read_words(bus, address, table).await?;
    }
    match map {
        Some((start, end)) => read_sector_map(bus, start, end, &mut sfdp.regions).await?,
        None => sfdp.regions[0] = WHOLE_CHIP,
    }
    Ok(())
}

/// Runs the table's detection commands, then reads the map of the configuration that they spell.
/// `regions` stays empty if there is none, or it is too long.
#[maybe_async(AFIT)]
#[inline(never)]
async fn read_sector_map<B: CommandBus>(
    bus: &mut B,
    mut address: u32,
    end: u32,
    regions: &mut [u32],
) -> Result<(), B::Error> {
    let mut configuration = 0u8;
    while address + 8 <= end {
        let mut pair = [0; 2];
        read_words(bus, address, &mut pair).await?;
        let [flags, code, form, mask] = pair[0].to_le_bytes();
        let (is_map, after_header) = (flags & 2 != 0, address + 4);
        address += 8;
        if is_map {
            address += 4 * u32::from(form);
            if code == configuration
                && address <= end
                && let Some(used) = regions.get_mut(..usize::from(form) + 1)
            {
                return read_words(bus, after_header, used).await;
            }
            continue;
        }
        // "As now configured" can only be taken to mean as after power-up.
        let address_bytes = match form >> 6 {
            0 => 0,
            2 => 4,
            _ => 3,
        };
        let dummy_clocks = if form & 0xF == 0xF { 8 } else { form & 0xF };
        let command = Command::new(code)
            .with_address(pair[1], address_bytes)
            .with_dummy_clocks(dummy_clocks);
        if !bus.supports(&command) {
            break;
        }
        let mut reply = [0];
        bus.read(&command, &mut reply).await?;
        configuration = configuration << 1 | u8::from(reply[0] & mask != 0);
    }
    Ok(())
}

#[maybe_async(AFIT)]
async fn read_words<B: CommandBus>(
    bus: &mut B,
    address: u32,
    words: &mut [u32],
) -> Result<(), B::Error> {
    let mut command = Command::new(opcode::READ_SFDP)
        .with_address(address, 3)
        .with_dummy_clocks(8);
    for word in words {
        let mut bytes = [0; 4];
        bus.read(&command, &mut bytes).await?;
        *word = u32::from_le_bytes(bytes);
        command.address += 4;
    }
    Ok(())
}
