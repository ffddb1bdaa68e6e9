// SPDX-License-Identifier: GPL-2.0
/*
 * Judges arrivals by the due times that bursty_clip wrote into the clip. As in
 * the receiver, lateness counts from the least delay, here of a leg. A scan is
 * retimed by the server, so it is judged by its RTP timestamps.
 */
#include <err.h>

#include "../bursty.h"
#include "judge.h"

/* A datagram leaves at the first 20 ms tick after it is due, and is late one tick after that. */
#define LATE_NS		40000000
/* Several times the longest gap between a clip's datagrams. */
#define SILENCE_NS	1000000000

static void raise_to(__s64 *most, __s64 value)
{
	if (value > *most)
		*most = value;
}

static void end_wait(struct judge *judge, __s64 now_ns)
{
	struct verdict *verdict = judge->verdict;

	if (judge->asked_ns)
		raise_to(judge->last_ns ? &verdict->longest_wait_ns : &verdict->longest_start_ns,
			 now_ns - judge->asked_ns);
	judge->asked_ns = 0;
}

void judge_expect_leg(struct judge *judge, __s64 now_ns, bool scanning)
{
	judge->asked_ns = now_ns;
	judge->scanning = scanning;
}

static void end_leg(struct judge *judge, __s64 now_ns)
{
	judge->verdict->lost += judge->in_leg && !judge->scanning &&
				now_ns - judge->last_ns > SILENCE_NS;
	judge->in_leg = false;
	end_wait(judge, now_ns);
}

void judge_cut(struct judge *judge)
{
	const struct cut *cut = &judge->cut;

	if (!cut->time_ns)
		return;
	end_leg(judge, cut->time_ns);
	if (cut->plays_on)
		judge_expect_leg(judge, cut->time_ns, cut->scanning);
	judge->cut.time_ns = 0;
}

static void take_delay(struct judge *judge, __s64 time_ns, __s64 due_ns)
{
	struct verdict *verdict = judge->verdict;
	__s64 delay_ns = time_ns - due_ns, behind_ns;

	if (!judge->in_leg) {
		end_wait(judge, time_ns);
		judge->in_leg = true;
		judge->least_delay_ns = delay_ns;
		judge->most_delay_ns = delay_ns;
		judge->last_ns = time_ns;
	}

	/* A new least delay shows that an earlier packet was late. */
	if (delay_ns < judge->least_delay_ns) {
		judge->least_delay_ns = delay_ns;
		behind_ns = judge->most_delay_ns - delay_ns;
	} else {
		raise_to(&judge->most_delay_ns, delay_ns);
		behind_ns = delay_ns - judge->least_delay_ns;
	}
	verdict->late += behind_ns > LATE_NS;
	raise_to(&verdict->worst_ns, behind_ns);
	verdict->played_ns += time_ns - judge->last_ns;
	judge->last_ns = time_ns;
}

static void take_clip(struct judge *judge, const __u8 *packets, int count, __s64 time_ns)
{
	bool dated = false;

	for (int i = 0; i < count; i++) {
		struct bursty_stamp stamp;

		if (!bursty_is_stamped(packets + i * TS_SIZE))
			continue;
		if (!bursty_is_intact(packets + i * TS_SIZE))
			errx(1, "a packet has wrong bytes");
		stamp = bursty_stamp(packets + i * TS_SIZE);

		/* A loop may wait, as a seek does. */
		if (judge->in_leg && !stamp.number) {
			judge->in_leg = false;
			judge->asked_ns = judge->last_ns;
		}
		judge->verdict->lost += judge->in_leg && stamp.number != judge->next_number;
		judge->next_number = stamp.number + 1;
		if (!dated)
			take_delay(judge, time_ns,
				   (stamp.due_us - (__s64)i * stamp.step_us) * 1000);
		dated = true;
	}
}

void judge_receive(struct judge *judge, const __u8 *datagram, size_t length, __s64 time_ns)
{
	__u32 clock = big_endian(datagram + 4, 4);
	__u16 seq = big_endian(datagram + 2, 2);

	if (length <= RTP_SIZE || datagram[0] != RTP_PLAIN || (length - RTP_SIZE) % TS_SIZE)
		errx(1, "a datagram of %zu bytes is not TS in RTP", length);
	if (judge->cut.plays_on && seq == judge->cut.seq)
		judge_cut(judge);
	judge->verdict->packets++;
	judge->verdict->lost += judge->packets++ && seq != judge->next_seq;
	judge->next_seq = seq + 1;

	if (!judge->scanning) {
		take_clip(judge, datagram + RTP_SIZE, (length - RTP_SIZE) / TS_SIZE, time_ns);
		return;
	}
	if (!judge->in_leg)
		judge->first_clock = clock;
	take_delay(judge, time_ns, (__s64)(clock - judge->first_clock) * 100000 / 9);
}
