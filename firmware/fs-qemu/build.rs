//! `memory.x` comes with `qemu-programs`.

fn main() {
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
}
