//! What the file system does, case by case. Random sequences, power cuts and damage are in `soak/`.

mod asynch;
mod costs;
mod files;
mod format_1;
mod memories;
mod names;
mod volumes;
