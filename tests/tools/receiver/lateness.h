/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RECEIVER_LATENESS_H
#define RECEIVER_LATENESS_H

#include <linux/types.h>
#include <stddef.h>

struct arrival {
	__s64 time_ns;
	__s64 due_ns;
	__u64 offset;	/* of the datagram's first byte in the stream */
};

/* When each datagram came, and when a clock that it carries says it was due. */
struct lateness {
	struct arrival *arrivals;
	size_t count, room;
	size_t dated;	/* the later ones wait for the next reading of the clock */
	__s64 clock_ns;
	__u64 clock_offset;
	size_t readings;
};

void lateness_arrival(struct lateness *lateness, __s64 time_ns, __u64 offset);
void lateness_clock(struct lateness *lateness, __s64 clock_ns, __u64 offset);
void lateness_print(const struct lateness *lateness, const char *prefix, __s64 limit_ns);

#endif /* RECEIVER_LATENESS_H */
