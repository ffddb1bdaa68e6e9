/* SPDX-License-Identifier: GPL-2.0 */
/* Finds out what each network device can carry, and follows that as it changes. */
#ifndef _SBVS_NET_CAPACITY_H
#define _SBVS_NET_CAPACITY_H

#include "device_ledger.h"

/*
 * Counts a stream in on a device, or returns -ENODEV or -ENOMEM. It takes the
 * RTNL lock only for a device's first stream ever, or just after a change.
 */
struct sbvs_device_ledger *sbvs_capacity_get_ledger(struct net *net, int ifindex);

/* For whichever device has that name, now or later. With 0 it goes by its speed again. */
int sbvs_capacity_set(struct net *net, const char *name, u64 kbps);

int sbvs_capacity_init(void);
void sbvs_capacity_exit(void);

#endif /* _SBVS_NET_CAPACITY_H */
