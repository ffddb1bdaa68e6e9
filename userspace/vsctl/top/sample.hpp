// SPDX-License-Identifier: GPL-2.0
// What "vsctl top" knows at one moment.
#pragma once

#include <unordered_map>

#include "kernel/snapshot.hpp"

namespace sbvs::vsctl::top {

using Clock = std::chrono::steady_clock;

enum class Health { kWell, kHadFaults, kFaulty };

struct RatedStream {
    kernel::Stream stream;
    Health health{};
};

struct Sample {
    kernel::Snapshot snapshot;
    std::vector<RatedStream> streams;              // those that the user may see, the worst first
    std::optional<std::uint64_t> bits_per_second;  // since the sample before
    Health health{};                               // of all streams together
    bool only_own = false;                         // there are streams that the user may not see
};

// Remembers enough of the earlier samples to tell which faults are new.
class Sampler {
public:
    Sample next(kernel::Snapshot snapshot, std::vector<kernel::Stream> streams,
                Clock::time_point now);

private:
    struct Record {
        std::uint64_t faults = 0;
        Clock::time_point faulty_until;
    };

    Health rate(Record& record, std::uint64_t faults, Clock::time_point now) const;

    std::optional<Clock::time_point> sampled_at_;
    std::uint64_t bytes_ = 0;
    Record total_;
    std::unordered_map<kernel::StreamId, Record> records_;
};

// An array without streams has no cycles, and the module still reports its last.
kernel::Microseconds busy_time(const kernel::Array& array, const kernel::Disk& disk);

}  // namespace sbvs::vsctl::top
