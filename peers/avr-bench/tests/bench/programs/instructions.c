/* Prints a checksum of each instruction's results and flags, for two processors to agree on. */

#include <stdio.h>
#include <stdlib.h>
#include <util/crc16.h>

#include "common.h"

static const uint8_t operands[] PROGMEM = { 0x00, 0x01, 0x0F, 0x10, 0x5A, 0x7F, 0x80, 0x81, 0xC1, 0xFF };

static __attribute__((noinline)) void check(uint32_t (*instruction)(uint8_t, uint8_t, uint8_t)) {
    uint16_t sum = 0;
    for (uint8_t i = 0; i < sizeof operands; i++)
        for (uint8_t j = 0; j < sizeof operands; j++)
            for (uint8_t turn = 0; turn < 3; turn++) {
                uint8_t flags = turn == 0 ? 0x00 : turn == 1 ? 0x7F : 0x2A;
                uint32_t result = instruction(pgm_read_byte(operands + i), pgm_read_byte(operands + j), flags);
                for (; result; result >>= 8) sum = _crc_ccitt_update(sum, result);
            }
    put(sum);
    put(sum >> 8);
}

/* The operands are in r22 and r23, and so are the results. */
#define CHECK(code) do { \
    uint32_t instruction(uint8_t a, uint8_t b, uint8_t flags) { \
        uint16_t pair = b << 8 | a; \
        asm volatile("movw r22, %0\n out __SREG__, %1\n" code "\n in %1, __SREG__\n movw %0, r22\n clr r1" \
                     : "+r"(pair), "+r"(flags) :: "r0", "r22", "r23", "r26", "r27"); \
        return 0x1000000 | (uint32_t)flags << 16 | pair; \
    } \
    check(instruction); \
} while (0)

#define TWO(name) CHECK(name " r22, r23")
#define ONE(name) CHECK(name " r22")
#define CONSTANT(name) CHECK(name " r22, 0x5A"); CHECK(name " r22, 0x81")
#define PRODUCT(name) CHECK(name " r22, r23\n movw r22, r0")
#define WORD(name) CHECK("movw r26, r22\n" name " r26, 63\n movw r22, r26")
#define SKIP(test) CHECK(test "\n lds r22, 0x3F + __SFR_OFFSET\n" test "\n swap r23")
#define STRING(x) #x
#define EXPAND(x) STRING(x)

static void run(void) {
    asm(".set __SFR_OFFSET, " EXPAND(__AVR_SFR_OFFSET__));
    TWO("add"); TWO("adc"); TWO("sub"); TWO("sbc"); TWO("cp"); TWO("cpc");
    TWO("and"); TWO("or"); TWO("eor"); TWO("mov");
    ONE("com"); ONE("neg"); ONE("swap"); ONE("inc"); ONE("dec"); ONE("asr"); ONE("lsr"); ONE("ror");
    CONSTANT("subi"); CONSTANT("sbci"); CONSTANT("cpi"); CONSTANT("andi"); CONSTANT("ori");
    PRODUCT("mul"); PRODUCT("muls"); PRODUCT("mulsu"); PRODUCT("fmul"); PRODUCT("fmuls"); PRODUCT("fmulsu");
    WORD("adiw"); WORD("sbiw");
    SKIP("cpse r22, r23"); SKIP("sbrc r22, 0"); SKIP("sbrs r23, 7");
    CHECK("bld r23, 3\n bst r22, 4");
    CHECK("seh\n cln\n cp r22, r23\n brlt 1f\n swap r22\n 1: brvc 2f\n swap r23\n 2:");

    /* The library brings the addressing modes, calls and stack frames. */
    char text[64];
    volatile uint64_t wide = 0x0123456789ABCDEF;
    volatile float real = 2.5;
    snprintf_P(text, sizeof text, PSTR("%lu %ld"), (uint32_t)(wide / 1000003), (long)(real * -1e6 / 7));
    for (char *next = text; *next; next++) put(*next);
}
