// SPDX-License-Identifier: GPL-2.0
// `vsctl title import`.
#include <fmt/format.h>

#include "ops/import.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/load_options.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

using ops::ImportAction;

void print_imported(const ops::ImportedFile& file, bool dry_run, bool json) {
    if (file.action == ImportAction::kFail) {
        warn(fmt::format("cannot import {}: {}", quote(file.path), file.error));
    } else if (file.action == ImportAction::kSkip) {
        warn(fmt::format("skipped {}: {}", quote(file.path), file.error));
    } else if (file.action == ImportAction::kUpdate && !json) {
        say(fmt::format("{} the details of {}", dry_run ? "Would update" : "Updated",
                        quote(file.name)));
    } else if (file.action != ImportAction::kKeep && !json) {
        const bool adds = file.action == ImportAction::kAdd;
        const char* verb = adds ? "Added" : "Replaced";
        const char* intention = adds ? "Would add" : "Would replace";
        say(fmt::format("{} {}: {}{}", dry_run ? intention : verb, quote(file.name),
                        dry_run ? "about " : "", format_size(file.disk_bytes)));
    }
}

void print_summary(const ops::ImportReport& report, bool dry_run) {
    std::vector<std::string> counts;
    for (const auto action : {ImportAction::kAdd, ImportAction::kReplace, ImportAction::kUpdate,
                              ImportAction::kKeep, ImportAction::kSkip, ImportAction::kFail}) {
        if (report.count(action) > 0 || action == ImportAction::kAdd) {
            counts.push_back(fmt::format("{} {}", report.count(action), name_of(action)));
        }
    }
    say(fmt::format("{} {}: {}", dry_run ? "A real run would end with" : "Done with",
                    count_of(report.files.size(), "file"), fmt::join(counts, ", ")));
    if (report.extras > 0) {
        say(fmt::format("Trailers, samples and folders of extras are left out: {}", report.extras));
    }
    if (dry_run) {
        say(fmt::format("It {}: the titles need about {}, and {} is free",
                        report.fits ? "fits" : "does not fit", format_size(report.disk_bytes),
                        format_size(report.free_bytes)));
    }
}

void title_import(const Arguments& arguments) {
    const ops::ImportLibrary request{arguments.text("DIR"), parse_load_options(arguments),
                                     arguments.has("--dry-run")};
    const bool json = arguments.has("--json");
    ops::ImportReport report;
    run_cancellable("run it again to import the rest", [&](const ops::Context& context) {
        report = ops::import_library(context, request, [&](const ops::ImportedFile& file) {
            print_imported(file, request.dry_run, json);
            flush_output();
        });
        json ? print_json(ops::to_json(report)) : print_summary(report, request.dry_run);
    });
    if (report.count(ImportAction::kFail) > 0 || !report.fits) {
        throw ExitWith{1};
    }
}

}  // namespace

Command title_import_command() {
    return {
        .name = "import",
        .help = "Load a tree of films and series, or what has changed in it",
        .options = with_load_options(
            {{"DIR", "", "Laid out as for Kodi or Jellyfin", Count::kOne},
             {"--dry-run", "", "Say what would happen and whether it fits, and change nothing"},
             {"--replace", "", "Also replace titles of the same names that came from elsewhere"},
             json_option()}),
        .run = title_import,
        .footer = "It goes on past a bad file, and then ends with status 1."};
}

}  // namespace sbvs::vsctl
