// SPDX-License-Identifier: GPL-2.0
/* What any viewer can do. It watches for half a minute, on average, between actions. */
#include <math.h>
#include <stdlib.h>

#include "load.h"

#define MEAN_WATCH_NS	(30 * SECOND_NS)
#define LONGEST_SCAN_NS	(2 * SECOND_NS)
#define SCAN_SCALE	4
/* A scan that ran into either end of the title would play on from there. */
#define SCAN_ROOM_NS	(40 * SECOND_NS)
#define LAST_FRAMES_NS	(SECOND_NS * 3 / 10)
/* Ten times the longest scene. */
#define ENDLESS_NS	(600 * SECOND_NS)

static void watch(struct viewer *viewer)
{
	viewer->state = WATCHING;
	viewer->next_action_ns = clock_ns() - log(1 - drand48()) * MEAN_WATCH_NS;
}

bool viewer_start(struct load *load, struct viewer *viewer, __s64 position_us)
{
	__s64 asked_ns = clock_ns();

	if (!viewer->protocol->start(load, viewer, position_us)) {
		load->refusals++;
		return false;
	}
	viewer->checker = (struct checker) {
		.observed = &load->observed,
		/* A clip lasts whole seconds, whatever the server makes of its last frame. */
		.length_ns = llround(viewer->title->duration_us / 1e6) * SECOND_NS,
	};
	checker_expect_part(&viewer->checker, asked_ns, START, false);
	watch(viewer);
	load->nr_watching[viewer->title - load->titles]++;
	load->nr_streams++;
	load->starts++;
	return true;
}

/* The new part can begin before the reply is read. */
static void end_part(struct load *load, struct viewer *viewer, struct cut cut)
{
	viewer->checker.cut = cut;
	load_listen(load);
	checker_cut(&viewer->checker);
}

static void press(struct load *load, struct viewer *viewer, struct button button, enum cause cause)
{
	struct cut cut = {
		.time_ns = clock_ns(),
		.plays_on = button.state != PAUSED,
		.scanning = button.state == SCANNING,
		.cause = cause,
	};

	cut.seq = viewer->protocol->press(load, viewer, &button);
	end_part(load, viewer, cut);
	viewer->state = button.state;
	load->buttons++;
}

void viewer_seek(struct load *load, struct viewer *viewer, __s64 position_us)
{
	press(load, viewer, (struct button) { WATCHING, position_us, 1 },
	      load->rushes ? RUSH : SEEK);
	watch(viewer);
}

void viewer_pause(struct load *load, struct viewer *viewer, __s64 length_ns)
{
	press(load, viewer, (struct button) { PAUSED, NO_POSITION, 0 }, OTHER);
	viewer->next_action_ns = clock_ns() + length_ns;
}

void viewer_resume(struct load *load, struct viewer *viewer)
{
	press(load, viewer, (struct button) { WATCHING, NO_POSITION, 0 }, OTHER);
	watch(viewer);
}

bool viewer_scan(struct load *load, struct viewer *viewer)
{
	const struct checker *checker = &viewer->checker;
	int scale = lrand48() % 2 ? SCAN_SCALE : -SCAN_SCALE;

	if (checker->position_ns < SCAN_ROOM_NS ||
	    checker->position_ns + SCAN_ROOM_NS > checker->length_ns)
		return false;
	press(load, viewer, (struct button) { SCANNING, NO_POSITION, scale }, OTHER);
	viewer->next_action_ns = clock_ns() + drand48() * LONGEST_SCAN_NS;
	return true;
}

void viewer_leave(struct load *load, struct viewer *viewer)
{
	struct cut cut = { .time_ns = clock_ns() };

	viewer->protocol->stop(load, viewer);
	end_part(load, viewer, cut);
	viewer->state = ABSENT;
	load->nr_watching[viewer->title - load->titles]--;
	load->nr_streams--;
}

void viewer_step(struct load *load, struct viewer *viewer)
{
	const struct checker *checker = &viewer->checker;

	/* It waits for the picture, so that every wait is measured to its end. */
	if (checker->asked_ns) {
		if (clock_ns() - checker->asked_ns > ENDLESS_NS) {
			load->observed.endless_waits++;
			viewer_leave(load, viewer);
		}
	} else if (!viewer->loops && checker->position_ns + LAST_FRAMES_NS > checker->length_ns) {
		viewer_leave(load, viewer);
	} else if (clock_ns() >= viewer->next_action_ns) {
		load->audience->act(load, viewer);
	}
}
