  /* The ROM works in this block after every reset, so nothing in it outlasts one. */
  .local_ram (NOLOAD) :
  {
    *(.local_ram .local_ram.*);
  } > LOCAL_RAM
