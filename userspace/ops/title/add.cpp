// SPDX-License-Identifier: GPL-2.0
// Loads a media file onto a running array, and publishes it as a title.
#include "ops/sandbox.hpp"
#include "ops/title/loading.hpp"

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

}  // namespace

AddedTitle add_title(const Context& context, const AddTitle& request) {
    Sandbox sandbox(context);
    Loading loading(context, find_array(context, request.title.array));
    const AddedTitle added =
        loading.add({request.title.name, request.layout, request.redundancy, request.replace},
                    [&](catalog::TitleWriter& writer) {
                        ingest::Options media = request.media;
                        media.cycle = writer.cycle();
                        media.stamp = writer.stamp();
                        ArraySink sink(context, writer);
                        auto [title, extras] = sandbox.load(media, sink);
                        return MadeTitle{std::move(title), std::move(extras)};
                    });
    loading.commit();
    return added;
}

}  // namespace sbvs::ops
