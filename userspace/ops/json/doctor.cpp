// SPDX-License-Identifier: GPL-2.0
#include "ops/doctor.hpp"

#include "ops/json/tree.hpp"

namespace sbvs::ops {
namespace {

Json text_or_null(const std::string& text) {
    return text.empty() ? Json() : Json(text);
}

Json describe_proof(const Proof& proof) {
    Json json;
    json["outcome"] = name_of(proof.outcome);
    json["reason"] = proof.reason;
    for (const auto& [name, value] : proof.setup) {
        json["setup"][name] = value;
    }
    json["streams"] = proof.streams;
    json["other_streams"] = proof.other_streams;
    json["plays"] = proof.plays;
    json["limit"] = text_or_null(proof.limit);
    json["time_us"] = proof.time.count();
    json["disk_busy_percent"] = proof.disk_busy_percent;
    json["cached_percent"] = proof.cached_percent;
    json["packets"] = proof.delivery.received;
    json["bytes"] = proof.delivery.bytes;
    json["lost_packets"] = proof.delivery.lost;
    json["late_packets"] = proof.delivery.late;
    json["wrong_streams"] = proof.delivery.wrong_streams;
    json["silent_streams"] = proof.delivery.silent_streams;
    json["worst_delay_us"] = proof.delivery.worst_delay.count();
    json["allowed_delay_us"] = proof.allowed_delay.count();
    return json;
}

}  // namespace

std::string to_json(const std::vector<Finding>& findings, const std::optional<Proof>& proof) {
    Json json;
    json["findings"] = Json::array();
    for (const Finding& finding : findings) {
        Json& entry = json["findings"].emplace_back();
        entry["check"] = finding.check;
        entry["subject"] = text_or_null(finding.subject);
        entry["verdict"] = name_of(finding.verdict);
        entry["text"] = finding.text;
        entry["command"] = text_or_null(finding.command);
    }
    if (proof) {
        json["proof"] = describe_proof(*proof);
    }
    return to_text(json);
}

}  // namespace sbvs::ops
