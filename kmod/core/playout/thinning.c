// SPDX-License-Identifier: GPL-2.0
/* A frame is sent whole or not at all, and only if all that it refers to was sent. */

#include "thinning.h"

/* ISO 13818-1, 2.4.3 */
#define TS_SYNC			0x47
#define TS_PID_HIGH		0x1f
#define TS_ADAPTATION_ONLY	0x20
#define TS_COUNTER		0x0f
#define TS_DISCONTINUITY	0x80
#define TS_STUFFING		0xff

static void follow_chain(struct sbvs_thinner *thinner, u8 importance)
{
	if (thinner->at_entry && thinner->chain == SBVS_CHAIN_BROKEN)
		thinner->chain = SBVS_CHAIN_LEADING;
	else if (importance <= SBVS_CLASS_P && thinner->chain == SBVS_CHAIN_LEADING)
		thinner->chain = SBVS_CHAIN_WHOLE;
	thinner->at_entry = false;
}

static bool can_be_decoded(enum sbvs_chain chain, u8 importance)
{
	if (chain == SBVS_CHAIN_BROKEN)
		return importance == SBVS_CLASS_I;
	return chain == SBVS_CHAIN_WHOLE || importance <= SBVS_CLASS_P;
}

bool sbvs_thinner_drops(struct sbvs_thinner *thinner, const struct sbvs_slice *slice,
			u32 nr_classes)
{
	u8 importance = slice->importance;

	if (importance == SBVS_CLASS_VITAL)
		return false;
	if (slice->flags & SBVS_SLICE_FRAME) {
		follow_chain(thinner, importance);
		thinner->dropping = !can_be_decoded(thinner->chain, importance);
	}
	if (importance >= nr_classes) {
		thinner->dropping = true;
		if (importance <= SBVS_CLASS_B)
			thinner->chain = SBVS_CHAIN_BROKEN;
	}
	thinner->gap |= thinner->dropping;
	return thinner->dropping;
}

/* A packet without payload repeats the counter of the one before it. */
bool sbvs_gap_marker(u8 *packet, const u8 *next)
{
	u32 i;

	if (next[0] != TS_SYNC)
		return false;
	packet[0] = TS_SYNC;
	packet[1] = next[1] & TS_PID_HIGH;
	packet[2] = next[2];
	packet[3] = TS_ADAPTATION_ONLY | ((next[3] - 1) & TS_COUNTER);
	packet[4] = SBVS_TS_PACKET - SBVS_TS_HEADER - 1;
	packet[5] = TS_DISCONTINUITY;
	for (i = 6; i < SBVS_TS_PACKET; i++)
		packet[i] = TS_STUFFING;
	return true;
}
