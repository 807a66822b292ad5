CFLAGS = -std=c11 -Wall -Wextra -Iinclude

decode: src/main.c src/packet.c include/packet.h
	$(CC) $(CFLAGS) -o $@ src/main.c src/packet.c

.PHONY: run
run: decode
	./decode
