// SPDX-License-Identifier: GPL-2.0
// Paces, indexes and cuts the input as a verbatim title. It must be refused with an Error, or give
// blocks that the module's checks pass. It is also split where its PMT changes, which must end.
#include <sys/mman.h>
#include <unistd.h>

#include "format/block_reader.hpp"
#include "ingest/input/ts_parts.hpp"
#include "ingest/rendition/verbatim.hpp"
#include "seeds.hpp"
#include "util/error.hpp"

namespace sbvs::fuzz {
namespace {

constexpr std::chrono::microseconds kCycle{SBVS_MAX_CYCLE_US};

class CheckingSink : public ingest::Sink {
public:
    void block(std::uint16_t /*track*/, std::vector<std::uint8_t> bytes) override {
        const sbvs_block_id id{
            .index = count_++, .size = static_cast<u32>(bytes.size()), .cycle_us = kCycle.count()};
        require(format::verify_block(bytes, id, true));
    }
    void note(const std::string&) override {}
    void progress(const std::string&, std::uint64_t, std::uint64_t) override {}

private:
    u32 count_ = 0;
};

void check_entries(const format::Track& track) {
    for (std::size_t i = 0; i < track.entries.size(); ++i) {
        require(track.entries[i].due < track.length);
        require(i == 0 || track.entries[i].due > track.entries[i - 1].due);
    }
}

void split_into_parts(ingest::Source& source) {
    const auto lineups = ingest::find_lineups(source, ingest::kPacketSize, {});
    source.seek(lineups.size() > 1 ? lineups.back().offset : 0);
    ingest::TsParts parts(source, ingest::kPacketSize, {});
    ingest::Bytes buffer(1000);
    do {
        std::size_t size = 0;
        while (const std::size_t got = parts.read(buffer)) {
            size += got;
        }
        require(size % ingest::kPacketSize == 0);
        parts.follow(1);
    } while (parts.next());
}

}  // namespace
}  // namespace sbvs::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace sbvs;
    const Descriptor file(memfd_create("input", 0));
    fuzz::require(write(file.get(), data, size) == static_cast<ssize_t>(size));
    try {
        fuzz::CheckingSink sink;
        ingest::Source source("/proc/self/fd/" + std::to_string(file.get()), sink);
        fuzz::split_into_parts(source);
        source.seek(0);
        fuzz::check_entries(
            ingest::store_verbatim(source, {}, {sink, fuzz::kCycle, 0, 0}, {}).packed.track);
    } catch (const Error&) {
        // To refuse it is right.
    }
    return 0;
}
