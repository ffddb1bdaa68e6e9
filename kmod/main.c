// SPDX-License-Identifier: GPL-2.0
/*
 * Loads and unloads the module. SBVS reads titles from raw disks in fixed
 * cycles and sends them on time. Documentation/development/kernel.md describes
 * its parts.
 */

#include <linux/module.h>
#include <linux/rcupdate.h>

#include "api/device.h"
#include "api/netlink.h"
#include "array/member.h"
#include "array/pool.h"
#include "lib/workqueue.h"
#include "net/capacity.h"
#include "net/drops.h"
#include "net/pacer.h"
#include "net/tcp_link.h"
#include "rether/netlink.h"
#include "sched/blocks/cache.h"
#include "sched/control/stream_move.h"
#include "sched/control/teardown.h"
#include "sched/state/stream.h"

static int __init sbvs_init(void)
{
	int err;

	err = sbvs_streams_init();
	if (err)
		return err;
	err = sbvs_wq_init();
	if (err)
		goto err_wq;

	err = sbvs_cache_init();
	if (err)
		goto err_cache;
	err = sbvs_drops_init();
	if (err)
		goto err_drops;
	err = sbvs_links_init();
	if (err)
		goto err_links;
	err = sbvs_capacity_init();
	if (err)
		goto err_capacity;
	err = sbvs_moves_init();
	if (err)
		goto err_moves;

	err = sbvs_pacers_init();
	if (err)
		goto err_pacers;

	err = sbvs_netlink_init();
	if (err)
		goto err_netlink;

	err = sbvs_rether_init();
	if (err)
		goto err_rether;

	/* Last, since a descriptor that is open cannot be taken back. */
	err = sbvs_device_init();
	if (err)
		goto err_device;
	return 0;

err_device:
	sbvs_rether_exit();
err_rether:
	sbvs_netlink_exit();
	sbvs_schedule_stop_all();
	sbvs_members_exit();
err_netlink:
	sbvs_pacers_exit();
err_pacers:
	sbvs_moves_exit();
err_moves:
	sbvs_capacity_exit();
err_capacity:
	sbvs_links_exit();
err_links:
	sbvs_drops_exit();
err_drops:
	sbvs_cache_exit();
err_cache:
	sbvs_wq_exit();
	sbvs_pool_exit();
	rcu_barrier();
err_wq:
	sbvs_streams_exit();
	return err;
}

static void __exit sbvs_exit(void)
{
	sbvs_device_exit();
	sbvs_rether_exit();
	sbvs_netlink_exit();
	sbvs_schedule_stop_all();
	sbvs_members_exit();
	sbvs_pacers_exit();
	sbvs_moves_exit();
	sbvs_capacity_exit();
	sbvs_links_exit();
	sbvs_drops_exit();
	sbvs_cache_exit();
	sbvs_wq_exit();
	sbvs_pool_exit();
	/* Streams and titles are freed after a grace period. */
	rcu_barrier();
	sbvs_streams_exit();

	/* The last bio's completion may still be returning through our text. */
	synchronize_rcu();
}

module_init(sbvs_init);
module_exit(sbvs_exit);
MODULE_DESCRIPTION("SBVS video server");
MODULE_VERSION(SBVS_VERSION);
MODULE_LICENSE("GPL");
