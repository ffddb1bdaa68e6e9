// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: tuned_sender sendmmsg|connected|zerocopy FILE.ts FILE.aux ADDRESS PORT COUNT
 *
 * The benchmarks' rival: the cheapest way to send RTP from userspace. One
 * process maps the file, wakes once a tick, and gives each of COUNT streams one
 * UDP GSO message. They go to every other port from PORT. FILE.aux has each
 * datagram's due time, as multicat's does.
 *
 *   sendmmsg    one socket and one call a tick, but a route lookup a message
 *   connected   a socket with a cached route, and a call, for each stream
 *   zerocopy    the same with MSG_ZEROCOPY
 */
#include <err.h>
#include <netinet/udp.h>
#include <stdlib.h>
#include <time.h>

#include "address.h"
#include "map_file.h"
#include "ts.h"

#define PAYLOAD		(7 * TS_SIZE)
#define TICK_NS		20000000
#define AUX_HZ		27000000
#define MAX_STREAMS	1024
#define MAX_SEGMENTS	48
/* Of an skb's 17 fragments a datagram takes two, or three if it crosses a page. */
#define MAX_PINNED	6
#define REAP_TICKS	50

enum method { SENDMMSG, CONNECTED, ZEROCOPY, NR_METHODS };

struct rtp {
	__u8 version, type;
	__be16 seq;
	__be32 time, ssrc;
};

struct stream {
	int fd;
	struct sockaddr_in to;
	size_t next;
	struct rtp headers[MAX_SEGMENTS];
	struct iovec parts[2 * MAX_SEGMENTS];
};

static struct stream streams[MAX_STREAMS];
static enum method method;
static __u8 *film;
static __u64 *due;
static size_t nr_datagrams;

static void load_film(const char *path, const char *aux_path)
{
	size_t size, aux_size;
	const __be64 *aux = map_file(aux_path, &aux_size);

	film = map_file(path, &size);
	nr_datagrams = size / PAYLOAD;
	due = calloc(nr_datagrams + 1, sizeof(*due));
	if (!due || aux_size / sizeof(*aux) < nr_datagrams)
		errx(1, "cannot time %s by %s", path, aux_path);
	for (size_t i = 0; i < nr_datagrams; i++)
		due[i] = (be64toh(aux[i]) - be64toh(aux[0])) / (AUX_HZ / RTP_HZ);
	due[nr_datagrams] = ~0ULL;
}

static void set_option(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)))
		err(1, "cannot set socket option %d of level %d", name, level);
}

static void open_stream(struct stream *stream, const char *address, int port)
{
	stream->to = ipv4_address(address, port);
	for (int i = 0; i < MAX_SEGMENTS; i++) {
		stream->headers[i] = (struct rtp){ RTP_PLAIN, RTP_MP2T, .ssrc = htonl(port) };
		stream->parts[2 * i] = (struct iovec){ &stream->headers[i], RTP_SIZE };
		stream->parts[2 * i + 1].iov_len = PAYLOAD;
	}
	if (method == SENDMMSG && stream != streams)
		return;

	stream->fd = socket(AF_INET, SOCK_DGRAM, 0);
	set_option(stream->fd, SOL_UDP, UDP_SEGMENT, RTP_SIZE + PAYLOAD);
	if (method == ZEROCOPY)
		set_option(stream->fd, SOL_SOCKET, SO_ZEROCOPY, 1);
	if (method != SENDMMSG && connect(stream->fd, &stream->to, sizeof(stream->to)))
		err(1, "cannot connect to %s", address);
}

/* Returns false if nothing is due. */
static bool gather(struct stream *stream, __u64 now, struct msghdr *message)
{
	size_t most = method == ZEROCOPY ? MAX_PINNED : MAX_SEGMENTS, next = stream->next, count;

	for (count = 0; count < most && due[next] <= now; count++, next++) {
		stream->headers[count].seq = htons(next);
		stream->headers[count].time = htonl(due[next]);
		stream->parts[2 * count + 1].iov_base = film + next * PAYLOAD;
	}
	stream->next = next;
	*message = (struct msghdr){ .msg_iov = stream->parts, .msg_iovlen = 2 * count };
	return count;
}

static void send_together(int count, __u64 now)
{
	static struct mmsghdr messages[MAX_STREAMS];
	int ready;

	do {
		ready = 0;
		for (int i = 0; i < count; i++) {
			struct msghdr *message = &messages[ready].msg_hdr;

			if (!gather(&streams[i], now, message))
				continue;
			message->msg_name = &streams[i].to;
			message->msg_namelen = sizeof(streams[i].to);
			ready++;
		}
		if (ready && sendmmsg(streams->fd, messages, ready, 0) != ready)
			err(1, "cannot send");
	} while (due[streams->next] <= now);
}

static void send_each(int count, __u64 now, bool reap)
{
	struct msghdr message;

	for (int i = 0; i < count; i++) {
		while (gather(&streams[i], now, &message)) {
			if (sendmsg(streams[i].fd, &message,
				    method == ZEROCOPY ? MSG_ZEROCOPY : 0) < 0)
				err(1, "cannot send");
		}
		if (reap)
			recv(streams[i].fd, NULL, 0, MSG_ERRQUEUE);
	}
}

int main(int argc, char **argv)
{
	static const char *const methods[] = { "sendmmsg", "connected", "zerocopy" };
	int count = argc == 7 ? atoi(argv[6]) : 0;
	struct timespec wake;

	while (count && method < NR_METHODS && strcmp(argv[1], methods[method]))
		method++;
	if (count < 1 || count > MAX_STREAMS || method == NR_METHODS)
		errx(2, "usage: tuned_sender METHOD FILE.ts FILE.aux ADDRESS PORT COUNT");
	load_film(argv[2], argv[3]);
	for (int i = 0; i < count; i++)
		open_stream(&streams[i], argv[4], atoi(argv[5]) + 2 * i);

	clock_gettime(CLOCK_MONOTONIC, &wake);
	for (__u64 tick = 0; streams->next < nr_datagrams; tick++) {
		__u64 now = tick * TICK_NS * RTP_HZ / 1000000000;

		if (method == SENDMMSG)
			send_together(count, now);
		else
			send_each(count, now, method == ZEROCOPY && tick % REAP_TICKS == 0);
		wake.tv_nsec += TICK_NS;
		wake.tv_sec += wake.tv_nsec / 1000000000;
		wake.tv_nsec %= 1000000000;
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &wake, NULL);
	}
	return 0;
}
