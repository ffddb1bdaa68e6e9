// SPDX-License-Identifier: GPL-2.0
// Withdraws a title from the module, and frees its space.
#include "catalog/index/names.hpp"
#include "ops/array/running_array.hpp"
#include "ops/remember.hpp"
#include "ops/title/find.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

void remove_locked(const Context& context, const std::string& name, bool force, RunningArray& array,
                   catalog::Catalog& catalog) {
    if (!catalog.index().titles.contains(name)) {
        throw_no_title(name);
    }
    // A catalog that cannot be changed is refused before any stream is ended.
    catalog.prepare_to_write();
    context.commit();

    std::vector<std::string> versions = catalog::retired_versions(catalog.index(), name);
    versions.push_back(name);
    // In this order, no stream ever reads space that is free.
    try {
        for (const std::string& version : versions) {
            array.withdraw(version, force);
        }
    } catch (const SystemError& error) {
        const std::string advice =
            error.code() == EBUSY ? fmt::format("; use {} to end them", option("force")) : "";
        throw SystemError(error.code(), fmt::format("cannot remove title {}: {}{}", quote(name),
                                                    error.what(), advice));
    }
    catalog::Index index = catalog.index();
    for (const std::string& version : versions) {
        index.titles.erase(version);
    }
    catalog.commit(std::move(index));
}

}  // namespace

void remove_title(const Context& context, const RemoveTitle& request) {
    const FoundTitle found = find_title(context, request.title);
    RunningArray array(context, found.array);
    array.with_lock([&](catalog::Catalog& catalog) {
        remove_locked(context, found.name, request.force, array, catalog);
    });
    remember_pin(context, array.live().uuid, found.name, false);
}

}  // namespace sbvs::ops
