/* SPDX-License-Identifier: GPL-2.0 */
/*
 * As much of MPEG-TS (ISO 13818-1) and RTP (RFC 3550) as the test programs
 * read. They share nothing with the server, so as not to share its mistakes.
 */
#ifndef SELFTESTS_TS_H
#define SELFTESTS_TS_H

#include <linux/types.h>
#include <stdbool.h>
#include <string.h>

#define TS_SIZE		188
#define TS_SYNC		0x47
#define TS_NULL_PID	0x1fff
#define TS_NONE		(-1)
#define RTP_SIZE	12
#define RTP_PLAIN	0x80	/* version 2; no padding, extension or CSRC */
#define RTP_MP2T	33
#define RTP_HZ		90000

static inline __u64 big_endian(const __u8 *bytes, int count)
{
	__u64 value = 0;

	while (count--)
		value = value << 8 | *bytes++;
	return value;
}

static inline unsigned int ts_pid(const __u8 *packet)
{
	return big_endian(packet + 1, 2) & 0x1fff;
}

static inline bool ts_has_payload(const __u8 *packet)
{
	return packet[3] & 0x10;
}

static inline unsigned int ts_adaptation_flags(const __u8 *packet)
{
	return (packet[3] & 0x20) && packet[4] ? packet[5] : 0;
}

static inline bool ts_is_discontinuity(const __u8 *packet)
{
	return ts_adaptation_flags(packet) & 0x80;
}

static inline bool ts_starts_video_frame(const __u8 *packet)
{
	int at = packet[3] & 0x20 ? 5 + packet[4] : 4;

	return (packet[1] & 0x40) && at + 4 <= TS_SIZE && big_endian(packet + at, 4) >> 4 == 0x1e;
}

static inline __s64 ts_pcr_ns(const __u8 *packet)
{
	__u64 field;

	if (!(ts_adaptation_flags(packet) & 0x10))
		return TS_NONE;
	field = big_endian(packet + 6, 6);
	return ((field >> 15) * 300 + (field & 0x1ff)) * 1000 / 27;
}

/* FNV's steps, a word at a time: cheap enough for a gigabyte under emulation. */
static inline __u64 ts_sum(__u64 sum, const __u8 *packet)
{
	__u32 word;

#pragma GCC unroll 47
	for (int i = 0; i < TS_SIZE; i += sizeof(word)) {
		memcpy(&word, packet + i, sizeof(word));
		sum = (sum ^ word) * 0x100000001b3;
	}
	return sum;
}

#endif /* SELFTESTS_TS_H */
