/* The `memory.x` of an LPC18xx. The build script puts the part's MEMORY in front. */

/* Interrupts find their vectors before RAM is set up. */
EXTERN(__memloft_set_vectors);
PROVIDE(__pre_init = __memloft_set_vectors);
PROVIDE(__pre_init_after_vectors = DefaultPreInit);

SECTIONS
{
  /* MORE SECTIONS */

  .ahb_ram (NOLOAD) :
  {
    *(.ahb_ram .ahb_ram.*);
  } > AHB_RAM

  .etb_ram (NOLOAD) :
  {
    *(.etb_ram .etb_ram.*);
  } > ETB_RAM
}
