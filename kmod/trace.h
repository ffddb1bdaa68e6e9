/* SPDX-License-Identifier: GPL-2.0 */
/* Documentation/reference/tracepoints.md describes each event. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM sbvs

#if !defined(_SBVS_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _SBVS_TRACE_H

#include <linux/etherdevice.h>
#include <linux/tracepoint.h>

#include "array/disk.h"
#include "uapi/sbvs_rether.h"

struct sbvs_node;
struct sbvs_schedule;

/* So that tools which read the events' formats can name these values. */
TRACE_DEFINE_ENUM(SBVS_LANE_URGENT);
TRACE_DEFINE_ENUM(SBVS_LANE_SWEEP);
TRACE_DEFINE_ENUM(SBVS_LANE_BACKGROUND);
TRACE_DEFINE_ENUM(SBVS_RESOURCE_DISK);
TRACE_DEFINE_ENUM(SBVS_RESOURCE_MEMORY);
TRACE_DEFINE_ENUM(SBVS_RESOURCE_NETWORK);
TRACE_DEFINE_ENUM(SBVS_RESOURCE_STREAMS);
TRACE_DEFINE_ENUM(SBVS_RESOURCE_LOOK_AHEAD);
TRACE_DEFINE_ENUM(SBVS_RETHER_TURN_RESERVED);
TRACE_DEFINE_ENUM(SBVS_RETHER_TURN_ORDINARY);
TRACE_DEFINE_ENUM(SBVS_RETHER_TURN_REST);

#define sbvs_show_lane(lane)						\
	__print_symbolic(lane, { SBVS_LANE_URGENT, "urgent" },		\
			 { SBVS_LANE_SWEEP, "sweep" },			\
			 { SBVS_LANE_BACKGROUND, "background" })

#define sbvs_show_resource(resource)					\
	__print_symbolic(resource, { 0, "nothing" },			\
			 { SBVS_RESOURCE_DISK, "disk" },		\
			 { SBVS_RESOURCE_MEMORY, "memory" },		\
			 { SBVS_RESOURCE_NETWORK, "network" },		\
			 { SBVS_RESOURCE_STREAMS, "streams" },		\
			 { SBVS_RESOURCE_LOOK_AHEAD, "look_ahead" })

#define sbvs_show_turn(turn)						\
	__print_symbolic(turn, { SBVS_RETHER_TURN_RESERVED, "reserved" }, \
			 { SBVS_RETHER_TURN_ORDINARY, "ordinary" },	\
			 { SBVS_RETHER_TURN_REST, "rest" })

TRACE_EVENT(sbvs_cycle,
	    TP_PROTO(const struct sbvs_schedule *schedule, s64 began_ns),
	    TP_ARGS(schedule, began_ns),
	    TP_STRUCT__entry(__array(char, array, SBVS_ARRAY_NAME_SIZE)
			     __field(u32, cycle)
			     __field(u32, streams)
			     __field(u32, blocks)
			     __field(u32, late_us)
			     __field(u32, plan_us)),
	    TP_fast_assign(sbvs_printable(__entry->array, SBVS_ARRAY_NAME_SIZE,
					  schedule->array->config.name);
			   __entry->cycle = schedule->admission.ledger.now;
			   __entry->streams = schedule->streams.count;
			   __entry->blocks = schedule->cycle.workload.nr_blocks;
			   __entry->late_us = ktime_us_delta(began_ns,
							     schedule->cycle.feeder.start_ns);
			   __entry->plan_us = ktime_us_delta(ktime_get(), began_ns);),
	    TP_printk("cycle=%u streams=%u blocks=%u late_us=%u plan_us=%u array=%s",
		      __entry->cycle, __entry->streams, __entry->blocks, __entry->late_us,
		      __entry->plan_us, __entry->array));

TRACE_EVENT(sbvs_disk_cycle,
	    TP_PROTO(const struct sbvs_disk *disk, u32 service_us, u32 budget_us, bool overrun),
	    TP_ARGS(disk, service_us, budget_us, overrun),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u32, service_us)
			     __field(u32, budget_us)
			     __field(bool, overrun)),
	    TP_fast_assign(__entry->dev = disk->dev;
			   __entry->service_us = service_us;
			   __entry->budget_us = budget_us;
			   __entry->overrun = overrun;),
	    TP_printk("dev=%u:%u service_us=%u budget_us=%u overrun=%d", MAJOR(__entry->dev),
		      MINOR(__entry->dev), __entry->service_us, __entry->budget_us,
		      __entry->overrun));

TRACE_EVENT_CONDITION(sbvs_read_start,
		      TP_PROTO(const struct sbvs_io *io),
		      TP_ARGS(io),
		      TP_CONDITION(!op_is_write(io->op)),
		      TP_STRUCT__entry(__field(dev_t, dev)
				       __field(u32, bytes)
				       __field(u64, sector)
				       __field(u32, lane)
				       __field(u32, cost_us)),
		      TP_fast_assign(__entry->dev = io->disk->dev;
				     __entry->bytes = io->length;
				     __entry->sector = io->sector;
				     __entry->lane = io->lane;
				     __entry->cost_us = io->cost_us;),
		      TP_printk("dev=%u:%u sector=%llu bytes=%u lane=%s cost_us=%u",
				MAJOR(__entry->dev), MINOR(__entry->dev), __entry->sector,
				__entry->bytes, sbvs_show_lane(__entry->lane), __entry->cost_us));

TRACE_EVENT_CONDITION(sbvs_read_done,
		      TP_PROTO(const struct sbvs_io *io, int error),
		      TP_ARGS(io, error),
		      TP_CONDITION(!op_is_write(io->op) && io->started_ns),
		      TP_STRUCT__entry(__field(dev_t, dev)
				       __field(u32, bytes)
				       __field(u64, sector)
				       __field(u64, took_us)
				       __field(u32, lane)
				       __field(int, error)),
		      TP_fast_assign(__entry->dev = io->disk->dev;
				     __entry->bytes = io->length;
				     __entry->sector = io->sector;
				     __entry->took_us = ktime_us_delta(ktime_get(), io->started_ns);
				     __entry->lane = io->lane;
				     __entry->error = error;),
		      TP_printk("dev=%u:%u sector=%llu bytes=%u lane=%s took_us=%llu error=%d",
				MAJOR(__entry->dev), MINOR(__entry->dev), __entry->sector,
				__entry->bytes, sbvs_show_lane(__entry->lane), __entry->took_us,
				__entry->error));

TRACE_EVENT(sbvs_admission,
	    TP_PROTO(u32 stream, const char *title, u32 rendition, u32 speed, int error,
		     u32 lacking),
	    TP_ARGS(stream, title, rendition, speed, error, lacking),
	    TP_STRUCT__entry(__field(u32, stream)
			     __field(u32, rendition)
			     __field(u32, speed)
			     __field(int, error)
			     __field(u32, lacking)
			     __array(char, title, SBVS_TITLE_NAME_SIZE)),
	    TP_fast_assign(__entry->stream = stream;
			   __entry->rendition = rendition;
			   __entry->speed = speed;
			   __entry->error = error;
			   __entry->lacking = lacking;
			   sbvs_printable(__entry->title, SBVS_TITLE_NAME_SIZE, title);),
	    TP_printk("stream=%u rendition=%u speed=%u error=%d lacking=%s title=%s",
		      __entry->stream, __entry->rendition, __entry->speed, __entry->error,
		      sbvs_show_resource(__entry->lacking), __entry->title));

/* The node's frame is the one that it has just made or parsed. */
DECLARE_EVENT_CLASS(sbvs_token,
		    TP_PROTO(const struct sbvs_node *node),
		    TP_ARGS(node),
		    TP_STRUCT__entry(__field(int, ifindex)
				     __array(u8, from, ETH_ALEN)
				     __array(u8, to, ETH_ALEN)
				     __field(u32, generation)
				     __field(u32, cycle)
				     __field(u32, turn)
				     __field(u32, left_us)),
		    TP_fast_assign(__entry->ifindex = node->dev->ifindex;
				   u64_to_ether_addr(node->frame.sender, __entry->from);
				   u64_to_ether_addr(node->frame.subject, __entry->to);
				   __entry->generation = node->frame.serial.generation;
				   __entry->cycle = node->frame.token.cycle;
				   __entry->turn = node->frame.token.turn;
				   __entry->left_us = ktime_to_us(node->frame.token.left_ns);),
		    TP_printk("ifindex=%d from=%pM to=%pM generation=%u cycle=%u turn=%s left_us=%u",
			      __entry->ifindex, __entry->from, __entry->to, __entry->generation,
			      __entry->cycle, sbvs_show_turn(__entry->turn), __entry->left_us));

DEFINE_EVENT(sbvs_token, sbvs_token_sent, TP_PROTO(const struct sbvs_node *node), TP_ARGS(node));

DEFINE_EVENT(sbvs_token, sbvs_token_heard, TP_PROTO(const struct sbvs_node *node), TP_ARGS(node));

TRACE_EVENT(sbvs_token_rotation,
	    TP_PROTO(const struct sbvs_node *node, u64 took_us),
	    TP_ARGS(node, took_us),
	    TP_STRUCT__entry(__field(int, ifindex)
			     __array(u8, node, ETH_ALEN)
			     __field(u64, took_us)),
	    TP_fast_assign(__entry->ifindex = node->dev->ifindex;
			   u64_to_ether_addr(node->ring.self, __entry->node);
			   __entry->took_us = took_us;),
	    TP_printk("ifindex=%d node=%pM took_us=%llu", __entry->ifindex, __entry->node,
		      __entry->took_us));

#endif /* _SBVS_TRACE_H */

/* Kbuild puts this folder on the include path. */
#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
