//! Each family, and where NXP's table cannot judge its drivers.

use super::{Family, lpc18xx, lpc4088};

pub const LPC4088: Family = Family {
    name: "LPC4088",
    file: "lpc408x.tsv",
    peripherals: lpc4088::PERIPHERALS,
    registers: lpc4088::REGISTERS,
    lacking: &[
        "GPIO",
        "I2C2",
        "IOCON",
        "MPU",
        "SPIFI",
        "SSP1",
        "SSP2",
        "SYSCON.MEMMAP",
    ],
    renamed: &[("EMC.STATICWAITPAG0", "STATICWAITPAGE0")],
    overruled: &[],
};

/// NXP's table is older than the parts with flash, and than the manual's revision 3.0.
pub const LPC18XX: Family = Family {
    name: "LPC18xx",
    file: "lpc18xx.tsv",
    peripherals: lpc18xx::PERIPHERALS,
    registers: lpc18xx::REGISTERS,
    lacking: &[
        "CCU1.CLK_M3_EEPROM_CFG",
        "CCU2",
        "CREG.FLASHCFGA",
        "CREG.FLASHCFGB",
        "EEPROM",
        "FMCA",
        "FMCB",
        "GPIO_PORT",
        "I2C1",
        "OTP",
        "SCU",
        "SPIFI",
        "UART1",
        "USART2",
    ],
    renamed: &[("CCU1.CLK_APB1_I2C0_CFG", "CLK_ABP1_I2C0_CFG")],
    overruled: &[("CCU1.CLK_M3_EMCDIV_CFG.DIV", "table 148")],
};
