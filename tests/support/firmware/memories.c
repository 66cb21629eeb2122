// Counts its starts in the EEPROM, the flash and the RAM, and lets the watchdog end the first.
#include <avr/boot.h>
#include <avr/eeprom.h>
#include <avr/pgmspace.h>
#include <avr/wdt.h>
#include "common.h"

#define PAGE (FLASHEND / 2 + 1UL)
#if FLASHEND > 0xffff
#define read_flash pgm_read_word_far
#else
#define read_flash pgm_read_word
#endif

static uint8_t in_ram __attribute__((section(".noinit")));

static inline __attribute__((always_inline)) void store(uint16_t word) {
  boot_page_erase_safe(PAGE);
  boot_page_fill_safe(PAGE + 2, word);
  boot_page_write_safe(PAGE);
  boot_rww_enable_safe();
}

BOOTLOADER_SECTION __attribute__((noinline)) static void store_from_boot_section(uint16_t word) { store(word); }

int main(void) {
  uint8_t cause = MCUSR;
  MCUSR = 0;
  wdt_disable();
  uint8_t *cell = (uint8_t *)E2END;
  eeprom_write_byte(cell, eeprom_read_byte(cell) + 1);
  store_from_boot_section(read_flash(PAGE + 2) + 1);
  store(999);
  printf("%08lx%08lx cause %u eeprom %u flash %u ram %u\n", eeprom_read_dword((uint32_t *)4),
         eeprom_read_dword(0), cause, eeprom_read_byte(cell), read_flash(PAGE + 2), in_ram++);
  if (cause & _BV(WDRF)) return 0;
  wdt_enable(WDTO_120MS);
  for (uint8_t i = 0; i < 3; i++) {
    _delay_ms(100);
    wdt_reset();
  }
  for (;;) {}
}
