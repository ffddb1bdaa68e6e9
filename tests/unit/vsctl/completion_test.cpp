// SPDX-License-Identifier: GPL-2.0
#include "vsctl/cli/completion.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "vsctl/all_commands.hpp"
#include "vsctl/cli/shell_words.hpp"

namespace sbvs::vsctl {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::Optional;

auto offers(std::string_view line) {
    return complete(all_commands(), line);
}

TEST(Completion, SplitsAsTheShellDoes) {
    EXPECT_THAT(split_line("a  b ").words, ElementsAre("a", "b", ""));
    EXPECT_THAT(split_line(R"(a\ b '' 'c\"' "d\"\e" "f g)").words,
                ElementsAre("a b", "", R"(c\")", R"(d"\e)", "f g"));
    EXPECT_THAT(split_line("a\\").words, ElementsAre("a"));
    EXPECT_EQ(split_line("'a' \"it's").open_quote, '"');
}

TEST(Completion, EscapesWhatTheShellWouldExpand) {
    EXPECT_EQ(escape_for_shell("$(a) é!", 0), R"(\$\(a\)\ é\!)");
    EXPECT_EQ(escape_for_shell("$(a) é!x", '"'), R"(\$(a) é"\!"x)");
    EXPECT_EQ(escape_for_shell("$a's", '\''), R"($a'\''s)");
}

TEST(Completion, OffersCommandsOptionsAndChoices) {
    EXPECT_THAT(offers("vsctl a"), Optional(ElementsAre("array", "admission")));
    EXPECT_THAT(offers("vsctl comp"), Optional(IsEmpty()));
    EXPECT_THAT(offers("vsctl nonsense "), Optional(IsEmpty()));
    EXPECT_THAT(offers("vsctl title export x --o"), Optional(ElementsAre("--output")));
    EXPECT_THAT(offers("vsctl title add --redundancy p"),
                Optional(ElementsAre("parity", "parity2")));
    EXPECT_THAT(offers("vsctl title add --blocks=h"), Optional(ElementsAre("--blocks=hybrid")));
    EXPECT_THAT(offers("vsctl admission set --keep 9 --delayed tr"),
                Optional(ElementsAre("trace")));
    EXPECT_THAT(offers("vsctl net enable "), Optional(Contains("lo")));
}

TEST(Completion, LeavesFilesToTheShell) {
    for (const char* line : {"vsctl title add ", "vsctl array create a b ", "vsctl plan ",
                             "vsctl title export x -o ", "vsctl title add --name x "}) {
        EXPECT_EQ(offers(line), std::nullopt) << line;
    }
    EXPECT_THAT(offers("vsctl title add --name "), Optional(IsEmpty()));
}

}  // namespace
}  // namespace sbvs::vsctl
