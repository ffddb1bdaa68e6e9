// SPDX-License-Identifier: GPL-2.0
/*
 * Receives TS over RTP or bare UDP on many ports, and on SIGTERM or SIGINT
 * reports what came. Documentation/development/testing.md explains the report.
 */
#include <err.h>
#include <fcntl.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "listen.h"

/* Arrival times are the kernel's, so reading can be lazy, which is cheaper. */
#define READ_INTERVAL_NS	100000000

static const char usage[] =
	"Usage: receiver [OPTION...] PORT [LAST-PORT]\n"
	"  --save              write each port's payloads to PORT.ts\n"
	"  --late MS           time the arrivals, and count those later than MS\n"
	"  --group ADDRESS     join a multicast group\n"
	"  --interface NAME    on this interface (default lo)\n";

struct options {
	struct listen_options listen;
	bool save;
	__s64 late_ns;
	int first_port, nr_ports;
};

static void exit_with_usage(void)
{
	fputs(usage, stderr);
	exit(2);
}

static struct options parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "save", no_argument, NULL, 's' },
		{ "late", required_argument, NULL, 'l' },
		{ "group", required_argument, NULL, 'g' },
		{ "interface", required_argument, NULL, 'i' },
		{}
	};
	struct options options = { .listen.interface = "lo" };
	int option;

	while ((option = getopt_long(argc, argv, "", known, NULL)) != -1) {
		switch (option) {
		case 's':
			options.save = true;
			break;
		case 'l':
			options.listen.timed = true;
			options.late_ns = atoi(optarg) * 1000000LL;
			break;
		case 'g':
			options.listen.group = optarg;
			break;
		case 'i':
			options.listen.interface = optarg;
			break;
		default:
			exit_with_usage();
		}
	}
	if (argc - optind < 1 || argc - optind > 2)
		exit_with_usage();
	options.first_port = atoi(argv[optind]);
	options.nr_ports = atoi(argv[argc - 1]) - options.first_port + 1;
	if (options.first_port < 1 || options.nr_ports < 1)
		exit_with_usage();
	return options;
}

static int create_capture(int port)
{
	char name[16];
	int fd;

	snprintf(name, sizeof(name), "%d.ts", port);
	fd = creat(name, 0644);
	if (fd < 0)
		err(1, "%s", name);
	return fd;
}

int main(int argc, char **argv)
{
	const struct timespec interval = { .tv_nsec = READ_INTERVAL_NS };
	struct options options = parse_options(argc, argv);
	struct flow *flows = calloc(options.nr_ports, sizeof(*flows));
	int *sockets = calloc(options.nr_ports, sizeof(*sockets));
	sigset_t endings;
	bool ending;

	if (!flows || !sockets)
		err(1, "cannot listen on %d ports", options.nr_ports);
	sigemptyset(&endings);
	sigaddset(&endings, SIGTERM);
	sigaddset(&endings, SIGINT);
	sigprocmask(SIG_BLOCK, &endings, NULL);

	for (int i = 0; i < options.nr_ports; i++) {
		int port = options.first_port + i;

		sockets[i] = listen_open(port, &options.listen);
		flow_init(&flows[i], port, options.save ? create_capture(port) : -1);
	}
	puts("listening");
	fflush(stdout);

	do {
		ending = sigtimedwait(&endings, NULL, &interval) > 0;
		for (int i = 0; i < options.nr_ports; i++)
			listen_drain(sockets[i], &flows[i]);
	} while (!ending);

	for (int i = 0; i < options.nr_ports; i++)
		flow_print(&flows[i], options.late_ns);
	return 0;
}
