// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: load_generator [--seek S] [--pause S] ARRAY SPACING WARM-UP SECONDS SEED [STREAMS]
 *
 * Viewers come and go and press buttons, SPACING seconds apart on ARRAY's
 * titles, which bursty_clip made. Ten a second ask to come in, so the array
 * is as full as admission lets it be. With STREAMS they keep to that number,
 * and the run ends at its first fault.
 *
 * A viewer seeks up to --seek seconds from its place (default 4), and pauses
 * for up to --pause seconds (default 2).
 *
 * Prints one line of figures. The means leave out the first WARM-UP seconds,
 * which come before the SECONDS; the faults do not.
 */
#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "load.h"

#define STEP_US 100000

struct tally {
	__s64 from_ns, played_before_ns;
	__u64 steps, stream_steps;
	int most_streams;
};

static bool has_fault(const struct load *load)
{
	return load->observed.late || load->observed.lost || load->reported.late_packets ||
	       load->reported.missed_blocks || load->reported.stalls ||
	       load->reported.shed_frames;
}

static struct tally run(struct load *load, __s64 length_ns, int limit)
{
	struct tally tally = { .from_ns = clock_ns(),
			       .played_before_ns = load->observed.played_ns };

	while (clock_ns() < tally.from_ns + length_ns && !(limit && has_fault(load))) {
		usleep(STEP_US);
		load_listen(load);
		for (int i = 0; i < load->nr_viewers; i++) {
			if (load->viewers[i].state != ABSENT)
				viewer_act(load, &load->viewers[i]);
		}
		if (!limit || load->nr_streams < limit)
			viewer_arrive(load);

		tally.steps++;
		tally.stream_steps += load->nr_streams;
		if (load->nr_streams > tally.most_streams)
			tally.most_streams = load->nr_streams;
	}
	return tally;
}

static void count_cache(struct load *load, __u64 *hits_and_misses)
{
	static const int types[] = { SBVS_A_CACHE_HITS, SBVS_A_CACHE_MISSES };

	control_ask(&load->control, control_message(&load->control, SBVS_CMD_SERVER_GET, 0), types,
		    hits_and_misses, 2);
}

/* Means are in tenths, for the shell's arithmetic. */
static void report(const struct load *load, const struct tally *tally)
{
	const struct observed *observed = &load->observed;
	__s64 played_ns = observed->played_ns - tally->played_before_ns;

	printf("clean=%d viewers=%d most_streams=%d admitted_tenths=%llu playing_tenths=%lld",
	       !has_fault(load), load->nr_viewers, tally->most_streams,
	       tally->steps ? tally->stream_steps * 10 / tally->steps : 0,
	       played_ns * 10 / (clock_ns() - tally->from_ns));
	printf(" starts=%llu refusals=%llu buttons=%llu", load->starts, load->refusals,
	       load->buttons);
	printf(" packets=%llu late=%llu lost=%llu worst_us=%lld start_ms=%lld wait_ms=%lld",
	       observed->packets, observed->late, observed->lost, observed->worst_ns / 1000,
	       observed->longest_start_ns / 1000000, observed->longest_wait_ns / 1000000);
	printf(" server_late=%llu missed_blocks=%llu stalls=%llu", load->reported.late_packets,
	       load->reported.missed_blocks, load->reported.stalls);
	printf(" shed_frames=%llu", load->reported.shed_frames);
}

static bool parse_options(struct load *load, int argc, char **argv)
{
	static const struct option known[] = {
		{ "seek", required_argument, NULL, 's' },
		{ "pause", required_argument, NULL, 'p' },
		{}
	};
	int option;

	load->longest_seek_ns = 4 * SECOND_NS;
	load->longest_pause_ns = 2 * SECOND_NS;
	while ((option = getopt_long(argc, argv, "", known, NULL)) != -1) {
		if (option == '?' || atoi(optarg) < 1)
			return false;
		if (option == 's')
			load->longest_seek_ns = atoi(optarg) * SECOND_NS;
		else
			load->longest_pause_ns = atoi(optarg) * SECOND_NS;
	}
	return true;
}

int main(int argc, char **argv)
{
	__u64 before[2], after[2];
	static struct load load;
	struct tally tally;
	bool valid;
	int limit;

	valid = parse_options(&load, argc, argv);
	argc -= optind - 1;
	argv += optind - 1;
	if (!valid || argc < 6 || argc > 7 || atoi(argv[2]) < 1)
		errx(2, "usage: load_generator [OPTION...] ARRAY SPACING WARM-UP SECONDS SEED [N]");
	limit = argc == 7 ? atoi(argv[6]) : 0;
	srand48(atoi(argv[5]));
	load_open(&load, argv[1], atoi(argv[2]) * SECOND_NS);

	count_cache(&load, before);
	run(&load, atoi(argv[3]) * SECOND_NS, limit);
	tally = run(&load, atoi(argv[4]) * SECOND_NS, limit);
	for (int i = 0; i < load.nr_viewers; i++) {
		if (load.viewers[i].state != ABSENT)
			viewer_leave(&load, &load.viewers[i]);
	}
	count_cache(&load, after);

	report(&load, &tally);
	printf(" shared_blocks=%llu read_blocks=%llu\n", after[0] - before[0],
	       after[1] - before[1]);
	return 0;
}
