// SPDX-License-Identifier: GPL-2.0
/*
 * Checks arrivals by the due times that bursty_clip wrote into the clip. As in
 * the receiver, lateness counts from the least delay, here of a part. A scan is
 * retimed by the server, so it is checked by its RTP timestamps.
 */
#include <err.h>
#include <stdint.h>

#include "../bursty.h"
#include "checker.h"

/* A datagram leaves at the first 20 ms tick after it is due, and is late one tick after that. */
#define LATE_NS		40000000
/* Several times the longest gap between a clip's datagrams. */
#define SILENCE_NS	1000000000
/* The longest that ingest takes to send one frame. */
#define FRAME_NS	400000000
#define PACKETS_A_DATAGRAM 7

static void raise_to(__s64 *most, __s64 value)
{
	if (value > *most)
		*most = value;
}

static void end_wait(struct checker *checker, __s64 now_ns)
{
	if (checker->asked_ns)
		waits_add(&checker->observed->waits[checker->cause], now_ns - checker->asked_ns);
	checker->asked_ns = 0;
}

void checker_expect_part(struct checker *checker, __s64 now_ns, enum cause cause, bool scanning)
{
	checker->cause = cause;
	checker->asked_ns = now_ns;
	checker->scanning = scanning;
}

static void end_part(struct checker *checker, __s64 now_ns)
{
	checker->observed->lost += checker->in_part && !checker->scanning &&
				now_ns - checker->last_ns > SILENCE_NS;
	checker->in_part = false;
	end_wait(checker, now_ns);
}

void checker_cut(struct checker *checker)
{
	const struct cut *cut = &checker->cut;

	if (!cut->time_ns)
		return;
	end_part(checker, cut->time_ns);
	if (cut->plays_on)
		checker_expect_part(checker, cut->time_ns, cut->cause, cut->scanning);
	checker->cut.time_ns = 0;
}

/* Once a button is pressed, the rest of the frame in hand is sent ahead of its time. */
static bool is_hurried(const struct checker *checker, __s64 time_ns, __s64 delay_ns)
{
	return checker->cut.time_ns && time_ns >= checker->cut.time_ns &&
	       delay_ns < checker->least_delay_ns && delay_ns > checker->least_delay_ns - FRAME_NS;
}

static void take_delay(struct checker *checker, __s64 time_ns, __s64 due_ns)
{
	struct observed *observed = checker->observed;
	__s64 delay_ns = time_ns - due_ns, behind_ns;

	if (!checker->in_part) {
		end_wait(checker, time_ns);
		checker->in_part = true;
		checker->least_delay_ns = delay_ns;
		checker->most_delay_ns = delay_ns;
		checker->last_ns = time_ns;
	}

	if (is_hurried(checker, time_ns, delay_ns))
		return;

	/* A new least delay shows that an earlier packet was late. */
	raise_to(&checker->most_delay_ns, delay_ns);
	if (delay_ns < checker->least_delay_ns) {
		checker->least_delay_ns = delay_ns;
		behind_ns = checker->most_delay_ns - delay_ns;
	} else {
		behind_ns = delay_ns - checker->least_delay_ns;
	}
	observed->late += behind_ns > LATE_NS;
	raise_to(&observed->worst_ns, behind_ns);
	observed->played_ns += time_ns - checker->last_ns;
	checker->last_ns = time_ns;
}

/* The next turn should keep the last one's schedule, but is judged by its own. */
static void take_join(struct checker *checker, __s64 time_ns)
{
	struct observed *observed = checker->observed;

	observed->joins++;
	observed->gapped_joins += time_ns - checker->length_ns - checker->least_delay_ns > LATE_NS;
	observed->lost += checker->length_ns - checker->position_ns > SILENCE_NS;
	checker->in_part = false;
	checker_expect_part(checker, checker->last_ns, OTHER, false);
}

static void take_clip(struct checker *checker, const __u8 *packets, int count, __s64 time_ns)
{
	bool dated = false;

	for (int i = 0; i < count; i++) {
		struct bursty_stamp stamp;
		bool resumes;

		if (!bursty_is_stamped(packets + i * TS_SIZE))
			continue;
		if (!bursty_is_intact(packets + i * TS_SIZE))
			errx(1, "a packet has wrong bytes");
		stamp = bursty_stamp(packets + i * TS_SIZE);

		if (checker->in_part && !stamp.number)
			take_join(checker, time_ns);
		checker->position_ns = stamp.due_us * 1000LL;
		checker->observed->lost += checker->in_part && stamp.number != checker->next_number;
		resumes = !checker->in_part && stamp.number && stamp.number == checker->next_number;
		checker->next_number = stamp.number + 1;
		if (!dated)
			take_delay(checker, time_ns,
				   ((__s64)stamp.due_us - (__s64)i * stamp.step_us) * 1000);
		/* The rest of a datagram that a pause has cut is due when all of it was. */
		if (resumes && count < PACKETS_A_DATAGRAM)
			checker->least_delay_ns = INT64_MAX;
		dated = true;
	}
}

void checker_receive(struct checker *checker, const __u8 *datagram, size_t length, __s64 time_ns)
{
	__u32 clock = big_endian(datagram + 4, 4);
	__u16 seq = big_endian(datagram + 2, 2);

	if (length <= RTP_SIZE || datagram[0] != RTP_PLAIN || (length - RTP_SIZE) % TS_SIZE)
		errx(1, "a datagram of %zu bytes is not TS in RTP", length);
	if (checker->cut.plays_on && seq == checker->cut.seq)
		checker_cut(checker);
	checker->observed->packets++;
	checker->observed->lost += checker->packets++ && seq != checker->next_seq;
	checker->next_seq = seq + 1;

	if (!checker->scanning) {
		take_clip(checker, datagram + RTP_SIZE, (length - RTP_SIZE) / TS_SIZE, time_ns);
		return;
	}
	if (!checker->in_part)
		checker->first_clock = clock;
	take_delay(checker, time_ns, (__s64)(clock - checker->first_clock) * 100000 / 9);
}
