/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LOAD_GENERATOR_CHECKER_H
#define LOAD_GENERATOR_CHECKER_H

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#include "waits.h"

/* What all viewers have seen. */
struct observed {
	__u64 packets;
	__u64 late;
	__u64 lost;		/* gaps in a stream, and streams that dried up */
	__u64 joins, gapped_joins;	/* of loops */
	__u64 endless_waits;
	__s64 worst_ns;
	__s64 played_ns;
	struct waits waits[NR_CAUSES];
};

/* A button that has been answered, while the old part's datagrams may still be unread. */
struct cut {
	__s64 time_ns;		/* 0 if there is none */
	__u16 seq;		/* of the new part's first datagram */
	bool plays_on, scanning;
	enum cause cause;
};

/* One stream. A part is what it sends between two buttons, and must keep one schedule. */
struct checker {
	struct observed *observed;
	__s64 length_ns;	/* of the title */
	__u64 packets;
	__u16 next_seq;
	__s64 last_ns;
	__s64 position_ns;	/* of the last packet that was not a scan's */

	struct cut cut;
	bool scanning;
	bool in_part;
	__s64 asked_ns;		/* 0 while nothing is awaited */
	enum cause cause;
	__u32 next_number;
	__u32 first_clock;
	__s64 least_delay_ns, most_delay_ns;
};

void checker_expect_part(struct checker *checker, __s64 now_ns, enum cause cause, bool scanning);
void checker_receive(struct checker *checker, const __u8 *datagram, size_t length, __s64 time_ns);
void checker_cut(struct checker *checker);

#endif /* LOAD_GENERATOR_CHECKER_H */
