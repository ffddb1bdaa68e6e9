/* SPDX-License-Identifier: GPL-2.0 */
#ifndef AUDIENCE_JUDGE_H
#define AUDIENCE_JUDGE_H

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

/* What all viewers have seen. */
struct verdict {
	__u64 packets;
	__u64 late;
	__u64 lost;		/* gaps in a stream, and streams that dried up */
	__s64 worst_ns;
	__s64 played_ns;
	__s64 longest_start_ns;
	__s64 longest_wait_ns;	/* after a button or a loop */
};

/* A button that has been answered, while the old leg's datagrams may still be unread. */
struct cut {
	__s64 time_ns;		/* 0 if there is none */
	__u16 seq;		/* of the new leg's first datagram */
	bool plays_on, scanning;
};

/* One stream. A leg is what it sends between two buttons, and must keep one schedule. */
struct judge {
	struct verdict *verdict;
	__u64 packets;
	__u16 next_seq;
	__s64 last_ns;

	struct cut cut;
	bool scanning;
	bool in_leg;
	__s64 asked_ns;		/* 0 while nothing is awaited */
	__u32 next_number;
	__u32 first_clock;
	__s64 least_delay_ns, most_delay_ns;
};

void judge_expect_leg(struct judge *judge, __s64 now_ns, bool scanning);
void judge_receive(struct judge *judge, const __u8 *datagram, size_t length, __s64 time_ns);
void judge_cut(struct judge *judge);

#endif /* AUDIENCE_JUDGE_H */
