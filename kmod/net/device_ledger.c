// SPDX-License-Identifier: GPL-2.0
/* Charges what is booked on a device to each of its ports, in full. */

#include <linux/moduleparam.h>

#include "core/admission/tally.h"
#include "device_ledger.h"
#include "lib/alloc.h"

/* More than any tally can count, and little enough to take a percentage of. */
#define UNLIMITED_KBPS BIT_ULL(48)

static unsigned int link_percent = SBVS_DEFAULT_LINK_PERCENT;
module_param(link_percent, uint, 0644);
MODULE_PARM_DESC(link_percent, "Share of a link's speed that streams may book (default 95)");

/* Protects the list and the ledgers. */
static DEFINE_SPINLOCK(ledgers_lock);
LIST_HEAD(sbvs_device_ledgers);

struct sbvs_device_ledger *sbvs_device_ledger_find(const struct net_device *dev)
{
	struct sbvs_device_ledger *ledger;

	list_for_each_entry(ledger, &sbvs_device_ledgers, list) {
		if (ledger->dev == dev)
			return ledger;
	}
	return NULL;
}

struct sbvs_device_ledger *sbvs_device_ledger_add(struct net_device *dev)
{
	struct sbvs_device_ledger *ledger = kzalloc(sizeof(*ledger), SBVS_GFP);

	if (!ledger)
		return NULL;
	ledger->dev = dev;
	spin_lock(&ledgers_lock);
	list_add_tail(&ledger->list, &sbvs_device_ledgers);
	spin_unlock(&ledgers_lock);
	return ledger;
}

static void charge_ports(struct sbvs_device_ledger *ledger, s32 streams, s64 kbps)
{
	u32 i;

	for (i = 0; i < ledger->limits.nr_ports; i++) {
		ledger->limits.ports[i]->nr_charged += streams;
		ledger->limits.ports[i]->charged += kbps;
	}
}

static void replace_limits(struct sbvs_device_ledger *ledger,
			   const struct sbvs_device_limits *limits)
{
	charge_ports(ledger, -ledger->users, -ledger->booked);
	kfree(ledger->limits.ports);
	ledger->limits = *limits;
	charge_ports(ledger, ledger->users, ledger->booked);
}

void sbvs_device_ledger_limit(struct sbvs_device_ledger *ledger,
			      const struct sbvs_device_limits *limits, u64 survey)
{
	spin_lock(&ledgers_lock);
	replace_limits(ledger, limits);
	strscpy(ledger->name, ledger->dev->name, sizeof(ledger->name));
	ledger->survey = survey;
	spin_unlock(&ledgers_lock);
}

static void drop_port(struct sbvs_device_limits *limits, const struct sbvs_device_ledger *port)
{
	u32 i;

	for (i = 0; i < limits->nr_ports; i++) {
		if (limits->ports[i] == port)
			limits->ports[i] = limits->ports[--limits->nr_ports];
	}
}

void sbvs_device_ledger_remove(struct sbvs_device_ledger *ledger)
{
	struct sbvs_device_ledger *other;

	spin_lock(&ledgers_lock);
	replace_limits(ledger, &(struct sbvs_device_limits){ .numa_node = NUMA_NO_NODE });
	list_del(&ledger->list);
	list_for_each_entry(other, &sbvs_device_ledgers, list)
		drop_port(&other->limits, ledger);
	WRITE_ONCE(ledger->dev, NULL);
	if (!ledger->users)
		kfree(ledger);
	spin_unlock(&ledgers_lock);
}

struct sbvs_device_ledger *sbvs_device_ledger_get(const struct net *net, int ifindex)
{
	struct sbvs_device_ledger *ledger, *found = NULL;

	spin_lock(&ledgers_lock);
	list_for_each_entry(ledger, &sbvs_device_ledgers, list) {
		if (ledger->dev->ifindex == ifindex && net_eq(dev_net(ledger->dev), net) &&
		    ledger->survey) {
			found = ledger;
			ledger->users++;
			charge_ports(ledger, 1, 0);
			break;
		}
	}
	spin_unlock(&ledgers_lock);
	return found;
}

void sbvs_device_ledger_put(struct sbvs_device_ledger *ledger)
{
	spin_lock(&ledgers_lock);
	charge_ports(ledger, -1, 0);
	if (!--ledger->users && !ledger->dev)
		kfree(ledger);
	spin_unlock(&ledgers_lock);
}

/* Less than 0 if the port has slowed down under its streams. */
static s64 room_on(const struct sbvs_device_ledger *port)
{
	return div_u64(port->limits.capacity * min(READ_ONCE(link_percent), 100U), 100) -
	       port->charged;
}

static const struct sbvs_device_ledger *tightest_port(const struct sbvs_device_ledger *ledger)
{
	const struct sbvs_device_ledger *tightest = NULL;
	u32 i;

	for (i = 0; i < ledger->limits.nr_ports; i++) {
		if (!tightest || room_on(ledger->limits.ports[i]) < room_on(tightest))
			tightest = ledger->limits.ports[i];
	}
	return tightest;
}

static u64 left_on(const struct sbvs_device_ledger *port)
{
	return port ? max_t(s64, room_on(port), 0) : UNLIMITED_KBPS;
}

s64 sbvs_device_ledger_reserve(struct sbvs_device_ledger *ledger, s64 kbps)
{
	spin_lock(&ledgers_lock);
	kbps = min_t(s64, kbps, left_on(tightest_port(ledger)));
	ledger->booked += kbps;
	charge_ports(ledger, 0, kbps);
	spin_unlock(&ledgers_lock);
	return kbps;
}

u64 sbvs_device_ledger_left(const struct sbvs_device_ledger *ledger)
{
	u64 left;

	spin_lock(&ledgers_lock);
	left = left_on(tightest_port(ledger));
	spin_unlock(&ledgers_lock);
	return left;
}

static void describe(struct sbvs_device_use *use, const struct sbvs_device_ledger *ledger)
{
	const struct sbvs_device_ledger *port = tightest_port(ledger);
	bool is_port = ledger->limits.capacity;

	*use = (struct sbvs_device_use){
		.nr_streams = is_port ? ledger->nr_charged : ledger->users,
		.reserved = is_port ? ledger->charged : ledger->booked,
		.left = left_on(port),
		.is_set = ledger->limits.is_set,
	};
	strscpy(use->name, ledger->name, sizeof(use->name));
	if (port) {
		strscpy(use->port, port->name, sizeof(use->port));
		use->capacity = ledger->limits.capacity ?: port->limits.capacity;
		use->overbooked = room_on(port) < 0;
	}
}

struct sbvs_device_use sbvs_device_ledger_tightest(const struct sbvs_device_ledger *ledger)
{
	struct sbvs_device_use use;

	spin_lock(&ledgers_lock);
	describe(&use, tightest_port(ledger) ?: ledger);
	spin_unlock(&ledgers_lock);
	return use;
}

static bool is_listed(const struct sbvs_device_ledger *ledger)
{
	return ledger->limits.nr_ports &&
	       (ledger->users || ledger->nr_charged || ledger->limits.is_set);
}

bool sbvs_device_use_from(const struct net *net, long ifindex, struct sbvs_device_use *use)
{
	const struct sbvs_device_ledger *ledger, *first = NULL;

	spin_lock(&ledgers_lock);
	list_for_each_entry(ledger, &sbvs_device_ledgers, list) {
		if (is_listed(ledger) && net_eq(dev_net(ledger->dev), net) &&
		    ledger->dev->ifindex >= ifindex &&
		    (!first || ledger->dev->ifindex < first->dev->ifindex))
			first = ledger;
	}
	if (first) {
		describe(use, first);
		use->ifindex = first->dev->ifindex;
	}
	spin_unlock(&ledgers_lock);
	return first;
}

void sbvs_device_ledgers_check(void)
{
	struct sbvs_device_ledger *ledger;

	spin_lock(&ledgers_lock);
	list_for_each_entry(ledger, &sbvs_device_ledgers, list) {
		bool overbooked = ledger->limits.capacity && room_on(ledger) < 0;

		if (overbooked && !ledger->warned)
			pr_warn_ratelimited("%s is overbooked: its streams have reserved %llu kb/s, and it now has %llu kb/s\n",
					    ledger->name, ledger->charged, ledger->limits.capacity);
		ledger->warned = overbooked;
	}
	spin_unlock(&ledgers_lock);
}
