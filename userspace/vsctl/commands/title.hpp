// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "catalog/index/layout.hpp"
#include "ingest/ingest.hpp"
#include "kernel/control.hpp"
#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

// Its `run` hands over to vsctl-load, which replaces it.
Command title_add_command();
Command title_list_command();
Command title_show_command();
Command title_export_command();
Command title_pin_command();
Command title_unpin_command();

struct LoadRequest {
    std::string name;
    ingest::Options options;  // without the cycle and the stamp, which the array decides
    catalog::Layout layout;
    catalog::Redundancy redundancy{};
};

LoadRequest parse_load_request(const Arguments& arguments);

// The array that has the title named by the argument TITLE, among those that --array allows.
kernel::Array array_of_title(kernel::Control& control, const Arguments& arguments);

[[noreturn]] void throw_no_title(const std::string& name);

}  // namespace sbvs::vsctl
