/* SPDX-License-Identifier: GPL-2.0 */
/* Writes RTP headers, and the framing that interleaves them on a TCP link. */
#ifndef _SBVS_NET_RTP_H
#define _SBVS_NET_RTP_H

#include <linux/kernel.h>

#include <asm/byteorder.h>

#define SBVS_RTP_VERSION_2	(2U << 30)
#define SBVS_RTP_MP2T		(33U << 16)	/* RFC 3551 */

struct sbvs_rtp_header {
	__be32 type_and_seq;
	__be32 time;
	__be32 ssrc;
} __packed;

/* RFC 2326, 10.12 */
struct sbvs_frame_header {
	u8 dollar;
	u8 channel;
	__be16 length;
} __packed;

#define SBVS_RTP_SIZE		sizeof(struct sbvs_rtp_header)
#define SBVS_FRAMED_RTP_SIZE	(sizeof(struct sbvs_frame_header) + SBVS_RTP_SIZE)

struct sbvs_rtp {
	__be32 ssrc;
	u32 epoch;
	u16 seq;	/* the next datagram's */
	u8 channel;	/* on a link */
};

/* MPEG's 90 kHz, with 32 bits of fraction. That is fast by one part in a billion. */
#define SBVS_RTP_TICKS_PER_US	DIV_ROUND_UP(90ULL << 32, 1000)

static inline u32 sbvs_rtp_time(const struct sbvs_rtp *rtp, u64 stream_us)
{
	return rtp->epoch + upper_32_bits(stream_us * SBVS_RTP_TICKS_PER_US);
}

static inline void sbvs_rtp_set_time(struct sbvs_rtp *rtp, u64 stream_us, u32 time)
{
	rtp->epoch += time - sbvs_rtp_time(rtp, stream_us);
}

/* Numbers the next datagram. */
static inline void sbvs_rtp_write(struct sbvs_rtp *rtp, struct sbvs_rtp_header *header,
				  u64 stream_us)
{
	header->type_and_seq = htonl(SBVS_RTP_VERSION_2 | SBVS_RTP_MP2T | rtp->seq++);
	header->time = htonl(sbvs_rtp_time(rtp, stream_us));
	header->ssrc = rtp->ssrc;
}

/* For a payload of @size bytes. Returns where its RTP header goes. */
static inline void *sbvs_rtp_frame(const struct sbvs_rtp *rtp, struct sbvs_frame_header *frame,
				   u32 size)
{
	frame->dollar = '$';
	frame->channel = rtp->channel;
	frame->length = htons(SBVS_RTP_SIZE + size);
	return frame + 1;
}

#endif /* _SBVS_NET_RTP_H */
