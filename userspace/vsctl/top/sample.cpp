// SPDX-License-Identifier: GPL-2.0
#include "vsctl/top/sample.hpp"

#include <algorithm>
#include <tuple>

namespace sbvs::vsctl::top {
namespace {

constexpr std::chrono::seconds kFaultIsNewFor{10};

// Of a stream, or of the totals. A stall is also a late packet.
std::uint64_t faults_of(const auto& counters) {
    return counters.late_packets + counters.dropped_packets + counters.missed_blocks +
           counters.shed_frames;
}

bool is_worse(const RatedStream& a, const RatedStream& b) {
    return std::tuple(b.health, faults_of(b.stream), a.stream.id) <
           std::tuple(a.health, faults_of(a.stream), b.stream.id);
}

}  // namespace

Sample Sampler::next(kernel::Snapshot snapshot, std::vector<kernel::Stream> streams,
                     Clock::time_point now) {
    Sample sample{.snapshot = std::move(snapshot)};
    decltype(records_) records;
    sample.streams.reserve(streams.size());
    for (kernel::Stream& stream : streams) {
        Record& record = records[stream.id] = records_[stream.id];
        Health health = rate(record, faults_of(stream), now);
        if (stream.state == kernel::State::kBlocked || stream.queued) {
            health = std::max(health, Health::kHadFaults);
        }
        sample.streams.push_back({std::move(stream), health});
    }
    std::ranges::sort(sample.streams, is_worse);

    if (const auto& totals = sample.snapshot.totals) {
        sample.health = rate(total_, faults_of(*totals), now);
        // The totals start again with the module.
        if (sampled_at_ && now > *sampled_at_ && totals->bytes >= bytes_) {
            const std::chrono::duration<double> passed = now - *sampled_at_;
            sample.bits_per_second =
                static_cast<double>(totals->bytes - bytes_) * 8 / passed.count();
        }
        bytes_ = totals->bytes;
    }
    records_ = std::move(records);
    sampled_at_ = now;
    return sample;
}

Health Sampler::rate(Record& record, std::uint64_t faults, Clock::time_point now) const {
    if (sampled_at_ && faults > record.faults) {
        record.faulty_until = now + kFaultIsNewFor;
    }
    record.faults = faults;
    if (now < record.faulty_until) {
        return Health::kFaulty;
    }
    return faults > 0 ? Health::kHadFaults : Health::kWell;
}

kernel::Microseconds busy_time(const kernel::Array& array, const kernel::Disk& disk) {
    return array.nr_streams > 0 ? disk.service : kernel::Microseconds();
}

}  // namespace sbvs::vsctl::top
