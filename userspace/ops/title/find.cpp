// SPDX-License-Identifier: GPL-2.0
#include "ops/title/find.hpp"

#include <algorithm>

#include "ops/array/running_array.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

bool is_published(const Context& context, const kernel::Array& array, const std::string& name) {
    return unless_absent([&] { context.control().title(name, array.uuid); });
}

bool is_in_catalog(const Context& context, const kernel::Array& array, const std::string& name) {
    bool found = false;
    RunningArray::inspect(context, array, [&](const catalog::Catalog& catalog) {
        found = catalog.index().titles.contains(name);
    });
    return found;
}

}  // namespace

std::vector<kernel::Title> playable_titles(const Context& context) {
    return context.control().titles();
}

kernel::Title find_playable_title(const Context& context, const TitleName& title) {
    return context.control().title(
        title.name,
        title.array ? std::optional(find_array(context, title.array).uuid) : std::nullopt);
}

// The catalogs are read only if the module does not know the name, as that costs disk time.
kernel::Array find_array_of_title(const Context& context, const TitleName& title) {
    const std::vector<kernel::Array> arrays = find_arrays(context, title.array);
    for (const auto holds : {is_published, is_in_catalog}) {
        std::vector<kernel::Array> holders;
        std::ranges::copy_if(arrays, std::back_inserter(holders), [&](const kernel::Array& array) {
            return holds(context, array, title.name);
        });
        if (holders.size() > 1) {
            throw UsageError("arrays {} and {} both have a title {}; choose one with {}",
                             quote(holders[0].name), quote(holders[1].name), quote(title.name),
                             option("array"));
        }
        if (!holders.empty()) {
            return holders.front();
        }
    }
    if (arrays.empty()) {
        throw NotFound("there is no title {}, as no array is running; use {}", quote(title.name),
                       operation("array start"));
    }
    throw_no_title(title.name);
}

void throw_no_title(const std::string& name) {
    throw NotFound("there is no title {}; {} shows those that there are", quote(name),
                   operation("title list"));
}

}  // namespace sbvs::ops
