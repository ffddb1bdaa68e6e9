// SPDX-License-Identifier: GPL-2.0
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "kernel/error.hpp"
#include "vsctl/cli/command_line.hpp"
#include "vsctl/commands/stream.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using Words = std::vector<std::string>;

struct Outcome {
    int status;
    std::string errors;
};

Outcome run(const Command& command, Words words) {
    words.insert(words.begin(), {"vsctl", command.name});
    std::vector<char*> argv;
    for (std::string& word : words) {
        argv.push_back(word.data());
    }
    testing::internal::CaptureStderr();
    const int status = run_command_line({command}, static_cast<int>(argv.size()), argv.data());
    return {status, testing::internal::GetCapturedStderr()};
}

class TitleAdd : public testing::Test {
protected:
    Outcome add(const Words& words) {
        Command command = title_add_command();
        command.run = [&](const Arguments& arguments) { request_ = parse_add_title(arguments); };
        return run(command, words);
    }

    ops::AddTitle request_;
};

TEST(CommandLine, EachKindOfFailureHasItsExitStatus) {
    const auto throwing = [](const auto& error) {
        return run({.name = "x", .run = [&](const Arguments&) { throw error; }}, {});
    };
    EXPECT_EQ(run({.name = "x", .run = [](const Arguments&) {}}, {}).status, 0);
    EXPECT_EQ(throwing(Failed("no")).status, 1);
    EXPECT_EQ(throwing(UsageError("no")).status, 2);
    EXPECT_EQ(throwing(kernel::Refused("no")).status, 3);
    EXPECT_EQ(throwing(Failed("a\033b")).errors, "vsctl: a\\x1bb\n");
    EXPECT_EQ(
        run({.name = "x", .subcommands = {{.name = "y", .help = "z"}, {.name = "hidden"}}}, {})
            .errors,
        "vsctl: choose a command: y\nTry 'vsctl x --help'.\n");
}

TEST(CommandLine, NamesTheFirstWordThatHasNoPlace) {
    const Command command{.name = "x",
                          .subcommands = {{.name = "y",
                                           .help = "z",
                                           .options = {{"NAME", "", "", Count::kOne}},
                                           .run = [](const Arguments&) {}}}};
    for (const Words& words : {Words{"frob", "a", "b"}, Words{"frob", "y"}}) {
        EXPECT_EQ(run(command, words).errors,
                  "vsctl: there is no command 'frob'; choose from y\nTry 'vsctl x --help'.\n");
    }
    EXPECT_EQ(run(command, {"y", "a", "b", "c"}).errors,
              "vsctl: 'b' is one argument too many\nTry 'vsctl x y --help'.\n");
    EXPECT_THAT(run(command, {"y", "--frob"}).errors, HasSubstr("there is no option '--frob'"));
    EXPECT_THAT(run(command, {"y"}).errors, HasSubstr("NAME is required"));
    EXPECT_EQ(run(command, {"frob"}).status, 2);
}

TEST(CommandLine, ANegativeNumberIsNotAnOption) {
    std::string typed;
    const Command command{.name = "x",
                          .options = {{"TIME", "", "", Count::kOne}},
                          .run = [&](const Arguments& given) { typed = given.text("TIME"); }};
    EXPECT_EQ(run(command, {"-1:30"}).status, 0);
    EXPECT_EQ(typed, "-1:30");
}

TEST_F(TitleAdd, TheNameDefaultsToTheFiles) {
    EXPECT_EQ(add({"/films/The Film.2.mp4"}).status, 0);
    EXPECT_EQ(request_.title.name, "The Film.2");
    EXPECT_EQ(request_.media.trick, ingest::Trick::kKeyFrames);
}

TEST_F(TitleAdd, PassesEveryOptionOn) {
    EXPECT_EQ(add({"--rendition", "800k", "--rendition", "/dev/null", "-", "--name", "[a,b]",
                   "--transcode", "--program", "7", "--trick", "gops", "--trick-speeds", "8,2,8"})
                  .errors,
              "");
    const ingest::Options& options = request_.media;
    EXPECT_EQ(request_.title.name, "[a,b]");
    EXPECT_EQ(options.path, "-");
    EXPECT_TRUE(options.transcode && !options.verbatim);
    EXPECT_EQ(options.program, 7);
    EXPECT_EQ(options.trick, ingest::Trick::kGops);
    EXPECT_THAT(options.trick_scales, ElementsAre(2, 8));
    ASSERT_EQ(options.renditions.size(), 2U);
    EXPECT_EQ(std::get<ingest::RenditionRate>(options.renditions[0]).bits_per_second, 800'000U);
    EXPECT_EQ(std::get<ingest::RenditionFile>(options.renditions[1]).path, "/dev/null");
}

TEST_F(TitleAdd, ExplainsWrongUsage) {
    const std::map<Words, std::string> cases{
        {{}, "FILE is required"},
        {{"-"}, "needs --name"},
        {{"a", "--name", ""}, "1 to 255 bytes"},
        {{"a", "--name", "\xff"}, "UTF-8"},
        {{"a", "--verbatim", "--transcode"}, "cannot be used together"},
        {{"a", "--trick", "fast"}, "--trick: 'fast'"},
        {{"a", "--trick-speeds", "4,"}, "--trick-speeds: ''"},
        {{"a", "--trick-speeds", "1"}, "from 2 to 1024"},
        {{"a", "--rendition", "absent.mp4"}, "neither a file nor a rate"},
    };
    for (const auto& [words, complaint] : cases) {
        const Outcome outcome = add(words);
        EXPECT_EQ(outcome.status, 2) << complaint;
        EXPECT_THAT(outcome.errors, HasSubstr(complaint));
    }
}

TEST(StreamControl, ASignMakesASeekRelative) {
    EXPECT_EQ(parse_seek("1:30").position, 90s);
    EXPECT_EQ(parse_seek("+10").skip, 10s);
    EXPECT_EQ(parse_seek("-1m").skip, -60s);
    EXPECT_FALSE(parse_seek("10").skip || parse_seek("+10").position);
}

TEST(StreamControl, ASpeedIsAScaleOrADeliveryRate) {
    const auto scale_and_speed = [](const char* text, bool deliver) {
        const kernel::StreamChange change = parse_speed(text, deliver);
        return fmt::format("{} {}", change.scale.value(), change.speed.value());
    };
    EXPECT_EQ(scale_and_speed("1", false), "1000 1000");
    EXPECT_EQ(scale_and_speed("0.25", false), "1000 250");
    EXPECT_EQ(scale_and_speed("4", false), "4000 1000");
    EXPECT_EQ(scale_and_speed("-1", false), "-1000 1000");
    EXPECT_EQ(scale_and_speed("4", true), "1000 4000");
    EXPECT_THROW(parse_speed("0", false), Error);
    EXPECT_THROW(parse_speed("-2", true), Error);
    EXPECT_THROW(parse_speed("9", true), Error);
}

TEST(Table, AlignsByColumnsOnTheScreen) {
    Table table({"NAME", ">N", "NOTE"});
    table.add({"七人", "100", "a\nb"});
    table.add({"é", "2", ""});
    EXPECT_THAT(table.lines(), ElementsAre("NAME    N  NOTE", "七人  100  a\\x0ab", "é       2"));
}

}  // namespace
}  // namespace sbvs::vsctl
