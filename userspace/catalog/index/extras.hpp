// SPDX-License-Identifier: GPL-2.0
// Encodes and reads a title's extras, each of which is stored by itself.
#pragma once

#include <functional>

#include "catalog/disk/disks.hpp"
#include "catalog/index/index.hpp"
#include "format/extras.hpp"

namespace sbvs::catalog {

// "description", "poster", "thumbnails" or "subtitles".
std::string_view name_of(Extra extra);

// No bytes for one that is empty.
Bytes encode_extra(const format::Extras& extras, Extra extra);

// Of the `wanted` ones, those that cannot be read are left empty, and given to `on_lost`.
format::Extras read_extras(Disks& disks, const Title& title, std::span<const Extra> wanted,
                           const std::function<void(Extra)>& on_lost);

// By name, of all the titles that have one that can be read.
std::map<std::string, format::Description> read_descriptions(Disks& disks, const Index& index);

}  // namespace sbvs::catalog
