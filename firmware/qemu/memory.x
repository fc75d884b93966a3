/* The AST1030 has 768 KiB of RAM at address 0, and QEMU loads the program into it. */
MEMORY
{
  FLASH : ORIGIN = 0x00000, LENGTH = 384K
  RAM : ORIGIN = 0x60000, LENGTH = 384K
}
