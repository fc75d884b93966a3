/* The `memory.x` of the LPC4088 Display Module. */

MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 512K
  /* The boot ROM's flash routines use the top 32 bytes. */
  RAM : ORIGIN = 0x10000000, LENGTH = 64K - 32
  PERIPHERAL_RAM : ORIGIN = 0x20000000, LENGTH = 32K
  QSPI : ORIGIN = 0x28000000, LENGTH = 16M
}

/* Code starts after the longest vector table, and so after the read-protection word at 0x2FC. */
_stext = ORIGIN(FLASH) + 0x400;

/* The window opens before RAM is set up, so that constants in it are valid in all Rust code. */
EXTERN(__memloft_open_qspi);
PROVIDE(__pre_init = __memloft_open_qspi);
PROVIDE(__pre_init_after_qspi = DefaultPreInit);

SECTIONS
{
  .qspi ORIGIN(QSPI) :
  {
    *(.qspi .qspi.*);
    /* MORE SECTIONS */
    . = ALIGN(4);
    __memloft_qspi_end = .;
  } > QSPI

  .peripheral_ram (NOLOAD) :
  {
    *(.peripheral_ram .peripheral_ram.*);
  } > PERIPHERAL_RAM
}
