// SPDX-License-Identifier: GPL-2.0
#include "catalog/repair/scrub.hpp"
#include "format/block_reader.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/commands/array.hpp"
#include "vsctl/commands/json.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/interruption.hpp"
#include "vsctl/term/output.hpp"
#include "vsctl/term/progress.hpp"

namespace sbvs::vsctl {
namespace {

catalog::ScrubReport scrub_with_progress(catalog::Catalog& catalog) {
    Progress progress;
    return catalog::scrub(
        catalog, format::verify_block,
        [&](std::uint64_t done, std::uint64_t total) { progress.show("Checking", done, total); });
}

void check(const Arguments& arguments) {
    on_interruption_say("vsctl: interrupted; the check is incomplete\n");
    kernel::Control control;
    RunningArray array(control, chosen_array(control, arguments));
    catalog::Catalog catalog = array.lock_catalog();
    const catalog::ScrubReport findings = scrub_with_progress(catalog);

    if (arguments.has("--json")) {
        print_json(findings);
    } else {
        say(fmt::format("Checked array {}: {}, {}, {}", quote(catalog.index().name),
                        count_of(catalog.index().titles.size(), "title"),
                        format_size(findings.bytes), count_of(findings.repairs, "repair")));
        for (const auto& [title, fault] : findings.damaged) {
            say(fmt::format("  Title {} is damaged: {}", quote(title), fault));
        }
    }
    flush_output();
    for (std::size_t disk = 0; disk < array.live().disks.size(); ++disk) {
        if (array.live().disks[disk].lost()) {
            warn(fmt::format("the array lacks disk {}; see 'vsctl array replace'", disk));
        }
    }
    if (!findings.damaged.empty()) {
        throw BadInput("{} could not be mended; remove each and add it again",
                       count_of(findings.damaged.size(), "title"));
    }
}

}  // namespace

Command array_check_command() {
    return {.name = "check",
            .help = "Read every block, repair what redundancy allows, and name the damaged titles",
            .options = {array_option(), json_option()},
            .run = check,
            .footer = "It reads in the cycles' slack, so streams play on."};
}

}  // namespace sbvs::vsctl
