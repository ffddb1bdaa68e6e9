// SPDX-License-Identifier: GPL-2.0
// `vsctl backup` and `vsctl restore`.
#include "ops/backup.hpp"

#include <fmt/format.h>

#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

// Prints a line for each title that something happens to, and then sums up.
class OutcomeTally {
public:
    using Kind = ops::TitleOutcome::Kind;

    explicit OutcomeTally(std::map<Kind, std::string> words) : words_(std::move(words)) {}

    void add(const ops::TitleOutcome& outcome) {
        ++counts_[outcome.kind];
        bytes_ += outcome.bytes;
        if (outcome.kind == Kind::kFailed) {
            warn(fmt::format("title {} failed: {}", quote(outcome.name), outcome.why));
        } else if (outcome.kind != Kind::kUnchanged && outcome.kind != Kind::kRetained) {
            say(fmt::format("{}: {}", quote(outcome.name), words_.at(outcome.kind)));
        }
    }

    void sum_up() const {
        std::vector<std::string> parts;
        parts.reserve(counts_.size());
        for (const auto& [kind, count] : counts_) {
            parts.push_back(fmt::format("{} {}", count_of(count, "title"),
                                        kind == Kind::kFailed ? "failed" : words_.at(kind)));
        }
        say(parts.empty()
                ? "There are no titles"
                : fmt::format("{}; {} in all", fmt::join(parts, ", "), format_size(bytes_)));
    }

    bool has_failures() const { return counts_.contains(Kind::kFailed); }

private:
    std::map<Kind, std::string> words_;
    std::map<Kind, std::size_t> counts_;
    std::uint64_t bytes_ = 0;
};

void run_backup(const Arguments& arguments) {
    using enum OutcomeTally::Kind;
    OutcomeTally tally({{kCopied, "backed up"},
                        {kUnchanged, "unchanged"},
                        {kUpdated, "updated"},
                        {kRetained, "kept though no longer on the array"},
                        {kPruned, "deleted from the backup"}});
    run_cancellable("the backup is incomplete; run it again to go on",
                    [&](const ops::Context& context) {
                        ops::back_up(context,
                                     {arguments.text("DIR"), arguments.value("--array"),
                                      arguments.has("--prune"), arguments.has("--force")},
                                     std::bind_front(&OutcomeTally::add, &tally));
                    });
    tally.sum_up();
    if (tally.has_failures()) {
        throw ExitWith{1};
    }
}

void run_restore(const Arguments& arguments) {
    using enum OutcomeTally::Kind;
    const ops::Restore request{arguments.text("DIR"),
                               arguments.value("--array"),
                               arguments.all("--title"),
                               arguments.parse("--layout", catalog::parse_layout),
                               arguments.parse("--redundancy", catalog::parse_redundancy),
                               arguments.has("--replace"),
                               arguments.has("--dry-run")};
    const std::string tense = request.dry_run ? "would be " : "";
    OutcomeTally tally({{kCopied, tense + "restored"},
                        {kUnchanged, "already there"},
                        {kReplaced, tense + "replaced"},
                        {kRepaired, tense + "repaired"}});
    ops::RestoreSpace space;
    run_cancellable(
        "the restore is incomplete; run it again to go on", [&](const ops::Context& context) {
            space = ops::restore(context, request, std::bind_front(&OutcomeTally::add, &tally));
        });
    tally.sum_up();
    const bool fits = !request.dry_run || space.needed <= space.free;
    if (request.dry_run) {
        say(fmt::format("That needs about {} of the {} that is free{}", format_size(space.needed),
                        format_size(space.free), fits ? "" : ", so it does not fit"));
    }
    if (tally.has_failures() || !fits) {
        throw ExitWith{1};
    }
}

}  // namespace

Command backup_command() {
    return {
        .name = "backup",
        .help = "Copy an array's titles and the settings into a folder",
        .options = {{"DIR", "", "A new or empty folder, or an earlier backup", Count::kOne},
                    array_option(),
                    {"--prune", "", "Delete the titles that the array no longer has"},
                    {"--force", "", "Use a folder with other files, or another array's backup"}},
        .run = run_backup,
        .footer = "It copies only what has changed, in the disks' spare time."};
}

Command restore_command() {
    return {
        .name = "restore",
        .help = "Load a backup onto an array of any shape",
        .options = {{"DIR", "", "The backup's folder", Count::kOne},
                    array_option(),
                    {"--title", "NAME", "Only this title, even if it was removed; repeatable",
                     Count::kAny},
                    {"--layout", "LAYOUT", "For every title, instead of the one that it had"},
                    {"--redundancy", "KIND", "For every title, instead of the one that it had"},
                    {"--replace", "", "Replace settings, and other titles of the same names"},
                    {"--dry-run", "", "Say what would happen, and whether it fits"}},
        .run = run_restore,
        .footer = "It skips the titles that the array has, and repairs those that are damaged."};
}

}  // namespace sbvs::vsctl
