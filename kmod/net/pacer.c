// SPDX-License-Identifier: GPL-2.0
/*
 * One real-time thread for each CPU runs the streams that are due, and looks at
 * no others. The network cycle is divided into slots of about a millisecond and
 * the streams are dealt over them, so their bursts do not meet on the wire and
 * a thread wakes at most once a slot.
 */

#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "pacer.h"

#define SLOT_US		1000
#define MAX_SLOTS	50

static unsigned int net_cycle_us = 20000;
module_param(net_cycle_us, uint, 0444);
MODULE_PARM_DESC(net_cycle_us, "Time between a stream's bursts, 1000 to 50000 (default 20000)");

struct sbvs_pacer {
	/* Protects @queue and @scratch, and whatever a run touches. */
	spinlock_t lock;
	struct timerqueue_head queue;
	struct page_frag scratch;
	struct task_struct *thread;
	unsigned int nr_attached;
} ____cacheline_aligned;

static struct sbvs_pacer *pacers;
static unsigned int nr_pacers;
static unsigned int slot_users[MAX_SLOTS];

u32 sbvs_net_cycle_ns(void)
{
	return net_cycle_us * NSEC_PER_USEC;
}

s64 sbvs_paced_tick(const struct sbvs_paced *paced, s64 when)
{
	u32 cycle = sbvs_net_cycle_ns(), past;

	div_u64_rem(when + cycle - paced->slot * SLOT_US * NSEC_PER_USEC, cycle, &past);
	return past ? when + cycle - past : when;
}

static void dequeue(struct sbvs_paced *paced)
{
	if (timerqueue_node_queued(&paced->node))
		timerqueue_del(&paced->pacer->queue, &paced->node);
}

static void run(struct sbvs_pacer *pacer, struct sbvs_paced *paced, s64 now)
{
	s64 next;

	dequeue(paced);
	next = paced->run(paced, now, &pacer->scratch);
	if (next == SBVS_PACE_STOP)
		return;
	paced->node.expires = next == SBVS_PACE_AGAIN ? now :
			      sbvs_paced_tick(paced, max(next, now + 1));
	timerqueue_add(&pacer->queue, &paced->node);
}

static int pace(void *data)
{
	struct sbvs_pacer *pacer = data;

	for (;;) {
		struct timerqueue_node *first;
		ktime_t now, wake;

		spin_lock_bh(&pacer->lock);
		first = timerqueue_getnext(&pacer->queue);
		wake = first ? first->expires : KTIME_MAX;
		now = ktime_get();
		if (wake <= now) {
			run(pacer, container_of(first, struct sbvs_paced, node), now);
			spin_unlock_bh(&pacer->lock);
			cond_resched();
			continue;
		}

		set_current_state(TASK_IDLE);
		spin_unlock_bh(&pacer->lock);
		if (kthread_should_stop())
			break;
		schedule_hrtimeout(first ? &wake : NULL, HRTIMER_MODE_ABS);
	}
	__set_current_state(TASK_RUNNING);
	return 0;
}

void sbvs_paced_lock(struct sbvs_paced *paced)
	__acquires(&paced->pacer->lock)
{
	spin_lock_bh(&paced->pacer->lock);
}

void sbvs_paced_unlock(struct sbvs_paced *paced)
	__releases(&paced->pacer->lock)
{
	spin_unlock_bh(&paced->pacer->lock);
}

void sbvs_paced_start(struct sbvs_paced *paced, s64 when)
{
	struct sbvs_pacer *pacer = paced->pacer;
	bool earliest;

	spin_lock_bh(&pacer->lock);
	paced->node.expires = sbvs_paced_tick(paced, when);
	earliest = timerqueue_add(&pacer->queue, &paced->node);
	spin_unlock_bh(&pacer->lock);

	if (earliest)
		wake_up_process(pacer->thread);
}

void sbvs_paced_stop(struct sbvs_paced *paced)
{
	spin_lock_bh(&paced->pacer->lock);
	dequeue(paced);
	spin_unlock_bh(&paced->pacer->lock);
}

void sbvs_paced_attach(struct sbvs_paced *paced)
{
	unsigned int i;

	timerqueue_init(&paced->node);
	paced->slot = 0;
	for (i = 1; i < net_cycle_us / SLOT_US; i++) {
		if (slot_users[i] < slot_users[paced->slot])
			paced->slot = i;
	}
	paced->pacer = &pacers[0];
	for (i = 1; i < nr_pacers; i++) {
		if (pacers[i].nr_attached < paced->pacer->nr_attached)
			paced->pacer = &pacers[i];
	}
	slot_users[paced->slot]++;
	paced->pacer->nr_attached++;
}

void sbvs_paced_detach(struct sbvs_paced *paced)
{
	sbvs_paced_stop(paced);
	slot_users[paced->slot]--;
	paced->pacer->nr_attached--;
}

/* The CPU is only a preference: a pacer whose CPU goes offline carries on elsewhere. */
static int add_pacer(unsigned int cpu)
{
	struct sbvs_pacer *pacer = &pacers[nr_pacers];

	spin_lock_init(&pacer->lock);
	timerqueue_init_head(&pacer->queue);
	pacer->thread = kthread_create_on_node(pace, pacer, cpu_to_node(cpu), "sbvs-pacer/%u", cpu);
	if (IS_ERR(pacer->thread))
		return PTR_ERR(pacer->thread);

	set_cpus_allowed_ptr(pacer->thread, cpumask_of(cpu));
	sched_set_fifo(pacer->thread);
	wake_up_process(pacer->thread);
	nr_pacers++;
	return 0;
}

int sbvs_pacers_init(void)
{
	unsigned int cpu;
	int err;

	if (net_cycle_us < SLOT_US || net_cycle_us > MAX_SLOTS * SLOT_US) {
		pr_err("net_cycle_us must be from %u to %u\n", SLOT_US, MAX_SLOTS * SLOT_US);
		return -EINVAL;
	}

	pacers = kcalloc(nr_cpu_ids, sizeof(*pacers), GFP_KERNEL);
	if (!pacers)
		return -ENOMEM;

	for_each_online_cpu(cpu) {
		err = add_pacer(cpu);
		if (err) {
			sbvs_pacers_exit();
			return err;
		}
	}
	return 0;
}

void sbvs_pacers_exit(void)
{
	while (nr_pacers) {
		struct sbvs_pacer *pacer = &pacers[--nr_pacers];

		kthread_stop(pacer->thread);
		if (pacer->scratch.page)
			put_page(pacer->scratch.page);
	}
	kfree(pacers);
}
