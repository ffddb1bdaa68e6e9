// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/title.hpp"

#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/commands.hpp"

namespace sbvs::vsctl {
namespace {

void title_remove(const Arguments& arguments) {
    ops::remove_title(context(), {chosen_title(arguments), arguments.has("--force")});
}

Command title_rm_command() {
    return {.name = "rm",
            .help = "Remove a title and free its space",
            .options = {{"TITLE", "", "Its name", Count::kOne},
                        array_option(),
                        {"--force", "", "End the streams that are playing it"}},
            .run = title_remove};
}

void title_rename(const Arguments& arguments) {
    ops::rename_title(context(), {chosen_title(arguments), arguments.text("NEW")});
}

Command title_rename_command() {
    return {.name = "rename",
            .help = "Give a title another name, while its streams play on",
            .options = {{"TITLE", "", "Its name", Count::kOne},
                        {"NEW", "", "Its new name", Count::kOne},
                        array_option()},
            .run = title_rename};
}

std::vector<Option> pin_options() {
    return {{"TITLE", "", "Its name", Count::kOne}, array_option()};
}

Command title_pin_command() {
    return {
        .name = "pin",
        .help = "Hold a title in memory, where its streams cost no disk time",
        .options = pin_options(),
        .run =
            [](const Arguments& arguments) { ops::pin_title(context(), chosen_title(arguments)); },
        .footer = "A pin that is interrupted keeps its memory: pin again to finish it, or unpin."};
}

Command title_unpin_command() {
    return {.name = "unpin",
            .help = "Give back the memory of a pinned title",
            .options = pin_options(),
            .run = [](const Arguments& arguments) {
                ops::unpin_title(context(), chosen_title(arguments));
            }};
}

}  // namespace

ops::TitleName chosen_title(const Arguments& arguments) {
    return {arguments.text("TITLE"), arguments.value("--array")};
}

Command title_command() {
    return {.name = "title",
            .help = "Load, inspect and remove titles",
            .subcommands = {title_add_command(), title_import_command(), title_list_command(),
                            title_show_command(), title_set_command(), title_rename_command(),
                            title_rm_command(), title_export_command(), title_pin_command(),
                            title_unpin_command()}};
}

}  // namespace sbvs::vsctl
