// SPDX-License-Identifier: GPL-2.0
// A plan, for scripts, which rely on these keys: add to them, but never rename one.
#include <cmath>

#include "kernel/policy.hpp"
#include "ops/json/tree.hpp"
#include "util/units.hpp"
#include "vsctl/plan/plan.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

using ops::Json;

Json describe(const plan::Capacity& option) {
    Json json;
    json["cycle_s"] = to_seconds(option.choice.cycle);
    json["layout"] = format_layout(option.choice.layout);
    json["blocks"] = to_string(option.choice.blocking);
    json["streams"] = option.streams;
    json["limit"] = to_string(option.limit);
    json["memory_bytes"] = option.memory_bytes;
    json["link_bits_per_s"] = std::llround(option.link_bits_per_second);
    json["mean_start_delay_s"] = option.mean_start_seconds;
    json["worst_start_delay_s"] = option.worst_start_seconds;
    json["prebuffer_bytes"] = std::llround(option.prebuffer_bytes);
    json["cost_per_stream"] = option.streams > 0 ? Json(option.cost_per_stream) : Json();
    json["disks_busy"] = option.disks_busy;
    json["reads"] = option.tally.reads;
    json["late_reads"] = option.tally.late_reads;
    return json;
}

Json describe(const plan::Title& title) {
    Json json;
    json["name"] = title.name;
    json["duration_s"] = title.seconds();
    json["bits_per_s"] = std::llround(title.bits_per_second());
    json["peak_bits_per_s"] = std::llround(title.peak_bits_per_second());
    return json;
}

Json describe(const plan::Purchase& purchase) {
    const plan::Server& server = purchase.server;
    Json json;
    json["disk"] = server.disks.drive.name;
    json["disk_bytes"] = server.disks.drive.sectors * SBVS_SECTOR_SIZE;
    json["disks"] = server.disks.count;
    json["library_hours"] = std::llround(purchase.library_hours);
    json["ram_bytes"] = purchase.ram_bytes;
    json["memory_mb"] = server.memory_bytes.value_or(0) >> 20;
    json["link_bits_per_s"] = server.link_bits_per_second.value_or(0);
    json["price"] = purchase.price;
    return json;
}

}  // namespace

void print_plan_json(const plan::Server& server, const plan::Plan& plan,
                     const std::optional<Advice>& advice) {
    Json json = describe(plan.best);
    json["ideal_streams"] = plan.ideal_streams;
    json["redundancy"] = format_redundancy(server.redundancy);
    json["extra_space"] = plan.best.extra_space;
    json["unprotected_streams"] = plan.unprotected.streams;
    json["policy"] = kernel::policy_name(server.admission.policy);
    json["disks"] = server.disks.count;
    json["notes"] = plan.notes;
    for (const plan::Title& title : server.titles) {
        json["titles"].push_back(describe(title));
    }
    for (const plan::Capacity& option : plan.options) {
        json["options"].push_back(describe(option));
    }
    if (advice) {
        json["wanted_streams"] = advice->need.streams;
        json["buy"] = describe(advice->purchases.front());
        json["alternatives"] = Json::array();
        for (const plan::Purchase& purchase : std::span(advice->purchases).subspan(1)) {
            json["alternatives"].push_back(describe(purchase));
        }
        json["assumptions"] = advice->assumptions;
    }
    print_json(ops::to_text(json));
}

}  // namespace sbvs::vsctl
