// SPDX-License-Identifier: GPL-2.0
#include "util/text.hpp"
#include "vsctl/commands/remember.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

void set_pinned(const Arguments& arguments, bool pinned) {
    const std::string& name = arguments.text("TITLE");
    kernel::Control control;
    const kernel::Array array = array_of_title(control, arguments);
    try {
        control.pin_title(array.uuid, name, pinned);
    } catch (const kernel::Refused& refusal) {
        throw kernel::Refused(
            fmt::format("cannot pin title {}: {}; unpin another, or raise the module's memory_mb",
                        quote(name), refusal.what()));
    } catch (const SystemError& error) {
        throw BadInput(
            "cannot {} title {}: {}{}", pinned ? "pin" : "unpin", quote(name), error.what(),
            !pinned && error.code() == EBUSY ? ", with no disk time; stop them first" : "");
    }
    remember_pin(array.uuid, name, pinned);
}

std::vector<Option> options() {
    return {{"TITLE", "", "Its name", Count::kOne}, array_option()};
}

}  // namespace

Command title_pin_command() {
    return {
        .name = "pin",
        .help = "Hold a title in memory, where its streams cost no disk time",
        .options = options(),
        .run = [](const Arguments& arguments) { set_pinned(arguments, true); },
        .footer = "A pin that is interrupted keeps its memory: pin again to finish it, or unpin."};
}

Command title_unpin_command() {
    return {.name = "unpin",
            .help = "Give back the memory of a pinned title",
            .options = options(),
            .run = [](const Arguments& arguments) { set_pinned(arguments, false); }};
}

}  // namespace sbvs::vsctl
