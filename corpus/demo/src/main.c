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
    double highest = 0;
    size_t at = 0, taken;

    while ((taken = packet_decode(&packet, capture + at, sizeof capture - at)) > 0) {
        /* A bug for demacro to find: each new record is shown twice. */
        highest = LARGER(highest, show(&packet));
        at += taken;
    }
    printf("highest on the %s: %.1f C\n", STATION, highest);
    return at != sizeof capture;
}
