// SPDX-License-Identifier: GPL-2.0
/*
 * Each gentle viewer has a place in a title that moves on with the clock. Short
 * seeks keep it near that, and so away from all others, with whom it would share
 * reads. It seeks, pauses, scans or leaves with equal odds, and loops at the end.
 */
#include <stdlib.h>

#include "load.h"

/* More than a viewer wanders and the server reads ahead. lib/load.sh has it too. */
#define SPACING_NS		(12 * SECOND_NS)
#define LONGEST_SEEK_NS		(4 * SECOND_NS)
#define LONGEST_PAUSE_NS	(2 * SECOND_NS)

void gentle_prepare(struct load *load)
{
	load->audience = &gentle_audience;
	for (const struct title *title = load->titles; title < load->titles + load->nr_titles;
	     title++) {
		for (__u64 at = SPACING_NS; at <= title->duration_us * 1000; at += SPACING_NS) {
			struct viewer *viewer = load_add_viewer(load);

			viewer->title = title;
			viewer->offset_ns = at;
			viewer->protocol = &uapi_protocol;
			viewer->loops = true;
		}
	}
}

static __s64 near_its_place_us(const struct load *load, const struct viewer *viewer)
{
	__u64 at_ns = viewer->offset_ns + clock_ns() - load->opened_ns +
		      drand48() * LONGEST_SEEK_NS;

	return at_ns / 1000 % viewer->title->duration_us;
}

/* One more viewer asks for the title that has the fewest. */
static void arrive(struct load *load)
{
	int first = lrand48() % load->nr_titles, title = first, nr_absent = 0;
	struct viewer *chosen = NULL;

	for (int i = 0; i < load->nr_titles; i++) {
		if (load->nr_watching[(first + i) % load->nr_titles] < load->nr_watching[title])
			title = (first + i) % load->nr_titles;
	}
	for (struct viewer *viewer = load->viewers; viewer < load->viewers + load->nr_viewers;
	     viewer++) {
		if (viewer->title == &load->titles[title] && viewer->state == ABSENT &&
		    lrand48() % ++nr_absent == 0)
			chosen = viewer;
	}
	if (chosen)
		viewer_start(load, chosen, near_its_place_us(load, chosen));
}

static void act(struct load *load, struct viewer *viewer)
{
	enum viewer_state next = viewer->state == WATCHING ? lrand48() % (SCANNING + 1) : WATCHING;

	if (viewer->state == PAUSED)
		viewer_resume(load, viewer);
	else if (next == ABSENT)
		viewer_leave(load, viewer);
	else if (next == PAUSED)
		viewer_pause(load, viewer, drand48() * LONGEST_PAUSE_NS);
	else if (next == WATCHING || !viewer_scan(load, viewer))
		viewer_seek(load, viewer, near_its_place_us(load, viewer));
}

const struct audience gentle_audience = { arrive, act };
