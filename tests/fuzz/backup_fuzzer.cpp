// SPDX-License-Identifier: GPL-2.0
// The input as each of a backup's files, and as a list of chapters. Each must be refused with an
// Error, or be read; and the blocks that are cut from a schedule must pass the module's checks.
#include "format/block_reader.hpp"
#include "ingest/backup/parse_json.hpp"
#include "ingest/backup/recut.hpp"
#include "ingest/text/chapters.hpp"
#include "seeds.hpp"

namespace sbvs::fuzz {
namespace {

using namespace ingest;
using namespace std::chrono_literals;

constexpr std::chrono::microseconds kRecutCycle = 250ms;

class VerifyingSink : public Sink {
    void block(std::uint16_t track, Bytes bytes) override {
        const sbvs_block_id id{.stamp = 1,
                               .index = index_++,
                               .size = static_cast<u32>(bytes.size()),
                               .cycle_us = kRecutCycle.count(),
                               .track = track};
        require(format::verify_block(bytes, id, true));
    }
    void note(const std::string& /*text*/) override {}
    void progress(const std::string& /*stage*/, std::uint64_t /*done*/,
                  std::uint64_t /*total*/) override {}

    std::uint32_t index_ = 0;
};

void recut(ByteView input) {
    static const Bytes kZeroes(UINT16_MAX);
    VerifyingSink sink;
    format::Track track{.length = 1s};
    recut_track(
        [&](std::size_t size) { return format::take_bytes(input, std::min(size, input.size())); },
        [](std::size_t size) { return ByteView(kZeroes).first(size); }, track,
        {sink, kRecutCycle, 1, 0});
}

Bytes good_schedule() {
    Bytes schedule(kScheduleMagic.begin(), kScheduleMagic.end());
    format::append_number(schedule, 1U);
    schedule.resize(schedule.size() + 2 * sizeof(std::uint64_t));
    std::uint64_t due = 0;
    for (const std::uint8_t flags : {SBVS_SLICE_ENTRY | SBVS_SLICE_LEAD_IN, SBVS_SLICE_LEAD_IN,
                                     SBVS_SLICE_FRAME, SBVS_SLICE_JOINED, 0}) {
        format::append_number(schedule, due += 200'000);
        format::append_number(schedule, std::uint16_t{kPacketSize});
        schedule.insert(schedule.end(), {SBVS_CLASS_I, flags});
        schedule.resize(schedule.size() + ((flags & SBVS_SLICE_LEAD_IN) != 0 ? kPacketSize : 0));
    }
    return schedule;
}

void unless_refused(const std::function<void()>& read) {
    try {
        read();
    } catch (const Error&) {
        // To refuse it is right.
    }
}

}  // namespace
}  // namespace sbvs::fuzz

extern "C" int LLVMFuzzerInitialize(int*, char***) {
    sbvs::fuzz::save_seed("schedule", sbvs::fuzz::good_schedule());
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace sbvs::fuzz;
    const std::string_view text(reinterpret_cast<const char*>(data), size);
    unless_refused([&] { decode_manifest(encode(parse_manifest(text))); });
    unless_refused([&] { decode_saved_title(encode(parse_saved_title(text))); });
    unless_refused([&] { require(parse_chapters(text).size() <= sbvs::format::kMaxChapters); });
    unless_refused([&] { recut({data, size}); });
    return 0;
}
