/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_SCHED_DEFERRED_H
#define _SBVS_SCHED_DEFERRED_H

struct sbvs_playout;

/* Asks the scheduler to look at a stream soon. For the pacer, which cannot take sbvs_lock. */
void sbvs_deferred_queue(struct sbvs_playout *playout);

/* For a playout that will not run again. */
void sbvs_deferred_cancel(struct sbvs_playout *playout);

#endif /* _SBVS_SCHED_DEFERRED_H */
