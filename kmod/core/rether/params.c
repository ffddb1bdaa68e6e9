// SPDX-License-Identifier: GPL-2.0
/* The arithmetic of a token cycle. */

#include "params.h"

#define MIN_PAYLOAD	46
#define USUAL_MTU	1500

/* Allowed for a node to notice the token and act on it. */
#define HOP_NS		100000
#define HEARTBEATS	4

/* Far more than any cycle, and few enough not to overflow. */
#define MAX_WIRE_BYTES	500000000000ULL

s64 sbvs_wire_ns(const struct sbvs_ring_params *params, u32 packets, u32 size)
{
	u64 bytes = (u64)packets * (sbvs_max(size, MIN_PAYLOAD) + SBVS_ETHER_FRAMING);

	if (bytes > MAX_WIRE_BYTES)
		bytes = MAX_WIRE_BYTES;
	return div64_u64(bytes * 8000000 + params->rate_kbps - 1, params->rate_kbps);
}

s64 sbvs_reservation_ns(const struct sbvs_ring_params *params, u32 packets_per_s, u32 size)
{
	u32 packets = div64_u64((u64)packets_per_s * params->cycle_us + 999999, 1000000);

	return sbvs_wire_ns(params, packets, size);
}

/* Every pass is charged as the longest, so that a join never overdraws the cycle. */
static s64 pass_ns(const struct sbvs_ring_params *params)
{
	return sbvs_wire_ns(params, 1, SBVS_MAX_FRAME_SIZE) + HOP_NS;
}

static s64 least_ordinary_ns(const struct sbvs_ring_params *params)
{
	return 2 * (sbvs_wire_ns(params, 1, USUAL_MTU) + pass_ns(params));
}

const char *sbvs_params_check(const struct sbvs_ring_params *params)
{
	if (params->rate_kbps < SBVS_RETHER_MIN_RATE_KBPS ||
	    params->rate_kbps > SBVS_RETHER_MAX_RATE_KBPS)
		return "the rate must be from 100 kb/s to 1 Tb/s";
	if (params->cycle_us < SBVS_RETHER_MIN_CYCLE_US ||
	    params->cycle_us > SBVS_RETHER_MAX_CYCLE_US)
		return "the token cycle must be from 2 ms to 1 s";
	if (!params->ordinary_percent || params->ordinary_percent > SBVS_RETHER_MAX_ORDINARY)
		return "the reserve for ordinary traffic must be from 1% to 90%";
	if (2 * least_ordinary_ns(params) > params->cycle_us * 1000LL)
		return "at that rate a cycle holds too few frames; choose a longer one";
	return NULL;
}

bool sbvs_params_equal(const struct sbvs_ring_params *a, const struct sbvs_ring_params *b)
{
	return a->rate_kbps == b->rate_kbps && a->cycle_us == b->cycle_us &&
	       a->ordinary_percent == b->ordinary_percent;
}

struct sbvs_ring_times sbvs_params_times(const struct sbvs_ring_params *params, u32 mtu)
{
	u32 cycle = params->cycle_us * 1000;
	struct sbvs_ring_times times = {
		.cycle = cycle,
		.ordinary = sbvs_max(cycle / 100 * params->ordinary_percent,
				     least_ordinary_ns(params)),
		.pass = pass_ns(params),
		/* On a fast link, a whole offloaded skb is short enough. */
		.packet = sbvs_max(sbvs_wire_ns(params, 1, mtu), cycle / 200),
		.heartbeat = cycle / HEARTBEATS,
		.first_heartbeat = cycle / HEARTBEATS / 2,
	};

	times.capacity = sbvs_max(cycle - times.ordinary - times.pass, 0);
	times.quantum = sbvs_min(cycle / 20, times.ordinary >> 1);
	times.visit = times.pass + times.packet +
		      sbvs_wire_ns(params, HEARTBEATS, SBVS_FRAME_SIZE(0));
	times.slack = sbvs_max(cycle / 8, 2 * times.packet + times.pass);
	return times;
}
