// SPDX-License-Identifier: GPL-2.0
// How a command describes itself, apart from the library that parses command lines.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "util/error.hpp"

namespace sbvs::vsctl {

enum class Count { kOptional, kOne, kAny, kOneOrMore };

struct Option {
    std::string name;   // "--force", "-o,--output", or "FILE" for a positional argument
    std::string value;  // what the help calls its value; empty for a flag or a positional argument
    std::string help;
    Count count = Count::kOptional;

    bool is_positional() const { return !name.starts_with('-'); }
    bool is_required() const { return count == Count::kOne || count == Count::kOneOrMore; }
    bool is_repeatable() const { return count == Count::kAny || count == Count::kOneOrMore; }
    std::string last_name() const { return name.substr(name.rfind(',') + 1); }
};

// What was typed, by each option's last name.
class Arguments {
public:
    using Values = std::map<std::string, std::vector<std::string>>;

    explicit Arguments(Values values, char** argv = nullptr)
        : values_(std::move(values)), argv_(argv) {}

    bool has(const std::string& name) const { return !all(name).empty(); }
    const std::vector<std::string>& all(const std::string& name) const { return values_.at(name); }
    const std::string& text(const std::string& name) const { return all(name).at(0); }
    std::optional<std::string> value(const std::string& name) const {
        return has(name) ? std::optional(text(name)) : std::nullopt;
    }

    // An Error from `parse` becomes a UsageError that names the option.
    template <typename Parse>
    auto parse_all(const std::string& name, Parse parse) const {
        std::vector<decltype(parse(name))> parsed;
        try {
            for (const std::string& text : all(name)) {
                parsed.push_back(parse(text));
            }
        } catch (const Error& error) {
            throw UsageError("{}: {}", name, error.what());
        }
        return parsed;
    }

    template <typename Parse>
    auto parse(const std::string& name, Parse parse) const {
        auto parsed = parse_all(name, parse);
        return parsed.empty() ? std::nullopt : std::optional(std::move(parsed.front()));
    }

    std::optional<std::uint32_t> number(const std::string& name, std::uint32_t least,
                                        std::uint32_t most) const;
    std::optional<double> real(const std::string& name, double least, double most) const;
    // Throws UsageError if both were given.
    void exclude(const std::string& one, const std::string& other) const;

    char** argv() const { return argv_; }

private:
    Values values_;
    char** argv_;
};

// Thrown by a command that has printed its result, to end with a status of its own.
struct ExitWith {
    int status;
};

// Has either `run` or subcommands.
struct Command {
    std::string name;
    std::string help;
    std::vector<Option> options;
    std::function<void(const Arguments&)> run;
    std::string footer;
    std::vector<Command> subcommands;

    bool is_hidden() const { return help.empty(); }
};

Option array_option();
Option json_option();

}  // namespace sbvs::vsctl
