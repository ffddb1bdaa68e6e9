// SPDX-License-Identifier: GPL-2.0
// Usage: unruly_jobs FILE JOB...
// Runs jobs that misbehave in the real sandbox, as a parser's bug would, and prints what the
// program is told of each. The sanitizers cannot run under the sandbox's limit on memory.
#include <algorithm>
#include <csignal>
#include <random>
#include <thread>

#include "sandbox/files.hpp"
#include "sandbox/runner.hpp"
#include "sandbox/worker.hpp"

namespace {

using namespace sbvs;
using namespace sbvs::sandbox;

// Around each size at which a message takes another way, and more than the ring holds.
constexpr std::array<std::size_t, 8> kFloodSizes{0,       (16 << 10) - 1, 16 << 10, (1 << 20) - 1,
                                                 1 << 20, (1 << 20) + 1,  9 << 20,  5};

Bytes flood_message(std::uint32_t number) {
    Bytes bytes(kFloodSizes.at(number));
    std::ranges::generate(bytes, std::mt19937(number));
    return bytes;
}

// The pause lets the job fill the ring.
void check_flood(std::uint32_t number, const Bytes& bytes) {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    fmt::print("{} ", bytes == flood_message(number) ? "whole" : "damaged");
}

Bytes misbehave(std::uint32_t /*job*/, ByteView request, const Channel& channel) {
    const std::string text = format::Record::to_text(request);
    const std::string job = text.substr(0, text.find(' '));
    const std::string file = text.substr(job.size() + 1);
    Bytes result(4);
    if (job == "read" || job == "pry") {
        result.resize(
            read(open_input(job == "read" ? file : file + ".other").get(), result.data(), 4));
    } else if (job == "hog") {
        result.reserve(5ULL << 30);
    } else if (job == "crash") {
        raise(SIGSEGV);
    } else if (job == "hang") {
        std::this_thread::sleep_for(std::chrono::hours(1));
    } else if (job == "flood") {
        for (std::uint32_t number = 0; number < kFloodSizes.size(); number++) {
            channel.send(Kind::kOutput, number, flood_message(number));
        }
        result.clear();
    } else if (job == "nag") {
        while (channel.send(Kind::kOpen, 0, bytes_of(file))) {
        }
    } else if (job == "babble") {
        channel.send(static_cast<Kind>(999), 999, bytes_of("nonsense"));
    }
    return result;
}

}  // namespace

int main(int argc, char** argv) {
    if (argc == 2 && argv[1] == kWorkerArgument) {
        return serve_jobs(misbehave);
    }
    Runner runner("/proc/self/exe");
    for (int i = 2; i < argc; i++) {
        const std::string request = fmt::format("{} {}", argv[i], argv[1]);
        const bool hangs = request.starts_with("hang");
        try {
            const Bytes result =
                runner.run({.request = Bytes(request.begin(), request.end()),
                            .files = {argv[1]},
                            .on_output = check_flood,
                            .longest_silence = std::chrono::seconds(hangs ? 1 : 600)});
            fmt::print("{}\n", format::Record::to_text(result));
        } catch (const Error& error) {
            fmt::print("{}\n", error.what());
        }
    }
    return 0;
}
