// SPDX-License-Identifier: GPL-2.0
/* Makes traffic for the RETHER tests, and watches the wire. It shares no code with the module. */
#include <err.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "ether.h"

static const struct {
	const char *name;
	void (*run)(char **arguments);
	int nr_needed;
	const char *usage;
} commands[] = {
	{ "talk", talk, 3, "ADDRESS PORT KBPS [MARK]   send RTP at that rate of IP packets" },
	{ "pour", pour, 3, "ADDRESS PORT BYTES         send a pattern over TCP" },
	{ "sink", sink, 1, "PORT                       check it, and print its length" },
	{ "tap", tap, 2, "DEVICE MS [FILE]            count RETHER's frames, and save them" },
	{ "replay", replay, 2, "DEVICE FILE [flip|cut]   send saved frames, or damaged copies" },
};

long long now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

int main(int argc, char **argv)
{
	const int count = sizeof(commands) / sizeof(*commands);

	for (int i = 0; i < count; i++) {
		if (argc >= 2 + commands[i].nr_needed && !strcmp(argv[1], commands[i].name)) {
			commands[i].run(argv + 2);
			return 0;
		}
	}
	for (int i = 0; i < count; i++)
		fprintf(stderr, "Usage: ether %s %s\n", commands[i].name, commands[i].usage);
	return 2;
}
