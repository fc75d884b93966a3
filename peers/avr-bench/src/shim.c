/* The few fields and hooks of libsimavr that simavr.rs needs, without its struct layouts. */

#include <stdio.h>
#include <stdlib.h>

#include <simavr/sim_avr.h>
#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>

enum event { READ, WRITE, PORT, PIN, UART, ADC };
enum state { RUNNING, SLEEPING, HALTED, CRASHED };

typedef uint16_t (*listener_t)(void *context, enum event event, uint16_t address, uint16_t value);

/* PINB. Ports B, C and D follow one another as PIN, DDR and PORT. */
#define FIRST_PORT 0x23
#define PORT_REGISTERS 9

struct core {
    /* Rust sees the fields down to `complaint`. */
    uint8_t *data, *flash;
    uint64_t cycle;
    uint32_t pc;
    uint8_t interrupts, state;
    char complaint[202];

    avr_t *avr;
    listener_t listener;
    void *context;
    struct { avr_io_write_t call; void *param; } ports[PORT_REGISTERS];
};

static _Thread_local struct core *stepping;

/* simavr only logs an undefined opcode or a wild access, and carries on. */
static void note_error(avr_t *avr, const int level, const char *format, va_list arguments) {
    (void)avr;
    if (level == LOG_ERROR && stepping && !stepping->complaint[0])
        vsnprintf(stepping->complaint, sizeof stepping->complaint, format, arguments);
}

__attribute__((constructor)) static void take_over_the_log(void) {
    avr_global_logger_set(note_error);
}

static void sleep_in_no_time(avr_t *avr, avr_cycle_count_t cycles) {
    (void)avr, (void)cycles;
}

static uint8_t on_read(avr_t *avr, avr_io_addr_t address, void *param) {
    struct core *core = param;
    (void)avr;
    return core->listener(core->context, READ, address, 0);
}

static void on_write(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param) {
    struct core *core = param;
    (void)avr;
    core->listener(core->context, WRITE, address, value);
}

static void on_port(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param) {
    struct core *core = param;
    int index = address - FIRST_PORT;
    uint8_t *pin = &avr->data[address - index % 3];
    core->ports[index].call(avr, address, value, core->ports[index].param);
    core->listener(core->context, PORT, index, pin[1] << 8 | pin[2]);
}

static uint8_t on_pin(avr_t *avr, avr_io_addr_t address, void *param) {
    struct core *core = param;
    uint8_t *pin = &avr->data[address];
    /* simavr's SBI and CBI read all bits and write them back, which would toggle the high ones. */
    if ((avr->flash[avr->pc + 1] & 0xFD) == 0x98)
        return 0;
    return core->listener(core->context, PIN, address - FIRST_PORT, pin[1] << 8 | pin[2]);
}

static void on_uart(avr_irq_t *irq, uint32_t value, void *param) {
    struct core *core = param;
    (void)irq;
    core->listener(core->context, UART, 0, value);
}

static void on_conversion(avr_irq_t *irq, uint32_t value, void *param) {
    struct core *core = param;
    union { avr_adc_mux_t mux; uint32_t value; } input = { .value = value };
    (void)irq;
    if (input.mux.kind == ADC_MUX_SINGLE)
        avr_raise_irq(avr_io_getirq(core->avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + input.mux.src),
                      core->listener(core->context, ADC, input.mux.src, 0));
}

struct core *shim_new(const char *name, uint32_t hz, uint32_t pc, listener_t listener) {
    avr_t *avr = avr_make_mcu_by_name(name);
    struct core *core = calloc(1, sizeof *core);
    uint32_t no_flags = 0;
    if (!avr || !core || avr_init(avr) != 0)
        return NULL;
    /* simavr carries out a wild access after it has reported it. */
    if (!(avr->data = realloc(avr->data, 0x10000)))
        return NULL;
    avr->frequency = hz;
    avr->pc = avr->reset_pc = pc;
    avr->sleep = sleep_in_no_time;
    /* With this reference, a millivolt is one step of the ADC. */
    avr->vcc = avr->avcc = avr->aref = 1023;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_uart, core);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion, core);
    for (int index = 0; index < PORT_REGISTERS; index++) {
        int io = AVR_DATA_TO_IO(FIRST_PORT + index);
        core->ports[index].call = avr->io[io].w.c;
        core->ports[index].param = avr->io[io].w.param;
        avr->io[io].w.c = on_port;
        avr->io[io].w.param = core;
        if (index % 3 == 0) {
            avr->io[io].r.c = on_pin;
            avr->io[io].r.param = core;
        }
    }
    core->avr = avr;
    core->listener = listener;
    core->data = avr->data;
    core->flash = avr->flash;
    core->pc = pc;
    return core;
}

/* Takes a register away from simavr's own peripherals, and gives it to the listener. */
void shim_claim(struct core *core, uint16_t address) {
    int io = AVR_DATA_TO_IO(address);
    core->avr->io[io].r.c = on_read;
    core->avr->io[io].w.c = on_write;
    core->avr->io[io].r.param = core->avr->io[io].w.param = core;
}

/* Runs one instruction, or sleeps until the next event, and then takes any interrupt that is due. */
void shim_step(struct core *core, void *context) {
    avr_t *avr = core->avr;
    core->context = context;
    avr->cycle = core->cycle;
    stepping = core;
    int state = avr_run(avr);
    stepping = NULL;
    core->cycle = avr->cycle;
    core->pc = avr->pc;
    core->interrupts = avr->sreg[S_I];
    core->state = core->complaint[0] ? CRASHED
        : state == cpu_Running ? RUNNING
        : state == cpu_Sleeping ? SLEEPING
        : state == cpu_Done ? HALTED : CRASHED;
}

void shim_free(struct core *core) {
    avr_terminate(core->avr);
    free(core->avr);
    free(core);
}
