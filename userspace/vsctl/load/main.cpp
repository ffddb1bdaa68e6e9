// SPDX-License-Identifier: GPL-2.0
// vsctl-load: `title add` and `plan` for media files, apart from vsctl because they need FFmpeg.
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/command_line.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/plan/plan.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

void load(const Arguments& arguments) {
    const ops::AddTitle request = parse_add_title(arguments);
    run_cancellable("no title was added", [&](const ops::Context& context) {
        const ops::AddedTitle title = ops::add_title(context, request);
        say(fmt::format("Added title {}: {}, {}, {}", quote(request.title.name),
                        format_time(title.duration), count_of(title.nr_tracks, "track"),
                        format_size(title.disk_bytes)));
    });
}

}  // namespace
}  // namespace sbvs::vsctl

int main(int argc, char** argv) {
    using namespace sbvs::vsctl;
    Command add = title_add_command();
    add.run = load;
    return run_command_line({{.name = "title", .help = "Load titles", .subcommands = {add}},
                             plan_command(measure_media)},
                            argc, argv);
}
