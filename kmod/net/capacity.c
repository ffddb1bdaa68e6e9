// SPDX-License-Identifier: GPL-2.0
/*
 * A survey walks down from each device that streams have used, through VLANs,
 * bonds, bridges and the like, to the ports that have a speed. Which port a bond
 * or a bridge picks for a stream can change at any moment, and all streams may
 * get the same. So a stream is charged to every port that it might leave by.
 *
 * The RTNL lock protects everything here.
 */

#include <linux/ethtool.h>
#include <linux/rtnetlink.h>
#include <net/rtnetlink.h>

#include "capacity.h"
#include "lib/alloc.h"
#include "lib/workqueue.h"
#include "rether/node.h"

/* "ethtool -s" changes a virtual device's speed without any notice, so starts look again. */
#define SURVEY_LASTS	(5 * HZ)

/* A capacity that an operator has set. It goes with its namespace. */
struct setting {
	struct list_head list;
	struct net *net;
	char name[IFNAMSIZ];
	u64 kbps;
};

static LIST_HEAD(settings);
static u64 nr_surveys = 1;
/* Starts read these two without the lock. */
static unsigned long surveyed_at;
static bool has_changed;
/* What a new tun says on this kernel, once one has been made. */
static u32 tun_default_mbps;

static bool is_kind(const struct net_device *dev, const char *kind)
{
	return dev->rtnl_link_ops && !strcmp(dev->rtnl_link_ops->kind, kind);
}

static bool has_carrier(const struct net_device *dev)
{
	return netif_running(dev) && netif_carrier_ok(dev);
}

/* The device is not yet present, so ethtool's own call would refuse. */
static void learn_tun_default(struct net_device *dev)
{
	struct ethtool_link_ksettings link = {};

	if (!dev->ethtool_ops->get_link_ksettings(dev, &link))
		tun_default_mbps = link.base.speed;
}

/* A tun's speed means something only if an operator has changed it. */
static bool is_made_up(const struct net_device *dev, u32 mbps)
{
	if (!is_kind(dev, "tun"))
		return false;
	return tun_default_mbps ? mbps == tun_default_mbps :
				  mbps == SPEED_10 || mbps == SPEED_10000;
}

static u64 speed_of(const struct sbvs_device_ledger *ledger)
{
	struct net_device *dev = ledger->dev;
	u32 mbps;

	/* A stacked device only repeats or adds up what is beneath it. A switch's port does not. */
	if (!list_empty(&dev->adj_list.lower) && !is_kind(dev, "dsa"))
		return 0;
	mbps = sbvs_device_speed_mbps(dev);
	/* A link that is down will most likely come back as it was. */
	if (!mbps && !has_carrier(dev) && !ledger->limits.is_set)
		return ledger->limits.capacity;
	return is_made_up(dev, mbps) ? 0 : mbps * 1000ULL;
}

static u64 setting_for(const struct net_device *dev)
{
	const struct setting *setting;

	list_for_each_entry(setting, &settings, list) {
		if (__dev_get_by_name(setting->net, setting->name) == dev)
			return setting->kbps;
	}
	return 0;
}

/* An operator who sets the capacity of a bond or a bridge knows how its streams spread. */
static bool is_charged_to(struct net_device *lower, const struct net_device *dev, bool is_set)
{
	if (is_set && netdev_master_upper_dev_get(lower) == dev)
		return false;
	return has_carrier(lower) || !has_carrier(dev);
}

static int add_port(struct sbvs_device_limits *limits, struct sbvs_device_ledger *port)
{
	struct sbvs_device_ledger **ports;
	u32 i;

	for (i = 0; i < limits->nr_ports; i++) {
		if (limits->ports[i] == port)
			return 0;
	}
	ports = krealloc_array(limits->ports, limits->nr_ports + 1, sizeof(*ports), SBVS_GFP);
	if (!ports)
		return -ENOMEM;
	ports[limits->nr_ports++] = port;
	limits->ports = ports;
	return 0;
}

static int add_lower(struct sbvs_device_limits *limits, const struct sbvs_device_ledger *lower)
{
	int err = 0;
	u32 i;

	for (i = 0; !err && i < lower->limits.nr_ports; i++)
		err = add_port(limits, lower->limits.ports[i]);
	if (limits->numa_node == NUMA_NO_NODE)
		limits->numa_node = lower->limits.numa_node;
	return err;
}

/* Returns NULL for want of memory. Devices are stacked at most MAX_NEST_DEV deep. */
static struct sbvs_device_ledger *survey(struct net_device *dev)
{
	struct sbvs_device_limits limits = { .numa_node = dev_to_node(&dev->dev) };
	struct sbvs_device_ledger *ledger, *below;
	struct net_device *lower;
	struct list_head *iter;

	ledger = sbvs_device_ledger_find(dev) ?: sbvs_device_ledger_add(dev);
	if (!ledger || ledger->survey == nr_surveys)
		return ledger;

	limits.capacity = setting_for(dev);
	limits.is_set = limits.capacity;
	limits.capacity = limits.capacity ?: speed_of(ledger);
	if (limits.capacity && add_port(&limits, ledger))
		return NULL;

	netdev_for_each_lower_dev(dev, lower, iter) {
		/* One that is not charged needs a ledger too, so that its changes are noticed. */
		below = survey(lower);
		if (!below ||
		    (is_charged_to(lower, dev, limits.is_set) && add_lower(&limits, below))) {
			kfree(limits.ports);
			return NULL;
		}
	}
	sbvs_device_ledger_limit(ledger, &limits, nr_surveys);
	return ledger;
}

static int survey_all(void)
{
	struct sbvs_device_ledger *ledger;
	const struct setting *setting;
	bool failed = false;

	nr_surveys++;
	list_for_each_entry(setting, &settings, list) {
		struct net_device *dev = __dev_get_by_name(setting->net, setting->name);

		failed |= dev && !survey(dev);
	}
	list_for_each_entry(ledger, &sbvs_device_ledgers, list)
		failed |= !survey(ledger->dev);
	sbvs_device_ledgers_check();

	WRITE_ONCE(surveyed_at, jiffies);
	WRITE_ONCE(has_changed, failed);
	return failed ? -ENOMEM : 0;
}

static void survey_in_background(struct work_struct *work)
{
	rtnl_lock();
	survey_all();
	rtnl_unlock();
}

static DECLARE_WORK(survey_work, survey_in_background);

struct sbvs_device_ledger *sbvs_capacity_get_ledger(struct net *net, int ifindex)
{
	struct sbvs_device_ledger *ledger;
	struct net_device *dev;

	ledger = READ_ONCE(has_changed) ? NULL : sbvs_device_ledger_get(net, ifindex);
	if (ledger) {
		if (jiffies - READ_ONCE(surveyed_at) > SURVEY_LASTS)
			queue_work(sbvs_wq, &survey_work);
		return ledger;
	}

	rtnl_lock();
	dev = __dev_get_by_index(net, ifindex);
	if (!dev)
		ledger = ERR_PTR(-ENODEV);
	else if ((has_changed && survey_all()) || !survey(dev))
		ledger = ERR_PTR(-ENOMEM);
	else
		ledger = sbvs_device_ledger_get(net, ifindex);
	rtnl_unlock();
	return ledger;
}

/* With no @name, all of the namespace's. */
static void forget_settings(const struct net *net, const char *name)
{
	struct setting *setting, *next;

	list_for_each_entry_safe(setting, next, &settings, list) {
		if (net_eq(setting->net, net) && (!name || !strcmp(setting->name, name))) {
			list_del(&setting->list);
			kfree(setting);
		}
	}
}

int sbvs_capacity_set(struct net *net, const char *name, u64 kbps)
{
	struct setting *setting = kzalloc(sizeof(*setting), SBVS_GFP);
	int err;

	if (!setting)
		return -ENOMEM;
	setting->net = net;
	strscpy(setting->name, name, sizeof(setting->name));
	setting->kbps = kbps;

	rtnl_lock();
	forget_settings(net, name);
	if (kbps)
		list_add(&setting->list, &settings);
	else
		kfree(setting);
	err = survey_all();
	rtnl_unlock();
	return err;
}

static bool matters(const struct net_device *dev)
{
	return sbvs_device_ledger_find(dev) || setting_for(dev);
}

/* A driver may hold its own lock here, so it is asked for its speed later. */
static void note_change(void)
{
	WRITE_ONCE(has_changed, true);
	queue_work(sbvs_wq, &survey_work);
}

static void forget_device(struct net_device *dev)
{
	struct sbvs_device_ledger *ledger = sbvs_device_ledger_find(dev);

	/* Loopback lasts as long as its namespace. */
	if (dev == dev_net(dev)->loopback_dev)
		forget_settings(dev_net(dev), NULL);
	if (ledger) {
		sbvs_device_ledger_remove(ledger);
		note_change();
	}
}

static int device_changed(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);

	switch (event) {
	case NETDEV_POST_INIT:
		if (is_kind(dev, "tun"))
			learn_tun_default(dev);
		break;
	case NETDEV_UNREGISTER:
		forget_device(dev);
		break;
	case NETDEV_CHANGEUPPER:
		if (matters(((struct netdev_notifier_changeupper_info *)info)->upper_dev))
			note_change();
		break;
	case NETDEV_REGISTER:
	case NETDEV_CHANGENAME:
	case NETDEV_UP:
	case NETDEV_DOWN:
	case NETDEV_CHANGE:
		if (matters(dev))
			note_change();
		break;
	}
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = { .notifier_call = device_changed };

int sbvs_capacity_init(void)
{
	return register_netdevice_notifier(&device_notifier);
}

/* The notifier is told that every device goes, which frees the ledgers and the settings. */
void sbvs_capacity_exit(void)
{
	unregister_netdevice_notifier(&device_notifier);
	cancel_work_sync(&survey_work);
}
