/* SPDX-License-Identifier: GPL-2.0 */
/* Books a stream on the network device that its route has moved to. */
#ifndef _SBVS_SCHED_CONTROL_STREAM_MOVE_H
#define _SBVS_SCHED_CONTROL_STREAM_MOVE_H

#include "sched/state/stream.h"

/* Begins the move that its pacer has asked for. Under the array's lock. */
void sbvs_stream_move(struct sbvs_stream *stream, int ifindex);

int sbvs_moves_init(void);
/* Once no array is left. */
void sbvs_moves_exit(void);

#endif /* _SBVS_SCHED_CONTROL_STREAM_MOVE_H */
