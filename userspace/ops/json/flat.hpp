// SPDX-License-Identifier: GPL-2.0
// Writes a JSON object of plain values, without building a tree.
#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <string_view>

namespace sbvs::ops {

// Its text is what nlohmann's would be, with an indent of two. Building a tree for each object
// costs several times as much, and streams come in thousands.
class FlatJson {
public:
    // `depth` is how many arrays or objects it lies in.
    explicit FlatJson(std::size_t depth = 0) : indent_(2 * depth) {}

    // Keys are not escaped.
    void add(std::string_view key, std::string_view text);
    void add(std::string_view key, double number);
    void add(std::string_view key, std::optional<double> number);
    template <std::integral T>
    void add(std::string_view key, T value) {
        if constexpr (std::same_as<T, bool>) {
            add_encoded(key, value ? "true" : "false");
        } else {
            add_encoded(key, std::to_string(value));
        }
    }

    // Something must have been added.
    std::string finish() &&;

private:
    void add_encoded(std::string_view key, std::string_view value);

    std::size_t indent_;
    std::string text_;
};

}  // namespace sbvs::ops
