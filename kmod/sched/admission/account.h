/* SPDX-License-Identifier: GPL-2.0 */
/* Keeps what an array holds of memory, links and CPU time in step with its tallies. */
#ifndef _SBVS_SCHED_ADMISSION_ACCOUNT_H
#define _SBVS_SCHED_ADMISSION_ACCOUNT_H

#include "sched/state/stream.h"

/* These two need no lock. */
int sbvs_accounts_init(struct sbvs_schedule *schedule);
void sbvs_accounts_destroy(struct sbvs_schedule *schedule);

/* Gives a stream the account of its device, if that limits it. It may drop the lock. */
int sbvs_account_open_link(struct sbvs_stream *stream);
void sbvs_account_close_link(struct sbvs_stream *stream);

/* The rest of these are for the accounts that @demand draws on. For @grant see net/bandwidth.h. */

/* Has the pages for one more such stream ready in the pool. It may drop the lock. */
int sbvs_accounts_stock(struct sbvs_schedule *schedule, const struct sbvs_demand *demand,
			struct sbvs_reason *reason);
/* Asks a ring for time enough that the stream might fit. Returns 0 or -EAGAIN. */
int sbvs_accounts_ask(const struct sbvs_demand *demand, struct sbvs_bandwidth_grant *grant);
/* Limits the next bookings to what the accounts could have, or with @held_only to what they do. */
void sbvs_accounts_set_limits(const struct sbvs_demand *demand,
			      const struct sbvs_bandwidth_grant *grant, bool held_only);
/* Takes or gives back what the tallies now call for. False if that could not all be had. */
bool sbvs_accounts_settle(const struct sbvs_demand *demand, struct sbvs_bandwidth_grant *grant);
/* Whether they need no more than @percent of what there is. */
bool sbvs_accounts_within(const struct sbvs_demand *demand, u32 percent);

/* What @account holds, and what it could have at once besides. */
u64 sbvs_account_supply(const struct sbvs_account *account,
			const struct sbvs_bandwidth_grant *grant);

/* At the start of a cycle: the first before the ledger advances, and the second afterwards. */
void sbvs_accounts_advance(struct sbvs_schedule *schedule, u32 cycles);
void sbvs_accounts_review(struct sbvs_schedule *schedule);

#endif /* _SBVS_SCHED_ADMISSION_ACCOUNT_H */
