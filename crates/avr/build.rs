//! Finds out which AVR the program is built for, since no `cfg` says so. A driver for the wrong part
//! would write to the wrong registers and pages.

use std::env;

/// For builds whose flags do not name the CPU.
const OVERRIDE: &str = "MEMLOFT_AVR_CPU";

/// A part, the CPUs that have its memories, and the `cfg`s that hold for it.
const PARTS: [(&str, &[&str], &[&str]); 6] = [
    ("atmega328p", &["atmega328p", "atmega328"], &[]),
    (
        "atmega644",
        &["atmega644", "atmega644a", "atmega644p", "atmega644pa"],
        &[],
    ),
    ("atmega1284p", &["atmega1284p", "atmega1284"], &["rampz"]),
    ("atmega2560", &["atmega2560"], &["rampz", "eind"]),
    (
        "atxmega128a1",
        &["atxmega128a1", "atxmega128a1u"],
        &["rampz", "xmega"],
    ),
    ("atxmega128a4u", &["atxmega128a4u"], &["rampz", "xmega"]),
];

fn target_cpu() -> Option<String> {
    if let Ok(cpu) = env::var(OVERRIDE) {
        return Some(cpu);
    }
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").ok()?;
    // The last one counts, as it does for rustc.
    flags.rsplit('\x1f').find_map(|flag| {
        let option = flag.trim_start_matches("-C");
        let option = option.trim_start_matches("--codegen=").replace('_', "-");
        option.strip_prefix("target-cpu=").map(String::from)
    })
}

fn main() {
    let names = PARTS.map(|(name, ..)| format!("{name:?}")).join(", ");
    println!("cargo::rustc-check-cfg=cfg(part, values({names}))");
    println!("cargo::rustc-check-cfg=cfg(rampz, eind, xmega)");
    if env::var("CARGO_CFG_TARGET_ARCH").as_deref() != Ok("avr") {
        println!("cargo::rerun-if-changed=build.rs");
        return;
    }
    println!("cargo::rerun-if-env-changed={OVERRIDE}");
    let Some(cpu) = target_cpu() else {
        println!(
            "cargo::error=the CPU is not known; add `-Ctarget-cpu=...` to the rustflags, or set {OVERRIDE}"
        );
        return;
    };
    match PARTS.iter().find(|(_, cpus, _)| cpus.contains(&&*cpu)) {
        Some((name, _, cfgs)) => {
            println!("cargo::rustc-cfg=part={name:?}");
            for cfg in *cfgs {
                println!("cargo::rustc-cfg={cfg}");
            }
        }
        None => {
            let known = PARTS.map(|(_, cpus, _)| cpus.join(", ")).join(", ");
            println!("cargo::error=the CPU {cpu:?} is not supported; these are: {known}");
        }
    }
}
