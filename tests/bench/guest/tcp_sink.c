// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: tcp_sink PORT COUNT FILE.ts
 *
 * Asks for /film.ts on COUNT connections to loopback, and discards what comes as
 * cheaply as it can. It fails if a connection ends, or if the first one does not
 * carry FILE.ts, as an HTTP body or as interleaved RTP.
 */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "address.h"
#include "map_file.h"
#include "ts.h"

#define MAX_CONNECTIONS	1000
#define SOCKET_BUFFER	(4 << 20)
#define INTERVAL_US	200000
#define FRAME_HEADER	4
#define REQUEST		"GET /film.ts HTTP/1.0\r\n\r\n"

static const __u8 *expected;
static size_t expected_size;

static int ask(int port)
{
	struct sockaddr_in to = ipv4_address(LOOPBACK, port);
	int fd = socket(AF_INET, SOCK_STREAM, 0), size = SOCKET_BUFFER;

	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)) ||
	    connect(fd, &to, sizeof(to)) || write(fd, REQUEST, strlen(REQUEST)) < 0)
		err(1, "cannot connect to port %d", port);
	return fd;
}

static size_t receive(int fd, void *to, size_t room, int flags)
{
	ssize_t got = recv(fd, to, room, flags | MSG_DONTWAIT);

	if (!got || (got < 0 && errno != EAGAIN))
		errx(1, "a connection ended");
	return got < 0 ? 0 : got;
}

static void compare(const __u8 *bytes, size_t size)
{
	if (size > expected_size || memcmp(bytes, expected, size))
		errx(1, "the first connection does not carry the film");
	expected += size;
	expected_size -= size;
}

/* Returns how many of the bytes it has dealt with. */
static size_t check(const __u8 *bytes, size_t size)
{
	static bool in_body;
	const __u8 *end;
	size_t length;

	if (in_body) {
		compare(bytes, size);
		return size;
	}
	if (size < FRAME_HEADER)
		return 0;
	if (*bytes != '$') {
		end = memmem(bytes, size, "\r\n\r\n", 4);
		in_body = end;
		return end ? end + 4 - bytes : 0;
	}
	length = FRAME_HEADER + big_endian(bytes + 2, 2);
	if (size < length)
		return 0;
	compare(bytes + FRAME_HEADER + RTP_SIZE, length - FRAME_HEADER - RTP_SIZE);
	return length;
}

static void check_connection(int fd)
{
	static __u8 held[SOCKET_BUFFER];
	static size_t size;
	size_t done = 0, step;

	size += receive(fd, held + size, sizeof(held) - size, 0);
	while ((step = check(held + done, size - done)))
		done += step;
	size -= done;
	memmove(held, held + done, size);
}

int main(int argc, char **argv)
{
	int count = argc == 4 ? atoi(argv[2]) : 0, fds[MAX_CONNECTIONS];

	if (count < 1 || count > MAX_CONNECTIONS)
		errx(2, "usage: tcp_sink PORT COUNT FILE.ts");
	expected = map_file(argv[3], &expected_size);
	for (int i = 0; i < count; i++)
		fds[i] = ask(atoi(argv[1]));
	for (;;) {
		usleep(INTERVAL_US);
		check_connection(fds[0]);
		for (int i = 1; i < count; i++)
			receive(fds[i], NULL, SOCKET_BUFFER, MSG_TRUNC);
	}
}
