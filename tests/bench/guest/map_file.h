/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SELFTESTS_MAP_FILE_H
#define SELFTESTS_MAP_FILE_H

#include <err.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

static inline void *map_file(const char *path, size_t *size)
{
	int fd = open(path, O_RDONLY);
	struct stat status;
	void *data;

	if (fd < 0 || fstat(fd, &status))
		err(1, "%s", path);
	*size = status.st_size;
	data = mmap(NULL, *size, PROT_READ, MAP_SHARED | MAP_POPULATE, fd, 0);
	if (data == MAP_FAILED)
		err(1, "%s", path);
	return data;
}

#endif /* SELFTESTS_MAP_FILE_H */
