//! AVR flash, self-programming, EEPROM and tables in flash.

#![no_std]
