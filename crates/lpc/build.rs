//! Puts the linker scripts where the linker finds them, and tells a Cortex-M from a desk.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

#[allow(dead_code, reason = "the library uses the rest")]
#[path = "src/lpc18xx/part.rs"]
mod part;

use part::{Bank, IAP_RAM, PAGE, Part, SPIFI_WINDOW};

const MORE_SECTIONS: &str = "/* MORE SECTIONS */";

/// Each of the Display Module's scripts, and the input sections that it adds to the QSPI flash.
const DISPLAY_MODULE: [(&str, &str); 2] = [
    ("lpc4088-dm", ""),
    ("lpc4088-dm-rodata-in-qspi", "*(.rodata .rodata.*);"),
];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=link");
    println!("cargo::rustc-check-cfg=cfg(cortex_m)");
    let is = |key, value| env::var(key).is_ok_and(|found| found == value);
    if !is("CARGO_CFG_TARGET_ARCH", "arm") || !is("CARGO_CFG_TARGET_OS", "none") {
        return Ok(());
    }
    println!("cargo::rustc-cfg=cortex_m");

    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    println!("cargo::rustc-link-search={}", out.display());
    for (name, sections) in DISPLAY_MODULE {
        let memory = include_str!("link/lpc4088-dm.x").replace(MORE_SECTIONS, sections);
        let checks = include_str!("link/lpc4088-dm-checks.x");
        write_script(&out, name, &memory, checks)?;
    }
    for part in Part::ALL {
        let [first_sram, ..] = part.sram();
        let images = [
            ("bank-a", part.bank(Bank::A)),
            ("bank-b", part.bank(Bank::B)),
            ("spifi", Some(SPIFI_WINDOW)),
            ("ram", Some(first_sram)),
        ];
        for (place, image) in images {
            let Some(image) = image else { continue };
            let name = format!("{}-{place}", part.name().to_lowercase());
            let checks = include_str!("link/lpc18xx-checks.x");
            write_script(&out, &name, &lpc18xx_memory(part, image), checks)?;
        }
    }
    Ok(())
}

/// cortex-m-rt's script includes `memory.x`. Each has a folder that only its own script searches,
/// so that it cannot get in the way of a program for another board.
fn write_script(out: &Path, name: &str, memory: &str, checks: &str) -> io::Result<()> {
    let folder = out.join(name);
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("memory.x"), memory)?;
    let search = format!("SEARCH_DIR(\"{}\");", folder.display());
    let script = format!("{search}\nINCLUDE link.x\n{checks}");
    fs::write(out.join(format!("{name}.x")), script)
}

/// The `memory.x` of a program that is loaded at `image`.
fn lpc18xx_memory(part: &Part, image: Range<u32>) -> String {
    let [first, second, ahb, etb] = part.sram();
    let second = second.start..IAP_RAM.start;
    let mut regions = vec![("AHB_RAM", ahb), ("ETB_RAM", etb)];
    let mut sections = String::new();
    let mut code = image.clone();
    if [Bank::A, Bank::B].map(Bank::start).contains(&image.start) {
        code.start += 2 * PAGE;
        regions.push(("BOOT", image.start..code.start));
        sections += include_str!("link/lpc18xx-boot-page.x");
    }
    if image == first {
        regions.push(("RAM", second));
    } else {
        regions.extend([("RAM", first), ("LOCAL_RAM", second)]);
        sections += include_str!("link/lpc18xx-local-ram.x");
    }
    regions.push(("FLASH", code));

    let region = |(name, Range { start, end }): &(&str, Range<u32>)| {
        let len = end - start;
        format!("  {name} : ORIGIN = {start:#x}, LENGTH = {len:#x}\n")
    };
    format!(
        "MEMORY\n{{\n{}}}\n__memloft_image_start = {:#x};\n__memloft_iap_ram = {:#x};\n\n{}",
        regions.iter().map(region).collect::<String>(),
        image.start,
        IAP_RAM.start,
        include_str!("link/lpc18xx.x").replace(MORE_SECTIONS, sections.trim()),
    )
}
