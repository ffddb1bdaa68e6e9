// SPDX-License-Identifier: GPL-2.0
/* Admits a stream to its network device and to its array, as one step. */

#include "reserve.h"
#include "trace.h"

/* A block's size counts its table and padding too, which makes up for some short datagrams. */
static struct sbvs_traffic peak_traffic(const struct sbvs_request *request)
{
	u32 peak_block = request->title->needs[request->cursor.map->base]->peak_block;
	/* A slow stream reserves its normal rate, so that it can always go back to that. */
	u32 speed = max_t(u32, request->speed, SBVS_NORMAL_RATE);
	u32 cycle_us = request->cursor.map->cycle_us;
	u64 bytes = DIV_ROUND_UP_ULL((u64)peak_block * speed * (USEC_PER_SEC / SBVS_NORMAL_RATE),
				     cycle_us);

	return (struct sbvs_traffic){
		.bytes_per_s = bytes,
		.datagrams_per_s = DIV_ROUND_UP_ULL(bytes, SBVS_MAX_DATAGRAM),
		.burst_us = div_u64((u64)cycle_us * SBVS_NORMAL_RATE, speed),
	};
}

int sbvs_stream_reserve(struct sbvs_stream *stream, const struct sbvs_request *request,
			struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason)
{
	struct sbvs_bandwidth *bandwidth = &stream->playout.sender.bandwidth;
	struct sbvs_traffic traffic = peak_traffic(request);
	int due;

	due = sbvs_bandwidth_check(bandwidth, &traffic, grant, reason) ?:
	      sbvs_admit(&stream->reservation, request, reason);
	if (due >= 0)
		sbvs_bandwidth_set(bandwidth, &traffic, grant);
	/* Otherwise it is asked again, once the token has come. */
	if (due != -EAGAIN)
		trace_sbvs_admission(stream->id, request->title->name, request->cursor.map->base,
				     request->speed, min(due, 0),
				     due == -ENOSPC ? reason->lacking : 0);
	return due;
}
