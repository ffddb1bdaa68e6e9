// SPDX-License-Identifier: GPL-2.0
/* The arithmetic of a token cycle. */

#include "params.h"

#define MIN_PAYLOAD	46
#define USUAL_MTU	1500

/* Allowed for a node to notice the token and act on it. */
#define HOP_NS		100000
#define BEATS		4

/* Far more than any cycle, and few enough not to overflow. */
#define MAX_WIRE_BYTES	500000000000ULL

s64 sbvs_wire_ns(const struct sbvs_terms *terms, u32 packets, u32 size)
{
	u64 bytes = (u64)packets * (sbvs_most(size, MIN_PAYLOAD) + SBVS_ETHER_FRAMING);

	if (bytes > MAX_WIRE_BYTES)
		bytes = MAX_WIRE_BYTES;
	return div64_u64(bytes * 8000000 + terms->rate_kbps - 1, terms->rate_kbps);
}

s64 sbvs_reservation_ns(const struct sbvs_terms *terms, u32 packets_per_s, u32 size)
{
	u32 packets = div64_u64((u64)packets_per_s * terms->cycle_us + 999999, 1000000);

	return sbvs_wire_ns(terms, packets, size);
}

/* Every pass is charged as the longest, so that a join never overdraws the cycle. */
static s64 pass_ns(const struct sbvs_terms *terms)
{
	return sbvs_wire_ns(terms, 1, SBVS_MAX_FRAME_SIZE) + HOP_NS;
}

static s64 least_ordinary_ns(const struct sbvs_terms *terms)
{
	return 2 * (sbvs_wire_ns(terms, 1, USUAL_MTU) + pass_ns(terms));
}

const char *sbvs_terms_check(const struct sbvs_terms *terms)
{
	if (terms->rate_kbps < SBVS_RETHER_MIN_RATE_KBPS ||
	    terms->rate_kbps > SBVS_RETHER_MAX_RATE_KBPS)
		return "the rate must be from 100 kb/s to 1 Tb/s";
	if (terms->cycle_us < SBVS_RETHER_MIN_CYCLE_US ||
	    terms->cycle_us > SBVS_RETHER_MAX_CYCLE_US)
		return "the token cycle must be from 2 ms to 1 s";
	if (!terms->ordinary_percent || terms->ordinary_percent > SBVS_RETHER_MAX_ORDINARY)
		return "the reserve for ordinary traffic must be from 1% to 90%";
	if (2 * least_ordinary_ns(terms) > terms->cycle_us * 1000LL)
		return "at that rate a cycle holds too few frames; choose a longer one";
	return NULL;
}

bool sbvs_terms_equal(const struct sbvs_terms *a, const struct sbvs_terms *b)
{
	return a->rate_kbps == b->rate_kbps && a->cycle_us == b->cycle_us &&
	       a->ordinary_percent == b->ordinary_percent;
}

struct sbvs_times sbvs_terms_times(const struct sbvs_terms *terms, u32 mtu)
{
	u32 cycle = terms->cycle_us * 1000;
	struct sbvs_times times = {
		.cycle = cycle,
		.ordinary = sbvs_most(cycle / 100 * terms->ordinary_percent,
				      least_ordinary_ns(terms)),
		.pass = pass_ns(terms),
		/* On a fast link, a whole offloaded skb is short enough. */
		.packet = sbvs_most(sbvs_wire_ns(terms, 1, mtu), cycle / 200),
		.beat = cycle / BEATS,
		.first_beat = cycle / BEATS / 2,
	};

	times.capacity = sbvs_most(cycle - times.ordinary - times.pass, 0);
	times.quantum = sbvs_least(cycle / 20, times.ordinary >> 1);
	times.visit = times.pass + times.packet + sbvs_wire_ns(terms, BEATS, SBVS_FRAME_SIZE(0));
	times.slack = sbvs_most(cycle / 8, 2 * times.packet + times.pass);
	return times;
}
