//! Has `cargo test` compile and run the Rust code in the README and the docs.
#![doc = include_str!("../README.md")]

#[doc = include_str!("../docs/records.md")]
mod records {}
