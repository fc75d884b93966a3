//! The memories of NXP's LPC parts.

#![no_std]
