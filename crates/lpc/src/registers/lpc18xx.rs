// What only the LPC18xx has, and where all its peripherals lie.
registers! {
    creg {
        M3MEMMAP 0x100 { M3MAP 31:12 }
        FLASHCFGA 0x120 { FLASHTIM 15:12 }
        FLASHCFGB 0x124
        CREG6 0x12C { EMC_CLK_SEL 16:16 }
        CHIPID 0x200
    }
    cgu {
        XTAL_OSC_CTRL 0x018 { ENABLE 0:0, HF 2:2 }
        PLL1_STAT 0x040 { LOCK 0:0 }
        PLL1_CTRL 0x044 {
            PD 0:0, DIRECT 7:7, PSEL 9:8, AUTOBLOCK 11:11, MSEL 23:16, CLK_SEL 28:24
        }
        IDIVB_CTRL 0x04C { IDIV 5:2 }
        IDIVC_CTRL 0x050
        IDIVD_CTRL 0x054
        BASE_M3_CLK 0x06C { AUTOBLOCK 11:11, CLK_SEL 28:24 }
        BASE_SPIFI_CLK 0x070
        BASE_APB1_CLK 0x080
        BASE_APB3_CLK 0x084
        BASE_SDIO_CLK 0x090
        BASE_SSP0_CLK 0x094
        BASE_SSP1_CLK 0x098
        BASE_UART0_CLK 0x09C
        BASE_UART1_CLK 0x0A0
        BASE_UART2_CLK 0x0A4
        BASE_UART3_CLK 0x0A8
    }
    ccu1 {
        CLK_APB3_I2C1_CFG 0x108
        CLK_APB1_I2C0_CFG 0x210
        CLK_SPIFI_CFG 0x300
        CLK_M3_SPIFI_CFG 0x408
        CLK_M3_GPIO_CFG 0x410 { RUN 0:0 }
        CLK_M3_EMC_CFG 0x430
        CLK_M3_EMCDIV_CFG 0x478 { RUN 0:0, DIV 7:5 }
        CLK_M3_SDIO_CFG 0x438
        CLK_M3_DMA_CFG 0x440
        CLK_M3_DMA_STAT 0x444 { RUN 0:0 }
        CLK_M3_EEPROM_CFG 0x4A0
        CLK_M3_USART0_CFG 0x508
        CLK_M3_UART1_CFG 0x510
        CLK_M3_SSP0_CFG 0x518
        CLK_M3_USART2_CFG 0x608
        CLK_M3_USART3_CFG 0x610
        CLK_M3_SSP1_CFG 0x628
    }
    ccu2 {
        CLK_APB2_USART3_CFG 0x200
        CLK_APB2_USART2_CFG 0x300
        CLK_APB0_UART1_CFG 0x400
        CLK_APB0_USART0_CFG 0x500
        CLK_APB2_SSP1_CFG 0x600
        CLK_APB0_SSP0_CFG 0x700
        CLK_SDIO_CFG 0x800
    }
    rgu {
        RESET_CTRL0 0x100 { CORE_RST 0:0, DMA_RST 19:19, SDIO_RST 20:20 }
        RESET_CTRL1 0x104 {
            UART0_RST 12:12, UART1_RST 13:13, UART2_RST 14:14, UART3_RST 15:15, I2C0_RST 16:16,
            I2C1_RST 17:17, SSP0_RST 18:18, SSP1_RST 19:19, SPIFI_RST 21:21
        }
    }
    scu {
        // The first of a register for each pin.
        SFSP0_0 0x000 { MODE 2:0, EPUN 4:4, EHS 5:5, EZI 6:6, ZIF 7:7 }
        SFSCLK_0 0xC00
        EMCDELAYCLK 0xD00 { CLK_DELAY 15:0 }
        SFSI2C0 0xC84 { SCL_EHD 2:2, SCL_EZI 3:3, SDA_EHD 10:10, SDA_EZI 11:11 }
        SDDELAY 0xD80 { SAMPLE_DELAY 3:0, DRV_DELAY 11:8 }
    }
    // The first of eight ports.
    gpio_port {
        DIR0 0x2000
        SET0 0x2200
        CLR0 0x2280
    }
    // The channels' registers are the first of eight sets.
    gpdma {
        INTTCCLEAR 0x008
        INTERRCLR 0x010
        RAWINTTCSTAT 0x014
        RAWINTERRSTAT 0x018
        ENBLDCHNS 0x01C
        CONFIG 0x030 { E 0:0 }
        C0SRCADDR 0x100
        C0DESTADDR 0x104
        C0LLI 0x108
        C0CONTROL 0x10C {
            TRANSFERSIZE 11:0, SBSIZE 14:12, DBSIZE 17:15, SWIDTH 20:18, DWIDTH 23:21, S 24:24,
            D 25:25, SI 26:26, DI 27:27, I 31:31
        }
        C0CONFIG 0x110 { E 0:0, SRCPERIPHERAL 5:1, FLOWCNTRL 13:11 }
        C1CONFIG 0x130
    }
    sdmmc {
        CTRL 0x00 { CONTROLLER_RESET 0:0, FIFO_RESET 1:1, DMA_RESET 2:2, USE_INTERNAL_DMAC 25:25 }
        PWREN 0x04
        CLKDIV 0x08 { CLK_DIVIDER0 7:0 }
        CLKENA 0x10
        TMOUT 0x14 { RESPONSE_TIMEOUT 7:0, DATA_TIMEOUT 31:8 }
        CTYPE 0x18
        BLKSIZ 0x1C
        BYTCNT 0x20
        CMDARG 0x28
        CMD 0x2C {
            CMD_INDEX 5:0, RESPONSE_EXPECT 6:6, RESPONSE_LENGTH 7:7, CHECK_RESPONSE_CRC 8:8,
            DATA_EXPECTED 9:9, READ_WRITE 10:10, SEND_AUTO_STOP 12:12, WAIT_PRVDATA_COMPLETE 13:13,
            STOP_ABORT_CMD 14:14, SEND_INITIALIZATION 15:15, UPDATE_CLOCK_REGISTERS_ONLY 21:21,
            START_CMD 31:31
        }
        RESP0 0x30
        RESP1 0x34
        RESP2 0x38
        RESP3 0x3C
        RINTSTS 0x44 {
            CDET 0:0, RE 1:1, CDONE 2:2, DTO 3:3, RCRC 6:6, DCRC 7:7, RTO_BAR 8:8, DRTO_BDS 9:9,
            HTO 10:10, FRUN 11:11, SBE 13:13, ACD 14:14, EBE 15:15
        }
        STATUS 0x48 { DATA_BUSY 9:9 }
        FIFOTH 0x4C { TX_WMARK 11:0, RX_WMARK 27:16, DW_DMA_MUTIPLE_TRANSACTION_SIZE 30:28 }
        // NXP's table gives these two a bit for each of 30 slots; the manual has only bit 0.
        CDETECT 0x50
        WRTPRT 0x54
        TBBCNT 0x60
        DEBNCE 0x64
        BMOD 0x80 { SWR 0:0, DE 7:7 }
        DBADDR 0x88
        IDSTS 0x8C { FBE 2:2, DU 4:4 }
    }
    usart {
        RBR 0x00
        THR 0x00
        DLL 0x00 { DLLSB 7:0 }
        DLM 0x04 { DLMSB 7:0 }
        FCR 0x08 { FIFOEN 0:0, RXFIFORES 1:1, TXFIFORES 2:2 }
        LCR 0x0C { WLS 1:0, DLAB 7:7 }
        LSR 0x14 { RDR 0:0, OE 1:1, FE 3:3, BI 4:4, THRE 5:5, TEMT 6:6 }
        FDR 0x28 { DIVADDVAL 3:0, MULVAL 7:4 }
    }
    // The manual names only the fields.
    otp {
        UNIQUE_ID 0x00
        CONTROL 0x30 { USB_ID_ENABLE 23:23, BOOT_SRC 28:25, JTAG_DISABLE 31:31 }
        RANDOM 0x50
    }
    fmc {
        FMSSTART 0x020 { START 16:0 }
        FMSSTOP 0x024 { STOP 16:0, SIG_START 17:17 }
        FMSW0 0x02C
        FMSW1 0x030
        FMSW2 0x034
        FMSW3 0x038
        FMSTAT 0xFE0 { SIG_DONE 2:2 }
        FMSTATCLR 0xFE8 { SIG_DONE_CLR 2:2 }
    }
    eeprom {
        CMD 0x000 { CMD 2:0 }
        RWSTATE 0x008 { RPHASE2 7:0, RPHASE1 15:8 }
        AUTOPROG 0x00C
        WSTATE 0x010 { PHASE3 7:0, PHASE2 15:8, PHASE1 23:16 }
        CLKDIV 0x014 { CLKDIV 15:0 }
        PWRDWN 0x018 { PWRDWN 0:0 }
        INTSTAT 0xFE0 { END_OF_PROG 2:2 }
        INTSTATCLR 0xFE8 { PROG_CLR_ST 2:2 }
    }
    // The first of 64.
    regfile {
        REGFILE0 0x000
    }
}

peripherals! {
    lpc18xx {
        GPDMA: gpdma = 0x4000_2000;
        SDMMC: sdmmc = 0x4000_4000;
        SPIFI: spifi = 0x4000_3000;
        EMC: emc = 0x4000_5000;
        FMCA: fmc = 0x4000_C000;
        FMCB: fmc = 0x4000_D000;
        EEPROM: eeprom = 0x4000_E000;
        REGFILE: regfile = 0x4004_1000;
        CREG: creg = 0x4004_3000;
        OTP: otp = 0x4004_5000;
        CGU: cgu = 0x4005_0000;
        CCU1: ccu1 = 0x4005_1000;
        CCU2: ccu2 = 0x4005_2000;
        RGU: rgu = 0x4005_3000;
        USART0: usart = 0x4008_1000;
        UART1: usart = 0x4008_2000;
        SSP0: ssp = 0x4008_3000;
        SCU: scu = 0x4008_6000;
        I2C0: i2c = 0x400A_1000;
        USART2: usart = 0x400C_1000;
        USART3: usart = 0x400C_2000;
        SSP1: ssp = 0x400C_5000;
        I2C1: i2c = 0x400E_0000;
        GPIO_PORT: gpio_port = 0x400F_4000;
    }
}
