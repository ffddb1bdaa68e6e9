// SPDX-License-Identifier: GPL-2.0
#include "client/receiver.hpp"

#include <utility>

namespace sbvs::client {

Receiver::Receiver(std::size_t capacity) : buffer_(capacity), reorder_(capacity / 4, statistics_) {}

void Receiver::take_media(std::span<const std::uint8_t> bytes, Time arrival) {
    auto packet = parse_packet(bytes, arrival);
    if (!packet || packet->ssrc != ssrc_.value_or(packet->ssrc) || !(started_ || diverted_)) {
        ++statistics_.discarded_packets;
        return;
    }
    ssrc_ = packet->ssrc;
    heard_at_ = arrival;
    starts_by_.reset();
    if (diverted_) {
        set_aside(std::move(*packet));
    } else {
        admit(std::move(*packet));
    }
}

void Receiver::admit(RtpPacket packet) {
    const JitterMeter::Sample sample{packet.sequence, packet.time, packet.arrival};
    if (reorder_.add(std::move(packet))) {
        meter_.measure(sample);
        deliver(sample.arrival);
    }
}

// The oldest go first, as a jump that succeeds has no use for them.
void Receiver::set_aside(RtpPacket packet) {
    aside_bytes_ += packet.weight();
    aside_.push_back(std::move(packet));
    while (!aside_.empty() && aside_bytes_ + buffer_.size() > 2 * buffer_.capacity()) {
        aside_bytes_ -= aside_.front().weight();
        aside_.pop_front();
    }
}

void Receiver::deliver(Time now) {
    while (auto packet = reorder_.take(now)) {
        buffer_.add(std::move(*packet));
    }
}

void Receiver::rejoin() {
    diverted_ = false;
    aside_bytes_ = 0;
    for (RtpPacket& packet : std::exchange(aside_, {})) {
        if (started_) {
            admit(std::move(packet));
        }
    }
}

void Receiver::restart(const PlayStart& play_start) {
    const bool jumps = std::exchange(started_, true);
    (jumps ? jump_sequence_ : first_sequence_) = play_start.sequence;
    std::erase_if(aside_, [&](const RtpPacket& packet) {
        return play_start.sequence ? packets_between(*play_start.sequence, packet.sequence) < 0
                                   : jumps;
    });
    // Only a goodbye that counts packets beyond the new start can be for what follows it.
    if (jumps && end_ &&
        !(play_start.sequence && end_->sequence &&
          packets_between(*play_start.sequence, *end_->sequence) > 0)) {
        end_.reset();
    }
    ended_ = false;
    packets_at_jump_ = statistics_.packets;
    buffer_.restart(play_start);
    reorder_.restart(play_start.sequence);
    meter_.start(play_start.speed);
    rejoin();
}

void Receiver::take_control(std::span<const std::uint8_t> bytes, Time now) {
    const auto report = rtsp::parse_report(bytes);
    if (!report || report->ssrc != ssrc_) {
        return;
    }
    if (report->sender) {
        sender_report_at_ = now;
        sender_report_ = static_cast<std::uint32_t>(report->sender->ntp_time >> 16);
    }
    starts_by_.reset();
    if (const auto wait = report->wait_ms) {
        starts_by_ =
            wait == rtsp::kUnknownWait ? Time::max() : now + std::chrono::milliseconds(*wait);
    }
    if (report->bye_reason.starts_with(rtsp::kCutOff)) {
        cut_off_ = report->bye_reason.substr(rtsp::kCutOff.size());
    } else if (report->bye) {
        take_end(report->sender ? std::optional(report->sender->packets) : std::nullopt, now);
    }
}

double Receiver::wait(Time now) const {
    if (starts_by_ == Time::max()) {
        return -1;
    }
    return std::max(0.0, Seconds(starts_by_.value_or(now) - now).count());
}

void Receiver::take_end(std::optional<std::uint32_t> packets_sent, Time now) {
    End end{.deadline = now + ReorderBuffer::kPatience};
    if (packets_sent && first_sequence_) {
        end.sequence = *first_sequence_ + *packets_sent;
    }
    // A goodbye that was overtaken by the answer to a jump counts nothing sent since.
    const bool stale = end.sequence && end.sequence == jump_sequence_ &&
                       statistics_.packets - packets_at_jump_ < ReorderBuffer::kMaxDropout;
    if (!stale && !end_ && (diverted_ || !ended_)) {
        end_ = end;
    }
}

void Receiver::settle(Time now) {
    if (diverted_) {
        return;
    }
    deliver(now);
    const bool complete = end_ && end_->sequence && reorder_.has_reached(*end_->sequence);
    if (complete || (end_ && now >= end_->deadline)) {
        deliver(Time::max());
        if (end_->sequence) {
            reorder_.give_up_before(*end_->sequence);
        }
        end_.reset();
        ended_ = true;
    }
}

Time Receiver::deadline() const {
    if (diverted_) {
        return Time::max();
    }
    return std::min(reorder_.deadline(), end_ ? end_->deadline : Time::max());
}

std::optional<rtsp::Reception> Receiver::report(Time now) {
    if (!heard_at_) {
        return std::nullopt;
    }
    constexpr std::uint64_t kMostLost = 0x7fffff;
    const Statistics before = std::exchange(reported_, statistics_);
    const std::uint64_t lost = statistics_.lost_packets - before.lost_packets;
    const std::uint64_t expected = lost + statistics_.packets - before.packets;
    const auto ticks = [](double count) {
        return static_cast<std::uint32_t>(std::min<double>(count, UINT32_MAX));
    };
    return rtsp::Reception{
        .ssrc = *ssrc_,
        .fraction_lost = static_cast<std::uint8_t>(
            std::min<std::uint64_t>(255, lost * 256 / std::max<std::uint64_t>(expected, 1))),
        .packets_lost = static_cast<std::int32_t>(std::min(statistics_.lost_packets, kMostLost)),
        .highest_sequence = reorder_.last_number(),
        .jitter = ticks(statistics_.jitter * kTicksPerSecond),
        .last_sender_report = sender_report_,
        .since_sender_report =
            ticks(Seconds(now - sender_report_at_.value_or(now)).count() * 65536),
    };
}

}  // namespace sbvs::client
