// SPDX-License-Identifier: GPL-2.0
#include "ops/title/find.hpp"

#include <algorithm>

#include "catalog/index/extras.hpp"
#include "catalog/index/names.hpp"
#include "ops/array/running_array.hpp"
#include "util/advice.hpp"
#include "util/retired_name.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

using NamesByArray = std::map<Uuid, catalog::TitleNames>;

NamesByArray playable_names(const Context& context) {
    NamesByArray names;
    for (const kernel::Title& title : playable_titles(context)) {
        names[title.array].add(title.name);
    }
    return names;
}

std::optional<FoundTitle> only_one(const std::vector<FoundTitle>& found) {
    if (found.size() > 1) {
        throw UsageError("arrays {} and {} both have a title {}; choose one with {}",
                         quote(found[0].array.name), quote(found[1].array.name),
                         quote(found[0].name), option("array"));
    }
    return found.empty() ? std::nullopt : std::optional(found.front());
}

std::optional<FoundTitle> find_published(const Context& context,
                                         const std::vector<kernel::Array>& arrays,
                                         const std::string& name) {
    std::vector<FoundTitle> found;
    for (const kernel::Array& array : arrays) {
        if (!is_retired(name) &&
            unless_absent([&] { context.control().title(name, array.uuid); })) {
            found.push_back({array, name});
        }
    }
    return only_one(found);
}

// The exact name on any array comes before another spelling.
std::optional<FoundTitle> find_among(const std::vector<kernel::Array>& arrays, NamesByArray names,
                                     const std::string& name) {
    std::vector<FoundTitle> exact;
    std::vector<FoundTitle> others;
    for (const kernel::Array& array : arrays) {
        if (names[array.uuid].matches(name).contains(name)) {
            exact.push_back({array, name});
        }
    }
    for (const kernel::Array& array : exact.empty() ? arrays : std::vector<kernel::Array>()) {
        if (const auto match = names[array.uuid].find(name)) {
            others.push_back({array, *match});
        }
    }
    return only_one(exact.empty() ? others : exact);
}

}  // namespace

std::vector<kernel::Title> playable_titles(const Context& context) {
    std::vector<kernel::Title> titles = context.control().titles();
    std::erase_if(titles, [](const kernel::Title& title) { return is_retired(title.name); });
    return titles;
}

kernel::Title find_playable_title(const Context& context, const TitleName& title) {
    if (is_retired(title.name)) {
        throw SystemError(ENOENT, "there is no title of that name");
    }
    return context.control().title(
        title.name,
        title.array ? std::optional(find_array(context, title.array).uuid) : std::nullopt);
}

kernel::Title match_playable_title(const Context& context, const TitleName& title) {
    try {
        return find_playable_title(context, title);
    } catch (const SystemError& error) {
        const auto found = error.code() != ENOENT ? std::nullopt
                                                  : find_among(find_arrays(context, title.array),
                                                               playable_names(context), title.name);
        if (!found) {
            throw;
        }
        return context.control().title(found->name, found->array.uuid);
    }
}

// The catalogs are read only if the module does not know the name, as that costs disk time.
FoundTitle find_title(const Context& context, const TitleName& title) {
    const std::vector<kernel::Array> arrays = find_arrays(context, title.array);
    if (arrays.empty()) {
        throw NotFound("there is no title {}, as no array is running; use {}", quote(title.name),
                       operation("array start"));
    }
    if (const auto found = find_published(context, arrays, title.name)) {
        return *found;
    }
    NamesByArray names = playable_names(context);
    for (const kernel::Array& array : arrays) {
        RunningArray::inspect(context, array, [&](const catalog::Catalog& catalog) {
            names[array.uuid] = catalog::TitleNames(catalog.index());
        });
    }
    if (const auto found = find_among(arrays, std::move(names), title.name)) {
        return *found;
    }
    throw_no_title(title.name);
}

void throw_no_title(const std::string& name) {
    throw NotFound("there is no title {}; {} shows those that there are", quote(name),
                   operation("title list"));
}

std::string lost_extra(const std::string& title, catalog::Extra extra) {
    return fmt::format("title {} still plays, but no copy of its {} can be read", quote(title),
                       name_of(extra));
}

}  // namespace sbvs::ops
