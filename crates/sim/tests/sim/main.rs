//! The simulator, seen from its buses.

mod avr_mega;
mod avr_xmega;
mod bench;
mod dropped_futures;
mod eeprom;
mod fl_s_array;
mod fl_s_registers;
mod harness;
mod lpc;
mod lpc18_dma;
mod lpc18_otp_aes;
mod lpc18_sd;
mod lpc18_slot;
mod lpc18_static;
mod lpc18xx;
mod lpc18xx_boot;
mod lpc18xx_on_chip;
mod lpc_on_chip;
mod lpc_sdram;
mod lpc_serial;
mod lpc_spifi;
mod memory;
mod nor_families;
mod nor_start_up;
mod sfdp;
mod tears;
