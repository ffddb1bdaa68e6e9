// SPDX-License-Identifier: GPL-2.0
// Runs operations on a machine in memory, and listens to them.
#pragma once

#include <gmock/gmock.h>

#include "fake_host.hpp"
#include "ops/stream.hpp"

namespace sbvs::ops::test {

using namespace std::chrono_literals;
using catalog::Redundancy;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

using Words = std::vector<std::string>;

class Ops : public testing::Test, private Observer {
protected:
    Ops();

    // Returns the paths of its disks.
    Words make_array(const std::string& name, std::size_t nr_disks = 3);
    // A transport stream of four seconds.
    static std::string clip();
    void load(const TitleName& title, std::optional<Redundancy> redundancy = {});
    // Whether exporting the title gives the clip, byte for byte.
    bool is_whole(const TitleName& title);
    // The first extent of the title on that member.
    catalog::Extent place_of(const TitleName& title, std::uint16_t member);
    kernel::StreamId play(const TitleName& title, kernel::StreamFlags flags = {});
    // Stops every array, and starts them without that disk.
    void lose_disk(const std::string& path);
    std::vector<StartedArray> start(const StartArrays& request = {});

    // Requests a stop at the first report of that stage; or, with a note, when it is heard.
    void cancel_at(const std::string& stage_or_note);
    void forget_cancellation();

    FakeHost host;
    FakeModule& module = host.module;
    std::unique_ptr<kernel::Device> owner = host.open_device();
    std::stop_source stop;
    Context context() { return {host, *this, stop.get_token()}; }

    std::set<std::string> stages;
    Words notes;
    Words warnings;
    int commits = 0;
    std::function<void(const std::string& stage_or_note)> on_report;

private:
    void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) override;
    bool wants_progress() const override { return true; }
    void note(const std::string& text) override;
    void warning(const std::string& text) override { warnings.push_back(text); }
    void committing() override { ++commits; }
};

// The call throws an Error of that kind, whose message has those words and names no flag.
testing::AssertionResult fails(ErrorKind kind, const std::string& words,
                               const std::function<void()>& call);

#define EXPECT_FAILS(call, kind, words) EXPECT_TRUE(fails(ErrorKind::kind, words, [&] { call; }))

}  // namespace sbvs::ops::test
