/* SPDX-License-Identifier: GPL-2.0 */
/* What streams have reserved on each network device without RETHER. Rates are in kb/s. */
#ifndef _SBVS_NET_DEVICE_LEDGER_H
#define _SBVS_NET_DEVICE_LEDGER_H

#include <linux/netdevice.h>

/* What limits the streams that leave by a device. */
struct sbvs_device_limits {
	u64 capacity;		/* its own; 0 if it has none */
	bool is_set;		/* by an operator */
	int numa_node;		/* of the hardware beneath it, or NUMA_NO_NODE */
	u32 nr_ports;
	/* The devices that have a capacity, of itself and those beneath it. */
	struct sbvs_device_ledger **ports;
};

/*
 * It holds no reference to its device, and outlasts it while it has users. The
 * members down to @limits change under both the RTNL lock and ledgers_lock, and
 * the next four under the second alone.
 */
struct sbvs_device_ledger {
	struct list_head list;
	struct net_device *dev;		/* NULL once that has gone */
	char name[IFNAMSIZ];
	u64 survey;			/* the one that found @limits; 0 until one has */
	struct sbvs_device_limits limits;

	u32 users;			/* the streams that leave by it */
	u64 booked;			/* for them */
	u32 nr_charged;			/* the same, of all devices that have it as a port */
	u64 charged;

	bool warned;			/* that it is overbooked; under the RTNL lock */
};

/* A device's figures. If it has no capacity of its own, it has that of @port. */
struct sbvs_device_use {
	int ifindex;
	char name[IFNAMSIZ];
	char port[IFNAMSIZ];	/* the one that has the least left */
	u32 nr_streams;
	u64 capacity;
	u64 reserved;
	u64 left;
	bool is_set;
	bool overbooked;
};

/* The ledgers of the devices that exist. The RTNL lock is enough to read it. */
extern struct list_head sbvs_device_ledgers;

/* These are under the RTNL lock. */
struct sbvs_device_ledger *sbvs_device_ledger_find(const struct net_device *dev);
struct sbvs_device_ledger *sbvs_device_ledger_add(struct net_device *dev);
/* Takes over the array of ports, and moves what is booked to those. */
void sbvs_device_ledger_limit(struct sbvs_device_ledger *ledger,
			      const struct sbvs_device_limits *limits, u64 survey);
void sbvs_device_ledger_remove(struct sbvs_device_ledger *ledger);
/* Logs each device that has come to have less capacity than its streams were promised. */
void sbvs_device_ledgers_check(void);

/* Counts a stream in. Returns NULL if the device's limits are not known yet. */
struct sbvs_device_ledger *sbvs_device_ledger_get(const struct net *net, int ifindex);
void sbvs_device_ledger_put(struct sbvs_device_ledger *ledger);

/* Takes up to @kbps on every port, or with less than 0 gives it back. Returns what it took. */
s64 sbvs_device_ledger_reserve(struct sbvs_device_ledger *ledger, s64 kbps);
u64 sbvs_device_ledger_left(const struct sbvs_device_ledger *ledger);

/* Of the port that has the least left. Its capacity is 0 if nothing limits the device. */
struct sbvs_device_use sbvs_device_ledger_tightest(const struct sbvs_device_ledger *ledger);
/* That of the device in @net with the lowest index from @ifindex on. False if there is none. */
bool sbvs_device_use_from(const struct net *net, long ifindex, struct sbvs_device_use *use);

#endif /* _SBVS_NET_DEVICE_LEDGER_H */
