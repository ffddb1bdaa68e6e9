// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bursty_clip [OPTION...] SEED SECONDS BITS-A-SECOND >FILE
 *
 * Writes a TS of variable rate, in which one second in seven runs at three times
 * the mean. Its MPEG-2 video has headers but no pictures, and each packet of it
 * says when it is due.
 *
 *	--scene S	scenes last up to S seconds (default 3)
 *	--busy FROM-TO	the rate is constant, but three times that in these seconds
 *	--list		print the busy scenes' FROM and TO instead of the clip
 */
#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "bursty.h"

#define PMT_PID			0x1000
#define FRAMES_A_SECOND		10
#define FRAME_US		(1000000 / FRAMES_A_SECOND)
#define DECODING_DELAY_US	500000
#define PEAK			3.0
#define SECONDS_A_PEAK		7
#define USUAL_LONGEST_SCENE	3
#define TABLE_PACKETS		2
#define MAX_SECONDS		(3 * 3600)
#define MIN_BITS		30000

static const __u8 pat[] = { 0x00, 0xb0, 13, 0, 1, 0xc1, 0, 0, 0, 1, 0xf0, 0x00 };
static const __u8 pmt[] = {
	0x02, 0xb0, 18, 0, 1, 0xc1, 0, 0, 0xe1, 0x00, 0xf0, 0, 0x02, 0xe1, 0x00, 0xf0, 0
};

/* Sequence (352x288), its extension, a closed group, and an I-picture. */
static const __u8 key_frame[] = {
	0, 0, 1, 0xb3, 0x16, 0x01, 0x20, 0x13, 0xff, 0xff, 0xe0, 0x18,
	0, 0, 1, 0xb5, 0x14, 0x8a, 0x00, 0x01, 0x00, 0x24,
	0, 0, 1, 0xb8, 0x00, 0x08, 0x00, 0x40,
	0, 0, 1, 0x00, 0x00, 0x0f, 0xff, 0xf8, 0, 0, 1, 0x01
};

static const __u8 other_frame[] = { 0, 0, 1, 0x00, 0x00, 0x57, 0xff, 0xfb, 0x80, 0, 0, 1, 0x01 };

static __u8 *put_number(__u8 *to, __u64 value, int bytes)
{
	while (bytes--)
		*to++ = value >> 8 * bytes;
	return to;
}

static __u8 *start_packet(__u8 *packet, unsigned int pid, bool starts_unit, unsigned int counter)
{
	memset(packet, 0xff, TS_SIZE);
	return put_number(packet, TS_SYNC << 24 | starts_unit << 22 | pid << 8 | 0x10 |
			  (counter & 0xf), 4);
}

static void write_packet(const __u8 *packet)
{
	if (fwrite(packet, TS_SIZE, 1, stdout) != 1)
		err(1, "cannot write");
}

static void write_table(unsigned int pid, const __u8 *section, size_t length, int second)
{
	__u8 packet[TS_SIZE], *at = put_number(start_packet(packet, pid, true, second), 0, 1);
	__u32 crc = ~0U;

	for (size_t i = 0; i < length; i++) {
		crc ^= (__u32)section[i] << 24;
		for (int bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc >> 31) * 0x04c11db7;
	}
	put_number(mempcpy(at, section, length), crc, 4);
	write_packet(packet);
}

/* Adds the clock, the PES header and the picture's headers to a frame's first packet. */
static void start_frame(__u8 *packet, __u64 due_us, bool key)
{
	__u64 pcr = due_us * 9 / 100, pts = (due_us + DECODING_DELAY_US) * 9 / 100;
	__u8 *at = packet + 4;

	packet[3] |= 0x20;
	at = put_number(at, 7 << 8 | 0x10 | key << 6, 2);
	at = put_number(at, pcr << 15 | 0x7e00, 6);
	at = put_number(at, 0x000001e00000, 6);
	at = put_number(at, 0x808005, 3);
	at = put_number(at, 0x2100010001 | (pts >> 30) << 33 | (pts >> 15 & 0x7fff) << 17 |
			(pts & 0x7fff) << 1, 5);
	if (key)
		memcpy(at, key_frame, sizeof(key_frame));
	else
		memcpy(at, other_frame, sizeof(other_frame));
}

static void write_frame(int frame, int nr_packets)
{
	bool key = frame % FRAMES_A_SECOND == 0;
	__u64 frame_us = (__u64)frame * FRAME_US;
	static __u32 number;

	for (int i = 0; i < nr_packets; i++) {
		struct bursty_stamp stamp = {
			.number = number,
			.due_us = frame_us + i * FRAME_US / nr_packets,
			.step_us = FRAME_US / nr_packets,
		};
		__u8 packet[TS_SIZE];

		start_packet(packet, BURSTY_PID, !i, number++);
		if (!i)
			start_frame(packet, frame_us, key);
		bursty_put_stamp(packet, &stamp);
		write_packet(packet);

		/* Not before the clock, where they would belong to the frame before. */
		if (key && !i) {
			write_table(0, pat, sizeof(pat), frame / FRAMES_A_SECOND);
			write_table(PMT_PID, pmt, sizeof(pmt), frame / FRAMES_A_SECOND);
			i += TABLE_PACKETS;
		}
	}
}

/* Each second's rate, as a multiple of the mean. */
static void draw_scenes(double *rates, int seconds, int longest_scene)
{
	int peaks = seconds / SECONDS_A_PEAK, peaks_left = peaks;
	double calm_sum = 0;

	for (int at = 0; at < seconds;) {
		bool peak = lrand48() % (seconds - at) < peaks_left;
		double rate = 1 + 2 * drand48();

		for (int left = 1 + lrand48() % longest_scene; left && at < seconds; left--) {
			peak = peaks_left && (peak || peaks_left == seconds - at);
			peaks_left -= peak;
			rates[at] = peak ? 0 : rate;
			calm_sum += rates[at++];
		}
	}
	for (int at = 0; at < seconds; at++)
		rates[at] = rates[at] ? rates[at] * (seconds - peaks * PEAK) / calm_sum : PEAK;
}

static void write_clip(const double *rates, int seconds, int bits)
{
	double owed = 0;

	for (int frame = 0; frame < seconds * FRAMES_A_SECOND; frame++) {
		owed += rates[frame / FRAMES_A_SECOND] * bits / (8 * TS_SIZE * FRAMES_A_SECOND);
		write_frame(frame, (int)owed);
		owed -= (int)owed;
	}
}

static void list_busy_scenes(const double *rates, int seconds)
{
	for (int at = 0; at < seconds; at++) {
		int from = at;

		while (at < seconds && rates[at] == PEAK)
			at++;
		if (at > from)
			printf("%d %d\n", from, at);
	}
}

static void exit_with_usage(void)
{
	errx(2, "usage: bursty_clip [OPTION...] SEED SECONDS(%d..%d) BITS-A-SECOND(%d..)",
	     SECONDS_A_PEAK, MAX_SECONDS, MIN_BITS);
}

int main(int argc, char **argv)
{
	static const struct option known[] = {
		{ "scene", required_argument, NULL, 's' },
		{ "busy", required_argument, NULL, 'b' },
		{ "list", no_argument, NULL, 'l' },
		{}
	};
	int longest_scene = USUAL_LONGEST_SCENE, from = -1, to = -1, option, seconds, bits;
	static double rates[MAX_SECONDS];
	bool list = false;

	while ((option = getopt_long(argc, argv, "", known, NULL)) != -1) {
		if (option == 's')
			longest_scene = atoi(optarg);
		else if (option == 'l')
			list = true;
		else if (option != 'b' || sscanf(optarg, "%d-%d", &from, &to) != 2)
			exit_with_usage();
	}
	if (argc - optind != 3)
		exit_with_usage();
	seconds = atoi(argv[optind + 1]);
	bits = atoi(argv[optind + 2]);
	if (seconds < SECONDS_A_PEAK || seconds > MAX_SECONDS || bits < MIN_BITS ||
	    longest_scene < 1)
		exit_with_usage();

	srand48(atoi(argv[optind]));
	draw_scenes(rates, seconds, longest_scene);
	for (int at = 0; from >= 0 && at < seconds; at++)
		rates[at] = at >= from && at < to ? PEAK : 1;
	if (list)
		list_busy_scenes(rates, seconds);
	else
		write_clip(rates, seconds, bits);
	if (fflush(stdout))
		err(1, "cannot write");
	return 0;
}
