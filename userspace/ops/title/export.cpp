// SPDX-License-Identifier: GPL-2.0
// Reads a title back, as the transport stream that playing it sends.
#include "catalog/index/details.hpp"
#include "catalog/read/track_reader.hpp"
#include "format/block_reader.hpp"
#include "ops/array/running_array.hpp"
#include "ops/title/find.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

// Readers take no lock, so a title can be removed, and its space used again, under them.
catalog::Bytes unpack_or_explain(RunningArray& array, const std::string& name,
                                 catalog::ByteView block, const sbvs_block_id& id) {
    try {
        return format::unpack(block, id);
    } catch (const Error& error) {
        const catalog::Catalog now = array.read_catalog();
        const auto title = now.index().titles.find(name);
        if (title == now.index().titles.end() || title->second.stamp != id.stamp) {
            throw NotFound("title {} was removed during the export, which is incomplete",
                           quote(name));
        }
        throw Damaged(
            "title {} is damaged, and the export is incomplete: {}; remove it and add it again",
            quote(name), error.what());
    }
}

}  // namespace

void export_title(const Context& context, const ExportTitle& request,
                  const ForEach<catalog::Bytes>& write) {
    const std::string& name = request.title.name;
    RunningArray array(context, find_array_of_title(context, request.title));
    const catalog::Catalog catalog = array.read_catalog();
    if (!catalog.index().titles.contains(name)) {
        throw_no_title(name);
    }
    const catalog::Details details = catalog::read_details(catalog, name);
    const std::vector<sbvs_map> maps = catalog::parse_maps(details.maps, catalog.index());
    if (request.track >= maps.size()) {
        throw NotFound("title {} has no track {}; {} lists its tracks", quote(name), request.track,
                       operation("title show"));
    }

    const sbvs_map& map = maps[request.track];
    catalog::read_track(catalog.disks(), map, format::verify_block,
                        [&](catalog::ByteView block, const sbvs_block_id& id) {
                            context.progress("Exporting", id.index, map.nr_blocks);
                            write(unpack_or_explain(array, name, block, id));
                        });
}

}  // namespace sbvs::ops
