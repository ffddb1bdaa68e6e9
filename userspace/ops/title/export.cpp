// SPDX-License-Identifier: GPL-2.0
// Reads a title back: a track as the transport stream that playing it sends, or one of its extras.
#include "catalog/index/details.hpp"
#include "catalog/index/extras.hpp"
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
        if (!array.read_catalog().index().names_by_stamp().contains(id.stamp)) {
            throw NotFound("title {} was removed during the export, which is incomplete",
                           quote(name));
        }
        throw Damaged("the export is incomplete, as in title {} {}; load the title again with {}",
                      quote(name), error.what(), option("replace"));
    }
}

catalog::Catalog catalog_with(RunningArray& array, const std::string& name) {
    catalog::Catalog catalog = array.read_catalog();
    if (!catalog.index().titles.contains(name)) {
        throw_no_title(name);
    }
    return catalog;
}

}  // namespace

void export_title(const Context& context, const ExportTitle& request,
                  const ForEach<catalog::Bytes>& write) {
    const FoundTitle found = find_title(context, request.title);
    const std::string& name = found.name;
    RunningArray array(context, found.array);
    const catalog::Catalog catalog = catalog_with(array, name);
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

format::Extras export_extra(const Context& context, const TitleName& title, catalog::Extra extra) {
    const FoundTitle found = find_title(context, title);
    RunningArray array(context, found.array);
    const catalog::Catalog catalog = catalog_with(array, found.name);
    const catalog::Title& entry = catalog.index().titles.at(found.name);
    if (!entry.extras.contains(extra)) {
        throw NotFound("title {} has no {}", quote(found.name),
                       extra == catalog::Extra::kSubtitles ? "text subtitles" : name_of(extra));
    }
    return catalog::read_extras(catalog.disks(), entry, {&extra, 1}, [&](catalog::Extra) {
        throw Damaged("{}", lost_extra(found.name, extra));
    });
}

}  // namespace sbvs::ops
