/* SPDX-License-Identifier: GPL-2.0 */
/* What bursty_clip writes at the end of each video packet, for the load generator to read. */
#ifndef SELFTESTS_BURSTY_H
#define SELFTESTS_BURSTY_H

#include "ts.h"

#define BURSTY_PID		0x100
/* Seven bits a byte, with the eighth set so that no start code can appear. */
#define BURSTY_FIELD_SIZE	5
#define BURSTY_HEADERS_SIZE	80
#define BURSTY_STAMP_AT		(TS_SIZE - 3 * BURSTY_FIELD_SIZE)

struct bursty_stamp {
	__u32 number;		/* among the clip's video packets */
	__u64 due_us;
	__u32 step_us;		/* between the packets of its frame */
};

static inline void bursty_put_stamp(__u8 *packet, const struct bursty_stamp *stamp)
{
	const __u64 fields[] = { stamp->number, stamp->due_us, stamp->step_us };

	for (int i = 0; i < 3 * BURSTY_FIELD_SIZE; i++)
		packet[BURSTY_STAMP_AT + i] =
			0x80 | fields[i / BURSTY_FIELD_SIZE] >> 7 * (i % BURSTY_FIELD_SIZE);
}

static inline __u64 bursty_field(const __u8 *packet, int field)
{
	const __u8 *bytes = packet + BURSTY_STAMP_AT + field * BURSTY_FIELD_SIZE;
	__u64 value = 0;

	for (int i = 0; i < BURSTY_FIELD_SIZE; i++)
		value |= (bytes[i] & 0x7fULL) << 7 * i;
	return value;
}

static inline struct bursty_stamp bursty_stamp(const __u8 *packet)
{
	return (struct bursty_stamp) {
		.number = bursty_field(packet, 0),
		.due_us = bursty_field(packet, 1),
		.step_us = bursty_field(packet, 2),
	};
}

/* All between a packet's headers and its stamp is stuffing. */
static inline bool bursty_is_intact(const __u8 *packet)
{
	const __u8 *from = packet + (packet[1] & 0x40 ? BURSTY_HEADERS_SIZE : 4);

	return *from == 0xff && !memcmp(from, from + 1, packet + BURSTY_STAMP_AT - from - 1);
}

static inline bool bursty_is_stamped(const __u8 *packet)
{
	return ts_pid(packet) == BURSTY_PID && ts_has_payload(packet);
}

#endif /* SELFTESTS_BURSTY_H */
