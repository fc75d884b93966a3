// What the LPC4088 and the LPC18xx have in common: offsets and fields, under NXP's names.
registers! {
    spifi {
        CTRL 0x00 { TIMEOUT 15:0, CSHIGH 19:16, DUAL 28:28, RFCLK 29:29, FBCLK 30:30 }
        CMD 0x04 {
            DATALEN 13:0, POLL 14:14, DOUT 15:15, INTLEN 18:16, FIELDFORM 20:19, FRAMEFORM 23:21,
            OPCODE 31:24
        }
        ADDR 0x08
        IDATA 0x0C
        CLIMIT 0x10
        DATA 0x14
        MCMD 0x18
        STAT 0x1C { MCINIT 0:0, CMD 1:1, RESET 4:4 }
    }
    emc {
        CONTROL 0x000 { E 0:0 }
        STATUS 0x004 { B 0:0, S 1:1 }
        CONFIG 0x008
        DYNAMICCONTROL 0x020 { CE 0:0, CS 1:1, I 8:7 }
        DYNAMICREFRESH 0x024 { REFRESH 10:0 }
        DYNAMICREADCONFIG 0x028 { RD 1:0 }
        DYNAMICRP 0x030 { TRP 3:0 }
        DYNAMICRAS 0x034 { TRAS 3:0 }
        DYNAMICSREX 0x038 { TSREX 3:0 }
        DYNAMICAPR 0x03C { TAPR 3:0 }
        DYNAMICDAL 0x040 { TDAL 3:0 }
        DYNAMICWR 0x044 { TWR 3:0 }
        DYNAMICRC 0x048 { TRC 4:0 }
        DYNAMICRFC 0x04C { TRFC 4:0 }
        DYNAMICXSR 0x050 { TXSR 4:0 }
        DYNAMICRRD 0x054 { TRRD 3:0 }
        DYNAMICMRD 0x058 { TMRD 3:0 }
        DYNAMICCONFIG0 0x100 { AM0 12:7, AM1 14:14, B 19:19 }
        DYNAMICRASCAS0 0x104 { RAS 1:0, CAS 9:8 }
        STATICEXTENDEDWAIT 0x080 { EXTENDEDWAIT 9:0 }
        STATICCONFIG0 0x200 { MW 1:0, PM 3:3, PB 7:7, EW 8:8, B 19:19 }
        STATICWAITWEN0 0x204 { WAITWEN 3:0 }
        STATICWAITOEN0 0x208
        STATICWAITRD0 0x20C { WAITRD 4:0 }
        STATICWAITPAG0 0x210 { WAITPAGE 4:0 }
        STATICWAITWR0 0x214 { WAITWR 4:0 }
        STATICWAITTURN0 0x218 { WAITTURN 3:0 }
    }
    i2c {
        CONSET 0x00 { AA 2:2, SI 3:3, STO 4:4, STA 5:5, I2EN 6:6 }
        STAT 0x04 { STATUS 7:3 }
        DAT 0x08
        SCLH 0x10 { SCLH 15:0 }
        SCLL 0x14 { SCLL 15:0 }
        CONCLR 0x18 { AAC 2:2, SIC 3:3, STAC 5:5, I2ENC 6:6 }
    }
    ssp {
        CR0 0x00 { DSS 3:0, CPOL 6:6, CPHA 7:7, SCR 15:8 }
        CR1 0x04 { SSE 1:1 }
        DR 0x08
        SR 0x0C { TFE 0:0, RNE 2:2, BSY 4:4 }
        CPSR 0x10 { CPSDVSR 7:0 }
    }
    mpu {
        CTRL 0x04 { ENABLE 0:0, PRIVDEFENA 2:2 }
        RBAR 0x0C { REGION 3:0, VALID 4:4 }
        RASR 0x10 { ENABLE 0:0, SIZE 5:1, TEX 21:19, AP 26:24 }
    }
}
