// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/title.hpp"

#include <algorithm>

#include "util/text.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/commands/remember.hpp"
#include "vsctl/commands/running_array.hpp"

namespace sbvs::vsctl {
namespace {

bool is_published(kernel::Control& control, const kernel::Array& array, const std::string& name) {
    try {
        control.title(name, array.uuid);
        return true;
    } catch (const SystemError& error) {
        if (error.code() != ENOENT) {
            throw;
        }
        return false;
    }
}

bool is_in_catalog(kernel::Control& control, const kernel::Array& array, const std::string& name) {
    bool found = false;
    RunningArray::inspect(control, array, [&](const catalog::Catalog& catalog) {
        found = catalog.index().titles.contains(name);
    });
    return found;
}

void remove(const Arguments& arguments) {
    const std::string& name = arguments.text("TITLE");
    kernel::Control control;
    RunningArray array(control, array_of_title(control, arguments));
    catalog::Catalog catalog = array.lock_catalog();
    catalog::Index index = catalog.index();
    if (index.titles.erase(name) == 0) {
        throw_no_title(name);
    }
    // This refuses a catalog that cannot be changed, before any stream is ended.
    catalog.prepare_to_write();

    // In this order, no stream ever reads space that is free.
    try {
        array.withdraw(name, arguments.has("--force"));
    } catch (const SystemError& error) {
        throw BadInput("cannot remove title {}: {}{}", quote(name), error.what(),
                       error.code() == EBUSY ? "; use --force to end them" : "");
    }
    catalog.commit(std::move(index));
    remember_pin(array.live().uuid, name, false);
}

Command title_rm_command() {
    return {.name = "rm",
            .help = "Remove a title and free its space",
            .options = {{"TITLE", "", "Its name", Count::kOne},
                        array_option(),
                        {"--force", "", "End the streams that are playing it"}},
            .run = remove};
}

}  // namespace

// The catalogs are read only if the module does not know the name, as that costs disk time.
kernel::Array array_of_title(kernel::Control& control, const Arguments& arguments) {
    const std::string& name = arguments.text("TITLE");
    const std::vector<kernel::Array> arrays = chosen_arrays(control, arguments);
    for (const auto holds : {is_published, is_in_catalog}) {
        std::vector<kernel::Array> holders;
        std::ranges::copy_if(arrays, std::back_inserter(holders), [&](const kernel::Array& array) {
            return holds(control, array, name);
        });
        if (holders.size() > 1) {
            throw UsageError("arrays {} and {} both have a title {}; choose one with --array",
                             quote(holders[0].name), quote(holders[1].name), quote(name));
        }
        if (!holders.empty()) {
            return holders.front();
        }
    }
    if (arrays.empty()) {
        throw BadInput("there is no title {}, as no array is running; use 'vsctl array start'",
                       quote(name));
    }
    throw_no_title(name);
}

void throw_no_title(const std::string& name) {
    throw BadInput("there is no title {}; 'vsctl title list' shows those that there are",
                   quote(name));
}

Command title_command() {
    return {.name = "title",
            .help = "Load, inspect and remove titles",
            .subcommands = {title_add_command(), title_list_command(), title_show_command(),
                            title_rm_command(), title_export_command(), title_pin_command(),
                            title_unpin_command()}};
}

}  // namespace sbvs::vsctl
