// SPDX-License-Identifier: GPL-2.0
// Examines the machine, and tries the guarantee on it. The operations are implemented in doctor/.
#pragma once

#include "ops/array.hpp"

namespace sbvs::ops {

// From best to worst.
enum class Verdict { kOk, kUnknown, kChange };

struct Finding {
    std::string check;    // a word that scripts may rely on, such as "write-cache"
    std::string subject;  // a device, or empty for the whole machine
    Verdict verdict = Verdict::kUnknown;
    std::string text;
    std::string command;  // that makes the change, or finds out more; may be empty
};

struct Examine {
    // If there are none: the running arrays' disks, or without an array every bare drive.
    std::vector<std::string> disks;
};

// Changes nothing, and needs neither the module nor an array.
std::vector<Finding> examine(const Context& context, const Examine& request);

struct Prove {
    ArrayName array;
    std::chrono::microseconds time = std::chrono::minutes(1);  // at the limit
    bool force = false;                                        // even while others watch
};

// What the receiver got. The first three count datagrams.
struct Delivery {
    std::uint64_t received = 0;
    std::uint64_t lost = 0;
    std::uint64_t late = 0;
    std::uint64_t bytes = 0;
    std::uint32_t wrong_streams = 0;   // that lost nothing, but differ from their titles
    std::uint32_t silent_streams = 0;  // that were admitted, and did not begin in time
    std::chrono::microseconds worst_delay{};
};

enum class ProofOutcome { kPassed, kInconclusive, kFailed };

// It names no title, array, host, address or serial number, so that it can be passed on.
struct Proof {
    std::vector<std::pair<std::string, std::string>> setup;  // the hardware and the settings
    std::uint32_t streams = 0;                               // the most at once
    std::uint32_t other_streams = 0;
    std::uint32_t plays = 0;  // a stream that ends makes room for another
    std::string limit;        // admission's last refusal
    std::chrono::microseconds time{};
    std::chrono::microseconds allowed_delay{};
    std::uint32_t disk_busy_percent = 0;  // of the busiest disk
    std::uint32_t cached_percent = 0;     // of the blocks, which no disk had to read
    Delivery delivery;
    ProofOutcome outcome = ProofOutcome::kInconclusive;
    std::string reason;
};

// Fills the array until admission refuses, with streams to a receiver in this process. They end
// with the call, or with the process. A broken promise is a result, not an error.
Proof prove(const Context& context, const Prove& request);

std::string_view name_of(Verdict verdict);
std::string_view name_of(ProofOutcome outcome);
std::string to_json(const std::vector<Finding>& findings, const std::optional<Proof>& proof);

}  // namespace sbvs::ops
