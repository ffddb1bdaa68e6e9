// SPDX-License-Identifier: GPL-2.0
/*
 * Starts many streams, and prints how much processor time the last hundred calls
 * took. The streams end when it does, which unless they are paused takes a signal.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "address.h"
#include "viewers/control.h"

#define MAX_TITLES	1024
#define TIMED		100
#define FIRST_PORT	10000

static const char usage[] =
	"Usage: many_streams [OPTION...] ARRAY TITLE COUNT\n"
	"  --to ADDRESS     play RTP to every other port from 10000, rather than pause\n"
	"  --viewers        give each stream the address after the last one's\n"
	"  --accept PORT    or play to whoever connects on loopback\n"
	"  --apart SECONDS  start each stream this much further into the title\n"
	"  --distinct       play TITLE.0, TITLE.1 and so on\n"
	"  --fill           pass over the streams that admission refuses\n"
	"  --loop\n";

struct options {
	const char *address;
	int listener;
	__u64 apart_us;
	__u32 flags;
	bool distinct, fill, viewers;
};

static struct title titles[MAX_TITLES];
static int nr_titles;

static long long processor_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

static void list_titles(const char *array)
{
	struct control control;

	control_open(&control);
	nr_titles = control_list_titles(&control, array, titles, MAX_TITLES);
	control_close(&control);
}

/* A negative @number is left out of the name. */
static const struct title *find_title(const char *stem, int number)
{
	char name[SBVS_TITLE_NAME_SIZE];

	snprintf(name, sizeof(name), number < 0 ? "%s" : "%s.%d", stem, number);
	for (int i = 0; i < nr_titles; i++) {
		if (!strcmp(titles[i].name, name))
			return &titles[i];
	}
	errx(1, "the array has no title '%s'", name);
}

static int listen_on(int port)
{
	struct sockaddr_in where = ipv4_address(LOOPBACK, port);
	int fd = socket(AF_INET, SOCK_STREAM, 0);

	if (bind(fd, &where, sizeof(where)) || listen(fd, SOMAXCONN))
		err(1, "cannot listen on port %d", port);
	return fd;
}

static int accept_link(int device, int listener)
{
	struct sbvs_link_args args = { .fd = accept(listener, NULL, NULL) };
	int link = ioctl(device, SBVS_IOC_LINK, &args);

	if (link < 0)
		err(1, "cannot make a link");
	close(args.fd);
	return link;
}

static int connect_stream(const struct options *options, int number)
{
	struct sockaddr_in to = ipv4_address(options->address, FIRST_PORT + 2 * number);
	int fd = socket(AF_INET, SOCK_DGRAM, 0);

	if (options->viewers)
		to.sin_addr.s_addr = htonl(ntohl(to.sin_addr.s_addr) + number);
	if (connect(fd, &to, sizeof(to)))
		err(1, "cannot connect to %s", inet_ntoa(to.sin_addr));
	return fd;
}

/* Returns the processor time that it took. */
static long long start_stream(int device, const struct title *title, const struct options *options,
			      int number)
{
	char why[SBVS_WHY_SIZE] = "";
	struct sbvs_stream_args args = {
		.why = (unsigned long)why,
		.from_us = number * options->apart_us % title->duration_us,
		.flags = options->flags,
		.fd = options->listener ? accept_link(device, options->listener) :
		      connect_stream(options, number),
	};
	long long took_us;

	memcpy(args.array, title->array, sizeof(args.array));
	memcpy(args.title, title->name, sizeof(args.title));

	took_us = -processor_us();
	if (ioctl(device, SBVS_IOC_STREAM_START, &args) < 0 && !(options->fill && errno == ENOSPC))
		err(1, "cannot start stream %d: %s", number + 1, why);
	took_us += processor_us();
	close(args.fd);
	return took_us;
}

static struct options parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "to", required_argument, NULL, 't' },
		{ "viewers", no_argument, NULL, 'v' },
		{ "accept", required_argument, NULL, 'c' },
		{ "apart", required_argument, NULL, 'a' },
		{ "distinct", no_argument, NULL, 'd' },
		{ "fill", no_argument, NULL, 'f' },
		{ "loop", no_argument, NULL, 'l' },
		{}
	};
	struct options options = { .flags = SBVS_STREAM_TIED | SBVS_STREAM_RTP };
	int option;

	while ((option = getopt_long(argc, argv, "", known, NULL)) > '?') {
		if (option == 't')
			options.address = optarg;
		else if (option == 'v')
			options.viewers = true;
		else if (option == 'c')
			options.listener = listen_on(atoi(optarg));
		else if (option == 'a')
			options.apart_us = atoi(optarg) * 1000000ULL;
		else if (option == 'd')
			options.distinct = true;
		else if (option == 'f')
			options.fill = true;
		else
			options.flags |= SBVS_STREAM_LOOP;
	}
	if (option != -1 || argc - optind != 3 || atoi(argv[argc - 1]) < 1) {
		fputs(usage, stderr);
		exit(2);
	}
	if (!options.address && !options.listener) {
		options.address = LOOPBACK;
		options.flags |= SBVS_STREAM_PAUSED;
	}
	return options;
}

int main(int argc, char **argv)
{
	const struct options options = parse_options(argc, argv);
	int count = atoi(argv[optind + 2]), timed = count < TIMED ? count : TIMED;
	int device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	long long total_us = 0, worst_us = 0;

	if (device < 0)
		err(1, "/dev/" SBVS_DEVICE_NAME);
	list_titles(argv[optind]);

	for (int i = 0; i < count; i++) {
		const struct title *title = find_title(argv[optind + 1], options.distinct ? i : -1);
		long long took_us = start_stream(device, title, &options, i);

		if (i < count - timed)
			continue;
		total_us += took_us;
		if (took_us > worst_us)
			worst_us = took_us;
	}
	printf("%lld us on average, and at most %lld\n", total_us / timed, worst_us);
	fflush(stdout);
	if (!(options.flags & SBVS_STREAM_PAUSED))
		pause();
	return 0;
}
