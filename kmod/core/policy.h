/* SPDX-License-Identifier: GPL-2.0 */
/* The admission policies of the papers, which stand in for the trace ledger's test. */
#ifndef _SBVS_CORE_POLICY_H
#define _SBVS_CORE_POLICY_H

#include "ledger.h"
#include "uapi/sbvs_netlink.h"

/* What the policies need to know of a rendition. Zeroed before it is built. */
struct sbvs_profile {
	u32 peak_block;
};

void sbvs_profile_build(struct sbvs_profile *profile, const struct sbvs_map *map,
			const struct sbvs_disk_model *models, u32 nr_disks);

/* The service times that an array has measured. Zeroed at first. */
struct sbvs_history {
	u32 nr_cycles;
};

/* Takes in a cycle: its running streams, and the longest that a disk was busy in it. */
void sbvs_history_note(struct sbvs_history *history, u32 nr_streams, u32 service_us);

/* A stream that has a reservation, or asks for one. */
struct sbvs_viewer {
	const struct sbvs_profile *profile;
	const struct sbvs_map *map;
	u32 block;		/* the one that is due in the next cycle */
	u32 speed;
};

/* Working memory for one decision. */
struct sbvs_policy_scratch {
	u32 unused;
};

struct sbvs_question {
	enum sbvs_policy policy;	/* neither TRACE nor OFF */
	u32 parameter;
	const struct sbvs_ledger *ledger;	/* for its models and budgets */
	u32 cycle_us;
	const struct sbvs_history *history;
	const struct sbvs_viewer *viewers;	/* the last is the one that asks */
	u32 nr_viewers;
	struct sbvs_policy_scratch *scratch;
};

struct sbvs_verdict {
	u32 delay;		/* if admitted: how many cycles its start is put off */
	const char *unit;	/* if refused: of the shortfall, such as "us a cycle" or "slots" */
	struct sbvs_shortfall shortfall;
};

bool sbvs_policy_admits(const struct sbvs_question *question, struct sbvs_verdict *verdict);

#endif /* _SBVS_CORE_POLICY_H */
