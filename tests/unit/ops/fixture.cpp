// SPDX-License-Identifier: GPL-2.0
#include "fixture.hpp"

#include "../ingest/ffmpeg.hpp"
#include "util/advice.hpp"

namespace sbvs::ops::test {

Ops::Ops() {
    program_spelling = {};
    host.state_directory = ingest::test::scratch_path("state-" + format_uuid(random_uuid()));
    std::filesystem::create_directory(host.state_directory);
}

Words Ops::make_array(const std::string& name, std::size_t nr_disks) {
    Words disks(nr_disks);
    std::ranges::generate(disks, [&] { return host.attach_disk(); });
    create_array(context(), {disks, name});
    return disks;
}

std::string Ops::clip() {
    return ingest::test::make_clip("ops.ts", 4, "-c:v mpeg2video -an");
}

void Ops::load(const TitleName& title, std::optional<Redundancy> redundancy) {
    add_title(context(),
              {.title = title,
               .media = {.path = clip(), .verbatim = true, .trick = ingest::Trick::kNone},
               .redundancy = redundancy});
}

bool Ops::is_whole(const TitleName& title) {
    catalog::Bytes all;
    export_title(context(), {title}, [&](const catalog::Bytes& bytes) {
        all.insert(all.end(), bytes.begin(), bytes.end());
    });
    return all == ingest::test::read_file(clip());
}

catalog::Extent Ops::place_of(const TitleName& title, std::uint16_t member) {
    const catalog::Extents extents = show_title(context(), title).entry->footprint;
    return *std::ranges::find(extents, member, &catalog::Extent::disk);
}

kernel::StreamId Ops::play(const TitleName& title, kernel::StreamFlags flags) {
    return start_stream(context(), *owner, {title, OpenSocket{}, flags}).id;
}

void Ops::lose_disk(const std::string& path) {
    stop_all_arrays(context(), true);
    host.attached.erase(path);
    start();
    warnings.clear();
}

std::vector<StartedArray> Ops::start(const StartArrays& request) {
    std::vector<StartedArray> started;
    start_arrays(context(), request, [&](const StartedArray& array) { started.push_back(array); });
    return started;
}

void Ops::cancel_at(const std::string& stage_or_note) {
    on_report = [this, stage_or_note](const std::string& heard) {
        if (heard.starts_with(stage_or_note)) {
            stop.request_stop();
        }
    };
}

void Ops::forget_cancellation() {
    on_report = nullptr;
    stop = {};
}

void Ops::progress(const std::string& stage, std::uint64_t /*done*/, std::uint64_t /*total*/) {
    stages.insert(stage);
    if (const auto hear = on_report) {  // a copy, as it may replace itself
        hear(stage);
    }
}

void Ops::note(const std::string& text) {
    notes.push_back(text);
    if (on_report) {
        on_report(text);
    }
}

testing::AssertionResult fails(ErrorKind kind, const std::string& words,
                               const std::function<void()>& call) {
    try {
        call();
    } catch (const Error& error) {
        const std::string_view message = error.what();
        const auto has = [&](std::string_view part) { return message.find(part) != message.npos; };
        return testing::AssertionResult(error.kind() == kind && has(words) && !has(" --") &&
                                        !has("vsctl"))
               << "it threw kind " << static_cast<int>(error.kind()) << ": " << message;
    }
    return testing::AssertionFailure() << "it threw nothing";
}

}  // namespace sbvs::ops::test
