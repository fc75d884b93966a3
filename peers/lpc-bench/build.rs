//! Names the missing package, which the linker would not.

use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let found = Command::new("cc")
        .arg("-print-file-name=libunicorn.so")
        .output();
    // The compiler gives back the bare name of what it cannot find.
    if !found.is_ok_and(|found| found.stdout.starts_with(b"/")) {
        println!("cargo::error=Unicorn 2 is missing: install the package libunicorn-dev");
    }
}
