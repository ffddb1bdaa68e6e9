// SPDX-License-Identifier: GPL-2.0
// Withdraws a title from the module, and frees its space.
#include "ops/array/running_array.hpp"
#include "ops/remember.hpp"
#include "ops/title/find.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {

void remove_title(const Context& context, const RemoveTitle& request) {
    const std::string& name = request.title.name;
    RunningArray array(context, find_array_of_title(context, request.title));
    catalog::Catalog catalog = array.lock_catalog();
    catalog::Index index = catalog.index();
    if (index.titles.erase(name) == 0) {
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
    catalog.commit(std::move(index));
    remember_pin(context, array.live().uuid, name, false);
}

}  // namespace sbvs::ops
