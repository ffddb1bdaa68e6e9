// SPDX-License-Identifier: GPL-2.0
// Holds titles in memory, and lets them go.
#include "ops/array/running_array.hpp"
#include "ops/remember.hpp"
#include "ops/title.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

void set_pinned(const Context& context, const TitleName& wanted, bool pinned) {
    const FoundTitle title = find_title(context, wanted);
    try {
        apply_pin(context, title.array.uuid, title.name, pinned);
    } catch (const kernel::Refused& refusal) {
        throw kernel::Refused(
            fmt::format("cannot pin title {}: {}; unpin another, or raise the module's memory_mb",
                        quote(title.name), refusal.what()));
    } catch (const SystemError& error) {
        const bool in_use = !pinned && error.code() == EBUSY;
        throw SystemError(
            error.code(),
            fmt::format("cannot {} title {}: {}{}", pinned ? "pin" : "unpin", quote(title.name),
                        error.what(), in_use ? ", with no disk time; stop them first" : ""));
    }
    remember_pin(context, title.array.uuid, title.name, pinned);
}

}  // namespace

void pin_title(const Context& context, const TitleName& title) {
    set_pinned(context, title, true);
}

void unpin_title(const Context& context, const TitleName& title) {
    set_pinned(context, title, false);
}

}  // namespace sbvs::ops
