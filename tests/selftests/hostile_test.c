// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded damage to every kind of call, and allocations that fail. Most of what
 * this checks is that a debug kernel has nothing to report afterwards.
 */

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include "../kselftest_harness.h"
#include "uapi_rig.h"

#define TIMEOUT_S	400
#define FAILSLAB	"/sys/kernel/debug/failslab/"
#define FAIL_PAGES	"/sys/kernel/debug/fail_page_alloc/"

static struct rig rig;

/* The rig's title, with a replica of each block on disk 1. */
struct mirror {
	struct map map;
	struct sbvs_map_guard guards[NR_BLOCKS];
};

static struct mirror make_mirror(void)
{
	struct mirror mirror = { .map = make_map(0) };

	mirror.map.header.nr_guards = htole32(NR_BLOCKS);
	for (int i = 0; i < NR_BLOCKS; i++) {
		mirror.guards[i].place = make_map(1).pieces[i];
		mirror.guards[i].first_piece = htole32(i);
	}
	return mirror;
}

static int publish_mirror(const struct mirror *mirror, int flags)
{
	return publish_maps(&rig, mirror, sizeof(*mirror), flags);
}

static int by_force(struct nl_msg *message)
{
	nla_put_flag(message, SBVS_A_FORCE);
	return send_request(&rig, message);
}

static bool put_file(const char *path, unsigned long value)
{
	int fd = open(path, O_WRONLY);
	bool done = fd >= 0 && dprintf(fd, "%lu", value) > 0;

	close(fd);
	return done;
}

FIXTURE(hostile) {};

static int minors[2];
static struct mirror good;

/* Disk 0 holds zeroes, so each block that is read from there has to be rescued. */
static int set_up(void)
{
	close(rig.device);
	rig.device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	return send_request(&rig, with_disk(start_request(&rig), minors[0])) ?: lock(&rig) ?:
	       write_title(&rig, 1) ?: publish_mirror(&good, 0);
}

FIXTURE_SETUP(hostile)
{
	if (!getenv("SBVS_GUEST_KERNEL"))
		SKIP(return, "a damaged call might name one of the machine's own disks or streams");
	ASSERT_EQ(0, system("modprobe -q loop"));

	rig.device = -1;
	ASSERT_LE(0, open_loop(&rig.minor));
	for (int i = 0; i < 2; i++)
		ASSERT_LE(0, open_loop(&minors[i]));
	ASSERT_EQ(SBVS_UUID_SIZE, getrandom(rig.uuid, SBVS_UUID_SIZE, 0));
	ASSERT_EQ(0, open_sockets(&rig));
	open_netlink(&rig);
	good = make_mirror();
	ASSERT_EQ(0, set_up());
	srandom(1);
}

FIXTURE_TEARDOWN(hostile)
{
	by_force(request(&rig, SBVS_CMD_ARRAY_STOP));
}

static void damage(void *bytes, size_t size)
{
	static const __u8 values[] = { 0, 1, 2, 0x10, 0x7f, 0x80, 0xff };

	for (int count = 1 + random() % 3; count; count--)
		((__u8 *)bytes)[random() % size] = random() % 2 ? random() :
						   values[random() % ARRAY_SIZE(values)];
}

static void drain(void)
{
	char datagram[SBVS_MAX_DATAGRAM];

	while (recv(rig.receiver, datagram, sizeof(datagram), MSG_DONTWAIT) >= 0)
		;
}

static void expect_to_work(struct __test_metadata *_metadata)
{
	struct sbvs_notice notice;

	by_force(request(&rig, SBVS_CMD_ARRAY_STOP));
	drain();
	ASSERT_EQ(0, set_up());
	EXPECT_STREQ("012", play(&rig, &notice));
}

TEST_F_TIMEOUT(hostile, damaged_maps_are_refused_or_safe_to_play, TIMEOUT_S)
{
	int accepted = 0;

	for (int round = 0; round < 1500; round++) {
		struct mirror mirror = good;
		bool moved = round % 4 == 0;

		damage(&mirror, sizeof(mirror));
		if (!moved)
			by_force(title_request(&rig, SBVS_CMD_TITLE_DEL));
		if (publish_mirror(&mirror, moved ? SBVS_TITLE_MOVED : 0)) {
			EXPECT_STRNE("", rig.why);
			continue;
		}
		accepted++;
		start_stream(&rig, rig.sender,
			     SBVS_STREAM_LOOP | random() % 2 * SBVS_STREAM_BEST_EFFORT);
		usleep(random() % 10000);
	}
	EXPECT_LT(100, accepted);
	expect_to_work(_metadata);
}

static struct nl_msg *any_request(int stream, int minor)
{
	int command = random() % (SBVS_CMD_ARRAY_CALIBRATE + 2);
	struct nl_msg *message = with_disk(title_request(&rig, command), minor);

	nla_put_u32(message, SBVS_A_STREAM, stream);
	nla_put_u32(message, SBVS_A_MEMBER, random() % 3);
	nla_put_u8(message, SBVS_A_PINNED, random() % 2);
	nla_put_u8(message, SBVS_A_SHEDDING, random() % 2);
	nla_put_u64(message, SBVS_A_POSITION_US, random() % CYCLE_US);
	return message;
}

TEST_F_TIMEOUT(hostile, damaged_messages_are_answered, TIMEOUT_S)
{
	int stream = 0, done = 0;

	for (int round = 0; round < 3000; round++) {
		struct nl_msg *message;
		struct nlmsghdr *header;

		if (round % 200 == 0) {
			by_force(request(&rig, SBVS_CMD_ARRAY_STOP));
			ASSERT_EQ(0, set_up());
			stream = start_stream(&rig, rig.sender, SBVS_STREAM_LOOP);
		}
		message = any_request(stream, minors[random() % 2]);
		header = nlmsg_hdr(message);
		damage(nlmsg_attrdata(header, GENL_HDRLEN), nlmsg_attrlen(header, GENL_HDRLEN));
		done += !send_request(&rig, message);
	}
	EXPECT_LT(100, done);
	expect_to_work(_metadata);
}

/* The array's UUID is put right again, and no address is damaged but to one that is not mapped. */
TEST_F_TIMEOUT(hostile, damaged_ioctls_are_answered, TIMEOUT_S)
{
	static struct block block;
	int done = 0;

	for (int round = 0; round < 1500; round++) {
		struct sbvs_transfer one = { (uintptr_t)&block, 64, sizeof(block), 0, 0 };
		struct sbvs_io_args io = { .transfers = (uintptr_t)&one, .nr_transfers = 1 };
		struct sbvs_stream_args stream = { .fd = rig.sender, .title = "title" };

		io.flags = SBVS_IO_WRITE | random() % 8;
		damage(&one.sector, sizeof(one) - sizeof(one.data));
		one.data = round % 16 ? one.data : 1;
		done += !call(&rig, SBVS_IOC_IO, &io);

		damage(&stream.from_us, offsetof(struct sbvs_stream_args, title[8]) -
					offsetof(struct sbvs_stream_args, from_us));
		done += call(&rig, SBVS_IOC_STREAM_START, &stream) > 0;
	}
	EXPECT_LT(100, done);
	expect_to_work(_metadata);
}

static int live_a_life(void)
{
	struct nl_msg *replace = with_disk(request(&rig, SBVS_CMD_ARRAY_REPLACE_DISK), minors[1]);
	struct nl_msg *pin = title_request(&rig, SBVS_CMD_TITLE_PIN);
	int failures = !!set_up();

	nla_put_u32(replace, SBVS_A_MEMBER, 0);
	nla_put_u8(pin, SBVS_A_PINNED, 1);
	failures += start_stream(&rig, rig.sender, SBVS_STREAM_TIED | SBVS_STREAM_LOOP) < 0;
	failures += !!send_request(&rig, title_request(&rig, SBVS_CMD_ADMISSION_TRY));
	failures += !!publish_mirror(&good, SBVS_TITLE_MOVED);
	failures += !!send_request(&rig, replace);
	usleep(2 * CYCLE_US);
	send_request(&rig, pin);
	return failures;
}

/* Only allocations that the module itself asks for, in its workers and its callers alike. */
static bool aim_at_module(void)
{
	static const char *const kinds[] = { FAILSLAB, FAIL_PAGES };
	unsigned long long start, size;
	char path[128], line[256] = "";
	FILE *modules = popen("grep '^sbvs ' /proc/modules", "r");

	if (!fgets(line, sizeof(line), modules) || pclose(modules) ||
	    sscanf(line, "sbvs %llu %*s %*s %*s %llx", &size, &start) != 2)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		const struct { const char *name; unsigned long value; } settings[] = {
			{ "times", 1000000 }, { "verbose", 0 }, { "ignore-gfp-wait", 0 },
			{ "stacktrace-depth", 6 }, { "require-start", start },
			{ "require-end", start + size },
		};

		for (size_t j = 0; j < ARRAY_SIZE(settings); j++) {
			snprintf(path, sizeof(path), "%s%s", kinds[i], settings[j].name);
			if (!put_file(path, settings[j].value))
				return false;
		}
	}
	return put_file(FAIL_PAGES "min-order", 0);
}

static void fail_allocations(int percent)
{
	put_file(FAILSLAB "probability", percent);
	put_file(FAIL_PAGES "probability", percent);
}

TEST_F_TIMEOUT(hostile, failing_allocations_are_survived, TIMEOUT_S)
{
	int failures = 0;

	if (access(FAILSLAB, F_OK))
		SKIP(return, "the kernel has no fault injection");
	ASSERT_TRUE(aim_at_module());

	for (int round = 0; round < 60; round++) {
		by_force(request(&rig, SBVS_CMD_ARRAY_STOP));
		fail_allocations(1 + round % 6 * 2);
		failures += live_a_life();
		fail_allocations(0);
	}
	TH_LOG("%d calls failed", failures);
	EXPECT_LT(20, failures);
	expect_to_work(_metadata);
}

TEST_HARNESS_MAIN
