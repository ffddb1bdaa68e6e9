// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: stamp_clip NUMBER SOURCE COPY
 *
 * Makes many different titles of one constant-rate TS, by writing NUMBER and a
 * count into its null packets. Prints the sum that the receiver should report.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "ts.h"

int main(int argc, char **argv)
{
	static __u8 packets[1024][TS_SIZE];
	__u32 stamp[2] = {};
	int source, copy;
	ssize_t length;
	__u64 sum = 0;

	if (argc != 4)
		errx(2, "usage: stamp_clip NUMBER SOURCE COPY");
	stamp[0] = atoi(argv[1]);
	source = open(argv[2], O_RDONLY);
	if (source < 0)
		err(1, "%s", argv[2]);
	copy = creat(argv[3], 0644);
	if (copy < 0)
		err(1, "%s", argv[3]);

	while ((length = read(source, packets, sizeof(packets))) > 0) {
		for (int i = 0; i < length / TS_SIZE; i++) {
			if (ts_pid(packets[i]) == TS_NULL_PID) {
				memcpy(packets[i] + 4, stamp, sizeof(stamp));
				stamp[1]++;
			}
			sum = ts_sum(sum, packets[i]);
		}
		if (write(copy, packets, length) != length)
			err(1, "%s", argv[3]);
	}
	if (length < 0)
		err(1, "%s", argv[2]);
	if (!stamp[1])
		errx(1, "%s has no null packets", argv[2]);
	printf("%016llx\n", sum);
	return 0;
}
