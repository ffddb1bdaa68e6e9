// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: hog cpu | hog memory MIB
 *
 * Takes all the CPU time that it can get, or all but MIB of the available
 * memory, until it is killed. It prints a line when it has the memory. With a
 * negative MIB it goes on until the kernel kills it.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define MIB (1024 * 1024)

static long available_mib(void)
{
	FILE *file = fopen("/proc/meminfo", "r");
	char line[128];
	long kib = -1;

	while (file && kib < 0 && fgets(line, sizeof(line), file))
		if (sscanf(line, "MemAvailable: %ld", &kib) != 1)
			kib = -1;
	if (kib < 0)
		errx(1, "cannot read MemAvailable");
	fclose(file);
	return kib / 1024;
}

static void take_memory(long left_mib)
{
	while (available_mib() > left_mib)
		if (mmap(NULL, MIB, PROT_READ | PROT_WRITE,
			 MAP_PRIVATE | MAP_ANONYMOUS | MAP_LOCKED, -1, 0) == MAP_FAILED)
			err(1, "cannot take memory");
	puts("taken");
	fflush(stdout);
	pause();
}

/* An emulator counts these instructions, but spends no time on them. */
static void take_cpu(void)
{
	for (;;)
		asm volatile(".rept 256; nop; .endr");
}

int main(int argc, char **argv)
{
	if (argc == 2 && !strcmp(argv[1], "cpu"))
		take_cpu();
	else if (argc == 3 && !strcmp(argv[1], "memory"))
		take_memory(atol(argv[2]));
	else
		errx(2, "usage: hog cpu | hog memory MIB");
	return 0;
}
