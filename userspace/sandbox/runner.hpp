// SPDX-License-Identifier: GPL-2.0
// The near side of the sandbox: runs jobs in a worker, one at a time, and trusts nothing of them.
#pragma once

#include <sys/types.h>

#include <chrono>

#include "sandbox/channel.hpp"

namespace sbvs::sandbox {

struct Job {
    std::uint32_t number = 0;
    Bytes request;
    std::vector<std::string> files;  // the only ones that it may open; messages name the first
    // Either may throw, which ends the job.
    std::function<void(std::uint32_t subject, Bytes body)> on_output;
    std::function<void()> while_waiting;
    std::chrono::milliseconds longest_silence = std::chrono::minutes(2);
};

class Runner {
public:
    // `program` calls serve_jobs().
    explicit Runner(const std::string& program);
    Runner(const Runner&) = delete;
    Runner& operator=(const Runner&) = delete;
    ~Runner();

    // Returns the job's result. Throws its error, or says how it broke a limit or crashed.
    Bytes run(const Job& job);

private:
    int reap();

    std::optional<Channel> worker_;
    pid_t pid_ = -1;
};

}  // namespace sbvs::sandbox
