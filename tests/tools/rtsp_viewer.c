// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: rtsp_viewer ADDRESS PORT MEDIA-FILE EVENT-FILE
 *
 * The sockets of one RTSP viewer, for a script that speaks the protocol. It
 * copies standard input to the connection and the replies to standard output,
 * after a first line with its two UDP ports, as in "5000-5001". Media, over UDP
 * or interleaved, goes to MEDIA-FILE. EVENT-FILE gets a line for each of:
 *
 *	reply			the end of a reply
 *	rtp SEQ TIME SSRC PORT	the first RTP packet, and the first after a reply;
 *				PORT is the sender's, or 0 if interleaved
 *	report SSRC TIME	an RTCP sender report, and its RTP time
 *	bye SSRC SENT RECEIVED	an RTCP BYE, with the packets claimed and counted
 *	fault TEXT		a gap in the sequence, or a malformed packet or reply
 *	closed			the server closed the connection
 */
#include <err.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "ts.h"

#define FRAME_HEADER	4
#define RTCP_SR		200
#define RTCP_SR_SIZE	28
#define RTCP_BYE	203

enum { INPUT, MEDIA, CONTROL, CONNECTION, NR_SOURCES };

static int sources[NR_SOURCES];
static FILE *media, *events;
static unsigned int packets;
static __u16 next_seq;
static bool announce_next = true;

static void take_ts(const __u8 *bytes, size_t size)
{
	for (size_t at = 0; at < size; at += TS_SIZE)
		if (bytes[at] != TS_SYNC || size - at < TS_SIZE)
			fputs("fault not whole TS packets\n", events);
	fwrite(bytes, 1, size, media);
}

static void take_rtp(const __u8 *packet, size_t size, int port)
{
	__u16 seq;

	if (size <= RTP_SIZE || packet[0] != RTP_PLAIN || (packet[1] & 0x7f) != RTP_MP2T) {
		fputs("fault not RTP\n", events);
		return;
	}
	seq = big_endian(packet + 2, 2);
	if (packets++ && seq != next_seq)
		fprintf(events, "fault packet %u in place of %u\n", seq, next_seq);
	next_seq = seq + 1;
	if (announce_next)
		fprintf(events, "rtp %u %llu %08llX %d\n", seq, big_endian(packet + 4, 4),
			big_endian(packet + 8, 4), port);
	announce_next = false;
	take_ts(packet + RTP_SIZE, size - RTP_SIZE);
}

static void read_datagrams(int fd, bool rtcp);

static void take_rtcp(const __u8 *packet, size_t size)
{
	size_t at = 0, last = 0;

	while (at + 8 <= size) {
		last = at;
		at += 4 + 4 * big_endian(packet + at + 2, 2);
	}
	if (at != size || size < RTCP_SR_SIZE || packet[1] != RTCP_SR) {
		fputs("fault not a sender report\n", events);
	} else if (packet[last + 1] == RTCP_BYE) {
		/* It may have been read with an earlier report, ahead of the last media. */
		read_datagrams(sources[MEDIA], false);
		fflush(media);
		fprintf(events, "bye %08llX %llu %u\n", big_endian(packet + last + 4, 4),
			big_endian(packet + 20, 4), packets);
	} else {
		fprintf(events, "report %08llX %llu\n", big_endian(packet + 4, 4),
			big_endian(packet + 16, 4));
	}
}

/* These two return the bytes used: none if more must come first. */
static size_t take_frame(const __u8 *bytes, size_t size)
{
	size_t length = size < FRAME_HEADER ? 0 : big_endian(bytes + 2, 2);

	if (size < FRAME_HEADER + length)
		return 0;
	if (bytes[1] % 2)
		take_rtcp(bytes + FRAME_HEADER, length);
	else
		take_rtp(bytes + FRAME_HEADER, length, 0);
	return FRAME_HEADER + length;
}

static size_t take_reply(const char *text, size_t size)
{
	static const char start[] = "RTSP/1.0 ", field[] = "\r\nContent-Length: ";
	const char *end = memmem(text, size, "\r\n\r\n", 4), *body_size;
	size_t length;

	if (size >= strlen(start) && memcmp(text, start, strlen(start))) {
		fputs("fault neither a frame nor a reply\n", events);
		exit(1);
	}
	if (!end)
		return 0;
	body_size = memmem(text, end - text, field, strlen(field));
	length = end + 4 - text + (body_size ? atoi(body_size + strlen(field)) : 0);
	if (size < length)
		return 0;
	if (memchr(text, '\0', length))
		fputs("fault a frame inside a reply\n", events);

	fputs("reply\n", events);
	announce_next = true;
	fflush(media);
	fwrite(text, 1, length, stdout);
	fflush(stdout);
	return length;
}

static void read_connection(int fd)
{
	static __u8 buffer[0x20000];
	static size_t held;
	ssize_t got = read(fd, buffer + held, sizeof(buffer) - held);
	size_t at = 0, used = 1;

	if (got <= 0) {
		fputs("closed\n", events);
		exit(0);
	}
	for (held += got; at < held && used; at += used)
		used = buffer[at] == '$' ? take_frame(buffer + at, held - at) :
					   take_reply((char *)buffer + at, held - at);
	held -= at;
	memmove(buffer, buffer + at, held);
}

static void read_datagrams(int fd, bool rtcp)
{
	struct sockaddr_in6 from;
	socklen_t from_size = sizeof(from);
	__u8 packet[2048];
	ssize_t size;

	while ((size = recvfrom(fd, packet, sizeof(packet), MSG_DONTWAIT, (void *)&from,
				&from_size)) > 0) {
		if (rtcp)
			take_rtcp(packet, size);
		else if (packet[0] == TS_SYNC)
			take_ts(packet, size);
		else
			take_rtp(packet, size, ntohs(from.sin6_port));
	}
}

static void copy_input(int connection)
{
	char bytes[4096];
	ssize_t size = read(STDIN_FILENO, bytes, sizeof(bytes));

	if (size <= 0)
		exit(0);
	/* A server that has refused and closed may still have left its reply. */
	if (send(connection, bytes, size, MSG_NOSIGNAL) < 0 && errno != EPIPE)
		warn("send");
}

static int connect_to(const char *address, const char *port)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM };
	const int window = 0x10000;	/* small, so that a stopped viewer is soon stuck */
	struct addrinfo *server;
	int fd;

	if (getaddrinfo(address, port, &hints, &server))
		errx(2, "%s port %s is not numeric", address, port);
	fd = socket(server->ai_family, SOCK_STREAM, 0);
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &window, sizeof(window)) ||
	    connect(fd, server->ai_addr, server->ai_addrlen))
		err(1, "%s port %s", address, port);
	return fd;
}

/* For both address families. Prints the port, and then @after. */
static int open_udp(char after)
{
	struct sockaddr_in6 any = { .sin6_family = AF_INET6 };
	const int room = 0x800000;
	socklen_t size = sizeof(any);
	int fd = socket(AF_INET6, SOCK_DGRAM, 0);

	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)) ||
	    bind(fd, (void *)&any, size) || getsockname(fd, (void *)&any, &size))
		err(1, "UDP");
	printf("%d%c", ntohs(any.sin6_port), after);
	return fd;
}

int main(int argc, char **argv)
{
	int ready = epoll_create1(0);
	struct epoll_event event;

	if (argc != 5)
		errx(2, "usage: rtsp_viewer ADDRESS PORT MEDIA-FILE EVENT-FILE");
	media = fopen(argv[3], "w");
	events = fopen(argv[4], "w");
	if (!media || !events)
		err(1, "cannot create the files");
	setlinebuf(events);

	sources[INPUT] = STDIN_FILENO;
	sources[CONNECTION] = connect_to(argv[1], argv[2]);
	sources[MEDIA] = open_udp('-');
	sources[CONTROL] = open_udp('\n');
	fflush(stdout);

	/*
	 * epoll gives the sources in the order in which they became readable. On a busy
	 * machine a reply and the first packet after it may both be waiting by now.
	 */
	for (int i = 0; i < NR_SOURCES; i++) {
		event.events = i == MEDIA || i == CONTROL ? EPOLLIN | EPOLLET : EPOLLIN;
		event.data.u32 = i;
		if (epoll_ctl(ready, EPOLL_CTL_ADD, sources[i], &event))
			err(1, "epoll");
	}
	while (TEMP_FAILURE_RETRY(epoll_wait(ready, &event, 1, -1)) > 0) {
		int source = event.data.u32;

		if (source == CONNECTION)
			read_connection(sources[CONNECTION]);
		else if (source == INPUT)
			copy_input(sources[CONNECTION]);
		else
			read_datagrams(sources[source], source == CONTROL);
	}
	err(1, "epoll");
}
