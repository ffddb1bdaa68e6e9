// SPDX-License-Identifier: GPL-2.0
/*
 * Reads and writes RETHER's frames. What the parser passes is safe to act on:
 * every index is in range, and every time fits in the frame's own cycle.
 */

#include "frame.h"

#define HEADER_SIZE	sizeof(struct sbvs_rether_header)
#define TOKEN_SIZE	sizeof(struct sbvs_rether_token)
#define MEMBER_SIZE	sizeof(struct sbvs_rether_member)
#define GROUP_BIT	0x010000000000ULL

/* Where a field lies in its part of the frame. */
struct place {
	size_t offset;
	size_t width;
};

#define PLACE(part, ...)							\
	((struct place){ offsetof(struct sbvs_rether_##part, __VA_ARGS__),	\
			 sizeof_field(struct sbvs_rether_##part, __VA_ARGS__) })

static u64 get(const u8 *data, struct place place)
{
	u64 value = 0;

	while (place.width--)
		value = value << 8 | data[place.offset++];
	return value;
}

static void put(u8 *data, struct place place, u64 value)
{
	for (; place.width--; value >>= 8)
		data[place.offset + place.width] = value & 0xff;
}

int sbvs_serial_compare(const struct sbvs_serial *a, const struct sbvs_serial *b)
{
	if (a->generation != b->generation)
		return (s32)(a->generation - b->generation) > 0 ? 1 : -1;
	if (a->creator != b->creator)
		return a->creator < b->creator ? 1 : -1;
	return (a->sequence > b->sequence) - (a->sequence < b->sequence);
}

int sbvs_roster_find(const struct sbvs_roster *roster, u64 address)
{
	u32 i;

	for (i = 0; i < roster->count; i++) {
		if (roster->at[i].address == address)
			return i;
	}
	return -1;
}

void sbvs_roster_remove(struct sbvs_roster *roster, u32 index)
{
	for (roster->count--; index < roster->count; index++)
		roster->at[index] = roster->at[index + 1];
}

s64 sbvs_roster_held(const struct sbvs_roster *roster)
{
	s64 sum = 0;
	u32 i;

	for (i = 0; i < roster->count; i++)
		sum += roster->at[i].hold_ns;
	return sum;
}

static bool is_node(u64 address)
{
	return address && !(address & GROUP_BIT);
}

static bool parse_members(struct sbvs_roster *members, const u8 *data, u32 count)
{
	for (members->count = 0; members->count < count; data += MEMBER_SIZE) {
		u64 address = get(data, PLACE(member, address));

		if (!is_node(address) || sbvs_roster_find(members, address) >= 0)
			return false;
		members->at[members->count++] = (struct sbvs_member){
			.address = address,
			.hold_ns = get(data, PLACE(member, hold_ns)),
			.flags = get(data, PLACE(member, flags)) & SBVS_RETHER_FLAGS,
		};
	}
	return true;
}

static bool parse_token(struct sbvs_frame *frame, const u8 *data, size_t size)
{
	struct sbvs_ring_times times = sbvs_params_times(&frame->params, 0);
	struct sbvs_token *token = &frame->token;
	int holder;
	u32 count;

	if (size < TOKEN_SIZE)
		return false;
	count = get(data, PLACE(token, nr_members));
	if (count > SBVS_RETHER_MAX_NODES || size < TOKEN_SIZE + count * MEMBER_SIZE ||
	    !parse_members(&token->members, data + TOKEN_SIZE, count))
		return false;

	holder = sbvs_roster_find(&token->members, frame->subject);
	token->holder = holder;
	token->cycle = get(data, PLACE(token, cycle));
	token->left_ns = get(data, PLACE(token, left_ns));
	token->credit_ns = get(data, PLACE(token, credit_ns));
	token->turn = get(data, PLACE(token, turn));
	token->cursor = get(data, PLACE(token, cursor));

	return holder >= 0 && sbvs_roster_find(&token->members, frame->sender) >= 0 &&
	       token->cursor < count && token->turn <= SBVS_RETHER_TURN_REST &&
	       token->left_ns <= times.cycle && token->credit_ns <= times.quantum &&
	       sbvs_roster_held(&token->members) <= times.capacity;
}

u32 sbvs_frame_tag_offset(const u8 *data, size_t size)
{
	u32 length;

	if (size < HEADER_SIZE || get(data, PLACE(header, version)) != SBVS_RETHER_VERSION)
		return 0;
	length = get(data, PLACE(header, length));
	if (length < HEADER_SIZE + SBVS_RETHER_TAG_SIZE || length > size)
		return 0;
	return length - SBVS_RETHER_TAG_SIZE;
}

bool sbvs_frame_parse(struct sbvs_frame *frame, const u8 *data, size_t size)
{
	u32 end = sbvs_frame_tag_offset(data, size);

	if (!end)
		return false;
	frame->type = get(data, PLACE(header, type));
	frame->sender = get(data, PLACE(header, sender));
	frame->subject = get(data, PLACE(header, subject));
	frame->stamp = get(data, PLACE(header, stamp));
	frame->argument = get(data, PLACE(header, argument));
	frame->serial.sequence = get(data, PLACE(header, sequence));
	frame->serial.generation = get(data, PLACE(header, generation));
	frame->serial.creator = get(data, PLACE(header, creator));
	frame->params.ordinary_percent = get(data, PLACE(header, ordinary_percent));
	frame->params.rate_kbps = get(data, PLACE(header, rate_kbps));
	frame->params.cycle_us = get(data, PLACE(header, cycle_us));

	if (frame->type < SBVS_RETHER_SWITCH || frame->type > SBVS_RETHER_STALE ||
	    !is_node(frame->sender) || sbvs_params_check(&frame->params))
		return false;
	if (frame->type == SBVS_RETHER_JOIN)
		return frame->argument <= frame->params.cycle_us * 1000ULL;
	return frame->type != SBVS_RETHER_TOKEN ||
	       parse_token(frame, data + HEADER_SIZE, end - HEADER_SIZE);
}

u32 sbvs_frame_size(const struct sbvs_frame *frame)
{
	if (frame->type == SBVS_RETHER_TOKEN)
		return SBVS_FRAME_SIZE(frame->token.members.count);
	return HEADER_SIZE + SBVS_RETHER_TAG_SIZE;
}

static void build_token(const struct sbvs_token *token, u8 *data)
{
	u32 i;

	put(data, PLACE(token, cycle), token->cycle);
	put(data, PLACE(token, left_ns), token->left_ns);
	put(data, PLACE(token, credit_ns), token->credit_ns);
	put(data, PLACE(token, turn), token->turn);
	put(data, PLACE(token, cursor), token->cursor);
	put(data, PLACE(token, nr_members), token->members.count);
	put(data, PLACE(token, reserved), 0);

	for (i = 0, data += TOKEN_SIZE; i < token->members.count; i++, data += MEMBER_SIZE) {
		put(data, PLACE(member, address), token->members.at[i].address);
		put(data, PLACE(member, flags), token->members.at[i].flags);
		put(data, PLACE(member, reserved), 0);
		put(data, PLACE(member, hold_ns), token->members.at[i].hold_ns);
	}
}

void sbvs_frame_build(const struct sbvs_frame *frame, u8 *data)
{
	put(data, PLACE(header, version), SBVS_RETHER_VERSION);
	put(data, PLACE(header, type), frame->type);
	put(data, PLACE(header, length), sbvs_frame_size(frame));
	put(data, PLACE(header, sender), frame->sender);
	put(data, PLACE(header, subject), frame->subject);
	put(data, PLACE(header, stamp), frame->stamp);
	put(data, PLACE(header, argument), frame->argument);
	put(data, PLACE(header, sequence), frame->serial.sequence);
	put(data, PLACE(header, generation), frame->serial.generation);
	put(data, PLACE(header, creator), frame->serial.creator);
	put(data, PLACE(header, ordinary_percent), frame->params.ordinary_percent);
	put(data, PLACE(header, reserved), 0);
	put(data, PLACE(header, rate_kbps), frame->params.rate_kbps);
	put(data, PLACE(header, cycle_us), frame->params.cycle_us);
	put(data, PLACE(header, spare), 0);
	if (frame->type == SBVS_RETHER_TOKEN)
		build_token(&frame->token, data + HEADER_SIZE);
}
