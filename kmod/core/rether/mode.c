// SPDX-License-Identifier: GPL-2.0
/* Changes a node's mode and parameters, and sets the time at which it misses the token. */

#include "private.h"

void sbvs_ring_set_params(struct sbvs_ring *ring, const struct sbvs_ring_params *params)
{
	ring->params = *params;
	ring->times = sbvs_params_times(params, ring->mtu);
	ring->joiners.count = 0;
}

void sbvs_ring_set_mode(struct sbvs_ring *ring, enum sbvs_ring_mode mode, s64 now)
{
	if (ring->mode == SBVS_RING_FREE) {
		ring->last_turn = now;
		ring->joiners.count = 0;
	}
	ring->mode = mode;
	ring->tries = 0;
	ring->holding = false;
	ring->place = -1;
	ring->token.members.count = 0;
	ring->deadline = mode == SBVS_RING_FREE ? SBVS_NEVER : now;
	ring->pending &= 1U << SBVS_RETHER_STALE;

	if (mode == SBVS_RING_FREE)
		ring->fallen_back = false;
	if (mode == SBVS_RING_TOKEN) {
		ring->cycle_seen = SBVS_NEVER;
		ring->stats.rotation = 0;
		ring->stats.worst_rotation = 0;
		ring->notify(ring, SBVS_RETHER_EVENT_RING_STARTED, 0);
	}
}

void sbvs_ring_note_cycle(struct sbvs_ring *ring, s64 now)
{
	struct sbvs_ring_stats *stats = &ring->stats;

	if (ring->cycle_seen != SBVS_NEVER) {
		s64 took = now - ring->cycle_seen;

		stats->rotation = stats->rotation ? (7 * stats->rotation + took) >> 3 : took;
		stats->worst_rotation = sbvs_max(stats->worst_rotation, took);
	}
	ring->cycle_seen = now;
}

void sbvs_ring_watch(struct sbvs_ring *ring, s64 now, s64 heartbeat)
{
	const struct sbvs_roster *members = &ring->token.members;
	int rank = ring->place - sbvs_roster_find(members, ring->watcher);

	if (rank < 0)
		rank += members->count;
	ring->tries = 0;
	ring->deadline = now + (ring->place < 0 ? SILENT_CYCLES * ring->times.cycle :
				heartbeat + (1 + rank) * ring->times.slack);
}
