// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: replay LOG
 *        replay LOG IMAGE ENTRY [SEED]
 *
 * Reads a dm-log-writes log of a disk that began as zeroes. The first form lists
 * its marks, and the flushes that follow a write, as "ENTRY NAME" or "ENTRY".
 * The second makes IMAGE the disk as a power cut at ENTRY leaves it. With SEED
 * the flush there has not happened: each write since the one before is lost,
 * kept or torn.
 */
#include <endian.h>
#include <err.h>
#include <fcntl.h>
#include <linux/types.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* As linux/Documentation/admin-guide/device-mapper/log-writes.rst and its source have it. */
#define LOG_MAGIC	0x6a736677736872ULL
#define LOG_FLUSH	0x1
#define LOG_FUA		0x2
#define LOG_MARK	0x8

struct log_header {
	__le64 magic, version, nr_entries;
	__le32 sector_size;
};

struct log_entry {
	__le64 sector, nr_sectors, flags, data_length;
};

static size_t sector_size;

static const struct log_entry *next(const struct log_entry *entry)
{
	return (const void *)entry + (1 + le64toh(entry->nr_sectors)) * sector_size;
}

static void list(const struct log_entry *entry, __u64 count)
{
	__u64 written = 0;

	for (__u64 i = 0; i < count; i++, entry = next(entry)) {
		if (le64toh(entry->flags) & LOG_MARK)
			printf("%llu %.*s\n", i, (int)le64toh(entry->data_length),
			       (const char *)(entry + 1));
		if ((le64toh(entry->flags) & LOG_FLUSH) && written) {
			printf("%llu\n", i);
			written = 0;
		}
		written += le64toh(entry->nr_sectors);
	}
}

static __u64 last_flush(const struct log_entry *entry, __u64 count)
{
	__u64 last = 0;

	for (__u64 i = 0; i < count; i++, entry = next(entry)) {
		if (le64toh(entry->flags) & LOG_FLUSH)
			last = i;
	}
	return last;
}

static void play(const struct log_entry *entry, __u64 count, __u64 durable, int image)
{
	off_t size = lseek(image, 0, SEEK_END);

	if (ftruncate(image, 0) || ftruncate(image, size))
		err(1, "cannot empty the image");
	for (__u64 i = 0; i < count; i++, entry = next(entry)) {
		__u64 sectors = le64toh(entry->nr_sectors);
		int fate = i < durable || (le64toh(entry->flags) & LOG_FUA) ? 0 : lrand48() % 3;

		if (sectors && fate)
			sectors = fate == 1 ? 0 : lrand48() % sectors;
		if (pwrite(image, (const void *)entry + sector_size, sectors * sector_size,
			   le64toh(entry->sector) * sector_size) < 0)
			err(1, "cannot write the image");
	}
}

int main(int argc, char **argv)
{
	int log = argc > 1 ? open(argv[1], O_RDONLY) : -1;
	const struct log_header *header;
	const struct log_entry *first;
	__u64 count;

	if (argc != 2 && argc != 4 && argc != 5)
		errx(2, "usage: replay LOG [IMAGE ENTRY [SEED]]");
	header = mmap(NULL, lseek(log, 0, SEEK_END), PROT_READ, MAP_SHARED, log, 0);
	if (header == MAP_FAILED || le64toh(header->magic) != LOG_MAGIC)
		errx(1, "%s is not a log", argv[1]);
	sector_size = le32toh(header->sector_size);
	first = (const void *)header + sector_size;

	if (argc == 2) {
		list(first, le64toh(header->nr_entries));
		return 0;
	}
	count = atoll(argv[3]);
	srand48(argc == 5 ? atol(argv[4]) : 0);
	play(first, count, argc == 5 ? last_flush(first, count) : count, open(argv[2], O_RDWR));
	return 0;
}
