// SPDX-License-Identifier: GPL-2.0
// RTP's sequence numbers cannot be the judge: they run on without a gap past frames that the
// server sheds, and past blocks that it misses.
#include "ops/doctor/audit.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "catalog/read/track_reader.hpp"
#include "format/block_reader.hpp"
#include "util/crc32c.hpp"

extern "C" {
#include "kmod/core/playout/landing.h"
}

namespace sbvs::ops {
namespace {

using Microseconds = std::chrono::microseconds;

struct StoredDatagram {
    Microseconds due;  // from the start of the track
    const format::Datagram* whole;
    std::uint32_t crc;
};

// Walks a track as one stream should have sent it.
class Expectation {
public:
    Expectation(const sbvs_map& map, const Played& played, ArrivalClock::time_point deadline)
        : reception_(&played.reception),
          owed_(std::chrono::floor<Microseconds>(deadline - reception_->origin())) {
        if (played.from.count() > 0) {
            const std::uint32_t entry = sbvs_entry_by_position(&map, played.from.count());
            start_ = Microseconds(le64toh(map.entries[entry].due_us));
            phase_ = Phase::kSeeking;
            landing_ = sbvs_landing_begin();
        }
        // The first datagram may be due anywhere in its block.
        first_block = std::min<std::uint64_t>(start_.count() / map.cycle_us, map.nr_blocks - 1);
        end_block = first_block + std::max(owed_, reception_->span()).count() / map.cycle_us + 3;
    }

    void take(const StoredDatagram& datagram) {
        if (!is_sent(datagram)) {
            return;
        }
        if (sbvs_landing_is_over(&landing_)) {
            expect(datagram.due, datagram.crc);
        } else {
            expect_without_leading_frames(datagram);
        }
    }

    void add_to(Delivery& delivery) const {
        const std::uint64_t lost = due_ - std::min(due_, reception_->datagrams());
        delivery.received += reception_->datagrams();
        delivery.bytes += reception_->bytes();
        delivery.lost += lost;
        delivery.late += reception_->late();
        delivery.wrong_streams += lost == 0 && digest_ != reception_->digest() ? 1 : 0;
        delivery.worst_delay = std::max(delivery.worst_delay, reception_->worst_delay());
    }

    std::uint32_t first_block;
    std::uint32_t end_block;

private:
    enum class Phase { kSeeking, kLeadingIn, kPlaying };

    void expect(Microseconds due, std::uint32_t crc) {
        if (walked_ == 0) {
            start_ = due;
        }
        if (walked_++ < reception_->datagrams()) {
            digest_ = extend_digest(digest_, crc);
        }
        // What lies before the last datagram that came is owed too. Timestamps are rounded.
        constexpr Microseconds kRounding{25};
        due_ += due - start_ <= std::max(owed_, reception_->span() - kRounding) ? 1 : 0;
    }

    // The marker of the gap that they leave is a datagram by itself.
    void expect_without_leading_frames(const StoredDatagram& datagram) {
        catalog::Bytes kept;
        const auto send = [&] {
            if (!kept.empty()) {
                expect(datagram.due, crc32c(kept));
            }
            kept.clear();
        };
        auto next = datagram.whole->payload.begin();
        for (const sbvs_slice& slice : datagram.whole->slices) {
            const catalog::ByteView bytes(next, le16toh(slice.length));
            next += std::ssize(bytes);
            std::array<std::uint8_t, SBVS_TS_PACKET> first{};
            std::copy_n(bytes.begin(), std::min(bytes.size(), first.size()), first.begin());
            if (sbvs_landing_drops(&landing_, &slice, first.data())) {
                gap_ = true;
                continue;
            }
            if (slice.importance != SBVS_CLASS_VITAL && std::exchange(gap_, false)) {
                send();
                kept.resize(SBVS_TS_PACKET);
                sbvs_gap_marker(kept.data(), first.data());
                send();
            }
            kept.insert(kept.end(), bytes.begin(), bytes.end());
        }
        send();
    }

    // Only the entry point that a stream begins at is sent with its lead-in.
    bool is_sent(const StoredDatagram& datagram) {
        if (phase_ == Phase::kSeeking) {
            if ((datagram.whole->flags & SBVS_SLICE_ENTRY) == 0 || datagram.due < start_) {
                return false;
            }
            phase_ = Phase::kLeadingIn;
        }
        if ((datagram.whole->flags & SBVS_SLICE_LEAD_IN) != 0) {
            return phase_ == Phase::kLeadingIn;
        }
        phase_ = Phase::kPlaying;
        return true;
    }

    const Reception* reception_;
    Microseconds owed_;
    Microseconds start_{};
    Phase phase_ = Phase::kPlaying;
    sbvs_landing landing_{};
    bool gap_ = false;
    std::uint64_t walked_ = 0;
    std::uint64_t due_ = 0;
    std::uint64_t digest_ = 0;
};

void walk_block(catalog::ByteView block, const sbvs_block_id& id, std::span<Expectation> plays) {
    const std::vector<format::Datagram> datagrams = format::unpack_datagrams(block, id);
    std::vector<StoredDatagram> stored;
    stored.reserve(datagrams.size());
    for (const format::Datagram& datagram : datagrams) {
        stored.push_back({Microseconds(std::uint64_t{id.index} * id.cycle_us + datagram.due_us),
                          &datagram, crc32c(datagram.payload)});
    }
    for (Expectation& play : plays) {
        if (id.index >= play.first_block && id.index < play.end_block) {
            std::ranges::for_each(stored, [&](const auto& datagram) { play.take(datagram); });
        }
    }
}

}  // namespace

void audit_plays(const Context& context, catalog::Disks& disks, const sbvs_map& map,
                 std::span<const Played> plays, ArrivalClock::time_point deadline,
                 Delivery& delivery) {
    std::vector<Expectation> all;
    for (const Played& played : plays) {
        all.emplace_back(map, played, deadline);
    }
    std::ranges::sort(all, {}, &Expectation::first_block);

    for (auto first = all.begin(), next = first; first != all.end(); first = next) {
        catalog::StripeSelection overlapping{.first_block = first->first_block,
                                             .end_block = first->end_block};
        for (; next != all.end() && next->first_block < overlapping.end_block; ++next) {
            overlapping.end_block = std::max(overlapping.end_block, next->end_block);
        }
        const auto on_block = [&](catalog::ByteView block, const sbvs_block_id& id) {
            context.throw_if_cancelled();
            walk_block(block, id, {first, next});
        };
        catalog::read_track(disks, map, format::verify_block, on_block, overlapping);
    }
    for (const Expectation& play : all) {
        play.add_to(delivery);
    }
}

}  // namespace sbvs::ops
