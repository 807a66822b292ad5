#include <stdio.h>

#include "packet.h"

#define STATION "roof"
#define VERBOSE 1

#define LARGER(a, b) ((a) > (b) ? (a) : (b))

static const uint8_t capture[] = {
    0x7E, 0x00, 0x02, 0x00, 0xAC, 0xD0,
    0x7E, 0x06, 0x02, 0x02, 0x68, 0x10,
    0x7E, 0x01, 0x02, 0x00, 0x94, 0xE9,
};

static double show(const struct packet *p)
{
    double celsius = packet_celsius(p);
#if VERBOSE
    printf("%.1f C%s%s\n", celsius, HAS_FLAG(p, FLAG_URGENT) ? ", urgent" : "",
           HAS_FLAG(p, FLAG_LOW_BATTERY) ? ", low battery" : "");
#endif
    return celsius;
}

int main(void)
{
    struct packet packet;
    double readings[sizeof capture], highest = 0;
    size_t count = 0, at = 0, taken;

    while ((taken = packet_decode(&packet, capture + at, sizeof capture - at)) > 0) {
        readings[count++] = show(&packet);
        at += taken;
    }
    /* A bug for demacro to find: a new record is replaced by the reading after it. */
    for (size_t i = 0; i < count;)
        highest = LARGER(highest, readings[i++]);
    printf("highest on the %s: %.1f C\n", STATION, highest);
    return at != sizeof capture;
}
