//! Real SFDP tables, put into simulated chips, against chip databases' figures.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use memloft::{Layout, conformance};
use memloft_chips::{Spi, SpiNor};
use memloft_sim::Chip;
use serde_json::Value;
use xshell::{Shell, cmd};

struct Dump {
    file: &'static str,
    model: &'static str,
    id: &'static [u8],
    mebibytes: u32,
    page: u32,
    erase_kib: &'static [u32],
    /// It works under an id that is in no table, too.
    suffices: bool,
}

const fn dump(file: &'static str, model: &'static str, id: &'static [u8], mebibytes: u32) -> Dump {
    Dump {
        file,
        model,
        id,
        mebibytes,
        page: 256,
        erase_kib: &[4, 32, 64],
        suffices: true,
    }
}

const DUMPS: [Dump; 12] = [
    dump("w25q128jv", "w25q128jv", &[0xEF, 0x70, 0x18], 16),
    dump("w25q256", "w25q256fv", &[0xEF, 0x40, 0x19], 32),
    dump("w25q512jv", "w25q512jv", &[0xEF, 0x40, 0x20], 64),
    dump("mx25l12835f", "mx25l12835f", &[0xC2, 0x20, 0x18], 16),
    dump("mx25l25635e", "mx25l25635e", &[0xC2, 0x20, 0x19], 32),
    dump("mx25l25635f", "mx25l25635f", &[0xC2, 0x20, 0x19], 32),
    Dump {
        erase_kib: &[4, 64],
        ..dump("n25q256a", "n25q256a", &[0x20, 0xBA, 0x19], 32)
    },
    dump("mt25qu256a", "mt25qu256a", &[0x20, 0xBB, 0x19], 32),
    dump("is25wp256", "is25wp256", &[0x9D, 0x70, 0x19], 32),
    // SFDP does not say that it powers up locked.
    Dump {
        erase_kib: &[4, 8, 32, 64],
        suffices: false,
        ..dump("sst26vf032b", "sst26vf032b", &[0xBF, 0x26, 0x42], 4)
    },
    // It declares 2 MiB.
    Dump {
        suffices: false,
        ..dump("zd25q128c", "zd25q128c", &[0xEF, 0x40, 0x18], 16)
    },
    // SFDP does not say that it is write-once.
    Dump {
        page: 512,
        erase_kib: &[256],
        suffices: false,
        ..dump(
            "s25fl512s-assembled",
            "s25fl512s",
            &[0x01, 0x02, 0x20, 0x4D, 0x00, 0x80],
            64,
        )
    },
];

pub fn check(sh: &Shell, memloft: &Path, folder: &Path) -> Result<()> {
    let files = sh
        .read_dir(folder)?
        .into_iter()
        .filter(|file| file.extension().is_some_and(|extension| extension == "hex"));
    ensure!(
        files.count() == DUMPS.len(),
        "{} holds other dumps than this check knows",
        folder.display()
    );
    for dump in &DUMPS {
        let file = folder.join(dump.file).with_extension("hex");
        let bytes = sh
            .read_file(&file)?
            .split_whitespace()
            .map(|byte| u8::from_str_radix(byte, 16))
            .collect::<Result<Vec<_>, _>>()?;
        through_the_driver(dump, dump.id, &bytes).context(dump.file)?;
        if dump.suffices {
            through_the_driver(dump, &[0x12, 0x34, 0x56], &bytes)
                .with_context(|| format!("{} under an unknown id", dump.file))?;
        }

        let shown: Value = serde_json::from_str(
            &cmd!(sh, "{memloft} sfdp --json {file}")
                .quiet()
                .ignore_stderr()
                .read()?,
        )?;
        let declared = if dump.file == "zd25q128c" {
            2
        } else {
            dump.mebibytes
        };
        ensure!(
            shown["size"] == declared << 20
                && (shown["page"].is_null() || shown["page"] == dump.page),
            "{}: {shown}",
            dump.file
        );
        println!(
            "ok  {}: geometry and conformance{}",
            dump.file,
            if dump.suffices {
                ", by SFDP alone too"
            } else {
                ""
            }
        );
    }
    Ok(())
}

fn through_the_driver(dump: &Dump, id: &[u8], sfdp: &[u8]) -> Result<()> {
    let chip = Chip::new(dump.model)?;
    chip.set_id(id);
    chip.set_sfdp(sfdp);
    let mut flash = SpiNor::discover(Spi::new(chip.spi()), chip.delay())?;
    let (size, page) = (flash.geometry().size(), flash.geometry().page());
    let blocks = (0..size)
        .step_by(4096)
        .flat_map(|address| (0..6).map(move |level| (address, level)));
    let blocks = blocks.filter_map(|(address, level)| flash.erase_block(address, level));
    let erase_kib: BTreeSet<_> = blocks
        .filter(|block| block.len < size)
        .map(|block| block.len >> 10)
        .collect();
    ensure!(
        (size, page) == (dump.mebibytes << 20, dump.page) && erase_kib.iter().eq(dump.erase_kib),
        "the driver sees {size} bytes, pages of {page} and erases of {erase_kib:?} KiB"
    );
    conformance::check(&mut flash, &mut [0; 1024])?;
    chip.breaches()
        .first()
        .map_or(Ok(()), |breach| Err(anyhow!("{breach}")))
}
