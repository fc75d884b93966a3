// What only the LPC4088 has, and where all its peripherals lie.
registers! {
    syscon {
        FLASHCFG 0x000 { FLASHTIM 15:12 }
        MEMMAP 0x040 { MAP 0:0 }
        PLLCON0 0x080 { PLLE 0:0 }
        PLLCFG0 0x084 { MSEL 4:0, PSEL 6:5 }
        PLLSTAT0 0x088 { PLOCK 10:10 }
        PLLFEED0 0x08C
        PCONP0 0x0C4 {
            PCI2C0 7:7, PCSSP1 10:10, PCEMC 11:11, PCGPIO 15:15, PCSPIFI 16:16, PCI2C1 19:19,
            PCSSP2 20:20, PCSSP0 21:21, PCI2C2 26:26
        }
        EMCCLKSEL 0x100 { EMCDIV 0:0 }
        CCLKSEL 0x104 { CCLKDIV 4:0, CCLKSEL 8:8 }
        CLKSRCSEL 0x10C { CLKSRC 0:0 }
        SCS 0x1A0 { OSCRS 4:4, OSCEN 5:5, OSCSTAT 6:6 }
        PCLKSEL 0x1A8 { PCLKDIV 4:0 }
        PBOOST 0x1B0 { BOOST 1:0 }
        SPIFICLKSEL 0x1B4 { SPIFIDIV 4:0, SPIFISEL 9:8 }
        EMCDLYCTL 0x1DC { CMDDLY 4:0, FBCLKDLY 12:8 }
        EMCCAL 0x1E0 { CALVALUE 7:0, START 14:14, DONE 15:15 }
    }
    flashctrl {
        EECMD 0x080 { CMD 2:0 }
        EEADDR 0x084 { ADDR 11:0 }
        EEWDATA 0x088
        EERDATA 0x08C
        EEWSTATE 0x090 { PHASE3 7:0, PHASE2 15:8, PHASE1 23:16 }
        EECLKDIV 0x094 { CLKDIV 15:0 }
        EEPWRDWN 0x098 { PWRDWN 0:0 }
        STAT 0xFE0 { END_OF_RDWR 26:26, END_OF_PROG1 28:28 }
        STATCLR 0xFE8 { RDWR_CLR_ST 26:26, PROG1_CLR_ST 28:28 }
    }
    // The first of a register for each pin.
    iocon {
        P0_0 0x000 { FUNC 2:0, SLEW 9:9, OD 10:10 }
    }
    // The first of six ports.
    gpio {
        DIR0 0x00
        PIN0 0x14
        SET0 0x18
        CLR0 0x1C
    }
}

peripherals! {
    lpc4088 {
        FLASHCTRL: flashctrl = 0x0020_0000;
        SPIFI: spifi = 0x2009_4000;
        GPIO: gpio = 0x2009_8000;
        EMC: emc = 0x2009_C000;
        I2C0: i2c = 0x4001_C000;
        IOCON: iocon = 0x4002_C000;
        SSP1: ssp = 0x4003_0000;
        I2C1: i2c = 0x4005_C000;
        SSP0: ssp = 0x4008_8000;
        I2C2: i2c = 0x400A_0000;
        SSP2: ssp = 0x400A_C000;
        SYSCON: syscon = 0x400F_C000;
        MPU: mpu = 0xE000_ED90;
    }
}
