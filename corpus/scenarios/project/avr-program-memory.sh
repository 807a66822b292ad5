# Assembly that the C library wraps up may move into a function. The tree's own may not.
need gcc-avr avr-libc
w main.c '#include <avr/pgmspace.h>\nconst uint8_t ports[] PROGMEM = {1, 2};\n\n#define PORT_OF(pin) (pgm_read_byte(ports + (pin)))\n\n#define SWAPPED(v) ({ uint8_t r = (v); __asm__("swap %%0" : "+r"(r)); r; })\n\nint read_port(uint8_t pin) { return PORT_OF(pin) + SWAPPED(pin); }\n'
ci
[ "$(verdict PORT_OF --target avr)" = convert ] || bad "PORT_OF stays"
[ "$(verdict SWAPPED --target avr)" = keep ] || bad "SWAPPED converts"
"$DEMACRO" apply --target avr >/dev/null 2>&1
avr-gcc -mmcu=atmega328p -Os -Wall -Wextra -Werror -c main.c -o /dev/null || bad "the result does not compile"
ok
