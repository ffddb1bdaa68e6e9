// SPDX-License-Identifier: GPL-2.0
// Withdraws a title from the module, and frees its space.
#include "ops/array/running_array.hpp"
#include "ops/remember.hpp"
#include "ops/title/find.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

void remove_locked(const Context& context, const RemoveTitle& request, RunningArray& array,
                   catalog::Catalog& catalog) {
    const std::string& name = request.title.name;
    if (!catalog.index().titles.contains(name)) {
        throw_no_title(name);
    }
    // A catalog that cannot be changed is refused before any stream is ended.
    catalog.prepare_to_write();
    context.commit();

    // In this order, no stream ever reads space that is free.
    try {
        array.withdraw(name, request.force);
    } catch (const SystemError& error) {
        const std::string advice =
            error.code() == EBUSY ? fmt::format("; use {} to end them", option("force")) : "";
        throw SystemError(error.code(), fmt::format("cannot remove title {}: {}{}", quote(name),
                                                    error.what(), advice));
    }
    catalog::Index index = catalog.index();
    index.titles.erase(name);
    catalog.commit(std::move(index));
}

}  // namespace

void remove_title(const Context& context, const RemoveTitle& request) {
    RunningArray array(context, find_array_of_title(context, request.title));
    array.with_lock(
        [&](catalog::Catalog& catalog) { remove_locked(context, request, array, catalog); });
    remember_pin(context, array.live().uuid, request.title.name, false);
}

}  // namespace sbvs::ops
