/* SPDX-License-Identifier: GPL-2.0 */
/* Acts on what a stream's pacer has found. */
#ifndef _SBVS_SCHED_CONTROL_STREAM_WORK_H
#define _SBVS_SCHED_CONTROL_STREAM_WORK_H

#include "sched/deferred.h"

/* @item is the one in the stream's playout. */
void sbvs_stream_work(struct sbvs_deferred *item);

#endif /* _SBVS_SCHED_CONTROL_STREAM_WORK_H */
