// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: viewers ARRAY VIEWERS ACTIONS SEED
 *
 * Lets each of VIEWERS, half on UDP and half on TCP links, take ACTIONS random
 * actions on ARRAY's titles. Fails as soon as one sees the module break a promise.
 */
#include <err.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "viewer.h"

#define MAX_TITLES	16
#define MAX_VIEWERS	200

int main(int argc, char **argv)
{
	static struct viewer viewers[MAX_VIEWERS];
	static struct title titles[MAX_TITLES];
	int nr_viewers, nr_titles, refusals = 0;
	pthread_t threads[MAX_VIEWERS];
	struct control control;
	__u64 packets = 0;

	nr_viewers = argc == 5 ? atoi(argv[2]) : 0;
	if (nr_viewers < 1 || nr_viewers > MAX_VIEWERS)
		errx(2, "usage: viewers ARRAY VIEWERS ACTIONS SEED");

	control_open(&control);
	nr_titles = control_list_titles(&control, argv[1], titles, MAX_TITLES);
	control_close(&control);
	if (!nr_titles)
		errx(1, "array '%s' has no titles", argv[1]);

	for (int i = 0; i < nr_viewers; i++) {
		struct viewer *viewer = &viewers[i];

		viewer->seed = strtoul(argv[4], NULL, 0) * MAX_VIEWERS + i;
		viewer->tcp = i % 2;
		viewer->nr_actions = atoi(argv[3]);
		viewer->titles = titles;
		viewer->nr_titles = nr_titles;
		snprintf(viewer->name, sizeof(viewer->name), "viewer %d (%s)", i,
			 viewer->tcp ? "TCP" : "UDP");
		if (pthread_create(&threads[i], NULL, viewer_run, viewer))
			errx(1, "cannot start %s", viewer->name);
	}
	for (int i = 0; i < nr_viewers; i++) {
		pthread_join(threads[i], NULL);
		packets += viewers[i].packets;
		refusals += viewers[i].refusals;
	}
	printf("%d viewers, %s actions each, seed %s: %llu packets, %d refusals\n",
	       nr_viewers, argv[3], argv[4], packets, refusals);
	return 0;
}
