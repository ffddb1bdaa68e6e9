// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdlib.h>

#include "waits.h"

void waits_add(struct waits *waits, __s64 wait_ns)
{
	waits->ms = reallocarray(waits->ms, waits->count + 1, sizeof(*waits->ms));
	if (!waits->ms)
		err(1, "cannot record a wait");
	waits->ms[waits->count++] = wait_ns / 1000000;
}

static int compare(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b;
}

int waits_percentile(struct waits *waits, int percent)
{
	if (!waits->count)
		return 0;
	qsort(waits->ms, waits->count, sizeof(*waits->ms), compare);
	return waits->ms[(waits->count * percent + 99) / 100 - 1];
}
