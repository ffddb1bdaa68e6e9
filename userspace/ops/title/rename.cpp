// SPDX-License-Identifier: GPL-2.0
// Gives a title another name, in one commit.
#include "catalog/index/names.hpp"
#include "ops/array/running_array.hpp"
#include "ops/title/find.hpp"
#include "util/retired_name.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

catalog::Index renamed(catalog::Index index, const std::string& from, const std::string& to) {
    auto entry = index.titles.extract(from);
    if (!entry) {
        throw_no_title(from);
    }
    if (const auto taken = catalog::TitleNames(index).matches(to); !taken.empty()) {
        throw Conflict("array {} already has a title {}; choose another name", quote(index.name),
                       quote(*taken.begin()));
    }
    index.titles.emplace(to, std::move(entry.mapped()));
    for (const std::string& version : catalog::retired_versions(index, from)) {
        catalog::rename_entry(index, version, retired_name(to, index.titles.at(version).stamp));
    }
    return index;
}

}  // namespace

void rename_title(const Context& context, const RenameTitle& request) {
    catalog::check_title_name(request.name);
    const FoundTitle found = find_title(context, request.title);
    if (found.name == request.name) {
        return;
    }
    RunningArray array(context, found.array);
    array.check_can_rename(found.name);
    array.with_lock([&](catalog::Catalog& catalog) {
        catalog::Index index = renamed(catalog.index(), found.name, request.name);
        context.commit();
        catalog.commit(std::move(index));
        array.reconcile(catalog);
    });
}

}  // namespace sbvs::ops
