// SPDX-License-Identifier: GPL-2.0
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "vsctl/cli/command_line.hpp"
#include "vsctl/plan/plan.hpp"

namespace sbvs::vsctl {
namespace {

nlohmann::json plan_as_json(std::vector<std::string> words) {
    words.insert(words.begin(), {"vsctl", "plan", "--json"});
    std::vector<char*> argv;
    argv.reserve(words.size());
    for (std::string& word : words) {
        argv.push_back(word.data());
    }
    testing::internal::CaptureStdout();
    EXPECT_EQ(run_command_line({plan_command()}, static_cast<int>(argv.size()), argv.data()), 0);
    return nlohmann::json::parse(testing::internal::GetCapturedStdout());
}

TEST(PlanCommand, TellsABuyerWhatToBuyAndWhatItAssumed) {
    const auto plan = plan_as_json({"--streams", "2", "--disk", "elite9", "--hours", "1"});
    EXPECT_GE(plan["streams"], 2);
    EXPECT_EQ(plan["buy"]["disks"], plan["disks"]);
    EXPECT_EQ(plan["buy"]["ram_bytes"], 4ULL << 30);
    EXPECT_EQ(plan["buy"]["memory_mb"], 1792);
    EXPECT_EQ(plan["buy"]["link_bits_per_s"], 1000000000);
    EXPECT_EQ(plan["titles"][0]["peak_bits_per_s"], 12000000);
    EXPECT_THAT(plan["assumptions"].dump(), testing::HasSubstr("the peaks of real films"));
}

}  // namespace
}  // namespace sbvs::vsctl
