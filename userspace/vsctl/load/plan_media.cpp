// SPDX-License-Identifier: GPL-2.0
// Sizes up a media file for `plan`, by making the blocks that `title add` would.
#include <cstring>

#include "ingest/ingest.hpp"
#include "util/units.hpp"
#include "vsctl/plan/plan.hpp"
#include "vsctl/term/output.hpp"
#include "vsctl/term/progress.hpp"

namespace sbvs::vsctl {
namespace {

class SizeSink : public ingest::Sink {
public:
    explicit SizeSink(std::vector<double>& sizes) : sizes_(sizes) {}

    void block(std::uint16_t /*track*/, std::vector<std::uint8_t> bytes) override {
        sbvs_block_header header;
        std::memcpy(&header, bytes.data(), sizeof(header));
        sizes_.push_back(le32toh(header.class_end[SBVS_NR_CLASSES - 1]) - sizeof(header));
    }
    void note(const std::string& text) override { warn(text); }
    void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) override {
        progress_.show(stage, done, total);
    }

private:
    std::vector<double>& sizes_;
    Progress progress_;
};

}  // namespace

// The blocks of any longer cycle are sums of those of the shortest.
plan::Title measure_media(const std::string& path, bool verbatim) {
    const std::chrono::microseconds cycle(SBVS_MIN_CYCLE_US);
    plan::Title title{.name = path, .sample_seconds = to_seconds(cycle)};
    SizeSink sink(title.sample_bytes);
    ingest::Options options{.path = path, .cycle = cycle, .trick = ingest::Trick::kNone};
    options.verbatim = verbatim;
    ingest::ingest(options, sink);
    return title;
}

}  // namespace sbvs::vsctl
