/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink family: control, dumps and events.
 *
 * A refusal carries a sentence in its extended ack, and ENOSPC always means
 * that admission refused. "Admin" is CAP_SYS_ADMIN in the initial user
 * namespace; others see and control only the streams that their user started.
 */
#ifndef _UAPI_SBVS_NETLINK_H
#define _UAPI_SBVS_NETLINK_H

#include "sbvs_histogram.h"

#define SBVS_GENL_NAME		"sbvs"
#define SBVS_GENL_VERSION	1
#define SBVS_GENL_EVENTS	"events"	/* multicast group, admin only */

#define SBVS_MAX_SPEED		8000
#define SBVS_MAX_HOLD_CYCLES	3600
#define SBVS_MAX_LOOK_AHEAD	8
#define SBVS_MIN_KEEP_PERCENT	2
#define SBVS_MAX_KEEP_PERCENT	50
#define SBVS_MIN_CAPACITY	1000ULL
#define SBVS_MAX_CAPACITY	2000000000000ULL

enum sbvs_cmd {
	SBVS_CMD_UNSPEC,
	/* Replies with VERSION, MEMORY_*, NET_CYCLE_US, NR_STREAMS, MAX_STREAMS, CACHE_*, CPU_*. */
	SBVS_CMD_SERVER_GET,
	/* Admin. ARRAY, ARRAY_NAME, CYCLE_US and a DISK per member, in order. */
	SBVS_CMD_ARRAY_START,
	/* Admin. ARRAY. EBUSY while it has streams or is locked, unless FORCE. */
	SBVS_CMD_ARRAY_STOP,
	/* Dump: ARRAY, ARRAY_NAME, CYCLE_US, NR_TITLES, NR_STREAMS, DISKs. */
	SBVS_CMD_ARRAY_GET,
	/* Admin. ARRAY, TITLE. EBUSY while it has streams, unless FORCE. */
	SBVS_CMD_TITLE_DEL,
	/*
	 * Dump, or one by TITLE (and ARRAY; without it ENOTUNIQ if several have
	 * the name): ARRAY, ARRAY_NAME, TITLE, STAMP, DURATION_US, NR_STREAMS,
	 * MAP_CRC, PINNED, PLAYS, TRACKs.
	 */
	SBVS_CMD_TITLE_GET,
	/*
	 * Dump, or one by STREAM: ARRAY, ARRAY_NAME, TITLE, DURATION_US, STREAM to
	 * RTP_TIME, QUEUED to WAITED_US, OBSTACLE and RIVAL.
	 */
	SBVS_CMD_STREAM_GET,
	/*
	 * STREAM and any of PAUSED, POSITION_US or SKIP_US, UNTIL_US, SCALE,
	 * SPEED, RENDITION, HOLD_CYCLES and RTP_TIME, applied all or none.
	 * Replies as STREAM_GET, with the place and RTP numbers that the next
	 * packet will have. Nothing from before is sent after the reply.
	 */
	SBVS_CMD_STREAM_SET,
	/* STREAM. */
	SBVS_CMD_STREAM_STOP,
	/* From the kernel: EVENT and whichever of ARRAY, ARRAY_NAME, TITLE, STREAM, TEXT apply. */
	SBVS_CMD_EVENT,
	/*
	 * Admin. ARRAY and any of POLICY, POLICY_PARAMETER, LOOK_AHEAD, DELAYED,
	 * KEEP_PERCENT, SHEDDING and STRICT, which ARRAY_GET reports. No stream is
	 * ended. EBUSY if LOOK_AHEAD or STRICT changes, or KEEP_PERCENT rises, while
	 * there are streams.
	 */
	SBVS_CMD_ADMISSION_SET,
	/*
	 * Admin. ARRAY, TITLE and maybe RENDITION. Replies with NR_STREAMS, how many
	 * more of it would be admitted now, and TEXT, why the next would not be.
	 */
	SBVS_CMD_ADMISSION_TRY,
	/*
	 * Admin. ARRAY, TITLE, PINNED. Pinning is EINPROGRESS until the title is in
	 * memory; ask again. Unpinning is EBUSY while streams depend on the pin.
	 */
	SBVS_CMD_TITLE_PIN,
	/* Admin. ARRAY and one DISK, which becomes its last member. */
	SBVS_CMD_ARRAY_ADD_DISK,
	/*
	 * Admin. ARRAY, MEMBER and one DISK, which already holds that member's pieces.
	 * The member keeps its size and its measured figures.
	 */
	SBVS_CMD_ARRAY_REPLACE_DISK,
	/*
	 * Replies for all users' streams since the module was loaded, ended ones too:
	 * PACKETS to STALLS, WAITS, WAITED_US, NR_QUEUED, PLAYS, REFUSALS and CENSUS.
	 * Up to a network cycle old.
	 */
	SBVS_CMD_TOTALS_GET,
	/* Dump: ARRAY, ARRAY_NAME and a DISK per member, in order, with only CYCLE_TIMES. */
	SBVS_CMD_CYCLE_TIMES_GET,
	/*
	 * Dump, of the devices in the caller's network namespace that have a capacity,
	 * and have streams or have had it set: IFINDEX, IFNAME, CAPACITY, RESERVED,
	 * NR_STREAMS, and LEFT to OVERBOOKED.
	 */
	SBVS_CMD_BANDWIDTH_GET,
	/*
	 * CAP_NET_ADMIN. IFNAME and CAPACITY, or 0 to go by its speed again. It holds
	 * for any device that has that name in the caller's namespace, now or later.
	 */
	SBVS_CMD_BANDWIDTH_SET,
	/*
	 * Admin. ARRAY and a DISK per member, in order, of which only the measured
	 * figures are used. Streams play on, and are booked by the new figures. EBUSY if
	 * by those they might not fit.
	 */
	SBVS_CMD_ARRAY_CALIBRATE,
	/*
	 * Admin. ARRAY, TITLE and NEW_TITLE. Its streams and its pin stay. EEXIST if
	 * another title has that name; but with EXCHANGE one must, and gets the old one.
	 * EBUSY while either is being moved.
	 */
	SBVS_CMD_TITLE_RENAME,
};

enum sbvs_attr {
	SBVS_A_UNSPEC,
	SBVS_A_PAD,
	SBVS_A_FORCE,			/* flag */

	SBVS_A_VERSION,			/* string: the module's release */
	SBVS_A_MEMORY_BUDGET,		/* u64, bytes */
	SBVS_A_MEMORY_RESERVED,		/* u64, bytes */
	SBVS_A_NET_CYCLE_US,		/* u32 */
	SBVS_A_NR_STREAMS,		/* u32 */
	SBVS_A_MAX_STREAMS,		/* u32 */

	SBVS_A_ARRAY,			/* binary: UUID */
	SBVS_A_ARRAY_NAME,		/* string */
	SBVS_A_CYCLE_US,		/* u32 */
	SBVS_A_NR_TITLES,		/* u32 */
	SBVS_A_DISK,			/* nest of sbvs_disk_attr, repeated */

	SBVS_A_TITLE,			/* string */
	SBVS_A_STAMP,			/* u64 */
	SBVS_A_DURATION_US,		/* u64 */
	SBVS_A_TRACK,			/* nest of sbvs_track_attr, repeated */

	SBVS_A_STREAM,			/* u32 */
	SBVS_A_STATE,			/* u32: enum sbvs_state */
	SBVS_A_FLAGS,			/* u32: SBVS_STREAM_*, as it was started */
	SBVS_A_UID,			/* u32 */
	SBVS_A_DESTINATION,		/* string: ADDRESS:PORT or [ADDRESS]:PORT */
	SBVS_A_INTERLEAVED,		/* flag: it is on a link */
	SBVS_A_POSITION_US,		/* u64; to set it is to seek */
	SBVS_A_UNTIL_US,		/* u64; 0 for the end */
	SBVS_A_SCALE,			/* s32; the nearest track in that direction is taken */
	SBVS_A_SPEED,			/* u32: how fast the track is sent, 1 to SBVS_MAX_SPEED */
	SBVS_A_RENDITION,		/* u32: a track of normal scale */
	SBVS_A_PACKETS,			/* u64: datagrams, dropped ones included */
	SBVS_A_BYTES,			/* u64: their payload */
	SBVS_A_LATE_PACKETS,		/* u64 */
	SBVS_A_DROPPED_PACKETS,		/* u64: those that did not leave this machine */
	SBVS_A_MISSED_BLOCKS,		/* u64 */
	SBVS_A_SHED_FRAMES,		/* u64: left out of blocks that were sent */
	SBVS_A_STALLS,			/* u64: times that its schedule slipped */
	SBVS_A_RTP_SSRC,		/* u32 */
	SBVS_A_RTP_SEQ,			/* u16: of the next packet */
	SBVS_A_RTP_TIME,		/* u32: now if playing, else of the next packet */

	SBVS_A_PAUSED,			/* u8: 1 pauses, 0 plays */
	SBVS_A_SKIP_US,			/* s64: seek from where it is */
	SBVS_A_HOLD_CYCLES,		/* u32: send nothing for this many I/O cycles */

	SBVS_A_EVENT,			/* u32: enum sbvs_event_type */
	SBVS_A_TEXT,			/* string */

	SBVS_A_POLICY,			/* u32: enum sbvs_policy */
	SBVS_A_POLICY_PARAMETER,	/* u32: see the policy; 0 for its default */
	SBVS_A_LOOK_AHEAD,		/* u32: cycles, to SBVS_MAX_LOOK_AHEAD */
	SBVS_A_DELAYED,			/* u8: 1 starts streams LOOK_AHEAD cycles late */
	SBVS_A_KEEP_PERCENT,		/* u32: of each cycle, for seeks and loading */
	SBVS_A_PINNED,			/* u8 */
	SBVS_A_PLAYS,			/* u64: streams; a title's, since its array started */
	SBVS_A_CACHE_BYTES,		/* u64: blocks that are kept for a following stream */
	SBVS_A_CACHE_HITS,		/* u64: blocks that a stream found in memory */
	SBVS_A_CACHE_MISSES,		/* u64 */
	SBVS_A_MAP_CRC,			/* u32: of a title's maps, as they were given */
	SBVS_A_MEMBER,			/* u32: a disk's number in its array */
	SBVS_A_SHEDDING,		/* u8: 1 leaves frames out of a cycle that cannot fit */

	SBVS_A_REFUSALS,		/* nest of RESOURCE and NR_REFUSALS, repeated */
	SBVS_A_RESOURCE,		/* u32: enum sbvs_resource */
	SBVS_A_NR_REFUSALS,		/* u64: of starts, and of changes to a stream */
	SBVS_A_CENSUS,			/* nest of STATE and NR_STREAMS, repeated */
	SBVS_A_IFINDEX,			/* u32 */
	SBVS_A_IFNAME,			/* string */
	SBVS_A_CAPACITY,		/* u64: bits a second */
	SBVS_A_RESERVED,		/* u64: bits a second, framing included */

	SBVS_A_QUEUED,			/* flag: it is WAITING because its jump found no room */
	SBVS_A_STARTS_IN_US,		/* u64: at the latest, if WAITING and its time is booked */
	SBVS_A_WAITS,			/* u64: times that it was QUEUED */
	SBVS_A_WAITED_US,		/* u64: for how long in all */
	SBVS_A_NR_QUEUED,		/* u32: streams that are QUEUED now */
	SBVS_A_STRICT,			/* u8: 1 books a whole rotation for every read */
	SBVS_A_MEMORY_HELD,		/* u64, bytes: the pages that the module has taken */
	SBVS_A_MEMORY_USED,		/* u64, bytes: of those, in streams' and pins' blocks */
	SBVS_A_CPU_BUDGET,		/* u32: thousandths of one CPU, for all streams */
	SBVS_A_CPU_RESERVED,		/* u32: the same, at the measured cost */

	SBVS_A_OBSTACLE,		/* u32: enum sbvs_obstacle, if that has it BLOCKED */
	SBVS_A_RIVAL,			/* u32: a stream that had its group and port at its start */
	SBVS_A_LEFT,			/* u64: bits a second that streams could still reserve */
	SBVS_A_PORT,			/* string: which has the least left, of it and its ports */
	SBVS_A_CAPACITY_SET,		/* flag: by BANDWIDTH_SET */
	SBVS_A_OVERBOOKED,		/* flag: PORT now has less than its streams reserved */

	SBVS_A_NEW_TITLE,		/* string */
	SBVS_A_EXCHANGE,		/* flag */

	SBVS_A_TRACK_US,		/* u64: the next packet's due time in its track */

	__SBVS_A_MAX
};

#define SBVS_A_MAX (__SBVS_A_MAX - 1)

/*
 * ARRAY_START needs MAJOR to RATE, and takes SWEEP_US to ZONE_RATES; ARRAY_GET reports
 * those and the rest, except CYCLE_TIMES.
 * A member that is missing has the device number 0:0, and needs SIZE too.
 */
enum sbvs_disk_attr {
	SBVS_DISK_A_UNSPEC,
	SBVS_DISK_A_PAD,
	SBVS_DISK_A_MAJOR,		/* u32 */
	SBVS_DISK_A_MINOR,		/* u32 */
	SBVS_DISK_A_ACCESS_US,		/* u32: what a read costs before its first byte */
	SBVS_DISK_A_RATE,		/* u64: bytes a second in the slowest zone */
	SBVS_DISK_A_NAME,		/* string: the kernel's, such as "sda1" */
	SBVS_DISK_A_SIZE,		/* u64, bytes */
	SBVS_DISK_A_BUDGET_US,		/* u32: of each cycle, what streams may reserve */
	SBVS_DISK_A_RESERVED_US,	/* u32: in a mean cycle */
	SBVS_DISK_A_SERVICE_US,		/* u32: measured on streams' reads in the last cycle */
	SBVS_DISK_A_WORST_SERVICE_US,	/* u32 */
	SBVS_DISK_A_OVERRUNS,		/* u64: cycles that ended before their sweep */
	SBVS_DISK_A_READS,		/* u64: pieces read for streams */
	SBVS_DISK_A_READ_BYTES,		/* u64 */
	SBVS_DISK_A_ERRORS,		/* u64: failed transfers, and wrong data */
	SBVS_DISK_A_SWEEP_US,		/* u32: what a sweep costs besides its reads */
	SBVS_DISK_A_ROTATION_US,	/* u32: 0 if it does not turn */
	SBVS_DISK_A_ZONE_RATES,		/* u64[SBVS_NR_ZONES]: bytes a second, from sector 0 up */
	SBVS_DISK_A_PREDICTED_US,	/* u32: what its model gives for SERVICE_US */
	SBVS_DISK_A_CORRECTION,		/* u32: admission's factor on costs, in thousandths */
	SBVS_DISK_A_STATE,		/* u32: enum sbvs_disk_state */
	SBVS_DISK_A_REPAIRS,		/* u64: bad pieces that were written again */
	SBVS_DISK_A_CYCLE_TIMES,	/* struct sbvs_histogram: of SERVICE_US */
	SBVS_DISK_A_DEVICE_NAME,	/* string: NAME, if it has or has had a device */
	SBVS_DISK_A_BAD_PLACES,		/* u32: unreadable runs of sectors that are remembered */

	__SBVS_DISK_A_MAX
};

#define SBVS_DISK_A_MAX (__SBVS_DISK_A_MAX - 1)

/* A disk that is not OK is asked only for what no other can give. */
enum sbvs_disk_state {
	SBVS_DISK_OK,
	SBVS_DISK_SILENT,		/* an answer is overdue */
	SBVS_DISK_FAILED,		/* until it is replaced or returns, or its array stops */
	SBVS_DISK_MISSING,		/* from the start, or since its device was removed */
};

/* As in struct sbvs_map_header. */
enum sbvs_track_attr {
	SBVS_TRACK_A_UNSPEC,
	SBVS_TRACK_A_PAD,
	SBVS_TRACK_A_NUMBER,		/* u32 */
	SBVS_TRACK_A_BASE,		/* u32 */
	SBVS_TRACK_A_SCALE,		/* s32 */
	SBVS_TRACK_A_LENGTH_US,		/* u64 */
	SBVS_TRACK_A_PAYLOAD_BYTES,	/* u64 */
	SBVS_TRACK_A_DISK_BYTES,	/* u64 */
	SBVS_TRACK_A_NR_BLOCKS,		/* u32 */
	SBVS_TRACK_A_PEAK_BLOCK,	/* u32: the largest block, in bytes */
	SBVS_TRACK_A_PREBUFFER_BYTES,	/* u32 */

	__SBVS_TRACK_A_MAX
};

#define SBVS_TRACK_A_MAX (__SBVS_TRACK_A_MAX - 1)

/* How an array decides whether its disks can carry one more stream. */
enum sbvs_policy {
	SBVS_POLICY_TRACE,
	SBVS_POLICY_OFF,
	SBVS_POLICY_DETERMINISTIC_WORST,
	SBVS_POLICY_DETERMINISTIC_AVERAGE,
	SBVS_POLICY_STATISTICAL_WORST,
	SBVS_POLICY_STATISTICAL_AVERAGE,
	SBVS_POLICY_NO_PREDICTION,
	SBVS_POLICY_CONVOLUTION,	/* parameter: overloads in a million cycles */
	SBVS_POLICY_NORMAL,		/* parameter: overloads in a million cycles */
	SBVS_POLICY_SLOTS,		/* parameter: slots a disk */
	SBVS_POLICY_FIXED,		/* parameter: streams a disk */

	__SBVS_POLICY_MAX
};

#define SBVS_POLICY_MAX (__SBVS_POLICY_MAX - 1)

/* What admission found too little of. */
enum sbvs_resource {
	SBVS_RESOURCE_DISK = 1,
	SBVS_RESOURCE_MEMORY,
	SBVS_RESOURCE_NETWORK,
	SBVS_RESOURCE_STREAMS,		/* the parameter max_streams */
	SBVS_RESOURCE_LOOK_AHEAD,	/* the blocks that one stream may hold */
	SBVS_RESOURCE_CPU,
	SBVS_RESOURCE_QUOTA,		/* the parameters user_streams and address_streams */

	__SBVS_RESOURCE_MAX
};

#define SBVS_RESOURCE_MAX (__SBVS_RESOURCE_MAX - 1)

enum sbvs_state {
	SBVS_STATE_WAITING = 1,		/* for its first blocks, its turn or the end of a hold */
	SBVS_STATE_PLAYING,
	SBVS_STATE_PAUSED,
	SBVS_STATE_BLOCKED,		/* by an OBSTACLE, or a viewer that does not read */
	SBVS_STATE_FINISHED,
};

/* What keeps a stream from sending. It keeps its pace, and its datagrams count as dropped. */
enum sbvs_obstacle {
	SBVS_OBSTACLE_NONE,
	SBVS_OBSTACLE_NO_ROUTE,		/* or no source address, or its interface has gone */
	SBVS_OBSTACLE_NO_CARRIER,
	SBVS_OBSTACLE_NO_NEIGHBOUR,	/* the next hop is silent, or the table is full */
	SBVS_OBSTACLE_NO_BANDWIDTH,	/* on the device that its route has moved to */
};

enum sbvs_event_type {
	SBVS_EVENT_ARRAY_STARTED = 1,
	SBVS_EVENT_ARRAY_STOPPED,
	SBVS_EVENT_TITLE_ADDED,
	SBVS_EVENT_TITLE_REMOVED,
	SBVS_EVENT_STREAM_STARTED,
	SBVS_EVENT_STREAM_ENDED,
	SBVS_EVENT_STREAM_REFUSED,
	SBVS_EVENT_ROUTE_LOST,
	SBVS_EVENT_ROUTE_FOUND,
	SBVS_EVENT_BLOCK_MISSED,
	SBVS_EVENT_CYCLE_OVERRUN,
	SBVS_EVENT_DISK_FAILED,
	SBVS_EVENT_DISK_REPAIRED,
	SBVS_EVENT_DISK_REPLACED,
	SBVS_EVENT_SHEDDING,
	SBVS_EVENT_STREAM_QUEUED,
	SBVS_EVENT_STREAM_FELL_BACK,	/* to a later rendition, so as not to be queued */
	SBVS_EVENT_DISK_RETURNED,	/* it was dropped for a time-out, and answers again */
	SBVS_EVENT_TITLE_RENAMED,	/* TITLE is its new name */
};

#endif /* _UAPI_SBVS_NETLINK_H */
