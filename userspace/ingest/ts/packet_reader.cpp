// SPDX-License-Identifier: GPL-2.0
#include "ingest/ts/packet_reader.hpp"

#include <bitstream/mpeg/ts.h>

#include <algorithm>

namespace sbvs::ingest {

namespace {

constexpr std::array<std::size_t, 3> kStrides{188, 192, 204};
constexpr std::size_t kPacketsToDetect = 8;
constexpr std::size_t kPacketsToResume = 4;

// Whether `count` packets start here, or as many as there are bytes for.
bool has_run(ByteView bytes, std::size_t start, std::size_t stride, std::size_t count) {
    for (std::size_t at = start; at < bytes.size() && count > 0; at += stride, count--) {
        if (!ts_validate(&bytes[at])) {
            return false;
        }
    }
    return true;
}

// The timestamp before a 192-byte packet can hold the sync byte's value for many packets in a row.
bool is_in_timestamp(ByteView bytes, std::size_t start, std::size_t stride) {
    return stride == kPacketSize + 4 && (has_run(bytes, start + 4, stride, kPacketsToResume) ||
                                         has_run(bytes, start + 3, stride, kPacketsToResume));
}

}  // namespace

std::optional<std::size_t> find_packet_stride(ByteView head) {
    for (std::size_t start = 0; start < head.size(); start++) {
        for (const std::size_t stride : kStrides) {
            // A shorter run counts only when it is the whole file.
            const std::size_t needed = start < stride ? 2 : kPacketsToDetect;
            if (start + (needed - 1) * stride + kPacketSize <= head.size() &&
                has_run(head, start, stride, kPacketsToDetect)) {
                return stride;
            }
        }
    }
    return std::nullopt;
}

void PacketReader::push(ByteView bytes) {
    bytes_ += bytes.size();
    pending_.insert(pending_.end(), bytes.begin(), bytes.end());
    scan(false);
}

std::uint64_t PacketReader::stray_bytes() const {
    return bytes_ - std::min(bytes_, packets_ * stride_);
}

void PacketReader::scan(bool at_end) {
    const std::size_t needed = at_end ? kPacketSize : (kPacketsToResume + 1) * stride_;
    while (next_ + needed <= pending_.size()) {
        in_step_ = in_step_ ? ts_validate(&pending_[next_])
                            : has_run(pending_, next_, stride_, kPacketsToResume) &&
                                  !is_in_timestamp(pending_, next_, stride_);
        if (!in_step_) {
            next_++;
            continue;
        }
        PacketBytes packet;
        std::copy_n(&pending_[next_], kPacketSize, packet.begin());
        handler_(packet);
        packets_++;
        next_ += stride_;
    }
    const std::size_t used = std::min(next_, pending_.size());
    pending_.erase(pending_.begin(), pending_.begin() + used);
    next_ -= used;
}

}  // namespace sbvs::ingest
