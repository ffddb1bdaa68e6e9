// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: load_generator [OPTION...] ARRAY WARM-UP SECONDS SEED [STREAMS]
 *
 * Viewers come and go and press buttons on ARRAY's titles, which bursty_clip
 * made. Up to ten a second ask to come in, so the array is as full as admission
 * lets it be. With STREAMS they keep to that number, and the run ends at its
 * first fault. They are those of gentle.c, or with --harsh those of harsh.c.
 *
 *	--harsh FILE	FILE lists the busy scenes, as lines of TITLE FROM TO
 *	--rtsp PORT	some harsh viewers use the vsd at this port of 127.0.0.1
 *	--seek-to S	their seeks all go to this second
 *	--rushes N	after the SECONDS they rush N times, half a minute apart
 *	--waits FILE	add each wait after a seek before the rushes to FILE, in ms
 *
 * Prints one line of figures. The means are of the SECONDS, which follow the
 * WARM-UP; the faults and the waits are of the whole run.
 */
#include <err.h>
#include <getopt.h>
#include <stdlib.h>
#include <unistd.h>

#include "load.h"

#define STEP_US		100000
#define RUSH_NS		(30 * SECOND_NS)

struct options {
	const char *scenes_file, *waits_file;
	int rtsp_port, seek_to_s, rushes;
	const char *array;
	int warm_up_s, seconds, seed, limit;
};

/* Means are in tenths, for the shell's arithmetic. */
struct means {
	__s64 admitted_tenths, playing_tenths;
};

static bool has_fault(const struct load *load)
{
	const struct observed *observed = &load->observed;
	const struct reported *reported = &load->reported;

	return observed->late || observed->lost || observed->endless_waits ||
	       (observed->gapped_joins && load->audience == &harsh_audience) ||
	       reported->late_packets || reported->missed_blocks || reported->stalls ||
	       reported->shed_frames;
}

/* Returns false if the run is to end. */
static bool step(struct load *load, int limit)
{
	usleep(STEP_US);
	load_listen(load);
	for (int i = 0; i < load->nr_viewers; i++) {
		if (load->viewers[i].state != ABSENT)
			viewer_step(load, &load->viewers[i]);
	}
	if (!limit || load->nr_streams < limit)
		load->audience->arrive(load);
	return !limit || !has_fault(load);
}

static struct means run(struct load *load, __s64 length_ns, int limit)
{
	__s64 from_ns = clock_ns(), played_ns = load->observed.played_ns, steps = 0, streams = 0;

	while (clock_ns() < from_ns + length_ns && step(load, limit)) {
		steps++;
		streams += load->nr_streams;
	}
	if (!steps)
		return (struct means) {};
	return (struct means) {
		.admitted_tenths = streams * 10 / steps,
		.playing_tenths = (load->observed.played_ns - played_ns) * 10 /
				  (clock_ns() - from_ns),
	};
}

/* The others go on meanwhile, since any wait would end on an empty server. */
static void see_waits_out(struct load *load, int limit)
{
	__s64 end_ns = clock_ns();

	for (int i = 0; i < load->nr_viewers; i++) {
		const struct checker *checker = &load->viewers[i].checker;

		while (checker->asked_ns && checker->asked_ns < end_ns)
			if (!step(load, limit))
				return;
	}
}

static void count_cache(struct load *load, __u64 *hits_and_misses)
{
	static const int types[] = { SBVS_A_CACHE_HITS, SBVS_A_CACHE_MISSES };

	control_ask(&load->control, control_message(&load->control, SBVS_CMD_SERVER_GET, 0), types,
		    hits_and_misses, 2);
}

static void report_waits(struct waits *waits)
{
	static const char *const names[NR_CAUSES] = { "start", "seek", "rush", "other" };
	int longest_ms = 0;

	for (int cause = 0; cause < NR_CAUSES; cause++) {
		int ms = waits_percentile(&waits[cause], 100);
		const char *name = names[cause];

		if (!waits[cause].count)
			continue;
		printf(" %s_waits=%d %s_median_ms=%d %s_p99_ms=%d %s_ms=%d", name,
		       waits[cause].count, name, waits_percentile(&waits[cause], 50), name,
		       waits_percentile(&waits[cause], 99), name, ms);
		if (cause != START && ms > longest_ms)
			longest_ms = ms;
	}
	printf(" wait_ms=%d", longest_ms);
}

static void report(struct load *load, const struct means *means)
{
	const struct observed *observed = &load->observed;

	printf("clean=%d admitted_tenths=%lld playing_tenths=%lld", !has_fault(load),
	       means->admitted_tenths, means->playing_tenths);
	printf(" starts=%llu rtsp_starts=%llu refusals=%llu buttons=%llu", load->starts,
	       load->rtsp_starts, load->refusals, load->buttons);
	printf(" packets=%llu late=%llu lost=%llu worst_us=%lld", observed->packets, observed->late,
	       observed->lost, observed->worst_ns / 1000);
	printf(" joins=%llu gapped_joins=%llu endless_waits=%llu", observed->joins,
	       observed->gapped_joins, observed->endless_waits);
	report_waits(load->observed.waits);
	printf(" server_late=%llu missed_blocks=%llu stalls=%llu", load->reported.late_packets,
	       load->reported.missed_blocks, load->reported.stalls);
	printf(" shed_frames=%llu", load->reported.shed_frames);
}

static void save_waits(const struct waits *waits, const char *name)
{
	FILE *file = fopen(name, "a");

	for (int i = 0; file && i < waits->count; i++)
		fprintf(file, "%d\n", waits->ms[i]);
	if (!file || fclose(file))
		err(1, "%s", name);
}

static void exit_with_usage(void)
{
	errx(2, "usage: load_generator [OPTION...] ARRAY WARM-UP SECONDS SEED [STREAMS]");
}

static struct options parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "harsh", required_argument, NULL, 'h' },
		{ "rtsp", required_argument, NULL, 'p' },
		{ "seek-to", required_argument, NULL, 's' },
		{ "rushes", required_argument, NULL, 'r' },
		{ "waits", required_argument, NULL, 'w' },
		{}
	};
	struct options options = { .seek_to_s = NO_POSITION };
	int option;

	while ((option = getopt_long(argc, argv, "", known, NULL)) != -1) {
		if (option == 'h')
			options.scenes_file = optarg;
		else if (option == 'p')
			options.rtsp_port = atoi(optarg);
		else if (option == 's')
			options.seek_to_s = atoi(optarg);
		else if (option == 'r')
			options.rushes = atoi(optarg);
		else if (option == 'w')
			options.waits_file = optarg;
		else
			exit_with_usage();
	}
	argc -= optind;
	argv += optind;
	if (argc < 4 || argc > 5 || (options.rushes && !options.scenes_file))
		exit_with_usage();
	options.array = argv[0];
	options.warm_up_s = atoi(argv[1]);
	options.seconds = atoi(argv[2]);
	options.seed = atoi(argv[3]);
	options.limit = argc == 5 ? atoi(argv[4]) : 0;
	return options;
}

int main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv);
	__u64 before[2], after[2];
	static struct load load;
	struct means means;

	srand48(options.seed);
	load_open(&load, options.array);
	load.rtsp_port = options.rtsp_port;
	if (options.scenes_file)
		harsh_prepare(&load, options.scenes_file, options.seek_to_s);
	else
		gentle_prepare(&load);

	count_cache(&load, before);
	run(&load, options.warm_up_s * SECOND_NS, options.limit);
	means = run(&load, options.seconds * SECOND_NS, options.limit);
	for (int i = 0; i < options.rushes; i++) {
		harsh_rush(&load);
		run(&load, RUSH_NS, options.limit);
	}
	if (options.scenes_file)
		see_waits_out(&load, options.limit);
	for (int i = 0; i < load.nr_viewers; i++) {
		if (load.viewers[i].state != ABSENT)
			viewer_leave(&load, &load.viewers[i]);
	}
	count_cache(&load, after);

	if (options.waits_file)
		save_waits(&load.observed.waits[SEEK], options.waits_file);
	report(&load, &means);
	printf(" shared_blocks=%llu read_blocks=%llu\n", after[0] - before[0],
	       after[1] - before[1]);
	return 0;
}
