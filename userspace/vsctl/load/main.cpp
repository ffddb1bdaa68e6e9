// SPDX-License-Identifier: GPL-2.0
// vsctl-load: `title add` and `plan` for media files, apart from vsctl because they need FFmpeg.
#include "catalog/write/title_writer.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/command_line.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/plan/plan.hpp"
#include "vsctl/term/interruption.hpp"
#include "vsctl/term/output.hpp"
#include "vsctl/term/progress.hpp"

namespace sbvs::vsctl {
namespace {

class ArraySink : public ingest::Sink {
public:
    explicit ArraySink(catalog::TitleWriter& writer) : writer_(writer) {}

    void block(std::uint16_t track, std::vector<std::uint8_t> bytes) override {
        writer_.add_block(track, std::move(bytes));
    }
    void note(const std::string& text) override { warn(text); }
    void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) override {
        progress_.show(stage, done, total);
    }

private:
    catalog::TitleWriter& writer_;
    Progress progress_;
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
        throw BadInput("cannot add title {}: {}", quote(name), error.what());
    }
}

void load(const Arguments& arguments) {
    auto [name, options, layout, redundancy] = parse_load_request(arguments);
    on_interruption_say("vsctl: interrupted; no title was added\n");

    kernel::Control control;
    RunningArray array(control, chosen_array(control, arguments));
    catalog::Catalog catalog = array.lock_catalog();
    catalog::TitleWriter writer(catalog, name, layout, redundancy);
    options.cycle = catalog.index().cycle;
    options.stamp = writer.stamp();
    ArraySink sink(writer);
    const format::Title title = ingest::ingest(options, sink);

    ignore_interruptions();
    publish_or_undo(array, catalog, name, writer.commit(title));
    say(fmt::format("Added title {}: {}, {}, {}", quote(name), format_time(title.duration),
                    count_of(title.tracks.size(), "track"),
                    format_size(catalog::total_size(catalog.index().titles.at(name).footprint))));
}

}  // namespace
}  // namespace sbvs::vsctl

int main(int argc, char** argv) {
    using namespace sbvs::vsctl;
    Command add = title_add_command();
    add.run = load;
    return run_command_line({{.name = "title", .help = "Load titles", .subcommands = {add}},
                             plan_command(measure_media)},
                            argc, argv);
}
