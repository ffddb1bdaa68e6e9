// SPDX-License-Identifier: GPL-2.0
// Ingests a file in the sandbox and discards the blocks, to measure the time and memory of that
// alone.
#include <fmt/core.h>

#include <string_view>

#include "ingest/job/job.hpp"

namespace {

class Discard : public sbvs::ingest::Sink {
public:
    void block(std::uint16_t, std::vector<std::uint8_t> bytes) override { total += bytes.size(); }
    void note(const std::string& text) override { fmt::print(stderr, "{}\n", text); }
    void progress(const std::string&, std::uint64_t, std::uint64_t) override {}

    std::uint64_t total = 0;
};

}  // namespace

int main(int argc, char** argv) {
    using namespace sbvs::ingest;
    const bool bare = argc == 3 && std::string_view(argv[2]) == "--bare";
    if (argc != 2 && !bare) {
        fmt::print(stderr, "Usage: ingest_bench FILE [--bare]\n");
        return 2;
    }
    try {
        Discard sink;
        const Options options{.path = argv[1],
                              .cycle = std::chrono::seconds(1),
                              .trick = bare ? Trick::kNone : Trick::kKeyFrames,
                              .pictures = !bare};
        start_worker()->run(Job::kLoad, encode(options), files_of(options), sink);
        fmt::print("{} bytes of blocks\n", sink.total);
        return 0;
    } catch (const std::exception& error) {
        fmt::print(stderr, "{}\n", error.what());
        return 1;
    }
}
