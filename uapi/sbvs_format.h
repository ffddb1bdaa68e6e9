/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * Blocks and track maps: what userspace writes and the kernel reads.
 *
 * Everything is little-endian. Reserved fields and unknown flags must be zero.
 * Checksums are CRC-32C as iSCSI uses it (RFC 3720).
 */
#ifndef _UAPI_SBVS_FORMAT_H
#define _UAPI_SBVS_FORMAT_H

#include <linux/types.h>

#define SBVS_FORMAT_VERSION	1

/* Every transfer starts and ends on this boundary, whatever the sector size. */
#define SBVS_ALIGN		4096
#define SBVS_SECTOR_SIZE	512

#define SBVS_MAX_DISKS		64
#define SBVS_NR_ZONES		16		/* that a disk's rate is measured in */
#define SBVS_MAX_TRACKS		64
#define SBVS_MAX_BLOCKS		0x400000	/* in a track */
#define SBVS_MAX_BLOCK_SIZE	0x4000000	/* 64 MiB */
#define SBVS_MAX_BLOCK_PIECES	256
#define SBVS_MAX_GROUP_BLOCKS	4		/* that share one guard */
#define SBVS_MAX_DATAGRAM	1316		/* seven TS packets */
#define SBVS_MAX_DATAGRAM_SLICES 7
#define SBVS_MAX_TITLE_MAP	0x10000000	/* 256 MiB, all tracks together */
#define SBVS_MIN_CYCLE_US	100000
#define SBVS_MAX_CYCLE_US	10000000

/* Scales and speeds are in thousandths of normal play. */
#define SBVS_NORMAL_RATE	1000
#define SBVS_MAX_SCALE		1024000

/*
 * Importance, in the order that payloads lie in a block. Frames that nothing
 * refers to are dealt over the last four classes in the order 3, 1, 2, 0, so
 * that leaving out classes from the end thins them evenly in time.
 */
enum sbvs_class {
	SBVS_CLASS_VITAL,	/* tables, clock, audio, all that is not video */
	SBVS_CLASS_I,
	SBVS_CLASS_P,
	SBVS_CLASS_B,		/* B-frames that others refer to */
	SBVS_CLASS_SPARE_0,
	SBVS_CLASS_SPARE_1,
	SBVS_CLASS_SPARE_2,
	SBVS_CLASS_SPARE_3,
	SBVS_NR_CLASSES
};

/* The slice continues the datagram of the one before, and shares its due time. */
#define SBVS_SLICE_JOINED	0x01
/* A decoder can start here. Never JOINED. */
#define SBVS_SLICE_ENTRY	0x02
/*
 * Sent only by a stream that has just jumped to this entry point: tables and
 * discontinuity marks. The first has ENTRY, the others follow it directly, and
 * none shares a datagram with an ordinary slice. They also hold a lead-out: see
 * &struct sbvs_map_entry.
 */
#define SBVS_SLICE_LEAD_IN	0x04
/* A video frame starts here; in a track without video, a PES packet of sound. */
#define SBVS_SLICE_FRAME	0x08
#define SBVS_SLICE_FLAGS	0x0f

/**
 * struct sbvs_slice - the part of a datagram that is of one importance
 * @due_us: when to send it, from the start of the block; never decreases
 * @offset: where its payload lies, from the start of the block
 * @length: of the payload, in bytes
 * @importance: an &enum sbvs_class
 * @flags: SBVS_SLICE_*
 *
 * Most datagrams are one slice. One that spans a change of importance is
 * several, so that it can be full, as segmentation offload needs.
 */
struct sbvs_slice {
	__le32 due_us;
	__le32 offset;
	__le16 length;
	__u8 importance;
	__u8 flags;
};

#define SBVS_BLOCK_MAGIC	0x4b4c4253	/* "SBLK" */

/**
 * struct sbvs_block_header - the start of a block
 * @magic: SBVS_BLOCK_MAGIC
 * @table_crc: of all that follows this field, to the end of the slice table
 * @version: SBVS_FORMAT_VERSION
 * @track: the track's number in its title
 * @index: the block's number in its track; it plays from @index cycles in
 * @stamp: the title's, from its maps
 * @nr_slices: entries in the table, which follows in sending order
 * @reserved: zero
 * @class_end: where each class's payloads end; each starts where the one before
 *	ends, and the first where the table does
 * @class_crc: of each class's payloads
 *
 * Zeroes pad the block to a multiple of SBVS_ALIGN.
 */
struct sbvs_block_header {
	__le32 magic;
	__le32 table_crc;
	__le16 version;
	__le16 track;
	__le32 index;
	__le64 stamp;
	__le32 nr_slices;
	__le32 reserved;
	__le32 class_end[SBVS_NR_CLASSES];
	__le32 class_crc[SBVS_NR_CLASSES];
};

#define SBVS_MAP_MAGIC		0x50414d53	/* "SMAP" */

/**
 * struct sbvs_map_header - the start of a track's map
 * @magic: SBVS_MAP_MAGIC
 * @version: SBVS_FORMAT_VERSION
 * @track: the track's number in its title; 0 is the main one
 * @stamp: random, drawn when the title is loaded; tells its blocks from stale ones
 * @length_us: how long the track takes to send; it ends within its last block
 * @span_us: how long the title plays, which bounds every position
 * @payload_bytes: what playing the whole track sends, without lead-ins
 * @cycle_us: the I/O cycle that the track was cut for
 * @scale: title time per track time: SBVS_NORMAL_RATE for the main track and
 *	its renditions, anything else but zero for a trick track
 * @base: the rendition that a trick track scans; otherwise equal to @track
 * @reserved: zero
 * @prebuffer_bytes: the most that a viewer holds between arrival and decoding
 * @nr_blocks: &struct sbvs_map_block, which follow this header
 * @nr_pieces: &struct sbvs_map_piece, which follow the blocks
 * @nr_entries: &struct sbvs_map_entry, which follow the pieces; at least one
 * @nr_guards: &struct sbvs_map_guard, which follow the entries. Either every
 *	piece of a title has a guard, or none has
 * @spare: zero
 */
struct sbvs_map_header {
	__le32 magic;
	__le16 version;
	__le16 track;
	__le64 stamp;
	__le64 length_us;
	__le64 span_us;
	__le64 payload_bytes;
	__le32 cycle_us;
	__le32 scale;		/* signed */
	__le16 base;
	__le16 reserved;
	__le32 prebuffer_bytes;
	__le32 nr_blocks;
	__le32 nr_pieces;
	__le32 nr_entries;
	__le32 nr_guards;
	__le64 spare[3];
};

/**
 * struct sbvs_map_block - one block of a track
 * @first_piece: its pieces run from here to the next block's first
 * @size: in bytes, the sum of its pieces
 * @prefix: the first (@prefix[c] + 1) / 256 of the block holds classes 0 to c
 */
struct sbvs_map_block {
	__le32 first_piece;
	__le32 size;
	__u8 prefix[SBVS_NR_CLASSES];
};

/**
 * struct sbvs_map_piece - a run of sectors that holds part of a block
 * @sector: in units of SBVS_SECTOR_SIZE
 * @length: in bytes
 * @disk: the member's number in its array
 * @rank: how many pieces before it share its guard; zero if it has none. In a
 *	guard's own place, how many guards before it share its group
 */
struct sbvs_map_piece {
	__le64 sector;
	__le32 length;
	__le16 disk;
	__le16 rank;
};

/**
 * struct sbvs_map_guard - the XOR of a group of pieces; of one piece, its replica
 * @place: as long as the longest piece; shorter ones count as padded with zeroes
 * @first_piece: its group runs from here to the next guard's first
 * @reserved: zero
 *
 * With double parity, every such guard of a title (P) is followed by a second one
 * (Q) with the same @first_piece and a rank of 1. Q is RAID-6's: each byte is the
 * sum of the pieces' bytes, each times 2 to the power of its rank, in GF(256)
 * with the polynomial 0x11d.
 *
 * The pieces of a group and its guards all lie on different disks. A group lies
 * within one block, or is up to SBVS_MAX_GROUP_BLOCKS blocks of one piece each.
 */
struct sbvs_map_guard {
	struct sbvs_map_piece place;
	__le32 first_piece;
	__le32 reserved;
};

/**
 * struct sbvs_map_entry - an entry point
 * @due_us: the due time of its SBVS_SLICE_ENTRY slice, from the start of the
 *	track; strictly increasing
 * @position_us: the place in the title that it shows; never moves against the
 *	track's scale
 *
 * In a track of normal scale that has several entries, a last one whose
 * @position_us is the map's @span_us is a lead-out, and no entry point. It is due
 * when the rendition's duration is over, and only sound and clock follow it. Its
 * SBVS_SLICE_LEAD_IN slices, which are all due then, hold a copy of that sound.
 * A loop sends them in place of the track's tail, so that a turn takes exactly the
 * duration. Any other stream leaves them out, and plays the tail.
 */
struct sbvs_map_entry {
	__le64 due_us;
	__le64 position_us;
};

#endif /* _UAPI_SBVS_FORMAT_H */
