/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Measures what sending costs on this machine, and shares out the CPUs' time.
 * Work is counted in datagrams, as in core/cycle/demand.h.
 */
#ifndef _SBVS_NET_CPU_H
#define _SBVS_NET_CPU_H

#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/sched/clock.h>

DECLARE_PER_CPU(unsigned long, sbvs_cpu_work);

static inline void sbvs_cpu_count(u32 work)
{
	this_cpu_add(sbvs_cpu_work, work);
}

/* Times what a worker does for the streams. The pacers' own time is known without it. */
struct sbvs_cpu_timer {
	u64 start_ns;
	unsigned long switches;
};

static inline struct sbvs_cpu_timer sbvs_cpu_start(void)
{
	return (struct sbvs_cpu_timer){ local_clock(), current->nvcsw + current->nivcsw };
}

void sbvs_cpu_stop(struct sbvs_cpu_timer timer);

/* These are in work a second. */
u64 sbvs_cpu_capacity(void);
u64 sbvs_cpu_left(void);
/* Takes up to @work, or with a negative one gives it back. Returns what it has taken. */
s64 sbvs_cpu_reserve(s64 work);

/* In thousandths of one CPU. */
struct sbvs_cpu_use {
	u32 budget;
	u32 reserved;
};

struct sbvs_cpu_use sbvs_cpu_use(void);
/* The time in each second that @work takes. */
u64 sbvs_cpu_us(u64 work);

#endif /* _SBVS_NET_CPU_H */
