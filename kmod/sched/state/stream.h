/* SPDX-License-Identifier: GPL-2.0 */
/* A stream plays one title to one destination. */
#ifndef _SBVS_SCHED_STATE_STREAM_H
#define _SBVS_SCHED_STATE_STREAM_H

#include <linux/cred.h>

#include "event.h"
#include "owner.h"
#include "reservation.h"
#include "sched/playout/playout.h"
#include "title.h"
#include "uapi/sbvs_netlink.h"

/* Of struct sbvs_stream, by id. */
extern struct xarray sbvs_streams;

/* Documentation/reference/uapi.md says what each counts. */
struct sbvs_counters {
	u64 packets;
	u64 bytes;
	u64 late;
	u64 dropped;
	u64 missed;
	u64 shed;
	u64 stalls;
};

struct sbvs_stream {
	struct sbvs_playout playout;
	struct sbvs_title *title;
	struct list_head in_schedule;
	struct sbvs_reservation reservation;
	u32 head;		/* the oldest span in the queue whose block is not released */
	u64 early;		/* bit i: the span i beyond the tail has its block already */
	u32 retry_in;		/* cycles until it asks again for a booking */
	u32 loss;		/* how much was cut from its blocks of late */
	bool running;		/* when this cycle began */
	u32 id;
	u32 flags;
	bool paused;
	u64 until_us;
	const struct cred *cred;

	/* If it is tied. */
	struct sbvs_owner *owner;
	struct list_head in_owner;
	struct sbvs_queued_notice *notice;

	/* What events have reported so far. */
	u64 reported_missed;
	bool reported_unroutable;

	struct sbvs_counters collected;	/* what the totals have of it */
};

/* A stream at one instant. */
struct sbvs_stream_status {
	enum sbvs_state state;
	u64 position_us;
	u32 speed;
	u32 rtp_time;
	u16 rtp_seq;
	struct sbvs_counters counters;
};

#define sbvs_stream_event(stream, ...) ({					\
	const struct sbvs_stream *s = (stream);					\
	sbvs_event(s->title->schedule, s->title->name, s->id, __VA_ARGS__);	\
})

/* Opens the destination, so it is called without sbvs_lock. @work is the deferred work. */
struct sbvs_stream *sbvs_stream_alloc(const struct sbvs_stream_args *args,
				      sbvs_deferred_func_t *work, struct sbvs_reason *reason);

/* For a stream that is on no list and no pacer. Never waits for its socket or for a token. */
void sbvs_stream_free(struct sbvs_stream *stream);

/* Tells the owner of a tied stream. Unless the stream @lingers, this is its last notice. */
void sbvs_stream_post_notice(struct sbvs_stream *stream, enum sbvs_outcome outcome, bool lingers);

struct sbvs_stream_status sbvs_stream_status(struct sbvs_stream *stream);

/* Refuses to play @map from @from_us to @until_us unless that makes sense. */
int sbvs_stream_check_range(const struct sbvs_map *map, u64 from_us, u64 until_us,
			    struct sbvs_reason *reason);

/* Moves a halted stream to the entry point of @map that is at or before @position_us. */
void sbvs_stream_seek(struct sbvs_stream *stream, const struct sbvs_map *map, u64 position_us);

/* Applies a halted stream's stop position, if that lies ahead of @position_us. */
void sbvs_stream_set_stop(struct sbvs_stream *stream, u64 position_us);

#endif /* _SBVS_SCHED_STATE_STREAM_H */
