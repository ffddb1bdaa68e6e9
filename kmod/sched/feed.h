/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_SCHED_FEED_H
#define _SBVS_SCHED_FEED_H

#include "stream.h"

/* At the start of a cycle: the reads that the stream has reserved. */
void sbvs_feed_reserved(struct sbvs_stream *stream);

/* Once every stream has had those: what else it needs, if the sweep has room. */
void sbvs_feed_extra(struct sbvs_stream *stream);

/* Reads a halted stream's first blocks, as far as the slack allows, to start at @when. */
void sbvs_feed_prime(struct sbvs_stream *stream, s64 when);

/* Fits a primed stream's reads into the ledger. Returns when it can start and not run dry. */
s64 sbvs_feed_plan(struct sbvs_stream *stream);

/* Lets go of all of a halted stream's blocks. */
void sbvs_feed_empty(struct sbvs_stream *stream);

#endif /* _SBVS_SCHED_FEED_H */
