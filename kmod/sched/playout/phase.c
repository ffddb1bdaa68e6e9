// SPDX-License-Identifier: GPL-2.0
/* Changes a stream's phase, and checks each change against the table of transitions. */

#include <linux/bits.h>
#include <linux/bug.h>
#include <linux/types.h>

#include "phase.h"

#define FROM(phase)	BIT(SBVS_PHASE_##phase)
#define FROM_ANY	GENMASK(SBVS_NR_PHASES - 1, 0)

/* For each phase, those that it may be entered from. A stream can end in any of them. */
static const u16 transitions[SBVS_NR_PHASES] = {
	/* The scheduler halts it, for a change or to cue it again. */
	[SBVS_PHASE_PAUSED] = FROM_ANY,
	/* The scheduler cues a halted stream that is not to stay paused. */
	[SBVS_PHASE_CUED] = FROM(PAUSED),
	/* The pacer finds that its first blocks are in, or are not worth waiting for. */
	[SBVS_PHASE_PLAYING] = FROM(CUED),
	/* The pacer finds it over a cycle behind, as its link was full. It is then unbooked. */
	[SBVS_PHASE_BLOCKED] = FROM(PLAYING) | FROM(PAUSED),
	/* The pacer finds it over a cycle behind or out of blocks, or its link has room again. */
	[SBVS_PHASE_SLIPPED] = FROM(PLAYING) | FROM(BLOCKED),
	/* The pacer has sent its last block. */
	[SBVS_PHASE_RAN_OUT] = FROM(PLAYING),
	/* The pacer finds its link broken. */
	[SBVS_PHASE_DISCONNECTED] = FROM(CUED) | FROM(PLAYING) | FROM(BLOCKED),
	/* The scheduler keeps a stream that has run out and was asked to linger. */
	[SBVS_PHASE_FINISHED] = FROM(PAUSED),
};

void sbvs_phase_change(enum sbvs_phase *phase, enum sbvs_phase to)
{
	WARN_ONCE(!(transitions[to] & BIT(*phase)), "a stream went from phase %d to phase %d\n",
		  *phase, to);
	/* The cycle samples it without the pacer's lock. */
	WRITE_ONCE(*phase, to);
}
