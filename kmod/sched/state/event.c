// SPDX-License-Identifier: GPL-2.0
/* Formats events, and passes them to their listener. */

#include "event.h"
#include "lib/text.h"

static void (*listener)(const struct sbvs_event *event);

void sbvs_events_listen(void (*new_listener)(const struct sbvs_event *event))
{
	WRITE_ONCE(listener, new_listener);
	if (!new_listener)
		synchronize_rcu();
}

void sbvs_event(const struct sbvs_schedule *schedule, const char *title, u32 stream,
		enum sbvs_event_type type, const char *format, ...)
{
	struct sbvs_event event = {
		.type = type,
		.schedule = schedule,
		.title = title,
		.stream = stream,
	};
	void (*tell)(const struct sbvs_event *event);
	va_list args;

	va_start(args, format);
	sbvs_format_printable(event.text, sizeof(event.text), format, args);
	va_end(args);
	rcu_read_lock();
	tell = READ_ONCE(listener);
	if (tell)
		tell(&event);
	rcu_read_unlock();
}
