/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LOAD_GENERATOR_WAITS_H
#define LOAD_GENERATOR_WAITS_H

#include <linux/types.h>

/* What a viewer waits after. Once rushes have begun, every seek counts as part of one. */
enum cause { START, SEEK, RUSH, OTHER, NR_CAUSES };

/* Times from a request to the first packet. */
struct waits {
	int *ms;
	int count;
};

void waits_add(struct waits *waits, __s64 wait_ns);
/* The least wait that @percent of them do not exceed, in ms; 0 if there are none. */
int waits_percentile(struct waits *waits, int percent);

#endif /* LOAD_GENERATOR_WAITS_H */
