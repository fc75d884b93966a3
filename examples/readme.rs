//! Has `cargo test` compile and run the Rust code in the README.
#![doc = include_str!("../README.md")]
