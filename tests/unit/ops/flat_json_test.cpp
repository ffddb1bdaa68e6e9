// SPDX-License-Identifier: GPL-2.0
#include "ops/json/flat.hpp"

#include <gtest/gtest.h>

#include <cstdint>

namespace sbvs::ops {
namespace {

TEST(FlatJson, WritesEachKindOfValue) {
    FlatJson json(1);
    json.add("text", "rtp");
    json.add("yes", true);
    json.add("large", UINT64_MAX);
    json.add("negative", -8);
    json.add("whole", 2.0);
    json.add("some", std::optional(0.25));
    json.add("none", std::nullopt);
    EXPECT_EQ(std::move(json).finish(), R"({
    "text": "rtp",
    "yes": true,
    "large": 18446744073709551615,
    "negative": -8,
    "whole": 2.0,
    "some": 0.25,
    "none": null
  })");
}

TEST(FlatJson, EscapesAllButPrintableAscii) {
    for (const auto& [text, escaped] : {std::pair{"a\"b", R"(a\"b)"},
                                        {"a\\b", R"(a\\b)"},
                                        {"\x1b[", R"(\u001b[)"},
                                        {"\x7f", R"(\u007f)"},
                                        {"caf\xc3\xa9", R"(caf\u00e9)"},
                                        {"\xff", R"(\ufffd)"}}) {
        FlatJson json;
        json.add("title", text);
        EXPECT_EQ(std::move(json).finish(), "{\n  \"title\": \"" + std::string(escaped) + "\"\n}");
    }
}

}  // namespace
}  // namespace sbvs::ops
