// SPDX-License-Identifier: GPL-2.0
#include "vsctl/doctor/doctor.hpp"

#include <algorithm>

#include "ops/doctor.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

using ops::Verdict;

// A higher status is worse news, so that a script can compare.
enum DoctorStatus { kAllWell = 0, kUnchecked = 4, kNeedsChange = 5, kProofFailed = 6 };

std::chrono::microseconds parse_proof_time(const std::string& text) {
    const auto time = parse_time(text);
    if (time < std::chrono::seconds(5) || time > std::chrono::hours(24)) {
        throw BadInput("{} is not from 5 s to 24 h", quote(text));
    }
    return time;
}

std::ptrdiff_t count_verdicts(const std::vector<ops::Finding>& findings, Verdict verdict) {
    return std::ranges::count(findings, verdict, &ops::Finding::verdict);
}

void print_findings(const std::vector<ops::Finding>& findings) {
    for (const ops::Finding& finding : findings) {
        const bool unknown = finding.verdict == Verdict::kUnknown;
        say(fmt::format("{:<6}  {}{}{}: {}{}",
                        finding.verdict == Verdict::kOk ? "ok"
                        : unknown                       ? "?"
                                                        : "CHANGE",
                        finding.check, finding.subject.empty() ? "" : " ", finding.subject,
                        unknown ? "could not check: " : "", finding.text));
        if (!finding.command.empty()) {
            say("          $ " + finding.command);
        }
    }
    say(fmt::format(
        "{} ok, {} to change, {} that could not be checked", count_verdicts(findings, Verdict::kOk),
        count_verdicts(findings, Verdict::kChange), count_verdicts(findings, Verdict::kUnknown)));
}

void print_proof(const ops::Proof& proof) {
    const auto row = [](std::string_view name, const std::string& value) {
        say(fmt::format("  {:<12}{}", name, value));
    };
    say("");
    say("Setup");
    for (const auto& [name, value] : proof.setup) {
        row(name, value);
    }
    const ops::Delivery& got = proof.delivery;
    say("Load, over loopback");
    row("streams",
        fmt::format("{} at once for {}, {} in all, beside {} of other viewers", proof.streams,
                    format_span(proof.time), proof.plays, proof.other_streams));
    row("limit", proof.limit.empty() ? "not reached" : proof.limit);
    row("disks", fmt::format("the busiest was {}% busy; {}% of the blocks came from memory",
                             proof.disk_busy_percent, proof.cached_percent));
    say("Received");
    row("packets", fmt::format("{} ({}), {} lost, {} late", got.received, format_size(got.bytes),
                               got.lost, got.late));
    row("delay", fmt::format("at most {}, of {} allowed", format_span(got.worst_delay),
                             format_span(proof.allowed_delay)));
    row("streams", fmt::format("{} with wrong bytes, {} that did not begin in time",
                               got.wrong_streams, got.silent_streams));
    say(fmt::format("Proof {}: {}", name_of(proof.outcome), proof.reason));
}

DoctorStatus status_of(const std::vector<ops::Finding>& findings,
                       const std::optional<ops::Proof>& proof) {
    if (proof && proof->outcome == ops::ProofOutcome::kFailed) {
        return kProofFailed;
    }
    if (count_verdicts(findings, Verdict::kChange) > 0) {
        return kNeedsChange;
    }
    const bool inconclusive = proof && proof->outcome == ops::ProofOutcome::kInconclusive;
    return inconclusive || count_verdicts(findings, Verdict::kUnknown) > 0 ? kUnchecked : kAllWell;
}

void run_doctor(const Arguments& arguments) {
    for (const char* name : {"--array", "--time", "--force"}) {
        if (arguments.has(name) && !arguments.has("--prove")) {
            throw UsageError("{} needs --prove", name);
        }
    }
    ops::Prove request{.array = arguments.value("--array"), .force = arguments.has("--force")};
    request.time = arguments.parse("--time", parse_proof_time).value_or(request.time);

    const std::vector<ops::Finding> findings = ops::examine(context(), {arguments.all("DEV")});
    if (!arguments.has("--json")) {
        print_findings(findings);
        flush_output();
    }
    std::optional<ops::Proof> proof;
    if (arguments.has("--prove")) {
        run_cancellable("the proof's streams end with it",
                        [&](const ops::Context& context) { proof = ops::prove(context, request); });
    }
    if (arguments.has("--json")) {
        print_json(ops::to_json(findings, proof));
    } else if (proof) {
        print_proof(*proof);
    }
    flush_output();
    throw ExitWith{status_of(findings, proof)};
}

}  // namespace

Command doctor_command() {
    return {
        .name = "doctor",
        .help = "Check this machine for what would hold streams up, and say what to change",
        .options = {{"DEV", "", "Disks to check; by default the arrays', or else the bare ones",
                     Count::kAny},
                    {"--prove", "", "Also fill an array to its limit, and judge what arrives"},
                    array_option(),
                    {"--time", "TIME", "How long to stay at the limit (default 1m)"},
                    {"--force", "", "Prove even while others watch; new viewers are refused"},
                    json_option()},
        .run = run_doctor,
        .footer =
            "It changes nothing. Exit status: 0 all is well, 4 something could not be checked,\n"
            "5 something should be changed, 6 the proof failed."};
}

}  // namespace sbvs::vsctl
