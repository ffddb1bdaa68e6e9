/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * /dev/sbvs: the calls that carry bulk data or descriptors.
 *
 * Each argument starts with @why, the address of SBVS_WHY_SIZE bytes (or zero)
 * where the kernel leaves a sentence when it refuses. ENOSPC always means that
 * admission refused. Reserved fields and unknown flags must be zero.
 */
#ifndef _UAPI_SBVS_IOCTL_H
#define _UAPI_SBVS_IOCTL_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define SBVS_DEVICE_NAME	"sbvs"

#define SBVS_WHY_SIZE		256
#define SBVS_UUID_SIZE		16
#define SBVS_TITLE_NAME_SIZE	256	/* with the NUL */
#define SBVS_ARRAY_NAME_SIZE	64	/* with the NUL */

#define SBVS_LOCK_WAIT		0x1	/* rather than fail with EBUSY */
#define SBVS_LOCK_BESIDE_LEASES	0x2	/* the caller keeps off what others have leased */

/*
 * Takes the array's catalog lock, which lasts until SBVS_IOC_UNLOCK or until the
 * descriptor is closed. Adding titles needs it, and so does writing outside a
 * lease. A descriptor locks only one array in its life. Without
 * SBVS_LOCK_BESIDE_LEASES, the lock is busy while another descriptor has a lease.
 */
struct sbvs_lock_args {
	__u64 why;
	__u8 array[SBVS_UUID_SIZE];
	__u32 flags;
	__u32 reserved;
};

#define SBVS_MAX_LEASE_EXTENTS	0x100000

struct sbvs_lease_extent {
	__u64 sector;
	__u64 nr_sectors;
	__u32 disk;
	__u32 reserved;
};

/*
 * SBVS_IOC_LEASE needs the catalog lock. It makes @extents, which are in
 * ascending order and may be none, the descriptor's lease: where it may write
 * without the lock. The lease replaces any earlier one, and lasts until the
 * descriptor is closed.
 *
 * SBVS_IOC_LEASES needs the lock too. It stores up to @nr_extents of the other
 * descriptors' extents, and returns how many there are.
 */
struct sbvs_lease_args {
	__u64 why;
	__u8 array[SBVS_UUID_SIZE];
	__u64 extents;
	__u32 nr_extents;
	__u32 reserved;
};

#define SBVS_MAX_TRANSFERS	1024
#define SBVS_MAX_TRANSFER_BYTES	0x4000000	/* 64 MiB, all of one call together */

/* @sector and @length keep to SBVS_ALIGN; @data need not. */
struct sbvs_transfer {
	__u64 data;
	__u64 sector;
	__u32 length;
	__u16 disk;
	__u16 reserved;
};

#define SBVS_IO_WRITE		0x1
#define SBVS_IO_FLUSH		0x2	/* afterwards, empty every disk's write cache */

/*
 * By itself, for calibration: one read, whose data is dropped. The call returns a
 * number that changes whenever that disk begins or ends any other transfer. So if
 * two such reads in a row return the same, nothing else has delayed the second.
 */
#define SBVS_IO_TIMED		0x4

/*
 * Reads or writes in the cycles' slack, on all disks at once, in no set order.
 * A failed disk can still be read from, but is neither written nor flushed.
 */
struct sbvs_io_args {
	__u64 why;
	__u8 array[SBVS_UUID_SIZE];
	__u64 transfers;
	__u32 nr_transfers;
	__u32 flags;
};

/*
 * The title is published already, and @maps differ from its own only in where
 * its blocks lie. Its streams carry on. When the call returns, nothing reads
 * the old places any more.
 */
#define SBVS_TITLE_MOVED	0x1

/* Publishes a title. @maps holds its tracks' maps back to back, in order. */
struct sbvs_title_args {
	__u64 why;
	__u8 array[SBVS_UUID_SIZE];
	__u64 maps;
	__u32 maps_size;
	__u32 flags;
	char name[SBVS_TITLE_NAME_SIZE];
};

#define SBVS_STREAM_RTP		0x01	/* otherwise bare TS */
#define SBVS_STREAM_TIED	0x02	/* ends when this descriptor closes */
#define SBVS_STREAM_PAUSED	0x04	/* reserve now, play later */
#define SBVS_STREAM_LOOP	0x08
#define SBVS_STREAM_LINGER	0x10	/* at its end, wait for a seek or a stop */
#define SBVS_STREAM_FALL_BACK	0x20	/* without room, try the later renditions */
#define SBVS_STREAM_BEST_EFFORT	0x40	/* takes only spare disk time, and is shed first */
#define SBVS_STREAM_FLAGS	0x7f

/**
 * struct sbvs_stream_args - starts a stream; the call returns its id
 * @why: see above
 * @array: the array's UUID
 * @from_us: start at the entry point at or before this; 0 sends the whole track
 * @until_us: stop before the first entry point at or after this; 0 for the end
 * @fd: a connected UDP socket, whose addresses, TTL, DSCP, mark and namespace
 *	are taken as they are now; or a link, which needs RTP and TIED
 * @flags: SBVS_STREAM_*
 * @rendition: the track to play, which must be of normal scale
 * @channel: on a link, the interleaved channel
 * @reserved: zero
 * @title: its name
 */
struct sbvs_stream_args {
	__u64 why;
	__u8 array[SBVS_UUID_SIZE];
	__u64 from_us;
	__u64 until_us;
	__s32 fd;
	__u32 flags;
	__u16 rendition;
	__u8 channel;
	__u8 reserved[13];
	char title[SBVS_TITLE_NAME_SIZE];
};

#define SBVS_MAX_LINK_WRITE	16384

/*
 * Takes over the sending side of a connected TCP socket, and returns a new
 * descriptor: a link. Streams send RTSP-interleaved frames on it (RFC 2326,
 * 10.12). The caller goes on reading from the socket, but writes only to the
 * link, which puts each write() whole between two frames. A write() never
 * blocks: it fails with EAGAIN until poll() shows room, and with EMSGSIZE past
 * SBVS_MAX_LINK_WRITE. What the socket has not taken when the link and its
 * streams are gone is dropped.
 */
struct sbvs_link_args {
	__u64 why;
	__s32 fd;
	__u32 reserved;
};

enum sbvs_outcome {
	SBVS_OUTCOME_FINISHED = 1,	/* it played to its end */
	SBVS_OUTCOME_STOPPED,		/* by request, or its descriptor closed */
	SBVS_OUTCOME_WITHDRAWN,		/* its title or its array went away */
	SBVS_OUTCOME_DISCONNECTED,	/* its link broke */
};

/*
 * What read() on /dev/sbvs returns when a stream tied to it ends, or lingers at
 * its end. None is lost, but a lingering stream's unread notice is replaced by
 * its next.
 */
struct sbvs_notice {
	__u32 stream;
	__u16 outcome;
	__u16 lingers;		/* 1 if the stream still exists */
	__u64 packets;
	__u64 bytes;
	__u64 late_packets;
	__u64 dropped_packets;
	__u64 missed_blocks;
	__u64 reserved[2];
};

#define SBVS_IOC_MAGIC		0xbf

#define SBVS_IOC_LOCK		_IOW(SBVS_IOC_MAGIC, 1, struct sbvs_lock_args)
#define SBVS_IOC_IO		_IOW(SBVS_IOC_MAGIC, 2, struct sbvs_io_args)
#define SBVS_IOC_TITLE_ADD	_IOW(SBVS_IOC_MAGIC, 3, struct sbvs_title_args)
#define SBVS_IOC_STREAM_START	_IOW(SBVS_IOC_MAGIC, 4, struct sbvs_stream_args)
#define SBVS_IOC_LINK		_IOW(SBVS_IOC_MAGIC, 5, struct sbvs_link_args)
#define SBVS_IOC_UNLOCK		_IOW(SBVS_IOC_MAGIC, 6, struct sbvs_lock_args)
#define SBVS_IOC_LEASE		_IOW(SBVS_IOC_MAGIC, 7, struct sbvs_lease_args)
#define SBVS_IOC_LEASES		_IOW(SBVS_IOC_MAGIC, 8, struct sbvs_lease_args)

#endif /* _UAPI_SBVS_IOCTL_H */
