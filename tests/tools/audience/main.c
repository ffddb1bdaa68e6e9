// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: audience ARRAY SPACING WARM-UP SECONDS SEED [STREAMS]
 *
 * Viewers come and go and press buttons, SPACING seconds apart on ARRAY's
 * titles, which bursty_clip made. Ten a second ask to come in, so the array
 * is as full as admission lets it be. With STREAMS they keep to that number,
 * and the run ends at its first fault.
 *
 * Prints one line of figures. The means leave out the first WARM-UP seconds,
 * which come before the SECONDS; the faults do not.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "hall.h"

#define STEP_US 100000

struct tally {
	__s64 from_ns, played_before_ns;
	__u64 steps, stream_steps;
	int most_streams;
};

static bool has_fault(const struct hall *hall)
{
	return hall->verdict.late || hall->verdict.lost || hall->confession.late_packets ||
	       hall->confession.missed_blocks || hall->confession.stalls ||
	       hall->confession.shed_frames;
}

static struct tally run(struct hall *hall, __s64 length_ns, int limit)
{
	struct tally tally = { .from_ns = clock_ns(), .played_before_ns = hall->verdict.played_ns };

	while (clock_ns() < tally.from_ns + length_ns && !(limit && has_fault(hall))) {
		usleep(STEP_US);
		hall_listen(hall);
		for (int i = 0; i < hall->nr_seats; i++) {
			if (hall->seats[i].posture != EMPTY)
				viewer_act(hall, &hall->seats[i]);
		}
		if (!limit || hall->nr_streams < limit)
			viewer_arrive(hall);

		tally.steps++;
		tally.stream_steps += hall->nr_streams;
		if (hall->nr_streams > tally.most_streams)
			tally.most_streams = hall->nr_streams;
	}
	return tally;
}

static void count_cache(struct hall *hall, __u64 *hits_and_misses)
{
	static const int types[] = { SBVS_A_CACHE_HITS, SBVS_A_CACHE_MISSES };

	control_ask(&hall->control, control_message(&hall->control, SBVS_CMD_SERVER_GET, 0), types,
		    hits_and_misses, 2);
}

/* Means are in tenths, for the shell's arithmetic. */
static void report(const struct hall *hall, const struct tally *tally)
{
	const struct verdict *verdict = &hall->verdict;

	printf("clean=%d seats=%d most_streams=%d admitted_tenths=%llu playing_tenths=%lld",
	       !has_fault(hall), hall->nr_seats, tally->most_streams,
	       tally->steps ? tally->stream_steps * 10 / tally->steps : 0,
	       (verdict->played_ns - tally->played_before_ns) * 10 / (clock_ns() - tally->from_ns));
	printf(" starts=%llu refusals=%llu buttons=%llu", hall->starts, hall->refusals,
	       hall->buttons);
	printf(" packets=%llu late=%llu lost=%llu worst_us=%lld start_ms=%lld wait_ms=%lld",
	       verdict->packets, verdict->late, verdict->lost, verdict->worst_ns / 1000,
	       verdict->longest_start_ns / 1000000, verdict->longest_wait_ns / 1000000);
	printf(" server_late=%llu missed_blocks=%llu stalls=%llu", hall->confession.late_packets,
	       hall->confession.missed_blocks, hall->confession.stalls);
	printf(" shed_frames=%llu", hall->confession.shed_frames);
}

int main(int argc, char **argv)
{
	int limit = argc == 7 ? atoi(argv[6]) : 0;
	__u64 before[2], after[2];
	static struct hall hall;
	struct tally tally;

	if (argc < 6 || argc > 7 || atoi(argv[2]) < 1)
		errx(2, "usage: audience ARRAY SPACING WARM-UP SECONDS SEED [STREAMS]");
	srand48(atoi(argv[5]));
	hall_open(&hall, argv[1], atoi(argv[2]) * SECOND_NS);

	count_cache(&hall, before);
	run(&hall, atoi(argv[3]) * SECOND_NS, limit);
	tally = run(&hall, atoi(argv[4]) * SECOND_NS, limit);
	for (int i = 0; i < hall.nr_seats; i++) {
		if (hall.seats[i].posture != EMPTY)
			viewer_leave(&hall, &hall.seats[i]);
	}
	count_cache(&hall, after);

	report(&hall, &tally);
	printf(" shared_blocks=%llu read_blocks=%llu\n", after[0] - before[0],
	       after[1] - before[1]);
	return 0;
}
