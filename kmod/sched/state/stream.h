/* SPDX-License-Identifier: GPL-2.0 */
/* A stream plays one title to one destination. */
#ifndef _SBVS_SCHED_STATE_STREAM_H
#define _SBVS_SCHED_STATE_STREAM_H

#include <linux/cred.h>

#include "event.h"
#include "owner.h"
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
	u64 waits;
	u64 waited_us;
};

/* A stream at one instant. */
struct sbvs_stream_status {
	enum sbvs_state state;
	enum sbvs_obstacle obstacle;
	bool queued;
	s64 start_ns;		/* if it is waiting: when it starts, or S64_MAX */
	u64 position_us;
	u64 track_us;
	u64 until_us;
	const struct sbvs_map *map;
	u32 speed;
	u32 rtp_time;
	u16 rtp_seq;
	struct sbvs_counters counters;
};

/* When a stream starts, and how long it has waited for room. */
struct sbvs_wait {
	s64 start_ns;
	s64 from_ns;		/* when it would have started; 0 if it has not had to wait */
	u64 count;
	u64 earlier_ns;		/* of all waits but this */
};

struct sbvs_stream {
	struct sbvs_playout playout;
	struct sbvs_title *title;
	struct list_head in_schedule;
	struct sbvs_feed feed;
	struct sbvs_account *link;	/* NULL if its device limits nothing */
	u32 rendition;		/* that it was admitted to, though it may have fallen back */
	u32 head;		/* the oldest span in the queue whose block is not released */
	u64 early;		/* bit i: the span i beyond the tail has its block already */
	u32 loss;		/* how much was cut from its blocks of late */
	bool running;		/* when this cycle began */
	bool paused;
	u32 id;
	u32 flags;
	u64 until_us;
	const struct cred *cred;
	bool by_admin;
	u32 rival;		/* one that had its multicast group and port when it started */
	struct sbvs_tie *tie;	/* NULL unless it is tied */

	bool had_link;		/* and has left it, as its route moved */

	/* What events have reported so far. */
	u64 reported_missed;
	enum sbvs_obstacle reported_obstacle;

	struct sbvs_counters collected;	/* what the totals have of it; under their lock */

	/* What queries see while it is @frozen, which its pacer's lock protects. */
	struct sbvs_stream_status shown;
	bool frozen;
	struct sbvs_wait wait;	/* changes only while it is */
	struct rcu_head rcu;
};

#define sbvs_stream_event(stream, ...) ({					\
	const struct sbvs_stream *s = (stream);					\
	rcu_read_lock();							\
	sbvs_event(s->title->schedule, sbvs_title_name(s->title), s->id,	\
		   __VA_ARGS__);						\
	rcu_read_unlock();							\
})

int sbvs_streams_init(void);
/* After rcu_barrier(). */
void sbvs_streams_exit(void);

/* Opens the destination, so the program itself calls it. @work is the deferred work. */
struct sbvs_stream *sbvs_stream_alloc(const struct sbvs_stream_args *args,
				      sbvs_deferred_func_t *work, struct sbvs_reason *reason);

/* For a stream that is on no list and no pacer. Never waits for its socket or for a token. */
void sbvs_stream_free(struct sbvs_stream *stream);

/* Tells the owner of a tied stream. Unless the stream @lingers, this is its last notice. */
void sbvs_stream_post_notice(struct sbvs_stream *stream, enum sbvs_outcome outcome, bool lingers);

/* It may be called under RCU instead. */
struct sbvs_stream_status sbvs_stream_status(struct sbvs_stream *stream);
/* Between these two, a stream that is off its pacer can be changed without the pacer's lock. */
void sbvs_stream_freeze(struct sbvs_stream *stream);
void sbvs_stream_thaw(struct sbvs_stream *stream);
/* For a frozen stream. */
void sbvs_stream_end_wait(struct sbvs_stream *stream);

int sbvs_refuse_no_stream(u32 id, struct sbvs_reason *reason);

/* Refuses to play @map from @from_us to @until_us unless that makes sense. */
int sbvs_stream_check_range(const struct sbvs_map *map, u64 from_us, u64 until_us,
			    struct sbvs_reason *reason);

/* Moves a halted stream to the entry point of @map that is at or before @position_us. */
void sbvs_stream_seek(struct sbvs_stream *stream, const struct sbvs_map *map, u64 position_us);

/* Applies a halted stream's stop position, if that lies ahead of @position_us. */
void sbvs_stream_set_stop(struct sbvs_stream *stream, u64 position_us);

#endif /* _SBVS_SCHED_STATE_STREAM_H */
