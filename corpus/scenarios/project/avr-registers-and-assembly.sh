# Registers, and assembly that the C library wraps up, may move into a function. The tree's own assembly may not, nor a
# port's bit that the call chooses, nor a register that only a driver for some devices uses.
need gcc-avr avr-libc
w board.h '#pragma once\n#include <avr/io.h>\n#define LED_ON() (PORTB |= _BV(PB5))\n\n#define RAISE(bit) (PORTB |= 1 << (bit))\n\n#define WAKE() (PCICR = 1)\n'
w driver.c '#include "board.h"\nvoid wake(void) { WAKE(); }\n'
w main.c '#include "board.h"\n#include <avr/pgmspace.h>\nconst uint8_t ports[] PROGMEM = {1, 2};\n\n#define PORT_OF(pin) (pgm_read_byte(ports + (pin)))\n\n#define SWAPPED(v) ({ uint8_t r = (v); __asm__("swap %%0" : "+r"(r)); r; })\n\nint main(void) { uint8_t pin = PINB; LED_ON(); RAISE(2); return PORT_OF(pin) + SWAPPED(pin); }\n'
ci
"$DEMACRO" apply --target avr >/dev/null 2>&1
left=$(grep -ho 'define [A-Z_]*' board.h main.c | cut -c8- | xargs)
[ "$left" = "RAISE WAKE SWAPPED" ] || bad "these stay: $left"
avr-gcc -mmcu=atmega8 -Os -Wall -Wextra -Werror -c main.c -o /dev/null || bad "the result does not compile"
ok
