#include "packet.h"

#include <string.h>

#define HEADER_BYTES   3
#define CHECKSUM_BYTES 1

#define DEGREES_PER_STEP 0.125

#define READ_U16(bytes) ((uint16_t)((bytes)[0] << 8 | (bytes)[1]))
#define TO_CELSIUS(f)   (((f) - 32) * 5 / 9)

#define REQUIRE(condition) \
    do {                   \
        if (!(condition))  \
            return 0;      \
    } while (0)

static uint8_t checksum(const uint8_t *bytes, size_t size)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < size; i++)
        sum ^= bytes[i];
    return sum;
}

size_t packet_decode(struct packet *out, const uint8_t *bytes, size_t size)
{
    REQUIRE(size >= HEADER_BYTES && bytes[0] == PACKET_SYNC);
    out->flags = bytes[1];
    out->length = bytes[2];

    size_t total = HEADER_BYTES + out->length + CHECKSUM_BYTES;
    REQUIRE(out->length <= PACKET_MAX_PAYLOAD && total <= size);
    REQUIRE(checksum(bytes, total) == 0);
    memcpy(out->payload, bytes + HEADER_BYTES, out->length);
    return total;
}

double packet_celsius(const struct packet *p)
{
    double degrees = READ_U16(p->payload) * DEGREES_PER_STEP;
    return HAS_FLAG(p, FLAG_FAHRENHEIT) ? TO_CELSIUS(degrees) : degrees;
}
