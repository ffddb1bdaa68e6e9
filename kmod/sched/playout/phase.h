/* SPDX-License-Identifier: GPL-2.0 */
/* A stream's phases. They are finer than the states that the UAPI reports. */
#ifndef _SBVS_SCHED_PLAYOUT_PHASE_H
#define _SBVS_SCHED_PLAYOUT_PHASE_H

enum sbvs_phase {
	/* Off the pacer, until the stream's controller asks for a change. */
	SBVS_PHASE_PAUSED,		/* or new, or halted in the course of a change */
	SBVS_PHASE_FINISHED,		/* it has played to its end, and lingers */

	/* On the pacer. */
	SBVS_PHASE_CUED,		/* it starts at its time, once its first blocks are in */
	SBVS_PHASE_PLAYING,
	SBVS_PHASE_BLOCKED,		/* until its TCP link has room */

	/* Stopped by the pacer, until its deferred work has run. */
	SBVS_PHASE_SLIPPED,		/* it fell behind, and must be cued again */
	SBVS_PHASE_RAN_OUT,		/* it has sent its last block */
	SBVS_PHASE_DISCONNECTED,	/* its TCP link broke */

	SBVS_NR_PHASES
};

/*
 * The only way in which a phase changes. A stream that is on the pacer needs the
 * pacer's lock for it, and any other needs its array's.
 */
void sbvs_phase_change(enum sbvs_phase *phase, enum sbvs_phase to);

#endif /* _SBVS_SCHED_PLAYOUT_PHASE_H */
