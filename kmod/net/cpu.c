// SPDX-License-Identifier: GPL-2.0
/* Divides the time that the streams have taken by the work that they did in it. */

#include <linux/moduleparam.h>

#include "cpu.h"
#include "pacer.h"

/* What work is taken to cost until there has been enough of it to measure. */
#define FIRST_COST_NS	250
#define WINDOW_NS	(250 * NSEC_PER_MSEC)
/* Under a lighter load than this fraction of a CPU, the time goes on waking up. */
#define LIGHT_SHIFT	4
#define LEARNING_SHIFT	2

static unsigned int cpu_percent = 70;
module_param(cpu_percent, uint, 0644);
MODULE_PARM_DESC(cpu_percent, "Share of the CPUs that streams may book (default 70)");

DEFINE_PER_CPU(unsigned long, sbvs_cpu_work);
static atomic64_t workers_ns;

struct reading {
	u64 clock_ns;
	u64 pacers_ns;
	u64 workers_ns;
	unsigned long work;
};

/* Protects the next three. */
static DEFINE_SPINLOCK(cpu_lock);
static struct reading last;
static u64 cost_ns = FIRST_COST_NS;
static u64 reserved;

/* What was interrupted by another task is left out, since the time is not all its own. */
void sbvs_cpu_stop(struct sbvs_cpu_timer timer)
{
	struct sbvs_cpu_timer now = sbvs_cpu_start();

	if (now.switches == timer.switches)
		atomic64_add(now.start_ns - timer.start_ns, &workers_ns);
}

static void measure(void)
{
	struct reading now = { .clock_ns = ktime_get_ns() };
	u64 pacers_ns, sample_ns;
	unsigned int cpu;

	if (now.clock_ns - last.clock_ns < WINDOW_NS)
		return;
	now.pacers_ns = sbvs_pacers_runtime_ns();
	now.workers_ns = atomic64_read(&workers_ns);
	for_each_possible_cpu(cpu)
		now.work += READ_ONCE(per_cpu(sbvs_cpu_work, cpu));

	pacers_ns = now.pacers_ns - last.pacers_ns;
	if (pacers_ns > (now.clock_ns - last.clock_ns) >> LIGHT_SHIFT && now.work != last.work) {
		sample_ns = div64_u64(pacers_ns + now.workers_ns - last.workers_ns,
				      now.work - last.work) + 1;
		cost_ns += (sample_ns >> LEARNING_SHIFT) - (cost_ns >> LEARNING_SHIFT);
	}
	last = now;
}

static u32 budget(void)
{
	return min(READ_ONCE(cpu_percent), 10000U) * 10 * sbvs_nr_pacer_cpus();
}

static u64 capacity(void)
{
	measure();
	return div64_u64((u64)budget() * NSEC_PER_MSEC, cost_ns);
}

u64 sbvs_cpu_capacity(void)
{
	u64 work;

	spin_lock(&cpu_lock);
	work = capacity();
	spin_unlock(&cpu_lock);
	return work;
}

u64 sbvs_cpu_left(void)
{
	u64 work = sbvs_cpu_capacity();

	return work - min(work, READ_ONCE(reserved));
}

s64 sbvs_cpu_reserve(s64 work)
{
	u64 all;

	spin_lock(&cpu_lock);
	all = capacity();
	work = min_t(s64, work, all - min(all, reserved));
	WRITE_ONCE(reserved, reserved + work);
	spin_unlock(&cpu_lock);
	return work;
}

u64 sbvs_cpu_us(u64 work)
{
	return div_u64(work * READ_ONCE(cost_ns), NSEC_PER_USEC);
}

struct sbvs_cpu_use sbvs_cpu_use(void)
{
	u64 reserved_us = sbvs_cpu_us(READ_ONCE(reserved));

	return (struct sbvs_cpu_use){ budget(), DIV_ROUND_UP_ULL(reserved_us, USEC_PER_MSEC) };
}
