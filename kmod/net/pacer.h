/* SPDX-License-Identifier: GPL-2.0 */
/* Pacers are the threads that run each stream when its datagrams are due. */
#ifndef _SBVS_NET_PACER_H
#define _SBVS_NET_PACER_H

#include <linux/mm_types.h>
#include <linux/timerqueue.h>

/* What a run may return besides a clock time, which is put off to the next tick. */
#define SBVS_PACE_STOP	0	/* until sbvs_paced_start() */
#define SBVS_PACE_AGAIN	1	/* as soon as the others that are due have run */

#define SBVS_MAX_SLOTS	50
/* A stream ticks at most 2 to this power times in a network cycle. */
#define SBVS_MAX_HALVINGS 8

/* How many streams tick in each millisecond of the network cycle. */
struct sbvs_slots {
	u32 users[SBVS_MAX_SLOTS];
	u32 total;
};

/* Something that is run at ticks of its own, a network cycle apart or a fraction of one. */
struct sbvs_paced {
	struct timerqueue_node node;
	struct list_head peers;		/* those with the same tick, or the pacer's that are due */
	struct sbvs_pacer *pacer;
	u16 slot;
	u16 halvings;			/* of the time between its ticks; a run may change it */
	u32 weight;

	/* Called under the pacer's lock and RCU's. @scratch is the pacer's, for packet headers. */
	s64 (*run)(struct sbvs_paced *paced, s64 now, struct page_frag *scratch);
};

int sbvs_pacers_init(void);
void sbvs_pacers_exit(void);

extern unsigned int sbvs_net_cycle_us;

static inline u32 sbvs_net_cycle_ns(void)
{
	return sbvs_net_cycle_us * NSEC_PER_USEC;
}

/* Those that are online. */
unsigned int sbvs_nr_pacer_cpus(void);
u64 sbvs_pacers_runtime_ns(void);

/* What decides a stream's pacer and its slot. */
struct sbvs_pace_wish {
	u32 weight;
	u64 all_weight;		/* that the pacers can bear between them */
	int numa_node;		/* of its network card, or NUMA_NO_NODE */
	bool evenly;		/* or else it keeps to a few slots while the load is light */
};

/* Takes a pacer, and a slot that is as far as may be from the @neighbours', which it joins. */
void sbvs_paced_attach(struct sbvs_paced *paced, struct sbvs_slots *neighbours,
		       const struct sbvs_pace_wish *wish);
void sbvs_paced_detach(struct sbvs_paced *paced, struct sbvs_slots *neighbours);

/* Runs a stopped @paced at its first tick from @when. */
void sbvs_paced_start(struct sbvs_paced *paced, s64 when);

/* On return it is not running, and will not run. */
void sbvs_paced_stop(struct sbvs_paced *paced);

/* Keeps @paced from running meanwhile. */
void sbvs_paced_lock(struct sbvs_paced *paced);
void sbvs_paced_unlock(struct sbvs_paced *paced);

typedef bool sbvs_errand_func_t(struct sbvs_paced *paced, s64 now, struct page_frag *scratch);

/*
 * Has the pacer call @func at once, as it would a run, and sleeps for the result. What
 * another CPU sent could overtake the packets that still wait in the pacer's backlog.
 */
bool sbvs_paced_call(struct sbvs_paced *paced, sbvs_errand_func_t *func);

/* Its first tick at or after @when. */
s64 sbvs_paced_tick(const struct sbvs_paced *paced, s64 when);

#endif /* _SBVS_NET_PACER_H */
