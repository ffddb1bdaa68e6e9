// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: tuned_sender METHOD FILE.ts FILE.aux ADDRESS PORT COUNT [APART-S AHEAD-MS]
 *
 * The benchmarks' rival: the cheapest way to send RTP from userspace. One
 * process maps the file, wakes once a tick, and gives each of COUNT streams one
 * UDP GSO message. They go to every other port from PORT. FILE.aux has each
 * datagram's due time, as multicat's does.
 *
 *   sendmmsg    one socket and one call a tick, but a route lookup a message
 *   connected   a socket with a cached route, and a call, for each stream
 *   zerocopy    the same with MSG_ZEROCOPY
 *
 * Given APART-S and AHEAD-MS it plays from disk, each stream APART-S further into
 * the file. A thread for each takes the page faults, AHEAD-MS early, so that the
 * kernel reads ahead and one stream's wait is no other's. It also drops what was
 * sent from the page cache. The sender gives up, with status 3, once it is late.
 */
#include <err.h>
#include <limits.h>
#include <netinet/udp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "address.h"
#include "map_file.h"
#include "socket_option.h"
#include "ts.h"

#define PAYLOAD		(7 * TS_SIZE)
#define TICK_NS		20000000
#define NS_A_SECOND	1000000000LL
#define AUX_HZ		27000000
#define MAX_STREAMS	1024
#define MAX_SEGMENTS	48
/* Of an skb's 17 fragments a datagram takes two, or three if it crosses a page. */
#define MAX_PINNED	6
#define REAP_TICKS	50
/* Streams from disk start over this long, so that their reads do not come together. */
#define RAMP_S		4
#define CHUNK_BYTES	(256 * 1024)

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
	__s64 lead;		/* of its place in the film over the clock, at RTP_HZ */
	__u8 *film;
	int film_fd;
	struct rtp headers[MAX_SEGMENTS];
	struct iovec parts[2 * MAX_SEGMENTS];
};

static struct stream streams[MAX_STREAMS];
static enum method method;
static __s64 *due;
static size_t nr_datagrams;
static __s64 began_ns, ahead;

static void load_times(const char *path)
{
	size_t size;
	const __be64 *aux = map_file(path, &size);

	/* The last may be short. */
	nr_datagrams = size / sizeof(*aux) - 1;
	due = calloc(nr_datagrams + 1, sizeof(*due));
	if (!due)
		err(1, "%s", path);
	for (size_t i = 0; i < nr_datagrams; i++)
		due[i] = (be64toh(aux[i]) - be64toh(aux[0])) / (AUX_HZ / RTP_HZ);
	due[nr_datagrams] = LLONG_MAX;
}

static __s64 clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_A_SECOND + now.tv_nsec;
}

static void sleep_until(__s64 time_ns)
{
	struct timespec wake = { time_ns / NS_A_SECOND, time_ns % NS_A_SECOND };

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &wake, NULL);
}

static size_t chunk_to_send(const struct stream *stream)
{
	return __atomic_load_n(&stream->next, __ATOMIC_RELAXED) * PAYLOAD / CHUNK_BYTES;
}

static void *read_ahead(void *argument)
{
	struct stream *stream = argument;
	size_t at = chunk_to_send(stream) * CHUNK_BYTES, dropped = at;

	sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){});
	for (; at + CHUNK_BYTES < nr_datagrams * PAYLOAD; at += CHUNK_BYTES) {
		sleep_until(began_ns +
			    (due[at / PAYLOAD] - stream->lead - ahead) * NS_A_SECOND / RTP_HZ);
		if (madvise(stream->film + at, CHUNK_BYTES, MADV_POPULATE_READ))
			err(1, "cannot read the film");
		for (; dropped < chunk_to_send(stream) * CHUNK_BYTES; dropped += CHUNK_BYTES) {
			madvise(stream->film + dropped, CHUNK_BYTES, MADV_DONTNEED);
			posix_fadvise(stream->film_fd, dropped, CHUNK_BYTES, POSIX_FADV_DONTNEED);
		}
	}
	return NULL;
}

/* Read-ahead belongs to an open file, so each stream has its own. */
static void seat_on_disk(struct stream *stream, const char *path, __s64 place, __s64 start)
{
	size_t size = nr_datagrams * PAYLOAD;
	pthread_t thread;

	stream->next = stream == streams ? 0 : stream[-1].next;
	while (due[stream->next] < place)
		stream->next++;
	stream->lead = place - start;
	stream->film_fd = open(path, O_RDONLY);
	stream->film = mmap(NULL, size, PROT_READ, MAP_SHARED, stream->film_fd, 0);
	if (stream->film == MAP_FAILED || madvise(stream->film, size, MADV_SEQUENTIAL) ||
	    pthread_create(&thread, NULL, read_ahead, stream))
		err(1, "%s", path);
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
static bool gather(struct stream *stream, __s64 now, struct msghdr *message)
{
	size_t most = method == ZEROCOPY ? MAX_PINNED : MAX_SEGMENTS, next = stream->next, count;

	for (count = 0; count < most && due[next] <= now + stream->lead; count++, next++) {
		stream->headers[count].seq = htons(next);
		stream->headers[count].time = htonl(due[next]);
		stream->parts[2 * count + 1].iov_base = stream->film + next * PAYLOAD;
	}
	__atomic_store_n(&stream->next, next, __ATOMIC_RELAXED);
	*message = (struct msghdr){ .msg_iov = stream->parts, .msg_iovlen = 2 * count };
	return count;
}

static void send_together(int count, __s64 now)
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
	} while (due[streams->next] <= now + streams->lead);
}

static void send_each(int count, __s64 now, bool reap)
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

static void play(int count, bool from_disk)
{
	for (__s64 tick = 0; streams[count - 1].next < nr_datagrams; tick++) {
		__s64 now = tick * TICK_NS * RTP_HZ / NS_A_SECOND;
		__s64 wake_ns = began_ns + (tick + 1) * TICK_NS;

		if (method == SENDMMSG)
			send_together(count, now);
		else
			send_each(count, now, method == ZEROCOPY && tick % REAP_TICKS == 0);

		if (from_disk && now > ahead && clock_ns() > wake_ns + TICK_NS)
			exit(3);
		sleep_until(wake_ns);
	}
}

int main(int argc, char **argv)
{
	static const char *const methods[] = { "sendmmsg", "connected", "zerocopy" };
	int count = argc == 7 || argc == 9 ? atoi(argv[6]) : 0;
	__s64 apart = argc == 9 ? atoi(argv[7]) * RTP_HZ : 0;
	__u8 *film = NULL;
	size_t size;

	while (count && method < NR_METHODS && strcmp(argv[1], methods[method]))
		method++;
	if (count < 1 || count > MAX_STREAMS || method == NR_METHODS)
		errx(2, "usage: tuned_sender METHOD TS AUX ADDRESS PORT COUNT [APART-S AHEAD-MS]");

	load_times(argv[3]);
	if (apart)
		ahead = atoi(argv[8]) * RTP_HZ / 1000;
	else
		film = map_file(argv[2], &size);
	began_ns = clock_ns();
	for (int i = 0; i < count; i++) {
		open_stream(&streams[i], argv[4], atoi(argv[5]) + 2 * i);
		streams[i].film = film;
		if (apart)
			seat_on_disk(&streams[i], argv[2], i * apart,
				     ahead + RTP_HZ + i * RAMP_S * RTP_HZ / count);
	}
	puts("playing");
	fflush(stdout);
	play(count, apart);
	return 0;
}
