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

#include "hall.h"

#define MEAN_WATCH_NS	(30 * SECOND_NS)
#define LONGEST_BREAK_NS (2 * SECOND_NS)
#define WANDER_NS	(4 * SECOND_NS)
#define SCAN_SCALE	(4 * SBVS_NORMAL_RATE)
/* A scan that ran into either end of the title would play on from there. */
#define SCAN_ROOM_US	30000000

static __u64 seat_position_us(const struct hall *hall, const struct seat *seat)
{
	__u64 at_ns = seat->offset_ns + clock_ns() - hall->opened_ns + drand48() * WANDER_NS;

	return at_ns / 1000 % seat->title->duration_us;
}

static void take_posture(struct seat *seat, enum posture posture)
{
	__s64 now_ns = clock_ns();

	seat->posture = posture;
	seat->next_action_ns = now_ns + (posture == WATCHING ? -log(1 - drand48()) * MEAN_WATCH_NS :
							       drand48() * LONGEST_BREAK_NS);
}

static struct seat *choose_seat(struct hall *hall)
{
	int first = lrand48() % hall->nr_titles, title = first, nr_empty = 0;
	struct seat *chosen = NULL;

	for (int i = 0; i < hall->nr_titles; i++) {
		if (hall->nr_watching[(first + i) % hall->nr_titles] < hall->nr_watching[title])
			title = (first + i) % hall->nr_titles;
	}
	for (struct seat *seat = hall->seats; seat < hall->seats + hall->nr_seats; seat++) {
		if (seat->title == &hall->titles[title] && seat->posture == EMPTY &&
		    lrand48() % ++nr_empty == 0)
			chosen = seat;
	}
	return chosen;
}

void viewer_arrive(struct hall *hall)
{
	struct seat *seat = choose_seat(hall);
	char why[SBVS_WHY_SIZE] = "";
	struct sbvs_stream_args args = {
		.why = (unsigned long)why,
		.flags = SBVS_STREAM_RTP | SBVS_STREAM_TIED | SBVS_STREAM_LOOP,
	};
	int stream;

	if (!seat)
		return;
	args.fd = seat->socket;
	args.from_us = seat_position_us(hall, seat);
	memcpy(args.array, seat->title->array, sizeof(args.array));
	memcpy(args.title, seat->title->name, sizeof(args.title));
	stream = ioctl(hall->device, SBVS_IOC_STREAM_START, &args);
	if (stream < 0 && errno != ENOSPC)
		err(1, "cannot start '%s': %s", seat->title->name, why);
	if (stream < 0) {
		hall->refusals++;
		return;
	}

	seat->stream = stream;
	seat->judge = (struct judge) { .verdict = &hall->verdict };
	judge_expect_leg(&seat->judge, clock_ns(), false);
	take_posture(seat, WATCHING);
	hall->nr_watching[seat->title - hall->titles]++;
	hall->nr_streams++;
	hall->starts++;
}

/* No button may be refused. The new leg can begin before the reply is read. */
static void press(struct hall *hall, struct seat *seat, struct nl_msg *request, enum posture next)
{
	__s64 pressed_ns = clock_ns();
	struct status status = {};
	int error = control_send(&hall->control, request, &status);

	if (error)
		errx(1, "stream %u refused a button: %s", seat->stream, strerror(-error));
	seat->judge.cut = (struct cut) {
		.time_ns = pressed_ns,
		.seq = status.seq,
		.plays_on = next == WATCHING || next == SCANNING,
		.scanning = next == SCANNING,
	};
	hall_listen(hall);
	judge_cut(&seat->judge);
}

void viewer_leave(struct hall *hall, struct seat *seat)
{
	static const int types[] = { SBVS_A_LATE_PACKETS, SBVS_A_MISSED_BLOCKS, SBVS_A_STALLS,
				     SBVS_A_SHED_FRAMES };
	__u64 values[4];

	control_ask(&hall->control,
		    control_request(&hall->control, SBVS_CMD_STREAM_GET, seat->stream), types,
		    values, 4);
	hall->confession.late_packets += values[0];
	hall->confession.missed_blocks += values[1];
	hall->confession.stalls += values[2];
	hall->confession.shed_frames += values[3];

	press(hall, seat, control_request(&hall->control, SBVS_CMD_STREAM_STOP, seat->stream),
	      EMPTY);
	seat->posture = EMPTY;
	hall->nr_watching[seat->title - hall->titles]--;
	hall->nr_streams--;
}

static void change(struct hall *hall, struct seat *seat, enum posture posture)
{
	struct nl_msg *request = control_request(&hall->control, SBVS_CMD_STREAM_SET, seat->stream);
	int scale = lrand48() % 2 ? SCAN_SCALE : -SCAN_SCALE;

	if (posture == PAUSED || seat->posture == PAUSED) {
		nla_put_u8(request, SBVS_A_PAUSED, posture == PAUSED);
	} else if (posture == SCANNING) {
		nla_put_s32(request, SBVS_A_SCALE, scale);
	} else {
		nla_put_s32(request, SBVS_A_SCALE, SBVS_NORMAL_RATE);
		nla_put_u64(request, SBVS_A_POSITION_US, seat_position_us(hall, seat));
	}
	press(hall, seat, request, posture);
	take_posture(seat, posture);
	hall->buttons++;
}

static bool has_room_to_scan(const struct hall *hall, const struct seat *seat)
{
	__u64 position_us = seat_position_us(hall, seat);

	return position_us > SCAN_ROOM_US && position_us + SCAN_ROOM_US < seat->title->duration_us;
}

void viewer_act(struct hall *hall, struct seat *seat)
{
	enum posture next;

	/* It waits for the picture, so that every wait is measured to its end. */
	if (seat->judge.asked_ns || clock_ns() < seat->next_action_ns)
		return;
	next = seat->posture == WATCHING ? lrand48() % (SCANNING + 1) : WATCHING;
	if (next == SCANNING && !has_room_to_scan(hall, seat))
		next = WATCHING;
	if (next == EMPTY)
		viewer_leave(hall, seat);
	else
		change(hall, seat, next);
}
