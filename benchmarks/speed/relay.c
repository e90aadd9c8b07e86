// The least that does a bridge's whole job, as a floor to compare with: `relay UNIVERSES PTY...`.
// It receives sACN, gathers 8 ports of G, R, B for each dongle, and writes a frame of our protocol with its CRC.
// It has no merging, loss, sync or sequence numbers, and trusts its input.

#define _GNU_SOURCE
#include <fcntl.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>
#include <zlib.h>

enum { SLOTS = 510, UNIVERSES_A_PORT = 4, UNIVERSES_A_DONGLE = 32, BATCH = 256 };
enum { UNIVERSE_AT = 113, SLOTS_AT = 126, PACKET_BYTES = 640 };
enum { FRAME = 3, HEADER_BYTES = 8, MOST_BYTES = 64 + UNIVERSES_A_DONGLE * SLOTS };

struct dongle {
    struct pollfd *port;
    int universes, arrived, pixels_at, written, size;
    uint8_t message[MOST_BYTES];
};

static void put(uint8_t *to, uint32_t value, int bytes) {
    for (int at = 0; at < bytes; at++) to[at] = value >> 8 * at;
}

static void open_dongle(struct dongle *dongle, struct pollfd *port, const char *path, int universes) {
    int ports = universes / UNIVERSES_A_PORT;
    uint8_t *payload = dongle->message + HEADER_BYTES;
    port->fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
    dongle->port = port;
    dongle->universes = universes;
    dongle->pixels_at = HEADER_BYTES + 2 + 2 * ports;
    dongle->size = dongle->pixels_at + universes * SLOTS + 4;
    memcpy(dongle->message, (uint8_t[]){'P', 'W', FRAME}, 3);
    put(dongle->message + 4, 2 + 2 * ports + universes * SLOTS, 2);
    put(dongle->message + 6, crc32(0, dongle->message, 6), 2);
    payload[1] = ports;
    for (int each = 0; each < ports; each++) put(payload + 2 + 2 * each, UNIVERSES_A_PORT * SLOTS, 2);
}

static void write_more(struct dongle *dongle) {
    int taken = write(dongle->port->fd, dongle->message + dongle->written, dongle->size - dongle->written);
    if (taken > 0) dongle->written += taken;
    dongle->port->events = dongle->written < dongle->size ? POLLOUT : 0;
}

static void send_frame(struct dongle *dongle) {
    int end = dongle->size - 4;
    uint8_t ack[64];
    while (read(dongle->port->fd, ack, sizeof ack) == sizeof ack) {}
    put(dongle->message + end, crc32(0, dongle->message + HEADER_BYTES, end - HEADER_BYTES), 4);
    dongle->arrived = dongle->written = 0;
    write_more(dongle);
}

int main(int argc, char **argv) {
    static uint8_t packets[BATCH][PACKET_BYTES];
    static struct iovec iovecs[BATCH];
    static struct mmsghdr messages[BATCH];
    int universes = atoi(argv[1]), buffer_bytes = 1 << 24, sock = socket(AF_INET, SOCK_DGRAM, 0);
    struct dongle *dongles = calloc(argc - 2, sizeof *dongles);
    struct pollfd *watched = calloc(argc - 1, sizeof *watched);  // The socket, then the ports.
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(5568)};

    for (int number = 0; number < argc - 2; number++) {
        int left = universes - number * UNIVERSES_A_DONGLE;
        if (left > UNIVERSES_A_DONGLE) left = UNIVERSES_A_DONGLE;
        open_dongle(&dongles[number], &watched[1 + number], argv[2 + number], left);
    }
    for (int row = 0; row < BATCH; row++) {
        iovecs[row] = (struct iovec){packets[row], PACKET_BYTES};
        messages[row].msg_hdr = (struct msghdr){.msg_iov = &iovecs[row], .msg_iovlen = 1};
    }
    setsockopt(sock, SOL_SOCKET, SO_RCVBUFFORCE, &buffer_bytes, sizeof buffer_bytes);
    if (bind(sock, (struct sockaddr *)&address, sizeof address)) return 1;
    watched[0] = (struct pollfd){.fd = sock, .events = POLLIN};
    puts("ready");
    fflush(stdout);

    // Wake-ups cost more than packets, so it lets them gather for as long as the daemon does.
    int gather_us = universes < 32 ? 0 : universes * 6 < 1000 ? universes * 6 : 1000;
    for (int count = 0;;) {
        poll(watched, argc - 1, -1);
        for (int number = 0; number < argc - 2; number++)
            if (watched[1 + number].revents) write_more(&dongles[number]);
        if (!watched[0].revents) continue;
        if (gather_us && count < BATCH) usleep(gather_us);
        count = recvmmsg(sock, messages, BATCH, MSG_DONTWAIT, NULL);
        for (int row = 0; row < count; row++) {
            const uint8_t *packet = packets[row], *from = packet + SLOTS_AT;
            int universe = (packet[UNIVERSE_AT] << 8 | packet[UNIVERSE_AT + 1]) - 1;
            struct dongle *dongle = &dongles[universe / UNIVERSES_A_DONGLE];
            uint8_t *to = dongle->message + dongle->pixels_at + universe % UNIVERSES_A_DONGLE * SLOTS;
            for (int slot = 0; slot < SLOTS; slot += 3) {
                to[slot] = from[slot + 1];
                to[slot + 1] = from[slot];
                to[slot + 2] = from[slot + 2];
            }
            if (++dongle->arrived == dongle->universes) send_frame(dongle);
        }
    }
}
