// SPDX-License-Identifier: GPL-2.0
/*
 * A drive can spend many seconds on a bad sector, so streams do not ask for one
 * again at once. An error does not say which sector it was, so a place is a whole
 * transfer. Nor does it say whether the fault will pass, so a place is tried again
 * after a minute, and then ever more rarely.
 */

#include "bad_places.h"
#include "disk.h"

#define FIRST_REST_NS	(60 * NSEC_PER_SEC)
#define MAX_STRIKES	8

static bool overlaps(const struct sbvs_bad_place *place, const struct sbvs_io *io)
{
	return io->sector < place->end && place->start < sbvs_io_end(io);
}

static bool lies_within(const struct sbvs_bad_place *place, const struct sbvs_io *io)
{
	return io->sector <= place->start && place->end <= sbvs_io_end(io);
}

/* The place that @io has met again, or else a new one. A full list loses the next that is due. */
static struct sbvs_bad_place *place_for(struct sbvs_bad_places *bad, const struct sbvs_io *io)
{
	struct sbvs_bad_place *place, *next_due = bad->places;

	for (place = bad->places; place < bad->places + bad->count; place++) {
		if (overlaps(place, io))
			return place;
		if (place->retry_ns < next_due->retry_ns)
			next_due = place;
	}
	place = bad->count < SBVS_MAX_BAD_PLACES ? &bad->places[bad->count++] : next_due;
	*place = (struct sbvs_bad_place){};
	return place;
}

void sbvs_bad_places_failed(struct sbvs_bad_places *bad, const struct sbvs_io *io)
{
	bool maybe_merged = (io->joined || io->followed) && !(io->op & REQ_NOMERGE);
	struct sbvs_bad_place *place;
	u64 now = ktime_get_ns();

	if (!io->length)
		return;
	place = place_for(bad, io);
	if (place->strikes < MAX_STRIKES && now >= place->retry_ns)
		place->strikes++;
	place->start = io->sector;
	place->end = sbvs_io_end(io);
	place->retry_ns = now + ((u64)FIRST_REST_NS << (place->strikes - 1));
	place->certain = !op_is_write(io->op) && !sbvs_io_fails_fast(io) && !maybe_merged;
}

/*
 * A write to any part of a place begins its repair, or puts its space to another use. A check
 * reads it in chunks, from its start.
 */
void sbvs_bad_places_succeeded(struct sbvs_bad_places *bad, const struct sbvs_io *io)
{
	u32 i = bad->count;

	while (i--) {
		struct sbvs_bad_place *place = &bad->places[i];

		if (!overlaps(place, io))
			continue;
		if (op_is_write(io->op) || lies_within(place, io))
			*place = bad->places[--bad->count];
		else if (io->sector <= place->start)
			place->start = sbvs_io_end(io);
	}
}

/* The last copy is refused only if it is sure to fail. */
bool sbvs_bad_places_refuse(const struct sbvs_bad_places *bad, const struct sbvs_io *io)
{
	const struct sbvs_bad_place *place;

	for (place = bad->places; place < bad->places + bad->count; place++) {
		if (!overlaps(place, io) || ktime_get_ns() >= place->retry_ns)
			continue;
		if (sbvs_io_fails_fast(io) || (place->certain && lies_within(place, io)))
			return true;
	}
	return false;
}

bool sbvs_bad_places_overlap(const struct sbvs_bad_places *bad, const struct sbvs_io *io)
{
	const struct sbvs_bad_place *place;

	for (place = bad->places; place < bad->places + bad->count; place++) {
		if (overlaps(place, io))
			return true;
	}
	return false;
}
