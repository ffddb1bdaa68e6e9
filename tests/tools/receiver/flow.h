/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RECEIVER_FLOW_H
#define RECEIVER_FLOW_H

#include "../ts.h"
#include "lateness.h"

struct datagram {
	const __u8 *data;
	size_t length;
	__s64 time_ns;	/* 0 unless the run is timed */
	int ttl, tos;
};

/* A stretch of a flow. */
struct span {
	char name[32];
	__u64 offset, bytes, packets;
	int part;	/* that its first packet belongs to */
	__s64 marked_ns, first_ns, last_ns, longest_gap_ns;
	__s64 first_pcr_ns, last_pcr_ns;
};

struct spans {
	struct span *at;
	int count;
};

struct rtp {
	__u64 packets, reordered;
	__s64 first_seq, highest_seq, clock;	/* unwrapped */
	__u32 ssrc;
	int payload_type;
	struct lateness lateness;
};

/* All that has come to one port. */
struct flow {
	int port;
	int save_fd;	/* or -1 */
	__u64 sum, malformed, breaks, frames;
	size_t largest;
	int ttl, tos;	/* -1 if they varied */
	bool in_jump;
	__s64 last_ns;
	int burst, longest_burst;	/* datagrams that came back to back */
	struct span whole;
	struct spans parts;	/* each begins with a jump */
	struct spans marks;	/* each begins with a mark */
	struct rtp rtp;
	struct lateness lateness;
	__u8 counters[TS_NULL_PID];	/* each PID's last, plus one */
};

void flow_init(struct flow *flow, int port, int save_fd);
void flow_receive(struct flow *flow, const struct datagram *datagram);
void flow_print(const struct flow *flow, __s64 late_ns);

#endif /* RECEIVER_FLOW_H */
