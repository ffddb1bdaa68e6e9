// SPDX-License-Identifier: GPL-2.0
#include "vsctl/cli/completion.hpp"

#include <net/if.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "kernel/policy.hpp"
#include "ops/stream.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/cli/shell_words.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

using Words = std::vector<std::string>;

// How far the words before the last have got.
struct Place {
    const Command* command = nullptr;
    std::string group;  // the first word, such as "net"
    const Option* awaits_value = nullptr;
    std::size_t nr_positionals = 0;
    std::optional<std::string> array;
};

const Option* find_option(const Command& command, const std::string& word) {
    const auto found = std::ranges::find_if(command.options, [&](const Option& option) {
        return option.last_name() == word || option.name.starts_with(word + ",");
    });
    return found == command.options.end() ? nullptr : &*found;
}

void take_value(Place& place, const std::string& value) {
    if (std::exchange(place.awaits_value, nullptr)->name == "--array") {
        place.array = value;
    }
}

// Returns what follows "--option=", if the word is like that.
std::optional<std::string> take_option(Place& place, const std::string& word) {
    const std::size_t equals = word.find('=');
    const Option* option = find_option(*place.command, word.substr(0, equals));
    place.awaits_value = option != nullptr && !option->value.empty() ? option : nullptr;
    if (place.awaits_value == nullptr || equals == std::string::npos) {
        return std::nullopt;
    }
    return word.substr(equals + 1);
}

void advance(Place& place, const std::string& word) {
    const auto& subcommands = place.command->subcommands;
    if (place.awaits_value != nullptr) {
        take_value(place, word);
    } else if (word.starts_with('-') && word != "-") {
        if (const auto value = take_option(place, word)) {
            take_value(place, *value);
        }
    } else if (const auto next = std::ranges::find(subcommands, word, &Command::name);
               next != subcommands.end()) {
        place.command = &*next;
        place.group = place.group.empty() ? word : place.group;
    } else {
        ++place.nr_positionals;
    }
}

const Option* next_positional(const Place& place) {
    std::size_t before = place.nr_positionals;
    for (const Option& option : place.command->options) {
        if (!option.is_positional()) {
            continue;
        }
        if (before == 0 || option.is_repeatable()) {
            return &option;
        }
        --before;
    }
    return nullptr;
}

Words network_devices() {
    Words names;
    const std::unique_ptr<struct if_nameindex, decltype(&if_freenameindex)> all(if_nameindex(),
                                                                                if_freenameindex);
    for (const auto* device = all.get(); device != nullptr && device->if_index != 0; ++device) {
        names.emplace_back(device->if_name);
    }
    return names;
}

Words ask_module(const Place& place, const std::string& name) {
    Words words;
    if (name == "TITLE") {
        for (const kernel::Title& title : ops::playable_titles(context())) {
            if (!place.array || ops::names_array(*place.array, title.array_name, title.array)) {
                words.push_back(title.name);
            }
        }
    } else if (name == "ID") {
        for (const kernel::Stream& stream : ops::list_streams(context())) {
            words.push_back(std::to_string(stream.id));
        }
    } else {
        std::ranges::transform(ops::find_arrays(context()), std::back_inserter(words),
                               &kernel::Array::name);
    }
    return words;
}

std::optional<Words> values_of(const Place& place, const Option& option) {
    static const std::map<std::string, Words> kChoices{
        {"--layout", {"rotate", "wide", "decluster:4", "single"}},
        {"--redundancy", {"none", "mirror", "parity", "parity2"}},
        {"--blocks", {"ctl", "cdl", "hybrid"}},
        {"--trick", {"keyframes", "smooth", "gops", "none"}}};
    const std::string& name = option.name;
    if (kChoices.contains(name)) {
        return kChoices.at(name);
    }
    if (name == "POLICY" || name == "--policy") {
        Words names;
        for (std::uint32_t policy = 0; policy <= SBVS_POLICY_MAX; ++policy) {
            names.emplace_back(kernel::policy_name(policy));
        }
        return names;
    }
    if (name == "--interface" || (name == "DEV" && place.group == "net")) {
        return network_devices();
    }
    if (name == "--array" || name == "ID" || (name == "TITLE" && place.group != "plan")) {
        return ask_module(place, name);
    }
    const bool is_path = option.value.starts_with("FILE") || name == "FILE" || name == "TITLE" ||
                         (option.is_positional() && (place.group == "array" || name == "DEV"));
    return is_path ? std::nullopt : std::optional(Words());
}

Words option_names(const Place& place) {
    Words names{place.group.empty() ? Words{"--help", "--version"} : Words{"--help"}};
    for (const Option& option : place.command->options) {
        if (!option.is_positional()) {
            names.push_back(option.last_name());
        }
    }
    return names;
}

std::optional<Words> candidates(Place place, const std::string& word) {
    if (place.awaits_value != nullptr) {
        return values_of(place, *place.awaits_value);
    }
    if (word.starts_with('-')) {
        if (!take_option(place, word)) {
            return option_names(place);
        }
        auto values = values_of(place, *place.awaits_value);
        for (std::size_t i = 0; values && i < values->size(); ++i) {
            (*values)[i].insert(0, word, 0, word.find('=') + 1);
        }
        return values;
    }
    if (place.command->run) {
        const Option* positional = next_positional(place);
        return positional != nullptr ? values_of(place, *positional) : option_names(place);
    }
    Words names;
    for (const Command& command : place.command->subcommands) {
        if (!command.is_hidden() && place.nr_positionals == 0) {
            names.push_back(command.name);
        }
    }
    return names;
}

// Readline replaces only the tail: what follows an open quote, or an unquoted ':' or '='.
void print_completions(const std::vector<Command>& commands, const Arguments& arguments) {
    const std::string& line = arguments.text("LINE");
    const std::size_t tail = arguments.has("TAIL") ? arguments.text("TAIL").size() : 0;
    const ShellLine head = split_line(line.substr(0, line.size() - std::min(tail, line.size())));
    const auto words = complete(commands, line);
    say(words ? "words" : "files");
    for (const std::string& word : words.value_or(Words())) {
        const std::size_t kept = std::min(head.words.back().size(), word.size());
        say(escape_for_shell(word.substr(kept), head.open_quote));
    }
}

}  // namespace

std::optional<Words> complete(const std::vector<Command>& commands, std::string_view line) {
    const Words words = split_line(line).words;
    const Command program{.subcommands = commands};
    Place place{.command = &program};
    for (std::size_t i = 1; i + 1 < words.size(); ++i) {
        advance(place, words[i]);
    }
    auto found = candidates(place, words.back());
    if (found) {
        std::erase_if(*found, [&](const auto& word) { return !word.starts_with(words.back()); });
    }
    return found;
}

Command complete_command(std::vector<Command> (*commands)()) {
    return {.name = "complete",
            .options = {{"LINE", "", "Up to the cursor", Count::kOne},
                        {"TAIL", "", "The end of it that is to be replaced"}},
            .run = [commands](const Arguments& arguments) {
                print_completions(commands(), arguments);
            }};
}

}  // namespace sbvs::vsctl
