// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "../ts.h"
#include "../socket_option.h"
#include "ether.h"

#define TS_PER_DATAGRAM	7
#define IP_UDP_HEADERS	28
#define TALK_TICK_US	2000
/* Large enough that a flood overflows the qdisc, and is not held back by its socket. */
#define SEND_BUFFER	(16 << 20)
/* A prime, so that no misplaced segment fits the pattern. */
#define PATTERN		251

static int connect_to(int type, char **arguments, int mark)
{
	struct sockaddr_in to = { .sin_family = AF_INET, .sin_port = htons(atoi(arguments[1])) };
	int fd = socket(AF_INET, type, 0);

	if (!inet_aton(arguments[0], &to.sin_addr))
		errx(2, "'%s' is not an address", arguments[0]);
	set_option(fd, SOL_SOCKET, SO_MARK, mark);
	if (connect(fd, (struct sockaddr *)&to, sizeof(to)))
		err(1, "cannot connect to %s", arguments[0]);
	return fd;
}

/* Null packets in RTP, so that the receiver can tell loss, order and lateness. */
void talk(char **arguments)
{
	int fd = connect_to(SOCK_DGRAM, arguments, arguments[3] ? atoi(arguments[3]) : 0);
	struct {
		__u8 version, payload_type;
		__u16 seq;
		__u32 time, ssrc;
		__u8 packets[TS_PER_DATAGRAM][TS_SIZE];
	} datagram = { RTP_PLAIN, RTP_MP2T, .ssrc = 1 };
	long long gap_ns = (sizeof(datagram) + IP_UDP_HEADERS) * 8000000LL / atoi(arguments[2]);
	long long start = now_ns(), count = 0;

	set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, SEND_BUFFER);
	for (int i = 0; i < TS_PER_DATAGRAM; i++)
		memcpy(datagram.packets[i], (__u8[]){ TS_SYNC, 0x1f, 0xff, 0x10 }, 4);

	for (;; usleep(TALK_TICK_US)) {
		for (long long now = now_ns(); start + count * gap_ns <= now; count++) {
			datagram.seq = htons(count);
			datagram.time = htonl(count * gap_ns * 9 / 100000);
			/* What cannot be sent is the receiver's to notice. */
			send(fd, &datagram, sizeof(datagram), MSG_DONTWAIT);
		}
	}
}

void pour(char **arguments)
{
	static __u8 data[PATTERN * 256];
	FILE *out = fdopen(connect_to(SOCK_STREAM, arguments, 0), "w");
	size_t left = atol(arguments[2]);

	for (size_t i = 0; i < sizeof(data); i++)
		data[i] = i % PATTERN;
	while (left && !ferror(out))
		left -= fwrite(data, 1, left < sizeof(data) ? left : sizeof(data), out);
	if (left || fclose(out))
		err(1, "cannot send");
}

void sink(char **arguments)
{
	struct sockaddr_in any = { .sin_family = AF_INET, .sin_port = htons(atoi(arguments[0])) };
	int listener = socket(AF_INET, SOCK_STREAM, 0), fd;
	static __u8 data[65536];
	size_t total = 0;
	ssize_t length;

	if (bind(listener, (struct sockaddr *)&any, sizeof(any)) || listen(listener, 1))
		err(1, "cannot listen");
	puts("listening");
	fflush(stdout);

	fd = accept(listener, NULL, NULL);
	while ((length = read(fd, data, sizeof(data))) > 0) {
		for (ssize_t i = 0; i < length; i++, total++) {
			if (data[i] != total % PATTERN)
				errx(1, "byte %zu is wrong", total);
		}
	}
	printf("%zu\n", total);
}
