// SPDX-License-Identifier: GPL-2.0
/* Netlink commands for arrays. */

#include "array/health.h"
#include "commands.h"
#include "lib/alloc.h"
#include "sched/admission/budget.h"
#include "sched/control/array_calibrate.h"
#include "sched/control/array_disks.h"
#include "sched/control/array_start.h"
#include "sched/control/teardown.h"

const struct nla_policy sbvs_nl_disk_policy[SBVS_DISK_A_MAX + 1] = {
	[SBVS_DISK_A_MAJOR]	= NLA_POLICY_MAX(NLA_U32, MAJOR(~0U)),
	[SBVS_DISK_A_MINOR]	= { .type = NLA_U32 },
	[SBVS_DISK_A_ACCESS_US]	= { .type = NLA_U32 },
	[SBVS_DISK_A_RATE]	= { .type = NLA_U64 },
	[SBVS_DISK_A_SIZE]	= { .type = NLA_U64 },
	[SBVS_DISK_A_SWEEP_US]	= { .type = NLA_U32 },
	[SBVS_DISK_A_ROTATION_US] = { .type = NLA_U32 },
	[SBVS_DISK_A_ZONE_RATES] = NLA_POLICY_EXACT_LEN(SBVS_NR_ZONES * sizeof(u64)),
};

/* @model is zeroed. */
static int parse_member(struct sbvs_member_config *member, struct sbvs_disk_model *model,
			const struct nlattr *nest, struct genl_info *info,
			struct sbvs_reason *reason)
{
	struct nlattr *attrs[SBVS_DISK_A_MAX + 1];
	int err, type;

	err = nla_parse_nested(attrs, SBVS_DISK_A_MAX, nest, sbvs_nl_disk_policy, info->extack);
	if (err)
		return err;

	for (type = SBVS_DISK_A_MAJOR; type <= SBVS_DISK_A_RATE; type++) {
		if (NL_REQ_ATTR_CHECK(info->extack, nest, attrs, type))
			return sbvs_refuse(reason, -EINVAL, "a disk is not fully described");
	}
	if (nla_get_u32(attrs[SBVS_DISK_A_MINOR]) > MINORMASK) {
		NL_SET_BAD_ATTR(info->extack, attrs[SBVS_DISK_A_MINOR]);
		return sbvs_refuse(reason, -ERANGE, "a disk has an impossible minor number");
	}

	member->dev = MKDEV(nla_get_u32(attrs[SBVS_DISK_A_MAJOR]),
			    nla_get_u32(attrs[SBVS_DISK_A_MINOR]));
	if (!member->dev) {
		if (NL_REQ_ATTR_CHECK(info->extack, nest, attrs, SBVS_DISK_A_SIZE))
			return sbvs_refuse(reason, -EINVAL, "a missing disk needs its size");
		member->sectors = nla_get_u64(attrs[SBVS_DISK_A_SIZE]) >> SECTOR_SHIFT;
	}
	model->access_us = nla_get_u32(attrs[SBVS_DISK_A_ACCESS_US]);
	model->rate = nla_get_u64(attrs[SBVS_DISK_A_RATE]);
	if (attrs[SBVS_DISK_A_SWEEP_US])
		model->sweep_us = nla_get_u32(attrs[SBVS_DISK_A_SWEEP_US]);
	if (attrs[SBVS_DISK_A_ROTATION_US])
		model->rotation_us = nla_get_u32(attrs[SBVS_DISK_A_ROTATION_US]);
	if (attrs[SBVS_DISK_A_ZONE_RATES])
		nla_memcpy(model->zone_rate, attrs[SBVS_DISK_A_ZONE_RATES],
			   sizeof(model->zone_rate));
	return 0;
}

static int parse_members(struct sbvs_array_config *config, struct genl_info *info,
			 struct sbvs_reason *reason)
{
	const struct nlattr *attr;
	int left, err;

	if (!sbvs_nl_need(info, SBVS_A_ARRAY, "the array", reason))
		return -EINVAL;
	import_uuid(&config->uuid, nla_data(info->attrs[SBVS_A_ARRAY]));

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		u32 disk = config->nr_disks;

		if (nla_type(attr) != SBVS_A_DISK)
			continue;
		if (disk == SBVS_MAX_DISKS)
			return sbvs_refuse(reason, -E2BIG, "an array has at most %u disks", disk);
		err = parse_member(&config->members[disk], &config->models[disk], attr, info,
				   reason);
		if (err)
			return err;
		config->nr_disks++;
	}
	return 0;
}

static int parse_config(struct sbvs_array_config *config, struct genl_info *info,
			struct sbvs_reason *reason)
{
	if (!sbvs_nl_need(info, SBVS_A_ARRAY, "the array", reason) ||
	    !sbvs_nl_need(info, SBVS_A_ARRAY_NAME, "the array's name", reason) ||
	    !sbvs_nl_need(info, SBVS_A_CYCLE_US, "the I/O cycle", reason))
		return -EINVAL;
	nla_strscpy(config->name, info->attrs[SBVS_A_ARRAY_NAME], sizeof(config->name));
	config->cycle_us = nla_get_u32(info->attrs[SBVS_A_CYCLE_US]);
	return parse_members(config, info, reason);
}

int sbvs_nl_array_calibrate(struct genl_info *info, struct sbvs_reason *reason)
{
	struct sbvs_array_config *config = kzalloc(sizeof(*config), SBVS_GFP);
	int err;

	if (!config)
		return -ENOMEM;
	err = parse_members(config, info, reason) ?: sbvs_schedule_calibrate(config, reason);
	kfree(config);
	return err;
}

int sbvs_nl_array_start(struct genl_info *info, struct sbvs_reason *reason)
{
	struct sbvs_array_config *config = kzalloc(sizeof(*config), SBVS_GFP);
	int err;

	if (!config)
		return -ENOMEM;
	err = parse_config(config, info, reason) ?: sbvs_schedule_start(config, reason);
	kfree(config);
	return err;
}

int sbvs_nl_array_stop(struct genl_info *info, struct sbvs_reason *reason)
{
	const struct nlattr *uuid = sbvs_nl_need(info, SBVS_A_ARRAY, "the array", reason);

	if (!uuid)
		return -EINVAL;
	return sbvs_schedule_stop(nla_data(uuid), nla_get_flag(info->attrs[SBVS_A_FORCE]), reason);
}

static int parse_new_disk(dev_t *dev, struct sbvs_disk_model *model, struct genl_info *info,
			  struct sbvs_reason *reason)
{
	struct sbvs_member_config member = {};
	int err;

	if (!sbvs_nl_need(info, SBVS_A_ARRAY, "the array", reason) ||
	    !sbvs_nl_need(info, SBVS_A_DISK, "the disk", reason))
		return -EINVAL;
	err = parse_member(&member, model, info->attrs[SBVS_A_DISK], info, reason);
	if (!err && !member.dev)
		return sbvs_refuse(reason, -EINVAL, "a new disk cannot be missing");
	*dev = member.dev;
	return err;
}

int sbvs_nl_array_add_disk(struct genl_info *info, struct sbvs_reason *reason)
{
	struct sbvs_disk_model model = {};
	dev_t dev = 0;

	return parse_new_disk(&dev, &model, info, reason) ?:
	       sbvs_schedule_add_disk(nla_data(info->attrs[SBVS_A_ARRAY]), dev, &model, reason);
}

int sbvs_nl_array_replace_disk(struct genl_info *info, struct sbvs_reason *reason)
{
	const struct nlattr *number = sbvs_nl_need(info, SBVS_A_MEMBER, "the member", reason);
	struct sbvs_disk_model unused = {};
	dev_t dev = 0;

	if (!number)
		return -EINVAL;
	return parse_new_disk(&dev, &unused, info, reason) ?:
	       sbvs_schedule_replace_disk(nla_data(info->attrs[SBVS_A_ARRAY]), nla_get_u32(number),
					  dev,
					  reason);
}

static int put_member(struct sk_buff *skb, struct sbvs_schedule *schedule, u32 i)
{
	const struct sbvs_admission *admission = &schedule->admission;
	const struct sbvs_disk_model *model = &schedule->array->config.models[i];
	const struct sbvs_column *column = &admission->ledger.disks[i];
	u32 correction = sbvs_correction_ratio(&admission->corrections[i]) * 1000 / SBVS_RATIO_UNIT;
	struct sbvs_disk *disk = sbvs_array_disk(schedule->array, i);
	struct sbvs_disk_stats stats = sbvs_disk_stats(disk);
	struct nlattr *nest = nla_nest_start(skb, SBVS_A_DISK);
	dev_t dev = READ_ONCE(disk->dev);

	if (!nest ||
	    nla_put_u32(skb, SBVS_DISK_A_MAJOR, MAJOR(dev)) ||
	    nla_put_u32(skb, SBVS_DISK_A_MINOR, MINOR(dev)) ||
	    nla_put_u32(skb, SBVS_DISK_A_ACCESS_US, model->access_us) ||
	    sbvs_nl_put_u64(skb, SBVS_DISK_A_RATE, model->rate) ||
	    nla_put_string(skb, SBVS_DISK_A_NAME, disk->name) ||
	    sbvs_nl_put_u64(skb, SBVS_DISK_A_SIZE, schedule->array->sectors[i] << SECTOR_SHIFT) ||
	    nla_put_u32(skb, SBVS_DISK_A_BUDGET_US, sbvs_budget_of(schedule, i)) ||
	    nla_put_u32(skb, SBVS_DISK_A_RESERVED_US, min_t(u64, column->mean_load_us, U32_MAX)) ||
	    nla_put_u32(skb, SBVS_DISK_A_SERVICE_US, stats.service_us) ||
	    nla_put_u32(skb, SBVS_DISK_A_WORST_SERVICE_US, stats.worst_service_us) ||
	    sbvs_nl_put_u64(skb, SBVS_DISK_A_OVERRUNS, stats.overruns) ||
	    sbvs_nl_put_u64(skb, SBVS_DISK_A_READS, stats.reads) ||
	    sbvs_nl_put_u64(skb, SBVS_DISK_A_READ_BYTES, stats.read_bytes) ||
	    sbvs_nl_put_u64(skb, SBVS_DISK_A_ERRORS, stats.errors) ||
	    nla_put_u32(skb, SBVS_DISK_A_SWEEP_US, model->sweep_us) ||
	    nla_put_u32(skb, SBVS_DISK_A_ROTATION_US, model->rotation_us) ||
	    nla_put(skb, SBVS_DISK_A_ZONE_RATES, sizeof(model->zone_rate), model->zone_rate) ||
	    nla_put_u32(skb, SBVS_DISK_A_PREDICTED_US,
			stats.predicted_us ? stats.predicted_us + model->sweep_us : 0) ||
	    nla_put_u32(skb, SBVS_DISK_A_CORRECTION, correction) ||
	    nla_put_u32(skb, SBVS_DISK_A_STATE, sbvs_disk_state(disk)) ||
	    sbvs_nl_put_u64(skb, SBVS_DISK_A_REPAIRS, stats.repairs) ||
	    nla_put_u32(skb, SBVS_DISK_A_BAD_PLACES, stats.bad_places) ||
	    (disk->handle.bdev && nla_put_string(skb, SBVS_DISK_A_DEVICE_NAME, disk->name)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

int sbvs_nl_put_array(struct sk_buff *skb, const struct sbvs_schedule *schedule)
{
	const struct sbvs_array_config *config = &schedule->array->config;

	return nla_put(skb, SBVS_A_ARRAY, sizeof(config->uuid), &config->uuid) ?:
	       nla_put_string(skb, SBVS_A_ARRAY_NAME, config->name);
}

static int fill_array(struct sk_buff *skb, void *object)
{
	struct sbvs_schedule *schedule = object;
	int full;
	u32 i;

	full = sbvs_nl_put_array(skb, schedule) || sbvs_nl_put_settings(skb, schedule) ||
	       nla_put_u32(skb, SBVS_A_CYCLE_US, schedule->array->config.cycle_us) ||
	       nla_put_u32(skb, SBVS_A_NR_TITLES, schedule->titles.count) ||
	       nla_put_u32(skb, SBVS_A_NR_STREAMS, schedule->streams.count);
	for (i = 0; !full && i < sbvs_array_size(schedule->array); i++)
		full = put_member(skb, schedule, i);
	return full;
}

int sbvs_nl_array_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	return sbvs_nl_dump(skb, cb, &sbvs_schedules, fill_array, NULL);
}

static int put_cycle_times(struct sk_buff *skb, const struct sbvs_histogram *times)
{
	struct nlattr *nest = nla_nest_start(skb, SBVS_A_DISK);

	if (!nest ||
	    nla_put_64bit(skb, SBVS_DISK_A_CYCLE_TIMES, sizeof(*times), times, SBVS_DISK_A_PAD))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int fill_cycle_times(struct sk_buff *skb, void *object)
{
	const struct sbvs_schedule *schedule = object;
	int full = sbvs_nl_put_array(skb, schedule);
	u32 i;

	for (i = 0; !full && i < sbvs_array_size(schedule->array); i++)
		full = put_cycle_times(skb, &schedule->cycle.service_times[i]);
	return full;
}

/* They would not fit in the array's own message. */
int sbvs_nl_cycle_times_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	return sbvs_nl_dump(skb, cb, &sbvs_schedules, fill_cycle_times, NULL);
}
