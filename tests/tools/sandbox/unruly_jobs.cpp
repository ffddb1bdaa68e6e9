// SPDX-License-Identifier: GPL-2.0
// Usage: unruly_jobs FILE JOB...
// Runs jobs that misbehave in the real sandbox, as a parser's bug would, and prints what the
// program is told of each. The sanitizers cannot run under the sandbox's limit on memory.
#include <csignal>
#include <thread>

#include "sandbox/files.hpp"
#include "sandbox/runner.hpp"
#include "sandbox/worker.hpp"

namespace {

using namespace sbvs;
using namespace sbvs::sandbox;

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
                            .longest_silence = std::chrono::seconds(hangs ? 1 : 600)});
            fmt::print("{}\n", format::Record::to_text(result));
        } catch (const Error& error) {
            fmt::print("{}\n", error.what());
        }
    }
    return 0;
}
