// SPDX-License-Identifier: GPL-2.0
// Ingests a file and discards the blocks, to measure the time and memory of that alone.
#include <fmt/core.h>

#include <string_view>

#include "ingest/ingest.hpp"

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
    using sbvs::ingest::Trick;
    const bool no_tricks = argc == 3 && std::string_view(argv[2]) == "--no-tricks";
    if (argc != 2 && !no_tricks) {
        fmt::print(stderr, "Usage: ingest_bench FILE [--no-tricks]\n");
        return 2;
    }
    try {
        Discard sink;
        sbvs::ingest::ingest({.path = argv[1],
                              .cycle = std::chrono::seconds(1),
                              .trick = no_tricks ? Trick::kNone : Trick::kKeyFrames},
                             sink);
        fmt::print("{} bytes of blocks\n", sink.total);
        return 0;
    } catch (const std::exception& error) {
        fmt::print(stderr, "{}\n", error.what());
        return 1;
    }
}
