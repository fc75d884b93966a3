//! What the file system does, case by case. Random sequences, power cuts and damage are in `soak/`.

mod files;
mod memories;
