// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: tap DEVICE SECONDS LATE-MS [FILE.ts|--headers]
 *
 * Checks the RTP that DEVICE is given, cutting GSO packets up as its hardware
 * would. It only records until the time is up, so as to disturb no sender. With
 * FILE.ts, every flow must be a run of that file's bytes. Lateness is counted by
 * the RTP timestamps, from each flow's least delay. With --headers it keeps
 * only each packet's first RTP header, which is its latest, and so can run longer.
 */
#include <arpa/inet.h>
#include <err.h>
#include <limits.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "map_file.h"
#include "socket_option.h"
#include "ts.h"

#define BLOCK_SIZE	(1024 * 1024)
#define NR_BLOCKS	512
#define RETIRE_MS	200
#define HEADERS_SIZE	(ETH_HLEN + sizeof(struct iphdr) + sizeof(struct udphdr) + RTP_SIZE)
#define MAX_ARRIVALS	(NR_BLOCKS * (BLOCK_SIZE / TPACKET3_HDRLEN))

struct flow {
	bool seen;
	__u16 next_seq;
	__u32 first_time;
	__s64 least_delay_ns;
	const __u8 *expected;
};

struct arrival {
	const struct flow *flow;
	__s64 delay_ns;
};

static struct flow flows[1 << 16];
static struct arrival arrivals[MAX_ARRIVALS];
static size_t nr_flows, nr_arrivals, nr_datagrams, lost, wrong;
static const __u8 *film, *film_end;
static bool headers_only;

static void keep_only_headers(int fd)
{
	struct sock_filter keep = BPF_STMT(BPF_RET | BPF_K, HEADERS_SIZE);
	struct sock_fprog program = { 1, &keep };

	if (setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program)))
		err(1, "cannot attach a filter");
}

static __u8 *record(const char *device, int seconds)
{
	const struct tpacket_req3 request = {
		.tp_block_size = BLOCK_SIZE,
		.tp_block_nr = NR_BLOCKS,
		.tp_frame_size = BLOCK_SIZE,
		.tp_frame_nr = NR_BLOCKS,
		.tp_retire_blk_tov = RETIRE_MS,
	};
	struct sockaddr_ll where = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ETH_P_ALL),
		.sll_ifindex = if_nametoindex(device),
	};
	int fd = socket(AF_PACKET, SOCK_RAW, 0);
	struct tpacket_stats_v3 stats;
	socklen_t size = sizeof(stats);
	__u8 *ring;

	if (headers_only)
		keep_only_headers(fd);
	set_option(fd, SOL_PACKET, PACKET_VERSION, TPACKET_V3);
	set_option(fd, SOL_PACKET, PACKET_VNET_HDR, 1);
	if (setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &request, sizeof(request)))
		err(1, "cannot make a ring for the recording");
	ring = mmap(NULL, BLOCK_SIZE * NR_BLOCKS, PROT_READ, MAP_SHARED, fd, 0);
	if (ring == MAP_FAILED || !where.sll_ifindex ||
	    bind(fd, (struct sockaddr *)&where, sizeof(where)))
		err(1, "cannot listen on %s", device);

	sleep(seconds);
	where.sll_protocol = htons(ETH_P_LOOP);
	if (bind(fd, (struct sockaddr *)&where, sizeof(where)) ||
	    getsockopt(fd, SOL_PACKET, PACKET_STATISTICS, &stats, &size))
		err(1, "cannot stop listening");
	if (stats.tp_drops)
		errx(1, "%u packets did not fit in the recording", stats.tp_drops);
	usleep(4 * RETIRE_MS * 1000);
	return ring;
}

static const __u8 *locate(const __u8 *payload, size_t size)
{
	for (const __u8 *at = film; at + size <= film_end; at += TS_SIZE) {
		if (!memcmp(at, payload, 8) && !memcmp(at, payload, size))
			return at;
	}
	return NULL;
}

static bool is_right(struct flow *flow, const __u8 *payload, size_t size)
{
	const __u8 *expected;

	for (size_t at = 0; at < size; at += TS_SIZE) {
		if (payload[at] != TS_SYNC || size - at < TS_SIZE)
			return false;
	}
	if (!film)
		return true;
	expected = flow->seen ? flow->expected : locate(payload, size);
	if (!expected || expected + size > film_end)
		return false;
	flow->expected = expected + size;
	return !memcmp(expected, payload, size);
}

/* @rtp is the header of the first of @count datagrams. */
static void check_arrival(struct flow *flow, const __u8 *rtp, size_t count, __s64 time_ns)
{
	__u32 time = big_endian(rtp + 4, 4);
	__u16 seq = big_endian(rtp + 2, 2);
	__s64 delay_ns;

	wrong += rtp[0] != RTP_PLAIN;
	if (!flow->seen) {
		nr_flows++;
		flow->seen = true;
		flow->next_seq = seq;
		flow->first_time = time;
		flow->least_delay_ns = LLONG_MAX;
	}
	lost += (__u16)(seq - flow->next_seq);
	flow->next_seq = seq + count;
	nr_datagrams += count;

	delay_ns = time_ns - (__s32)(time - flow->first_time) * 1000000000LL / RTP_HZ;
	if (delay_ns < flow->least_delay_ns)
		flow->least_delay_ns = delay_ns;
	arrivals[nr_arrivals++] = (struct arrival){ flow, delay_ns };
}

static void check_packet(const struct tpacket3_hdr *packet)
{
	const __u8 *frame = (const __u8 *)packet + packet->tp_mac;
	const struct virtio_net_hdr *offload = (const struct virtio_net_hdr *)frame - 1;
	const struct iphdr *ip = (const void *)(frame + ETH_HLEN);
	const struct udphdr *udp = (const void *)(ip + 1);
	const __u8 *at = (const __u8 *)(udp + 1), *end = frame + packet->tp_len;
	__s64 time_ns = packet->tp_sec * 1000000000LL + packet->tp_nsec;
	ptrdiff_t step = offload->gso_size ?: end - at;
	struct flow *flow = &flows[udp->dest];

	/* RTCP goes to the odd ports. */
	if (ip->version != IPVERSION || ip->protocol != IPPROTO_UDP || ntohs(udp->dest) % 2)
		return;
	if (headers_only) {
		check_arrival(flow, at, (end - at + step - 1) / step, time_ns);
		return;
	}
	for (; at < end; at += step) {
		ptrdiff_t size = (end - at < step ? end - at : step) - RTP_SIZE;

		wrong += size <= 0 || !is_right(flow, at + RTP_SIZE, size);
		check_arrival(flow, at, 1, time_ns);
	}
}

static void check_recording(const __u8 *ring)
{
	for (int i = 0; i < NR_BLOCKS; i++, ring += BLOCK_SIZE) {
		const struct tpacket_hdr_v1 *block = &((struct tpacket_block_desc *)ring)->hdr.bh1;
		const __u8 *at = ring + block->offset_to_first_pkt;

		if (!(block->block_status & TP_STATUS_USER))
			break;
		for (__u32 n = 0; n < block->num_pkts; n++) {
			check_packet((const void *)at);
			at += ((const struct tpacket3_hdr *)at)->tp_next_offset;
		}
	}
}

static int by_delay(const void *a, const void *b)
{
	__s64 x = ((const struct arrival *)a)->delay_ns, y = ((const struct arrival *)b)->delay_ns;

	return (x > y) - (x < y);
}

static void report(__s64 limit_ns)
{
	size_t late = 0;

	for (size_t i = 0; i < nr_arrivals; i++) {
		arrivals[i].delay_ns -= arrivals[i].flow->least_delay_ns;
		late += arrivals[i].delay_ns > limit_ns;
	}
	qsort(arrivals, nr_arrivals, sizeof(*arrivals), by_delay);
	printf("flows=%zu datagrams=%zu lost=%zu wrong=%zu late=%zu ", nr_flows, nr_datagrams, lost,
	       wrong, late);
	printf("median_us=%lld permille_us=%lld worst_us=%lld\n",
	       arrivals[nr_arrivals / 2].delay_ns / 1000,
	       arrivals[nr_arrivals * 999 / 1000].delay_ns / 1000,
	       arrivals[nr_arrivals - 1].delay_ns / 1000);
}

int main(int argc, char **argv)
{
	size_t size;

	if (argc != 4 && argc != 5)
		errx(2, "usage: tap DEVICE SECONDS LATE-MS [FILE.ts|--headers]");
	headers_only = argc == 5 && !strcmp(argv[4], "--headers");
	if (argc == 5 && !headers_only) {
		film = map_file(argv[4], &size);
		film_end = film + size;
	}
	check_recording(record(argv[1], atoi(argv[2])));
	if (!nr_datagrams)
		errx(1, "%s sent no RTP", argv[1]);
	report(atoi(argv[3]) * 1000000LL);
	return 0;
}
