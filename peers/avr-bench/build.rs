//! Builds the shim over libsimavr.

fn main() {
    println!("cargo::rerun-if-changed=src/shim.c");
    let mut build = cc::Build::new();
    if let Err(error) = build.file("src/shim.c").try_compile("simavr_shim") {
        panic!("the shim needs a C compiler and Debian's package libsimavr-dev: {error}");
    }
    println!("cargo::rustc-link-lib=simavr");
}
