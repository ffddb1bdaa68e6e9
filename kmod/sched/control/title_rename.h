/* SPDX-License-Identifier: GPL-2.0 */
/* Changes a title's name while its streams play. */
#ifndef _SBVS_SCHED_CONTROL_TITLE_RENAME_H
#define _SBVS_SCHED_CONTROL_TITLE_RENAME_H

#include "sched/state/title.h"

/* With @exchange, the title that has the name @to gets the name @from. Needs no lock. */
int sbvs_rename(const uuid_t *uuid, const char *from, const char *to, bool exchange,
		struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_CONTROL_TITLE_RENAME_H */
