// SPDX-License-Identifier: GPL-2.0
/* Frames are saved one to a line, in hexadecimal, with their Ethernet headers. */
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../socket_option.h"
#include "ether.h"

#define RETHER		0x88b5
#define TYPE_AT		(ETH_HLEN + 1)
#define STAMP_AT	(ETH_HLEN + 16)
#define TOKEN		3
#define FRAMING		24	/* checksum, preamble and gap */
#define RECEIVE_BUFFER	(16 << 20)

static int open_device(const char *name)
{
	struct sockaddr_ll device = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(RETHER),
		.sll_ifindex = if_nametoindex(name),
	};
	int fd = socket(AF_PACKET, SOCK_RAW, 0);

	if (!device.sll_ifindex || bind(fd, (struct sockaddr *)&device, sizeof(device)))
		err(1, "%s", name);
	return fd;
}

static void save(FILE *file, const unsigned char *frame, int length)
{
	for (int i = 0; i < length; i++)
		fprintf(file, "%02x", frame[i]);
	fputc('\n', file);
}

void tap(char **arguments)
{
	struct pollfd device = { .fd = open_device(arguments[0]), .events = POLLIN };
	FILE *file = arguments[2] ? fopen(arguments[2], "w") : NULL;
	long long end = now_ns() + atoi(arguments[1]) * 1000000LL, left;
	long frames = 0, tokens = 0, wire_bytes = 0;
	unsigned char frame[ETH_FRAME_LEN];

	if (arguments[2] && !file)
		err(1, "%s", arguments[2]);
	set_option(device.fd, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER);
	while ((left = end - now_ns()) > 0 && poll(&device, 1, left / 1000000) > 0) {
		int length = recv(device.fd, frame, sizeof(frame), 0);

		if (length <= TYPE_AT)
			err(1, "cannot read a frame");
		frames++;
		tokens += frame[TYPE_AT] == TOKEN;
		wire_bytes += length + FRAMING;
		if (file)
			save(file, frame, length);
	}
	printf("frames=%ld tokens=%ld wire_bytes=%ld\n", frames, tokens, wire_bytes);
}

void replay(char **arguments)
{
	const char *damage = arguments[2] ?: "";
	FILE *file = fopen(arguments[1], "r");
	int fd = open_device(arguments[0]);
	unsigned char frame[ETH_FRAME_LEN];
	char line[2 * sizeof(frame) + 2];

	if (!file)
		err(1, "%s", arguments[1]);
	while (fgets(line, sizeof(line), file)) {
		int length = 0;

		while (sscanf(line + 2 * length, "%2hhx", &frame[length]) == 1)
			length++;
		if (!strcmp(damage, "flip"))
			frame[STAMP_AT] ^= 0x20;
		if (!strcmp(damage, "cut"))
			length--;
		if (send(fd, frame, length, 0) != length)
			err(1, "cannot send a frame");
	}
}
