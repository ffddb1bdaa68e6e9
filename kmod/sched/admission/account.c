// SPDX-License-Identifier: GPL-2.0
/*
 * Arrays share memory, links and CPUs, but not their cycles or their locks. So
 * each books its streams in tallies of its own, and holds the peak of each tally
 * from the common supply.
 */

#include "account.h"
#include "array/pool.h"
#include "lib/alloc.h"
#include "net/cpu.h"
#include "sched/blocks/memory.h"

static struct sbvs_account *account_of(struct sbvs_tally *tally)
{
	return tally ? container_of(tally, struct sbvs_account, tally) : NULL;
}

/* The accounts that @demand draws on: the first for NULL, and NULL after the last. */
static struct sbvs_account *next_account(const struct sbvs_demand *demand,
					 const struct sbvs_account *account)
{
	u32 kind;

	for (kind = account ? account->kind + 1 : 0; kind < SBVS_NR_AMOUNTS; kind++) {
		if (demand->shares[kind].tally)
			return account_of(demand->shares[kind].tally);
	}
	return NULL;
}

static struct sbvs_account *create(enum sbvs_amount kind, u32 horizon)
{
	struct sbvs_account *account = kzalloc(sizeof(*account), SBVS_GFP);

	if (!account)
		return NULL;
	account->kind = kind;
	account->tally.cells = kvcalloc(horizon, sizeof(*account->tally.cells), SBVS_GFP);
	if (!account->tally.cells) {
		kfree(account);
		return NULL;
	}
	return account;
}

static void destroy(struct sbvs_account *account)
{
	list_del(&account->node);
	kvfree(account->tally.cells);
	kfree(account);
}

static struct sbvs_account *add_own(struct sbvs_admission *admission, enum sbvs_amount kind)
{
	struct sbvs_account *account = create(kind, admission->ledger.horizon);

	if (account)
		list_add_tail(&account->node, &admission->accounts);
	return account;
}

int sbvs_accounts_init(struct sbvs_schedule *schedule)
{
	struct sbvs_admission *admission = &schedule->admission;

	admission->memory = add_own(admission, SBVS_AMOUNT_MEMORY);
	admission->cpu = add_own(admission, SBVS_AMOUNT_CPU);
	return admission->memory && admission->cpu ? 0 : -ENOMEM;
}

void sbvs_accounts_destroy(struct sbvs_schedule *schedule)
{
	struct sbvs_account *account, *next;

	list_for_each_entry_safe(account, next, &schedule->admission.accounts, node)
		destroy(account);
}

int sbvs_account_open_link(struct sbvs_stream *stream)
{
	const struct sbvs_device *device = &stream->playout.sender.bandwidth.device;
	struct sbvs_schedule *schedule = stream->title->schedule;
	struct sbvs_account *account;

	if (!device->node && !device->ledger)
		return 0;
	list_for_each_entry(account, &schedule->admission.accounts, node) {
		if (!memcmp(&account->link.device, device, sizeof(*device)))
			goto found;
	}

	sbvs_schedule_step_aside(schedule);
	account = create(SBVS_AMOUNT_LINK, schedule->admission.ledger.horizon);
	sbvs_schedule_step_back(schedule);
	if (!account)
		return -ENOMEM;
	account->link.device = *device;
	list_add_tail(&account->node, &schedule->admission.accounts);
found:
	account->tally.max_burst = sbvs_max_burst_of(sbvs_bandwidth_capacity(device));
	account->nr_streams++;
	stream->link = account;
	return 0;
}

void sbvs_account_close_link(struct sbvs_stream *stream)
{
	struct sbvs_account *account = stream->link;

	stream->link = NULL;
	if (account && !--account->nr_streams) {
		sbvs_bandwidth_resize(&account->link, 0, NULL);
		destroy(account);
	}
}

static u64 held_by(const struct sbvs_account *account)
{
	return account->kind == SBVS_AMOUNT_LINK ? sbvs_bandwidth_held(&account->link) :
						   account->held;
}

u64 sbvs_account_supply(const struct sbvs_account *account,
			const struct sbvs_bandwidth_grant *grant)
{
	if (account->kind == SBVS_AMOUNT_LINK)
		return sbvs_bandwidth_supply(&account->link, grant);
	return account->held +
	       (account->kind == SBVS_AMOUNT_MEMORY ? sbvs_memory_left() : sbvs_cpu_left());
}

/* Only a caller can wait for the token, so on a ring it always holds room for two jumps. */
static u64 wanted_by(const struct sbvs_account *account)
{
	const struct sbvs_tally *tally = &account->tally;
	u64 jumps = account->link.device.node ? 2 : !!tally->nr_waiting;

	return sbvs_tally_needed(tally, jumps * tally->largest);
}

static void resize(struct sbvs_account *account, struct sbvs_bandwidth_grant *grant)
{
	u64 wanted = wanted_by(account);

	if (account->kind == SBVS_AMOUNT_LINK) {
		sbvs_bandwidth_resize(&account->link, wanted, grant);
	} else if (account->kind == SBVS_AMOUNT_CPU) {
		account->held += sbvs_cpu_reserve(wanted - account->held);
	} else if (wanted <= account->held) {
		sbvs_memory_release(account->held - wanted);
		account->held = wanted;
	} else {
		u64 more = min(wanted - account->held, sbvs_memory_left());

		if (sbvs_memory_reserve(more, false))
			account->held += more;
	}
}

int sbvs_accounts_stock(struct sbvs_schedule *schedule, const struct sbvs_demand *demand,
			struct sbvs_reason *reason)
{
	u64 pages = min_t(u64, demand->peaks[SBVS_AMOUNT_MEMORY], sbvs_memory_left());
	bool stocked;

	if (pages <= sbvs_pool_stats().surplus)
		return 0;
	sbvs_schedule_step_aside(schedule);
	stocked = sbvs_memory_reserve(pages, true);
	if (stocked)
		sbvs_memory_release(pages);
	sbvs_schedule_step_back(schedule);
	return stocked ? 0 : sbvs_memory_refuse(pages, sbvs_memory_left(), reason);
}

int sbvs_accounts_ask(const struct sbvs_demand *demand, struct sbvs_bandwidth_grant *grant)
{
	const struct sbvs_account *account = account_of(demand->shares[SBVS_AMOUNT_LINK].tally);

	return account ? sbvs_bandwidth_ask(&account->link, wanted_by(account), grant) : 0;
}

void sbvs_accounts_set_limits(const struct sbvs_demand *demand,
			      const struct sbvs_bandwidth_grant *grant, bool held_only)
{
	struct sbvs_account *account = NULL;

	while ((account = next_account(demand, account)))
		sbvs_tally_set_limits(&account->tally, held_only ? held_by(account) :
							sbvs_account_supply(account, grant));
}

bool sbvs_accounts_settle(const struct sbvs_demand *demand, struct sbvs_bandwidth_grant *grant)
{
	struct sbvs_account *account = NULL;
	bool covered = true;

	while ((account = next_account(demand, account))) {
		struct sbvs_tally *tally = &account->tally;

		if (!tally->peaks) {
			tally->peak = 0;
			tally->largest = 0;
		}
		resize(account, grant);
		covered &= held_by(account) >= min(tally->peak + tally->standing, tally->peaks);
	}
	return covered;
}

bool sbvs_accounts_within(const struct sbvs_demand *demand, u32 percent)
{
	struct sbvs_account *account = NULL;

	while ((account = next_account(demand, account))) {
		const struct sbvs_device *device = &account->link.device;
		u64 all = device->node ? sbvs_bandwidth_capacity(device) :
					 sbvs_account_supply(account, NULL);

		if (sbvs_tally_needed(&account->tally, 0) * 100 > all * percent)
			return false;
	}
	return true;
}

void sbvs_accounts_advance(struct sbvs_schedule *schedule, u32 cycles)
{
	struct sbvs_account *account;

	list_for_each_entry(account, &schedule->admission.accounts, node)
		sbvs_tally_advance(&account->tally, &schedule->admission.ledger, cycles);
}

void sbvs_accounts_review(struct sbvs_schedule *schedule)
{
	struct sbvs_account *account;
	struct sbvs_stream *stream;

	list_for_each_entry(account, &schedule->admission.accounts, node)
		account->tally.largest = 0;
	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		const struct sbvs_demand *demand = &stream->feed.demand;

		for (account = NULL; (account = next_account(demand, account));)
			account->tally.largest = max(account->tally.largest,
						     demand->peaks[account->kind]);
	}
	list_for_each_entry(account, &schedule->admission.accounts, node) {
		sbvs_tally_find_peak(&account->tally, &schedule->admission.ledger);
		resize(account, NULL);
		sbvs_tally_set_limits(&account->tally, sbvs_account_supply(account, NULL));
	}
}
