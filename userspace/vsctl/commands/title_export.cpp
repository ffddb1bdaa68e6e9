// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sys/stat.h>

#include "catalog/index/details.hpp"
#include "catalog/read/track_reader.hpp"
#include "format/block_reader.hpp"
#include "util/text.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/term/interruption.hpp"
#include "vsctl/term/progress.hpp"

namespace sbvs::vsctl {
namespace {

class OutputFile {
public:
    explicit OutputFile(const std::string& path)
        : name_(path == "-" ? "standard output" : quote(path)),
          descriptor_(path == "-"
                          ? dup(STDOUT_FILENO)
                          : open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) {
        struct stat status {};
        if (!descriptor_ || fstat(descriptor_.get(), &status) < 0) {
            throw_errno("cannot write to {}", name_);
        }
        if (S_ISBLK(status.st_mode) || isatty(descriptor_.get()) == 1) {
            throw UsageError("{} is a disk or a terminal; export to a file or a pipe", name_);
        }
    }

    void write(catalog::ByteView bytes) const {
        if (!descriptor_.write_all(std::as_bytes(bytes))) {
            throw_errno("cannot write to {}", name_);
        }
    }

    // Some file systems report a failed write only here.
    void close() {
        if (::close(descriptor_.release()) < 0) {
            throw_errno("cannot write to {}", name_);
        }
    }

private:
    std::string name_;
    Descriptor descriptor_;
};

// Readers take no lock, so a title can be removed, and its space used again, under them.
catalog::Bytes unpack_or_explain(RunningArray& array, const std::string& name,
                                 catalog::ByteView block, const sbvs_block_id& id) {
    try {
        return format::unpack(block, id);
    } catch (const Error& error) {
        const catalog::Catalog now = array.read_catalog();
        const auto title = now.index().titles.find(name);
        if (title == now.index().titles.end() || title->second.stamp != id.stamp) {
            throw BadInput("title {} was removed during the export, which is incomplete",
                           quote(name));
        }
        throw BadInput(
            "title {} is damaged, and the export is incomplete: {}; remove it and add it "
            "again",
            quote(name), error.what());
    }
}

void export_title(const Arguments& arguments) {
    const std::string& name = arguments.text("TITLE");
    const std::uint32_t track = arguments.number("--track", 0, SBVS_MAX_TRACKS - 1).value_or(0);
    kernel::Control control;
    RunningArray array(control, array_of_title(control, arguments));
    const catalog::Catalog catalog = array.read_catalog();
    if (!catalog.index().titles.contains(name)) {
        throw_no_title(name);
    }
    const catalog::Details details = catalog::read_details(catalog, name);
    const std::vector<sbvs_map> maps = catalog::parse_maps(details.maps, catalog.index());
    if (track >= maps.size()) {
        throw BadInput("title {} has no track {}; 'vsctl title show' lists its tracks", quote(name),
                       track);
    }

    on_interruption_say("vsctl: interrupted; the export is incomplete\n");
    OutputFile output(arguments.text("--output"));
    Progress progress;
    catalog::read_track(catalog.disks(), maps[track], format::verify_block,
                        [&](catalog::ByteView block, const sbvs_block_id& id) {
                            progress.show("Exporting", id.index, maps[track].nr_blocks);
                            output.write(unpack_or_explain(array, name, block, id));
                        });
    output.close();
}

}  // namespace

Command title_export_command() {
    return {.name = "export",
            .help = "Write a title as the transport stream that playing it sends",
            .options = {{"TITLE", "", "Its name", Count::kOne},
                        {"-o,--output", "FILE", "Where to, or - for standard output", Count::kOne},
                        {"--track", "NUMBER", "Another track than the main one"},
                        array_option()},
            .run = export_title};
}

}  // namespace sbvs::vsctl
