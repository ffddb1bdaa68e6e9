// SPDX-License-Identifier: GPL-2.0
// Sizes up a media file for `plan`, by making the blocks that `title add` would.
#include <cstring>

#include "ops/sandbox.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/plan/plan.hpp"

namespace sbvs::vsctl {
namespace {

class SizeSink : public ops::ObservingSink {
public:
    explicit SizeSink(std::vector<double>& sizes) : ObservingSink(context()), sizes_(sizes) {}

    void block(std::uint16_t /*track*/, std::vector<std::uint8_t> bytes) override {
        sbvs_block_header header{};
        std::memcpy(&header, bytes.data(), std::min(bytes.size(), sizeof(header)));
        sizes_.push_back(le32toh(header.class_end[SBVS_NR_CLASSES - 1]) - sizeof(header));
    }

private:
    std::vector<double>& sizes_;
};

}  // namespace

// The blocks of any longer cycle are sums of those of the shortest.
plan::Title measure_media(const std::string& path, bool verbatim) {
    const std::chrono::microseconds cycle(SBVS_MIN_CYCLE_US);
    plan::Title title{.name = path, .sample_seconds = to_seconds(cycle)};
    SizeSink sink(title.sample_bytes);
    ingest::Options options{.path = path, .cycle = cycle, .trick = ingest::Trick::kNone};
    options.verbatim = verbatim;
    options.pictures = false;
    ops::Sandbox(context()).load(options, sink);
    return title;
}

}  // namespace sbvs::vsctl
