// SPDX-License-Identifier: GPL-2.0
/* Takes the link's part out of a stream's demand and booking, and puts another link's in. */

#include "account.h"
#include "admission.h"
#include "quota.h"
#include "rebook.h"

#define LINK SBVS_AMOUNT_LINK

static void copy_link_part(struct sbvs_demand *to, const struct sbvs_demand *from)
{
	to->shares[LINK] = from->shares[LINK];
	to->means[LINK] = from->means[LINK];
	to->peaks[LINK] = from->peaks[LINK];
}

static void charge_link(const struct sbvs_demand *demand, s32 count)
{
	sbvs_tally_charge(demand->shares[LINK].tally, demand->means[LINK], demand->peaks[LINK],
			  count);
}

static void book_link(struct sbvs_stream *stream, struct sbvs_share share)
{
	struct sbvs_ledger *ledger = &stream->title->schedule->admission.ledger;
	struct sbvs_booking *booking = &stream->feed.booking;

	sbvs_book_remove(ledger, booking);
	booking->shares[LINK] = share;
	sbvs_book_add(ledger, booking);
}

void sbvs_rebook_leave_link(struct sbvs_stream *stream)
{
	struct sbvs_feed *feed = &stream->feed;
	struct sbvs_demand link = {};

	if (!stream->link)
		return;
	stream->had_link = true;
	copy_link_part(&link, &feed->demand);
	copy_link_part(&feed->demand, &(struct sbvs_demand){});
	charge_link(&link, -1);
	book_link(stream, (struct sbvs_share){});
	feed->shortfall.tally = NULL;

	/* At once, as the next device may have the same port beneath it. */
	sbvs_tally_find_peak(&stream->link->tally, &stream->title->schedule->admission.ledger);
	sbvs_accounts_settle(&link, NULL);
	sbvs_account_close_link(stream);
}

static struct sbvs_demand link_demand_of(struct sbvs_stream *stream)
{
	struct sbvs_demand link = {}, whole = sbvs_demand_for(&(struct sbvs_request){
		.title = stream->title,
		.stream = stream,
		.rendition = stream->rendition,
		.cursor = stream->playout.cursor,
		.speed = stream->feed.demand.mean.speed,
	});

	copy_link_part(&link, &whole);
	return link;
}

/* The stream's own course, on nothing but the link. */
static struct sbvs_booking link_booking_of(const struct sbvs_stream *stream,
					   const struct sbvs_demand *link)
{
	struct sbvs_booking booking = stream->feed.booking;
	struct sbvs_share share = link->shares[LINK];

	/* A resident loop has its peak of everything in every cycle. */
	if (!booking.shares[SBVS_AMOUNT_CPU].scale)
		share = (struct sbvs_share){ .tally = share.tally, .standing = link->peaks[LINK] };
	memset(booking.shares, 0, sizeof(booking.shares));
	booking.shares[LINK] = share;
	booking.no_reads = true;
	return booking;
}

/* One that has started without a link has not yet been judged by how full any is. */
static bool has_room(struct sbvs_stream *stream, const struct sbvs_demand *link,
		     struct sbvs_booking *booking)
{
	const struct sbvs_feeder *feeder = &stream->title->schedule->cycle.feeder;
	struct sbvs_shortfall shortfall;
	struct sbvs_reason reason;

	if (stream->had_link)
		return sbvs_feed_readmits(feeder, link, booking);
	return !sbvs_feed_admits(feeder, link, booking, 0, &shortfall) &&
	       !sbvs_quota_check(stream, link, &reason);
}

/* @link is charged already. */
static int admit(struct sbvs_stream *stream, const struct sbvs_demand *link,
		 struct sbvs_bandwidth_grant *grant)
{
	struct sbvs_booking booking = link_booking_of(stream, link);
	int err = sbvs_accounts_ask(link, grant);

	if (err)
		return err;
	sbvs_accounts_set_limits(link, grant, false);
	if (!has_room(stream, link, &booking))
		return -ENOSPC;
	book_link(stream, booking.shares[LINK]);
	if (sbvs_accounts_settle(link, grant))
		return 0;
	book_link(stream, (struct sbvs_share){});
	return -ENOSPC;
}

static int join(struct sbvs_stream *stream, struct sbvs_bandwidth_grant *grant)
{
	struct sbvs_demand link = link_demand_of(stream);
	int err;

	charge_link(&link, 1);
	err = admit(stream, &link, grant);
	if (err) {
		charge_link(&link, -1);
	} else {
		copy_link_part(&stream->feed.demand, &link);
		sbvs_bandwidth_set_queue(&stream->playout.sender.bandwidth, link.means[LINK],
					 link.peaks[LINK],
					 stream->title->schedule->array->config.cycle_us);
	}
	/* Bookings are extended against what the account could have. */
	sbvs_accounts_set_limits(&link, NULL, false);
	return err;
}

int sbvs_rebook_join_link(struct sbvs_stream *stream, struct sbvs_bandwidth_grant *grant)
{
	int err = sbvs_account_open_link(stream);

	if (err || !stream->link)
		return err;
	err = sbvs_can_rebook(stream) ? join(stream, grant) : -EBUSY;
	if (err)
		sbvs_account_close_link(stream);
	return err;
}
