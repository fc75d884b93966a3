//! Compiles the C code of the program `heap_malloc`.

use std::process::Command;

fn main() {
    let object = std::env::var("OUT_DIR").expect("cargo sets it") + "/words.o";
    let compiled = Command::new("avr-gcc")
        .args(["-mmcu=atmega328p", "-Os", "-Wall", "-Werror", "-c"])
        .args(["c/words.c", "-o", &object])
        .status();
    assert!(compiled.is_ok_and(|status| status.success()));
    println!("cargo::rustc-link-arg-bin=heap_malloc={object}");
    println!("cargo::rustc-link-arg-bin=heap_malloc=-lc");
    println!("cargo::rerun-if-changed=c/words.c");
}
