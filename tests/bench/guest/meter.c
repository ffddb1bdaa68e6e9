// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: meter DEVICE SECONDS
 *        meter DEVICE -- COMMAND...
 *
 * Prints for how long the first CPU was not idle meanwhile, and what DEVICE sent.
 * The scheduler's own idle clock is exact, and stops for interrupts, which a
 * process's times miss.
 */
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

struct reading {
	long long now_ns, idle_ns, bytes, packets;
};

static const char *read_file(const char *path)
{
	static char text[1 << 20];
	int fd = open(path, O_RDONLY);
	size_t length = 0;
	ssize_t got;

	if (fd < 0)
		err(1, "%s", path);
	while ((got = read(fd, text + length, sizeof(text) - 1 - length)) > 0)
		length += got;
	close(fd);
	text[length] = '\0';
	return text;
}

static const char *after(const char *text, const char *label)
{
	const char *found = strstr(text, label);

	if (!found)
		errx(1, "the kernel does not report '%s'", label);
	return found + strlen(label);
}

static long long field(const char *text, const char *name)
{
	return atoll(after(after(text, name), ":"));
}

static struct reading take_reading(const char *device)
{
	const char *text = read_file("/proc/timer_list");
	struct reading reading = {
		.now_ns = atoll(after(text, "now at")),
		.idle_ns = field(text, ".idle_sleeptime") + field(text, ".iowait_sleeptime"),
	};

	text = after(after(read_file("/proc/net/dev"), device), ":");
	if (sscanf(text, "%*u %*u %*u %*u %*u %*u %*u %*u %lld %lld", &reading.bytes,
		   &reading.packets) != 2)
		errx(1, "cannot read the counters of %s", device);
	return reading;
}

static void run(char **command)
{
	pid_t child = fork();
	int status;

	if (!child) {
		dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
		execvp(command[0], command);
		err(127, "%s", command[0]);
	}
	if (waitpid(child, &status, 0) < 0 || status)
		errx(1, "%s failed", command[0]);
}

int main(int argc, char **argv)
{
	bool runs = argc > 3 && !strcmp(argv[2], "--");
	struct reading first, last;

	if (argc != 3 && !runs)
		errx(2, "usage: meter DEVICE SECONDS, or meter DEVICE -- COMMAND...");

	first = take_reading(argv[1]);
	if (runs)
		run(argv + 3);
	else
		sleep(atoi(argv[2]));
	last = take_reading(argv[1]);

	printf("elapsed_ns=%lld busy_ns=%lld bytes=%lld packets=%lld\n",
	       last.now_ns - first.now_ns,
	       last.now_ns - first.now_ns - (last.idle_ns - first.idle_ns),
	       last.bytes - first.bytes, last.packets - first.packets);
	return 0;
}
