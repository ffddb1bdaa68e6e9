// SPDX-License-Identifier: GPL-2.0
// Reads the input as a run of frames, and has a node hear those that parse. Whatever it hears, it
// must not spin, and what it sends must parse.
#include <vector>

#include "require.hpp"

extern "C" {
#include "kmod/core/rether/ring.h"
}

namespace {

constexpr sbvs_ring_params kParams{
    .rate_kbps = 100'000, .cycle_us = 20'000, .ordinary_percent = 10};
constexpr u64 kSelf = 0x020000000002;
constexpr int kSteps = 24;

using sbvs::fuzz::require;

std::vector<u8> build(const sbvs_frame& frame) {
    std::vector<u8> bytes(sbvs_frame_size(&frame));
    sbvs_frame_build(&frame, bytes.data());
    return bytes;
}

void expect_round_trip(const sbvs_frame& frame) {
    const std::vector<u8> bytes = build(frame);
    sbvs_frame again;
    require(sbvs_frame_parse(&again, bytes.data(), bytes.size()));
    require(build(again) == bytes);
}

void run(sbvs_ring& ring, s64& now, int steps, bool backlog) {
    sbvs_frame frame;
    while (steps-- > 0) {
        const sbvs_ring_action action = sbvs_ring_next(&ring, now, backlog, &frame);
        if (action == SBVS_RING_SEND_FRAME) {
            expect_round_trip(frame);
        } else if (action != SBVS_RING_WAIT) {
            sbvs_ring_sent(&ring, now, ring.times.packet);
        } else if (ring.wake != SBVS_NEVER) {
            require(ring.wake > now);
            now = ring.wake;
        }
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const u8* data, std::size_t size) {
    sbvs_ring ring{.notify = [](sbvs_ring*, sbvs_rether_event, u64) {}, .self = kSelf};
    s64 now = 1'000'000'000;
    sbvs_ring_configure(&ring, &kParams, 1500);

    // The bytes of each tag, which the parser leaves alone, decide what else happens.
    sbvs_frame frame;
    while (sbvs_frame_parse(&frame, data, size)) {
        const u8* tag = data + sbvs_frame_tag_offset(data, size);
        expect_round_trip(frame);
        sbvs_ring_receive(&ring, &frame, now);
        if (tag[0] && !ring.asked) {
            sbvs_ring_ask(&ring, tag[0] * 100'000LL);
        }
        run(ring, now, kSteps ^ (tag[1] & 63), tag[2] & 1);
        size -= tag + SBVS_RETHER_TAG_SIZE - data;
        data = tag + SBVS_RETHER_TAG_SIZE;
    }
    return 0;
}
