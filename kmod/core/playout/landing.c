// SPDX-License-Identifier: GPL-2.0
/*
 * A leading frame follows the key frame but is shown before it, and may refer to
 * pictures that the viewer never got. Timestamps tell which those are. Classes do
 * not, as some encoders make all their predicted frames of B slices.
 */

#include "landing.h"

/* So that a track with little or no video is soon back on the quick path. */
#define SLICES_BEFORE_KEY	64
#define SLICES_BETWEEN_FRAMES	1024

/* ISO 13818-1, 2.4.3 */
#define TS_HAS_ADAPTATION	0x20
#define PES_FLAGS		7
#define PES_HAS_PTS		0x80
#define PES_HAS_DTS		0x40
#define PES_STAMPS		9
#define STAMP_SIZE		5
#define STAMP_SIGN		((u64)1 << 32)

struct stamps {
	u64 pts;
	u64 dts;
};

static u64 read_stamp(const u8 *bytes)
{
	return (u64)(bytes[0] >> 1 & 7) << 30 | (u64)bytes[1] << 22 | (u64)(bytes[2] >> 1) << 15 |
	       (u64)bytes[3] << 7 | bytes[4] >> 1;
}

static bool read_stamps(const u8 *packet, struct stamps *stamps)
{
	u32 start = SBVS_TS_HEADER;
	const u8 *pes;

	if (packet[3] & TS_HAS_ADAPTATION)
		start += 1U + packet[SBVS_TS_HEADER];
	if (start + PES_STAMPS + 2 * STAMP_SIZE > SBVS_TS_PACKET)
		return false;
	pes = packet + start;
	if (pes[0] || pes[1] || pes[2] != 1 || !(pes[PES_FLAGS] & PES_HAS_PTS))
		return false;
	stamps->pts = read_stamp(pes + PES_STAMPS);
	stamps->dts = pes[PES_FLAGS] & PES_HAS_DTS ? read_stamp(pes + PES_STAMPS + STAMP_SIZE) :
						     stamps->pts;
	return true;
}

static bool is_before_key(const struct sbvs_landing *landing, u64 stamp)
{
	return (stamp - landing->key_pts) & STAMP_SIGN;
}

/* Returns whether a later frame can still be a leading one. */
static bool take_frame(struct sbvs_landing *landing, u8 importance, const u8 *packet)
{
	struct stamps stamps;

	/* A frame that nothing refers to can be left out even on suspicion. */
	if (!read_stamps(packet, &stamps)) {
		landing->dropping = landing->has_key && importance > SBVS_CLASS_B;
		return landing->has_key && importance > SBVS_CLASS_P;
	}
	if (!landing->has_key) {
		landing->has_key = true;
		landing->key_pts = stamps.pts;
	}
	/* Ingest gives a frame the class P if it holds anything that others need. */
	landing->dropping = importance > SBVS_CLASS_P && is_before_key(landing, stamps.pts);
	return is_before_key(landing, stamps.dts);
}

struct sbvs_landing sbvs_landing_begin(void)
{
	return (struct sbvs_landing){ .patience = SLICES_BEFORE_KEY };
}

bool sbvs_landing_drops(struct sbvs_landing *landing, const struct sbvs_slice *slice,
			const u8 *packet)
{
	if (sbvs_landing_is_over(landing) || (slice->flags & SBVS_SLICE_LEAD_IN))
		return false;
	if (slice->importance == SBVS_CLASS_VITAL) {
		landing->patience -= !landing->dropping;
		return false;
	}
	landing->patience = SLICES_BETWEEN_FRAMES;
	if ((slice->flags & SBVS_SLICE_FRAME) && !take_frame(landing, slice->importance, packet) &&
	    !landing->dropping)
		landing->patience = 0;
	return landing->dropping;
}
