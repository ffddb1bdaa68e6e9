/* SPDX-License-Identifier: GPL-2.0 */
/* Remembers where a disk's transfers have failed. Its user supplies the locking. */
#ifndef _SBVS_ARRAY_BAD_PLACES_H
#define _SBVS_ARRAY_BAD_PLACES_H

#include <linux/types.h>

#define SBVS_MAX_BAD_PLACES 128

struct sbvs_io;

/* Zeroed, it is empty. */
struct sbvs_bad_places {
	u32 count;
	struct sbvs_bad_place {
		sector_t start;
		sector_t end;
		u64 retry_ns;	/* until then it is read around */
		u8 strikes;
		bool certain;	/* it failed by itself, despite the drive's full effort */
	} places[SBVS_MAX_BAD_PLACES];
};

void sbvs_bad_places_failed(struct sbvs_bad_places *bad, const struct sbvs_io *io);
void sbvs_bad_places_succeeded(struct sbvs_bad_places *bad, const struct sbvs_io *io);

/* Whether a stream's read is to fail without troubling the drive. */
bool sbvs_bad_places_refuse(const struct sbvs_bad_places *bad, const struct sbvs_io *io);

bool sbvs_bad_places_overlap(const struct sbvs_bad_places *bad, const struct sbvs_io *io);

#endif /* _SBVS_ARRAY_BAD_PLACES_H */
