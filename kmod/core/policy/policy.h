/* SPDX-License-Identifier: GPL-2.0 */
/* The admission policies of the papers, which stand in for the trace ledger's test. */
#ifndef _SBVS_CORE_POLICY_POLICY_H
#define _SBVS_CORE_POLICY_POLICY_H

#include "../admission/ledger.h"
#include "distribution.h"
#include "history.h"
#include "occupancy.h"
#include "uapi/sbvs_netlink.h"

/* Chang's: of a million cycles, those in which a disk may be overloaded. */
#define SBVS_DEFAULT_OVERLOAD_PPM 1000

/* Working memory for one decision. */
struct sbvs_policy_scratch {
	struct sbvs_occupancy occupancy;
	struct sbvs_pool pool;
	struct sbvs_convolution convolution;
};

struct sbvs_policy_query {
	enum sbvs_policy policy;	/* neither TRACE nor OFF */
	u32 parameter;
	const struct sbvs_ledger *ledger;	/* for its models and budgets */
	u32 cycle_us;
	const struct sbvs_history *history;
	const struct sbvs_viewer *viewers;	/* oldest first; the last is the one that asks */
	u32 nr_viewers;
	struct sbvs_policy_scratch *scratch;
};

struct sbvs_policy_result {
	u32 delay;		/* if admitted: how many cycles its start is put off */
	const char *unit;	/* if refused: of the shortfall, such as "us a cycle" or "slots" */
	struct sbvs_shortfall shortfall;
};

/* All but FIXED may put a start off, by up to sbvs_ledger_max_delay(), to meet a quieter disk. */
bool sbvs_policy_admits(const struct sbvs_policy_query *query, struct sbvs_policy_result *result);

#endif /* _SBVS_CORE_POLICY_POLICY_H */
