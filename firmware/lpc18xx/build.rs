//! The scripts come with `memloft-lpc`. A crate with one program needs one line, such as
//! `cargo::rustc-link-arg-bins=-Tlpc1857-bank-a.x`.

/// Each program and its script.
const PROGRAMS: &[(&str, &str)] = &[
    ("lpc18_dma_sd", "lpc1850-spifi"),
    ("lpc18_external", "lpc18s50-spifi"),
    ("lpc18_hello", "lpc1850-ram"),
    ("lpc18_memories", "lpc1857-bank-a"),
    ("lpc18_update_a", "lpc1857-bank-a"),
    ("lpc18_update_b", "lpc1857-bank-b"),
];

fn main() {
    for (program, script) in PROGRAMS {
        println!("cargo::rustc-link-arg-bin={program}=-T{script}.x");
    }
}
