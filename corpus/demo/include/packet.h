/* Packets from a weather station: a sync byte, flags, a length, the payload and a checksum. */
#ifndef PACKET_H
#define PACKET_H

#include <stddef.h>
#include <stdint.h>

#ifndef PACKET_MAX_PAYLOAD
#define PACKET_MAX_PAYLOAD 32
#endif

#define PACKET_SYNC 0x7E

#define FLAG_URGENT      (1 << 0) /* sent outside the schedule */
#define FLAG_LOW_BATTERY (1 << 1)
#define FLAG_FAHRENHEIT  (1 << 2) /* older stations */

struct packet {
    uint8_t flags;
    uint8_t length;
    uint8_t payload[PACKET_MAX_PAYLOAD];
};

#define HAS_FLAG(p, flag) (((p)->flags & (flag)) != 0)

/* Returns the number of bytes taken, or 0 if they are not a packet. */
size_t packet_decode(struct packet *out, const uint8_t *bytes, size_t size);

double packet_celsius(const struct packet *p);

#endif
