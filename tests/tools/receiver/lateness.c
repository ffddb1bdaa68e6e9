// SPDX-License-Identifier: GPL-2.0
/*
 * A datagram's delay is its arrival less its due time. The two clocks have no
 * common origin, so lateness is counted from the least delay of the whole
 * stream. Sending early therefore shows too, by making the rest late.
 */
#include <err.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "lateness.h"

void lateness_arrival(struct lateness *lateness, __s64 time_ns, __u64 offset)
{
	if (lateness->count == lateness->room) {
		lateness->room = 2 * lateness->room + 1024;
		lateness->arrivals = reallocarray(lateness->arrivals, lateness->room,
						  sizeof(*lateness->arrivals));
		if (!lateness->arrivals)
			err(1, "cannot record an arrival");
	}
	lateness->arrivals[lateness->count++] = (struct arrival) {
		.time_ns = time_ns,
		.offset = offset,
	};
}

/* Between two readings the bytes are due at an even rate (ISO 13818-1, 2.4.2.2). */
void lateness_clock(struct lateness *lateness, __s64 clock_ns, __u64 offset)
{
	double ns_per_byte = 0;

	if (lateness->readings) {
		ns_per_byte = clock_ns - lateness->clock_ns;
		ns_per_byte /= offset - lateness->clock_offset;
	} else {
		/* What came before the first reading cannot be dated. */
		lateness->count = 0;
	}
	for (; lateness->dated < lateness->count; lateness->dated++) {
		struct arrival *arrival = &lateness->arrivals[lateness->dated];

		arrival->due_ns = clock_ns - (__s64)((offset - arrival->offset) * ns_per_byte);
	}
	lateness->clock_ns = clock_ns;
	lateness->clock_offset = offset;
	lateness->readings++;
}

static __s64 delay(const struct lateness *lateness, size_t i)
{
	return lateness->arrivals[i].time_ns - lateness->arrivals[i].due_ns;
}

static __s64 least_delay(const struct lateness *lateness, size_t from, size_t to)
{
	__s64 least = LLONG_MAX;

	for (size_t i = from; i < to; i++)
		if (delay(lateness, i) < least)
			least = delay(lateness, i);
	return least;
}

/* Drift compares the least delays of the first and last tenths, which jitter leaves alone. */
void lateness_print(const struct lateness *lateness, const char *prefix, __s64 limit_ns)
{
	size_t count = lateness->dated, tenth = count / 10, late = 0;
	__s64 least = least_delay(lateness, 0, count), worst = 0, drift;

	if (!tenth)
		return;
	for (size_t i = 0; i < count; i++) {
		__s64 behind = delay(lateness, i) - least;

		late += behind > limit_ns;
		if (behind > worst)
			worst = behind;
	}
	drift = least_delay(lateness, count - tenth, count) - least_delay(lateness, 0, tenth);
	printf(" %slate=%zu %sworst_us=%lld %sdrift_us=%lld",
	       prefix, late, prefix, worst / 1000, prefix, drift / 1000);
}
