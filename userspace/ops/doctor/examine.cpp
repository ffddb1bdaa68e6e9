// SPDX-License-Identifier: GPL-2.0
// Asks the module what the checks need to know, and makes them.
#include <algorithm>

#include "ops/doctor/checks.hpp"
#include "ops/title.hpp"

namespace sbvs::ops {
namespace {

void count_viewers(const Context& context, ServerFacts& facts) {
    std::vector<kernel::Title> titles = playable_titles(context);
    std::ranges::sort(titles, {}, [](const auto& title) { return title.bits_per_second(); });
    for (const kernel::Array& array : facts.arrays) {
        const auto slowest = std::ranges::find(titles, array.uuid, &kernel::Title::array);
        if (slowest == titles.end()) {
            continue;
        }
        const kernel::Room room = context.control().room_for(array.uuid, slowest->name, 0);
        facts.most_viewers =
            std::min(facts.most_viewers.value_or(0) + array.nr_streams + room.nr_streams,
                     facts.server.max_streams);
        facts.memory_is_the_limit |= room.limit.starts_with("not enough memory");
    }
}

std::optional<ServerFacts> ask_module(const Context& context) {
    std::optional<ServerFacts> facts;
    try {
        facts = {context.control().server(), context.control().arrays()};
        count_viewers(context, *facts);
    } catch (const SystemError&) {
        // The module is absent, or does not tell this user. Each check says what it then lacks.
    }
    return facts;
}

}  // namespace

std::vector<Finding> examine(const Context& context, const Examine& request) {
    const std::optional<ServerFacts> facts = ask_module(context);
    Findings all = check_system(context.host().files(), facts);
    std::ranges::move(check_drives(context, request.disks, facts), std::back_inserter(all));
    std::ranges::move(check_network(context.host(), facts), std::back_inserter(all));
    return all;
}

std::string_view name_of(Verdict verdict) {
    switch (verdict) {
        case Verdict::kOk:
            return "ok";
        case Verdict::kChange:
            return "change";
        case Verdict::kUnknown:
            break;
    }
    return "unknown";
}

}  // namespace sbvs::ops
