// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: tuned_sender METHOD FILM ADDRESS PORT COUNT [AHEAD-MS]
 *
 * The benchmarks' rival: the cheapest way to send RTP from userspace. One
 * process maps FILM.ts, wakes once a tick, and gives each of COUNT streams one
 * UDP GSO message. They go to every other port from PORT. FILM.aux has each
 * datagram's due time, as multicat's does.
 *
 *   sendmmsg    one socket and one call a tick, but a route lookup a message
 *   connected   a socket with a cached route, and a call, for each stream
 *   zerocopy    the same with MSG_ZEROCOPY
 *
 * Given AHEAD-MS it plays from disk, and each stream has a film of its own: FILM.0,
 * FILM.1 and so on. A thread for each takes the page faults that early, so that the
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

struct film {
	int fd;
	__u8 *bytes;
	__u32 *due;		/* at RTP_HZ, and after the last, never */
	size_t nr_datagrams;
};

struct stream {
	int fd;
	struct sockaddr_in to;
	size_t next;
	__s64 start;		/* at RTP_HZ */
	struct film film;
	struct rtp headers[MAX_SEGMENTS];
	struct iovec parts[2 * MAX_SEGMENTS];
};

static struct stream streams[MAX_STREAMS];
static enum method method;
static __s64 began_ns, ahead;

static void load_times(struct film *film, const char *stem)
{
	char path[PATH_MAX];
	__be64 *aux;
	size_t size;

	snprintf(path, sizeof(path), "%s.aux", stem);
	aux = map_file(path, &size);
	/* The last may be short. */
	film->nr_datagrams = size / sizeof(*aux) - 1;
	film->due = calloc(film->nr_datagrams + 1, sizeof(*film->due));
	if (!film->due)
		err(1, "%s", path);
	for (size_t i = 0; i < film->nr_datagrams; i++)
		film->due[i] = (be64toh(aux[i]) - be64toh(aux[0])) / (AUX_HZ / RTP_HZ);
	film->due[film->nr_datagrams] = UINT_MAX;
	munmap(aux, size);
}

static struct film open_film(const char *stem, bool from_disk)
{
	char path[PATH_MAX];
	struct film film;
	size_t size;

	load_times(&film, stem);
	size = film.nr_datagrams * PAYLOAD;
	snprintf(path, sizeof(path), "%s.ts", stem);
	film.fd = open(path, O_RDONLY);
	film.bytes = mmap(NULL, size, PROT_READ, MAP_SHARED | (from_disk ? 0 : MAP_POPULATE),
			  film.fd, 0);
	if (film.bytes == MAP_FAILED || madvise(film.bytes, size, MADV_SEQUENTIAL))
		err(1, "%s", path);
	return film;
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
	const struct stream *stream = argument;
	const struct film *film = &stream->film;
	size_t dropped = 0;

	sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){});
	for (size_t at = 0; at + CHUNK_BYTES < film->nr_datagrams * PAYLOAD; at += CHUNK_BYTES) {
		__s64 wanted = stream->start + film->due[at / PAYLOAD] - ahead;

		sleep_until(began_ns + wanted * NS_A_SECOND / RTP_HZ);
		if (madvise(film->bytes + at, CHUNK_BYTES, MADV_POPULATE_READ))
			err(1, "cannot read the film");
		for (; dropped < chunk_to_send(stream) * CHUNK_BYTES; dropped += CHUNK_BYTES) {
			madvise(film->bytes + dropped, CHUNK_BYTES, MADV_DONTNEED);
			posix_fadvise(film->fd, dropped, CHUNK_BYTES, POSIX_FADV_DONTNEED);
		}
	}
	return NULL;
}

static void place_in_memory(const char *stem, int count)
{
	struct film film = open_film(stem, false);

	for (int i = 0; i < count; i++)
		streams[i].film = film;
	began_ns = clock_ns();
}

static void place_on_disk(const char *stem, int count)
{
	char own[NAME_MAX];
	pthread_t thread;

	for (int i = 0; i < count; i++) {
		snprintf(own, sizeof(own), "%s.%d", stem, i);
		streams[i].film = open_film(own, true);
		streams[i].start = ahead + RTP_HZ + i * RAMP_S * RTP_HZ / count;
	}
	began_ns = clock_ns();
	for (int i = 0; i < count; i++) {
		if (pthread_create(&thread, NULL, read_ahead, &streams[i]))
			errx(1, "cannot start a thread");
	}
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
	const __u32 *due = stream->film.due;

	for (count = 0; count < most && due[next] <= now - stream->start; count++, next++) {
		stream->headers[count].seq = htons(next);
		stream->headers[count].time = htonl(due[next]);
		stream->parts[2 * count + 1].iov_base = stream->film.bytes + next * PAYLOAD;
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
	} while (streams->film.due[streams->next] <= now - streams->start);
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
	const struct stream *last = &streams[count - 1];

	for (__s64 tick = 0; last->next < last->film.nr_datagrams; tick++) {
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
	int count = argc == 6 || argc == 7 ? atoi(argv[5]) : 0;
	bool from_disk = argc == 7;

	while (count && method < NR_METHODS && strcmp(argv[1], methods[method]))
		method++;
	if (count < 1 || count > MAX_STREAMS || method == NR_METHODS)
		errx(2, "usage: tuned_sender METHOD FILM ADDRESS PORT COUNT [AHEAD-MS]");

	for (int i = 0; i < count; i++)
		open_stream(&streams[i], argv[3], atoi(argv[4]) + 2 * i);
	if (from_disk) {
		ahead = atoi(argv[6]) * RTP_HZ / 1000;
		place_on_disk(argv[2], count);
	} else {
		place_in_memory(argv[2], count);
	}
	puts("playing");
	fflush(stdout);
	play(count, from_disk);
	return 0;
}
