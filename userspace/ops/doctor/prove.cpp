// SPDX-License-Identifier: GPL-2.0
// Holds an array at its admitted limit, and judges it by what a receiver gets.
#include <algorithm>

#include "catalog/index/details.hpp"
#include "ops/array/running_array.hpp"
#include "ops/doctor/audience.hpp"
#include "ops/doctor/audit.hpp"
#include "ops/doctor/setup.hpp"
#include "ops/title.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

using ProofClock = std::chrono::steady_clock;

// Streams of very short titles may end as fast as they are started.
constexpr std::chrono::minutes kLongestFilling{2};
// The guarantee's bound on a new stream's wait, besides the look-ahead.
constexpr int kMostStartCycles = 14;
// With more from memory, the disks have not done what they were booked for.
constexpr std::uint32_t kMostCachedPercent = 20;

// A pinned title would spare the disks.
std::vector<kernel::Title> titles_to_play(const Context& context, const kernel::Array& array) {
    std::vector<kernel::Title> titles = playable_titles(context);
    std::erase_if(titles, [&](const kernel::Title& title) {
        return title.array != array.uuid || title.pinned;
    });
    if (titles.empty()) {
        throw Conflict(
            "array {} has no title to play from its disks; load an hour or more of typical video "
            "with {}, and try again",
            quote(array.name), operation("title add"));
    }
    return titles;
}

// By all users, whether they were admitted or refused.
std::uint64_t count_requests(const kernel::Snapshot& snapshot) {
    const kernel::Totals totals = snapshot.totals.value_or(kernel::Totals{});
    std::uint64_t requests = totals.plays;
    for (const auto& [resource, count] : totals.refusals) {
        requests += count;
    }
    return requests;
}

// Returns the last refusal, unless the time ran out first.
std::string fill(const Context& context, Audience& audience, ProofClock::time_point end) {
    while (ProofClock::now() < end) {
        context.throw_if_cancelled();
        if (auto refusal = audience.grow()) {
            return *std::move(refusal);
        }
    }
    return {};
}

void hold_at_limit(const Context& context, const Prove& request, const kernel::Array& array,
                   Audience& audience, Proof& proof) {
    const kernel::Snapshot before = context.host().snapshot();
    const auto look = [&] {
        kernel::Snapshot now = context.host().snapshot();
        if (!request.force && count_requests(now) > count_requests(before) + audience.requests()) {
            throw Busy("a viewer has asked for a stream, so the proof has made way; try it later");
        }
        return now;
    };
    const auto begun = ProofClock::now();
    while (proof.limit.empty() && ProofClock::now() < begun + kLongestFilling) {
        context.progress("Filling the array", audience.size(), 0);
        proof.limit = fill(context, audience, ProofClock::now() + array.cycle);
        look();
    }

    const auto full = ProofClock::now();
    std::vector<std::chrono::microseconds> busy(array.disks.size());
    std::int64_t looks = 0;
    for (; ProofClock::now() < full + request.time; ++looks) {
        proof.streams = std::max(proof.streams, audience.size());
        context.progress("Playing", (ProofClock::now() - full) * 100 / request.time, 100);
        context.sleep(std::chrono::ceil<std::chrono::milliseconds>(array.cycle / 4));
        for (const kernel::Array& now : look().arrays) {
            for (std::size_t i = 0; now.uuid == array.uuid && i < busy.size(); ++i) {
                busy[i] += now.disks.at(i).service;
            }
        }
        if (auto refusal = fill(context, audience, ProofClock::now() + array.cycle);
            !refusal.empty()) {
            proof.limit = std::move(refusal);
        }
    }
    proof.time = std::chrono::floor<std::chrono::microseconds>(ProofClock::now() - full);
    proof.disk_busy_percent =
        std::ranges::max(busy) * 100 / (array.cycle * std::max<std::int64_t>(looks, 1));

    const kernel::Server after = context.control().server();
    const std::uint64_t hits = after.cache_hits - before.server.cache_hits;
    const std::uint64_t misses = after.cache_misses - before.server.cache_misses;
    proof.cached_percent = hits * 100 / std::max<std::uint64_t>(hits + misses, 1);
}

Delivery audit_viewings(const Context& context, RunningArray& array,
                        std::span<const kernel::Title> titles, std::span<const Viewing> viewings,
                        ArrivalClock::time_point deadline) {
    const auto longest_wait =
        array.live().cycle * (kMostStartCycles + array.live().admission.look_ahead);
    Delivery delivery;
    std::map<std::size_t, std::vector<Played>> by_title;
    for (const Viewing& viewing : viewings) {
        const Reception& reception = viewing.inlet->reception();
        const bool began = reception.datagrams() > 0;
        if (began) {
            by_title[viewing.title].push_back({viewing.from, reception});
        }
        if ((began ? reception.origin() : deadline) > viewing.admitted + longest_wait) {
            ++delivery.silent_streams;
        }
    }

    const catalog::Catalog catalog = array.read_catalog();
    std::size_t done = 0;
    for (const auto& [index, plays] : by_title) {
        context.progress("Comparing with the disks", done++, by_title.size());
        const kernel::Title& title = titles[index];
        const auto entry = catalog.index().titles.find(title.name);
        if (entry == catalog.index().titles.end() || entry->second.stamp != title.stamp) {
            throw Conflict("title {} was removed during the proof", quote(title.name));
        }
        const catalog::Details details = catalog::read_details(catalog, title.name);
        audit_plays(context, catalog.disks(), catalog::parse_maps(details.maps, catalog.index())[0],
                    plays, deadline, delivery);
    }
    return delivery;
}

std::pair<ProofOutcome, std::string> judge(const Proof& proof, bool overflowed) {
    const Delivery& got = proof.delivery;
    if (overflowed) {
        return {ProofOutcome::kInconclusive,
                "the receiver could not keep up, so the losses may be its own; lower the module's "
                "cpu_percent to leave it more time"};
    }
    if (got.lost + got.late + got.wrong_streams + got.silent_streams > 0) {
        return {ProofOutcome::kFailed,
                fmt::format("the server admitted more than it delivered; make the changes that the "
                            "checks advise, run {}, and try again",
                            operation("array calibrate"))};
    }
    if (got.received == 0) {
        return {ProofOutcome::kInconclusive, "no stream was admitted, or none had time to begin"};
    }
    if (proof.limit.empty()) {
        return {ProofOutcome::kInconclusive,
                "streams ended as fast as they were started; load longer titles"};
    }
    if (proof.cached_percent > kMostCachedPercent) {
        return {ProofOutcome::kInconclusive,
                "nothing was lost or late, but viewers shared too many reads to load the disks; "
                "load more titles, or set the module's cache_mb to 0 during the proof"};
    }
    return {ProofOutcome::kPassed, "every stream came whole and on time"};
}

}  // namespace

Proof prove(const Context& context, const Prove& request) {
    RunningArray array(context, find_array(context, request.array));
    // Without the right to read the titles, it is better to fail now than after the run.
    array.read_catalog();
    const std::vector<kernel::Title> titles = titles_to_play(context, array.live());
    const kernel::Server server = context.control().server();
    if (server.nr_streams > 0 && !request.force) {
        throw Busy(
            "the server has {}, and would refuse new viewers during the proof; use {} to "
            "accept that",
            count_of(server.nr_streams, "stream"), option("force"));
    }
    // A datagram leaves at the first tick after it is due, and may take one network cycle more.
    Proof proof{.setup = describe_setup(context, array.live(), titles),
                .other_streams = server.nr_streams,
                .allowed_delay = 2 * server.net_cycle};

    Audience audience(context, titles, proof.allowed_delay);
    hold_at_limit(context, request, array.live(), audience, proof);
    const auto deadline = ArrivalClock::now() - proof.allowed_delay;
    const std::vector<Viewing> viewings = audience.leave();

    proof.plays = viewings.size();
    proof.delivery = audit_viewings(context, array, titles, viewings, deadline);
    std::tie(proof.outcome, proof.reason) =
        judge(proof, std::ranges::any_of(viewings, &Inlet::overflowed, &Viewing::inlet));
    return proof;
}

std::string_view name_of(ProofOutcome outcome) {
    switch (outcome) {
        case ProofOutcome::kPassed:
            return "passed";
        case ProofOutcome::kFailed:
            return "failed";
        case ProofOutcome::kInconclusive:
            break;
    }
    return "inconclusive";
}

}  // namespace sbvs::ops
