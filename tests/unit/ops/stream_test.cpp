// SPDX-License-Identifier: GPL-2.0
// Starting, changing, stopping and waiting for streams, and keeping channels playing.
#include "fixture.hpp"
#include "ops/channels.hpp"

namespace sbvs::ops::test {
namespace {

using kernel::Outcome;

class OpsStream : public Ops {
protected:
    OpsStream() {
        make_array("films");
        load({"clip"});
    }

    const Destination loopback{{.rtp = true, .host = "127.0.0.1", .port = 5004}};
};

TEST_F(OpsStream, StartPassesTheRequestToTheModule) {
    const kernel::Stream stream =
        start_stream(context(), *owner, {TitleName{"clip"}, loopback, {.loop = true}, 1s, 3s, 2});
    EXPECT_EQ(stream.state, kernel::State::kPlaying);
    EXPECT_EQ(module.started.array, find_array(context(), {}).uuid);
    EXPECT_EQ(to_bits(module.started.flags), SBVS_STREAM_RTP | SBVS_STREAM_LOOP);
    EXPECT_GE(module.started.fd, 0);
    EXPECT_EQ(module.started.from, 1s);
    EXPECT_EQ(module.started.until, 3s);
    EXPECT_EQ(module.started.rendition, 2);

    start_stream(context(), *owner, {module.library[0], OpenSocket{.fd = 77, .channel = 4}});
    EXPECT_EQ(module.started.title, "clip");
    EXPECT_EQ(module.started.fd, 77);
    EXPECT_EQ(module.started.channel, 4);
    EXPECT_FALSE(module.started.flags.rtp);
}

TEST_F(OpsStream, AStartThatFailsLeavesNoStream) {
    EXPECT_FAILS(play({"other"}), kNotFound, "there is no title 'other'");
    Destination nowhere = loopback;
    nowhere.interface = "no-such-device";
    EXPECT_FAILS(start_stream(context(), *owner, {TitleName{"clip"}, nowhere}), kNotFound,
                 "there is no interface");
    module.failures["stream"] = ENOBUFS;
    EXPECT_FAILS(play({"clip"}), kUnavailable, "");
    stop.request_stop();
    EXPECT_FAILS(play({"clip"}), kCancelled, "");
    forget_cancellation();
    module.capacity = 0;
    EXPECT_FAILS(play({"clip"}), kRefused, "disk 2");
    EXPECT_THAT(module.active, IsEmpty());
}

TEST_F(OpsStream, AStreamThatEndsAtOnceIsFinished) {
    module.failures["stream"] = ENOENT;
    const kernel::Stream stream = start_stream(context(), *owner, {TitleName{"clip"}, loopback});
    EXPECT_EQ(stream.id, module.last_id);
    EXPECT_EQ(stream.state, kernel::State::kFinished);

    module.failures["stream"] = ENOENT;
    EXPECT_FAILS(play({"clip"}, {.linger = true}), kNotFound, "");
}

TEST_F(OpsStream, ListIsByIdAndCanBeOfOneArray) {
    make_array("spare", 1);
    load({"other", "spare"});
    const std::vector ids{play({"clip"}), play({"other"}), play({"clip"})};
    const auto has_id = [](kernel::StreamId id) { return testing::Field(&kernel::Stream::id, id); };
    EXPECT_THAT(list_streams(context()),
                ElementsAre(has_id(ids[0]), has_id(ids[1]), has_id(ids[2])));
    EXPECT_THAT(list_streams(context(), "spare"), ElementsAre(has_id(ids[1])));
}

TEST_F(OpsStream, ChangeReturnsWhereItLanded) {
    const kernel::StreamId id = play({"clip"});
    EXPECT_EQ(change_stream(context(), id, {.position = 3s}).position, 2s);
    EXPECT_EQ(show_stream(context(), id).position, 2s);
    EXPECT_FAILS(change_stream(context(), id, {.speed = 4000}), kRefused, "too fast");
    EXPECT_FAILS(change_stream(context(), id + 1, {}), kNotFound, "no such stream");
}

TEST_F(OpsStream, StopGoesOnPastAStreamThatIsGone) {
    EXPECT_FAILS(stop_streams(context(), {99}), kNotFound, "no such stream");
    EXPECT_FAILS(stop_streams(context(), {99, play({"clip"})}), kFailed, "1 of 2 streams");
    EXPECT_THAT(warnings, ElementsAre("no such stream"));
    const kernel::StreamId id = play({"clip"});
    stop_stream_if_running(context(), id);
    EXPECT_THAT(module.active, IsEmpty());
    EXPECT_NO_THROW(stop_stream_if_running(context(), id));
}

TEST_F(OpsStream, WaitReturnsTheEndAndAStopRequestBringsItAbout) {
    const kernel::StreamId first = play({"clip"}, {.tied = true});
    on_report = [&](const std::string&) { module.end_stream(first, Outcome::kFinished); };
    EXPECT_EQ(wait_for_stream(context(), *owner, first).outcome, Outcome::kFinished);

    const kernel::StreamId second = play({"clip"}, {.tied = true});
    cancel_at("Playing");
    EXPECT_EQ(wait_for_stream(context(), *owner, second).outcome, Outcome::kStopped);
    EXPECT_THAT(module.active, IsEmpty());
}

TEST_F(OpsStream, AChannelWaitsForItsTitleAndSaysSoOnce) {
    std::optional<ChannelSupervisor> supervisor(context());
    supervisor->configure({{"lobby", {.title = "late", .destination = loopback}}});
    supervisor->tend();
    EXPECT_TRUE(supervisor->has_pending());
    load({"late"});
    supervisor->tend();
    EXPECT_FALSE(supervisor->has_pending());
    EXPECT_THAT(notes, ElementsAre(HasSubstr("waits to play 'late'"), HasSubstr("plays as")));
    EXPECT_TRUE(module.started.flags.loop);

    module.end_stream(module.last_id, Outcome::kWithdrawn);
    supervisor->read_notices();
    supervisor->tend();
    EXPECT_EQ(module.active.size(), 1U);
    supervisor.reset();
    EXPECT_THAT(module.active, IsEmpty());
}

TEST_F(OpsStream, AChannelMovesToANewVersionAtTheEndOfItsPass) {
    ChannelSupervisor supervisor(context());
    supervisor.configure({{"lobby", {.title = "CLIP", .destination = loopback}}});
    add_title(context(), {{"clip"}, {.path = clip(), .verbatim = true}, {}, {}, true});
    supervisor.tend();
    EXPECT_THAT(module.active, ElementsAre(testing::Key(1)));

    module.active.at(1).position = module.active.at(1).duration - 30ms;
    supervisor.tend();
    EXPECT_LE(supervisor.next_wait(), 30ms);
    context().sleep(31ms);
    supervisor.tend();
    supervisor.read_notices();
    ASSERT_THAT(module.active, ElementsAre(testing::Key(2)));
    EXPECT_FALSE(module.active.at(2).replaced);
    EXPECT_FALSE(supervisor.has_pending());
}

TEST_F(OpsStream, NewSettingsDisturbOnlyTheChannelsThatChanged) {
    const Channel channel{.title = "clip", .array = "films", .destination = loopback};
    Channels channels{{"changed", channel}, {"steady", channel}, {"stopped", channel}};
    ChannelSupervisor supervisor(context());
    supervisor.configure(channels);
    stop_streams(context(), {3});
    supervisor.read_notices();
    EXPECT_FALSE(supervisor.has_pending());

    channels["changed"].from = 2s;
    supervisor.configure(channels);
    EXPECT_THAT(module.active, ElementsAre(testing::Key(2), testing::Key(4), testing::Key(5)));
}

}  // namespace
}  // namespace sbvs::ops::test
