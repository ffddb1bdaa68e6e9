// SPDX-License-Identifier: GPL-2.0
/* Accounts for one port's datagrams, and reports on them. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "flow.h"

#define MARK		"mark "
#define MARK_LENGTH	((int)sizeof(MARK) - 1)
/* A full datagram takes a little longer at 100 Mb/s. */
#define BACK_TO_BACK_NS	100000

static void span_init(struct span *span, __u64 offset)
{
	*span = (struct span) {
		.offset = offset,
		.first_pcr_ns = TS_NONE,
	};
}

static struct span *span_begin(struct flow *flow, struct spans *spans)
{
	spans->at = reallocarray(spans->at, spans->count + 1, sizeof(*spans->at));
	if (!spans->at)
		err(1, "port %d", flow->port);
	span_init(&spans->at[spans->count], flow->whole.bytes);
	return &spans->at[spans->count++];
}

static void span_extend(struct span *span, const struct span *next)
{
	if (!span->packets++) {
		span->first_ns = next->first_ns;
		span->part = next->part;
	} else if (next->first_ns - span->last_ns > span->longest_gap_ns) {
		span->longest_gap_ns = next->first_ns - span->last_ns;
	}
	span->last_ns = next->first_ns;
	span->bytes += next->bytes;
	if (span->first_pcr_ns == TS_NONE)
		span->first_pcr_ns = next->first_pcr_ns;
	if (next->first_pcr_ns != TS_NONE)
		span->last_pcr_ns = next->last_pcr_ns;
}

void flow_init(struct flow *flow, int port, int save_fd)
{
	*flow = (struct flow) { .port = port, .save_fd = save_fd };
	span_init(&flow->whole, 0);
}

static void take_mark(struct flow *flow, const struct datagram *datagram)
{
	struct span *mark = span_begin(flow, &flow->marks);

	snprintf(mark->name, sizeof(mark->name), "%.*s", (int)datagram->length - MARK_LENGTH,
		 datagram->data + MARK_LENGTH);
	mark->marked_ns = datagram->time_ns;
}

static void take_rtp_header(struct flow *flow, const struct datagram *datagram)
{
	const __u8 *header = datagram->data;
	__u16 seq = big_endian(header + 2, 2);
	__u32 clock = big_endian(header + 4, 4), ssrc = big_endian(header + 8, 4);
	struct rtp *rtp = &flow->rtp;
	__s16 step = seq - rtp->highest_seq;

	if (!rtp->packets++) {
		rtp->first_seq = seq;
		rtp->highest_seq = seq;
		rtp->ssrc = ssrc;
		rtp->payload_type = header[1] & 0x7f;
	} else if (ssrc != rtp->ssrc || (header[1] & 0x7f) != rtp->payload_type) {
		flow->malformed++;
	} else if (step > 0) {
		rtp->highest_seq += step;
	} else {
		rtp->reordered++;
	}
	rtp->clock += (__s32)(clock - rtp->clock);
	if (datagram->time_ns) {
		lateness_arrival(&rtp->lateness, datagram->time_ns, rtp->packets);
		lateness_clock(&rtp->lateness, rtp->clock * 100000 / 9, rtp->packets);
	}
}

/* The continuity counters show loss where there is no RTP to number the datagrams. */
static void check_continuity(struct flow *flow, const __u8 *packet)
{
	unsigned int pid = ts_pid(packet), counter = packet[3] & 0xf;
	__u8 *last;

	if (pid == TS_NULL_PID)
		return;
	last = &flow->counters[pid];
	if (*last && !ts_is_discontinuity(packet) && ts_has_payload(packet) &&
	    counter != (*last & 0xfU))
		flow->breaks++;
	*last = counter + 1;
}

/* Fills in @span's PCRs, and returns whether the payload announces a jump. */
static bool read_packets(struct flow *flow, const __u8 *payload, struct span *span)
{
	bool jumps = false;

	for (size_t at = 0; at < span->bytes; at += TS_SIZE) {
		const __u8 *packet = payload + at;
		__s64 pcr_ns = ts_pcr_ns(packet);

		flow->malformed += packet[0] != TS_SYNC;
		flow->sum = ts_sum(flow->sum, packet);
		flow->frames += ts_starts_video_frame(packet);
		check_continuity(flow, packet);
		jumps |= ts_is_discontinuity(packet);
		if (pcr_ns == TS_NONE)
			continue;
		if (span->first_pcr_ns == TS_NONE)
			span->first_pcr_ns = pcr_ns;
		span->last_pcr_ns = pcr_ns;
		if (span->first_ns)
			lateness_clock(&flow->lateness, pcr_ns, span->offset + at);
	}

	/* By itself, such a packet only excuses the frames that were shed before it. */
	if (span->bytes == TS_SIZE && !ts_has_payload(payload) && ts_pcr_ns(payload) == TS_NONE)
		return jumps && flow->in_jump;
	return jumps;
}

static void take_payload(struct flow *flow, const __u8 *payload, size_t length, __s64 time_ns)
{
	struct span span;
	bool jumps;

	span_init(&span, flow->whole.bytes);
	span.bytes = length;
	span.first_ns = time_ns;
	if (time_ns)
		lateness_arrival(&flow->lateness, time_ns, span.offset);

	/* The marks of one jump may take several datagrams. */
	jumps = read_packets(flow, payload, &span);
	if (!flow->parts.count || (jumps && !flow->in_jump))
		span_begin(flow, &flow->parts);
	flow->in_jump = jumps;
	span.part = flow->parts.count - 1;

	span_extend(&flow->whole, &span);
	span_extend(&flow->parts.at[span.part], &span);
	if (flow->marks.count)
		span_extend(&flow->marks.at[flow->marks.count - 1], &span);
	if (flow->save_fd >= 0 && write(flow->save_fd, payload, length) != (ssize_t)length)
		err(1, "cannot save port %d", flow->port);
}

static void count_burst(struct flow *flow, __s64 time_ns)
{
	flow->burst = time_ns - flow->last_ns < BACK_TO_BACK_NS ? flow->burst + 1 : 1;
	flow->last_ns = time_ns;
	if (flow->burst > flow->longest_burst)
		flow->longest_burst = flow->burst;
}

void flow_receive(struct flow *flow, const struct datagram *datagram)
{
	size_t header = datagram->data[0] == RTP_PLAIN ? RTP_SIZE : 0;
	bool first = !flow->whole.packets;

	if (datagram->length > MARK_LENGTH && !memcmp(datagram->data, MARK, MARK_LENGTH)) {
		take_mark(flow, datagram);
		return;
	}
	if (datagram->length <= header || (datagram->length - header) % TS_SIZE) {
		flow->malformed++;
		return;
	}
	flow->ttl = first || flow->ttl == datagram->ttl ? datagram->ttl : -1;
	flow->tos = first || flow->tos == datagram->tos ? datagram->tos : -1;
	if (datagram->length > flow->largest)
		flow->largest = datagram->length;
	if (datagram->time_ns)
		count_burst(flow, datagram->time_ns);
	if (header)
		take_rtp_header(flow, datagram);
	take_payload(flow, datagram->data + header, datagram->length - header, datagram->time_ns);
}

static void span_print(const struct span *span)
{
	printf(" packets=%llu bytes=%llu offset=%llu", span->packets, span->bytes, span->offset);
	if (span->marked_ns)
		printf(" marked_us=%lld", span->marked_ns / 1000);
	if (!span->packets)
		return;
	printf(" part=%d", span->part);
	if (span->first_pcr_ns != TS_NONE)
		printf(" media_us=%lld", (span->last_pcr_ns - span->first_pcr_ns) / 1000);
	if (span->first_ns)
		printf(" first_us=%lld last_us=%lld longest_gap_us=%lld", span->first_ns / 1000,
		       span->last_ns / 1000, span->longest_gap_ns / 1000);
}

static void rtp_print(const struct rtp *rtp, __s64 late_ns)
{
	__s64 expected = rtp->highest_seq - rtp->first_seq + 1;

	printf(" rtp_packets=%llu", rtp->packets);
	if (!rtp->packets)
		return;
	printf(" payload_type=%d ssrc=%u first_seq=%lld lost=%lld reordered=%llu",
	       rtp->payload_type, rtp->ssrc, rtp->first_seq, expected - (__s64)rtp->packets,
	       rtp->reordered);
	lateness_print(&rtp->lateness, "rtp_", late_ns);
}

void flow_print(const struct flow *flow, __s64 late_ns)
{
	printf("%d", flow->port);
	span_print(&flow->whole);
	printf(" parts=%d sum=%016llx malformed=%llu breaks=%llu largest=%zu ttl=%d tos=%d",
	       flow->parts.count, flow->sum, flow->malformed, flow->breaks, flow->largest,
	       flow->ttl, flow->tos);
	printf(" frames=%llu", flow->frames);
	if (flow->longest_burst)
		printf(" burst=%d", flow->longest_burst);
	rtp_print(&flow->rtp, late_ns);
	lateness_print(&flow->lateness, "", late_ns);

	for (int i = 0; i < flow->parts.count; i++) {
		printf("\n%d.part%d", flow->port, i);
		span_print(&flow->parts.at[i]);
	}
	for (int i = 0; i < flow->marks.count; i++) {
		printf("\n%d.%s", flow->port, flow->marks.at[i].name);
		span_print(&flow->marks.at[i]);
	}
	printf("\n");
}
