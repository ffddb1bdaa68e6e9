/* SPDX-License-Identifier: GPL-2.0 */
/* An array and a title that are made from the UAPI headers alone, with none of the tools' code. */
#ifndef UAPI_RIG_H
#define UAPI_RIG_H

#include <arpa/inet.h>
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/loop.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <stdbool.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <unistd.h>

#include "uapi/sbvs_format.h"
#include "uapi/sbvs_ioctl.h"
#include "uapi/sbvs_netlink.h"

#define LOOP_MAJOR_NR	7
#define DISK_SECTORS	2048
#define BLOCK_SECTORS	(SBVS_ALIGN / SBVS_SECTOR_SIZE)
#define CYCLE_US	SBVS_MIN_CYCLE_US
#define NR_BLOCKS	3
#define STAMP		0x1234

/* One datagram, which is an entry point and is filled with the block's number. */
struct block {
	struct sbvs_block_header header;
	struct sbvs_slice slice;
	__u8 payload[SBVS_MAX_DATAGRAM];
	__u8 padding[SBVS_ALIGN - sizeof(struct sbvs_block_header) - sizeof(struct sbvs_slice) -
		     SBVS_MAX_DATAGRAM];
};

struct map {
	struct sbvs_map_header header;
	struct sbvs_map_block blocks[NR_BLOCKS];
	struct sbvs_map_piece pieces[NR_BLOCKS];
	struct sbvs_map_entry entry;
};

struct rig {
	__u8 uuid[SBVS_UUID_SIZE];
	struct nl_sock *netlink;
	int family, device, receiver, sender;
	int loop, minor;
	char why[SBVS_WHY_SIZE];
};

static __u32 crc32c(const void *data, size_t size)
{
	const __u8 *byte = data;
	__u32 crc = ~0;

	while (size--) {
		crc ^= *byte++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0x82f63b78 : 0);
	}
	return ~crc;
}

static void seal_table(struct block *block)
{
	const __u8 *from = (__u8 *)block + offsetof(struct sbvs_block_header, version);

	block->header.table_crc = htole32(crc32c(from, block->payload - from));
}

static void make_block(struct block *block, int index)
{
	__u32 start = offsetof(struct block, payload);

	memset(block, 0, sizeof(*block));
	block->header.magic = htole32(SBVS_BLOCK_MAGIC);
	block->header.version = htole16(SBVS_FORMAT_VERSION);
	block->header.index = htole32(index);
	block->header.stamp = htole64(STAMP);
	block->header.nr_slices = htole32(1);
	block->slice.offset = htole32(start);
	block->slice.length = htole16(SBVS_MAX_DATAGRAM);
	block->slice.flags = SBVS_SLICE_ENTRY;
	memset(block->payload, '0' + index, SBVS_MAX_DATAGRAM);
	for (int c = 0; c < SBVS_NR_CLASSES; c++)
		block->header.class_end[c] = htole32(start + SBVS_MAX_DATAGRAM);
	block->header.class_crc[0] = htole32(crc32c(block->payload, SBVS_MAX_DATAGRAM));
	seal_table(block);
}

static struct map make_map(int disk)
{
	struct map map = { .header = {
		.magic = htole32(SBVS_MAP_MAGIC),
		.version = htole16(SBVS_FORMAT_VERSION),
		.stamp = htole64(STAMP),
		.length_us = htole64(NR_BLOCKS * CYCLE_US),
		.span_us = htole64(NR_BLOCKS * CYCLE_US),
		.cycle_us = htole32(CYCLE_US),
		.scale = htole32(SBVS_NORMAL_RATE),
		.nr_blocks = htole32(NR_BLOCKS),
		.nr_pieces = htole32(NR_BLOCKS),
		.nr_entries = htole32(1),
	} };

	for (int i = 0; i < NR_BLOCKS; i++) {
		map.blocks[i].first_piece = htole32(i);
		map.blocks[i].size = htole32(SBVS_ALIGN);
		map.pieces[i].sector = htole64(i * BLOCK_SECTORS);
		map.pieces[i].length = htole32(SBVS_ALIGN);
		map.pieces[i].disk = htole16(disk);
	}
	return map;
}

/* The device goes away with the descriptor that is returned. */
static int open_loop(int *minor)
{
	struct loop_config config = { .info.lo_flags = LO_FLAGS_AUTOCLEAR };
	int control = open("/dev/loop-control", O_RDWR), loop = -1;
	char path[32];

	config.fd = memfd_create("disk", 0);
	*minor = ioctl(control, LOOP_CTL_GET_FREE);
	snprintf(path, sizeof(path), "/dev/loop%d", *minor);
	if (!ftruncate(config.fd, DISK_SECTORS * SBVS_SECTOR_SIZE))
		loop = open(path, O_RDWR);
	if (loop >= 0 && ioctl(loop, LOOP_CONFIGURE, &config)) {
		close(loop);
		loop = -1;
	}
	close(config.fd);
	close(control);
	return loop;
}

static void open_netlink(struct rig *rig)
{
	int on = 1;

	rig->netlink = nl_socket_alloc();
	genl_connect(rig->netlink);
	rig->family = genl_ctrl_resolve(rig->netlink, SBVS_GENL_NAME);
	setsockopt(nl_socket_get_fd(rig->netlink), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
	setsockopt(nl_socket_get_fd(rig->netlink), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
}

/* Every request names the rig's own array, so none can touch another. */
static struct nl_msg *request(struct rig *rig, int command)
{
	struct nl_msg *message = nlmsg_alloc();

	genlmsg_put(message, NL_AUTO_PORT, NL_AUTO_SEQ, rig->family, 0, 0, command, 1);
	nla_put(message, SBVS_A_ARRAY, SBVS_UUID_SIZE, rig->uuid);
	return message;
}

static struct nl_msg *title_request(struct rig *rig, int command)
{
	struct nl_msg *message = request(rig, command);

	nla_put_string(message, SBVS_A_TITLE, "title");
	return message;
}

static inline struct nl_msg *stream_request(struct rig *rig, int command, int id)
{
	struct nl_msg *message = request(rig, command);

	nla_put_u32(message, SBVS_A_STREAM, id);
	return message;
}

static struct nl_msg *with_disk(struct nl_msg *message, int minor)
{
	struct nlattr *nest = nla_nest_start(message, NLA_F_NESTED | SBVS_A_DISK);

	nla_put_u32(message, SBVS_DISK_A_MAJOR, LOOP_MAJOR_NR);
	nla_put_u32(message, SBVS_DISK_A_MINOR, minor);
	nla_put_u32(message, SBVS_DISK_A_ACCESS_US, 100);
	nla_put_u64(message, SBVS_DISK_A_RATE, 100000000);
	nla_nest_end(message, nest);
	return message;
}

static struct nl_msg *start_request(struct rig *rig)
{
	struct nl_msg *message = request(rig, SBVS_CMD_ARRAY_START);

	nla_put_string(message, SBVS_A_ARRAY_NAME, "selftest-uapi");
	nla_put_u32(message, SBVS_A_CYCLE_US, CYCLE_US);
	return with_disk(message, rig->minor);
}

/* The calls return a negative errno, and leave the kernel's sentence in the rig. */
static int send_request(struct rig *rig, struct nl_msg *message)
{
	static __u32 buffer[8192];
	struct nlmsghdr *reply = (void *)buffer;
	struct nlattr *text;

	nl_send_auto(rig->netlink, message);
	nlmsg_free(message);
	do {
		if (recv(nl_socket_get_fd(rig->netlink), buffer, sizeof(buffer), 0) < 0)
			return -errno;
	} while (reply->nlmsg_type != NLMSG_ERROR);

	text = nlmsg_find_attr(reply, sizeof(struct nlmsgerr), NLMSGERR_ATTR_MSG);
	snprintf(rig->why, sizeof(rig->why), "%s", text ? nla_get_string(text) : "");
	return ((struct nlmsgerr *)nlmsg_data(reply))->error;
}

/* Every argument but a link's starts with the sentence's address and the array. */
static int call(struct rig *rig, unsigned long command, void *args)
{
	int ret;

	*(__u64 *)args = (uintptr_t)rig->why;
	if (command != SBVS_IOC_LINK)
		memcpy((__u64 *)args + 1, rig->uuid, SBVS_UUID_SIZE);
	rig->why[0] = 0;
	ret = ioctl(rig->device, command, args);
	return ret < 0 ? -errno : ret;
}

static int lock(struct rig *rig)
{
	struct sbvs_lock_args args = {};

	return call(rig, SBVS_IOC_LOCK, &args);
}

static inline int transfer(struct rig *rig, void *data, int disk, __u64 sector, __u32 length,
			   int flags)
{
	struct sbvs_transfer one = { (uintptr_t)data, sector, length, disk, 0 };
	struct sbvs_io_args args = { .transfers = (uintptr_t)&one, .nr_transfers = 1 };

	args.flags = flags;
	return call(rig, SBVS_IOC_IO, &args);
}

static int write_block(struct rig *rig, struct block *block, int disk, int index)
{
	return transfer(rig, block, disk, index * BLOCK_SECTORS, sizeof(*block), SBVS_IO_WRITE);
}

static int write_title(struct rig *rig, int disk)
{
	struct block block;
	int err = 0;

	for (int i = 0; !err && i < NR_BLOCKS; i++) {
		make_block(&block, i);
		err = write_block(rig, &block, disk, i);
	}
	return err;
}

static inline int publish_maps(struct rig *rig, const void *maps, size_t size, int flags)
{
	struct sbvs_title_args args = {
		.maps = (uintptr_t)maps,
		.maps_size = size,
		.flags = flags,
		.name = "title",
	};

	return call(rig, SBVS_IOC_TITLE_ADD, &args);
}

static inline int publish(struct rig *rig, const struct map *map, int flags)
{
	return publish_maps(rig, map, sizeof(*map), flags);
}

static int start_stream(struct rig *rig, int fd, int flags)
{
	struct sbvs_stream_args args = { .fd = fd, .flags = flags, .title = "title" };

	return call(rig, SBVS_IOC_STREAM_START, &args);
}

static int open_sockets(struct rig *rig)
{
	struct sockaddr_in address = {
		.sin_family = AF_INET,
		.sin_addr = { htonl(INADDR_LOOPBACK) },
	};
	socklen_t size = sizeof(address);

	rig->receiver = socket(AF_INET, SOCK_DGRAM, 0);
	rig->sender = socket(AF_INET, SOCK_DGRAM, 0);
	return bind(rig->receiver, (void *)&address, size) ||
	       getsockname(rig->receiver, (void *)&address, &size) ||
	       connect(rig->sender, (void *)&address, size);
}

/* Plays the title, and returns the numbers of the whole blocks that arrived, such as "012". */
static const char *play(struct rig *rig, struct sbvs_notice *notice)
{
	static char seen[NR_BLOCKS + 2];
	char got[2 * SBVS_MAX_DATAGRAM];
	int count = 0;
	ssize_t size;

	if (start_stream(rig, rig->sender, SBVS_STREAM_TIED) < 0 ||
	    read(rig->device, notice, sizeof(*notice)) != sizeof(*notice))
		return rig->why;
	while (count <= NR_BLOCKS && count < (int)notice->packets) {
		size = recv(rig->receiver, got, sizeof(got), 0);
		seen[count++] = size == SBVS_MAX_DATAGRAM && !memcmp(got, got + 1, size - 1) ?
				got[0] : '?';
	}
	seen[count] = 0;
	return recv(rig->receiver, got, sizeof(got), MSG_DONTWAIT) < 0 ? seen : "more";
}

#endif /* UAPI_RIG_H */
