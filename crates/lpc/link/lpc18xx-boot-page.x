  /* A switch of banks erases the first page while the program runs, and a power cut can garble it.
     So it holds only the eight words that the ROM reads, with their checksum. The second page has
     only the read-protection word, which is blank. The whole vector table follows. */
  .boot_page ORIGIN(BOOT) :
  {
    LONG(_stack_start);
    LONG(Reset | 1);
    LONG(NonMaskableInt | 1);
    LONG(DefaultHandler | 1);
    LONG(MemoryManagement | 1);
    LONG(BusFault | 1);
    LONG(UsageFault | 1);
    LONG(0 - _stack_start - (Reset | 1) - (NonMaskableInt | 1) - (DefaultHandler | 1)
      - (MemoryManagement | 1) - (BusFault | 1) - (UsageFault | 1));
    . = ORIGIN(BOOT) + LENGTH(BOOT);
  } > BOOT = 0xFFFFFFFF

