// SPDX-License-Identifier: GPL-2.0
/*
 * What a viewer does. After watching for half a minute on average, it seeks,
 * pauses, scans or leaves, with equal odds. It loops at the title's end.
 */
#include <err.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "load.h"

#define MEAN_WATCH_NS	(30 * SECOND_NS)
#define LONGEST_SCAN_NS	(2 * SECOND_NS)
#define SCAN_SCALE	(4 * SBVS_NORMAL_RATE)
/* A scan that ran into either end of the title would play on from there. */
#define SCAN_ROOM_US	30000000

static __u64 viewer_position_us(const struct load *load, const struct viewer *viewer)
{
	__u64 at_ns = viewer->offset_ns + clock_ns() - load->opened_ns +
		      drand48() * load->longest_seek_ns;

	return at_ns / 1000 % viewer->title->duration_us;
}

static void enter_state(const struct load *load, struct viewer *viewer, enum viewer_state state)
{
	__s64 longest_ns = state == PAUSED ? load->longest_pause_ns : LONGEST_SCAN_NS;
	__s64 now_ns = clock_ns();

	viewer->state = state;
	viewer->next_action_ns = now_ns + (state == WATCHING ? -log(1 - drand48()) * MEAN_WATCH_NS :
							       drand48() * longest_ns);
}

static struct viewer *choose_viewer(struct load *load)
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
	return chosen;
}

void viewer_arrive(struct load *load)
{
	struct viewer *viewer = choose_viewer(load);
	char why[SBVS_WHY_SIZE] = "";
	struct sbvs_stream_args args = {
		.why = (unsigned long)why,
		.flags = SBVS_STREAM_RTP | SBVS_STREAM_TIED | SBVS_STREAM_LOOP,
	};
	int stream;

	if (!viewer)
		return;
	args.fd = viewer->socket;
	args.from_us = viewer_position_us(load, viewer);
	memcpy(args.array, viewer->title->array, sizeof(args.array));
	memcpy(args.title, viewer->title->name, sizeof(args.title));
	stream = ioctl(load->device, SBVS_IOC_STREAM_START, &args);
	if (stream < 0 && errno != ENOSPC)
		err(1, "cannot start '%s': %s", viewer->title->name, why);
	if (stream < 0) {
		load->refusals++;
		return;
	}

	viewer->stream = stream;
	viewer->checker = (struct checker) { .observed = &load->observed };
	checker_expect_part(&viewer->checker, clock_ns(), false);
	enter_state(load, viewer, WATCHING);
	load->nr_watching[viewer->title - load->titles]++;
	load->nr_streams++;
	load->starts++;
}

/* No button may be refused. The new part can begin before the reply is read. */
static void press(struct load *load, struct viewer *viewer, struct nl_msg *request,
		  enum viewer_state next)
{
	__s64 pressed_ns = clock_ns();
	struct status status = {};
	int error = control_send(&load->control, request, &status);

	if (error)
		errx(1, "stream %u refused a button: %s", viewer->stream, strerror(-error));
	viewer->checker.cut = (struct cut) {
		.time_ns = pressed_ns,
		.seq = status.seq,
		.plays_on = next == WATCHING || next == SCANNING,
		.scanning = next == SCANNING,
	};
	load_listen(load);
	checker_cut(&viewer->checker);
}

void viewer_leave(struct load *load, struct viewer *viewer)
{
	static const int types[] = { SBVS_A_LATE_PACKETS, SBVS_A_MISSED_BLOCKS, SBVS_A_STALLS,
				     SBVS_A_SHED_FRAMES };
	__u64 values[4];

	control_ask(&load->control,
		    control_request(&load->control, SBVS_CMD_STREAM_GET, viewer->stream), types,
		    values, 4);
	load->reported.late_packets += values[0];
	load->reported.missed_blocks += values[1];
	load->reported.stalls += values[2];
	load->reported.shed_frames += values[3];

	press(load, viewer, control_request(&load->control, SBVS_CMD_STREAM_STOP, viewer->stream),
	      ABSENT);
	viewer->state = ABSENT;
	load->nr_watching[viewer->title - load->titles]--;
	load->nr_streams--;
}

static void change(struct load *load, struct viewer *viewer, enum viewer_state state)
{
	struct nl_msg *request =
		control_request(&load->control, SBVS_CMD_STREAM_SET, viewer->stream);
	int scale = lrand48() % 2 ? SCAN_SCALE : -SCAN_SCALE;

	if (state == PAUSED || viewer->state == PAUSED) {
		nla_put_u8(request, SBVS_A_PAUSED, state == PAUSED);
	} else if (state == SCANNING) {
		nla_put_s32(request, SBVS_A_SCALE, scale);
	} else {
		nla_put_s32(request, SBVS_A_SCALE, SBVS_NORMAL_RATE);
		nla_put_u64(request, SBVS_A_POSITION_US, viewer_position_us(load, viewer));
	}
	press(load, viewer, request, state);
	enter_state(load, viewer, state);
	load->buttons++;
}

static bool has_room_to_scan(struct load *load, const struct viewer *viewer)
{
	static const int type = SBVS_A_POSITION_US;
	__u64 position_us;

	control_ask(&load->control,
		    control_request(&load->control, SBVS_CMD_STREAM_GET, viewer->stream), &type,
		    &position_us, 1);
	return position_us > SCAN_ROOM_US &&
	       position_us + SCAN_ROOM_US < viewer->title->duration_us;
}

void viewer_act(struct load *load, struct viewer *viewer)
{
	enum viewer_state next;

	/* It waits for the picture, so that every wait is measured to its end. */
	if (viewer->checker.asked_ns || clock_ns() < viewer->next_action_ns)
		return;
	next = viewer->state == WATCHING ? lrand48() % (SCANNING + 1) : WATCHING;
	if (next == SCANNING && !has_room_to_scan(load, viewer))
		next = WATCHING;
	if (next == ABSENT)
		viewer_leave(load, viewer);
	else
		change(load, viewer, next);
}
