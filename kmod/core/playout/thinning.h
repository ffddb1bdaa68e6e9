/* SPDX-License-Identifier: GPL-2.0 */
/* Decides which frames a stream leaves out when its blocks were cut short. */
#ifndef _SBVS_CORE_PLAYOUT_THINNING_H
#define _SBVS_CORE_PLAYOUT_THINNING_H

#include "../base.h"

#define SBVS_TS_PACKET		188
#define SBVS_TS_HEADER		4

enum sbvs_chain {
	SBVS_CHAIN_WHOLE,
	SBVS_CHAIN_BROKEN,	/* a frame that others refer to was left out */
	SBVS_CHAIN_LEADING,	/* past the next entry point, whose B-frames may still look back */
};

/* Chooses what a stream sends of blocks that were cut short. Zeroed, nothing is amiss. */
struct sbvs_thinner {
	enum sbvs_chain chain;
	bool dropping;		/* the frame in hand */
	bool gap;		/* video was left out since the last that was sent */
	bool at_entry;		/* the next frame is an entry point's; its user sets this */
};

static inline bool sbvs_thinner_idle(const struct sbvs_thinner *thinner)
{
	return thinner->chain == SBVS_CHAIN_WHOLE && !thinner->gap;
}

/*
 * Takes each slice once, in order. @nr_classes are those that its block has,
 * and for its last frame, which may run on, those that the next has too.
 */
bool sbvs_thinner_drops(struct sbvs_thinner *thinner, const struct sbvs_slice *slice,
			u32 nr_classes);

/* Fills @packet with one that excuses the gap before the transport packet that starts at @next. */
bool sbvs_gap_marker(u8 *packet, const u8 *next);

#endif /* _SBVS_CORE_PLAYOUT_THINNING_H */
