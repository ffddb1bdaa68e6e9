// SPDX-License-Identifier: GPL-2.0
#include "plan/plan.hpp"

#include <algorithm>
#include <tuple>

#include "util/advice.hpp"
#include "util/error.hpp"
#include "util/units.hpp"

namespace sbvs::plan {
namespace {

using namespace std::chrono_literals;

// Costs nearer than this are within what chance does to a simulation.
constexpr double kSameCost = 1.01;

std::vector<Choice> list_choices(const Server& server, Search search) {
    if (search.cycles.empty()) {
        search.cycles = {250ms, 500ms, 1s, 2s, 4s};
    }
    if (search.layouts.empty()) {
        search.layouts = {{Layout::kRotate}};
        if (server.disks.count > 1) {
            // The best run is as long as what can be read at once.
            const std::uint32_t run =
                server.admission.policy == SBVS_POLICY_TRACE
                    ? std::clamp<u32>(server.admission.look_ahead, 2, SBVS_MAX_BATCH)
                    : std::max(server.admission.look_ahead + 1, 2U);
            search.layouts.insert(search.layouts.end(),
                                  {{run}, {Layout::kWide}, {Layout::kSingle}});
        }
        std::erase_if(search.layouts,
                      [&](Layout layout) { return !goes_with(server.redundancy, layout); });
    }
    for (const Layout layout : search.layouts) {
        if (layout.subset != 0) {
            throw BadInput(
                "the planner uses all of its disks; for {}, leave out the subset and give its size "
                "with {}",
                format_layout(layout), option("disks"));
        }
        check_redundancy(server.redundancy, layout, server.disks.count);
    }
    if (search.blockings.empty()) {
        search.blockings = {Blocking::kCtl, Blocking::kCdl, Blocking::kHybrid};
    }
    std::ranges::sort(search.cycles);
    std::vector<Choice> choices;
    for (const auto cycle : search.cycles) {
        for (const Layout layout : search.layouts) {
            for (const Blocking blocking : search.blockings) {
                choices.push_back({cycle, layout, blocking});
            }
        }
    }
    return choices;
}

// Less is better, and it counts before cost.
auto faults(const Capacity& option, const Search& search) {
    // Stock players do not wait for a pre-buffer.
    const bool unasked_cdl = option.choice.blocking == Blocking::kCdl && search.blockings.empty();
    return std::tuple(option.limit == Limit::kSpace, option.streams == 0, unasked_cdl,
                      option.tally.late_reads > 0,
                      std::max(option.mean_start_seconds, search.max_start_seconds));
}

const Capacity& choose(const std::vector<Capacity>& options, const Search& search) {
    const Capacity& cheapest = *std::ranges::min_element(options, {}, [&](const Capacity& option) {
        return std::pair(faults(option, search), option.cost_per_stream);
    });
    // The list has the shortest cycles and the simplest layouts first.
    return *std::ranges::find_if(options, [&](const Capacity& option) {
        return faults(option, search) == faults(cheapest, search) &&
               option.cost_per_stream <= cheapest.cost_per_stream * kSameCost;
    });
}

void add_notes(Plan& plan, const Server& server, const Search& search) {
    const Capacity& best = plan.best;
    for (const Title& title : server.titles) {
        if (!title.assumption.empty()) {
            plan.notes.push_back(title.assumption);
        }
    }
    if (best.streams == 0) {
        plan.notes.push_back(
            fmt::format("not even one stream fits; the limit is the {}", to_string(best.limit)));
    }
    if (best.tally.late_reads > 0) {
        plan.notes.push_back(fmt::format(
            "{} of {} reads were late in the simulation; keep more of each cycle back with {}",
            best.tally.late_reads, best.tally.reads, option("keep")));
    }
    if (best.mean_start_seconds > search.max_start_seconds) {
        plan.notes.push_back(fmt::format("no choice starts a stream within {}, {:g} s",
                                         option("max-delay"), search.max_start_seconds));
    }
    if (!server.full && server.disks.drive.rotation_ns != 0 && best.disks_filled < 0.5) {
        plan.notes.push_back(fmt::format(
            "these titles fill less than half of the disks, so seeks are short and zones fast; "
            "{} plans for a library that fills them",
            option("full")));
    }
}

}  // namespace

Plan compare_options(const Server& server, const Search& search, const Progress& progress) {
    const std::vector<Choice> choices = list_choices(server, search);
    Plan plan;
    for (std::size_t i = 0; i < choices.size(); ++i) {
        progress(i, choices.size() + 1);
        try {
            plan.options.push_back(find_capacity(server, choices[i]));
        } catch (const Error&) {
            // A title that is too fast for a long cycle may suit a short one.
            if (plan.options.empty() && i + 1 == choices.size()) {
                throw;
            }
        }
    }
    plan.best = choose(plan.options, search);
    progress(choices.size(), choices.size() + 1);
    return plan;
}

Plan make_plan(const Server& server, const Search& search, const Progress& progress) {
    Plan plan = compare_options(server, search, progress);
    if (plan.best.limit == Limit::kSpace) {
        throw BadInput("the titles do not fit on {} x {}; plan for more disks or larger ones",
                       server.disks.count,
                       format_size(server.disks.drive.sectors * SBVS_SECTOR_SIZE));
    }
    plan.ideal_streams = find_ideal_streams(server, plan.best.choice);
    Server bare = server;
    bare.redundancy = Redundancy::kNone;
    plan.unprotected =
        server.redundancy == bare.redundancy ? plan.best : find_capacity(bare, plan.best.choice);
    add_notes(plan, server, search);
    return plan;
}

}  // namespace sbvs::plan
