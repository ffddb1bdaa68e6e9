// SPDX-License-Identifier: GPL-2.0
/* Carries the ring's frames to and from the device, and makes and checks their tags. */

#include <linux/etherdevice.h>
#include <net/sch_generic.h>

#include "compat.h"
#include "rotation.h"
#include "trace.h"
#include "transport.h"

static const u8 group[ETH_ALEN] = SBVS_RETHER_GROUP;

static __le64 tag_of(const struct sbvs_node *node, const u8 *data, u32 length)
{
	/* siphash() wants aligned data on some machines, and this is 14 bytes into a frame. */
	return cpu_to_le64(__siphash_unaligned(data, length, &node->key));
}

struct sk_buff *sbvs_transport_make_skb(struct sbvs_node *node)
{
	u32 length = sbvs_frame_size(&node->frame) - SBVS_RETHER_TAG_SIZE;
	struct net_device *dev = node->dev;
	struct ethhdr *header;
	struct sk_buff *skb;
	__le64 tag;

	skb = alloc_skb(LL_RESERVED_SPACE(dev) + length + sizeof(tag) + dev->needed_tailroom,
			GFP_ATOMIC | __GFP_NOWARN);
	if (!skb)
		return NULL;
	skb_reserve(skb, LL_RESERVED_SPACE(dev));
	skb_reset_network_header(skb);
	sbvs_frame_build(&node->frame, skb_put(skb, length));
	tag = tag_of(node, skb->data, length);
	skb_put_data(skb, &tag, sizeof(tag));

	header = skb_push(skb, sizeof(*header));
	skb_reset_mac_header(skb);
	memcpy(header->h_dest, group, ETH_ALEN);
	memcpy(header->h_source, dev->dev_addr, ETH_ALEN);
	header->h_proto = htons(SBVS_RETHER_ETHERTYPE);

	skb->dev = dev;
	skb->protocol = header->h_proto;
	skb->priority = TC_PRIO_CONTROL;
	sbvs_qdisc_measure(skb);
	if (node->frame.type == SBVS_RETHER_TOKEN)
		trace_sbvs_token_sent(node);
	return skb;
}

static bool has_right_tag(const struct sbvs_node *node, const u8 *data, u32 length)
{
	__le64 tag;

	memcpy(&tag, data + length, sizeof(tag));
	return tag == tag_of(node, data, length);
}

static void handle_frame(struct sbvs_node *node, const u8 *data, u32 size)
{
	u32 length = sbvs_frame_tag_offset(data, size);

	if (length && !has_right_tag(node, data, length)) {
		node->wrong_key++;
	} else if (!sbvs_frame_parse(&node->frame, data, size)) {
		node->malformed++;
	} else {
		if (node->frame.type == SBVS_RETHER_TOKEN)
			trace_sbvs_token_heard(node);
		sbvs_ring_receive(&node->ring, &node->frame, ktime_get());
		sbvs_rotation_watch(node);
		sbvs_node_kick(node);
	}
}

static int receive(struct sk_buff *skb, struct net_device *dev, struct packet_type *listener,
		   struct net_device *first_dev)
{
	struct sbvs_node *node = container_of(listener, struct sbvs_node, listener);

	/* The EtherType is for anyone's experiments, and a VLAN is a segment of its own. */
	if (dev != node->dev || skb->pkt_type != PACKET_MULTICAST ||
	    !ether_addr_equal_unaligned(eth_hdr(skb)->h_dest, group)) {
		consume_skb(skb);
		return NET_RX_SUCCESS;
	}
	skb = skb_share_check(skb, GFP_ATOMIC);
	if (!skb || skb_linearize(skb)) {
		kfree_skb(skb);
		return NET_RX_DROP;
	}

	spin_lock(&node->lock);
	handle_frame(node, skb->data, skb->len);
	spin_unlock(&node->lock);
	consume_skb(skb);
	return NET_RX_SUCCESS;
}

int sbvs_transport_start(struct sbvs_node *node)
{
	int err = dev_mc_add(node->dev, group);

	if (err)
		return err;
	node->listener.type = htons(SBVS_RETHER_ETHERTYPE);
	node->listener.dev = node->dev;
	node->listener.func = receive;
	dev_add_pack(&node->listener);
	return 0;
}

void sbvs_transport_stop(struct sbvs_node *node)
{
	dev_remove_pack(&node->listener);
	dev_mc_del(node->dev, group);
}
