// SPDX-License-Identifier: GPL-2.0
/*
 * One real-time thread for each CPU that is not isolated runs the streams that
 * are due, and looks at no others. The network cycle is divided into slots of a
 * millisecond and the streams are dealt over them, so that their bursts do not
 * all meet on the wire and a thread seldom wakes more than once a slot.
 */

#include <linux/completion.h>
#include <linux/cpu.h>
#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sched.h>
#include <linux/sched/isolation.h>

#include "lib/alloc.h"
#include "pacer.h"

#define SLOT_US		1000

/* A wake-up costs as much as two streams' bursts, so a light load keeps to a few slots. */
#define FAVOURED_EVERY	5
#define HEAD_START	64

/* Up to 70 Mb/s, a stream's ticks are halved no more often than this. */
#define USUAL_HALVINGS	4

/* The most streams that are run before the lock is dropped and the clock is read again. */
#define MAX_RUNS	8

/* A pacer that is busier than this gives up its priority, or it would starve those who feed it. */
#define BUSY_PERCENT	85
#define BUSY_WINDOW_NS	(50 * NSEC_PER_MSEC)

/* A pacer that takes longer than this to start an errand has been kept off its CPU. */
#define ERRAND_WAIT_MS	50

unsigned int sbvs_net_cycle_us = 20000;
module_param_named(net_cycle_us, sbvs_net_cycle_us, uint, 0444);
MODULE_PARM_DESC(net_cycle_us, "Time between a stream's bursts, 1000 to 50000 (default 20000)");

struct errand {
	struct list_head in_pacer;
	struct sbvs_paced *paced;
	sbvs_errand_func_t *func;
	bool result;
	struct completion done;
};

struct sbvs_pacer {
	/* Protects all down to @scratch, and whatever a run touches. */
	spinlock_t lock;
	struct list_head errands;
	struct list_head due;
	/* Most of a slot's streams have the same next tick, so one leader is queued for all. */
	struct timerqueue_head queue;
	struct sbvs_paced *leader;	/* queued, and likely to have the next one's tick */
	struct page_frag scratch;
	struct task_struct *thread;
	unsigned int cpu;
	u64 weight;			/* of its streams; under attach_lock */

	/* The thread's own. */
	s64 window_start_ns;
	u64 window_runtime_ns;
	bool yielding;
} ____cacheline_aligned;

static struct sbvs_pacer **pacers;
static struct cpumask pacer_cpus;
static enum cpuhp_state hotplug_state;
static unsigned int nr_pacers;

/* Protects all struct sbvs_slots, and the pacers' weights. */
static DEFINE_SPINLOCK(attach_lock);
static struct sbvs_slots slots;

s64 sbvs_paced_tick(const struct sbvs_paced *paced, s64 when)
{
	u32 period = sbvs_net_cycle_ns() >> paced->halvings, past;

	div_u64_rem(when + sbvs_net_cycle_ns() - paced->slot * SLOT_US * NSEC_PER_USEC, period,
		    &past);
	return past ? when + period - past : when;
}

static void dequeue(struct sbvs_pacer *pacer, struct sbvs_paced *paced)
{
	timerqueue_del(&pacer->queue, &paced->node);
	if (pacer->leader == paced)
		pacer->leader = NULL;
}

static void cancel(struct sbvs_pacer *pacer, struct sbvs_paced *paced)
{
	if (timerqueue_node_queued(&paced->node)) {
		struct sbvs_paced *successor = list_next_entry(paced, peers);

		dequeue(pacer, paced);
		successor->node.expires = paced->node.expires;
		if (successor != paced)
			timerqueue_add(&pacer->queue, &successor->node);
	}
	list_del_init(&paced->peers);
}

/* Returns the first tick that has yet to come. */
static s64 collect_due(struct sbvs_pacer *pacer, s64 now)
{
	struct timerqueue_node *first;

	while ((first = timerqueue_getnext(&pacer->queue)) && first->expires <= now) {
		struct sbvs_paced *paced = container_of(first, struct sbvs_paced, node);
		struct list_head all;

		dequeue(pacer, paced);
		list_add_tail(&all, &paced->peers);
		list_splice_tail(&all, &pacer->due);
	}
	return first ? first->expires : KTIME_MAX;
}

/* Takes @paced off the front of those that are due, as its run returned @next. */
static void requeue(struct sbvs_pacer *pacer, struct sbvs_paced *paced, s64 next, s64 now)
{
	if (next == SBVS_PACE_AGAIN) {
		list_move_tail(&paced->peers, &pacer->due);
		return;
	}
	list_del_init(&paced->peers);
	if (next == SBVS_PACE_STOP)
		return;
	paced->node.expires = sbvs_paced_tick(paced, max(next, now + 1));
	timerqueue_add(&pacer->queue, &paced->node);
	if (paced->node.expires <= now + (sbvs_net_cycle_ns() >> paced->halvings))
		pacer->leader = paced;
}

/* Whether @paced is next due at its leader's tick, which is the first of its slot after now. */
static bool follows(const struct sbvs_paced *paced, const struct sbvs_paced *leader, s64 next)
{
	return leader && leader->slot == paced->slot && leader->halvings == paced->halvings &&
	       next > SBVS_PACE_AGAIN && next <= leader->node.expires;
}

/* Runs those that are due for as long as they go on with the leader. */
static void run_some(struct sbvs_pacer *pacer, s64 now)
{
	struct sbvs_paced *leader = pacer->leader, *paced, *last = NULL, *stray = NULL;
	int left = MAX_RUNS;
	s64 next;

	rcu_read_lock();
	list_for_each_entry(paced, &pacer->due, peers) {
		next = paced->run(paced, now, &pacer->scratch);
		if (!follows(paced, leader, next)) {
			stray = paced;
			break;
		}
		last = paced;
		if (!--left || spin_is_contended(&pacer->lock))
			break;
	}
	rcu_read_unlock();

	if (last)
		list_bulk_move_tail(&leader->peers, pacer->due.next, &last->peers);
	if (stray)
		requeue(pacer, stray, next, now);
}

static void check_priority(struct sbvs_pacer *pacer, s64 now)
{
	u64 runtime_ns = current->se.sum_exec_runtime;
	bool busy = (runtime_ns - pacer->window_runtime_ns) * 100 >
		    (now - pacer->window_start_ns) * BUSY_PERCENT;

	if (busy && !pacer->yielding)
		sched_set_normal(current, MIN_NICE);
	else if (!busy && pacer->yielding)
		sched_set_fifo(current);
	pacer->yielding = busy;
	pacer->window_start_ns = now;
	pacer->window_runtime_ns = runtime_ns;
}

static void run_errand(struct sbvs_pacer *pacer, struct errand *errand)
{
	list_del_init(&errand->in_pacer);
	rcu_read_lock();
	errand->result = errand->func(errand->paced, ktime_get(), &pacer->scratch);
	rcu_read_unlock();
}

static int pace(void *data)
{
	struct sbvs_pacer *pacer = data;

	for (;;) {
		struct errand *errand;
		ktime_t now, wake;

		spin_lock_bh(&pacer->lock);
		if (unlikely(!list_empty(&pacer->errands))) {
			errand = list_first_entry(&pacer->errands, struct errand, in_pacer);
			run_errand(pacer, errand);
			/* This delivers what was sent to local viewers, so it comes first. */
			spin_unlock_bh(&pacer->lock);
			complete(&errand->done);
			spin_lock_bh(&pacer->lock);
		}
		now = ktime_get();
		wake = collect_due(pacer, now);
		if (!list_empty(&pacer->due)) {
			run_some(pacer, now);
			spin_unlock_bh(&pacer->lock);
			if (unlikely(now - pacer->window_start_ns >= BUSY_WINDOW_NS))
				check_priority(pacer, now);
			cond_resched();
			continue;
		}

		if (likely(list_empty(&pacer->errands)))
			set_current_state(TASK_IDLE);
		spin_unlock_bh(&pacer->lock);
		if (kthread_should_stop())
			break;
		schedule_hrtimeout(wake == KTIME_MAX ? NULL : &wake, HRTIMER_MODE_ABS);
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

bool sbvs_paced_call(struct sbvs_paced *paced, sbvs_errand_func_t *func)
{
	struct errand errand = { .paced = paced, .func = func };
	struct sbvs_pacer *pacer = paced->pacer;

	init_completion(&errand.done);
	spin_lock_bh(&pacer->lock);
	list_add_tail(&errand.in_pacer, &pacer->errands);
	spin_unlock_bh(&pacer->lock);
	wake_up_process(pacer->thread);
	if (wait_for_completion_timeout(&errand.done, msecs_to_jiffies(ERRAND_WAIT_MS)))
		return errand.result;

	/* The caller's array has streams on other pacers, which must not wait for this one. */
	spin_lock_bh(&pacer->lock);
	if (!list_empty(&errand.in_pacer)) {
		run_errand(pacer, &errand);
		complete(&errand.done);
	}
	spin_unlock_bh(&pacer->lock);
	wait_for_completion(&errand.done);
	return errand.result;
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
	cancel(paced->pacer, paced);
	spin_unlock_bh(&paced->pacer->lock);
}

/* How often their ticks would come close, more so at the rates that most streams tick at. */
static u32 closeness(unsigned int slot, unsigned int other)
{
	u32 apart_us = abs((int)slot - (int)other) * SLOT_US, score = 0, halvings;

	for (halvings = 0; halvings <= USUAL_HALVINGS; halvings++) {
		u32 period_us = sbvs_net_cycle_us >> halvings, gap_us = apart_us % period_us;

		gap_us = min(gap_us, period_us - gap_us);
		if (gap_us < min_t(u32, SLOT_US, period_us / 3))
			score += BIT(USUAL_HALVINGS - halvings);
	}
	return score;
}

/* Lower is better. The streams to its own address count before all others. */
static u64 slot_load(unsigned int slot, const struct sbvs_slots *neighbours, bool evenly)
{
	unsigned int i;
	u64 met = 0;

	for (i = 0; neighbours->total && i < sbvs_net_cycle_us / SLOT_US; i++)
		met += neighbours->users[i] ? neighbours->users[i] * closeness(slot, i) : 0;
	return met << 32 |
	       (slots.users[slot] + (!evenly && slot % FAVOURED_EVERY ? HEAD_START : 0));
}

static void count_in(struct sbvs_paced *paced, struct sbvs_slots *neighbours, int count)
{
	slots.users[paced->slot] += count;
	neighbours->users[paced->slot] += count;
	WRITE_ONCE(neighbours->total, neighbours->total + count);
	paced->pacer->weight += (u64)paced->weight * count;
}

/* NULL if @numa_node has none. */
static struct sbvs_pacer *lightest_on(int numa_node)
{
	struct sbvs_pacer *lightest = NULL;
	unsigned int i;

	for (i = 0; i < nr_pacers; i++) {
		if ((numa_node == NUMA_NO_NODE || cpu_to_node(pacers[i]->cpu) == numa_node) &&
		    (!lightest || pacers[i]->weight < lightest->weight))
			lightest = pacers[i];
	}
	return lightest;
}

/* Admission counts on every pacer, so those beside the card are favoured only until half full. */
static struct sbvs_pacer *choose_pacer(const struct sbvs_pace_wish *wish)
{
	struct sbvs_pacer *near = lightest_on(wish->numa_node);

	if (near && (near->weight + wish->weight) * nr_pacers * 2 <= wish->all_weight)
		return near;
	return lightest_on(NUMA_NO_NODE);
}

void sbvs_paced_attach(struct sbvs_paced *paced, struct sbvs_slots *neighbours,
		       const struct sbvs_pace_wish *wish)
{
	u64 least = U64_MAX;
	unsigned int i;

	timerqueue_init(&paced->node);
	INIT_LIST_HEAD(&paced->peers);
	paced->weight = wish->weight;

	spin_lock(&attach_lock);
	for (i = 0; i < sbvs_net_cycle_us / SLOT_US; i++) {
		u64 load = slot_load(i, neighbours, wish->evenly);

		if (load < least) {
			least = load;
			paced->slot = i;
		}
	}
	paced->pacer = choose_pacer(wish);
	count_in(paced, neighbours, 1);
	spin_unlock(&attach_lock);
}

void sbvs_paced_detach(struct sbvs_paced *paced, struct sbvs_slots *neighbours)
{
	sbvs_paced_stop(paced);
	spin_lock(&attach_lock);
	count_in(paced, neighbours, -1);
	spin_unlock(&attach_lock);
}

unsigned int sbvs_nr_pacer_cpus(void)
{
	unsigned int cpu, count = 0;

	for_each_cpu_and(cpu, &pacer_cpus, cpu_online_mask)
		count++;
	return count ?: 1;
}

u64 sbvs_pacers_runtime_ns(void)
{
	u64 runtime_ns = 0;
	unsigned int i;

	for (i = 0; i < nr_pacers; i++)
		runtime_ns += READ_ONCE(pacers[i]->thread->se.sum_exec_runtime);
	return runtime_ns;
}

static int add_pacer(unsigned int cpu)
{
	struct sbvs_pacer *pacer = kzalloc_node(sizeof(*pacer), SBVS_GFP, cpu_to_node(cpu));
	struct task_struct *thread;

	if (!pacer)
		return -ENOMEM;
	thread = kthread_create_on_node(pace, pacer, cpu_to_node(cpu), "sbvs-pacer/%u", cpu);
	if (IS_ERR(thread)) {
		kfree(pacer);
		return PTR_ERR(thread);
	}
	spin_lock_init(&pacer->lock);
	INIT_LIST_HEAD(&pacer->errands);
	INIT_LIST_HEAD(&pacer->due);
	timerqueue_init_head(&pacer->queue);
	pacer->thread = thread;
	pacer->cpu = cpu;
	pacers[nr_pacers++] = pacer;

	/* From Linux 6.14, a thread that is not bound loses its affinity when it first runs. */
	kthread_bind(thread, cpu);
	sched_set_fifo(thread);
	wake_up_process(thread);
	return 0;
}

static void allow_cpus(unsigned int cpu, const struct cpumask *allowed)
{
	unsigned int i;

	for (i = 0; i < nr_pacers; i++) {
		if (pacers[i]->cpu == cpu)
			set_cpus_allowed_ptr(pacers[i]->thread, allowed);
	}
}

static int cpu_came(unsigned int cpu)
{
	allow_cpus(cpu, cpumask_of(cpu));
	return 0;
}

/* Its pacer carries on beside the others. The scheduler's choice might be an isolated CPU. */
static int cpu_goes(unsigned int cpu)
{
	allow_cpus(cpu, &pacer_cpus);
	return 0;
}

/* If isolcpus and nohz_full leave no CPU between them, one without a tick has to do. */
static void choose_cpus(void)
{
	unsigned int cpu, fallback = cpumask_first(cpu_online_mask);

	for_each_online_cpu(cpu) {
		if (!housekeeping_cpu(cpu, HK_TYPE_DOMAIN))
			continue;
		fallback = cpu;
		if (housekeeping_cpu(cpu, HK_TYPE_TICK))
			cpumask_set_cpu(cpu, &pacer_cpus);
	}
	if (cpumask_empty(&pacer_cpus))
		cpumask_set_cpu(fallback, &pacer_cpus);
}

static void stop_pacers(void)
{
	while (nr_pacers) {
		struct sbvs_pacer *pacer = pacers[--nr_pacers];

		kthread_stop(pacer->thread);
		if (pacer->scratch.page)
			put_page(pacer->scratch.page);
		kfree(pacer);
	}
	kfree(pacers);
}

static int start_pacers(void)
{
	unsigned int cpu;
	int ret;

	choose_cpus();
	for_each_cpu(cpu, &pacer_cpus) {
		ret = add_pacer(cpu);
		if (ret)
			return ret;
	}
	ret = cpuhp_setup_state_nocalls_cpuslocked(CPUHP_AP_ONLINE_DYN, "sbvs/pacer:online",
						   cpu_came, cpu_goes);
	if (ret < 0)
		return ret;
	hotplug_state = ret;
	return 0;
}

int sbvs_pacers_init(void)
{
	int err;

	if (sbvs_net_cycle_us < SLOT_US || sbvs_net_cycle_us > SBVS_MAX_SLOTS * SLOT_US) {
		pr_err("net_cycle_us must be from %u to %u\n", SLOT_US, SBVS_MAX_SLOTS * SLOT_US);
		return -EINVAL;
	}

	pacers = kcalloc(nr_cpu_ids, sizeof(*pacers), SBVS_GFP);
	if (!pacers)
		return -ENOMEM;

	cpus_read_lock();
	err = start_pacers();
	cpus_read_unlock();
	if (err)
		stop_pacers();
	return err;
}

void sbvs_pacers_exit(void)
{
	cpuhp_remove_state_nocalls(hotplug_state);
	stop_pacers();
}
