//! The scripts come with `memloft-lpc`. A crate with one program needs one line:
//! `cargo::rustc-link-arg-bins=-Tlpc4088-dm.x`.

fn main() {
    for program in ["hello", "in_place", "memories", "power_cuts"] {
        println!("cargo::rustc-link-arg-bin=dm_{program}=-Tlpc4088-dm.x");
    }
    println!("cargo::rustc-link-arg-bin=dm_large=-Tlpc4088-dm-rodata-in-qspi.x");
}
