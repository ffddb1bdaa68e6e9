/* SPDX-License-Identifier: GPL-2.0 */
/* Leaves out the leading frames of an open group of pictures that a stream has jumped to. */
#ifndef _SBVS_CORE_PLAYOUT_LANDING_H
#define _SBVS_CORE_PLAYOUT_LANDING_H

#include "thinning.h"

/* The first frames after a jump. Zeroed, it is over. */
struct sbvs_landing {
	u64 key_pts;
	u16 patience;		/* for how many more slices it waits for video */
	bool has_key;
	bool dropping;		/* the frame in hand */
};

struct sbvs_landing sbvs_landing_begin(void);

static inline bool sbvs_landing_is_over(const struct sbvs_landing *landing)
{
	return !landing->patience;
}

/*
 * Takes each slice from the entry point on. If @slice starts a frame, @packet has
 * its first SBVS_TS_PACKET bytes, and zeroes for those that it lacks.
 */
bool sbvs_landing_drops(struct sbvs_landing *landing, const struct sbvs_slice *slice,
			const u8 *packet);

#endif /* _SBVS_CORE_PLAYOUT_LANDING_H */
