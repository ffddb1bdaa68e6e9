// SPDX-License-Identifier: GPL-2.0
// Loads a media file onto a running array, and publishes it as a title.
#include "catalog/write/title_writer.hpp"
#include "ops/array/running_array.hpp"
#include "ops/sandbox.hpp"
#include "ops/title.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

class ArraySink : public ObservingSink {
public:
    ArraySink(const Context& context, catalog::TitleWriter& writer)
        : ObservingSink(context), writer_(writer) {}

    void unit(std::uint16_t track, std::uint32_t bytes) override { writer_.set_unit(track, bytes); }
    void block(std::uint16_t track, std::vector<std::uint8_t> bytes) override {
        writer_.add_block(track, std::move(bytes));
    }

private:
    catalog::TitleWriter& writer_;
};

// A title that the module will not take is of no use in the catalog.
void publish_or_undo(RunningArray& array, catalog::Catalog& catalog, const std::string& name,
                     const catalog::Details& details) {
    try {
        array.publish(name, details.maps);
    } catch (const SystemError& error) {
        catalog::Index index = catalog.index();
        index.titles.erase(name);
        catalog.commit(std::move(index));
        throw SystemError(error.code(),
                          fmt::format("cannot add title {}: {}", quote(name), error.what()));
    }
}

}  // namespace

AddedTitle add_title(const Context& context, const AddTitle& request) {
    const std::string& name = request.title.name;
    Sandbox sandbox(context);
    RunningArray array(context, find_array(context, request.title.array));
    catalog::TitleWriter writer(array, name, request.layout, request.redundancy);
    ingest::Options media = request.media;
    media.cycle = writer.cycle();
    media.stamp = writer.stamp();
    ArraySink sink(context, writer);
    const auto title = sandbox.load(media, sink).title;
    const catalog::Details details = writer.finish(title);

    AddedTitle added{title.duration, title.tracks.size()};
    array.with_lock([&](catalog::Catalog& catalog) {
        context.commit();
        writer.commit(catalog);
        publish_or_undo(array, catalog, name, details);
        added.disk_bytes = catalog::total_size(catalog.index().titles.at(name).footprint);
    });
    return added;
}

}  // namespace sbvs::ops
