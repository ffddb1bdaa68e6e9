// SPDX-License-Identifier: GPL-2.0
/* The module's calls, made by a caller that is careless, unlucky or unprivileged. */

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <sched.h>
#include <sys/wait.h>

#include "../kselftest_harness.h"
#include "uapi_rig.h"

#define NOBODY		65534
#define TIMEOUT_S	180

/* The harness runs each case in a process of its own. */
static struct rig rig;

#define EXPECT_REFUSAL(call, err, words) do {		\
	EXPECT_EQ(-(err), call);			\
	EXPECT_NE(NULL, strstr(rig.why, words))		\
		TH_LOG("the sentence was '%s'", rig.why);	\
} while (0)

#define CASE(name) TEST_F_TIMEOUT(array, name, TIMEOUT_S)

FIXTURE(array) {
	struct sbvs_notice notice;
	struct block block;
	struct map map;
};

FIXTURE_SETUP(array)
{
	rig.device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	if (geteuid() || rig.device < 0)
		SKIP(return, "it needs root and the module");
	if (access("/dev/loop-control", F_OK) && system("modprobe -q loop"))
		SKIP(return, "the kernel has no loop devices");

	rig.loop = open_loop(&rig.minor);
	ASSERT_LE(0, rig.loop);
	ASSERT_EQ(SBVS_UUID_SIZE, getrandom(rig.uuid, SBVS_UUID_SIZE, 0));
	ASSERT_EQ(0, open_sockets(&rig));
	open_netlink(&rig);
	ASSERT_EQ(0, send_request(&rig, start_request(&rig)));

	self->map = make_map(0);
	EXPECT_EQ(0, lock(&rig));
	EXPECT_EQ(0, write_title(&rig, 0));
	EXPECT_EQ(0, publish(&rig, &self->map, 0));
}

FIXTURE_TEARDOWN(array)
{
	struct nl_msg *stop = request(&rig, SBVS_CMD_ARRAY_STOP);

	nla_put_flag(stop, SBVS_A_FORCE);
	EXPECT_EQ(0, send_request(&rig, stop));
}

CASE(a_title_made_from_the_headers_plays)
{
	EXPECT_STREQ("012", play(&rig, &self->notice));
	EXPECT_EQ(SBVS_OUTCOME_FINISHED, self->notice.outcome);
	EXPECT_EQ(NR_BLOCKS * SBVS_MAX_DATAGRAM, self->notice.bytes);
	EXPECT_EQ(0, self->notice.missed_blocks);
}

CASE(a_bad_block_never_reaches_the_wire)
{
	for (int fault = 0; fault < 4; fault++) {
		make_block(&self->block, fault == 0 ? 2 : 1);
		if (fault == 1)
			self->block.payload[700] ^= 1;
		if (fault == 2)
			self->block.slice.offset = htole32(1 << 30);
		if (fault == 3)
			self->block.header.nr_slices = ~0;
		seal_table(&self->block);

		ASSERT_EQ(0, write_block(&rig, &self->block, 0, 1));
		EXPECT_STREQ("02", play(&rig, &self->notice));
		EXPECT_EQ(1, self->notice.missed_blocks);
	}
}

CASE(a_damaged_map_is_refused_or_harmless)
{
	int accepted = 0;

	srandom(1);
	ASSERT_EQ(0, send_request(&rig, title_request(&rig, SBVS_CMD_TITLE_DEL)));
	for (int round = 0; round < 300; round++) {
		struct map map = self->map;
		int id;

		((__u8 *)&map)[random() % sizeof(map)] ^= 1 << random() % 8;
		if (publish(&rig, &map, 0)) {
			EXPECT_NE(NULL, strstr(rig.why, "the map of track"));
			continue;
		}
		accepted++;
		id = start_stream(&rig, rig.sender, SBVS_STREAM_LOOP);
		usleep(1000);
		EXPECT_EQ(0, send_request(&rig, stream_request(&rig, SBVS_CMD_STREAM_STOP, id)));
		ASSERT_EQ(0, send_request(&rig, title_request(&rig, SBVS_CMD_TITLE_DEL)));
	}
	EXPECT_LT(10, accepted);
	EXPECT_GT(200, accepted);
}

static int rename_title(const char *from, const char *to, bool exchange)
{
	struct nl_msg *message = request(&rig, SBVS_CMD_TITLE_RENAME);

	nla_put_string(message, SBVS_A_TITLE, from);
	nla_put_string(message, SBVS_A_NEW_TITLE, to);
	if (exchange)
		nla_put_flag(message, SBVS_A_EXCHANGE);
	return send_request(&rig, message);
}

CASE(a_name_is_never_absent_while_titles_exchange_it)
{
	int status = -1;
	pid_t asker;

	EXPECT_REFUSAL(rename_title("title", "", false), EINVAL, "empty");
	EXPECT_REFUSAL(rename_title("title", "other", true), ENOENT, "no title");
	ASSERT_EQ(0, rename_title("title", "other", false));
	EXPECT_REFUSAL(start_stream(&rig, rig.sender, 0), ENOENT, "no title");
	ASSERT_EQ(0, publish(&rig, &self->map, 0));
	EXPECT_REFUSAL(rename_title("other", "title", false), EEXIST, "already has");

	asker = fork();
	if (!asker) {
		open_netlink(&rig);
		for (int i = 0; i < 500; i++) {
			if (send_request(&rig, title_request(&rig, SBVS_CMD_TITLE_GET)))
				_exit(1);
		}
		_exit(0);
	}
	while (!waitpid(asker, &status, WNOHANG))
		ASSERT_EQ(0, rename_title("other", "title", true));
	EXPECT_EQ(0, status);
	EXPECT_STREQ("012", play(&rig, &self->notice));
}

CASE(transfers_stay_on_their_disk)
{
	void *data = &self->block;

	EXPECT_EQ(0, transfer(&rig, data, 0, DISK_SECTORS - BLOCK_SECTORS, SBVS_ALIGN, 0));
	EXPECT_REFUSAL(transfer(&rig, data, 0, DISK_SECTORS, SBVS_ALIGN, 0), EINVAL, "past");
	EXPECT_REFUSAL(transfer(&rig, data, 0, ~7ULL, SBVS_ALIGN, 0), EINVAL, "past the end");
	EXPECT_REFUSAL(transfer(&rig, data, 1, 0, SBVS_ALIGN, 0), EINVAL, "lacks");
	EXPECT_REFUSAL(transfer(&rig, data, 0, 1, SBVS_ALIGN, 0), EINVAL, "aligned");
	EXPECT_REFUSAL(transfer(&rig, data, 0, 0, 0, 0), EINVAL, "empty");
	EXPECT_REFUSAL(transfer(&rig, data, 0, 0, SBVS_ALIGN, 0x80), EINVAL, "flag");
	EXPECT_EQ(-EFAULT, transfer(&rig, NULL, 0, 0, SBVS_ALIGN, SBVS_IO_WRITE));
	EXPECT_STREQ("012", play(&rig, &self->notice));
}

CASE(writing_needs_the_lock_which_ends_with_its_descriptor)
{
	int holder = rig.device;

	EXPECT_REFUSAL(send_request(&rig, request(&rig, SBVS_CMD_ARRAY_STOP)), EBUSY, "catalog");
	rig.device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	EXPECT_REFUSAL(write_title(&rig, 0), ENOLCK, "lock");
	EXPECT_REFUSAL(publish(&rig, &self->map, 0), ENOLCK, "lock");
	EXPECT_REFUSAL(lock(&rig), EBUSY, "another program");
	close(holder);
	EXPECT_EQ(0, lock(&rig));
}

static int lease(struct sbvs_lease_extent *extents, __u32 count, unsigned long command)
{
	struct sbvs_lease_args args = { .extents = (uintptr_t)extents, .nr_extents = count };

	return call(&rig, command, &args);
}

static int write_page(__u64 sector, __u32 nr_pages)
{
	static char data[2 * SBVS_ALIGN];

	return transfer(&rig, data, 0, sector, nr_pages * SBVS_ALIGN, SBVS_IO_WRITE);
}

#define EXTENT(number, first, count) { .disk = (number), .sector = (first), .nr_sectors = (count) }

CASE(a_lease_lets_its_holder_write_there_and_nowhere_else)
{
	struct sbvs_lease_extent extents[] = { EXTENT(0, 64, 16), EXTENT(0, 128, 8) };
	struct sbvs_lease_extent backwards[] = { extents[1], extents[0] };
	struct sbvs_lease_extent wrapping = EXTENT(0, 8, ~0ULL), elsewhere = EXTENT(1, 8, 8);
	struct sbvs_lock_args args = {};

	EXPECT_REFUSAL(lease(backwards, 2, SBVS_IOC_LEASE), EINVAL, "after the one before");
	EXPECT_REFUSAL(lease(&wrapping, 1, SBVS_IOC_LEASE), EINVAL, "past the end");
	EXPECT_REFUSAL(lease(&elsewhere, 1, SBVS_IOC_LEASE), EINVAL, "lacks");
	EXPECT_REFUSAL(lease(extents, ~0U, SBVS_IOC_LEASE), E2BIG, "at most");
	EXPECT_EQ(-EFAULT, lease(NULL, 1, SBVS_IOC_LEASE));
	ASSERT_EQ(0, lease(extents, 2, SBVS_IOC_LEASE));
	ASSERT_EQ(0, call(&rig, SBVS_IOC_UNLOCK, &args));

	EXPECT_EQ(0, write_page(64, 2));
	EXPECT_EQ(0, write_page(128, 1));
	EXPECT_REFUSAL(write_page(56, 1), ENOLCK, "lease");
	EXPECT_REFUSAL(write_page(72, 2), ENOLCK, "lease");
	EXPECT_REFUSAL(write_page(136, 1), ENOLCK, "lease");
	EXPECT_REFUSAL(publish(&rig, &self->map, 0), ENOLCK, "lock");
	EXPECT_REFUSAL(lease(extents, 1, SBVS_IOC_LEASE), ENOLCK, "lock");
	EXPECT_REFUSAL(call(&rig, SBVS_IOC_UNLOCK, &args), ENOLCK, "lock");
	EXPECT_REFUSAL(send_request(&rig, request(&rig, SBVS_CMD_ARRAY_STOP)), EBUSY, "catalog");
}

CASE(only_a_program_that_knows_of_leases_gets_the_lock_beside_one)
{
	struct sbvs_lease_extent extents[] = { EXTENT(0, 64, 16), EXTENT(0, 128, 8) };
	struct sbvs_lease_extent listed[2] = {};
	struct sbvs_lock_args beside = { .flags = SBVS_LOCK_BESIDE_LEASES }, plain = {};
	int lessee = rig.device;

	ASSERT_EQ(0, lease(extents, 2, SBVS_IOC_LEASE));
	EXPECT_EQ(0, lease(listed, 2, SBVS_IOC_LEASES));
	ASSERT_EQ(0, call(&rig, SBVS_IOC_UNLOCK, &plain));

	rig.device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	EXPECT_REFUSAL(lock(&rig), EBUSY, "another program");
	ASSERT_EQ(0, call(&rig, SBVS_IOC_LOCK, &beside));
	EXPECT_EQ(2, lease(listed, 1, SBVS_IOC_LEASES));
	EXPECT_EQ(64, listed[0].sector);
	EXPECT_EQ(0, listed[1].sector);
	ASSERT_EQ(0, call(&rig, SBVS_IOC_UNLOCK, &plain));

	close(lessee);
	EXPECT_EQ(0, lock(&rig));
	EXPECT_EQ(0, lease(listed, 2, SBVS_IOC_LEASES));
}

CASE(a_timed_read_tells_whether_its_disk_did_anything_else)
{
	static char data[SBVS_ALIGN];
	int first = transfer(&rig, NULL, 0, 0, SBVS_ALIGN, SBVS_IO_TIMED);

	ASSERT_LE(0, first);
	EXPECT_EQ(first, transfer(&rig, NULL, 0, 64, SBVS_ALIGN, SBVS_IO_TIMED));
	ASSERT_EQ(0, transfer(&rig, data, 0, 0, SBVS_ALIGN, 0));
	EXPECT_LT(first, transfer(&rig, NULL, 0, 0, SBVS_ALIGN, SBVS_IO_TIMED));
	EXPECT_REFUSAL(transfer(&rig, data, 0, 0, SBVS_ALIGN, SBVS_IO_TIMED | SBVS_IO_WRITE),
		       EINVAL, "only work");
}

CASE(new_figures_are_for_every_disk)
{
	struct nl_msg *one = with_disk(request(&rig, SBVS_CMD_ARRAY_CALIBRATE), rig.minor);

	EXPECT_REFUSAL(send_request(&rig, request(&rig, SBVS_CMD_ARRAY_CALIBRATE)), EINVAL,
		       "not 0");
	EXPECT_EQ(0, send_request(&rig, one));
}

CASE(a_disk_is_held_exclusively)
{
	struct nl_msg *add = with_disk(request(&rig, SBVS_CMD_ARRAY_ADD_DISK), rig.minor);
	char path[32];

	snprintf(path, sizeof(path), "/dev/loop%d", rig.minor);
	EXPECT_EQ(-1, open(path, O_RDONLY | O_EXCL));
	EXPECT_REFUSAL(send_request(&rig, start_request(&rig)), EEXIST, "already running");
	EXPECT_REFUSAL(send_request(&rig, add), EBUSY, "in use");
}

CASE(only_a_connected_udp_socket_is_a_destination)
{
	struct sbvs_link_args link = { .fd = rig.sender };

	EXPECT_REFUSAL(start_stream(&rig, -1, 0), EBADF, "not open");
	EXPECT_REFUSAL(start_stream(&rig, rig.device, 0), ENOTSOCK, "not a socket");
	EXPECT_REFUSAL(start_stream(&rig, rig.receiver, 0), ENOTCONN, "not connected");
	EXPECT_REFUSAL(start_stream(&rig, socket(AF_INET, SOCK_STREAM, 0), 0), EPROTOTYPE, "UDP");
	EXPECT_REFUSAL(start_stream(&rig, socket(AF_UNIX, SOCK_DGRAM, 0), 0), EPROTOTYPE, "UDP");
	EXPECT_REFUSAL(start_stream(&rig, rig.sender, 0x80), EINVAL, "flag");
	EXPECT_REFUSAL(call(&rig, SBVS_IOC_LINK, &link), EPROTOTYPE, "TCP");
	link.fd = socket(AF_INET, SOCK_STREAM, 0);
	EXPECT_REFUSAL(call(&rig, SBVS_IOC_LINK, &link), ENOTCONN, "not connected");
}

/* Returns a link over a new connection, whose server's end is left in @server. */
static int open_link(int *server)
{
	struct sockaddr_in address = { AF_INET, .sin_addr = { htonl(INADDR_LOOPBACK) } };
	struct sbvs_link_args link = { .fd = socket(AF_INET, SOCK_STREAM, 0) };
	int listener = socket(AF_INET, SOCK_STREAM, 0);
	socklen_t size = sizeof(address);

	*server = link.fd;
	if (bind(listener, (void *)&address, size) || listen(listener, 1) ||
	    getsockname(listener, (void *)&address, &size) ||
	    connect(link.fd, (void *)&address, size))
		return -errno;
	return call(&rig, SBVS_IOC_LINK, &link);
}

/* Bandwidth is booked by the route, and a socket without one has no MTU. */
CASE(a_stream_finds_the_route_that_its_socket_has_forgotten)
{
	int server, link = open_link(&server), tos = 0x80, mtu;
	socklen_t size = sizeof(mtu);

	ASSERT_EQ(0, setsockopt(server, SOL_IP, IP_TOS, &tos, sizeof(tos)));
	ASSERT_EQ(-1, getsockopt(server, SOL_IP, IP_MTU, &mtu, &size));
	EXPECT_LT(0, start_stream(&rig, link,
				  SBVS_STREAM_RTP | SBVS_STREAM_TIED | SBVS_STREAM_PAUSED));
	EXPECT_EQ(0, getsockopt(server, SOL_IP, IP_MTU, &mtu, &size));
}

CASE(a_link_does_not_leave_its_socket_to_linger)
{
	struct linger linger = { 1, 1000 };
	int server, link = open_link(&server);
	socklen_t size = sizeof(linger);

	ASSERT_EQ(0, setsockopt(server, SOL_SOCKET, SO_LINGER, &linger, size));
	ASSERT_EQ(0, close(link));
	for (int tries = 0; linger.l_onoff && tries < 600; tries++) {
		usleep(100000);
		ASSERT_EQ(0, getsockopt(server, SOL_SOCKET, SO_LINGER, &linger, &size));
	}
	EXPECT_EQ(0, linger.l_onoff);
}

CASE(only_a_tied_stream_ends_with_its_descriptor)
{
	int tied = start_stream(&rig, rig.sender, SBVS_STREAM_LOOP | SBVS_STREAM_TIED);
	int loose = start_stream(&rig, rig.sender, SBVS_STREAM_LOOP);

	close(rig.device);
	EXPECT_REFUSAL(send_request(&rig, stream_request(&rig, SBVS_CMD_STREAM_GET, tied)), ENOENT,
		       "no stream");
	EXPECT_EQ(0, send_request(&rig, stream_request(&rig, SBVS_CMD_STREAM_GET, loose)));
}

CASE(a_title_moves_to_a_new_disk_and_only_its_places_may_change)
{
	struct map moved = make_map(1);
	int minor;

	ASSERT_LE(0, open_loop(&minor));
	EXPECT_REFUSAL(publish(&rig, &moved, SBVS_TITLE_MOVED), EBADMSG, "lacks");
	ASSERT_EQ(0, send_request(&rig, with_disk(request(&rig, SBVS_CMD_ARRAY_ADD_DISK), minor)));
	ASSERT_EQ(0, write_title(&rig, 1));
	ASSERT_EQ(0, publish(&rig, &moved, SBVS_TITLE_MOVED));

	memset(&self->block, 0, sizeof(self->block));
	ASSERT_EQ(0, write_block(&rig, &self->block, 0, 1));
	EXPECT_STREQ("012", play(&rig, &self->notice));

	moved.entry.due_us = htole64(1);
	EXPECT_REFUSAL(publish(&rig, &moved, SBVS_TITLE_MOVED), EINVAL, "differ");
}

static int set_pinned(bool pinned)
{
	int err;

	do {
		struct nl_msg *message = title_request(&rig, SBVS_CMD_TITLE_PIN);

		nla_put_u8(message, SBVS_A_PINNED, pinned);
		err = send_request(&rig, message);
	} while (err == -EINPROGRESS);
	return err;
}

CASE(a_pinned_title_needs_no_disk)
{
	int id;

	ASSERT_EQ(0, set_pinned(true));
	ASSERT_EQ(0, write_block(&rig, &self->block, 0, 1));
	EXPECT_STREQ("012", play(&rig, &self->notice));

	id = start_stream(&rig, rig.sender, SBVS_STREAM_PAUSED);
	EXPECT_REFUSAL(set_pinned(false), EBUSY, "1 stream");
	EXPECT_EQ(0, send_request(&rig, stream_request(&rig, SBVS_CMD_STREAM_STOP, id)));
	EXPECT_EQ(0, set_pinned(false));
	EXPECT_STREQ("02", play(&rig, &self->notice));
	EXPECT_REFUSAL(set_pinned(true), EIO, "block 1");
}

/* Returns a bit for each call that was not refused as it should be. */
static int try_everything(const struct map *map, int others)
{
	static const int commands[] = {
		SBVS_CMD_ARRAY_START, SBVS_CMD_ARRAY_STOP, SBVS_CMD_ARRAY_ADD_DISK,
		SBVS_CMD_TITLE_DEL, SBVS_CMD_TITLE_PIN, SBVS_CMD_ADMISSION_SET,
		SBVS_CMD_ADMISSION_TRY, SBVS_CMD_STREAM_GET, SBVS_CMD_STREAM_SET,
		SBVS_CMD_STREAM_STOP, SBVS_CMD_ARRAY_REPLACE_DISK, SBVS_CMD_TITLE_RENAME,
	};
	struct block block;
	int wrong = 0, own;

	open_netlink(&rig);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		wrong |= send_request(&rig, stream_request(&rig, commands[i], others)) != -EPERM;

	wrong |= (lock(&rig) != -EPERM || write_title(&rig, 0) != -EPERM) << 1;
	wrong |= (transfer(&rig, &block, 0, 0, sizeof(block), 0) != -EPERM) << 2;
	wrong |= (publish(&rig, map, SBVS_TITLE_MOVED) != -EPERM) << 3;

	own = start_stream(&rig, rig.sender, SBVS_STREAM_PAUSED);
	wrong |= !!send_request(&rig, stream_request(&rig, SBVS_CMD_STREAM_STOP, own)) << 4;
	return wrong;
}

/* Even with root's own descriptor, which holds the catalog lock. */
CASE(the_unprivileged_reach_only_their_own_streams)
{
	int id = start_stream(&rig, rig.sender, SBVS_STREAM_PAUSED), status;

	for (int in_namespace = 0; in_namespace < 2; in_namespace++) {
		if (!fork()) {
			if (in_namespace ? unshare(CLONE_NEWUSER | CLONE_NEWNET) : setuid(NOBODY))
				_exit(1 << 5);
			_exit(try_everything(&self->map, id));
		}
		ASSERT_LT(0, wait(&status));
		EXPECT_EQ(0, status);
	}
}

CASE(seeded_nonsense_is_always_answered)
{
	static const __u64 values[] = {
		0, 1, 2, 999, 1000, 8000, 250000, 1U << 31, 1ULL << 63, ~0ULL,
	};
	static const struct { int type, size; } attrs[] = {
		{ SBVS_A_PAUSED, 1 }, { SBVS_A_POSITION_US, 8 }, { SBVS_A_SKIP_US, 8 },
		{ SBVS_A_UNTIL_US, 8 }, { SBVS_A_SCALE, 4 }, { SBVS_A_SPEED, 4 },
		{ SBVS_A_RENDITION, 4 }, { SBVS_A_HOLD_CYCLES, 4 }, { SBVS_A_POLICY, 4 },
		{ SBVS_A_POLICY_PARAMETER, 4 }, { SBVS_A_LOOK_AHEAD, 4 }, { SBVS_A_DELAYED, 1 },
		{ SBVS_A_DISK, 8 }, { SBVS_A_MAX + 1, 4 },
	};
	int id = start_stream(&rig, rig.sender, SBVS_STREAM_LOOP), done = 0;

	srandom(2);
	for (int round = 0; round < 1500; round++) {
		int command = round % 8 ? SBVS_CMD_STREAM_SET : SBVS_CMD_ADMISSION_SET;
		struct nl_msg *message = stream_request(&rig, command, id);

		for (int count = random() % 4; count; count--) {
			int which = random() % ARRAY_SIZE(attrs);

			nla_put(message, attrs[which].type, round % 50 ? attrs[which].size : 3,
				&values[random() % ARRAY_SIZE(values)]);
		}
		if (!send_request(&rig, message)) {
			done++;
			continue;
		}
		EXPECT_STRNE("", rig.why);
	}
	EXPECT_LT(300, done);
	EXPECT_EQ(0, send_request(&rig, stream_request(&rig, SBVS_CMD_STREAM_STOP, id)));
}

TEST_HARNESS_MAIN
